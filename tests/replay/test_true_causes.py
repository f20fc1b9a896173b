"""Explanations name the real cause, and tell settled values from passing ones. The figures are those of the cases."""

import dataclasses

import numpy as np
import pytest

import relaysim
from relaysim.explanation.story import explain
from relaysim.records.fault.sequence import Fault
from scripts.rl_line import polar
from tests.replay.test_explanations import TIME, VERY_INVERSE, burst, figures, on_line, told
from tests.support import LINE, balanced, record_of, settings_for, sine

LONG = np.arange(5760) / 3840


def told_of_faults(record, tables, faults):
    """The first table's explanation, with the faults given."""
    result = relaysim.replay(record, settings_for("ge-d60", tables | {"line": LINE}))
    return explain(result.trace, faults, [next(iter(tables))])[0].text


def with_contact(record, flags):
    return dataclasses.replace(record, status=(relaysim.StatusChannel("G", flags),))


def in_groups(record, flags, name, first, second):
    tables = {name: first, "inputs": {"g": "G"}, "group2": {"when": "g", name: second}}
    return told(with_contact(record, flags), tables, "generic")


def test_an_instant_operation_gives_the_settled_current():
    text = told(burst(50), {"50P1": {"pickup": "5 A"}})
    passing, settled = figures("s: # A on A.* This is a passing value. Settled, at .* s: # A on A", text)
    assert (passing < 30, settled) == (True, pytest.approx(50, rel=0.01))


def test_an_instant_zone_gives_the_settled_impedance():
    text = told(on_line(position=0.1), {"21G1": {"reach": 3.2}})
    assert figures("Settled, at .* s: loop AG # ohm at # deg", text) == pytest.approx([0.4, 84], rel=0.02)


def test_a_fault_too_short_to_settle_has_no_settled_value():
    text = told(burst(50, end=0.115), {"50P1": {"pickup": "5 A"}})
    assert text.endswith("This is a passing value: the measurement did not settle.")


def test_a_settled_value_is_not_called_passing():
    assert "passing" not in told(burst(50), {"50P1": {"pickup": "5 A", "delay": 0.1}})


def close_fault(amperes, volts, start=0.2):
    during = start <= LONG
    waves = balanced("I", LONG, np.where(during, amperes, 1)) | balanced("V", LONG, np.where(during, volts, 66))
    return record_of(waves, 3840)


def test_a_forward_stage_that_trips_backwards_names_the_memory():
    tables = {"50P1": {"pickup": "3 A", "direction": "forward"}, "67P": {"minimum_voltage": "10 V"}}
    text = told(close_fault(polar(20, 100), 2), tables)
    pattern = "without knowing the direction: its voltage memory ran out at # s, and left # V .* under the # V"
    assert figures(pattern, text) == pytest.approx([0.2 + 1, 2, 10], rel=0.02)


def test_a_stage_that_blocks_without_voltage_names_the_memory():
    unit = {"minimum_voltage": "10 V", "block_without_voltage": True}
    tables = {"50P1": {"pickup": "3 A", "direction": "forward", "delay": 2}, "67P": unit}
    text = told(close_fault(polar(20, -80), 2), tables)
    assert figures("dropped out at # s, held by 67P .* memory ran out", text) == pytest.approx([1.2], rel=0.02)


def test_a_zone_says_that_its_memory_had_run_out():
    tables = {"21P2": {"reach": 5, "delay": 0.5}, "distance": {"memory": "10 cycles"}}
    text = told(close_fault(polar(20, -80), 2), tables)
    assert figures("memory had run out at # s and V1 was only # V", text) == pytest.approx([0.2 + 1 / 6, 2], rel=0.03)


def test_no_place_is_given_without_a_voltage():
    record = record_of(balanced("I", TIME, polar(20, 100) * (TIME > 0.1)) | balanced("V", TIME, 0.05), 3840)
    text = told_of_faults(record, {"21P1": {"reach": 3.2}}, [Fault("ABC", 0.1)])
    assert "too little voltage to tell the direction by" in text


@pytest.mark.parametrize("element", [{"21P1": {"reach": 3.2}}, {"50P1": {"pickup": "1 A", "direction": "forward"}}])
def test_imported_load_is_not_a_fault_behind(element):
    text = told(record_of(balanced("I", TIME, polar(4, 160)) | balanced("V", TIME, 66), 3840), element)
    assert "fault" not in text
    assert "direction" in text or "reverse" in text


@pytest.mark.parametrize("faults", [[], [Fault("AG", 0.1)], [Fault("uncertain", 0.1)]])
def test_a_resistive_fault_under_import_is_told_by_its_own_loop(faults):
    record = on_line(position=0.7, resistance=15, load_angle=-30)
    figures("closest at # s, loop AG", told_of_faults(record, {"21G1": {"reach": 3.2}}, faults))
    assert "behind" not in told_of_faults(record, {"21P1": {"reach": 3.2}}, faults)


