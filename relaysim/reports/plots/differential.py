"""Differential elements: operate against restraint, and their quantities against time."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from relaysim.base.errors import RelaysimError
from relaysim.elements.detector import Detector
from relaysim.elements.differential.comparison import Comparison
from relaysim.elements.differential.line import GroundRestraint, PhaseRestraint, restraint_squared
from relaysim.elements.differential.transformer import PercentSlope, percent_threshold
from relaysim.elements.families import Family, Role
from relaysim.elements.values import Values
from relaysim.reports.plots.decimation import extremes, thinned
from relaysim.reports.plots.levels import phase_name, unit_label
from relaysim.reports.plots.style import INK, PHASE_MARKERS, SHADE, legend_below, phase_line, prepared
from relaysim.reports.plots.subject import Floats, Source, Subject, subject_of, within
from relaysim.reports.plots.waveforms import time_axis

# The block that holds the characteristic of each kind that has one to draw.
_RESTRAINTS: dict[tuple[Family, Role | None], type[Any]] = {
    ("transformer differential", "restrained"): PercentSlope,
    ("line differential", "phase"): PhaseRestraint,
    ("line differential", "ground"): GroundRestraint,
}
_UNITS = {"line differential": "pu of CT", "transformer differential": "pu of tap"}
_SLOPES = ("pickup", "slope1", "breakpoint1", "slope2", "breakpoint2", "slope3")


def differential_elements(subject: Subject) -> dict[str, Detector]:
    return subject.elements(lambda values: values.function.is_differential)


def restrained_elements(subject: Subject) -> dict[str, Detector]:
    return subject.elements(lambda values: (values.family, values.function.role) in _RESTRAINTS)


def harmonic_element(subject: Subject, harmonic: str) -> str | None:
    """The transformer differential element that measures this share, such as "second_harmonic"."""
    names = subject.elements(lambda values: values.function.is_a("transformer differential", "restrained"))
    return next((name for name in names if f"{name}.{harmonic}.A" in subject.replayed.signals), None)


def plot_restraint(source: Source, element: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The path of each phase over the characteristic of 87T, 87L or 87LG.

    Args:
        source: What `replay` returned.
        element: Its table's name; by default the first that is enabled.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_restraint(result, "87T")`
    """
    subject = subject_of(source)
    element, compared = _chosen(element, restrained_elements(subject), "restrained differential")
    values, ax = subject.tables[element], prepared(ax)
    block = subject.trace.blocks(_RESTRAINTS[values.family, values.function.role], element, subject.group)[0]
    restraints = list(block.restraint) if compared.count == 3 else [block.restraint]
    near = np.arange(len(subject.trace.time))[within(subject.trace.time, subject.close_up or (0, subject.end))]
    keys: list[tuple[Artist, str]] = []
    for at, phase in enumerate(_phases(compared)):
        across, up = restraints[at], compared.differential[at]
        kept = np.unique(np.concatenate([near, extremes(across, 300), extremes(up, 300)]))
        look, marker = phase_line(phase, linewidth=0.9), PHASE_MARKERS[phase]
        keys.append((ax.plot(across[kept], up[kept], marker=marker, markersize=2.2, **look)[0], phase_name(phase)))
        held = kept[compared.held[at][kept]]
        ax.plot(across[held], up[held], "x", color=look["color"], markersize=4.5, markeredgewidth=0.7)
        first = np.flatnonzero(compared.stage.operate[at])[:1]
        ax.plot(across[first], up[first], marker, color=look["color"], markersize=7, markeredgecolor=INK, zorder=4)
    right = 1.12 * max(float(np.max(restraints)), 4 * block.pickup[0])
    across, up = _characteristic(block, right)
    top = 1.15 * max(float(np.max(list(compared.differential))), up[-1])
    ax.fill_between(across, up, top, color=SHADE, zorder=0)
    keys.append((ax.plot(across, up, color=INK, linewidth=1.3)[0], f"{element} operates above"))
    for name, high_set in subject.elements(lambda each: each.function.is_a(values.family, "unrestrained")).items():
        if (level := high_set.thresholds[0][0][0]) < top:
            keys.append((ax.axhline(level, color=INK, linewidth=1, linestyle="--"), f"{name}, unrestrained"))
    if any(flags.any() for flags in list(compared.stage.operate)[: compared.count]):
        keys.append((Line2D([], [], linestyle="", marker="o", color="white", markeredgecolor=INK), "operated"))
    if any(flags.any() for flags in list(compared.held)[: compared.count]):
        keys.append((Line2D([], [], linestyle="", marker="x", color=INK, markersize=4.5), "held"))
    unit = _unit(values)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel=f"Restraint, {unit}", ylabel=f"Differential, {unit}")
    legend_below(ax, keys, columns=2)
    return ax


