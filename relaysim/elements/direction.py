"""Directional units. They only say forward or reverse; overcurrent stages act on that."""

from dataclasses import dataclass

from relaysim.base.phasors import ROOT3
from relaysim.elements.currents import Measured
from relaysim.elements.declaration import Setting, constant, extra
from relaysim.elements.logic import gates
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, flag, kernel, maximum, row, where
from relaysim.measurement.memory import VoltageMemory
from relaysim.measurement.phasors import in_phase, unit_phasor, within

_ANGLE_ALIASES = ("eca", "mta", "characteristic_angle")
_LIMIT = Setting("limit", "angle", "Half the width of each direction's sector", 90, positive=True)
_TORQUE_ANGLE = extra(
    "torque_angle", "lead", "Instead of angle: of I1 against V1, I2 against V2 or I0 against V0", signed=True
)

PHASE_SETTINGS = (
    Setting(
        "angle",
        "lead",
        "Of the current against the quadrature voltage (IA against VBC) in a forward fault",
        "30 deg lead",
        aliases=_ANGLE_ALIASES,
        signed=True,
    ),
    extra("basic_angle", "lag", "Instead of angle: of the current against its own phase's voltage", signed=True),
    _TORQUE_ANGLE,
    _LIMIT,
    Setting("minimum_voltage", "voltage", "Under this the memory polarises, as a phase-to-ground value", "0.05 pu"),
    Setting("block_without_voltage", "switch", "Block when the memory has run out, instead of permitting", False),
    constant("minimum_current", "current", "A smaller current has no direction", "0.05 pu"),
    constant("memory", "time", "How long the voltage memory lasts", "1 s"),
    constant("memory_age", "time", "Age of the voltage that is stored", "2 cycles", "older than the filter's window"),
)

SEQUENCE_SETTINGS = (
    Setting(
        "angle",
        "lag",
        "Of the current against -V0 or -V2 in a forward fault",
        "75 deg lag",
        aliases=(*_ANGLE_ALIASES, "basic_angle"),
        signed=True,
    ),
    _TORQUE_ANGLE,
    _LIMIT,
    Setting("minimum_voltage", "voltage", "The least V0 or V2 that polarises", "0.02 pu"),
    Setting("offset", "impedance", "Moves the polarising voltage into the line, for strong sources", 0),
    constant("unpolarized", "choice", "The direction with nothing to polarise", "none", choices=("none", "forward")),
    constant("reversal", "time", "After a reverse fault this long, forward waits as long", "1.25 cycles"),
    extra("minimum_current", "current", "A smaller current has no direction"),
    extra("decision_time", "time", "A direction must last this long before it counts", 0),
)

POLARIZING = Setting(
    "polarizing",
    "choice",
    "By -V0, by the ground input's current, or by either",
    "voltage",
    ("voltage", "current", "dual"),
    synonyms={"zero sequence": "voltage"},
    carried=True,
)


@dataclass(frozen=True)
class Direction:
    forward: Row[Flag]
    reverse: Row[Flag]


class Quadrature(Slots):
    """The voltage between the other two phases, which a fault on this phase leaves standing."""

    voltages: Row[Phasor]
    between: Row[Phasor] = row(3)


def take_quadrature(block: Quadrature) -> None:
    a, b, c = block.voltages[0], block.voltages[1], block.voltages[2]
    block.between[0], block.between[1], block.between[2] = b - c, c - a, a - b


class PhaseDirection(Slots):
    currents: Row[Phasor]
    magnitudes: Row[Real]
    memories: Row[VoltageMemory]
    lead: Phasor
    limit: Phasor
    minimum_current: Real
    permit_without_voltage: Flag
    forward: Row[Flag]
    reverse: Row[Flag]


def find_phase_direction(unit: PhaseDirection) -> None:
    for phase in range(3):
        memory, current = unit.memories[phase], unit.currents[phase]
        polarizing = memory.polarizing * unit.lead
        flows = unit.magnitudes[phase] > unit.minimum_current
        unit.forward[phase] = flows & where(
            memory.trusted, within(current, polarizing, unit.limit), unit.permit_without_voltage
        )
        unit.reverse[phase] = flows & where(
            memory.trusted, within(-current, polarizing, unit.limit), unit.permit_without_voltage
        )


class SequenceDirection(Slots):
    current: Row[Phasor]
    level: Row[Real]
    voltage: Row[Phasor]
    ground_current: Row[Phasor]
    by_voltage: int
    by_current: int
    lag: Phasor  # turns the current of a forward fault onto the polarising voltage
    offset: Real
    limit: Phasor
    minimum_current: Real
    minimum_voltage: Real
    forward_unpolarized: Flag
    reversal: Real  # in passes
    reverse_passes: Real
    forward_wait: Real
    forward: Row[Flag]
    reverse: Row[Flag]


@kernel
def _guard_reversal(unit: SequenceDirection, forward: Flag, reverse: Flag) -> Flag:
    """As a fault behind the relay is cleared, the decaying phasors can point forwards for a moment."""
    unit.reverse_passes = where(reverse, unit.reverse_passes + 1, 0)
    unit.forward_wait = where(unit.reverse_passes >= unit.reversal, unit.reversal, maximum(unit.forward_wait - 1, 0))
    return forward & (unit.forward_wait <= 0)


