"""Correct records of an independent R-L line, miswired. What is right is what the record gave before that."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import comtrade_cases
import relaysim
from scripts.rl_line import LineFault
from tests.support import FAULT_TYPES, LINE, NOMINAL_VOLTS, balanced, record_of, settings_for, sine

RATE = 1920
ZONES = {"line": LINE, "21P1": {"reach": "3.2 ohm"}, "21G1": {"reach": "3.2 ohm"}}
TIME = np.arange(480) / RATE


@pytest.fixture(scope="module")
def relay():
    return settings_for("ge-d60", ZONES)


def waves_of(**fault):
    return {name: wave for name, wave in LineFault(**fault).waveforms(RATE, 0.2).items() if len(name) == 2}


def miswired(waves, kind, order="ABC", signs=(1, 1, 1)):
    leads = zip("ABC", order, signs, strict=True)
    return waves | {kind + phase: sign * waves[kind + lead] for phase, lead, sign in leads}


def replay(waves, relay, **options):
    return relaysim.replay(record_of(waves, RATE), relay, signals=False, **options)


def wiring(result):
    return [doubt.text for doubt in result.doubts if doubt.code == "wiring"]


def verdict_of(result):
    return f"TRIP at {result.trip_time:.4f} s by {' and '.join(result.tripped_by)}" if result.trip else "NO TRIP"


FAULTS = st.fixed_dictionaries(
    {
        "type": st.sampled_from(FAULT_TYPES),
        "position": st.sampled_from([-0.1, 0.1, 0.4, 0.65, 0.95]),
        "resistance": st.sampled_from([0, 0.3, 2]),
        "angle": st.integers(0, 359),
        "load_angle": st.sampled_from([-30, -12, -2, 1, 5, 25]),
    }
)
ORDERS = ["".join(each) for each in permutations("ABC")][1:]
SLIPS = [*((order, (1, 1, 1)) for order in ORDERS), *(("ABC", each) for each in ((-1, 1, 1), (1, -1, 1), (1, 1, -1)))]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(FAULTS, st.sampled_from("IV"), st.sampled_from(SLIPS))
def test_under_load_a_slip_is_in_doubt_and_its_mend_gives_the_true_verdict(relay, fault, kind, slip):
    waves = waves_of(**fault)
    right, wrong = replay(waves, relay), replay(miswired(waves, kind, *slip), relay)
    assert right.doubts == []
    (text,) = wiring(wrong)
    assert text.endswith(f": {verdict_of(right)}.")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(FAULTS, st.sampled_from(SLIPS), st.sampled_from([0, 10]))
def test_miswired_voltages_never_give_another_verdict_in_silence(relay, fault, slip, load_angle):
    """With no load, a swap of the two phases of a fault between them looks like a fault behind, in an ACB system."""
    waves = waves_of(**fault | {"load_angle": load_angle})
    right, wrong = replay(waves, relay), replay(miswired(waves, "V", *slip), relay)
    assert right.doubts == []
    swapped = {phase for phase, lead in zip("ABC", slip[0], strict=True) if phase != lead}
    hidden = load_angle == 0 and swapped == set(fault["type"]) - {"G"} and len(swapped) == 2
    assert wrong.trip == right.trip or wiring(wrong) or hidden


@pytest.mark.parametrize(("fault", "order"), [("AG", "BAC"), ("BC", "BCA"), ("ABC", "ACB"), ("ABC", "CAB")])
def test_with_no_load_the_fault_itself_shows_swapped_or_rolled_currents(relay, fault, order):
    (text,) = wiring(replay(miswired(waves_of(type=fault), "I", order), relay))
    assert "no load to tell which" in text


def test_all_three_reversed_is_told_by_a_source_that_is_stronger_than_the_line(relay):
    """The source has 2 ohm, and a fault that really lay behind would be fed through the line's 4 ohm and more."""
    waves = waves_of(load_angle=10)
    (text,) = wiring(replay(miswired(waves, "I", signs=(-1, -1, -1)), relay))
    assert "all three" in text
    assert text.endswith(f"changes: {verdict_of(replay(waves, relay))}.")


def test_all_three_reversed_cannot_be_told_behind_a_weak_source(relay):
    waves = miswired(waves_of(load_angle=10, source_z1=0.5 + 8j), "I", signs=(-1, -1, -1))
    assert replay(waves, relay).doubts == []


@pytest.mark.parametrize("rotation", [{}, {"rotation": "ACB"}])
def test_an_acb_system_is_sound(rotation):
    waves = miswired(miswired(waves_of(type="BG", load_angle=15), "I", "ACB"), "V", "ACB")
    result = replay(waves, settings_for("ge-d60", ZONES, **rotation))
    assert (result.tripped_by, result.doubts) == (["21G1"], [])


