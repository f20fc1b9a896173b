"""Has a release write a sample of each file that it stores, for tests/release/test_written_samples.py.

    RELEASE/.venv/bin/python scripts/write_format_samples.py OUT

OUT is a new folder. Copy the samples from it to tests/data/format1/, and never replace one that is there.
The imported study needs pandapower.
"""

import csv
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import tomli_w

import relaysim

SAMPLES = Path(__file__).resolve().parent.parent / "tests" / "data" / "format1"

RATINGS = {"format": 1, "frequency": 60, "ct": "600/5", "vt": "13800/115", "limits": "warn"}
VALUES = {
    "current": "5 A",
    "voltage": "50 V",
    "impedance": "3 ohm",
    "time": "0.5 s",
    "frequency": "59 Hz",
    "slew": "1 Hz/s",
    "lead": "30 deg lag",
    "logic": "true",
    "number": 2,
}
# By device number. They are not marked as required, since another key can stand in.
EITHER = {"21": ("reach",), "51": ("curve", "dial"), "67": ("curve", "dial"), "79": ("dead_time1",)}
# What some tables need beyond their required keys.
FURTHER = {
    "line": {"z1": "4 ohm @ 84", "z0": "12 ohm @ 78"},
    "transformer": {"mva": 20, "vector_group": "YNyn0d1"},
    "winding1": {"kv": 66},
    "winding2": {"kv": 13.8},
    "winding3": {"kv": 13.8},
}


def run(command: str, into: str | None = None) -> None:
    program = Path(sys.executable).with_name("relaysim")
    done = subprocess.run([program, *command.split()], capture_output=True, encoding="utf-8")
    if done.returncode not in (0, 1) or "Traceback" in done.stderr:
        sys.exit(f"{command}: {done.stderr}")
    if into:
        Path(into).write_text(done.stdout, encoding="utf-8", newline="\n")


def templates() -> None:
    for model in ("ge-d60", "ge-sr750", "abb-tpu2000r", "sel-587z"):
        run(f"init {model}", f"init/{model}.toml")


def records() -> None:
    relaysim.copy_example("line-fault", "line")
    run("simulate study.toml --fault ABC --at L1:0.05 --duration 0.2 --save saved/feeder.cfg")
    run("simulate line/study.toml --case mid-line --time 0.05 --duration 0.13 --save saved/line.cfg")
    for suffix in ("cfg", "cff", "csv"):
        run(f"replay saved/feeder-R1.cfg --settings settings.toml --save saved/replay.{suffix}")


def results() -> None:
    for name, command in (
        ("replay", "replay saved/feeder-R1.cfg --settings settings.toml"),
        ("simulate", "simulate study.toml --case mid-line"),
        ("flow", "flow every-key/study.toml"),
        ("faults", "faults every-key/study.toml"),
        ("check", "check every-key/graded-badly.toml"),
        ("propose", "propose every-key/graded-badly.toml --out proposal"),
    ):
        run(f"{command} --json", f"results/{name}.json")
    Path("proposal/calculation.html").unlink()  # a report is never read back


