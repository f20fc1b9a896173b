"""Files of format 1, as the first release read or wrote them. Later releases must open them: never edit the samples."""

import json

import pyarrow.parquet as pq
import pytest

import hil
import relaysim
from hil.modbus.profile import load_profile
from relaysim.jobs.sweep.folder import Folder

VOLTS = 22_000 / 3**0.5


def test_settings_and_study(format1):
    settings = relaysim.load_settings(format1 / "settings.toml")
    assert (settings.model, settings.frequency, settings.warnings) == ("ge-sr750", 50, ())
    for scenario, source in ((None, 2), ("weak", 4)):
        buses = relaysim.fault_levels(relaysim.load_study(format1 / "study.toml", scenario))["buses"]
        assert [bus["ka"]["ABC"] for bus in buses] == pytest.approx(
            [VOLTS / source / 1e3, VOLTS / (source + 5) / 1e3], rel=1e-3
        )
    relay = relaysim.simulate(format1 / "study.toml", case="mid-line").relays["R1"]
    assert relay.tripped_by == ["51P"]
    assert relay.trip_time == pytest.approx(0.1 + 0.2 * 13.5 / (VOLTS / 4.5 / 480 - 1), abs=0.02)


def test_a_sweep_file_and_its_folder(format1):
    stored = format1 / "sweep-result"
    (old,) = Folder(stored, json.loads((stored / "manifest.json").read_text("utf-8"))).tables()
    new = pq.read_table(relaysim.run_sweep(format1 / "sweep.toml", format1 / "again", cores=1).rows)
    assert set(old.schema) <= set(new.schema)
    # 50P1 is set at 3.6 kA. The near fault is 5.6 kA, and the far one 2 kA.
    assert old["trip"].to_pylist() == new["trip"].to_pylist() == [True, False, True, False]
    kept = ["case", "fault", "at", "position", "angle", "tripped_by", "expected", "verdict"]
    assert old.select(kept).to_pylist() == new.select(kept).to_pylist()
    assert json.loads((format1 / "again" / "manifest.json").read_text("utf-8"))["format"] == 1


def test_a_plan_and_its_results(format1, run_command):
    status, out, _ = run_command("test", "plan.toml", "--json")
    assert status == 0
    stored = (format1 / "results.jsonl").read_text("utf-8")
    for old, new in zip(map(json.loads, stored.splitlines()), map(json.loads, out.splitlines()), strict=True):
        assert set(old) <= set(new)
        kept = set(old) & {"format", "test", "kind", "element", "outcome", "contacts", "passed", "counts"}
        assert {key: new[key] for key in kept} == {key: old[key] for key in kept}
        for was, now in zip(old.get("checks", []), new.get("checks", []), strict=True):
            assert set(was) <= set(now)
            assert (now["unit"], now["expected"]) == (was["unit"], pytest.approx(was["expected"]))


def test_a_kit_profile(format1):
    profile = load_profile(format1 / "profile.toml")
    assert (profile.name, profile.watchdog) == ("relaysim reference test set", 2)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("settings.toml", relaysim.load_settings),
        ("study.toml", relaysim.load_study),
        ("sweep.toml", relaysim.load_sweep),
        ("plan.toml", hil.load_plan),
        ("profile.toml", load_profile),
        ("sweep-result/manifest.json", lambda path: relaysim.run_sweep(path.parent.parent / "sweep.toml", path.parent)),
    ],
)
def test_a_later_format_is_refused(format1, name, load):
    path = format1 / name
    path.write_text(path.read_text("utf-8").replace("format = 1", "format = 2").replace('"format": 1', '"format": 2'))
    with pytest.raises(relaysim.RelaysimError, match=r" format "):
        load(path)
