"""Differential elements: operate against restraint, and their quantities against time."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from relaysim.base.errors import RelaysimError
from relaysim.elements.differential.comparison import Comparison
from relaysim.elements.differential.line import GroundRestraint, PhaseRestraint, restraint_squared
from relaysim.elements.differential.transformer import PercentSlope, percent_threshold
from relaysim.reports.plots.decimation import extremes, thinned
from relaysim.reports.plots.style import INK, PHASE_MARKERS, SHADE, legend_below, phase_line, prepared
from relaysim.reports.plots.subject import Floats, Source, Subject, subject_of, within
from relaysim.reports.plots.waveforms import time_axis

_RESTRAINTS = (PercentSlope, PhaseRestraint, GroundRestraint)
_SLOPES = ("pickup", "slope1", "breakpoint1", "slope2", "breakpoint2", "slope3")


def restrained_elements(subject: Subject) -> dict[str, type[Any]]:
    return {name: layout for layout in _RESTRAINTS for name in subject.elements_with(layout)}


def plot_restraint(source: Source, element: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The path of each phase over the characteristic of 87T, 87L or 87LG."""
    subject = subject_of(source)
    known = restrained_elements(subject)
    element = _chosen(element, list(known), "restrained differential")
    block, compared, ax = subject.block(known[element], element), subject.block(Comparison, element), prepared(ax)
    restraints = list(block.restraint) if compared.count == 3 else [block.restraint]
    near = np.arange(len(subject.trace.time))[within(subject.trace.time, subject.close_up or (0, subject.end))]
    keys: list[tuple[Artist, str]] = []
    for at, phase in enumerate(_phases(compared)):
        across, up = restraints[at], compared.differential[at]
        kept = np.unique(np.concatenate([near, extremes(across, 300), extremes(up, 300)]))
        look, marker = phase_line(phase, linewidth=0.9), PHASE_MARKERS[phase]
        keys.append((ax.plot(across[kept], up[kept], marker=marker, markersize=2.2, **look)[0], _name(phase)))
        held = kept[compared.held[at][kept]]
        ax.plot(across[held], up[held], "x", color=look["color"], markersize=4.5, markeredgewidth=0.7)
        first = np.flatnonzero(compared.stage.operate[at])[:1]
        ax.plot(across[first], up[first], marker, color=look["color"], markersize=7, markeredgecolor=INK, zorder=4)
    right = 1.12 * max(float(np.max(restraints)), 4 * block.pickup[0])
    across, up = _characteristic(block, right)
    top = 1.15 * max(float(np.max(list(compared.differential))), up[-1])
    ax.fill_between(across, up, top, color=SHADE, zorder=0)
    keys.append((ax.plot(across, up, color=INK, linewidth=1.3)[0], f"{element} operates above"))
    if "87H" in subject.tables and isinstance(block, PercentSlope):
        level = subject.block(Comparison, "87H").threshold[0][0]
        if level < top:
            keys.append((ax.axhline(level, color=INK, linewidth=1, linestyle="--"), "87H, unrestrained"))
    if any(flags.any() for flags in list(compared.stage.operate)[: compared.count]):
        keys.append((Line2D([], [], linestyle="", marker="o", color="white", markeredgecolor=INK), "operated"))
    if any(flags.any() for flags in list(compared.held)[: compared.count]):
        keys.append((Line2D([], [], linestyle="", marker="x", color=INK, markersize=4.5), "held"))
    unit = _unit(element)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel=f"Restraint, {unit}", ylabel=f"Differential, {unit}")
    legend_below(ax, keys, columns=2)
    return ax


def plot_differential(source: Source, element: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Any differential element's operating quantity against time, with the threshold of the largest phase."""
    subject = subject_of(source)
    element = _chosen(element, subject.elements_with(Comparison), "differential")
    block, ax = subject.block(Comparison, element), prepared(ax)
    part, phases = within(subject.trace.time, subject.episode), _phases(block)
    time, values = subject.trace.time[part], [block.differential[at][part] for at in range(block.count)]
    keys: list[tuple[Artist, str]] = [
        (ax.plot(*thinned(time, each), **phase_line(phase))[0], _name(phase))
        for phase, each in zip(phases, values, strict=True)
    ]
    largest = int(np.max(values, axis=1).argmax())
    (line,) = ax.plot(*thinned(time, block.threshold[largest][part]), color=INK, linewidth=0.9)
    keys.append((line, f"threshold, {_name(phases[largest])}"))
    ax.set(ylim=(0, None), ylabel=f"{element} differential, {_unit(element)}")
    time_axis(ax, subject, subject.episode)
    legend_below(ax, keys, columns=2)
    return ax


def plot_harmonic_restraint(source: Source, harmonic: str = "second_harmonic", *, ax: Axes | None = None) -> Axes:
    """The share that 87T measured, while inside its operate region. Also "fifth_harmonic" and "all_harmonics"."""
    subject = subject_of(source)
    signals, words = subject.replayed.signals, harmonic.replace("_", " ")
    if f"87T.{harmonic}.A" not in signals:
        raise RelaysimError(f"These settings have no 87T that measures the {words}.")
    ax, part, table = prepared(ax), within(signals["time"], subject.episode), subject.tables["87T"]
    keys: list[tuple[Artist, str]] = []
    for phase in "ABC":
        share = np.where(signals[f"87T.inside.{phase}"], 100 * signals[f"87T.{harmonic}.{phase}"], np.nan)
        keys.append((ax.plot(*thinned(signals["time"][part], share[part]), **phase_line(phase))[0], _name(phase)))
    if table["harmonic_restraint"] != "none":
        level = 100 * table[harmonic]
        keys.append((ax.axhline(level, color=INK, linewidth=0.9), f"holds above {level:g} %"))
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


def _chosen(element: str | None, known: list[str], kind: str) -> str:
    if known and element in (None, *known):
        return element or known[0]
    raise RelaysimError(
        f"This plot needs a {kind} element. Of those, the settings enable {', '.join(known) or 'none'}."
    )


def _phases(block: Comparison) -> str:
    return "ABC" if block.count == 3 else "G"


def _name(phase: str) -> str:
    return "ground" if phase == "G" else f"phase {phase}"


def _unit(element: str) -> str:
    return {"87L": "pu of CT", "87Z": "V secondary", "87T": "pu of tap", "87H": "pu of tap"}.get(element[:3], "pu")
