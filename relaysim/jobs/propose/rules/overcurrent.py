"""Pickups of timed and high-set overcurrent elements, and the CTs that feed them."""

import math

from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import amperes
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.rules.sensitivity import clears_behind
from relaysim.jobs.propose.draft import Draft, Sheet
from relaysim.jobs.propose.extremes import Extreme, Extremes
from relaysim.jobs.propose.formulas import overcurrent, plant
from relaysim.jobs.propose.steps import Rounding
from relaysim.network.attributes import Terminal
from relaysim.network.checks import current_transformer
from relaysim.network.components import Transformer
from relaysim.network.ct import excitation

NO_LOAD = 0.5  # amperes
LARGEST_LOAD = "Largest load"  # a line of the calculation sheet


def largest_load(sheet: Sheet, location: Terminal, extremes: Extremes) -> float | None:
    """The largest flow in either direction, or the rating of the transformer that it is on."""
    flow, own = extremes.get("load", location), sheet.draft.base.elements.get(location.element)
    if isinstance(own, Transformer) and (rated := rated_current(own, location.bus)) > (flow.value if flow else 0):
        return sheet.given(LARGEST_LOAD, f"rating of {own.id}", rated, "A")
    if flow and flow.value > NO_LOAD:
        return sheet.given(LARGEST_LOAD, flow.where, flow.value, "A")
    return None


def set_pickups(draft: Draft, device: Device, extremes: Extremes) -> None:
    elements = [each for each in device.elements if each.principle == "overcurrent" and not each.is_fuse]
    first: dict[bool, float] = {}  # the timed pickups, of phase and of ground
    for element in sorted(elements, key=lambda each: not _is_low_set(each)):
        sheet = draft.sheet(device.name, element.name)
        if not sheet.offers("pickup"):
            continue
        measures = element.values.measures
        if measures.letter not in ("P", "N", "G") or measures.suffix or element.direction == "reverse":
            sheet.leave("No rule sets the pickup of this kind of element, so it is left alone.")
        elif element.is_undelayed:
            _high_set(sheet, element, extremes, first.get(element.ground, 0))
        elif not _is_low_set(element) and element.ground in first:
            _delayed_stage(sheet, element, extremes, first[element.ground])
        elif pickup := _timed(sheet, element, extremes):
            first.setdefault(element.ground, pickup)


def _is_low_set(element: TripElement) -> bool:
    return element.values.function.role in ("time", "directional")


def set_primary(sheet: Sheet, element: TripElement, primary: float, way: Rounding, rule: str = "") -> float:
    secondary = sheet.work("Secondary", plant.secondary_current, primary, element.turns)
    return sheet.set("pickup", secondary, way, rule=rule) * element.turns


def _timed(sheet: Sheet, element: TripElement, extremes: Extremes) -> float | None:
    """Above load, unless the smallest fault asks for less."""
    criteria, location, fault = sheet.criteria, element.locations[0], _smallest_fault(sheet, element, extremes)
    if (load := largest_load(sheet, location, extremes)) is None:
        sheet.leave(f"No load flows through {location}: a [[load]] beyond it needs `p`. Its pickup is left alone.")
        return None
    if element.ground and fault is None:
        sheet.leave("No ground fault in its own area draws a residual current, so its pickup is left alone.")
        return None
    share = criteria.ground_pickup if element.ground else criteria.phase_pickup
    wanted = sheet.work("Against load", overcurrent.pickup_above, share / 100, load)
    least = (criteria.least_ground if element.ground else criteria.least_phase) / 100
    if least * sheet.ct.primary > wanted:
        wanted = sheet.work("Least that its CT allows", overcurrent.pickup_above, least, sheet.ct.primary)
    if fault is None:
        return set_primary(sheet, element, wanted, "up", "pickup-below-load")
    sheet.given("Smallest fault", fault.where, fault.value, "A")
    most = sheet.work("Against that fault", overcurrent.pickup_under, fault.value, criteria.sensitivity / 100)
    steps = sheet.steps("pickup")
    if steps.round(wanted / element.turns, "up") * element.turns <= most:
        return set_primary(sheet, element, wanted, "up", "pickup-below-load")
    basis = (least, sheet.ct.primary) if element.ground else (criteria.phase_floor / 100, load)
    floor = sheet.work("Lowest pickup", overcurrent.pickup_above, *basis)
    if steps.round(most / element.turns, "down") * element.turns >= floor:
        return set_primary(sheet, element, most, "down", "insensitive")
    return _at_floor(sheet, element, floor, fault, extremes.get("load", location))


