"""A distance relay's zones over its lines, and the times of the devices along a chain of lines."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from relaysim.jobs.check.clearing import earliest
from relaysim.jobs.check.grading_plot import device_line
from relaysim.jobs.check.profiles import Chain, Profiles
from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.style import INK, MUTED, legend_below, legend_beside, prepared
from relaysim.reports.plots.zone_outlines import static_outline

_LONGEST = 10.0  # seconds


def plot_zones(profiles: Profiles, name: str, ground: bool, ax: Axes) -> Axes:
    """In primary ohms. Rings are what it measures for bolted faults on the buses, with infeed and load."""
    survey, ax = profiles.survey, prepared(ax)
    device = survey.device[name]
    zones = [each for each in device.elements if each.family == "distance" and each.ground == ground]
    to_primary = device.program.settings.ratings["ct"].turns("impedance")
    keys: list[tuple[Artist, str]] = []
    points = [0j]
    for number, zone in enumerate(zones):
        outline = static_outline(zone.block, "AG" if ground else "AB") * to_primary
        (line,) = ax.plot(outline.real, outline.imag, **device_line(number + 1))
        keys.append((line, f"{zone.name} {zone.values['reach'] * to_primary:.3g} ohm, {zone.delay:.3g} s"))
        points += outline.tolist()
    # A blinder far out would leave the line too small to read.
    own = [route for route, _ in survey.areas.line_ends(zones[0].posts[0])]
    size = max([abs(point.imag) for point in points] + [abs(route.impedance()) for route in own])
    shown = [point for point in points if abs(point.real) <= 2.2 * size]

    buses: dict[str, complex] = {}
    for route in own:
        path = np.cumsum([0, *(line.impedances[0] for line, _ in route.lines)])
        (line,) = ax.plot(path.real, path.imag, color=INK, linewidth=2.2, solid_capstyle="butt")
        keys += [(line, "its line")] * (route is own[0])
        buses[route.bus] = path[-1]
        shown.append(path[-1])
    for route in own:
        for post, area in zip(survey.posts, survey.areas.ahead, strict=True):
            leads_on = post.bus == route.bus and area != survey.areas.of_element(zones[0].posts[0].element)
            for onward in (each for each, _ in survey.areas.line_ends(post) if leads_on):
                if onward.bus == zones[0].posts[0].bus:
                    continue
                ends = np.array([0, onward.impedance()]) + route.impedance()
                ax.plot(ends.real, ends.imag, color=MUTED, linewidth=1)
                buses.setdefault(onward.bus, ends[1])
    low, high = (
        complex(pick([each.real for each in shown]), pick([each.imag for each in shown])) for pick in (min, max)
    )
    low, high = low - 0.08 * size * (1 + 1j), high + 0.12 * size * (1 + 1j)
    rings, labelled = [], list[complex]()
    for bus, point in buses.items():
        ax.plot(point.real, point.imag, "o", color=INK, markersize=3.5)
        if all(abs((point - other).imag) > 0.045 * (high - low).imag for other in labelled):
            label = ax.annotate(
                "", (point.real, point.imag), (6, -3), textcoords="offset points", size=7, annotation_clip=True
            )
            write(label, shortened(bus)).set_in_layout(False)
            labelled.append(point)
        if (seen := profiles.measured(zones[0], bus)) is not None:
            ax.plot([point.real, seen.real], [point.imag, seen.imag], color=MUTED, linewidth=0.5, linestyle=":")
            rings += ax.plot(seen.real, seen.imag, "o", color=INK, markerfacecolor="none", markersize=7)
    keys += [(ring, "measured for a bus fault") for ring in rings[:1]]
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    middle, half = (low + high) / 2, max((high - low).real / 2, (high - low).imag / 2 * 1.15)
    ax.set(xlim=(middle.real - half, middle.real + half), ylim=(middle.imag - half / 1.15, middle.imag + half / 1.15))
    ax.set(aspect="equal", xlabel="R, ohm primary", ylabel="X, ohm primary")
    legend_below(ax, keys, columns=2)
    return ax


def plot_time_distance(profiles: Profiles, chain: Chain, kind: str, ax: Axes) -> Axes:
    """Bolted faults along the chain, before any breaker opens."""
    survey, ax = profiles.survey, prepared(ax)
    distances, times = profiles.times_along(chain, kind)
    keys: list[tuple[Artist, str]] = []
    for number, (post, (_, start)) in enumerate(zip(chain.posts, chain.stops, strict=False)):
        groups: dict[tuple[str, str], list[int]] = {}
        for row in survey.at_post[survey.areas.number[post]]:
            if (each := survey.elements[row]).family in ("distance", "overcurrent"):
                groups.setdefault((each.device, each.family), []).append(row)
        zoned = 0
        for (device, family), rows in groups.items():
            own = np.where(distances >= start, earliest(times, rows), np.inf)
            dashes = (0, (1.5, 1.5)) if family == "overcurrent" else (0, (5, 2)) if zoned else "-"
            zoned += family == "distance"
            # Equal timers would hide each other, so lines differ in width.
            look = {
                "color": device_line(number)["color"],
                "linestyle": dashes,
                "linewidth": 2.6 - 0.5 * number if dashes == "-" else 1.2,
            }
            (line,) = ax.plot(distances, np.where(own < _LONGEST, own, np.nan), **look)
            keys.append((line, f"{shortened(device)} {family}"))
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
    return ax
