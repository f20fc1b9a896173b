"""The TPU2000R's 87T and 87H. Through currents come from symmetrical components, which the relay does not use."""

import math

import numpy as np
import pytest

from relaysim.base.errors import SettingsError
from relaysim.elements.differential.transformer import percent_threshold
from relaysim.engine.model import find_model
from scripts.zone_faults import FAULT_CURRENTS, POSITIVE, seen_from_winding1
from tests.differential.support import CYCLE, ONLY_A, last, operated, steady, trips
from tests.support import inject, run, settings_for, sine

GROUPS = [
    *(f"{pair}{clock}" for pair in ("YNyn", "Dd", "Dzn") for clock in range(0, 12, 2)),
    *(f"{pair}{clock}" for pair in ("YNd", "Dyn", "Yzn") for clock in range(1, 12, 2)),
]
CTS = {
    "wye": lambda currents: currents,
    "delta IA-IB": lambda currents: (currents - np.roll(currents, -1)) / math.sqrt(3),
    "delta IA-IC": lambda currents: (currents - np.roll(currents, 1)) / math.sqrt(3),
}  # per unit of a tap that includes the root three


def tpu(group="Dd0", tables=None, cts=("wye", "wye"), **restrained):
    windings = {f"winding{at + 1}": {"tap": 3 + at, "ct_connection": ct} for at, ct in enumerate(cts)}
    tables = {"transformer": {"vector_group": group}, **windings, "87T": restrained, **(tables or {})}
    return settings_for("abb-tpu2000r", tables)


def through_and_internal(group, cts=("wye", "wye")):
    """Three faults outside winding 2's CTs, then the same three inside."""
    clock, waves = int(group.lstrip("YNDdyzn")), []
    for outside in (True, False):
        for kind, fault in FAULT_CURRENTS.items():
            # A delta winding gives no zero sequence.
            leaving = 6 * (fault - fault.mean() * ("n" not in group)) * (1 if kind != "AG" else 1j)
            entering = seen_from_winding1(leaving, clock, passes_zero=group.startswith("YNyn"))
            waves.append(steady(0, I=3 * CTS[cts[0]](entering), I2=-4 * outside * CTS[cts[1]](leaving)))
    return waves


def check_stable_and_dependable(settings, waves):
    bank = inject(settings, waves, 0.05)
    assert trips(map(bank.history, range(6))) == [False] * 3 + [True] * 3
    assert max(last(bank, f"87T.differential.{phase}", lane) for phase in "ABC" for lane in range(3)) < 1e-6


@pytest.mark.parametrize("group", GROUPS)
def test_every_vector_group_is_stable_on_through_faults_and_trips_inside(group):
    check_stable_and_dependable(tpu(group), through_and_internal(group))


@pytest.mark.parametrize("group", ["YNd1", "Dyn11", "YNyn6"])
@pytest.mark.parametrize("cts", [(first, second) for first in CTS for second in CTS][1:])
def test_every_ct_connection(group, cts):
    check_stable_and_dependable(tpu(group, cts=cts), through_and_internal(group, cts))


@pytest.mark.parametrize("group", ["YNd1", "Dyn5", "YNyn4"])
def test_the_nameplate_group_holds_in_acb_rotation(group):
    check_stable_and_dependable(tpu(group, {"rotation": "ACB"}), through_and_internal(group))


def test_a_dyn1_built_from_its_coils_balances_and_a_dyn11_setting_does_not():
    # In Dyn1 the coil of phase a lies between lines A and C.
    wave = steady(I=3 * 5 / math.sqrt(3) * np.array([1, 0, -1]), I2=-4 * 5 * ONLY_A)
    assert trips(run([tpu("Dyn1"), tpu("Dyn11")], wave, 0.05)) == [False, True]


def test_three_windings():
    second, third = 2 * POSITIVE + 3 * ONLY_A, 1.5j * FAULT_CURRENTS["BC"]
    entering = seen_from_winding1(second, 0, passes_zero=True) + seen_from_winding1(third, 11)
    waves = [steady(I=3 * entering, I2=-4 * second, I3=-5 * third), steady(I3=5)]
    bank = inject(tpu("YNyn0d11", cts=("wye",) * 3), waves, 0.05)
    assert trips(map(bank.history, range(2))) == [False, True]
    assert max(last(bank, f"87T.differential.{phase}") for phase in "ABC") < 1e-6


def test_zero_sequence_removal_keeps_a_grounding_source_from_tripping():
    wave = steady(I2=4 * np.ones(3))
    banked = tpu("YNd1", {"winding2": {"tap": 4, "zero_sequence_removal": True}})
    assert trips(run([tpu("Dzn0"), tpu("YNd1"), banked], wave, 0.05)) == [False, True, False]


def test_taps_follow_from_the_nameplate():
    tables = {
        "ct": "150/5",
        "ct2": "1000/5",
        "transformer": {"vector_group": "Dyn1", "mva": 15},
        "winding1": {"kv": 69},
        "winding2": {"kv": 13.8, "ct_connection": "delta IA-IB"},
    }
    bank = inject(tpu(tables=tables), [steady(I=125.51 / 30), steady(I2=627.55 / 200 * math.sqrt(3))], 0.02)
    assert [last(bank, "87T.differential.A", lane) for lane in (0, 1)] == pytest.approx([1, 1], rel=1e-4)


