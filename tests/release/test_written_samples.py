"""Files that release 0.1.0 wrote (scripts/write_format_samples.py), or read with every key. Never edit the samples."""

import csv
import json
import subprocess
import sys
import tomllib
from collections import defaultdict

import numpy as np
import pyarrow.parquet as pq
import pytest

import hil
import relaysim
from scripts.pin_surface import SAMPLES, add_types, broken, type_facts


def stem(path):
    return path.stem


def stored(name):
    return json.loads((SAMPLES / name).read_text("utf-8"))


def shape(printed):
    types = defaultdict(set)
    add_types(printed, "", types)
    return {"result": type_facts(types)}


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("init/*.toml")), ids=stem)
def test_what_init_printed(path):
    settings = relaysim.load_settings(path)
    assert (settings.model, settings.warnings) == (path.stem, ())


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("every-operand/*.toml")), ids=stem)
def test_every_element_and_operand(path):
    document = tomllib.loads(path.read_text("utf-8"))
    assert relaysim.load_settings(path).model == document["model"]
    # So it was not for want of looking that the operands were accepted.
    name, equation = document["logic"].popitem()
    with pytest.raises(relaysim.SettingsError, match="unheard_of"):
        relaysim.load_settings(path, {f"logic.{name}": f"{equation.split('.')[0]}.unheard_of"})


@pytest.mark.parametrize("name", ["feeder-R1.cfg", "replay.cfg", "replay.cff", "replay.csv"])
def test_a_saved_record_replays_to_the_same_trip(name):
    result, old = relaysim.replay(SAMPLES / "saved" / name, SAMPLES / "settings.toml"), stored("results/replay.json")
    assert result.tripped_by == old["tripped_by"] == ["50P1"]
    assert result.trip_time == pytest.approx(old["trip_time"], abs=0.01)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("saved/*.cfg")), ids=stem)
def test_a_saved_record_opens_whole(path):
    lines = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    count = int(lines[1][0])
    record = relaysim.read_record(path)
    assert [each.name for each in (*record.analog, *record.status)] == [line[1] for line in lines[2 : 2 + count]]
    assert len(record.time) == int(lines[4 + count][1])
    assert record.header.split() == path.with_suffix(".hdr").read_text("utf-8").split()
    assert not record.warnings


@pytest.mark.parametrize("name", ["replay.cff", "replay.csv"])
def test_the_forms_of_a_saved_replay_agree(name):
    first, other = (relaysim.read_record(SAMPLES / "saved" / each) for each in ("replay.cfg", name))
    for was, now in zip((*first.analog, *first.status), (*other.analog, *other.status), strict=True):
        assert now.name == was.name
        np.testing.assert_allclose(now.values, was.values, atol=1e-4)


@pytest.mark.parametrize(
    ("command", "kept"),
    [
        ("replay saved/feeder-R1.cfg --settings settings.toml", "model record trip tripped_by trip_phases inputs"),
        ("simulate study.toml --case mid-line", "study opened"),
        ("check every-key/graded-badly.toml", "study states faults"),
        ("propose every-key/graded-badly.toml --out again", "format"),
    ],
    ids=lambda words: words.split()[0],
)
def test_a_stored_result(run_command, format1, command, kept):
    old, new = stored(f"results/{command.split()[0]}.json"), json.loads(run_command(*command.split(), "--json")[1])
    assert broken(shape(old), shape(new)) == []
    for key in kept.split():
        assert new[key] == old[key]


def test_a_study_with_every_key_gives_the_same_network():
    study = relaysim.load_study(SAMPLES / "every-key/study.toml")
    for old, new in (
        (stored("results/flow.json")["buses"], relaysim.load_flow(study)["buses"]),
        (stored("results/flow.json")["terminals"], relaysim.load_flow(study)["terminals"]),
        (
            [bus["ka"] for bus in stored("results/faults.json")["buses"]],
            [bus["ka"] for bus in relaysim.fault_levels(study)["buses"]],
        ),
    ):
        for was, now in zip(old, new, strict=True):
            for key, value in was.items():
                assert now[key] == (pytest.approx(value, rel=1e-3, abs=1e-4) if isinstance(value, float) else value)


def test_cases_with_every_key():
    options, events = (relaysim.simulate(SAMPLES / "every-key/study.toml", case=each) for each in ("options", "events"))
    assert (options.steps, options.duration) == (128, pytest.approx(0.12, abs=1e-3))
    assert 0.05 <= options.inception <= 0.07  # the angle comes within a cycle
    assert options.cleared - options.inception == pytest.approx(0.055, abs=0.006)  # it lasts 50 ms, to a current zero
    poles = [(each["breaker"], each["pole"], each["state"]) for each in events.to_dict()["breakers"]]
    assert poles[:2] == [("B1", "A", "opened"), ("B1", "A", "closed")]


