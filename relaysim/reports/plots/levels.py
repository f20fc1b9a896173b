"""What an element measured against time, beside its pickup."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.elements.detector import Detector
from relaysim.elements.values import Values
from relaysim.reports.plots.decimation import thinned
from relaysim.reports.plots.style import INK, legend_below, phase_line, prepared
from relaysim.reports.plots.subject import Subject, series
from relaysim.reports.plots.waveforms import time_axis


def level_elements(subject: Subject) -> dict[str, list[tuple[Subject, Detector]]]:
    """Those that compare a level with a pickup, in each setting group that was ever active and has them.

    The families that have plots of their own are left out.
    """
    found: dict[str, list[tuple[Subject, Detector]]] = {}
    for group in map(subject.in_group, np.unique(subject.active_groups).tolist()):
        others = group.elements(
            lambda values: values.family not in ("overcurrent", "fuse") and not values.function.is_differential
        )
        for name, detector in others.items():
            if detector.levels:
                found.setdefault(name, []).append((group, detector))
    return found


def plot_level(subject: Subject, element: str, *, ax: Axes) -> Axes:
    """Each setting group's level and pickup are drawn for as long as it was active."""
    ax, time = prepared(ax), subject.trace.time
    keys: dict[str, Artist] = {}
    for group, detector in level_elements(subject)[element]:
        values = group.tables[element]
        lines = [
            (phase_name(phase) if phase else "level", level, phase_line(phase))
            for phase, level in zip(detector.phases, series(detector.levels), strict=True)
        ]
        look = {"color": INK, "linewidth": 0.9}
        lines.append((f"picks up {'above' if values.function.sense > 0 else 'below'}", detector.thresholds[0][0], look))
        if floor := values.minimum(values.measures.quantity):
            lines.append(("does not run below", floor, look | {"linestyle": "--"}))
        for label, level, style in lines:
            (keys[label],) = ax.plot(*thinned(time, group.in_force(level)), **style)
    ax.set_ylabel(f"{element} level, {unit_label(values)}")
    ax.ticklabel_format(axis="y", useOffset=False)
    time_axis(ax, subject, (0, subject.end))
    legend_below(ax, [(line, label) for label, line in keys.items()], columns=2)
    return ax


def phase_name(phase: str) -> str:
    return "ground" if phase == "G" else f"phase {phase}"


def unit_label(values: Values) -> str:
    measures = values.measures
    return f"{measures.unit} secondary" if measures.quantity in ("current", "voltage") else measures.unit
