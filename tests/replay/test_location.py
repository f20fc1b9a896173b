from dataclasses import replace

import pytest

from relaysim import load_settings, read_record
from relaysim.jobs.replay.analysis.location import locate_fault
from relaysim.records.channels.choices import REMOTE_VOLTAGES
from relaysim.records.prepared import prepare
from scripts.rl_line import LineFault
from tests.replay.test_field_replays import T400L, sel421
from tests.support import FAULT_TYPES, LINE, record_of, settings_for

OHMS = 10  # primary, for each secondary ohm
TABLES = {"line": LINE | {"length": "100 km"}, "50P1": {"pickup": "5 A"}}
SETTINGS = settings_for("generic", TABLES)
# The source angle that gives each type's faulted loop its full offset.
OFFSET = {"AG": 0, "BG": 120, "CG": 240, "AB": -30, "BC": 90, "CA": 210}


def locate(record, settings, remote=None):
    return locate_fault(prepare(record).match(), settings, remote and prepare(remote).match())


def near(fault, rate=1920, start=0.0):
    waves = fault.waveforms(rate, 0.3 - start, start)
    return record_of({name: wave for name, wave in waves.items() if name[-1] != "R"}, rate)


def far(fault):
    """The same fault from the other end, on another clock and at another rate."""
    mirrored = replace(
        fault, position=1 - fault.position, load_angle=-fault.load_angle, angle=fault.angle - fault.load_angle,
        source_z1=fault.remote_z1, source_z0=fault.remote_z0, remote_z1=fault.source_z1, remote_z0=fault.source_z0,
    )  # fmt: skip
    return near(mirrored, 2500, 0.0137)


def doubts(fault):
    return " ".join(locate(near(fault), SETTINGS)[0].doubts)


@pytest.mark.parametrize("kind", FAULT_TYPES)
@pytest.mark.parametrize(("position", "load"), [(0.07, 20), (0.9, -20)])
def test_bolted_faults_with_full_offset_and_load_cleared_in_two_and_a_half_cycles(kind, position, load):
    opens = 0.1 + 2 / 60  # each pole then waits for its current zero
    fault = LineFault(kind, position, angle=OFFSET[kind[:2]], load_angle=load, opens=opens, remote_opens=opens)
    for remote, method in ((None, "single-ended"), (far(fault), "two-ended")):
        location, _ = locate(near(fault), SETTINGS, remote)
        assert (location.method, location.fault_type, location.doubts) == (method, kind, ())
        assert location.km == pytest.approx(100 * position, abs=0.5)
        assert location.resistance < 0.3


@pytest.mark.parametrize("kind", ["BG", "CA", "BCG", "ABC"])
def test_fault_resistance(kind):
    fault = LineFault(kind, 0.7, resistance=1.5, load_angle=20, frequency=59.8)
    both, _ = locate(near(fault), SETTINGS, far(fault))
    assert (both.share, both.resistance) == (pytest.approx(0.7, abs=0.01), pytest.approx(1.5 * OHMS, rel=0.03))
    assert locate(near(fault), SETTINGS)[0].share == pytest.approx(0.7, abs=0.02)
    radial, _ = locate(near(replace(fault, remote_z1=None)), SETTINGS)
    assert (radial.share, radial.resistance) == (pytest.approx(0.7, abs=0.005), pytest.approx(1.5 * OHMS, rel=0.02))


def test_acb_rotation_is_seen_in_the_record():
    waves = LineFault("BG", 0.3, resistance=1, load_angle=20).waveforms(1920, 0.3)
    swapped = {name.translate(str.maketrans("BC", "CB")): wave for name, wave in waves.items()}
    assert locate(record_of(swapped, 1920), SETTINGS)[0].share == pytest.approx(0.3, abs=0.01)


def test_doubts():
    assert "behind this end" in doubts(LineFault("AG", -0.1))
    assert "behind this end" in doubts(LineFault("ABC", -0.1, load_angle=10))
    assert "beyond the line" in doubts(LineFault("BC", 1.3, remote_z1=None))
    assert "window is short" in doubts(LineFault("AG", angle=90, opens=0.1 + 1.3 / 60))


def test_no_location_has_a_reason():
    fault = LineFault()
    assert "no fault" in locate(near(replace(fault, inception=1, load_angle=10)), SETTINGS)[1]
    assert "[line]" in locate(near(fault), settings_for("generic", {"50P1": {"pickup": "5 A"}}))[1]
    currents = record_of({name: wave for name, wave in fault.waveforms(1920, 0.3).items() if name[0] == "I"}, 1920)
    assert locate(currents, SETTINGS) == (None, "record has no channel for VA, VB, VC")


def test_the_far_end_of_another_event_is_left_out():
    location, _ = locate(near(LineFault("AG", 0.3)), SETTINGS, far(LineFault("BC", 0.6)))
    assert (location.method, location.share) == ("single-ended", pytest.approx(0.3, abs=0.005))
    assert "it shows a BC fault" in location.doubts[0]


def test_t400l_fault_in_the_middle_of_a_compensated_line(field_records):
    records = [read_record(field_records / f"oscilografia-tw/t400l_internal_end_{end}.cfg") for end in "ab"]
    settings = load_settings(T400L)
    a, b = (locate_fault(prepare(record).match().without(REMOTE_VOLTAGES), settings)[0] for record in records)
    assert a.share + b.share == pytest.approx(1, abs=0.05)
    assert "Series compensation" in b.doubts[0]
    for record, remote in ((records[0], None), (records[1], None), records):
        both, _ = locate(record, settings, remote)
        assert (both.method, both.share) == ("two-ended", pytest.approx(0.5, abs=0.025))
    external, _ = locate(read_record(field_records / "oscilografia-tw/t400l_external.cfg"), settings)
    assert "behind this end" in external.doubts[0]


def test_locations_beside_the_relays_own(field_records):
    settings = load_settings(sel421(29.5, 19, 0.4, "2200/1"))
    for name in ("a.cfg", "a_filtered.cev"):
        location, _ = locate(read_record(field_records / f"oscilografia-tw/sel421_500kv_end_{name}"), settings)
        assert location.share == pytest.approx(68.2 / 367.9, abs=0.02)
    tables = TABLES | {"line": {"z1": "1.78 @ 75.1", "z0": "5.71 @ 72.1"}}
    settings = settings_for("generic", tables, ct="1200/5", vt="69000/115")
    location, _ = locate(read_record(field_records / "comtrade-jl/sel311l_cg.cfg"), settings)
    assert location.share == pytest.approx(0.84, abs=0.02)
