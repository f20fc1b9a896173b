"""The rating of a fuse link."""

from collections.abc import Sequence
from typing import Any

from relaysim.base.phasors import ROOT3
from relaysim.curves.fuse_links import RATINGS, fuse_link
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import amperes
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.rules.transformers import INRUSH_TIME
from relaysim.jobs.propose.draft import Sheet
from relaysim.jobs.propose.extremes import Extremes
from relaysim.jobs.propose.formulas import plant
from relaysim.jobs.propose.formulas.overcurrent import withstand_time
from relaysim.jobs.propose.rules.overcurrent import largest_load
from relaysim.network.attributes import Terminal
from relaysim.network.components import Motor, Transformer


def fitting_links(speed: Any, least: float, surges: Sequence[tuple[float, float]]) -> list[int]:
    """The ratings from `least` up that do not melt on any surge, which is amperes and seconds."""
    return [
        rating
        for rating in RATINGS
        if rating >= least
        and all(fuse_link(speed, rating).melting.operate_times(size / rating, 1) > time for size, time in surges)
    ]


def _speed(sheet: Sheet) -> Any:
    return sheet.settings.model[-1].upper()


def _protecting(sheet: Sheet, location: Terminal, links: list[int], extremes: Extremes) -> list[int]:
    """Those that clear a through fault of their transformer within its withstand, or else the least."""
    unit, fault = sheet.draft.base.elements.get(location.element), extremes.get("phase ahead", location)
    if not isinstance(unit, Transformer) or not fault:
        return links
    time = sheet.work("Withstand", withstand_time, unit.withstand, fault.value, rated_current(unit, location.bus))
    # A ground fault on a wye loads its winding as much, and gives the lines of a delta only 58 % of the current.
    seen = fault.value / (ROOT3 if unit.group.startswith("Dyn") else 1)
    quick = [each for each in links if fuse_link(_speed(sheet), each).clearing.operate_times(seen / each, 1) <= time]
    if not quick:
        text = f"Even the least link that carries its load and inrush, {links[0]} A, does not clear {amperes(seen)}"
        text += f" within the {time:.3g} s that {unit.id} bears. It needs a secondary device."
        sheet.note(text, "transformer-damage")
    return quick or links[:1]


def set_fuse(sheet: Sheet, element: TripElement, extremes: Extremes) -> None:
    """A link that fits is kept, since its neighbours were chosen to go with it."""
    criteria, areas, location = sheet.criteria, sheet.draft.areas, element.locations[0]
    if not sheet.offers("rating"):
        return
    if (load := largest_load(sheet, location, extremes)) is None:
        sheet.leave(f"No load flows through {location}: a [[load]] beyond it needs `p`. Its rating is left alone.")
        return
    least, surges = sheet.work("Least rating", plant.least_rating, criteria.fuse_load / 100, load), []
    if inrush := extremes.get("inrush", location):
        surges.append((sheet.given(f"Carry for {INRUSH_TIME:g} s", inrush.where, inrush.value, "A"), INRUSH_TIME))
    motors = [each for each in areas.all[areas.of_element(location.element)].elements if isinstance(each, Motor)]
    if motor := max(motors, key=lambda each: each.mva, default=None):
        rated = sheet.work(f"Motor {motor.id}", plant.line_current, motor.mva, areas.study.buses[location.bus].kv)
        given = max(load - rated, 0), criteria.motor_start, rated
        start = sheet.work(f"Carry for {criteria.start_time:g} s", plant.starting_current, *given)
        surges.append((start, criteria.start_time))
    faults = extremes.among(("least phase", location), ("least ground", location))
    most = float(RATINGS[-1])
    if fault := min(faults, default=None):
        sheet.given("Smallest fault", fault.where, fault.value, "A")
        most = sheet.work("Greatest rating", plant.greatest_fuse, criteria.fuse_fault / 100, fault.value)
    links, old = fitting_links(_speed(sheet), least, surges), int(sheet["rating"])
    if not links:
        sheet.leave("No link carries its load and its surges, so its rating is left alone.", "pickup-below-load")
        return
    within = [each for each in links if each <= most] or links[:1]
    within = _protecting(sheet, location, within, extremes)
    rating = min(within, key=lambda each: abs(each - old))
    why = f"Of the links that fit, {within[0]} to {within[-1]} A, the nearest the old"
    sheet.put("rating", str(rating), rating, why)
    if rating > most:
        text = f"The least link that carries its load and surges is {rating} A, and its smallest fault asks for"
        sheet.note(f"{text} {amperes(most)} at most.", "insensitive")
