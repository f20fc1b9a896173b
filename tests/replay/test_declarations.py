"""Plots, margins and saved records know an element by its declaration alone."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import relaysim
from relaysim.jobs.replay.saving import record_of_result
from tests.support import balanced, record_of, settings_for

TIME = np.arange(1920) / 3840
LOSS_OF_LOAD = record_of(balanced("I", TIME, np.where(TIME < 0.15, 4, 1.2)) | balanced("V", TIME, 66.4), 3840)


def replayed(tables):
    return relaysim.replay(LOSS_OF_LOAD, settings_for("generic", tables))


def test_undercurrent_is_plotted_against_its_pickup():
    result = replayed({"37P": {"pickup": "2 A", "delay": "0.1 s"}})
    (chart,) = [chart for chart in result.document("report.html").charts if chart.title.startswith("37P")]
    ax = chart.draw(Figure())
    *phases, pickup, floor = (line.get_ydata() for line in ax.lines[:5])
    assert np.array([[level[20], level[-1]] for level in phases]) == pytest.approx(np.tile([4, 1.2], (3, 1)), rel=0.01)
    assert (set(pickup), set(floor)) == ({2}, {0.25})
    assert ax.get_ylabel() == "37P level, A secondary"
    assert "picks up below" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(("pickup", "side", "operates"), [("2 A", "below", False), ("0.8 A", "above", True)])
def test_the_margin_of_undercurrent_is_at_the_current_that_is_left(pickup, side, operates):
    margin = relaysim.find_margins(replayed({"37P": {"pickup": pickup, "delay": "0.1 s"}}))[0]
    assert (margin.key, margin.unit, margin.side) == ("pickup", "A", side)
    assert (margin.beyond == "operates") == operates
    assert margin.limit == pytest.approx(1.2, rel=0.01)


def test_each_level_is_saved_in_the_unit_of_what_it_measures():
    tables = {"37P": {"pickup": "2 A"}, "27P1": {"pickup": "50 V"}, "81U1": {"pickup": "59 Hz"}}
    saved = {each.name: (each.unit, each.values[-1]) for each in record_of_result(replayed(tables)).analog}
    assert saved["37P.level.A"] == ("A rms", pytest.approx(1.2, rel=0.01))
    assert saved["27P1.level.A"] == ("V rms", pytest.approx(66.4, rel=0.01))
    assert saved["81U1.level"] == ("Hz", pytest.approx(60, abs=0.01))


def level_chart(result, element):
    """The last value of each line of the element's chart, by its legend, and the chart itself."""
    (chart,) = [each for each in result.document("a.html").charts if each.title == f"{element} against its pickup"]
    ax = chart.draw(Figure())
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    return {label: line.get_ydata()[-1] for label, line in zip(labels, ax.lines, strict=False)}, chart


@pytest.mark.parametrize(
    ("element", "pickup", "expected"),
    [
        ("27P1", "50 V", {"phase A": 40, "phase B": 40, "phase C": 40, "picks up below": 50}),
        ("59P1", "80 V", {"phase A": 40, "phase B": 40, "phase C": 40, "picks up above": 80}),
        ("81U1", "59 Hz", {"level": 60, "picks up below": 59}),
    ],
)
def test_voltage_and_frequency_are_plotted_against_their_pickups(element, pickup, expected):
    dip = record_of(balanced("V", TIME, np.where(TIME < 0.15, 66.4, 40)), 3840)
    lines, chart = level_chart(relaysim.replay(dip, settings_for("generic", {element: {"pickup": pickup}})), element)
    assert lines == pytest.approx(expected, rel=0.002)
    assert ("nominal" in chart.caption) == (element == "81U1")


def test_the_varistor_s_current_is_plotted_as_its_published_fit_gives_it():
    volts = 400.25 * 10**0.2471  # at 10 A
    record = record_of(balanced("V", TIME, np.where(TIME < 0.15, 0, volts)), 3840)
    relay = settings_for("ge-pvd11", {"87Z": {"pickup": "200 V"}, "87ZH": {"pickup": "3 A"}})
    lines, _ = level_chart(relaysim.replay(record, relay), "87ZH")
    assert lines == pytest.approx({"phase A": 10, "phase B": 10, "phase C": 10, "picks up above": 3}, rel=0.04)


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"below": "50 Hz"}, "below 50.00 Hz"),
        ({"above": "61 Hz"}, "above 61.00 Hz"),
        ({"minimum_voltage": "80 V"}, "minimum_voltage 80 V"),
        ({"minimum_current": "5 A"}, "minimum_current 5 A"),
        ({"below": "50 Hz", "minimum_current": "5 A"}, "below 50.00 Hz and minimum_current 5 A"),
    ],
)
def test_only_the_supervision_that_was_not_met_is_blamed(keys, blamed):
    time = np.arange(3840) / 3840
    slowed = time - np.maximum(time - 0.2, 0) ** 2 / 60  # falls by 2 Hz/s
    record = record_of(balanced("I", slowed, 4) | balanced("V", slowed, 66.4), 3840)
    (story,) = relaysim.replay(record, settings_for("generic", {"81R": {"pickup": "1 Hz/s", **keys}})).explanations
    assert f"held by its own supervision ({blamed}):" in story.text


@pytest.mark.parametrize(
    ("low", "mode", "timing"), [("A", "ground", False), ("AB", "ground", True), ("AB", "phase", False)]
)
def test_an_element_that_needs_two_phases_is_timing_only_when_it_has_them(low, mode, timing):
    waves = balanced("V", TIME, 66.4)
    waves |= {
        f"V{phase}": waves[f"V{phase}"] * np.where(TIME < 0.15, 1, 0.5) for phase in low
    }  # BC and CA stay at 76 %
    table = {"pickup": "0.6 pu", "delay": "5 s", "phases": "any two", "mode": f"phase to {mode}"}
    result = relaysim.replay(record_of(waves, 3840), settings_for("generic", {"27P1": table}))
    assert any(event.state == "pickup" for event in result.events)
    assert any("still timing" in warning for warning in result.warnings) == timing
