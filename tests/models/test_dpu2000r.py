import numpy as np
import pytest

import relaysim
from relaysim.jobs.models.curve_times import curve_warnings
from scripts.rl_line import LineFault, polar
from tests.support import balanced, first, on_line, picked_up, run, settings_for, sine, step

DPU = "abb-dpu2000r"
SLOW = {"pickup": 6, "curve": "Extremely Inverse", "dial": 5}


def test_the_timing_test_in_the_siblings_manual():
    histories = run(settings_for(DPU, {"51P": SLOW}), [step(12), step(24), step(36)], 17)
    for history, (earliest, latest) in zip(histories, [(14.5, 16.7), (3.0, 3.5), (1.4, 1.6)], strict=True):
        assert earliest < history.trip_time < latest


@pytest.mark.parametrize("model", [DPU, "generic", "ge-sr750"])
@pytest.mark.parametrize("pickup", [4, "4 x", "4 x 51P", "4 x 51P pickup", "24 A", "4800 A primary"])
def test_a_50_pickup_is_a_multiple_of_the_51_on_any_model(model, pickup):
    settings = settings_for(DPU, {"51P": {**SLOW, "enabled": False}, "50P-1": {"pickup": pickup}})
    assert relaysim.load_settings(settings, model=model).tables["50P1"]["pickup"] == pytest.approx(24)


def test_a_50_pickup_follows_its_51_through_changes_and_groups():
    group = {"when": "51P.pickup", "51P": {"pickup": 2}}
    settings = settings_for(DPU, {"51P": SLOW, "50P1": {"pickup": 4}, "group2": group})
    assert settings.groups[2].tables["50P1"]["pickup"] == 8
    assert relaysim.load_settings(settings, {"51P.pickup": 3}).tables["50P1"]["pickup"] == 12


@pytest.mark.parametrize(
    ("tables", "top", "warning"),
    [
        ({"51P": SLOW, "50P1": {"pickup": "150 A"}}, {}, "is 25 x 51P, above the ABB DPU2000R's 20 x 51P"),
        ({"51P": SLOW}, {"ct": "200/1"}, "its range is 0.2 to 2.4 A"),
        ({"51P": SLOW | {"pickup": 0.5}}, {}, "its range is 1 to 12 A"),
        ({"51P": SLOW | {"curve": "IEC Very Inverse"}}, {}, "its range is 0.05 to 1"),
        ({"51P": SLOW | {"dial": 0.5}}, {}, "its range is 1 to 10"),
        ({"51P": SLOW, "50P1": SLOW}, {}, "is not among this element's curves"),
        ({"51P": SLOW | {"pickup": 0.5, "curve": "IEC Very Inverse", "dial": 0.2}}, {"ct": "200/1"}, None),
    ],
)
def test_ranges_follow_the_ct_the_curve_and_the_51(tables, top, warning):
    warnings = settings_for(DPU, tables, **top).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"50N1": {"pickup": 4}}, r"multiple of the \[51N\] pickup, which the file lacks"),
        ({"51P": SLOW | {"dial": 0.3}}, "no time"),
        ({"51P": SLOW, "50P2": {"pickup": 4, "curve": "Inverse Instantaneous"}}, "takes no curve"),
        ({"51P": SLOW, "50P3": {"pickup": 4, "delay": 1}}, "cannot be set"),
        ({"51P": SLOW, "50P1": {"pickup": 4, "curve": "Inverse Instantaneous"}}, "needs a value for dial"),
        ({"51P": SLOW, "50P1": {"pickup": 4, "dial": 2}}, "has a dial but no curve"),
        ({"51P": SLOW, "50P1": SLOW | {"delay": 1}}, "both a curve and a delay"),
        ({"67P": SLOW}, "needs a value for torque_angle"),
        ({"21P1": {"reach": 1}}, r"has no element \[21P1\]"),
    ],
)
def test_bad_settings_name_their_cause(tables, message):
    with pytest.raises(relaysim.SettingsError, match=message):
        settings_for(DPU, tables)


def test_the_curve_command_knows_each_curves_dials():
    assert not curve_warnings(DPU, "ANSI Very Inverse", 5, [2])
    assert "0.05 to 1" in curve_warnings(DPU, "IEC Very Inverse", 5, [2])[0]
    with pytest.raises(relaysim.SettingsError, match="no time"):
        relaysim.curve_times(DPU, "ANSI Very Inverse", 0.2, [2])


