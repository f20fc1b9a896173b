"""Records with more than one event, and faults that are hard to find or to name."""

import numpy as np
import pytest

import relaysim
from relaysim.records.fault.sequence import Fault, fault_at_trip
from relaysim.records.prepared import prepare
from tests.records.random_faults import tally
from tests.records.rl_network import PHASES, VOLTS, Line, Short, as_record, line_record, polar, waveforms

TIME = np.arange(1920) / 3840


def faults_of(record):
    return prepare(record).match().faults


def summary(record):
    return [(fault.type, fault.inception) for fault in faults_of(record)]


def near(time):
    return pytest.approx(time, abs=0.004)


def stepped(before, during):
    """Three waves whose phasors change at 0.1 s."""
    sizes = np.where(TIME < 0.1, np.asarray(before)[:, None], np.asarray(during)[:, None])
    return np.sqrt(2) * (sizes * np.exp(2j * np.pi * 60 * TIME)).real


def replayed(record):
    zone = {"reach": "6.4 ohm"}
    line = {"z1": "8 ohm @ 84", "z0": "25 ohm @ 76"}
    settings = {"format": 1, "model": "ge-d60", "frequency": 60, "ct": "1000/5", "vt": "230000/115"}
    return relaysim.replay(record, settings | {"line": line, "21P1": zone})


def test_the_synthesizer_gives_the_current_of_the_hand_formula():
    line = Line(place=0.5, sir=1, far_sir=1e6, load_angle=0)
    currents = waveforms(line, [Short("AG", 0.02, ground=5)], duration=0.5)[1]
    source = polar(8, 86)
    expected = 3 * VOLTS / abs(3 * source + line.z1 + line.z0 / 2 + 15)
    assert np.sqrt(np.mean(currents[0, -64:] ** 2)) == pytest.approx(expected, rel=1e-4)


def test_random_faults_are_typed_rightly():
    outcomes = tally(seed=2, count=120)
    assert outcomes["right"] >= 119
    assert not outcomes["wrong"]


@pytest.mark.parametrize(("ohms", "angle"), [(8, -35), (15, -30), (15, -20), (12, -25)])
def test_a_resistive_ground_fault_at_the_importing_end(ohms, angle):
    record = line_record(Line(sir=0.3, far_sir=0.3, load_angle=angle), Short("AG", 0.1, 0.17, ground=ohms))
    (fault,) = faults_of(record)
    assert (fault.type, fault.inception) == ("AG", near(0.1))
    assert 0.168 < fault.cleared < 0.182  # the first current zero after 0.17 s


def test_the_trip_belongs_to_the_second_fault():
    line = Line(place=0.4, sir=0.3, load_angle=15)
    result = replayed(line_record(line, Short("AG", 0.1, 0.15, ground=3), Short("BC", 0.35), duration=0.5))
    facts = result.to_dict()
    assert [(each["type"], each["inception"]) for each in facts["faults"]] == [("AG", near(0.1)), ("BC", near(0.35))]
    assert facts["fault"]["type"] == facts["location"]["fault_type"] == "BC"
    assert facts["location"]["share"] == pytest.approx(0.4, abs=0.01)
    delay = 1e3 * (result.trip_time - result.faults[1].inception)
    assert f"{delay:.1f} ms" in result.lines()[1]
    assert any(line.startswith("Fault BC") and "The trip belongs" in line for line in result.lines())


def test_a_fault_that_evolves_is_located_from_the_load_before_it():
    line = Line(place=0.4, sir=0.3, load_angle=20)
    result = replayed(line_record(line, Short("AG", 0.1, ground=2), Short("BG", 0.207, ground=2), duration=0.4))
    first, second = result.faults
    assert (first.type, second.type, second.inception) == ("AG", "ABG", near(0.207))
    assert first.cleared == second.inception
    assert result.analysis.location.share == pytest.approx(0.4, abs=0.01)
    assert "after the fault became ABG" in result.lines()[1]


@pytest.mark.parametrize("poles", ["B", "ABC"])
@pytest.mark.parametrize("permanent", [True, False])
def test_reclosing_under_load(poles, permanent):
    line = Line(load_angle=25, open_poles=dict.fromkeys(poles, (0.15, 0.4)))
    record = line_record(line, Short("BG", 0.1, np.inf if permanent else 0.2, ground=2), duration=0.55)
    again = [("BG", near(0.4))] if permanent else []
    assert summary(record) == [("BG", near(0.1)), *again]


@pytest.mark.parametrize("poles", ["A", "ABC"])
@pytest.mark.parametrize("source", [{}, {"sir": 20, "zero_ratio": 0.05}])
def test_switching_a_loaded_line_is_no_fault(poles, source):
    line = Line(load_angle=-20, open_poles=dict.fromkeys(poles, (0.15, 0.4)), **source)
    assert not faults_of(line_record(line, duration=0.55))