def _smallest_fault(sheet: Sheet, element: TripElement, extremes: Extremes) -> Extreme | None:
    at = element.locations[0]
    if element.ground:
        return extremes.get("least ground", at)
    if clears_behind(sheet.draft.base, element, at):
        return min(extremes.among(("least phase", at), ("least phase behind", at)), default=None)
    return extremes.get("least phase", at)


def _at_floor(sheet: Sheet, element: TripElement, floor: float, fault: Extreme, flow: Extreme | None) -> float:
    """Even the lowest pickup that is allowed does not see the smallest fault well."""
    criteria, old = sheet.criteria, sheet["pickup"] * element.turns
    if not element.ground and flow and (kept := max(old, criteria.phase_floor / 100 * flow.value)) < 0.999 * floor:
        floor = sheet.given("Raised no further than", "the old pickup, or what the load flows need", kept, "A")
        text = f"Its pickup is not raised to suit its plant's rating, since {fault.where} gives it only"
        sheet.note(f"{text} {amperes(fault.value)}.", "pickup-below-load")
    pickup = set_primary(sheet, element, floor, "up", "pickup-below-load")
    sheet.note(
        f"Its pickup cannot go under {amperes(pickup)}, for {'its CT' if element.ground else 'its load'} and its "
        f"range, and the smallest fault gives {amperes(fault.value)} ({fault.where}): "
        f"{100 * fault.value / pickup:.0f} % of the pickup, where {criteria.sensitivity:g} % is asked.",
        "insensitive",
    )
    return pickup


def _high_set(sheet: Sheet, element: TripElement, extremes: Extremes, timed: float) -> None:
    location, kind = element.locations[0], "ground" if element.ground else "phase"
    ahead, behind, inrush = (extremes.get(name, location) for name in (f"{kind} ahead", f"{kind} behind", "inrush"))
    if not ahead or ahead.value <= max(timed, NO_LOAD):
        sheet.leave("No device or transformer lies beyond it to grade on by current, so its pickup is left alone.")
        return
    rivals = [ahead, behind if element.direction != "forward" else None, None if element.ground else inrush]
    largest = max(sheet.given("Must not trip for", each.where, each.value, "A") for each in rivals if each)
    wanted = sheet.work("High set", overcurrent.pickup_above, sheet.criteria.high_set / 100, largest)
    set_primary(sheet, element, wanted, "up", "grading-margin")


def _delayed_stage(sheet: Sheet, element: TripElement, extremes: Extremes, timed: float) -> None:
    fault = extremes.get("least ground" if element.ground else "least phase", element.locations[0])
    if not fault or fault.value <= timed:
        sheet.leave("Its smallest fault is not above the first stage's pickup, so its own is left alone.")
        return
    sheet.given("Smallest fault", fault.where, fault.value, "A")
    sheet.work("Over the first stage", overcurrent.multiple_of, fault.value, timed)
    set_primary(sheet, element, fault.value, "down")


def judge_cts(draft: Draft, device: Device, extremes: Extremes) -> None:
    """A CT is plant and no setting, so what it lacks is only told."""
    sheet = draft.sheet(device.name, "CT")
    for location, name in device.placed.phase_cts.values():
        ct = current_transformer(draft.base, name, device.placed)
        if (load := largest_load(sheet, location, extremes)) is not None:
            factor = sheet.criteria.ct_rating / 100
            least = sheet.work(f"Least primary, of {ct.ratio}", plant.least_rating, factor, load)
            if least > ct.ratio.primary:
                sheet.note(f"Its CT of {ct.ratio} at {location} should have a primary of {math.ceil(least)} A or more.")
        if ct.saturates and (fault := extremes.get("heaviest", location)):
            volts = sheet.work(fault.where, plant.ct_voltage, fault.value, ct.ratio.turns, abs(ct.winding + ct.burden))
            limit = sheet.given("Saturates at", f"CT {ct.id}", excitation(ct).volts, "V")
            if draft.base.limits.ct_factor * volts > limit:
                text = f"Its CT must drive {volts:.0f} V and saturates at {limit:.0f} V. No setting mends that."
                sheet.note(f"{text} It needs a higher class or ratio, or less burden.", "ct-saturation")
