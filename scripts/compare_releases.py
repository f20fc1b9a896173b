"""Record what every command prints and writes, and compare two such recordings.

    OLD/.venv/bin/python scripts/compare_releases.py record before
    .venv/bin/python scripts/compare_releases.py record after --only replay
    .venv/bin/python scripts/compare_releases.py compare before after --only replay

Run it as a file, not with -m, so that the interpreter alone chooses the release. It uses only public names, so one copy
records any release. A job is GROUP/NAME; --only and --skip take a group, or a pattern such as "*/line-fault".
"""

import argparse
import difflib
import hashlib
import io
import json
import logging
import math
import os
import re
import shlex
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from fnmatch import fnmatchcase
from functools import partial
from html import unescape
from pathlib import Path
from typing import Any

TOLERANCE = 1e-9  # relative
NOISE = 1e-12  # absolute: what rounding leaves of a zero

MAIN_MODELS = ("ge-d60", "ge-l90", "ge-dlp", "ge-sr750", "abb-dpu2000r", "abb-tpu2000r", "abb-ref543", "sel-587z")
STUDIES = ("ayaviri", "caracas", "huaylas", "petroproduccion", "yanacocha")

CLOCKS = (
    (re.compile(r"(cases? on relay .* in )[\d.]+ s"), r"\1<seconds> s"),
    (re.compile(r"(Started |timestamp=\")\d{4}-\d\d-\d\d[ T][\d:+-]+"), r"\1<clock>"),
)
NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")


class Session:
    """Runs one job's commands in the current folder, and keeps one file for each run."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._names: Counter[str] = Counter()

    def run(self, command: str) -> str:
        """Record the status, both streams and the files that were written. Returns the standard output."""
        before = _file_stamps()
        status, out, errors = _call(shlex.split(command))
        written = [path for path, stamp in _file_stamps().items() if before.get(path) != stamp]
        printed = _lines(out)
        facts = {
            "command": _plain(command),
            "status": status,
            "stdout": [json.loads(line) for line in printed] if command.endswith("--json") else printed,
            "stderr": _lines(errors),
            "files": {path.as_posix(): _content(path) for path in written},
        }
        name = re.sub(r"[^\w.=]+", "-", _plain(command))[:120]
        self._names[name] += 1
        target = self._out / f"{name}{'+' * (self._names[name] - 1)}.json"
        target.write_text(json.dumps(facts, indent=1, ensure_ascii=False), encoding="utf-8")
        return out

    def both(self, command: str) -> Any:
        """As text and as JSON. `{}` stands for a name of each run's own. Returns the first JSON object."""
        self.run(command.replace("{}", "text"))
        printed = self.run(command.replace("{}", "json") + " --json")
        return json.loads(printed.splitlines()[0]) if printed else None

    def example(self, name: str) -> list[str]:
        """Copy it here, and return the commands that it suggests."""
        _, out, _ = _call(["examples", name, ".", "--json"])
        return [command.removeprefix("relaysim ") for command in json.loads(out)["commands"]]

    def template(self, model: str) -> str:
        Path(f"{model}.toml").write_text(_call(["init", model])[1], encoding="utf-8")
        return f"{model}.toml"


def _call(arguments: list[str]) -> tuple[Any, str, str]:
    from relaysim.cli import main

    out, errors = io.StringIO(), io.StringIO()
    sys.argv, status = ["relaysim", *arguments], None
    # Notes on compiling depend on the cache, so only warnings are kept.
    handler = logging.StreamHandler(errors)
    handler.setLevel(logging.WARNING)
    logging.root.handlers = [handler]
    with redirect_stdout(out), redirect_stderr(errors):
        try:
            main()
        except SystemExit as ending:
            status = ending.code
        except Exception as error:
            status = f"crashed: {error!r}"
            traceback.print_exc(file=sys.__stderr__)
    if status == 130:
        raise KeyboardInterrupt
    return status, out.getvalue(), errors.getvalue()


def _file_stamps() -> dict[Path, tuple[int, int]]:
    files = sorted(path for path in Path().rglob("*") if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in files}


def _plain(text: str) -> str:
    """Without what depends on the place or the time of the run."""
    import relaysim

    places = {
        "<scratch>": str(Path.cwd()),
        "<field>": os.environ.get("RELAYSIM_FIELD_RECORDS"),
        "<install>": str(Path(relaysim.__file__).parent.parent),
    }
    for mark, place in places.items():
        if place:
            text = text.replace(place, mark)
    for pattern, mark in CLOCKS:
        text = pattern.sub(mark, text)
    return text


def _lines(text: str) -> list[str]:
    return _plain(text).splitlines()


