"""A distance relay's zones over its lines, and the times of the devices along a chain of lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from relaysim.jobs.check.areas import Areas, Route
from relaysim.jobs.check.clearing import earliest
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.grading_plot import device_line
from relaysim.jobs.check.profiles import Chain, Profiles
from relaysim.network.attributes import Terminal
from relaysim.network.phasor import Phasors
from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.style import INK, MUTED, legend_below, legend_beside, prepared
from relaysim.reports.plots.zone_outlines import static_outline

_LONGEST = 10.0  # seconds
_DASHES = {"overcurrent": (0, (1.5, 1.5)), "distance": (0, (5, 2))}


def plot_zones(profiles: Profiles, name: str, ground: bool, ax: Axes) -> None:
    """In primary ohms. Rings are what it measures for bolted faults on the buses, with infeed and load."""
    areas, device, ax = profiles.survey.areas, profiles.survey.device[name], prepared(ax)
    zones = [each for each in device.distance_zones if each.ground == ground]
    keys: list[tuple[Artist, str]] = []
    points = [0j]
    for number, zone in enumerate(zones):
        outline = static_outline(zone.detector.block, "AG" if ground else "AB") * device.ohms_ratio
        (line,) = ax.plot(outline.real, outline.imag, **device_line(number + 1))
        keys.append((line, f"{zone.name} {zone.values['reach'] * device.ohms_ratio:.3g} ohm, {zone.delay:.3g} s"))
        points += outline.tolist()
    routes = areas.line_ends(zones[0].locations[0])
    for route in routes:
        path = np.cumsum([0, *(line.impedances[0] for line, _ in route.lines)])
        (line,) = ax.plot(path.real, path.imag, color=INK, linewidth=2.2, solid_capstyle="butt")
        if route is routes[0]:
            keys.append((line, "its line"))
    buses = {route.bus: route.impedance() for route in routes}
    low, high = _corners(np.array(points), list(buses.values()))
    for route, onward in _next_lines(areas, zones[0].locations[0], routes):
        ends = np.array([0, onward.impedance()]) + route.impedance()
        ax.plot(ends.real, ends.imag, color=MUTED, linewidth=1)
        buses.setdefault(onward.bus, ends[1])
    if rings := _draw_buses(ax, profiles, zones[0], buses, 0.045 * (high - low).imag):
        keys.append((rings[0], "measured for a bus fault"))
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    middle, half = (low + high) / 2, max((high - low).real / 2, (high - low).imag / 2 * 1.15)
    ax.set(xlim=(middle.real - half, middle.real + half), ylim=(middle.imag - half / 1.15, middle.imag + half / 1.15))
    ax.set(aspect="equal", xlabel="R, ohm primary", ylabel="X, ohm primary")
    legend_below(ax, keys, columns=2)


def _corners(outlines: Phasors, line_ends: list[complex]) -> tuple[complex, complex]:
    """Of what is shown. A blinder far out would leave the line too small to read."""
    size = max([np.abs(outlines.imag).max(), *map(abs, line_ends)])
    shown = np.append(outlines[np.abs(outlines.real) <= 2.2 * size], line_ends)
    low, high = complex(shown.real.min(), shown.imag.min()), complex(shown.real.max(), shown.imag.max())
    return low - 0.08 * size * (1 + 1j), high + 0.12 * size * (1 + 1j)


def _next_lines(areas: Areas, start: Terminal, routes: list[Route]) -> Iterator[tuple[Route, Route]]:
    """Each of a relay's routes with each that leads on from its end, and not back."""
    for route in routes:
        for at, area in zip(areas.locations, areas.ahead, strict=True):
            if at.bus == route.bus and area != areas.of_element(start.element):
                yield from ((route, onward) for onward in areas.line_ends(at) if onward.bus != start.bus)


def _draw_buses(ax: Axes, profiles: Profiles, zone: TripElement, buses: dict[str, complex], gap: float) -> list[Artist]:
    """Returns the rings. A bus that lies within `gap` ohms of an earlier one has no label."""
    rings, labelled = list[Artist](), list[complex]()
    for bus, point in buses.items():
        ax.plot(point.real, point.imag, "o", color=INK, markersize=3.5)
        if all(abs((point - other).imag) > gap for other in labelled):
            at = point.real, point.imag
            label = ax.annotate("", at, (6, -3), textcoords="offset points", size=7, annotation_clip=True)
            write(label, shortened(bus)).set_in_layout(False)
            labelled.append(point)
        if (seen := profiles.measured(zone, bus)) is not None:
            ax.plot([point.real, seen.real], [point.imag, seen.imag], color=MUTED, linewidth=0.5, linestyle=":")
            rings += ax.plot(seen.real, seen.imag, "o", color=INK, markerfacecolor="none", markersize=7)
    return rings


def plot_time_distance(profiles: Profiles, chain: Chain, kind: str, ax: Axes) -> None:
    """Bolted faults along the chain, before any breaker opens."""
    survey, ax = profiles.survey, prepared(ax)
    distances, times = profiles.times_along(chain, kind)
    keys: list[tuple[Artist, str]] = []
    for number, (location, (_, start)) in enumerate(zip(chain.locations, chain.stops, strict=False)):
        groups: dict[tuple[str, str], list[int]] = {}
        for row in survey.at_location[survey.areas.number[location]]:
            if (each := survey.elements[row]).is_graded:
                groups.setdefault((each.device, each.principle), []).append(row)
        first_distance = next((key for key in groups if key[1] == "distance"), None)
        for (device, principle), own in zip(groups, earliest(times, list(groups.values())), strict=True):
            look: dict[str, Any] = device_line(number) | {"linestyle": _DASHES[principle], "linewidth": 1.2}
            if (device, principle) == first_distance:  # equal timers would hide each other, so lines differ in width
                look |= {"linestyle": "-", "linewidth": 2.6 - 0.5 * number}
            (line,) = ax.plot(distances, np.where((distances >= start) & (own < _LONGEST), own, np.nan), **look)
            keys.append((line, f"{shortened(device)} {principle}"))
    for index, (bus, distance) in enumerate(chain.stops):
        ax.axvline(distance, color=MUTED, linewidth=0.8)
        look = {"rotation": 90, "ha": "right" if index else "left", "va": "top", "size": 7.5}
        beside = distance + (-0.003 if index else 0.006) * chain.stops[-1][1]
        write(ax.text(beside, 0.99, "", look, transform=ax.get_xaxis_transform()), shortened(bus))
    ax.set(yscale="log", ylim=(0.01, _LONGEST), xlim=(0, chain.stops[-1][1] * 1.005), ylabel=f"Time for {kind}, s")
    ax.set_xlabel("Distance, km" if chain.in_km else "Line impedance, ohm")
    ax.set_yticks([0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10])
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    legend_beside(ax, keys)