@pytest.mark.parametrize(("restraint", "threshold"), [(0.5, 0.3), (1.5, 0.6), (4, 0.8 + 1.2), (8, 0.8 + 1.8 + 3.6)])
def test_the_published_slopes_on_the_average_current(restraint, threshold):
    assert percent_threshold(restraint, 0.3, 0.4, 2, 0.6, 5, 1.2) == pytest.approx(threshold)
    halves = [share * threshold / 2 for share in (0.99, 1.01)]
    waves = [steady(I=3 * (restraint + half), I2=-4 * (restraint - half)) for half in halves]
    assert trips(run(tpu(), waves, 0.05)) == [False, True]


def test_early_firmware_has_one_slope_on_the_smaller_current():
    waves = [steady(I=3 * 8 * share, I2=-4 * 8) for share in (1.24, 1.26)]
    assert trips(run(tpu(slopes=1, slope1=25, restraint="smaller"), waves, 0.05)) == [False, True]


def distorted(shares, other=0.0):
    def wave(time):
        harmonics = sum(sine(time, 6 * share, 60 * order) for order, share in shares.items())
        return {"IA": sine(time, 6) + harmonics + 2, "IB": sine(time, other)}

    return wave


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("none", [1, 1, 1, 1, 1, 1]),
        ("2nd", [1, 0, 1, 1, 1, 1]),
        ("2nd and 5th", [1, 0, 1, 0, 1, 1]),
        ("all", [1, 0, 0, 0, 1, 0]),
    ],
)
def test_each_harmonic_restraint_holds_just_above_its_setting(mode, expected):
    shares = [{2: 0.145}, {2: 0.155}, {5: 0.34}, {5: 0.36}, {3: 0.15, 7: 0.12}, {3: 0.15, 7: 0.14}]
    bank = inject(tpu(harmonic_restraint=mode), [distorted(each) for each in shares], 0.05)
    assert trips(map(bank.history, range(6))) == expected
    assert [not last(bank, "87T.held.A", lane) for lane in range(6)] == expected
    assert last(bank, "87T.second_harmonic.A", 1) == pytest.approx(0.155, rel=1e-3)


def test_cross_blocking_holds_the_clean_phase_too_but_an_idle_phase_holds_nothing():
    alone, crossed = run([tpu(cross_blocking=on) for on in (False, True)], distorted({2: 0.3}, other=6), 0.05)
    assert (operated(alone, "87T"), operated(crossed, "87T")) == ("B", "")
    (noisy,) = run(tpu(cross_blocking=True), lambda time: {"IA": sine(time, 0.1, 120), "IB": sine(time, 6)}, 0.05)
    assert operated(noisy, "87T") == "B"


def test_87h_heeds_neither_slope_nor_harmonics_and_is_the_faster():
    settings = tpu(tables={"87H": {"pickup": 6}})
    waves = [lambda time, size=size: {"IA": sine(time, 3 * size) + sine(time, 9, 120)} for size in (5.9, 6.1)]
    below, above, heavy = run(settings, [*waves, steady(0, I=3 * 18)], 0.05)
    assert (below.tripped_by, above.tripped_by, heavy.tripped_by) == ([], ["87H"], ["87H"])
    assert heavy.trip_time < CYCLE


def test_each_windings_overcurrent_reads_its_own_currents_under_abbs_labels():
    timed = {"pickup": 2, "curve": "ANSI Very Inverse", "dial": 5}
    tables = {"51P-1": timed, "51P-2": timed, "50P-1": {"pickup": 4}, "50P-2": {"pickup": 4}, "150P-1": {"pickup": 8}}
    histories = run(settings_for("abb-tpu2000r", tables), [steady(I2=10), steady(I=20)], 0.05)
    assert [history.tripped_by for history in histories] == [["50P1W2"], ["50P1", "50P2"]]
    model = find_model("abb-tpu2000r")
    assert (model.element("50P2").label, model.element("51P2")) == ("150P-1", None)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"transformer": {}}, "needs the vector group"),
        ({"transformer": {"vector_group": "Dyn0"}}, "winding 2 an odd clock number"),
        ({"transformer": {"vector_group": "Dy13"}}, "is not a vector group"),
        ({"winding2": {}}, r"\[winding2\] needs a tap"),
        ({"winding3": {"tap": 3}}, "has two windings"),
        ({"winding1": {"tap": 12}}, "2 to 9 A"),
        ({"87T": {"slopes": 1, "slope2": 50}}, "has slope2, but slopes = 1"),
        ({"87T": {"breakpoint1": 6}}, "breakpoint1 is above breakpoint2"),
    ],
)
def test_bad_settings_are_named(tables, message):
    with pytest.raises(SettingsError, match=message):
        tpu(tables=tables)