def plot_differential(source: Source, element: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Any differential element's operating quantity against time, with the threshold of the largest phase.

    Args:
        source: What `replay` returned.
        element: Its table's name; by default the first that is enabled.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_differential(result, "87Z")`
    """
    subject = subject_of(source)
    element, block = _chosen(element, differential_elements(subject), "differential")
    ax = prepared(ax)
    part, phases = within(subject.trace.time, subject.episode), _phases(block)
    time, values = subject.trace.time[part], [block.differential[at][part] for at in range(block.count)]
    keys: list[tuple[Artist, str]] = [
        (ax.plot(*thinned(time, each), **phase_line(phase))[0], phase_name(phase))
        for phase, each in zip(phases, values, strict=True)
    ]
    largest = int(np.max(values, axis=1).argmax())
    (line,) = ax.plot(*thinned(time, subject.in_force(block.threshold[largest])[part]), color=INK, linewidth=0.9)
    keys.append((line, f"threshold, {phase_name(phases[largest])}"))
    ax.set(ylim=(0, None), ylabel=f"{element} differential, {_unit(subject.tables[element])}")
    time_axis(ax, subject, subject.episode)
    legend_below(ax, keys, columns=2)
    return ax


def plot_harmonic_restraint(source: Source, harmonic: str = "second_harmonic", *, ax: Axes | None = None) -> Axes:
    """The share of a harmonic that 87T measured, while inside its operate region.

    Args:
        source: What `replay` returned.
        harmonic: "second_harmonic", "fifth_harmonic" or "all_harmonics".
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_harmonic_restraint(result, "fifth_harmonic")`
    """
    subject = subject_of(source)
    signals, words = subject.replayed.signals, harmonic.replace("_", " ")
    if (name := harmonic_element(subject, harmonic)) is None:
        raise RelaysimError(f"These settings have no 87T that measures the {words}.")
    ax, part, table = prepared(ax), within(signals["time"], subject.episode), subject.tables[name]
    keys: list[tuple[Artist, str]] = []
    for phase in "ABC":
        share = np.where(signals[f"{name}.inside.{phase}"], 100 * signals[f"{name}.{harmonic}.{phase}"], np.nan)
        keys.append((ax.plot(*thinned(signals["time"][part], share[part]), **phase_line(phase))[0], phase_name(phase)))
    if table["harmonic_restraint"] != "none":
        level = 100 * table[harmonic]
        (line,) = ax.plot(*thinned(signals["time"][part], subject.in_force(level)[part]), color=INK, linewidth=0.9)
        keys.append((line, f"holds above {level:g} %"))
    ax.set(ylim=(0, min(ax.get_ylim()[1], 150)), ylabel=f"{words.capitalize()}, %")
    time_axis(ax, subject, subject.episode)
    legend_below(ax, keys, columns=2)
    return ax


def _characteristic(block: Any, right: float) -> tuple[Floats, Floats]:
    if isinstance(block, PercentSlope):
        across = np.linspace(0, right, 600)
        return across, percent_threshold(across, *(getattr(block, name)[0] for name in _SLOPES))
    # A line differential's restraint is itself the threshold, and is least with no current at any end.
    across = np.array([np.sqrt(restraint_squared(0.0, block.ends.count, block.pickup[0], 0.0)), right])
    return across, across


def _chosen(element: str | None, known: dict[str, Detector], kind: str) -> tuple[str, Comparison]:
    if known and element in (None, *known):
        name = element or next(iter(known))
        return name, known[name].block
    raise RelaysimError(
        f"This plot needs a {kind} element. Of those, the settings enable {', '.join(known) or 'none'}."
    )


def _phases(block: Comparison) -> str:
    return "ABC" if block.count == 3 else "G"


def _unit(values: Values) -> str:
    return _UNITS.get(values.family) or unit_label(values)
