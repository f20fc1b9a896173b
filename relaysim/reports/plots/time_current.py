"""Inverse-time elements: their curves, and how far each got."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.base.errors import RelaysimError
from relaysim.elements.detector import Detector
from relaysim.reports.plots.decimation import thinned
from relaysim.reports.plots.style import INK, legend_below, log_paper, prepared, series_line
from relaysim.reports.plots.subject import Source, Subject, series, subject_of
from relaysim.reports.plots.waveforms import time_axis


def inverse_elements(subject: Subject) -> dict[str, Detector]:
    """Those that run on a time-current curve."""
    of_current = subject.elements(lambda values: values.measures.quantity == "current")
    return {name: detector for name, detector in of_current.items() if detector.progress}


def plot_time_current(source: Source, *, ax: Axes | None = None) -> Axes:
    """Each curve as set. A thin track climbs from pickup, at the measured current, for as long as the element timed.

    Args:
        source: What `replay` returned.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_time_current(result)`
    """
    subject = subject_of(source)
    detectors, ax, time = _detectors(subject), prepared(ax), subject.trace.time
    pickups = [subject.tables[name]["pickup"] for name in detectors]
    largest = max(float(series(detector.levels).max()) for detector in detectors.values())
    left, right = 0.7 * min(pickups), max(20 * max(pickups), 1.5 * largest)
    keys: list[tuple[Artist, str]] = []
    heights = []
    for number, (name, detector) in enumerate(detectors.items()):
        table, look = subject.tables[name], series_line(number)
        multiples = 1 + np.geomspace(1e-3, right / table["pickup"], 300)
        times = table["curve"].operate_times(multiples, table["dial"], table["flat_above"])
        (line,) = ax.plot(multiples * table["pickup"], times, **look)
        heights += [times[-1], np.interp(1.2, multiples, times)]
        integrals = series(detector.progress)
        phase = max(range(len(integrals)), key=lambda at: (integrals[at].max(), -integrals[at].argmax()))
        progress, outcome = integrals[phase], "did not time"
        if progress.any():
            last = int(progress.argmax())
            first = int(np.flatnonzero(np.r_[True, ~detector.pickups[phase][0][:last]])[-1])
            levels = detector.levels[phase][0][first : last + 1]
            # The passes in which the filter empties add next to nothing, and would drag the mark off the fault.
            if progress[last] < 1:
                levels = levels[: np.flatnonzero(levels >= 0.97 * np.median(levels))[-1] + 1]
            elapsed, levels = thinned(time[first : first + len(levels)] - time[first], levels)
            ax.plot(levels[1:], elapsed[1:], color=look["color"], linewidth=0.7)
            face = look["color"] if progress[last] >= 1 else "white"
            ax.plot(levels[-1], elapsed[-1], "o", color=look["color"], markerfacecolor=face, zorder=4)
            heights.append(elapsed[-1])
            outcome = f"{100 * progress[last]:.0f} % of its time"
        keys.append((line, f"{name}, {table['curve'].name}, dial {table['dial']:g}: {outcome}"))
    positive = [height for height in heights if 0 < height < np.inf] or [1.0]
    ax.set(xscale="log", yscale="log", xlim=(left, right), ylim=(min(*positive, 0.1) / 2, 2 * max(*positive, 0.5)))
    ax.set(xlabel="Current, A secondary", ylabel="Time, s")
    log_paper(ax, every_decade_only=right / left >= 500)
    legend_below(ax, keys)
    return ax


def plot_progress(source: Source, *, ax: Axes | None = None) -> Axes:
    """Each inverse-time element's integral against time, in its furthest phase.

    Args:
        source: What `replay` returned.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_progress(result)`
    """
    subject = subject_of(source)
    detectors, ax = _detectors(subject), prepared(ax)
    keys: list[tuple[Artist, str]] = []
    for number, (name, detector) in enumerate(detectors.items()):
        progress = 100 * series(detector.progress).max(axis=0)
        keys.append((ax.plot(*thinned(subject.trace.time, progress), **series_line(number))[0], name))
    ax.axhline(100, color=INK, linewidth=0.6)
    ax.set(ylim=(-2, 105), ylabel="Progress, % of operate time")
    time_axis(ax, subject, (0, subject.end))
    legend_below(ax, keys, columns=3)
    return ax


def _detectors(subject: Subject) -> dict[str, Detector]:
    if not (detectors := inverse_elements(subject)):
        raise RelaysimError("No inverse-time overcurrent element is enabled, so there is no curve to plot.")
    return detectors
