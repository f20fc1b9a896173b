"""The search for a zone's boundary, and check shots on each side of it."""

import cmath
import math
from functools import partial

from hil.ideal.terminals import FAULTS, polar
from hil.ideal.tolerances import Band
from hil.ideal.zones import Zone
from hil.plans.checks import Procedure, one_after_another, shot_by_shot
from hil.plans.context import Context, time_allowed
from hil.plans.kinds.levels import read_dwell, timed
from hil.plans.ramp import Ramp, steps
from relaysim.base.units import parse_complex
from relaysim.rig.shot import State, Trigger

_SPAN = 0.25  # of the boundary


def _zone(context: Context) -> tuple[Zone, float]:
    """And the current that the plan gives, or zero."""
    keys, values = context.keys, context.element()
    zone = Zone(context.terminals, values, keys.choice("fault", FAULTS, ""))
    return zone, keys.quantity("current", "current", 0)


def _state(zone: Zone, angle: float, amperes: float, ohms: float, duration: float) -> State:
    return State(duration, zone.inject(polar(ohms, angle), amperes))


def _boundary_band(context: Context, zone: Zone, angle: float) -> Band:
    """Where the search meets the boundary at a slant, an error of angle moves it too."""
    tolerances = context.tolerances(zone.values.name)
    reach, turned = tolerances.band("reach", zone.boundary(angle)), tolerances.band("angle", angle)
    if abs(angle - zone.angle) < turned.high - angle:
        return reach
    bands = [reach, *(tolerances.band("reach", zone.boundary(each)) for each in (turned.low, turned.high))]
    low, high = min(each.low for each in bands), max(each.high for each in bands)
    return Band(reach.expected, low, high, f"{reach.source}; {turned.source}")


def zone_search(context: Context) -> Procedure:
    """Pulses from outside inwards, each from a healthy system, so that the polarising memory is as in a fault."""
    (zone, asked), keys, ramps = _zone(context), context.keys, []
    name = zone.values.name
    contact = context.contact(f"{name}.pickup")
    dwell = read_dwell(context, name, contact, zone.values["delay"])
    for angle in dict.fromkeys(keys.several("angles", lambda written: keys.amount(written, "angle"), [zone.angle])):
        band = context.band(_boundary_band(context, zone, angle), "impedance")
        ohms = steps(context, band, _SPAN * band.expected, False, "impedance")
        state, label = partial(_state, zone, angle, zone.current_for(max(ohms), asked)), f"reach at {angle:g} deg"
        ramps.append(Ramp(context, label, "impedance", band, ohms, state, contact, dwell, pulsed=True).procedure())
    return one_after_another(ramps)


def zone_shots(context: Context) -> Procedure:
    (zone, asked), keys, parts = _zone(context), context.keys, []
    tolerances, contact = context.tolerances(zone.values.name), context.contact(zone.values.name)
    in_zone = context.band(tolerances.time(zone.values["delay"]), "time")
    points = keys.several("impedances", lambda written: parse_complex(written, "impedance", context.terminals.ratings))
    for point in dict.fromkeys(points):
        name, doubt = f"{abs(point):.4g} ohm @ {math.degrees(cmath.phase(point)):.4g}", tolerances.band("reach", 1)
        if not point or zone.contains(point / doubt.low) != zone.contains(point / doubt.high):
            raise keys.error(f"{name} is within the boundary's tolerance, so it may or may not operate.")
        phasors = zone.inject(point, zone.current_for(abs(point), asked))
        fault = State(time_allowed(in_zone), phasors, until=Trigger(contact))
        shot = context.shot(name, [context.healthy(), fault], contact)
        parts.append((shot, partial(timed, name, contact, in_zone if zone.contains(point) else None)))
    return shot_by_shot(parts)
