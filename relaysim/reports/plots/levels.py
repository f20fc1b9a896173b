"""What an element measured against time, beside its pickup."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.elements.detector import Detector
from relaysim.elements.values import Values
from relaysim.reports.plots.decimation import thinned
from relaysim.reports.plots.style import INK, legend_below, phase_line, prepared
from relaysim.reports.plots.subject import Subject, series
from relaysim.reports.plots.waveforms import time_axis


def level_elements(subject: Subject) -> dict[str, Detector]:
    """Those that compare a level with a pickup, but for the families that have plots of their own."""
    others = subject.elements(
        lambda values: values.family not in ("overcurrent", "fuse") and not values.function.is_differential
    )
    return {name: detector for name, detector in others.items() if detector.levels}


def plot_level(subject: Subject, element: str, *, ax: Axes) -> Axes:
    values, detector, time = subject.tables[element], level_elements(subject)[element], subject.trace.time
    ax = prepared(ax)
    keys: list[tuple[Artist, str]] = []
    for phase, level in zip(detector.phases, series(detector.levels), strict=True):
        keys.append((ax.plot(*thinned(time, level), **phase_line(phase))[0], phase_name(phase) if phase else "level"))
    (line,) = ax.plot(*thinned(time, detector.thresholds[0][0]), color=INK, linewidth=0.9)
    keys.append((line, f"picks up {'above' if values.function.sense > 0 else 'below'}"))
    if floor := values.minimum(values.measures.quantity):
        keys.append((ax.axhline(floor, color=INK, linewidth=0.9, linestyle="--"), "does not run below"))
    ax.set_ylabel(f"{element} level, {unit_label(values)}")
    ax.ticklabel_format(axis="y", useOffset=False)
    time_axis(ax, subject, (0, subject.end))
    legend_below(ax, keys, columns=2)
    return ax


def phase_name(phase: str) -> str:
    return "ground" if phase == "G" else f"phase {phase}"


def unit_label(values: Values) -> str:
    measures = values.measures
    return f"{measures.unit} secondary" if measures.quantity in ("current", "voltage") else measures.unit