def test_a_short_closed_loop():
    """Small enough for CI to run the network's kernels as Python. The fault is 5.6 kA, and 50P1 is set at 3.6 kA."""
    study = SAMPLES / "every-key/sweep-study.toml"
    result = relaysim.simulate(study, "ABC", "L1:0.05", time=0.02, duration=0.12, steps=64, ct_remanence=0.5)
    assert (result.relays["R1"].tripped_by, result.opened) == (["50P1"], ["R1"])
    assert result.cleared > result.relays["R1"].trip_time + 0.04  # the breaker's opening time


def test_a_sweep_with_every_key(format1):
    path = format1 / "every-key/sweep.toml"
    rows = pq.read_table(relaysim.run_sweep(path, format1 / "out", cores=1).rows)
    assert set(tomllib.loads(path.read_text("utf-8"))["vary"]) - {"51P"} | {"51P.dial"} <= set(rows.column_names)
    assert rows["error"].to_pylist() == [None] * 4


@pytest.mark.parametrize("name", ["every-key/plan.toml", "every-key/transformer-plan.toml", "generated-plan.toml"])
def test_a_plan_passes_whole(name):
    outcome = hil.run_plan(hil.load_plan(SAMPLES / name))
    count = len(tomllib.loads((SAMPLES / name).read_text("utf-8"))["test"])
    assert [each.outcome for each in outcome.results] == ["passed"] * count


def test_a_proposal_holds_its_changes(format1):
    folder = format1 / "proposal"
    with (folder / "changes.csv").open(encoding="utf-8-sig", newline="") as file:
        changes = list(csv.DictReader(file))
    assert [row["new"] for row in changes] == [each["new"] for each in stored("results/propose.json")["changes"]]
    found = [(each.rule, list(each.devices)) for each in relaysim.check_study(folder / "study.toml").findings]
    assert all((each["rule"], each["devices"]) in found for each in stored("results/propose.json")["conflicts"])
    # 50P1 was 900 A and is now 10.78 x CT, beyond the 3.3 kA of this fault.
    assert relaysim.simulate(folder / "study.toml", "ABC", "MID", duration=0.3).relays["R1"].trip is False
    assert relaysim.simulate(format1 / "every-key/graded-badly.toml", "ABC", "MID").relays["R1"].trip is True


def test_an_imported_study_agrees_with_pandapower():
    study, solved = relaysim.load_study(SAMPLES / "imported/study.toml"), stored("imported/pandapower.json")
    assert [bus["pu"] for bus in relaysim.load_flow(study)["buses"]] == pytest.approx(solved["pu"], rel=1e-4)
    levels = relaysim.fault_levels(study, method="iec60909")["buses"]
    assert [bus["ka"]["ABC"] for bus in levels] == pytest.approx(solved["ka"], rel=1e-3)


def test_times_written_for_the_files_bench_still_count(format1):
    """A shot's file name ends in a digest of its contents. If that moved, users would have to play them all again."""
    plan = hil.load_plan(format1 / "plan.toml").only("*timing*", "Load*")
    outcome = hil.run_plan(plan, f"files:{format1 / 'files-bench'}")
    assert outcome.passed
    measured = [each.to_dict()["checks"][0]["measured"] for each in outcome.results]
    assert measured == pytest.approx([1.18 - 0.5, 0.22 - 0.2], abs=1e-3)


def test_a_half_done_sweep_resumes(format1):
    folder, sweep = format1 / "sweep-half-done", relaysim.load_sweep(format1 / "sweep.toml", 80)
    first = (folder / "rows/part-000000.parquet").read_bytes()
    if relaysim.__version__ == stored("sweep-half-done/manifest.json")["relaysim"]:
        result = relaysim.run_sweep(sweep, folder, cores=1)
        assert result.resumed == 64
        assert pq.read_table(result.rows)["case"].to_pylist() == list(range(80))
    else:
        # Only the version that began a sweep resumes it, and that must be the one reason given.
        with pytest.raises(relaysim.StudyError, match=r"differs in its relaysim version\."):
            relaysim.run_sweep(sweep, folder, cores=1)
    assert (folder / "rows/part-000000.parquet").read_bytes() == first


def test_the_reference_kit_keeps_its_registers(run_command, format1):
    """The stored profile drives today's simulated kit."""
    serve = ["serve", "--test-set", "--settings", "settings.toml", "--listen", "modbus://127.0.0.1:0", "--json"]
    words = [sys.executable, "-c", "from relaysim.cli import main; main()", *serve]
    with subprocess.Popen(words, cwd=format1, stdout=subprocess.PIPE) as kit:
        try:
            (address,) = json.loads(kit.stdout.readline())["addresses"]
            bench = f"{address}{'&' if '?' in address else '?'}profile=profile.toml&relay=2&timeout_ms=5000"
            status, out, errors = run_command("test", "plan.toml", "--only", "Load*", "--bench", bench, "--json")
            assert status == 0, out + errors
            assert json.loads(out.splitlines()[0])["targets"] == ["50P1"]
            outputs = next(each for each in map(json.loads, kit.stdout) if each["kind"] == "outputs")
        finally:
            kit.kill()
    assert outputs["on"] is True
