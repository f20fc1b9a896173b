"""A zone's characteristic, as comparisons of angles. I and V are a loop's current and voltage, and Z is the reach.

A reverse zone is a forward one whose impedances are all turned by 180 degrees.
"""

from relaysim.elements.detector import Stage, at_rest, pick_up, timed_out
from relaysim.elements.distance.loops import Loops
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, any_lane, kernel, maximum
from relaysim.measurement.phasors import in_phase, within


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
    wary: Flag  # whether it heeds them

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
def with_margin(zone: Zone, loop: int, current: Phasor, voltage: Phasor) -> Phasor:
    """The voltage moved towards the reach, by as much as a CVT may have taken off it."""
    drop = current * zone.reach
    return voltage + drop * (zone.cvt_margins[loop] / maximum(abs(drop), 1e-9))


@kernel
def ground_current(zone: Zone, loop: int) -> Phasor:
    """The phase's current, compensated so that a ground loop measures the positive-sequence impedance."""
    current = zone.loops.currents[loop] + zone.loops.current_sequence.zero * zone.compensation
    return current + zone.parallel[0] * zone.mutual if zone.coupled else current


def run_phase_zone(zone: Zone) -> None:
    loops, stage = zone.loops, zone.stage
    least = maximum(zone.supervision, loops.least_selected) if zone.quadrilateral else zone.supervision
    for loop in range(3):
        inside = loops.phase_levels[loop] > least
        if any_lane(inside):
            current, polarizing = loops.phase_currents[loop], loops.phase_polarizing[loop]
            voltage, reactance = loops.phase_voltages[loop], current * zone.reach
            inside = inside & inside_shape(zone, current, voltage, polarizing, reactance)
            doubted = inside & zone.wary & ~stage.pickup[loop]
            if any_lane(doubted):
                voltage = with_margin(zone, loop, current, voltage)
                inside = inside & (~doubted | inside_shape(zone, current, voltage, polarizing, reactance))
            if zone.directional and any_lane(inside):
                inside = inside & ahead(zone, current, polarizing)
        if not at_rest(stage, loop, inside):
            pick_up(stage, loop, inside)
            stage.operate[loop] = timed_out(stage, loop)


def run_ground_zone(zone: Zone) -> None:
    loops, stage = zone.loops, zone.stage
    zero = loops.current_sequence.zero
    supervised = loops.ground_level > zone.supervision
    for loop in range(3):
        inside = supervised & loops.selected[loop]
        if any_lane(inside):
            current = ground_current(zone, loop)
            negative, polarizing = loops.negative[loop], loops.ground_polarizing[loop]
            reactance = (negative if zone.tilt_by_negative else zero) * zone.tilt
            inside = inside & inside_shape(zone, current, loops.voltages[loop], polarizing, reactance)
            doubted = inside & zone.wary & ~stage.pickup[loop]
            if any_lane(doubted):
                voltage = with_margin(zone, loop, current, loops.voltages[loop])
                inside = inside & (~doubted | inside_shape(zone, current, voltage, polarizing, reactance))
            if zone.directional and any_lane(inside):
                by_negative = ahead(zone, negative, polarizing) | loops.lacks_negative
                inside = inside & ahead(zone, zero, polarizing) & by_negative
                if zone.checks_zero_sequence:
                    inside = inside & (in_phase(zero * zone.direction, -loops.voltage_sequence.zero) | loops.pole_open)
        if not at_rest(stage, loop, inside):
            pick_up(stage, loop, inside)
            stage.operate[loop] = timed_out(stage, loop)
