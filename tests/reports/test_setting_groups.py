"""Charts show the settings that were in force."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import relaysim
from tests.support import balanced, record_of, settings_for

TIME = np.arange(3840) / 3840
SWITCHED_AT = 0.5


def charts(amperes, tables, in_group_2):
    record = record_of(balanced("I", TIME, amperes) | balanced("V", TIME, 66.4), 3840)
    record = replace(record, status=(relaysim.StatusChannel("SW", TIME >= SWITCHED_AT),))
    settings = settings_for("generic", {**tables, "inputs": {"sw": "SW"}, "group2": {"when": "sw", **in_group_2}})
    result = relaysim.replay(record, settings)
    return result, {chart.title: chart for chart in result.document("a.html").charts}


def drawn_at(chart, time):
    """The values of all lines at that time, to two decimals."""
    lines = [line for line in chart.draw(Figure()).lines if len(line.get_xdata()) > 2]
    values = (np.interp(time, line.get_xdata(), line.get_ydata()) for line in lines)
    return {round(value, 2) for value in values if np.isfinite(value)}


def test_a_level_chart_follows_the_active_group():
    _, found = charts(4, {"27P1": {"pickup": "40 V"}}, {"27P1": {"pickup": "55 V"}, "37P": {"pickup": "2 A"}})
    volts, amperes = found["27P1 against its pickup"], found["37P against its pickup"]
    assert (drawn_at(volts, 0.3), drawn_at(volts, 0.7)) == ({66.4, 40}, {66.4, 55})
    assert (drawn_at(amperes, 0.3), drawn_at(amperes, 0.7)) == (set(), {4, 2, 0.25})


def test_each_group_that_timed_has_its_own_curves_and_the_one_that_tripped_comes_first():
    slow = {"51P": {"pickup": "5 A", "curve": "IEC Very Inverse", "dial": 1}}
    result, found = charts(np.where(TIME < 0.1, 1, 50), slow, {"51P": {"dial": 0.1}})
    assert result.trip_time == pytest.approx(SWITCHED_AT + 0.1 * 13.5 / 9, abs=0.03)
    titles = [title for title in found if title.startswith("Time-current")]
    assert titles == ["Time-current curves, setting group 2", "Time-current curves, setting group 1"]
    axes = [found[title].draw(Figure()) for title in titles] + [
        relaysim.plot_time_current(result, ax=Figure().subplots())
    ]
    legends = [ax.get_legend().get_texts()[0].get_text() for ax in axes]
    assert ["dial 0.1: 100 %" in legend for legend in legends] == [True, False, True]
