"""Pickups of timed and high-set overcurrent elements, and the CTs that feed them."""

import math
import re

from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import amperes
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.propose.draft import Draft, Sheet
from relaysim.jobs.propose.duties import Duties
from relaysim.jobs.propose.formulas import overcurrent, plant
from relaysim.jobs.propose.steps import Way
from relaysim.network.attributes import Terminal
from relaysim.network.checks import current_transformer
from relaysim.network.components import Line, Transformer
from relaysim.network.ct import excitation

NO_LOAD = 0.5  # amperes


def largest_load(sheet: Sheet, post: Terminal, duties: Duties) -> float | None:
    """The largest flow in either direction, or the rating of the transformer that it is on."""
    flow, own = duties.get("load", post), sheet.draft.base.elements.get(post.element)
    if isinstance(own, Transformer) and (rated := rated_current(own, post.bus)) > (flow.value if flow else 0):
        return sheet.given("Largest load", f"rating of {own.id}", rated, "A")
    if flow and flow.value > NO_LOAD:
        return sheet.given("Largest load", flow.where, flow.value, "A")
    return None


def set_pickups(draft: Draft, device: Device, duties: Duties) -> None:
    elements = [each for each in device.elements if each.family == "overcurrent" and not each.is_fuse]
    first: dict[bool, float] = {}  # the timed pickups, of phase and of ground
    for element in sorted(elements, key=lambda each: each.name.startswith("50")):
        sheet = draft.sheet(device.name, element.name)
        if not sheet.offers("pickup"):
            continue
        if not re.fullmatch(r"(50|51|67)[PNG]\d?", element.name) or element.direction == "reverse":
            sheet.note("No rule sets the pickup of this kind of element, so it is left alone.")
        elif element.is_undelayed:
            _high_set(sheet, element, duties, first.get(element.ground, 0))
        elif element.name.startswith("50") and element.ground in first:
            _delayed_stage(sheet, element, duties, first[element.ground])
        elif pickup := _timed(sheet, element, duties):
            first.setdefault(element.ground, pickup)


def set_primary(sheet: Sheet, element: TripElement, primary: float, way: Way, rule: str = "") -> float:
    secondary = sheet.work("Secondary", plant.secondary_current, primary, element.turns)
    return sheet.set("pickup", secondary, way, rule=rule) * element.turns


def _timed(sheet: Sheet, element: TripElement, duties: Duties) -> float | None:
    criteria, post, kind = sheet.criteria, element.posts[0], "ground" if element.ground else "phase"
    # On a transformer or a coupler it also has to cut off what feeds a fault behind it.
    both_ways = element.direction == "none" and not isinstance(sheet.draft.base.elements.get(post.element), Line)
    sides = ("", " behind") if both_ways and not element.ground else ("",)
    fault = min((each for side in sides if (each := duties.get(f"least {kind}{side}", post))), default=None)
    if (load := largest_load(sheet, post, duties)) is None:
        sheet.note(f"No load flows through {post}: a [[load]] beyond it needs `p`. Its pickup is left alone.")
        return None
    if element.ground and fault is None:
        sheet.note("No ground fault in its own area draws a residual current, so its pickup is left alone.")
        return None
    rating = sheet.settings.ratings[element.values.element.function.ct].ct.primary
    share = criteria.ground_pickup if element.ground else criteria.phase_pickup
    wanted = sheet.work("Against load", overcurrent.pickup_above, share / 100, load)
    least = (criteria.least_ground if element.ground else criteria.least_phase) / 100
    if least * rating > wanted:
        wanted = sheet.work("Least that its CT allows", overcurrent.pickup_above, least, rating)
    if fault is None:
        return set_primary(sheet, element, wanted, "up", "pickup-below-load")
    sheet.given("Smallest fault", fault.where, fault.value, "A")
    most = sheet.work("Against that fault", overcurrent.pickup_under, fault.value, criteria.sensitivity / 100)
    steps = sheet.steps("pickup")
    if steps.round(wanted / element.turns, "up") * element.turns <= most:
        return set_primary(sheet, element, wanted, "up", "pickup-below-load")
    basis = (least, rating) if element.ground else (criteria.phase_floor / 100, load)
    floor = sheet.work("Lowest pickup", overcurrent.pickup_above, *basis)
    if steps.round(most / element.turns, "down") * element.turns >= floor:
        return set_primary(sheet, element, most, "down", "insensitive")
    flow, old = duties.get("load", post), sheet["pickup"] * element.turns
    if not element.ground and flow and (kept := max(old, criteria.phase_floor / 100 * flow.value)) < 0.999 * floor:
        floor = sheet.given("Raised no further than", "the old pickup, or what the load flows need", kept, "A")
        sheet.note(
            f"Its pickup is not raised to suit its plant's rating, since {fault.where} gives it only "
            f"{amperes(fault.value)}.",
            "pickup-below-load",
        )
    pickup = set_primary(sheet, element, floor, "up", "pickup-below-load")
    sheet.note(
        f"Its pickup cannot go under {amperes(pickup)}, for {'its CT' if element.ground else 'its load'} and its "
        f"range, and the smallest fault gives {amperes(fault.value)} ({fault.where}): "
        f"{100 * fault.value / pickup:.0f} % of the pickup, where {criteria.sensitivity:g} % is asked.",
        "insensitive",
    )
    return pickup