def find_sequence_direction(unit: SequenceDirection) -> None:
    current = unit.current[0]
    forward = reverse = polarized = flag(False)
    if unit.by_voltage:
        operate = current * unit.lag
        polarizing = operate * unit.offset - unit.voltage[0]
        polarized = abs(polarizing) > unit.minimum_voltage
        forward = polarized & within(operate, polarizing, unit.limit)
        reverse = polarized & within(-operate, polarizing, unit.limit)
    if unit.by_current:
        usable, agrees = abs(unit.ground_current[0]) > unit.minimum_current, in_phase(current, unit.ground_current[0])
        forward, reverse, polarized = forward | (usable & agrees), reverse | (usable & ~agrees), polarized | usable
    flows = unit.level[0] > unit.minimum_current
    reverse = flows & reverse & ~forward
    forward = _guard_reversal(unit, flows & (forward | (~polarized & unit.forward_unpolarized)), reverse)
    for phase in range(3):
        unit.forward[phase], unit.reverse[phase] = forward, reverse


def direction_of(wiring: Wiring, measured: Measured, table: str | None = None) -> Direction:
    """The unit that `table` sets. By default it is the one for all elements on this current: 67P, 67N and so on."""
    name = table or f"67{measured.letter}"

    def make() -> Direction:
        values = wiring.table(name)
        if values["limit"] > 90:
            raise values.error("limit is above 90 deg, so forward and reverse would overlap.")
        angles = [
            key for key in ("angle", "basic_angle", "torque_angle") if key in values.entries and values.given(key)
        ]
        if len(angles) > 1:
            raise values.error(f"has both {angles[0]} and {angles[1]}, which set the same thing. Remove one.")
        result = Direction(
            *(wiring.publish(f"{name}.{way}", measured.phases(wiring)) for way in ("forward", "reverse"))
        )
        if measured.letter != "P":
            _sequence_unit(wiring, values, measured, result)
        elif values["torque_angle"] is None:
            _phase_unit(wiring, values, result)
        else:
            _positive_sequence_unit(wiring, values, result)
        return result

    return wiring.once(("direction", measured, name), make)


def sector_of(values: Values) -> tuple[float, float]:
    """The lag of a forward current behind the negated sequence voltage, and the sector's half width."""
    if "criterion" in values.entries and values["criterion"] in ("sin", "cos"):
        return (-90 if values["criterion"] == "sin" else 0), 90
    return (values["angle"] if values["torque_angle"] is None else 180 - values["torque_angle"]), values["limit"]


def _phase_unit(wiring: Wiring, values: Values, result: Direction) -> None:
    between = wiring.assembly.measure(take_quadrature, Quadrature, voltages=wiring.voltages()).between
    level, age = ROOT3 * values["minimum_voltage"], values["memory_age"]
    # The stored voltage must come from a full window, so the memory arms only after twice its age.
    memories = [
        wiring.memory(
            between.part(phase), healthy=level, usable=level, arming=2 * age, duration=values["memory"], age=age
        )
        for phase in range(3)
    ]
    wiring.assembly.measure(
        find_phase_direction,
        PhaseDirection,
        currents=wiring.currents(),
        magnitudes=wiring.magnitudes(wiring.three("I")),
        memories=memories,
        lead=unit_phasor(values["angle"] if values["basic_angle"] is None else 90 - values["basic_angle"]),
        limit=unit_phasor(values["limit"]),
        minimum_current=values["minimum_current"],
        permit_without_voltage=not values["block_without_voltage"],
        forward=result.forward,
        reverse=result.reverse,
    )


def _positive_sequence_unit(wiring: Wiring, values: Values, result: Direction) -> None:
    current = wiring.sequence("I").slot("positive")
    wiring.assembly.measure(
        find_sequence_direction,
        SequenceDirection,
        current=current,
        level=wiring.front.magnitudes(current),
        voltage=wiring.sequence("V").slot("positive"),
        ground_current=current,
        by_voltage=True,
        lag=unit_phasor(sector_of(values)[0]),
        limit=unit_phasor(values["limit"]),
        minimum_current=values["minimum_current"],
        minimum_voltage=values["minimum_voltage"],
        reversal=1,  # load may flow backwards for hours, and must not delay a forward fault
        forward=result.forward,
        reverse=result.reverse,
    )


def _sequence_unit(wiring: Wiring, values: Values, measured: Measured, result: Direction) -> None:
    polarizing = values["polarizing"] if "polarizing" in values.entries else "voltage"
    component = "negative" if measured.letter == "Q" or polarizing == "negative sequence" else "zero"
    if component == "zero" and polarizing != "current":
        wiring.require_wye()
    current = wiring.phasors(measured.inputs(wiring)) if measured.is_input else wiring.sequence("I").slot(component)
    by_current, (lag, limit), wait = polarizing in ("current", "dual"), sector_of(values), values["decision_time"]
    unit = wiring.assembly.measure(
        find_sequence_direction,
        SequenceDirection,
        current=current,
        level=measured.levels(wiring, values),
        voltage=current if polarizing == "current" else wiring.sequence("V").slot(component),
        ground_current=wiring.phasors(("IG",)) if by_current else current,
        by_voltage=polarizing != "current",
        by_current=by_current,
        lag=unit_phasor(lag),
        offset=values["offset"] / (3 if measured.is_input else 1),
        limit=unit_phasor(limit),
        minimum_current=values.get("minimum_current", wiring.table("measurement")["cutoff"]),
        minimum_voltage=values["minimum_voltage"],
        forward_unpolarized=values["unpolarized"] == "forward",
        reversal=max(wiring.passes(values["reversal"]), 1),
        forward=3 if wait else result.forward,
        reverse=3 if wait else result.reverse,
    )
    if wait:
        gates.drive(wiring, result.forward, gates.timer(wiring, unit.forward, wait))
        gates.drive(wiring, result.reverse, gates.timer(wiring, unit.reverse, wait))
