import csv
import math
from pathlib import Path

import pytest

import relaysim
from relaysim.curves.catalog import ALL_CURVES
from tests.support import first, run, settings_for, step

with (Path(__file__).parent.parent / "data" / "ge_curve_times.csv").open(encoding="utf-8") as table:
    PRINTED = list(csv.DictReader(table))


def test_all_117_printed_times_match_to_the_digit():
    assert len(PRINTED) == 117
    for row in PRINTED:
        (time,) = relaysim.curve_times(row["model"], row["curve"], float(row["dial"]), [float(row["multiple"])])
        assert f"{time:.{len(row['seconds'].partition('.')[2])}f}" == row["seconds"], row


@pytest.mark.parametrize("frequency", [60, 50])
@pytest.mark.parametrize("curve", sorted({(row["model"], row["curve"], row["dial"]) for row in PRINTED}))
def test_injected_times_are_within_the_makers_tolerance(curve, frequency):
    model, name, dial = curve
    rows = [row for row in PRINTED if (row["model"], row["curve"], row["dial"]) == curve]
    # A dial of 1 takes 44 s at the lowest multiple, which one frequency is enough for.
    rows = [row for row in rows if frequency == 60 or float(row["seconds"]) < 1]
    settings = settings_for(model, {"51P": {"pickup": "5 A", "curve": name, "dial": float(dial)}}, frequency=frequency)
    for row in rows:
        printed = float(row["seconds"])
        starts = [0.0013 * index for index in range(8 if printed < 1 else 1)]
        waves = [step(5 * float(row["multiple"]), start, degrees=3e4 * start, frequency=frequency) for start in starts]
        for start, history in zip(starts, run(settings, waves, 1.04 * printed + 0.05), strict=True):
            if model == "ge-d60":  # from pickup to operate: 3.5 % or half a cycle
                measured = first(history, "51P", "operate") - first(history, "51P")
                assert measured == pytest.approx(printed, rel=0.035, abs=0.5 / frequency), row
                assert history.trip_time - start == pytest.approx(printed, rel=0.035, abs=0.5 / frequency), row
            else:
                assert history.trip_time - start == pytest.approx(printed, rel=0.03, abs=0.020), row


def by_hand(row, m, dial):
    """The equations as the reference prints them."""
    a, b, c, d, e, p = (float(row[key] or 0) for key in "ABCDEp")
    return {
        "power": lambda: dial * (a / (m**p - 1) + b),
        "five": lambda: dial * (a + b / (m - c) + d / (m - c) ** 2 + e / (m - c) ** 3),
        "i2t": lambda: dial * 100 / m**2,
        "abb": lambda: (a / (m**p - c) + b) * (14 * dial - 5) / 9,
        "ri": lambda: dial / (0.339 - 0.236 / m),
        "rd": lambda: 5.8 - 1.35 * math.log(m / dial),
        "co": lambda: (a + b / (m - c) ** p if m >= 1.5 else d / (m - 1)) * dial / 24000,
    }[row["form"]]()


def test_every_reference_curve_is_there_with_its_reset_and_standing(reference_tables):
    with (reference_tables / "curve_constants.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 77
    for row in rows:
        name, multiples = f"{row['family']}: {row['curve']}", [1.2, 2, 7, 19]
        assert relaysim.curve_times("generic", name, 2, multiples) == pytest.approx(
            [by_hand(row, m, 2) for m in multiples]
        )
        curve = next(curve for curve in ALL_CURVES if curve.full_name == name)
        assert (curve.operate.basis.standing == "assumed") == row["standing"].startswith("[recalled")
        k, x = float(row["reset_k"] or 0), float(row["reset_x"] or 1)
        resets = {"disc": 2 * k / (1 - 0.4**x), "linear": 2 * k, "abb": k / abs(1 - x * 0.4) * 23 / 9, "i2t": 32}
        if row["reset_form"]:
            assert curve.reset.times([0.4], 2) == pytest.approx(resets[row["reset_form"]])
            assert (curve.reset.basis.standing == "assumed") == ("recalled" in row["reset_standing"])
        else:
            assert curve.reset is None


def test_every_curve_times_on_waveforms_as_its_formula_says():
    dials = {curve: 0.3 if "rd" in curve.operate.form.__name__ else 1 for curve in ALL_CURVES}
    cases = [(curve, dial, float(curve.operate_times([9], dial)[0])) for curve, dial in dials.items()]
    cases = [case for case in cases if case[2] < 2]
    assert len(cases) >= 65
    settings = [settings_for("generic", {"51P": {"pickup": 1, "curve": c.full_name, "dial": d}}) for c, d, _ in cases]
    for (curve, _, ideal), history in zip(cases, run(settings, step(9), 2.1), strict=True):
        assert history.trip_time == pytest.approx(ideal, abs=0.012), curve.full_name


@pytest.mark.parametrize("name", ["IEC Curve B", "iec-curve-b", "IECCURVEB", "IEC very inverse"])
def test_names_are_free_in_case_spaces_and_hyphens(name):
    assert relaysim.curve_times("ge-sr750", name, 0.5, [10]) == pytest.approx([0.75])


def test_a_name_that_two_makers_use_for_different_curves_is_refused():
    with pytest.raises(relaysim.SettingsError, match=r"GE SR750/760: ANSI Very Inverse.*ABB 2000R/PCD: ANSI Very"):
        relaysim.curve_times("generic", "ANSI Very Inverse", 1, [2])
    assert relaysim.curve_times("generic", "ABB ANSI Very Inverse", 1, [2]) == pytest.approx([2.855 / 3 + 0.0712])


def test_each_relay_has_only_its_own_curves():
    with pytest.raises(relaysim.SettingsError, match="not a curve of the GE SR750"):
        relaysim.curve_times("ge-sr750", "IEEE Very Inverse", 1, [2])
    with pytest.raises(relaysim.SettingsError, match="not a curve of the GE D60"):
        relaysim.curve_times("ge-d60", "ANSI Very Inverse", 1, [2])


def test_definite_time_has_each_makers_own_base():
    assert relaysim.curve_times("ge-d60", "Definite Time", 2, [1, 3]) == [math.inf, 2]
    assert relaysim.curve_times("ge-sr750", "Definite Time", 2, [3]) == pytest.approx([0.2])


@pytest.mark.parametrize("names", [("Fuse 1.5K", "Fuse 15K"), ("Link-A", "link a")])
def test_curves_with_alike_names_are_told_apart(names):
    own = {name: {"points": [[1.5, seconds], [4, seconds]]} for name, seconds in zip(names, (0.1, 1.0), strict=True)}
    for name, seconds in zip(names, (0.1, 1.0), strict=True):
        tables = {"curves": own, "51P": {"pickup": 5, "curve": name, "dial": 1}}
        settings = relaysim.load_settings({"model": "generic", "frequency": 60, "ct": "400/5", **tables})
        assert settings.tables["51P"].set_time(2) == pytest.approx(seconds)