def _high_set(sheet: Sheet, element: TripElement, duties: Duties, timed: float) -> None:
    post, kind = element.posts[0], "ground" if element.ground else "phase"
    ahead, behind, inrush = (duties.get(name, post) for name in (f"{kind} ahead", f"{kind} behind", "inrush"))
    if not ahead or ahead.value <= max(timed, NO_LOAD):
        sheet.note("No device or transformer lies beyond it to grade on by current, so its pickup is left alone.")
        return
    rivals = [ahead, behind if element.direction != "forward" else None, None if element.ground else inrush]
    largest = max(sheet.given("Must not trip for", each.where, each.value, "A") for each in rivals if each)
    wanted = sheet.work("High set", overcurrent.pickup_above, sheet.criteria.high_set / 100, largest)
    set_primary(sheet, element, wanted, "up", "grading-margin")


def _delayed_stage(sheet: Sheet, element: TripElement, duties: Duties, timed: float) -> None:
    fault = duties.get("least ground" if element.ground else "least phase", element.posts[0])
    if not fault or fault.value <= timed:
        sheet.note("Its smallest fault is not above the first stage's pickup, so its own is left alone.")
        return
    sheet.given("Smallest fault", fault.where, fault.value, "A")
    sheet.work("Over the first stage", overcurrent.multiple_of, fault.value, timed)
    set_primary(sheet, element, fault.value, "down")


def judge_cts(draft: Draft, device: Device, duties: Duties) -> None:
    """A CT is plant and no setting, so what it lacks is only told."""
    sheet = draft.sheet(device.name, "CT")
    for post, name in device.placed.phase_cts.values():
        ct = current_transformer(draft.base, name, device.placed)
        if (load := largest_load(sheet, post, duties)) is not None:
            least = sheet.work(
                f"Least primary, of {ct.ratio}", plant.least_rating, sheet.criteria.ct_rating / 100, load
            )
            if least > ct.ratio.primary:
                sheet.note(f"Its CT of {ct.ratio} at {post} should have a primary of {math.ceil(least)} A or more.")
        if fault := duties.get("heaviest", post) if ct.saturates else None:
            volts = sheet.work(fault.where, plant.ct_voltage, fault.value, ct.ratio.turns, abs(ct.winding + ct.burden))
            limit = sheet.given("Saturates at", f"CT {ct.id}", excitation(ct).volts, "V")
            if draft.base.limits.ct_factor * volts > limit:
                text = f"Its CT must drive {volts:.0f} V and saturates at {limit:.0f} V. No setting mends that."
                sheet.note(f"{text} It needs a higher class or ratio, or less burden.", "ct-saturation")