def test_a_zone_speaks_of_the_fault_that_came_nearest():
    behind, ahead = (TIME > 0.1) & (TIME < 0.2), TIME > 0.4
    amperes = np.select([behind, ahead], [polar(20, 96), polar(10, -84)], 1)
    record = record_of(balanced("I", TIME, amperes) | balanced("V", TIME, np.where(behind | ahead, 40, 66)), 3840)
    text = told_of_faults(record, {"21P1": {"reach": 3.2}}, [Fault("ABC", 0.1, cleared=0.2), Fault("ABC", 0.4)])
    assert figures("# ohm at .* # % of reach", text) == pytest.approx([4, 125], rel=0.03)
    assert text.endswith("This was in fault 2 of 2, which began at 0.400 s.")


def test_a_change_of_group_that_resets_the_timer():
    text = in_groups(burst(30), TIME > 0.4, "51P", VERY_INVERSE, {"dial": 0.19})
    pattern = "reached # % of its time before the change to setting group 2 at # s.* In setting group 2 it reached # %"
    assert figures(pattern, text) == pytest.approx([100 * 0.3 / 0.54, 0.4, 100 * 0.2 / 0.513], rel=0.08)


def test_a_change_of_group_that_delays_the_trip():
    text = in_groups(burst(30), TIME > 0.2, "50P1", {"pickup": "5 A", "delay": 0.2}, {"delay": 0.25})
    pattern = "operated at # s, # ms after .* changed from 1 to 2 at # s, and its timer restarted"
    assert figures(pattern, text) == pytest.approx([0.45, 250, 0.2], rel=0.06)


def test_a_quiet_element_is_told_in_the_group_where_it_came_closest():
    text = in_groups(burst(8), TIME > 0.3, "50P1", {"pickup": "40 A"}, {"pickup": "10 A"})
    when, share = figures(r"closest at # s, .* # % of its pickup of 10 A \(setting group 2\)", text)
    assert (when > 0.3, share) == (True, 80)


def test_a_group_is_not_judged_on_what_came_after_it():
    text = in_groups(burst(8, start=0.3), TIME > 0.2, "50P1", {"pickup": "5 A"}, {"pickup": "10 A"})
    assert figures(r"did not operate: .* # % of its pickup of 10 A \(setting group 2\)", text) == [
        pytest.approx(80, abs=2)
    ]


def test_a_direction_is_named_in_any_group():
    tables = {"50N1": {"pickup": "1 A", "direction": "forward"}, "group2": {"when": "true", "50N1": {"pickup": "2 A"}}}
    assert "held by 67N seeing the fault as reverse" in told(on_line(position=-1), tables)


def test_a_blocked_zone_names_the_element_that_blocked_it():
    record = record_of(balanced("I", TIME, polar(3, -80)) | balanced("V", TIME, np.where(TIME > 0.2, 3, 66)), 3840)
    figures("inside the zone .* held by 60", told(record, {"21P1": {"reach": 3.2}, "60": {}}, "generic"))


def test_breaker_failure_gives_the_time_to_spare():
    tables = {"50BF": {"pickup": "1 A", "delay": "150 ms"}, "50P1": {"pickup": "5 A"}}
    record = record_of(balanced("I", TIME, np.select([TIME < 0.1, TIME < 0.2], [2, 30], 0)), 3840)
    text = told(record, tables, "generic")
    # The current lasts for 100 ms, and the filter takes up to a cycle to empty.
    assert 30 < figures("reset with # ms to spare, because the breaker interrupted the current", text)[0] < 55


@pytest.mark.parametrize(
    ("other", "frequency", "words"),
    [
        (polar(66, 45), 60, "the angle was 45 deg, against a limit of 20 deg"),
        (50, 60, "the voltage difference was 16 V, against a limit of 6.64 V"),
        (66, 60.5, "the slip was 0.50 Hz, against a limit of 0.20 Hz"),
        (0, 60, "66 V on the phase and 0 V on VX"),
    ],
)
def test_a_synchronism_check_names_what_was_outside_its_limit(other, frequency, words):
    record = record_of(balanced("V", LONG, 66) | {"VX": sine(LONG, other * (LONG > 0.2), frequency)}, 3840)
    assert words in told(record, {"25": {}}, "generic")


def bus_warnings(waves):
    result = relaysim.replay(record_of(waves, 3840), settings_for("sel-587z", {"87Z": {"pickup": "75 V"}}))
    return result.trip, any("noise" in warning for warning in result.warnings)


@pytest.mark.parametrize("end", [0.14, 0.6])
def test_clamped_pulses_are_not_noise(end):
    wave = sine(TIME, 1) / np.sqrt(2)
    pulses = 1500 * np.sign(wave) * (abs(wave) > 0.99) * ((TIME > 0.1) & (end > TIME))
    assert bus_warnings({"VA": pulses, "VB": 0 * TIME, "VC": 0 * TIME}) == (True, False)


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_still_noise(seed):
    noise = np.random.default_rng(seed).normal(0, 0.1, (3, len(TIME)))
    assert bus_warnings(dict(zip(("VA", "VB", "VC"), noise, strict=True))) == (False, True)


@pytest.mark.parametrize("opens", [0.19, 0.2, 0.21])
def test_a_breaker_that_opens_as_the_memory_ends_is_the_cause(opens):
    tables = {"21P2": {"reach": 5, "delay": 0.5}, "distance": {"memory": "6 cycles"}}
    text = told_of_faults(on_line(type="ABC", position=0.3, opens=opens), tables, [])
    assert "when the current stopped" in text
