"""Operate times of several relays on one chart. A run is a label, and one of the results of `trip_times`."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from relaysim.reports.plots.style import MUTED, SHADE, legend_below, legend_beside, prepared, series_line

Runs: TypeAlias = Sequence[tuple[str, Mapping[str, Any]]]

_TIME = "Operate time, ms"
_MARKERS = "osD^v<>"


def _look(number: int) -> dict[str, Any]:
    return {**series_line(number), "marker": _MARKERS[number % len(_MARKERS)], "markersize": 3.5}


def _band(ax: Axes, points: Sequence[Mapping[str, Any]], along: str, number: int, scale: float = 1) -> Artist:
    """The mean as a line and the range as a band. A marker is hollow where only some shots trip."""
    x = scale * np.array([point[along] for point in points], float)
    low, mean, high = (1e3 * np.array([point[key] for point in points], float) for key in ("min", "mean", "max"))
    look = _look(number)
    ax.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
    (line,) = ax.plot(x, mean, **look)
    some = np.array([point["trips"] < point["shots"] for point in points], bool)
    ax.plot(x[some], mean[some], **look)[0].set(linestyle="", markerfacecolor="white")
    return line


def _multiples(ax: Axes, label: str, ticks: Sequence[float]) -> None:
    ax.set(xscale="log", xlabel=label)
    ax.set_xticks(sorted(set(ticks)), [f"{tick:g}" for tick in sorted(set(ticks))])
    ax.set_xticks([], minor=True)


def draw_sir_diagram(runs: Runs, figure: FigureBase) -> None:
    sirs = [each["sir"] for each in runs[0][1]["sirs"]]
    axes = figure.subplots(1, len(sirs), sharey=True, sharex=True)
    tripping = [p["position"] for _, run in runs for own in run["sirs"] for p in own["times"] if p["trips"]]
    end = 100 * max([1.1, *tripping]) + 6
    for index, ax in enumerate(map(prepared, axes)):
        ax.axvspan(100, end, color=SHADE, zorder=0)
        keys = [
            (_band(ax, run["sirs"][index]["times"], "position", number, 100), label)
            for number, (label, run) in enumerate(runs)
        ]
        ax.set_title(f"SIR {sirs[index]:g}", fontsize=9)
        ax.set(xlim=(-5, end))
    axes[0].set(ylabel=_TIME, ylim=(0, None))
    axes[len(sirs) // 2].set_xlabel("Fault position, % of the reach")
    legend_below(axes[len(sirs) // 2], keys)


def draw_times(runs: Runs, figure: FigureBase) -> None:
    ax = prepared(figure.subplots())
    keys = [(_band(ax, run["times"], "multiple", number), label) for number, (label, run) in enumerate(runs)]
    points = [point for _, run in runs for point in run["times"]]
    _multiples(ax, "Multiple of pickup", [point["multiple"] for point in points])
    means = [point["mean"] for point in points if point["trips"]]
    if means and max(means) > 8 * min(means):
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(0, None)
    ax.set_ylabel(_TIME)
    legend_beside(ax, keys)


def draw_errors(runs: Runs, figure: FigureBase) -> None:
    ax, keys = prepared(figure.subplots()), []
    ax.axhline(0, color=MUTED, linewidth=0.8)
    for number, (label, run) in enumerate(runs):
        multiples, errors = (np.array([point[key] for point in run["times"]], float) for key in ("multiple", "error"))
        keys.append((ax.plot(multiples, 100 * errors, **_look(number))[0], label))
    _multiples(ax, "Multiple of pickup", [point["multiple"] for _, run in runs for point in run["times"]])
    ax.set_ylabel("Mean time over the curve's, %")
    legend_beside(ax, keys)


def draw_saturation(runs: Runs, figure: FigureBase) -> None:
    ax, keys = prepared(figure.subplots()), []
    factors = [point["factor"] for point in runs[0][1]["saturation"]]
    for number, (label, run) in enumerate(runs):
        shares = [100 * point["trips"] / point["shots"] for point in run["saturation"]]
        keys.append((ax.plot(factors, shares, **_look(number))[0], label))
    _multiples(ax, "The CTs' saturation voltage over what the symmetrical fault needs", factors)
    ax.set(ylabel="External faults that trip, %", ylim=(-4, 104))
    legend_beside(ax, keys)