@pytest.mark.parametrize("frequency", [50, 60])
def test_pickup_accuracy_and_definite_time(frequency):
    tables = {"51P": SLOW, "50P2": {"pickup": 2, "delay": 0.1}}
    sizes = [6 * 0.97, 6 * 1.03, 12 * 0.93, 12 * 1.07, 24, 120]
    histories = run(settings_for(DPU, tables, frequency=frequency), [step(i, frequency=frequency) for i in sizes], 0.2)
    assert [len(picked_up(history)) for history in histories] == [0, 1, 1, 2, 2, 2]
    assert [history.trip_time for history in histories[3:]] == pytest.approx([0.1] * 3, abs=0.016)


@pytest.mark.parametrize(
    ("gap", "reset", "kept"), [(0.008, "instantaneous", 1), (0.1, "instantaneous", 0), (0.5, "delayed", 0.5)]
)
def test_reset(gap, reset, kept):
    """1.02 s to trip, and with no current 1.346 s from full to empty."""
    total = 2.855 / 3 + 0.0712
    settings = settings_for(DPU, {"51P": {"pickup": 5, "curve": "Very Inverse", "dial": 1, "reset": reset}})
    (history,) = run(settings, lambda t: {"IA": sine(t, 10 * (t >= 0) * ((t < 0.9) | (t >= 0.9 + gap)), 60)}, 2.6)
    progress = {1: 0.9 / total, 0: 0, 0.5: 0.9 / total - gap / 1.346}[kept]
    assert history.trip_time == pytest.approx(0.9 + gap + (1 - progress) * total, abs=0.035)


@pytest.mark.parametrize("timing", [{}, {"curve": "Inverse Instantaneous", "dial": 1}])
def test_two_phase_tripping(timing):
    settings = settings_for(DPU, {"51P": SLOW, "50P1": {"pickup": 2, "phases": "any two", **timing}})
    one, two = run(settings, [step(40), lambda t: {"IA": sine(t, 40 * (t > 0)), "IB": sine(t, -40 * (t > 0))}], 0.1)
    assert (one.tripped_by, two.tripped_by) == ([], ["50P1"])


def test_46_times_on_i2():
    (history,) = run(settings_for(DPU, {"46": {"pickup": 2, "curve": "Very Inverse", "dial": 1}}), step(24), 0.4)
    assert history.tripped_by == ["51Q"]
    assert history.trip_time == pytest.approx(2.855 / 15 + 0.0712, abs=0.016)


@pytest.mark.parametrize("model", [DPU, "generic"])
def test_67p_times_in_a_half_plane_about_the_torque_angle(model):
    table = {"pickup": 5, "curve": "Very Inverse", "dial": 1, "torque_angle": 300}
    settings = relaysim.load_settings(settings_for(DPU, {"67P": table}), model=model)
    cases = [(60, 300), (60, 212), (60, 28), (60, 208), (60, 32), (0.62, 300), (0.53, 300)]
    waves = [
        lambda t, v=volts, a=angle: balanced("V", t, v) | balanced("I", t, polar(20, a) * (t > 0))
        for volts, angle in cases
    ]
    times = [history.trip_time for history in run(settings, waves, 0.4)]
    if model == DPU:  # it polarises down to 1 V between phases
        assert [time is None for time in times[5:]] == [False, True]
    assert times[:3] == pytest.approx([2.855 / 15 + 0.0712] * 3, abs=0.02)
    assert times[3:5] == [None, None]


@pytest.mark.parametrize("polarizing", ["negative sequence", "zero sequence"])
def test_67n_sees_only_faults_in_front(polarizing):
    table = {"pickup": 1, "curve": "Very Inverse", "dial": 1, "torque_angle": 105, "polarizing": polarizing}
    faults = [on_line(LineFault(type="BG", position=position, inception=0.02)) for position in (0.4, -1)]
    ahead, behind = run(settings_for(DPU, {"67N": table}), faults, 0.3)
    assert ahead.tripped_by == ["67N"]
    assert first(behind, "67N") is None


def test_cold_load_holds_the_first_two_50_stages_after_closing():
    stages = {f"50P{stage}": {"pickup": 2} for stage in "123"}
    settings = settings_for(DPU, {"51P": SLOW, **stages, "cold_load": {"duration": 1}})
    cold, warm = run(settings, [step(15, 0.2), lambda t: {"IA": sine(t, np.where(t > 0.2, 15, 2))}], 1.3)
    assert [first(cold, name) for name in stages] == pytest.approx([1.2, 1.2, 0.215], abs=0.01)
    assert [first(warm, name) for name in stages] == pytest.approx([0.215] * 3, abs=0.01)