@pytest.mark.parametrize("degrees", [11, -30, 90])
@pytest.mark.parametrize("live", [(1, 1, 1), (1, 1, 0.07)])
def test_a_phase_jump_is_no_fault(degrees, live):
    volts, turn = VOLTS * PHASES * live, polar(1, degrees)
    assert not faults_of(as_record(TIME, stepped(PHASES, PHASES * turn), stepped(volts, volts * turn)))


@pytest.mark.parametrize("share", [0.5, 0.8, 1.15])
def test_load_that_changes_on_one_phase_is_no_fault(share):
    load = 3 * PHASES * polar(1, -20)
    after = load * [share, 1, 1]
    voltages = (VOLTS * PHASES - polar(1, 80) * each for each in (load, after))
    assert not faults_of(as_record(TIME, stepped(load, after), stepped(*voltages)))


def test_a_fault_whose_current_swings_is_no_motor_start():
    time = np.arange(2400) / 1920
    amperes = np.interp(time, [0.1, 0.1001, 0.45, 0.6, 0.9, 0.9001], [2, 22, 7, 22, 24, 3])
    currents = amperes * (PHASES[:, None] * np.exp(2j * np.pi * 60 * time)).real
    assert summary(as_record(time, currents, [])) == [("ABC", near(0.1))]


@pytest.mark.parametrize("recovers", [0.117, 0.14])
def test_a_ct_that_recovers_from_saturation_is_no_evolving_fault(recovers):
    time, currents, voltages = waveforms(Line(), [Short("ABC", 0.1)])
    currents[1, (time > 0.103) & (time < recovers)] *= 0.2
    (fault,) = faults_of(as_record(time, currents, voltages))
    assert fault.type in ("ABC", "uncertain")


def test_a_small_residual_does_not_make_three_phases_two():
    time, currents, voltages = waveforms(Line(), [Short("ABC", 0.1)])
    record = as_record(time, currents * [[1.08], [1], [0.97]], voltages * [[1.02], [1], [0.99]])
    assert summary(record) == [("ABC", near(0.1))]


def test_a_fault_beyond_a_delta_wye_transformer_is_uncertain_and_has_no_location():
    time, *waves = waveforms(Line(), [Short("BC", 0.1)])
    record = as_record(time, *((each - np.roll(each, 1, axis=0)) / np.sqrt(3) for each in waves))
    result = replayed(record)
    assert summary(record) == [("uncertain", near(0.1))]
    assert result.analysis.location is None
    assert "uncertain" in result.analysis.no_location
    assert any(line.startswith("Fault of uncertain type") for line in result.lines())
    assert result.document("report.html").sections


@pytest.mark.parametrize("start", [0.17, 0.3])
def test_a_fault_during_inrush(start):
    fluxes = (np.cos(2 * np.pi * 60 * TIME + np.angle(PHASES)[:, None]) - 0.5) * (TIME > 0.1)
    inrush = np.maximum(fluxes, 0) * np.exp(-TIME / 0.5) * [[8], [-5], [2]]
    fault = waveforms(Line(load_angle=0), [Short("CA", start)], duration=0.5)[1]
    assert not faults_of(as_record(TIME, inrush, []))
    assert summary(as_record(TIME, inrush + fault, [])) == [("CA", near(start))]


def test_without_a_fault_in_progress_the_first_is_given():
    first, second = Fault("AG", 0.1, cleared=0.15), Fault("BC", 0.5, cleared=0.52)
    chosen = [fault_at_trip([first, second], time) for time in (None, 0.05, 0.12, 0.51, 0.53, 0.9)]
    assert chosen == [first, first, first, second, second, first]


# Model-labelled from the waveforms.
FIELD_SEQUENCES = {
    "dfr_220kv_reclose_end_1": [("AG", 0.211), ("AG", 1.34)],
    "dfr_220kv_reclose_end_2": [("AG", 0.209), ("AG", 1.335)],
    "siprotec_distance_ag": [("AG", 0.287)],
    "line_diff_275kv_cg": [("CG", 0.972)],
    "sel311l_cg": [("CG", 0.051)],
    "abb-ret-fault-in-inrush": [("CA", 0.96)],
    "dfr-220kv-ag-zero-seq": [("AG", 0.081), ("AG", 1.207)],
    "ben-275kv-abc-1": [("ABC", 0.49)],
    "bay-phase-jump": [],
    "rtds-ialine": [("ABC", 1.0)],
}


@pytest.mark.parametrize("name", FIELD_SEQUENCES)
def test_field_sequences(field_records, name):
    paths = [*field_records.glob(f"*/{name}.cfg"), *field_records.parent.glob(f"more-records/{name}.cfg")]
    if not paths:
        pytest.skip(f"{name} is not among the field records")
    assert summary(paths[0]) == [(kind, pytest.approx(time, abs=0.007)) for kind, time in FIELD_SEQUENCES[name]]
