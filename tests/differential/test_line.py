"""The L90's 87L against GE's published equation, example, accuracy and times. 1 pu is 5 A."""

import math

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import SettingsError
from relaysim.elements.differential.line import two_ended
from scripts.rl_line import LineFault, polar
from scripts.zone_faults import POSITIVE
from tests.differential.support import CYCLE, ONLY_A, last, operated, steady, trips
from tests.support import FAULT_TYPES, NOMINAL_VOLTS, first, inject, on_line, run, settings_for, sine

EXAMPLE = {"pickup": 0.5, "slope1": 10, "slope2": 10, "breakpoint": 5}
INSTANTS = np.arange(8) / 16 * CYCLE + np.arange(8) * 1e-4


def l90(tables=None, **phase):
    return settings_for("ge-l90", {"87L": phase, **(tables or {})})


def test_the_published_example_by_the_kernel_and_by_the_relay():
    assert two_ended(4, -0.8, 0.5, 0.1, 0.1, 5) == pytest.approx((10.24, 0.8328))
    bank = inject(l90(**EXAMPLE), steady(I=20, IR=-4), 0.05)
    measured = last(bank, "87L.differential.A") ** 2, last(bank, "87L.restraint.A") ** 2
    assert measured == pytest.approx((10.24, 0.8328), rel=1e-4)
    assert operated(bank.history(), "87L") == "ABC"


@pytest.mark.parametrize(("pickup", "slope"), [(0.2, 1), (0.5, 10), (0.57, 30), (4, 1)])
@pytest.mark.parametrize("end", ["I", "IR"])
def test_fed_from_one_end_it_picks_up_at_root_two_times_the_setting(pickup, slope, end):
    amperes = 5 * pickup * math.sqrt(2 / (1 - 2 * (slope / 100) ** 2))
    waves = [steady(0, **{end: share * amperes * ONLY_A}) for share in (0.97, 1.03)]  # GE's accuracy
    assert trips(run(l90(pickup=pickup, slope1=slope, breakpoint=20), waves, 0.1)) == [False, True]


@pytest.mark.parametrize("ends", [2, 3])
def test_restraint_against_the_hand_formula_on_both_slopes_with_a_harmonic(ends):
    random = np.random.default_rng(3)
    cases = random.uniform(0.1, 1.9, (8, ends)) * np.exp(2j * np.pi * random.random((8, ends)))

    def wave(currents):
        def at(time):
            waves = {name: sine(time, 5 * each) for name, each in zip(("IA", "IAR", "IAR2"), currents, strict=False)}
            return waves | {"IA": waves["IA"] + sine(time, 5 * 0.8, 180)}

        return at

    bank = inject(l90(terminals=ends), [wave(case) for case in cases], 0.02)
    for lane, case in enumerate(cases):
        terms = [0.09 * size**2 if size < 1 else 0.25 * (size**2 - 1) + 0.09 for size in np.abs(case)]
        expected = {2: 2, 3: 4 / 3}[ends] * sum(terms) + 2 * 0.2**2 + 0.8**2 / 16
        assert last(bank, "87L.differential.A", lane) == pytest.approx(abs(case.sum()), rel=1e-4)
        assert last(bank, "87L.restraint.A", lane) ** 2 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("multiple", [3, 5, 10, 30])
def test_it_trips_in_one_to_one_and_a_half_cycles(multiple):
    waves = [steady(at, I=multiple * 5 * 0.312 * ONLY_A) for at in INSTANTS]
    cycles = [(history.trip_time - at) / CYCLE for history, at in zip(run(l90(), waves, 0.06), INSTANTS, strict=True)]
    assert 1 <= np.median(cycles) <= 1.5
    assert 1 - 1 / 8 <= min(cycles) <= max(cycles) <= 1.5 + 1 / 8  # a protection pass either way


def test_internal_faults_trip_their_own_phases_and_external_ones_nothing():
    faults = [LineFault(kind, at, load_angle=15, clears=0.16) for at in (0.3, -1) for kind in FAULT_TYPES]
    histories = run(l90({"87LG": {"delay": 0}}), [on_line(fault) for fault in faults], 0.25)
    assert [operated(each, "87L") for each in histories[:10]] == ["".join(sorted(k.strip("G"))) for k in FAULT_TYPES]
    assert not any(history.events for history in histories[10:])


def test_the_adaptive_term_rides_through_a_saturated_ct():
    def wave(time):
        true = sine(time, -100j * (time >= 0))
        # From the second half cycle on, the far CT gives out 60 degrees into each.
        return {"IA": true, "IAR": -true * ((time < CYCLE / 2) | (time % (CYCLE / 2) < CYCLE / 6))}

    bank = inject(l90(), wave, 0.1)
    assert bank.history().events == []
    without = last(bank, "87L.restraint.A") ** 2 - last(bank, "87L.adaptive.A")
    assert last(bank, "87L.differential.A") ** 2 > without


def test_a_tap_matches_unequal_cts():
    through = steady(I=10, IR=-0.5)  # 2000 A on 1000/5 and on 4000/1
    tried = [l90({"ct_remote": "4000/1"}), l90({"ct_remote": "1000/1"}, ct_tap=4), l90({"ct_remote": "1000/1"})]
    assert trips(run(tried, through, 0.05)) == [False, False, True]


def test_charging_current_is_taken_out_by_sequence():
    volts = NOMINAL_VOLTS * POSITIVE * [0.2, 1, 1]
    charging = 1j * ((volts - volts.mean()) / 30 + volts.mean() / 50)  # secondary ohms; primary is ten times as much
    wave = steady(V=volts, I=0.7 * charging, IR=0.3 * charging)
    bank = inject(l90(xc1="0.3 kohm primary", xc0=0.5), wave, 0.05)
    assert [last(bank, f"87L.differential.{phase}") for phase in "ABC"] == pytest.approx([0, 0, 0], abs=1e-4)
    assert trips(run(l90(), wave, 0.05)) == [True]


