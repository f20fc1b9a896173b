"""Every bundled case ends as its case.toml reasons that it must."""

import tomllib

import numpy as np
import pytest

import relaysim
from relaysim.jobs.examples.run import example_commands
from scripts.make_cases import recorded_cases, synthesize
from tests.simulate.support import bundled

FOLDERS = {folder.name: folder for folder in recorded_cases()}
DESCRIBED = {name: tomllib.loads((folder / "case.toml").read_text("utf-8")) for name, folder in FOLDERS.items()}
RUNS = [(name, case) for name, folder in FOLDERS.items() for case in relaysim.load_study(folder / "study.toml").cases]


@pytest.mark.parametrize("name", FOLDERS)
def test_the_stored_record_is_the_studys_and_replays_as_described(name):
    folder, expect = FOLDERS[name], DESCRIBED[name]["expect"]
    result = relaysim.replay(folder / "fault.cfg", folder / "settings.toml", signals=False)
    assert result.tripped_by == expect["tripped_by"]
    assert all(part in text for part, text in zip(expect.get("warns", []), result.warnings, strict=True))
    if result.trip:
        assert expect["between"][0] < result.trip_time < expect["between"][1]
    for stored, made in zip(result.record.analog, synthesize(folder).analog, strict=True):
        assert np.abs(stored.values - made.values).max() <= 1e-4 * np.abs(made.values).max() + 1e-3


@pytest.mark.parametrize(("name", "case"), RUNS)
def test_the_closed_loop_ends_as_described(name, case):
    result, expect = bundled(name, case), DESCRIBED[name]["loop"][case]
    trips = {device: relay.tripped_by[0] for device, relay in result.relays.items() if relay.trip}
    assert (trips.keys(), result.warnings) == (expect["trips"].keys(), [])
    assert all(trips[device].startswith(element) for device, element in expect["trips"].items())
    closings = {(each.breaker, each.time) for each in result.operations if each.state == "closed"}
    assert len(closings) == expect.get("closings", 0)
    if "cleared" in expect:
        assert expect["cleared"][0] < result.cleared < expect["cleared"][1]
    else:
        assert result.cleared is None


@pytest.mark.parametrize(("name", "case"), dict(reversed(RUNS)).items())  # the first of each study
def test_each_saved_record_replays_to_the_same_events(name, case, tmp_path):
    result = bundled(name, case)
    relaysim.save_records(result, tmp_path)
    for device, relay in result.relays.items():
        if relay.in_service:
            again = relaysim.replay(tmp_path / f"{device}.cfg", relay.settings, signals=False)
            assert (again.events, again.trip_time) == (relay.events, relay.trip_time)


def test_each_example_names_commands_that_fit_it(tmp_path):
    assert example_commands("pilot-scheme")[:2] == [
        "relaysim replay fault.cfg --settings settings.toml",
        "relaysim simulate study.toml --case end-zone",
    ]
    (path,) = relaysim.copy_example("two-source-line-network", tmp_path)
    assert list(relaysim.load_study(path).relays) == ["RS", "RR"]
    assert "relaysim faults study.toml" in example_commands("two-source-line-network")
