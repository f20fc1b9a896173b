"""Time-current charts of several devices on one voltage base."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from relaysim.jobs.check.areas import Areas
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.profiles import Profiles
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.rules.transformers import INRUSH_TIME, LEAST_THROUGH_FAULT
from relaysim.network.attributes import Terminal
from relaysim.network.components import Transformer
from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.style import INK, MUTED, legend_below, log_paper, prepared

_TIMES = (0.01, 100.0)
_COLOURS = (INK, "#d1362f", "#1f6fd0", "#2e8b57", "#e69f00", "#7b3294", "#008b8b")
_DASHES: tuple[Any, ...] = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1.5, 1.2)))
_PLANT = "#8c6d31"
MOST_CURVES = len(_COLOURS)


def device_line(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)], "linewidth": 1.5}


def charted(elements: Sequence[TripElement], ground: bool) -> list[TripElement]:
    """The overcurrent elements of a device's first terminal that belong on a phase or a ground chart."""
    levels = [each for each in elements if each.principle == "overcurrent" and each.values.measures.letter != "Q"]
    levels = [each for each in levels if each.locations == levels[0].locations]
    levels = [each for each in levels if each.direction != "reverse"] or levels
    own = [each for each in levels if each.ground == ground]
    return levels if ground and not own else own  # a phase element sees ground faults too


def plot_grading(profiles: Profiles, names: Sequence[str], ground: bool, ax: Axes) -> None:
    """The first device backs up the others. Each curve ends at the most current that its device can carry."""
    survey, ax = profiles.survey, prepared(ax)
    curves = {name: charted(survey.device[name].elements, ground) for name in names}
    locations = [elements[0].locations[0] for elements in curves.values()]
    base = survey.study.buses[locations[0].bus].kv
    scale = {bus: each.kv / base for bus, each in survey.study.buses.items()}
    keys: list[tuple[Any, str]] = []
    edges: list[float] = []
    for number, (at, (name, elements)) in enumerate(zip(locations, curves.items(), strict=True)):
        most = profiles.most_through(at, ground and elements[0].ground)
        melting = [each for each in survey.device[name].elements if each.principle == "melting"]
        line = _draw_device(ax, elements, melting, most, scale[at.bus], device_line(number))
        edges += np.asarray(line.get_xdata())[[0, -1]].tolist()
        keys.append((line, f"{shortened(name)}: " + "\n    ".join(map(_setting, elements))))
    if not ground:
        for number, transformer in enumerate(_smallest_transformers(survey.areas, locations)):
            rated = rated_current(transformer, transformer.hv_bus) * scale[transformer.hv_bus]
            marks = _draw_transformer(ax, transformer, rated, number)
            keys.append((marks, f"{shortened(transformer.id)}: damage curve and inrush"))
            edges += [LEAST_THROUGH_FAULT * rated, transformer.inrush * rated]

    kind = "AG" if ground else "ABC"
    faults = {at.bus: profiles.fault_level(at.bus, kind) for at in locations}
    levels = sorted((amperes * scale[bus], f"{shortened(bus)} {kind}") for bus, amperes in faults.items() if amperes)
    edges += [amperes for amperes, _ in levels]
    left, right = 0.6 * min(edges), 1.6 * max(edges)
    _mark_levels(ax, levels, right / left)
    ax.set(xscale="log", yscale="log", xlim=(left, right), ylim=_TIMES, ylabel="Time, s")
    ax.set_xlabel(f"{'Residual' if ground else 'Phase'} current, A at {base:g} kV")
    log_paper(ax, every_decade_only=right / left >= 200)
    legend_below(ax, keys)


def _draw_device(
    ax: Axes, elements: list[TripElement], melting: list[TripElement], most: float, scale: float, look: dict[str, Any]
) -> Line2D:
    most = max(most, 2 * min(each.pickup for each in elements))
    currents = _currents(elements, most)
    (line,) = ax.plot(currents * scale, times := _fastest(elements, currents), **look)
    ax.plot(currents[-1] * scale, times[-1], "|", color=look["color"], markersize=7)
    if melting:
        wider = _currents([*melting, *elements], most)
        fastest, slowest = _fastest(melting, wider), _fastest(elements, wider)
        ax.fill_between(wider * scale, fastest, slowest, color=look["color"], alpha=0.2, lw=0)
    return line


def _smallest_transformers(areas: Areas, locations: list[Terminal]) -> list[Transformer]:
    ahead = sorted({areas.of_element(at.element) for at in locations})
    found = [each for area in ahead for each in areas.all[area].elements if isinstance(each, Transformer)]
    return sorted(found, key=lambda each: each.mva)[:2]


def _draw_transformer(ax: Axes, transformer: Transformer, rated: float, number: int) -> tuple[Line2D, Line2D]:
    multiples = np.geomspace(LEAST_THROUGH_FAULT, max(100 / transformer.z, 1.5 * LEAST_THROUGH_FAULT), 2)
    look: dict[str, Any] = {"color": _PLANT, "linewidth": 3, "alpha": 0.75 - 0.35 * number, "solid_capstyle": "butt"}
    (limit,) = ax.plot(multiples * rated, transformer.withstand / multiples**2, **look)
    (point,) = ax.plot(transformer.inrush * rated, INRUSH_TIME, "XP"[number], color=_PLANT, markersize=7)
    return limit, point


def _mark_levels(ax: Axes, levels: list[tuple[float, str]], span: float) -> None:
    """Labels of levels that lie close together move aside."""
    clear_from = 0.0
    for amperes, words in levels:
        ax.axvline(amperes, color=MUTED, linewidth=0.7, linestyle=(0, (2, 2)))
        at = max(amperes / span**0.004, clear_from)
        look = {"rotation": 90, "ha": "right", "va": "top", "size": 7, "color": MUTED}
        label = write(ax.text(at, 0.99, "", look, transform=ax.get_xaxis_transform()), f"{words}, {amperes:.0f} A")
        label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0})
        clear_from = at * span**0.04


def _currents(elements: Sequence[TripElement], most: float) -> Floats:
    least = min(each.pickup for each in elements)
    steps = [each.pickup * (1 + side * 1e-6) for each in elements for side in (-1, 1)]
    currents = np.sort([*steps, *least * (1 + np.geomspace(1e-3, most / least - 1, 160))])
    return currents[currents <= most * 1.0001]


def _fastest(elements: Sequence[TripElement], currents: Floats) -> Floats:
    times = [np.where(currents > each.pickup, each.times(currents / each.pickup), np.inf) for each in elements]
    return np.clip(np.min(times, axis=0), _TIMES[0] / 10, _TIMES[1] * 10)  # type: ignore[no-any-return]


def _setting(element: TripElement) -> str:
    if element.is_fuse:
        return f"{element.curve.name.split()[0]} link"
    timing = f"{element.curve.name}, dial {element.values['dial']:g}" if element.curve else f"{element.delay:.3g} s"
    return f"{element.name} {element.pickup:.4g} A, {timing}"
