"""A sweep's operate times, and how far its trips cover a line and the fault's resistance."""

import numpy as np
from matplotlib.figure import FigureBase

from relaysim.jobs.sweep.faults import FAULT_CLASSES
from relaysim.jobs.sweep.summary import Summary
from relaysim.reports.plots.lettering import write
from relaysim.reports.plots.style import INK, PHASE_COLOURS, SHADE, legend_below, prepared, series_line

_TIME = "Operate time, ms"
_BARS = 60


def draw_distribution(summary: Summary, figure: FigureBase) -> None:
    ax, (times, _) = prepared(figure.subplots()), summary.time_counts()
    edges, keys = np.linspace(1e3 * times[0] - 0.25, 1e3 * times[-1] + 0.25, _BARS + 1), []
    for number, model in enumerate(summary.models):
        own, counts = summary.time_counts(model)
        heights = np.histogram(1e3 * own, edges, weights=counts)[0]
        keys.append((ax.stairs(heights, edges, fill=len(summary.models) == 1, **series_line(number)), model))
    ax.set(xlabel=_TIME, ylabel="Cases", yscale="log", ylim=(0.5, None))
    if len(keys) > 1:
        legend_below(ax, keys, 3)


def draw_along(summary: Summary, line: int, figure: FigureBase) -> None:
    ax, edges, keys = prepared(figure.subplots()), summary.position_edges, []
    middles = (edges[1:] + edges[:-1]) / 2
    if stretch := summary.sweep.expectation.zone.get(summary.lines[line]):
        ax.axvspan(*stretch, color=SHADE, zorder=0)
    for number, model in enumerate(summary.models):
        trips, look = summary.trips_along[line, number], series_line(number)
        fastest, slowest, mean = (
            np.where(trips > 0, 1e3 * each[line, number], np.nan)
            for each in (summary.fastest_along, summary.slowest_along, summary.total_along)
        )
        ax.fill_between(middles, fastest, slowest, color=look["color"], alpha=0.18, linewidth=0)
        keys.append((ax.plot(middles, mean / np.maximum(trips, 1), marker=".", markersize=3, **look)[0], model))
    ax.set(ylabel=_TIME, ylim=(0, None), xlim=(edges[0], edges[-1]))
    write(ax.xaxis.label, f"Position on {summary.lines[line]}")
    if len(keys) > 1:
        legend_below(ax, keys, 3)


def draw_coverage(summary: Summary, line: int, figure: FigureBase) -> None:
    kinds = np.flatnonzero(summary.cases_in_plane[line].any(axis=(1, 2)))
    axes, expectation = figure.subplots(1, len(kinds), sharey=True, squeeze=False)[0], summary.sweep.expectation
    for ax, kind in zip(axes, kinds, strict=True):
        cases = summary.cases_in_plane[line, kind]
        tripped = np.ma.masked_where(cases == 0, 100 * summary.trips_in_plane[line, kind] / np.maximum(cases, 1))
        mesh = ax.pcolormesh(summary.position_edges, summary.rf_edges, tripped, cmap="cividis", vmin=0, vmax=100)
        mesh.set(edgecolor="face", linewidth=0.3)  # or a viewer shows seams between the cells
        if stretch := expectation.zone.get(summary.lines[line]):
            top = min(expectation.rf, summary.rf_edges[-1])
            corners = np.repeat(stretch, 2), [summary.rf_edges[0], top, top, summary.rf_edges[0]]
            ax.plot(*corners, color=PHASE_COLOURS["A"], linewidth=1.2, scalex=False, scaley=False)
        ax.set_title(FAULT_CLASSES[kind].capitalize(), fontsize=9, color=INK)
        write(ax.xaxis.label, f"Position on {summary.lines[line]}")
    axes[0].set(ylabel="Fault resistance, ohm", yscale="log" if summary.sweep.axes["rf"].logarithmic else "linear")
    figure.colorbar(mesh, ax=list(axes), label="Cases that trip, %", pad=0.02).solids.set_rasterized(False)  # type: ignore[union-attr]
