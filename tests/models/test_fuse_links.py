import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.base.errors import SettingsError
from relaysim.curves.fuse_links import RATINGS, fuse_link
from tests.models.study_tables import load
from tests.support import inject, record_of, run, sine, step


def amperes_at(curve, rating, seconds):
    multiples = curve.threshold * (1 + np.geomspace(1e-6, 3e3, 4000))
    return rating * np.interp(-np.log(seconds), -np.log(curve.operate_times(multiples, 1)), multiples)


@pytest.mark.parametrize(
    ("model", "rating", "amperes"),
    [("fuse-k", 6, (12, 13.5, 72)), ("fuse-k", 100, (200, 258, 1520)), ("fuse-t", 25, (50, 73.5, 635))],
)
def test_melting_passes_through_the_standards_points(model, rating, amperes):
    times = relaysim.curve_times(model, f"{rating}{model[-1]} melting", 1, [each / rating for each in amperes])
    assert times == pytest.approx([300, 10, 0.1], rel=0.02)


def test_against_a_makers_curves(reference_tables):
    with (reference_tables / "fuse_links.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    errors = {True: [], False: []}
    for row in rows:
        rating, which = int(row["link"][:-1]), ["minimum_melt", "total_clear"].index(row["curve"])
        amperes = amperes_at(fuse_link(row["link"][-1], rating)[which], rating, float(row["seconds"]))
        errors[rating <= 100].append(abs(amperes / float(row["amperes"]) - 1))
    assert len(errors[True]) > 600
    assert np.median(errors[True]) < 0.04
    assert max(errors[True]) < 0.15
    assert max(errors[False]) < 0.3  # the two largest links have a shoulder that three points cannot give


@given(st.sampled_from("KT"), st.sampled_from(RATINGS), st.floats(2.6, 2000))
def test_a_link_clears_after_it_melts_and_both_fall_with_current(speed, rating, multiple):
    melt, clear = (curve.operate_times([multiple, 1.01 * multiple], 1) for curve in fuse_link(speed, rating))
    assert clear[0] > melt[0] > melt[1]
    assert clear[0] >= clear[1]


@pytest.mark.parametrize(("state", "factor", "arcing"), [("melting", 1, 0), ("clearing", 1.2, 0.0133)])
def test_injected_times(state, factor, arcing):
    settings = load("fuse-k", {"fuse": {"rating": "25K", "operates_at": state}})
    slow, fast, never = run(settings, [step(factor * amperes) for amperes in (60, 350, 49)], 10.2)
    assert slow.trip_time == pytest.approx(10 + arcing, rel=0.01)
    assert fast.trip_time == pytest.approx(0.1 + arcing, abs=0.005)
    assert not never.events


def test_only_the_faulted_phase_opens_and_a_ct_changes_nothing():
    for top, turns in (({}, 1), ({"ct": "100/5"}, 20)):
        bank = inject(load("fuse-t", {"fuse": {"rating": "10 A"}}, **top), step(1.2 * 224 / turns, name="IB"), 0.15)
        assert [bool(bank.value(bank.programs[0].trip.part(pole))) for pole in range(3)] == [False, True, False]
        assert bank.history().trip_time == pytest.approx(0.113, abs=0.005)


def test_heat_is_kept_through_a_recloser_s_dead_time():
    def two_shots(time):
        return {"IA": sine(time, 350 * (((time > 0) & (time < 0.06)) | (time > 1.06)))}

    (history,) = run(load("fuse-k", {"fuse": {"rating": 25, "operates_at": "melting"}}), two_shots, 1.3)
    assert history.trip_time - 1.06 == pytest.approx(0.1 * (1 - 0.6 + 1 / 15), abs=0.005)


def test_a_replay_explains_it():
    time = np.arange(1200) / 3840
    waves = {
        f"I{phase}": sine(time, np.where(time > 0.1, size, 10))
        for phase, size in zip("ABC", (420, 10, 10), strict=True)
    }
    result = relaysim.replay(record_of(waves, 3840), load("fuse-k", {"fuse": {"rating": 25}}))
    assert result.trip_time == pytest.approx(0.213, abs=0.006)
    assert "420 A on A" in result.explanations[0].text


def test_an_unknown_rating_lists_the_known():
    with pytest.raises(SettingsError, match=r'rating = "25T" is not one of "1", "2", "3", "5"'):
        load("fuse-k", {"fuse": {"rating": "25T"}})


@pytest.mark.parametrize(
    ("written", "amperes"), [(10.0, 10), ("10,0", 10), ("10.00 A", 10), (1.0, 1), ("2.0K", 2), (100, 100)]
)
def test_a_rating_keeps_its_decimal_mark(written, amperes):
    settings = relaysim.load_settings({"model": "fuse-k", "frequency": 60, "fuse": {"rating": written}})
    assert settings.tables["fuse"]["pickup"] == amperes


@pytest.mark.parametrize("written", [1.5, "2,5", 6.5])
def test_a_fraction_is_not_the_link_ten_times_as_large(written):
    with pytest.raises(SettingsError, match="is not one of"):
        relaysim.load_settings({"model": "fuse-k", "frequency": 60, "fuse": {"rating": written}})
    with pytest.raises(SettingsError, match="is not a curve"):
        relaysim.curve_times("fuse-k", "1.5K melting", 1, [10])