def page_text(page: str) -> str:
    """An HTML report's words, with a table's row on one line. Pictures are left out."""
    page = re.sub(r"<(svg|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    page = re.sub(r"</t[dh]>|(?=<code>)", " | ", page)
    lines = (line.strip() for line in unescape(re.sub(r"<[^>]*>", "", page)).splitlines())
    return "\n".join(line for line in lines if line)


def _content(path: Path) -> Any:
    if path.suffix == ".parquet":
        import pyarrow.parquet as pq

        table = pq.read_table(path)
        return {"columns": [f"{field.name}: {field.type}" for field in table.schema], "rows": table.to_pylist()}
    if path.suffix in (".pdf", ".png", ".svg"):
        return "a picture"
    data = path.read_bytes()
    if path.suffix == ".html":
        return _lines(page_text(data.decode("utf-8")))
    if path.suffix in (".dat", ".cff"):
        return {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
    return _lines(data.decode("utf-8", "backslashreplace"))


# The jobs.


def listings(session: Session) -> None:
    for command in ("examples", "examples feeder-fault {}", "models"):
        session.both(command)
    session.run("--version")
    listed = session.run("--help").partition("Commands:")[2]
    for command in re.findall(r"^  (\w+)", listed, re.MULTILINE):
        session.run(f"{command} --help")


def model(name: str, session: Session) -> None:
    session.run(f"init {name}")
    for curve in session.both(f"models {name}")["curves"]:
        session.both(f"curve {name} {shlex.quote(curve if isinstance(curve, str) else curve['name'])} 0.5 1.5 2 5 20")


def records(case: str, session: Session) -> None:
    session.example(case)
    session.both("info fault.cfg")
    session.both("convert fault.cfg {}.cff")
    session.run("convert fault.cfg old.cfg --revision 1999")


def replay(case: str, session: Session) -> None:
    session.example(case)
    session.both("replay fault.cfg --settings settings.toml")
    session.both("replay fault.cfg --settings settings.toml --margins")
    session.run("replay fault.cfg --settings settings.toml --save saved.cfg")
    session.both("replay saved.cfg --settings settings.toml")


def replay_options(session: Session) -> None:
    session.example("feeder-fault")
    start = "replay fault.cfg --settings settings.toml"
    session.both(f"{start} --model ge-sr750 --model abb-dpu2000r --model abb-ref543 --model generic")
    session.both(f"{start} --set 51P.dial=0.5")
    session.both(f"{start} --ct C100 --ct-burden 4 --ct-remanence 0.6")
    session.run(f"{start} --save saved.csv")
    session.both(f"replay . --settings settings.toml --settings {session.template('generic')} --set frequency=50")


def suggested(word: str, case: str, session: Session) -> None:
    for command in session.example(case):
        if command.split()[0] == word:
            session.both(command)


def simulate_options(session: Session) -> None:
    session.example("line-fault")
    session.both("simulate study.toml --case mid-line --save {}")
    for options in (
        "--fault BCG --at L1:0.9 --rf 5 --angle 45 --sir 2 --x-r 20",
        "--case mid-line --stuck RS --duration 0.5",
        "--case mid-line --model ge-l90 --dead RR --duration 0.5",
        "--case mid-line --harmonics 5=0.03 --noise 0.01 --seed 3",
    ):
        session.both(f"simulate study.toml {options}")


def sweep_sample(session: Session) -> None:
    session.example("million-faults")
    session.both("sweep sweep.toml --out {} --cases 400 --cores 1 --csv")
    session.run("sweep sweep.toml --out json --cases 400 --cores 1 --json")  # finished, so all is resumed


def sweep_grid(session: Session) -> None:
    session.example("feeder-fault")
    axes = 'fault = ["AG", "BC"]\nposition = [0.1, 0.9]\nmodel = ["ge-sr750", "generic"]\n51P.dial = [0.1, 1]\n'
    Path("grid.toml").write_text(f'format = 1\nstudy = "study.toml"\nduration = "1 s"\n[vary]\n{axes}', "utf-8")
    session.both("sweep grid.toml --out {} --cores 1")


def triptimes(name: str, session: Session) -> None:
    session.both(f"triptimes --settings {session.template(name)}")


def generated_plan(name: str, session: Session) -> None:
    plan = session.run(f"test --generate --settings {session.template(name)}")
    Path("plan.toml").write_text(plan, encoding="utf-8")
    session.run("test plan.toml")
    session.run("test plan.toml --junit junit.xml --json")


def network(case: str, session: Session) -> None:
    session.example(case)
    for command in ("flow", "faults", "faults --rf 5", "faults --method iec60909"):
        session.both(f"{command} study.toml")
    if case == "huaylas":
        for command in ("flow --single-outages", "faults --single-outages", "faults --method iec60909 --minimum"):
            session.both(f"{command} study.toml")


def check(case: str, session: Session) -> None:
    session.example(case)
    session.both("check study.toml --settings-table {}.csv")
    if case not in STUDIES:
        session.both("check study.toml --single-outages --confirm")


def propose(case: str, session: Session) -> None:
    session.example(case)
    session.both("propose study.toml --out {}")


def report(case: str, command: str, session: Session) -> None:
    session.example(case)
    session.run(f"{command} --report report.html")


def bad_input(session: Session) -> None:
    session.example("feeder-fault")
    Path("broken.toml").write_text('model = "ge-sr750"\n[51P]\npickpu = 3\n', encoding="utf-8")
    for command in (
        "replay missing.cfg --settings settings.toml",
        "replay fault.cfg --settings broken.toml",
        "replay fault.cfg --settings study.toml",
        "replay fault.cfg --settings settings.toml --set 51P.dial=-1",
        "replay fault.cfg --settings settings.toml --set 51P.curve=nothing",
        "replay fault.cfg --settings settings.toml --map IA=nothing",
        "replay fault.cfg",
        "info settings.toml",
        "convert fault.cfg fault.cfg",
        "models ge-d6",
        "curve ge-d60 nothing 2",
        "examples nothing",
        "simulate study.toml --fault XY --at L1:0.5",
        "simulate study.toml --fault AG --at L9:0.5",
        "flow study.toml --scenario nothing",
        "faults settings.toml",
        "check broken.toml",
        "propose study.toml --out .",
        "sweep study.toml --out out",
        "test settings.toml",
        "serve --settings broken.toml",
    ):
        session.run(command)


def field_record(path: Path, session: Session) -> None:
    record = shlex.quote(str(path))
    facts = session.both(f"info {record}")
    frequency = f" --set frequency={facts['frequency']:g}" if facts else ""
    session.both(f"replay {record} --settings {session.template('generic')}{frequency}")


def jobs() -> dict[str, Callable[[Session], None]]:
    import relaysim

    examples = list(relaysim.list_examples())
    templates = [name for name in examples if name.endswith("-network")]
    small = [name for name in examples if name not in (*STUDIES, *templates, "million-faults")]
    tested = (*MAIN_MODELS, "generic")
    found: dict[str, Callable[[Session], None]] = {"models/listings": listings, "errors/bad-input": bad_input}
    for group, job, names in (
        ("models", model, relaysim.model_ids()),
        ("records", records, small),
        ("replay", replay, small),
        ("simulate", partial(suggested, "simulate"), small),
        ("network", network, [*small, *templates, *STUDIES]),
        ("check", check, small),
        ("propose", propose, [*small, "ayaviri"]),
        ("triptimes", triptimes, tested),
        ("test", generated_plan, tested),
    ):
        found |= {f"{group}/{name}": partial(job, name) for name in names}
    found |= {
        "replay/options": replay_options,
        "simulate/options": simulate_options,
        "sweep/sample": sweep_sample,
        "sweep/grid": sweep_grid,
        "test/test-plan": partial(suggested, "test", "test-plan"),
    }
    replayed = "replay fault.cfg --settings settings.toml"
    for name, case, command in (
        ("demo", "feeder-fault", "demo"),
        ("info", "line-fault", "info fault.cfg"),
        ("overcurrent", "feeder-fault", f"{replayed} --margins"),
        ("distance", "line-fault", replayed),
        ("transformer", "inrush", replayed),
        ("line-differential", "ct-saturation", replayed),
        ("bus", "bus-fault", replayed),
        ("simulate", "pilot-scheme", "simulate study.toml --case end-zone"),
        ("check-feeder", "stuck-breaker", "check study.toml"),
        ("check-line", "line-fault", "check study.toml"),
        ("triptimes", "feeder-fault", "triptimes --settings settings.toml"),
    ):
        found[f"reports/{name}"] = partial(report, case, command)
    if folder := os.environ.get("RELAYSIM_FIELD_RECORDS"):
        for path in sorted(Path(folder).resolve().rglob("*")):
            if path.suffix.lower() in (".cfg", ".cff", ".cev"):
                found[f"field/{path.parent.name}-{path.name}"] = partial(field_record, path)
    found |= {f"slow/check-{name}": partial(check, name) for name in STUDIES}
    return found | {
        "slow/check-report": partial(report, "huaylas", "check study.toml --scenario dry_min"),
        "slow/propose-huaylas": partial(propose, "huaylas"),
        "slow/triptimes-report": partial(suggested, "triptimes", "million-faults"),
    }


def record(out: Path, chosen: Callable[[str], bool]) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy is loaded
    os.environ["COLUMNS"] = "120"
    import relaysim

    print(f"Recording {Path(relaysim.__file__).parent}", flush=True)
    seconds: Counter[str] = Counter()
    for name, job in jobs().items():
        if not chosen(name):
            continue
        folder, began = out.resolve() / name, time.monotonic()
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            try:
                job(Session(folder))
            except Exception as error:  # a command gave the job nothing to go on with; the other jobs still count
                (folder / "stopped.json").write_text(json.dumps(repr(error)), encoding="utf-8")
                traceback.print_exc()
        took = time.monotonic() - began
        seconds[name.partition("/")[0]] += took
        print(f"{took:6.1f} s  {name}", flush=True)
    print(", ".join(f"{group} {took:.0f} s" for group, took in seconds.items()) or "No job matches.")
    return 0 if seconds else 2


# Comparing.


def _close(old: float, new: float) -> bool:
    return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=NOISE) or (math.isnan(old) and math.isnan(new))


def _same_text(old: str, new: str) -> bool:
    if old == new:
        return True
    was, now = NUMBER.split(old), NUMBER.split(new)
    return was[::2] == now[::2] and all(map(_close, map(float, was[1::2]), map(float, now[1::2])))


def _line_differences(old: list[str], new: list[str], path: str) -> Iterator[str]:
    if len(old) == len(new) and all(map(_same_text, old, new)):
        return
    for kind, start, end, new_start, new_end in difflib.SequenceMatcher(None, old, new).get_opcodes():
        was, now = old[start:end], new[new_start:new_end]
        if kind == "equal" or (len(was) == len(now) and all(map(_same_text, was, now))):
            continue
        yield from (f"{path} line {number}: - {line}" for number, line in enumerate(was, start + 1))
        yield from (f"{path} line {number}: + {line}" for number, line in enumerate(now, new_start + 1))


def differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            if key in old and key in new:
                yield from differences(old[key], new[key], f"{path}.{key}")
            else:
                yield f"{path}.{key}: {'removed' if key in old else 'added'}"
    elif isinstance(old, list) and isinstance(new, list):
        if all(isinstance(item, str) for item in old + new):
            yield from _line_differences(old, new, path)
            return
        if len(old) != len(new):
            yield f"{path}: {len(old)} items -> {len(new)}"
        for index, (was, now) in enumerate(zip(old, new, strict=False)):
            yield from differences(was, now, f"{path}[{index}]")
    else:
        same = {float: _close, str: _same_text}.get(type(old), lambda was, now: was == now)
        if type(old) is not type(new) or not same(old, new):
            yield f"{path}: {old!r:.200} -> {new!r:.200}"


def compare(before: Path, after: Path, chosen: Callable[[str], bool], most: int) -> int:
    old, new = ({path.relative_to(root) for path in root.glob("*/*/*.json")} for root in (before, after))
    runs = sorted(run for run in old | new if chosen(run.parent.as_posix()))
    if not runs:
        print("No recorded run matches.")
        return 2
    differing = 0
    for run in runs:
        if run in old and run in new:
            found = list(differences(*(json.loads((root / run).read_text("utf-8")) for root in (before, after))))
        else:
            found = [f"only in {before if run in old else after}"]
        if found:
            differing += 1
            more = [f"and {len(found) - most} more"] * (len(found) > most)
            print(run.as_posix(), *found[:most], *more, sep="\n    ")
    print(f"{differing} of {len(runs)} runs differ.")
    return int(differing > 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    actions = parser.add_subparsers(dest="action", required=True)
    recording = actions.add_parser("record", help="run the jobs, and replace their files in OUT")
    recording.add_argument("out", type=Path)
    comparing = actions.add_parser("compare", help="list the differences; the exit status is 1 if there are any")
    comparing.add_argument("before", type=Path)
    comparing.add_argument("after", type=Path)
    comparing.add_argument("--most", type=int, default=8, help="differences shown for each run")
    for action in (recording, comparing):
        action.add_argument("--only", action="append", default=[], metavar="PATTERN", help="may be repeated")
        action.add_argument("--skip", action="append", default=[], metavar="PATTERN", help="may be repeated")
    given = parser.parse_args()

    def matches(job: str, patterns: list[str]) -> bool:
        return any(fnmatchcase(job, pattern) or job.startswith(f"{pattern}/") for pattern in patterns)

    def chosen(job: str) -> bool:
        return matches(job, given.only or ["*"]) and not matches(job, given.skip)

    if given.action == "record":
        return record(given.out, chosen)
    return compare(given.before, given.after, chosen, given.most)


if __name__ == "__main__":
    sys.exit(main())
