"""Faults that follow one another closely, and which of them a trip is timed from and located in."""

import numpy as np
import pytest

import relaysim
from relaysim.engine.loading import load_settings
from relaysim.jobs.replay.analysis.location import locate_fault
from relaysim.records.fault.sequence import Fault, fault_at_trip
from relaysim.records.prepared import prepare
from tests.records.rl_network import PHASES, VOLTS, Line, Short, as_record, line_record, polar, waveforms
from tests.records.test_fault_sequence import near, summary

SETTINGS = {
    "format": 1,
    "model": "generic",
    "frequency": 60,
    "ct": "1000/5",
    "vt": "230000/115",
    "line": {"z1": "8 ohm @ 84", "z0": "25 ohm @ 76"},
}
ZONE_1 = {name: {"reach": "6.4 ohm"} for name in ("21P1", "21G1")}
ZONE_2 = {name: {"reach": "10 ohm", "delay": "0.3 s"} for name in ("21P2", "21G2")}


def two_places(first, second, gap, ends=0.4):
    """A fault at 95 % from 0.1 to 0.2 s, and one at 20 % after the gap."""
    time, *far = waveforms(Line(place=0.95), [Short(first, 0.1)], duration=0.5)
    _, *close = waveforms(Line(place=0.2), [Short(second, 0.2 + gap, ends)], duration=0.5)
    return as_record(time, *(np.where(time < 0.2, one, other) for one, other in zip(far, close, strict=True)))


def delay_from(result, inception):
    return f"{1e3 * (result.trip_time - inception):.1f} ms"


def test_a_fault_that_begins_as_the_relay_operates_did_not_cause_the_trip():
    line, first = Line(place=0.9), Short("AG", 0.1)
    alone = relaysim.replay(line_record(line, first, duration=0.5), SETTINGS | ZONE_2)
    operated = next(event.time for event in alone.events if event.state == "operate")
    result = relaysim.replay(line_record(line, first, Short("BG", operated + 0.001), duration=0.5), SETTINGS | ZONE_2)
    assert [fault.type for fault in result.faults] == ["AG", "ABG"]
    assert result.faults[1].inception < result.trip_time == alone.trip_time
    assert result.fault.type == "AG"
    assert delay_from(result, result.faults[0].inception) in result.lines()[1]


def test_a_fault_too_young_to_be_measured_yields_to_the_one_it_follows():
    first, second = Fault("AG", 0.1, cleared=0.2), Fault("ABG", 0.2)
    assert [fault_at_trip([first, second], time) for time in (0.202, 0.21)] == [first, second]


def test_a_zone_that_times_through_an_evolution_counts_from_the_first_stage():
    record = line_record(Line(place=0.9), Short("BC", 0.1), Short("BG", 0.36, ground=0.1), duration=0.5)
    result = relaysim.replay(record, SETTINGS | ZONE_2)
    assert (result.tripped_by, result.fault.type) == (["21P2"], "BCG")
    assert result.faults[0].inception == near(0.1)
    assert delay_from(result, result.faults[0].inception) in result.lines()[1]
    assert any(line.startswith("Fault BC ") and "picked up on this one" in line for line in result.lines())


def test_a_first_stage_too_brief_to_measure_is_located_from_the_next():
    record = line_record(Line(place=0.3), Short("AG", 0.1), Short("BG", 0.1195))
    result = relaysim.replay(record, SETTINGS | ZONE_1)
    assert result.fault.type == "AG"
    assert result.analysis.location.share == pytest.approx(0.3, abs=0.01)
    assert "too brief" in result.analysis.location.doubts[0]


@pytest.mark.parametrize("gap", [0, 0.005, 0.01, 0.02])
@pytest.mark.parametrize(("first", "second"), [("AG", "BG"), ("AG", "BC"), ("BC", "AG"), ("ABC", "CG")])
def test_a_second_fault_on_the_heels_of_the_first(first, second, gap):
    result = relaysim.replay(two_places(first, second, gap), SETTINGS | ZONE_1)
    assert [fault.type for fault in result.faults] == [first, second]
    # On a phase that was faulted already, the first one's end can be taken for the second's start.
    assert result.fault.inception == pytest.approx(0.2 + gap, abs=0.004 + (gap if first == "ABC" else 0))
    assert result.analysis.location.share == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("gap", [0, 0.005, 0.01])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_a_fault_that_moves_is_located_where_the_relay_tripped(kind, gap):
    result = relaysim.replay(two_places(kind, kind, gap), SETTINGS | ZONE_1)
    assert result.analysis.location.share == pytest.approx(0.2, abs=0.01)


def test_a_fault_that_moves_and_goes_at_once_has_no_location():
    result = relaysim.replay(two_places("AG", "AG", 0, ends=0.22), SETTINGS | ZONE_1)
    assert result.trip
    assert result.analysis.location is None
    assert "changed before the relay operated" in result.analysis.no_location


def test_a_fault_that_moves_after_the_trip_keeps_its_first_place():
    zone = {"21G2": {"reach": "10 ohm", "delay": "0.06 s"}}
    result = relaysim.replay(two_places("AG", "AG", 0), SETTINGS | zone)
    assert result.trip_time < 0.2
    assert result.analysis.location.share == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
def test_poles_that_open_in_turn_are_no_new_fault(kind):
    line = Line(load_angle=25, open_poles={"A": (0.18, np.inf), "B": (0.2, np.inf), "C": (0.25, np.inf)})
    assert summary(line_record(line, Short(kind, 0.1), duration=0.4)) == [(kind, near(0.1))]


@pytest.mark.parametrize(("run_up", "kinds"), [(0.1, []), (0.001, ["ABC"])])
def test_a_short_motor_start_beside_other_load_is_no_fault(run_up, kinds):
    time = np.arange(1536) / 1920
    motor = np.interp(time, [0.1, 0.1001, 0.5, 0.5 + run_up], [0, 5.5, 5.5, 1])
    currents = (polar(1, -25) + motor * polar(1, -75)) * PHASES[:, None]
    voltages = VOLTS * PHASES[:, None] - polar(1.5, 86) * currents
    waves = (np.sqrt(2) * (each * np.exp(2j * np.pi * 60 * time)).real for each in (currents, voltages))
    assert [kind for kind, _ in summary(as_record(time, *waves))] == kinds


@pytest.mark.parametrize("kind", ["AB", "ABG", "ABC"])
def test_a_pole_that_opens_before_the_trip_does_not_move_the_fault(kind):
    line = Line(place=0.6, open_poles={"A": (0.17, np.inf)})
    match = prepare(line_record(line, Short(kind, 0.1), duration=0.4)).match()
    location, _ = locate_fault(match, load_settings(SETTINGS | ZONE_1), tripped_after=0.12)
    assert location.share == pytest.approx(0.6, abs=0.01)