def plans() -> None:
    run("test --generate --settings settings.toml", "generated-plan.toml")
    run("test plan.toml --only *timing* --only Load* --bench files:files-bench")
    # As a user would fill it in. 50P1's fault begins at 0.2 s; 51P's at 0.5 s, and takes 0.2 x 13.5 / 4 = 0.675 s.
    with Path("files-bench/blank-times.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        row[next(key for key in row if key.startswith("closed"))] = "0.22" if row["contact"] == "trip" else "1.18"
    with Path("files-bench/times.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def half_a_sweep() -> None:
    """What a stop after the first of two chunks leaves."""
    run("sweep sweep.toml --cases 80 --out sweep-half-done --cores 1")
    for name in ("rows/part-000001.parquet", "report.html"):
        Path("sweep-half-done", name).unlink()


def imported_study() -> None:
    import pandapower as pp
    from pandapower.shortcircuit import calc_sc

    net = pp.create_empty_network(f_hz=50)
    grid, sub, end = (pp.create_bus(net, kv, name=name) for name, kv in (("GRID", 110), ("SUB", 20), ("END", 20)))
    pp.create_ext_grid(net, grid, s_sc_max_mva=2000, rx_max=0.1)
    pp.create_transformer_from_parameters(net, grid, sub, 25, 110, 20, 0.3, 12, 0, 0, name="T1")
    pp.create_line_from_parameters(net, sub, end, 5, 0.2, 0.35, 10, 0.4, name="L1")
    pp.create_load(net, end, 4, 1, name="TOWN")
    relaysim.import_pandapower(net, "imported/study.toml")
    pp.runpp(net, numba=False)
    calc_sc(net)
    solved = {"pu": net.res_bus.vm_pu.tolist(), "ka": net.res_bus_sc.ikss_ka.tolist()}
    Path("imported/pandapower.json").write_text(json.dumps(solved) + "\n", encoding="utf-8")


def every_operand() -> None:
    """For each model, settings that enable all its elements, with logic that reads all their operands."""
    for model in relaysim.model_ids():
        for number, document in enumerate(_documents(model), 1):
            tables = [name for name, table in document.items() if isinstance(table, dict)]
            read = {f"reads_{name}": " or ".join(_operands(document, name)) for name in tables}
            logic = {name: equation for name, equation in read.items() if equation}
            name = model if number == 1 else f"{model}-{number}"
            Path(f"every-operand/{name}.toml").write_text(tomli_w.dumps(document | {"logic": logic}), "utf-8")


def _documents(model: str) -> Iterator[dict[str, Any]]:
    """One, unless some elements exclude each other."""
    described = relaysim.describe_model(model)
    tables = {each["name"]: _table(each, described) for each in described["elements"] if each["name"] != "system"}
    shared = {name: table for name, table in tables.items() if name in FURTHER}
    waiting = [name for name in tables if name not in (*FURTHER, "trip", "measurement", "distance")]
    while waiting:
        document, count, refusals = RATINGS | {"model": model} | shared, len(waiting), {}
        for name in waiting * 2:  # an element may need a later one
            if name in waiting:
                try:
                    relaysim.load_settings(document | {name: tables[name]})
                except relaysim.SettingsError as error:
                    refusals[name] = error
                    continue
                document[name] = tables[name]
                waiting.remove(name)
        if len(waiting) == count:
            print(*(f"Left out of {model}: {refusals[name]}" for name in waiting), sep="\n")
            return
        yield document


def _table(element: dict[str, Any], model: dict[str, Any]) -> dict[str, Any]:
    table, name = {}, element["name"]
    trips = not name.startswith("67") or any(setting["required"] for setting in element["settings"])
    either = EITHER.get(name[:2], ()) if trips else ()
    for setting in element["settings"]:
        key, kind = setting["key"], setting["kind"]
        if key in FURTHER.get(name, {}):
            table[key] = FURTHER[name][key]
        elif setting["required"] or (key in either and setting["default"] is None):
            words = setting["choices"] or [curve["name"] for curve in model["curves"]]
            table[key] = words[0] if kind in ("choice", "curve") else VALUES[kind]
    return table


def _operands(document: dict[str, Any], table: str) -> Iterator[str]:
    """An unknown operand's message lists the element's own."""
    try:
        relaysim.load_settings(document | {"logic": {"probe": f"{table}.unknown"}})
    except relaysim.SettingsError as error:
        listed = re.findall(r"\w+\.[\w.]*\w", str(error).partition(" gives only ")[2])
    for operand in listed:
        with suppress(relaysim.SettingsError):
            relaysim.load_settings(document | {"logic": {"probe": f"{operand}.A"}})
            yield f"{operand}.A"
            continue
        yield operand


def main(out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("settings.toml", "study.toml", "lines.csv", "plan.toml", "sweep.toml"):
            shutil.copy(SAMPLES / name, scratch)
        shutil.copytree(SAMPLES / "every-key", Path(scratch, "every-key"))
        inputs = [path.name for path in Path(scratch).iterdir()]
        with chdir(scratch):
            for folder in ("init", "saved", "results", "imported", "every-operand"):
                Path(folder).mkdir()
            for write in (templates, records, results, plans, half_a_sweep, imported_study, every_operand):
                write()
        left_out = {*inputs, "line"}
        shutil.copytree(scratch, out, ignore=lambda folder, _: left_out if folder == scratch else ())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