def test_zero_sequence_removal_ignores_a_tapped_grounding_transformer():
    tried = [l90(zero_sequence_removal=on) for on in (False, True)]
    assert trips(run(tried, steady(I=5 * np.ones(3)), 0.05)) == [True, False]


def test_channel_delay_adds_to_the_trip_time_and_keeps_the_ends_in_step():
    waves = [steady(0.01, I=20), steady(0.01, I=50, IR=-50)]
    (prompt, _), (late, through) = (run(l90(channel_delay=delay), waves, 0.1) for delay in (0, "12.5 ms"))
    assert late.trip_time - prompt.trip_time == pytest.approx(0.0125)
    assert through.events == []


def test_it_bears_the_published_asymmetry_and_ten_milliseconds_with_gps():
    cases = [("1.5 ms", False), ("-1.5 ms", False), ("10 ms", False), ("10 ms", True)]
    tried = [l90(channel_asymmetry=time, asymmetry_compensation=gps) for time, gps in cases]
    bank = inject(tried, steady(I=50, IR=-50), 0.05)
    assert trips(map(bank.history, range(4))) == [False, False, True, False]
    assert last(bank, "87L.differential.A") == pytest.approx(20 * math.sin(math.pi * 60 * 0.00075), rel=1e-3)


def test_a_lost_channel_holds_every_differential_element():
    tables = {"87LG": {"delay": 0}, "87DTT": {"receive": "true"}}
    lost, sound = (inject(l90(tables, channel_loss=state), steady(I=5 * ONLY_A), 0.06) for state in (True, False))
    assert lost.history().events == []
    assert (last(lost, "87L.inside.A"), last(lost, "87L.held.A"), last(lost, "87DTT.send.A")) == (True, True, False)
    assert {event.element for event in sound.history().events} == {"87L", "87LG", "87DTT"}
    assert [last(sound, f"87DTT.send.{phase}") for phase in "ABC"] == [True] * 3  # 87LG has no phases


def test_a_transfer_trip_arrives_after_the_channel_delay():
    settings = l90({"inputs": {"FAR": "DTT"}, "87DTT": {"receive": "FAR"}}, channel_delay="12.5 ms")
    (history,) = run(settings, lambda time: {"FAR": 1.0 * (time > 0.02)}, 0.06)
    assert history.tripped_by == ["87DTT"]
    assert first(history, "87DTT", "operate") == pytest.approx(0.0325, abs=CYCLE / 8)


def ground(**table):
    return l90({"87LG": {"delay": 0, **table}}, pickup=4)


def test_ground_differential_against_its_formula_under_load():
    # With 1 pu of load and a leak x on phase A: x^2 = 2 S^2 ((1 + x)^2 + 1) + 2 P^2.
    leak = max(np.roots([1 - 0.125, -0.25, -0.25 - 0.02]))
    waves = [steady(I=5 * (POSITIVE + share * leak * ONLY_A), IR=-5) for share in (0.97, 1.03)]
    assert trips(run(ground(), waves, 0.06)) == [False, True]


def test_ground_differential_takes_one_and_a_half_to_two_and_a_half_cycles_and_its_delay():
    waves = [steady(at, I=amperes * ONLY_A) for at in INSTANTS for amperes in (1.5, 10)]
    for delay in (0, 0.1):
        times = np.array([history.trip_time for history in run(ground(delay=delay), waves, 0.17)])
        cycles = (times - delay - np.repeat(INSTANTS, 2)) / CYCLE
        assert cycles.min() >= 1.5
        assert cycles.max() <= 2.5


def test_ground_differential_is_held_above_three_per_unit_at_any_end():
    waves = [steady(**{end: 5 * size * ONLY_A}) for end in ("I", "IR") for size in (2.9, 3.1)]
    assert trips(run(ground(), waves, 0.06)) == [True, False, True, False]


def test_three_ends_balance_and_trip():
    waves = [steady(I=20, IR=polar(10, 170), IR2=-20 - polar(10, 170)), steady(IR2=5)]
    assert trips(run(l90(terminals=3), waves, 0.05)) == [False, True]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"87LG": {}}, r"\[87LG\] takes its ends and channel from \[87L\]"),
        ({"87L": {"xc0": 3}}, "xc0 but no xc1"),
        ({"87L": {"channel_delay": 5}}, '"5 ms"'),
        ({"87L": {"slope1": 60}}, "1 to 50 %"),
        ({"87T": {}}, r"no element \[87T\]"),
    ],
)
def test_bad_settings_are_named(tables, message):
    with pytest.raises(SettingsError, match=message):
        settings_for("ge-l90", tables)


def test_the_yanacocha_sheet_loads_and_its_backup_times_by_the_iec_formula(tmp_path):
    relaysim.copy_example("line-differential", tmp_path)
    settings = relaysim.load_settings(tmp_path / "settings.toml")
    assert settings.warnings == ()
    settings = relaysim.load_settings(settings, {"21G2.z0m_z1": "1.62 @ 13"})
    current = polar(25, -55)  # ten times the 51P pickup, to a fault beyond the zones
    (history,) = run(settings, steady(V=57.7, I=current, IR=-current), 0.9)
    assert history.tripped_by == ["51P"]
    assert history.trip_time == pytest.approx(0.5 * 13.5 / 9, rel=0.035)
