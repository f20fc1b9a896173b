"""Distance zones: angles and residual compensation from the line, and then reaches, blinders and least timers."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

from relaysim.base.phasors import ROOT3
from relaysim.jobs.check.areas import Areas, Route
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import TripElement, degrees
from relaysim.jobs.check.rules.loading import rated_kv
from relaysim.jobs.propose.draft import Draft, Sheet
from relaysim.jobs.propose.extremes import Extremes
from relaysim.jobs.propose.formulas import distance
from relaysim.jobs.propose.rules.overcurrent import LARGEST_LOAD, NO_LOAD
from relaysim.jobs.propose.steps import Rounding
from relaysim.network.attributes import Terminal
from relaysim.network.components import Transformer
from relaysim.network.criteria import Criteria

_LEAST_BLINDER_ANGLE = 60.0


class _Branch(NamedTuple):
    name: str
    ohms: complex
    transformer: tuple[float, float, float] | None = None  # percent, kV and MVA


def least_delay(zone: TripElement, device: Device, criteria: Criteria) -> float:
    if zone.direction == "reverse":
        return criteria.reverse_delay
    return criteria.zone2_delay if _stage(zone, device) == 2 else criteria.zone3_delay


def _stage(zone: TripElement, device: Device) -> int:
    """1 for an undelayed zone, 2 for the first delayed one, and so on."""
    alike = (each for each in device.distance_zones if each.ground == zone.ground)
    delayed = sorted(each.values.element.number for each in alike if each.delay and each.direction != "reverse")
    return delayed.index(number) + 2 if (number := zone.values.element.number) in delayed else 1


def _zones(draft: Draft, device: Device) -> Iterator[tuple[Sheet, TripElement, list[Route]]]:
    for zone in device.distance_zones:
        sheet, ends = draft.sheet(device.name, zone.name), draft.areas.line_ends(zone.locations[0])
        if not sheet.offers("reach"):
            continue
        if not ends:
            sheet.leave(f"No [[line]] lies in front of `at` = {zone.locations[0]}, so it is left alone.")
        elif zone.direction == "none" or zone.values["shape"] == "reactance":
            sheet.leave("No rule sets a non-directional or a reactance zone, so it is left alone.")
        else:
            yield sheet, zone, ends


def _nearest(ends: list[Route]) -> Route:
    return next((route for route in ends if route.guarded), ends[0])


def _furthest(ends: list[Route]) -> Route:
    return max(ends, key=lambda route: abs(route.impedance()))


def set_angles(draft: Draft, device: Device) -> None:
    """These come first, because what a zone measures depends on them."""
    for sheet, zone, ends in _zones(draft, device):
        route = _nearest(ends)
        z1, z0 = route.impedance(), route.impedance(0)
        angle = sheet.given("Line angle", f"Z1 to {route.bus}", degrees(z1), "deg")
        angle = sheet.set("angle", angle, "nearest")
        for key in ("right_blinder_angle", "left_blinder_angle"):
            if sheet.offers(key) and zone.values.given(key):
                sheet.set(key, max(angle, _LEAST_BLINDER_ANGLE), "nearest")
        if zone.ground:
            takes_k0 = zone.values.given("k0") or not sheet.offers("z0_z1")
            key, rule = ("k0", distance.residual_factor) if takes_k0 else ("z0_z1", distance.zero_sequence_ratio)
            size, turn = cmath.polar(sheet.work("k0" if takes_k0 else "Z0/Z1", rule, z0, z1))
            size, turn = sheet.steps(key).round(size, "nearest"), round(math.degrees(turn))
            sheet.put(key, cmath.rect(size, math.radians(turn)), f"{size:.6g} @ {turn}", "Rounded")


def set_reaches(draft: Draft, device: Device, extremes: Extremes) -> None:
    inner: dict[bool, float] = {}  # the reach of the zone before, of phase and of ground
    for sheet, zone, ends in sorted(_zones(draft, device), key=lambda each: _stage(each[1], device)):
        stage, limit = _stage(zone, device), _load_limit(sheet, zone, extremes)
        way: Rounding = "down"
        if zone.direction == "reverse":
            ohms = _reverse(sheet, draft.areas, zone.locations[0])
        elif stage == 1:
            ohms = _underreaching(sheet, zone, _nearest(ends), extremes)
        elif stage == 2:
            ohms, way = _overreaching(sheet, zone, ends, extremes), "up"
        else:
            ohms = _backing_up(sheet, ends, draft.areas, inner.get(zone.ground, 0))
            way = "up" if ohms == inner.get(zone.ground) else "down"
        if ohms is None:
            continue
        angle, mho = sheet["angle"] or degrees(_nearest(ends).impedance()), sheet["shape"] == "mho"
        if mho and limit:
            most = sheet.work("Most, for load", distance.mho_limit, limit, angle, sheet.criteria.load_angle)
            if ohms > most:
                text = f"Load limits its reach to {most:.3g} ohm primary, and its rule asks for {ohms:.3g} ohm."
                sheet.note(text, "zone-underreach")
                ohms, way = most, "down"
        if zone.direction != "reverse":
            inner[zone.ground] = ohms
        if sheet.offers("reactance_reach") and zone.values.given("reactance_reach"):
            sheet.put("reactance_reach", None, None)
        _set_ohms(sheet, "reach", ohms, way)
        if not mho:
            _blinders(sheet, zone, ohms, angle, limit)


def _set_ohms(sheet: Sheet, key: str, primary: float, way: Rounding) -> None:
    ratings = sheet.settings.ratings["ct"]
    assert ratings.vt
    secondary = sheet.work("Secondary", distance.secondary_ohms, primary, ratings.ct.turns, ratings.vt.turns)
    sheet.set(key, secondary, way, rule="zone-underreach" if way == "up" else "zone-overreach")


def _load_limit(sheet: Sheet, zone: TripElement, extremes: Extremes) -> float | None:
    load, criteria = extremes.get("load", zone.locations[0]), sheet.criteria
    if not load or load.value < NO_LOAD:
        return None
    kv = sheet.draft.base.buses[zone.locations[0].bus].kv
    mva = sheet.given(LARGEST_LOAD, load.where, ROOT3 * kv * load.value / 1e3, "MVA")
    shares = criteria.load_reach / 100, criteria.load_voltage / 100
    return sheet.work("Load limit", distance.load_limit, *shares, kv, mva)


def _underreaching(sheet: Sheet, zone: TripElement, route: Route, extremes: Extremes) -> float:
    ohms = sheet.given("Line", f"Z1 to {route.bus}", abs(route.impedance()), "ohm")
    if (seen := extremes.get("least ohms", zone.label)) and seen.value < 0.99 * ohms:
        ohms = sheet.given("Least that it measures", seen.where, seen.value, "ohm")
    return abs(sheet.work("Reach", distance.reach_along, sheet.criteria.zone1 / 100, ohms))


def _overreaching(sheet: Sheet, zone: TripElement, ends: list[Route], extremes: Extremes) -> float:
    route = _furthest(ends)
    ohms = sheet.given("Line", f"Z1 to {route.bus}", abs(route.impedance()), "ohm")
    # Its phase and ground zones get one reach, as is usual.
    zones = sheet.draft.devices[zone.device].distance_zones
    twins = (each.label for each in zones if each.values.element.number == zone.values.element.number)
    seen = max(extremes.among(*(("most ohms", label) for label in twins)), default=None)
    if seen and seen.value > 1.01 * ohms:
        line, most = ohms, sheet.criteria.most_infeed / 100
        ohms = sheet.given("Most that it measures, with infeed", seen.where, seen.value, "ohm")
        if ohms > most * line:
            sheet.note(
                f"With infeed it measures {ohms:.3g} ohm for {seen.where}, on a line of {line:.3g} ohm. A zone so long "
                "would see far beyond the line once that infeed is gone, so it reaches this end only then.",
                "zone-underreach",
            )
            ohms = abs(sheet.work("Most that counts", distance.reach_along, most, line))
    return abs(sheet.work("Reach", distance.reach_along, sheet.criteria.zone2 / 100, ohms))


def _backing_up(sheet: Sheet, ends: list[Route], areas: Areas, inner: float) -> float:
    criteria, route = sheet.criteria, _furthest(ends)
    branches = _branches(areas, route.bus, route.lines[-1][0].id)
    longest = max((each for each in branches if not each.transformer), key=_size, default=None)
    stiffest = min((each for each in branches if each.transformer), key=_size, default=None)
    reaches = []
    for branch, share in ((longest, criteria.zone3_line), (stiffest, criteria.zone3_transformer)):
        if branch:
            given = route.impedance(), share / 100, _ohms(sheet, branch)
            reaches.append(abs(sheet.work(f"Into {branch.name}", distance.reach_beyond, *given)))
    ohms = min(reaches, default=0)
    return ohms if ohms > inner else sheet.given("Reach", "no less than the zone before", inner, "ohm")


def _reverse(sheet: Sheet, areas: Areas, location: Terminal) -> float | None:
    if not (shortest := min(_branches(areas, location.bus, location.element), key=_size, default=None)):
        sheet.leave(f"No [[line]] or [[transformer]] lies behind it at {location.bus}, so its reach is left alone.")
        return None
    given = sheet.criteria.reverse_zone / 100, _ohms(sheet, shortest)
    return abs(sheet.work(f"Back into {shortest.name}", distance.reach_along, *given))


def _size(branch: _Branch) -> float:
    return abs(branch.ohms)


def _ohms(sheet: Sheet, branch: _Branch) -> complex:
    if branch.transformer:
        return sheet.work(branch.name, distance.transformer_ohms, *branch.transformer)
    return branch.ohms


def _branches(areas: Areas, bus: str, but: str) -> list[_Branch]:
    found = []
    for each in areas.study.elements.values():
        if each.id == but or not each.in_service or bus not in each.buses:
            continue
        if isinstance(each, Transformer):
            given = each.z, rated_kv(each, bus), each.mva
            found.append(_Branch(each.id, distance.transformer_ohms(*given), given))
        else:
            ends = areas.line_ends(Terminal(each.id, bus))
            found += [_Branch(f"the line to {route.bus}", route.impedance()) for route in ends]
    return found


def _blinders(sheet: Sheet, zone: TripElement, reach: float, angle: float, limit: float | None) -> None:
    ratio = sheet.criteria.ground_blinder if zone.ground else sheet.criteria.phase_blinder
    ohms = sheet.work("Resistive reach", distance.resistive_reach, ratio, reach, angle)
    if limit is None:
        sheet.leave(f"No load flows through {zone.locations[0]}: a [[load]] needs `p`. Its blinders are left alone.")
        return
    if not zone.delay and (resistance := sheet.draft.base.limits.fault_resistance):
        share = sheet.criteria.zone1_blinder / 100
        limit = min(limit, abs(sheet.work("Most, for fault resistance", distance.reach_along, share, resistance)))
    _set_ohms(sheet, "right_blinder", min(ohms, limit), "down")
    if zone.values.given("left_blinder"):
        _set_ohms(sheet, "left_blinder", min(ohms, limit), "down")
