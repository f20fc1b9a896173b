"""A zone's characteristic, as comparisons of angles. I and V are a loop's current and voltage, and Z is the reach.

A reverse zone is a forward one whose impedances are all turned by 180 degrees.
"""

from types import SimpleNamespace
from typing import Any

from relaysim.elements.detector import Condition, Phrase, Stage, at_rest, pick_up, timed_out
from relaysim.elements.distance.loops import Loops
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, any_lane, kernel, maximum
from relaysim.measurement.phasors import in_phase, within

# A loop's current and voltage, its polarising voltage, and what polarises its reactance line.
Loop = tuple[Phasor, Phasor, Phasor, Phasor]

_SIZES = ("reach", "mho_reach", "reverse_reach", "right_blinder", "left_blinder")


class Zone(Slots):
    stage: Stage
    loops: Loops
    quadrilateral: int
    directional: int
    reach: Phasor
    mho_reach: Phasor  # the same, but for a reactance zone, where it is that of the supervising mho
    reverse_reach: Phasor  # of a non-directional zone; it points backwards
    limit: Phasor
    direction: Phasor  # a unit phasor at the directional angle
    direction_limit: Phasor
    right_blinder: Phasor  # from the origin, square to the blinder
    left_blinder: Phasor
    supervision: Real
    cvt_margins: Row[Real]
    heeds_margins: Flag

    # Ground zones only.
    compensation: Phasor  # Z0/Z1 - 1, which multiplies I0
    coupled: int
    parallel: Row[Phasor]  # the parallel line's 3I0
    mutual: Phasor  # Z0M / 3 Z1, with the ratio of the two lines' CTs
    tilt: Phasor  # turns I0 or I2 into what polarises the reactance line
    tilt_by_negative: int
    checks_zero_sequence: int


@kernel
def inside_shape(zone: Zone, current: Phasor, voltage: Phasor, polarizing: Phasor, reactance: Phasor) -> Flag:
    """Whether a loop is inside the mho circle or between the blinders, and under the reactance line."""
    if zone.quadrilateral:
        right, left = current * zone.right_blinder, current * zone.left_blinder
        inside = in_phase(right - voltage, right) & in_phase(left - voltage, left)
        if not zone.directional:
            behind = current * zone.reverse_reach
            inside = inside & within(behind - voltage, behind, zone.limit)
    elif zone.directional:
        inside = within(current * zone.mho_reach - voltage, polarizing, zone.limit)
    else:
        return within(current * zone.reach - voltage, voltage - current * zone.reverse_reach, zone.limit)
    if any_lane(inside):
        inside = inside & within(current * zone.reach - voltage, reactance, zone.limit)
    return inside


@kernel
def ahead(zone: Zone, current: Phasor, polarizing: Phasor) -> Flag:
    """The directional comparator."""
    return within(current * zone.direction, polarizing, zone.direction_limit)


@kernel
def inside_with_margin(zone: Zone, loop: int, quantities: Loop) -> Flag:
    """With the voltage moved towards the reach, by as much as a CVT may have taken off it."""
    current, voltage, polarizing, reactance = quantities
    drop = current * zone.reach
    moved = voltage + drop * (zone.cvt_margins[loop] / maximum(abs(drop), 1e-9))
    return inside_shape(zone, current, moved, polarizing, reactance)


@kernel
def _inside(zone: Zone, loop: int, quantities: Loop, allowed: Flag) -> Flag:
    """The margin only has a say in picking up."""
    current, voltage, polarizing, reactance = quantities
    inside = allowed & inside_shape(zone, current, voltage, polarizing, reactance)
    doubted = inside & zone.heeds_margins & ~zone.stage.pickup[loop]
    if any_lane(doubted):
        inside = inside & (~doubted | inside_with_margin(zone, loop, quantities))
    return inside


@kernel
def ground_current(zone: Zone, loop: int) -> Phasor:
    """The phase's current, compensated so that a ground loop measures the positive-sequence impedance."""
    current = zone.loops.currents[loop] + zone.loops.current_sequence.zero * zone.compensation
    return current + zone.parallel[0] * zone.mutual if zone.coupled else current


@kernel
def phase_loop(zone: Zone, loop: int) -> Loop:
    current = zone.loops.phase_currents[loop]
    return current, zone.loops.phase_voltages[loop], zone.loops.phase_polarizing[loop], current * zone.reach


@kernel
def ground_loop(zone: Zone, loop: int) -> Loop:
    loops = zone.loops
    reactance = (loops.negative[loop] if zone.tilt_by_negative else loops.current_sequence.zero) * zone.tilt
    return ground_current(zone, loop), loops.voltages[loop], loops.ground_polarizing[loop], reactance


