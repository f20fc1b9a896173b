"""Synchronism check (25): whether the voltages on both sides of the breaker allow it to close."""

import math

from relaysim.elements.declaration import BLOCK, TORQUE_CONTROL, Function, Setting
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import report
from relaysim.elements.stage import released
from relaysim.elements.values import Values
from relaysim.elements.voltage import MODE, chosen_voltages
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, conjugate, kernel, row, where
from relaysim.measurement.phasors import angle_of

_SLIP_CYCLES = 4
# Whether it may close with only VX dead, with only the phases dead, and with both dead.
_DEAD_SOURCES = {
    "none": (False, False, False),
    "dead VX": (True, False, False),
    "dead phases": (False, True, False),
    "one dead": (True, True, False),
    "any dead": (True, True, True),
}


class Synchronism(Slots):
    own: Row[Phasor]
    other: Row[Phasor]
    polarity: Real
    live_level: Real
    dead_level: Real
    largest_difference: Real
    largest_angle: Real
    largest_slip: Real
    with_dead_other: Flag
    with_dead_own: Flag
    with_both_dead: Flag
    span: int  # passes over which the slip is measured
    settling: int  # passes that both must have been live
    hertz_per_radian: float
    history: Row[Phasor]
    oldest: int
    live_passes: Real
    difference: Real
    angle: Real  # degrees by which VX leads
    slip: Real  # Hz by which VX is faster
    in_step: Row[Flag] = row(3)
    dead_source: Row[Flag] = row(3)


def check_synchronism(block: Synchronism) -> None:
    own, other = abs(block.own[0]), abs(block.other[0])
    between = block.other[0] * conjugate(block.own[0]) * block.polarity
    block.difference, block.angle = other - own, _full_angle(between) * (180 / math.pi)
    block.slip = _full_angle(between * conjugate(block.history[block.oldest])) * block.hertz_per_radian
    block.history[block.oldest] = between
    block.oldest = (block.oldest + 1) % block.span

    own_live, other_live = own > block.live_level, other > block.live_level
    own_dead, other_dead = own < block.dead_level, other < block.dead_level
    block.live_passes = where(own_live & other_live, block.live_passes + 1, 0)
    close = (abs(block.difference) < block.largest_difference) & (abs(block.angle) < block.largest_angle)
    in_step = close & (abs(block.slip) < block.largest_slip) & (block.live_passes > block.settling)
    one_dead = (own_live & other_dead & block.with_dead_other) | (own_dead & other_live & block.with_dead_own)
    for phase in range(3):
        block.in_step[phase] = in_step
        block.dead_source[phase] = one_dead | (own_dead & other_dead & block.with_both_dead)


@kernel
def _full_angle(value: Phasor) -> Real:
    """Halving an angle fails at exactly 180 degrees, where closing would be worst, so that half plane is mirrored."""
    behind = value.real < 0
    angle = angle_of(where(behind, -value, value))
    return where(behind, angle + where(value.imag < 0, -math.pi, math.pi), angle)


def _build(wiring: Wiring, values: Values) -> None:
    (voltages, names), phase = chosen_voltages(wiring, values), values["phase"]
    if values["dead_voltage"] > values["live_voltage"]:
        raise values.error("dead_voltage is above live_voltage, so a voltage could be both.")
    between_phases = values["mode"] == "phase to phase"
    wanted = {"A": "AB", "B": "BC", "C": "CA"}[phase] if between_phases else phase
    cycle, dead = wiring.sampling.passes_per_cycle, _DEAD_SOURCES[values["dead_source"]]
    block = wiring.assembly.measure(
        check_synchronism,
        Synchronism,
        own=voltages.part(names.index(wanted)),
        other=wiring.phasors(("VX",)),
        polarity=-1 if between_phases and wiring.phases[1] != "B" else 1,
        live_level=values["live_voltage"],
        dead_level=values["dead_voltage"],
        largest_difference=values["voltage_difference"],
        largest_angle=values["angle"],
        largest_slip=values["slip"],
        with_dead_other=dead[0],
        with_dead_own=dead[1],
        with_both_dead=dead[2],
        span=_SLIP_CYCLES * cycle,
        settling=(_SLIP_CYCLES + 1) * cycle,
        hertz_per_radian=wiring.sampling.frequency / (2 * math.pi * _SLIP_CYCLES),
        history=wiring.assembly.tile.new_row(Phasor, _SLIP_CYCLES * cycle),
    )
    for name in ("difference", "angle", "slip"):
        wiring.show(f"{values.name}.{name}", block.slot(name))
    for name in ("in_step", "dead_source"):
        gates.drive(wiring, wiring.publish(f"{values.name}.{name}"), getattr(block, name))
    met = gates.all_of(wiring, [gates.any_of(wiring, [block.in_step, block.dead_source]), released(wiring, values)])
    report(wiring, values, met, gates.timer(wiring, met, values["delay"]))


SYNCHRONISM_CHECK = Function(
    "Synchronism check",
    (
        Setting("voltage_difference", "voltage", "The largest difference in size", "0.1 pu", positive=True),
        Setting("angle", "angle", "The largest difference in angle", 20, positive=True),
        Setting("slip", "frequency", "The largest difference in frequency", "0.2 Hz", positive=True),
        Setting("phase", "choice", "Where VX is connected; between phases, A means VAB", "A", ("A", "B", "C")),
        MODE,
        Setting("live_voltage", "voltage", "A side above this is live", "0.7 pu"),
        Setting("dead_voltage", "voltage", "A side under this is dead", "0.3 pu"),
        Setting("dead_source", "choice", "When it also permits without synchronism", "none", tuple(_DEAD_SOURCES)),
        Setting("delay", "time", "For which the conditions must have held", 0),
        BLOCK,
        TORQUE_CONTROL,
    ),
    _build,
    family="synchronism check",
)
