"""Currents and voltages against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.reports.plots.decimation import thinned
from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.style import INK, MUTED, TIME_LABEL, legend_beside, phase_line, prepared
from relaysim.reports.plots.subject import Source, Span, Subject, Wave, quantity, subject_of, within

_MOST_DASHED_CYCLES = 45  # in denser waves, dashes would hide peaks


def plot_waveforms(source: Source, inputs: str = "I", *, span: Span | None = None, ax: Axes | None = None) -> Axes:
    """What the relay sampled, or a bare record's matched channels.

    Args:
        source: What `replay` returned, or a record or its path.
        inputs: "I", "V", "I2" for a second winding or "IR" for the far end.
        span: The start and the end, in seconds; by default the whole record.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_waveforms("fault.cfg", "V", span=(0.08, 0.2))`
    """
    subject = subject_of(source)
    return draw_waves(subject, subject.waves_of(inputs), quantity(inputs), span, prepared(ax))


def draw_waves(subject: Subject, waves: Sequence[Wave], title: str, span: Span | None, ax: Axes) -> Axes:
    start, end = span or (0.0, subject.end)
    part = within(subject.time, (start, end))
    dense = end - start > _MOST_DASHED_CYCLES * subject.cycle
    # A window can be zoomed, so it gets every sample.
    zoomable = ax.figure.canvas.required_interactive_framework is not None
    peaks = [np.nan_to_num(np.abs(wave.values[part])).max() for wave in waves]
    keys: list[tuple[Artist, str]] = []
    for wave, rank in zip(waves, np.argsort(np.argsort(peaks)), strict=True):
        points = subject.time[part], wave.values[part]
        look = phase_line(wave.phase, linestyle="-", linewidth=0.6) if dense else phase_line(wave.phase)
        # The largest goes at the back, where it hides no other.
        (line,) = ax.plot(*(points if zoomable else thinned(*points)), zorder=2.5 - 0.01 * rank, **look)
        keys.append((line, shortened(wave.label)))
    write(ax.yaxis.label, f"{title},\n{shortened(waves[0].unit) or 'no unit given'}")
    time_axis(ax, subject, (start, end))
    legend_beside(ax, keys)
    return ax


def time_axis(ax: Axes, subject: Subject, span: Span) -> None:
    """Label the axis, and rule each fault's inception and the trip behind the waves, where they hide no peak."""
    for fault in (each for each in subject.faults if not each.starts_inside):
        ax.axvline(fault.inception, color=MUTED, linewidth=0.8, linestyle=(0, (3, 2)), zorder=1.6)
    if subject.result and subject.result.trip_time is not None:
        ax.axvline(subject.result.trip_time, color=INK, linewidth=0.9, zorder=1.6)
    ax.set_xlabel(TIME_LABEL)
    ax.ticklabel_format(axis="x", useOffset=False)
    if span[1] > span[0]:
        ax.set_xlim(span)
