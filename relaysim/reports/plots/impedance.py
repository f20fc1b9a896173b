"""The impedance that a fault loop measured, over the distance zones."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relaysim.base.errors import RelaysimError
from relaysim.base.fault_types import BETWEEN, TO_GROUND
from relaysim.elements.distance.comparators import Zone
from relaysim.elements.families import Role
from relaysim.records.fault.sequence import UNCERTAIN
from relaysim.reports.plots.style import INK, MUTED, PHASE_MARKERS, legend_below, phase_line, prepared
from relaysim.reports.plots.subject import Source, Subject, subject_of, within
from relaysim.reports.plots.zone_outlines import Points, loop_quantities, outline_at, static_outline

_MOST_DOTS = 400
_LEAST_CURRENT = 1e-3  # amperes


def plot_impedance(source: Source, loops: str | Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """The R-X plane, in secondary ohms.

    Args:
        source: What `replay` returned.
        loops: Phase loops such as "BC", or ground loops such as "AG"; by default those that picked up or are faulted.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_impedance(result, "AG")`
    """
    subject = subject_of(source)
    chosen = [loops] if isinstance(loops, str) else list(loops or next(iter(loops_that_matter(subject)), []))
    if not chosen or not (zones := _zones(subject, chosen[0])):
        raise RelaysimError("No distance zone is enabled for these loops, so there is no R-X plot.")
    if not (set(chosen) <= set(BETWEEN) or set(chosen) <= set(TO_GROUND)):
        raise RelaysimError(f"The loops must all be of {', '.join(BETWEEN)}, or of {', '.join(TO_GROUND)}.")
    ax = prepared(ax)
    decider, loop, index = _decision(subject, zones, chosen)
    outlines = {name: static_outline(zone, loop) for name, zone in zones.items()}
    shown = np.concatenate([[0], *outlines.values()])
    size = float(abs(shown).max())
    paths = {each: impedance(zones[decider], each) for each in chosen}
    keys = _draw_zones(ax, outlines, size, [path[index] for path in paths.values() if np.isfinite(path[index])])
    when = f"at {subject.trace.time[index]:.4f} s"

    moved = outline_at(zones[decider], loop, index)
    if len(moved) and abs(moved[::8, None] - outlines[decider]).min(axis=1).max() > 0.02 * size:
        (line,) = ax.plot(moved.real, moved.imag, color="#007a7a", linewidth=1, linestyle=(0, (5, 2)))
        keys.append((line, f"{decider} as polarised {when}"))
        shown = np.append(shown, moved[abs(moved) < 1.5 * size])
    if "line" in subject.tables and (z1 := subject.tables["line"].entries["z1"].value):
        (line,) = ax.plot([0, z1.real], [0, z1.imag], color="#a9b3bd", linewidth=3, solid_capstyle="butt", zorder=1.8)
        keys.append((line, "protected line"))
    for each, path in paths.items():
        keys.append(_draw_locus(ax, subject, path, each, index, size, when))
        shown = np.append(shown, path[index] if abs(path[index]) < 3 * size else 0)

    half = 0.56 * max(np.ptp(shown.real), np.ptp(shown.imag))
    across, up = ((part.max() + part.min()) / 2 for part in (shown.real, shown.imag))
    ax.set(xlim=(across - half, across + half), ylim=(up - half, up + half), aspect="equal")
    ax.set(xlabel="R, Ω secondary", ylabel="X, Ω secondary")
    if len({complex(zone.compensation[0]) for zone in zones.values()}) > 1:
        ax.set_title(f"The locus is compensated as in {decider}; other zones differ", fontsize="small")
    legend_below(ax, keys)
    return ax


def loops_that_matter(subject: Subject) -> list[list[str]]:
    """For each plot, its loops: those that picked up or are faulted, or else the one of least impedance."""
    kind = subject.fault.type if subject.fault and subject.fault.type != UNCERTAIN else ""
    faulted = BETWEEN if kind == "ABC" else (kind[:2],)
    plots: list[list[str]] = []
    others: list[tuple[float, str]] = []
    for family in (TO_GROUND, BETWEEN):
        if zones := _zones(subject, family[0]):
            seen: list[str] = [
                loop
                for at, loop in enumerate(family)
                if loop in faulted or any(zone.stage.pickup[at].any() for zone in zones.values())
            ]
            if seen:
                plots.append(seen)
            zone, index = next(iter(zones.values())), subject.pass_at(subject.settled)
            others += [(np.nan_to_num(abs(impedance(zone, loop)[index]), nan=np.inf), loop) for loop in family]
    if others and not plots:
        return [[min(others)[1]]]
    return plots


def impedance(zone: Zone, loop: str) -> Points:
    """Ohms in each pass; NaN without current."""
    current, voltage, _, _ = loop_quantities(zone, loop)
    return np.asarray(
        np.divide(voltage, current, out=np.full_like(voltage, np.nan), where=abs(current) > _LEAST_CURRENT)
    )


def _zones(subject: Subject, loop: str) -> dict[str, Zone]:
    role: Role = "ground" if loop in TO_GROUND else "phase"
    zones = subject.elements(lambda values: values.function.is_a("distance", role))
    return {name: detector.block for name, detector in zones.items()}


def _decision(subject: Subject, zones: dict[str, Zone], loops: list[str]) -> tuple[str, str, int]:
    """The zone, loop and pass to show: the first operation, else the first pickup, else the settled fault."""
    for state in ("operate", "pickup"):
        found = [
            (int(flags.argmax()), name, loop)
            for name, zone in zones.items()
            for loop in loops
            if (flags := getattr(zone.stage, state)["ABC".index(loop[0])]).any()
        ]
        if found:
            index, name, loop = min(found)
            return name, loop, index
    return next(iter(zones)), loops[0], subject.pass_at(subject.settled)


def _draw_zones(ax: Axes, outlines: dict[str, Points], size: float, marks: list[complex]) -> list[tuple[Artist, str]]:
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    taken = [0j, *marks]
    for name, outline in outlines.items():
        ax.fill(outline.real, outline.imag, color=INK, alpha=0.045, linewidth=0)
        (line,) = ax.plot(outline.real, outline.imag, color=INK, linewidth=1)
        # Faults come in from the right, so a name goes on the left, and clear of marks and other names.
        room = np.minimum(abs(outline[:, None] - np.array(taken)).min(axis=1), 0.35 * size)
        leftwards = (outline.imag * np.sign(outline.imag.mean()) - outline.real) / size
        taken.append(outline[(room / size + 0.1 * leftwards).argmax()])
        box = {"facecolor": "white", "edgecolor": MUTED, "linewidth": 0.4, "boxstyle": "round,pad=0.2"}
        ax.text(taken[-1].real, taken[-1].imag, name, fontsize="x-small", ha="center", va="center", bbox=box)
    return [(line, "zones as set")]


def _draw_locus(
    ax: Axes, subject: Subject, path: Points, loop: str, index: int, size: float, when: str
) -> tuple[Artist, str]:
    time, (start, end) = subject.trace.time, subject.episode
    cleared = subject.fault.cleared if subject.fault and subject.fault.cleared else end
    locus = path[within(time, (min(start, time[index]), max(cleared - subject.cycle / 2, time[index])))]
    locus = np.where(abs(locus) < 50 * size, locus, np.nan)
    look, marker = phase_line(loop, linewidth=0.9), PHASE_MARKERS[loop[0]]
    ax.plot(locus.real, locus.imag, marker=marker, markersize=2.2, markevery=slice(_MOST_DOTS), **look)
    point = complex(path[index])
    (key,) = ax.plot(point.real, point.imag, marker=marker, markersize=7, markeredgecolor=INK, zorder=4, **look)
    if cmath.isnan(point):
        return key, f"{loop}: no current {when}"
    return key, f"{loop}: {abs(point):.3g} Ω ∠ {math.degrees(cmath.phase(point)):z.0f}° {when}"