@kernel
def _phase_supervised(zone: Zone, loop: int) -> Flag:
    return zone.loops.phase_levels[loop] > zone.supervision


@kernel
def _phase_selected(zone: Zone, loop: int) -> Flag:
    return zone.loops.phase_levels[loop] > zone.loops.least_selected


@kernel
def _phase_ahead(zone: Zone, loop: int) -> Flag:
    return ahead(zone, zone.loops.phase_currents[loop], zone.loops.phase_polarizing[loop])


@kernel
def _ground_supervised(zone: Zone, loop: int) -> Flag:
    return zone.loops.ground_level > zone.supervision


@kernel
def _ground_selected(zone: Zone, loop: int) -> Flag:
    return zone.loops.selected[loop]


@kernel
def _ground_ahead(zone: Zone, loop: int) -> Flag:
    loops, polarizing = zone.loops, zone.loops.ground_polarizing[loop]
    by_negative = ahead(zone, loops.negative[loop], polarizing) | loops.lacks_negative
    return ahead(zone, loops.current_sequence.zero, polarizing) & by_negative


@kernel
def _zero_sequence_ahead(zone: Zone, loop: int) -> Flag:
    loops = zone.loops
    return in_phase(loops.current_sequence.zero * zone.direction, -loops.voltage_sequence.zero) | loops.pole_open


def run_phase_zone(zone: Zone) -> None:
    stage = zone.stage
    for loop in range(3):
        inside = _phase_supervised(zone, loop)
        if zone.quadrilateral:
            inside = inside & _phase_selected(zone, loop)
        if any_lane(inside):
            inside = _inside(zone, loop, phase_loop(zone, loop), inside)
            if zone.directional and any_lane(inside):
                inside = inside & _phase_ahead(zone, loop)
        if not at_rest(stage, loop, inside):
            pick_up(stage, loop, inside)
            stage.operate[loop] = timed_out(stage, loop)


def run_ground_zone(zone: Zone) -> None:
    stage = zone.stage
    for loop in range(3):
        inside = _ground_supervised(zone, loop) & _ground_selected(zone, loop)
        if any_lane(inside):
            inside = _inside(zone, loop, ground_loop(zone, loop), inside)
            if zone.directional and any_lane(inside):
                inside = inside & _ground_ahead(zone, loop)
                if zone.checks_zero_sequence:
                    inside = inside & _zero_sequence_ahead(zone, loop)
        if not at_rest(stage, loop, inside):
            pick_up(stage, loop, inside)
            stage.operate[loop] = timed_out(stage, loop)


def _wrong_way(zone: Zone) -> Phrase:
    return Phrase(f"the fault is {'behind' if zone.reach[0].imag > 0 else 'in front of'} the relay")


def phase_checks(zone: Zone) -> list[Condition]:
    """Those that `run_phase_zone` makes."""
    level = Phrase("its loop current reached {}", zone.loops.phase_levels, "A")
    checks = [Condition("supervision", _phase_supervised, zone, level)]
    if zone.quadrilateral:
        checks.append(Condition("selection", _phase_selected, zone, Phrase("another loop carried the fault")))
    if zone.directional:
        checks.append(Condition("direction", _phase_ahead, zone, _wrong_way(zone)))
    return checks


def ground_checks(zone: Zone) -> list[Condition]:
    """Those that `run_ground_zone` makes."""
    level = Phrase("its residual current reached {}", zone.loops.slot("ground_level"), "A")
    other_type = Phrase("the fault-type check saw no fault from that one phase to ground")
    checks = [Condition("supervision", _ground_supervised, zone, level)]
    checks.append(Condition("selection", _ground_selected, zone, other_type))
    if zone.directional:
        checks.append(Condition("direction", _ground_ahead, zone, _wrong_way(zone)))
    if zone.directional and zone.checks_zero_sequence:
        opposed = Phrase("I0 against -V0 pointed the other way")
        checks.append(Condition("zero sequence", _zero_sequence_ahead, zone, opposed))
    return checks


def cvt_restraint(zone: Zone, ground: bool) -> Condition:
    """Of a zone that heeds the CVT filter's margins."""
    quantities = ground_loop if ground else phase_loop
    failure = Phrase("the CVT filter's margin of {} (distance.cvt_filter)", zone.cvt_margins, "V")
    return Condition(
        "cvt margin", lambda own, loop: inside_with_margin(own, loop, quantities(own, loop)), zone, failure
    )


def resized(zone: Zone, factor: Any) -> Any:
    """What `inside_shape` needs of a zone, with every reach multiplied."""
    sizes = {name: getattr(zone, name)[0] * factor for name in _SIZES}
    return SimpleNamespace(**sizes, limit=zone.limit[0], quadrilateral=zone.quadrilateral, directional=zone.directional)