def test_a_rotation_that_is_set_wrongly_is_mended():
    waves = waves_of(type="BC", load_angle=15)
    (text,) = wiring(replay(waves, settings_for("ge-d60", ZONES, rotation="ACB")))
    assert 'rotation = "ABC"' in text
    assert text.endswith("by 21P1.")


@pytest.mark.parametrize(
    "load",
    [
        [(3, -20), (1.5, -155), (2.2, 115)],  # unbalanced
        [(0, 0), (3, -140), (3, 100)],  # an open pole
        [(3, 30), (3, -150), (0, 0)],  # between two phases
        [(1, 90), (1, -30), (1, -150)],  # a line's charging current
        [(3, 160), (3, 40), (3, -80)],  # import
    ],
)
def test_odd_loads_are_not_taken_for_miswiring(relay, load):
    phasors = [size * np.exp(1j * np.radians(degrees)) for size, degrees in load]
    currents = {f"I{phase}": sine(TIME, phasor) for phase, phasor in zip("ABC", phasors, strict=True)}
    assert wiring(replay(currents | balanced("V", TIME, NOMINAL_VOLTS), relay)) == []


def test_a_reversed_ct_is_seen_after_energising_and_with_no_voltages():
    waves = miswired(balanced("I", TIME, 3 * (TIME > 0.08)), "I", signs=(1, -1, 1))
    result = replay(waves, settings_for("ge-sr750", {"50N1": {"pickup": "2 A"}}))
    assert result.trip
    assert "IB reversed" in wiring(result)[0]
    assert wiring(result)[0].endswith("changes: NO TRIP.")


def test_the_mend_as_printed_removes_the_doubt(relay):
    waves = miswired(waves_of(load_angle=15), "I", "BCA")
    assert "--map IA=IC --map IB=IA --map IC=IB" in wiring(replay(waves, relay))[0]
    result = replay(waves, relay, channels={"IA": "IC", "IB": "IA", "IC": "IB"})
    assert (result.tripped_by, result.doubts) == (["21G1"], [])


def test_vcb_taken_for_vbc():
    waves = waves_of(type="BC", load_angle=15)
    delta = {name: waves[name] for name in ("IA", "IB", "IC")}
    delta |= {"VAB": waves["VA"] - waves["VB"], "VBC": waves["VB"] - waves["VC"]}
    relay = settings_for("ge-d60", {"line": LINE, "21P1": ZONES["21P1"]}, vt_connection="delta")
    right = replay(delta, relay)
    assert right.doubts == []
    assert wiring(replay(delta | {"VBC": -delta["VBC"]}, relay))[0].endswith(f": {verdict_of(right)}.")


@pytest.mark.parametrize("reversed_phases", ["B", "ABC"])
def test_a_far_end_that_is_reversed(reversed_phases):
    waves = LineFault(position=-0.1, load_angle=20).waveforms(RATE, 0.2)
    relay = settings_for("ge-l90", {"87L": {}})
    assert replay(waves, relay).doubts == []
    result = replay(waves | {f"I{phase}R": -waves[f"I{phase}R"] for phase in reversed_phases}, relay)
    assert result.trip
    assert wiring(result)[0].endswith("changes: NO TRIP.")


def test_a_record_that_starts_in_inrush_is_sound():
    """One-sided pulses that flow into the first winding alone."""
    pulses = {name: 8 * np.maximum(wave - 0.4, 0) for name, wave in balanced("I", TIME, 1).items()}
    waves = pulses | {f"{name}2": 0 * TIME for name in pulses}
    folder = Path(comtrade_cases.__file__).parent / "inrush"
    result = replay(waves, relaysim.load_settings(folder / "settings.toml"))
    assert wiring(result) == []


@pytest.mark.parametrize(("standing", "in_doubt"), [(0.6j, False), (0.6, True)])
def test_a_lines_charging_current_is_sound_but_the_same_in_phase_is_not(standing, in_doubt):
    far = {f"{name}R": wave for name, wave in balanced("I", TIME, -1).items()}
    waves = balanced("I", TIME, 1 + standing) | far | balanced("V", TIME, NOMINAL_VOLTS)
    result = replay(waves, settings_for("ge-l90", {"87L": {}}))
    assert any("0.12 pu of differential current" in text for text in result.warnings)
    assert bool(wiring(result)) == in_doubt


def test_a_far_end_that_carries_nothing_is_not_called_reversed():
    waves = balanced("I", TIME, 2) | {f"I{phase}R": 0 * TIME for phase in "ABC"}
    (text,) = wiring(replay(waves, settings_for("ge-l90", {"87L": {}})))
    assert "should cancel" not in text
