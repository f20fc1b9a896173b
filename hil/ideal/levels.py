"""Elements that compare one quantity with a pickup: what to inject for a level, and when they should operate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from hil.ideal import differential
from hil.ideal.terminals import Phasors, Terminals, Untestable, polar
from hil.ideal.tolerances import Band, Tolerances, dropout_band
from relaysim.base.fault_types import TO_GROUND
from relaysim.base.phasors import ROOT3
from relaysim.base.units import Dimension
from relaysim.elements.families import Family
from relaysim.elements.values import Values
from relaysim.rig.shot import State

_UNDIRECTED_LAG = 60.0
_POLARIZING = 0.15  # of the rated voltage, as V0 and V2
_CLEAR_OF_DROPOUT = 1.2  # a multiple of it, at which an element that picks up below is at rest
# Their pickup is not a level at the relay's inputs: it moves with another quantity, or is of a signal made from them.
_NO_FIXED_LEVEL: tuple[Family, ...] = ("isolated ground", "varistor current", "bus differential")


@dataclass(frozen=True)
class Level:
    """Levels are what the test set shows: amperes or volts on one output, or hertz."""

    dimension: Dimension
    pickup: Band
    dropout: Band | None
    inject: Callable[[float], Phasors]
    time: Callable[[float], Band]  # at a level beyond the pickup
    sense: int = 1  # -1 picks up below
    inverse: bool = False
    floor: float = 0.0  # under this, an element that picks up below takes its input for dead
    prefault: float | None = None  # the level before each fault, if a healthy system with no load would pick it up

    @property
    def span(self) -> float:
        """How far a ramp looks to either side."""
        return 0.5 if self.dimension == "frequency" else 0.2 * self.pickup.expected

    def beyond(self, spans: float) -> float:
        """A level at which it picks up: this far past the pickup, or else half way to the floor."""
        level = self.pickup.expected + spans * self.sense * self.span
        return level if level > self.floor else (self.floor + self.pickup.low) / 2

    def operates(self, level: float) -> bool:
        return (level - self.pickup.expected) * self.sense > 0 and level >= self.floor

    def state(self, level: float, duration: float) -> State:
        return State(duration, self.inject(level), frequency=level if self.dimension == "frequency" else None)


def level_quantity(values: Values) -> str | None:
    """What the element compares with its pickup, if that is its one level."""
    function = values.function
    if function.measures is None or function.level_keys != ("pickup",) or function.family in _NO_FIXED_LEVEL:
        return None
    return function.measures.quantity


def usual_fault(values: Values) -> str:
    if values.phases_required > 1 or values.function.is_a("transformer differential", "unrestrained"):
        return "ABC"
    balanced = level_quantity(values) in ("voltage", "frequency") and not values.function.is_differential
    return "ABC" if balanced else "AG"


def level_of(terminals: Terminals, values: Values, fault: str) -> Level:
    tolerances, quantity = Tolerances(terminals, values.name), level_quantity(values)
    if values.family == "high-impedance differential":
        return _high_impedance(values, tolerances, fault)
    if values.family in ("line differential", "transformer differential"):
        delay = values.set_time(1)
        if values.family == "line differential":
            delay += terminals.scheme("line differential", "phase")["channel_delay"]
        pickup, inject = differential.fed_from_one_side(terminals, values, tolerances, fault)
        return Level("current", pickup, None, inject, lambda _: tolerances.time(delay))
    if quantity == "current":
        return CurrentStage(terminals, values, fault).level()
    if quantity == "voltage":
        return _voltage(terminals, values, tolerances)
    if quantity == "frequency":
        healthy = terminals.healthy() | terminals.load(1.5 * values.minimum("current"))
        pickup, time = tolerances.band("frequency", values["pickup"]), tolerances.time(values.set_time(1))
        return Level("frequency", pickup, None, lambda _: healthy, lambda _: time, values.function.sense)
    raise Untestable(f"no level is known at which {values.name} picks up. Test it with a sequence.")


class CurrentStage:
    """An element that compares a current with its pickup, with the voltages that its directional unit needs."""

    def __init__(self, terminals: Terminals, values: Values, fault: str) -> None:
        self.terminals, self.values, self.measured, self.fault = terminals, values, values.measures, fault
        self.criterion, self.unit = values.option("criterion", "angle"), None
        if values.direction != "none" and self.criterion != "current":
            self.unit = terminals.table(values.directional_unit)

    @property
    def lag(self) -> float:
        """Of the current behind its loop's healthy voltage, in the middle of the sector that the element sees."""
        if self.unit is None:
            return _UNDIRECTED_LAG
        turn = 180 if self.values.direction == "reverse" else 0
        return float((self._forward_lag(self.unit) + turn + 180) % 360 - 180)

    def _forward_lag(self, unit: Values) -> float:
        if self.criterion in ("sin", "cos"):
            return -90.0 if self.criterion == "sin" else 0.0
        if self.measured.letter != "P":
            return float(unit["angle"] if unit["torque_angle"] is None else 180 - unit["torque_angle"])
        if unit["torque_angle"] is not None:
            return float(-unit["torque_angle"])
        return float(90 - unit["angle"] if unit["basic_angle"] is None else unit["basic_angle"])

    def inject(self, amperes: float, lag: float | None = None) -> Phasors:
        terminals, measured = self.terminals, self.measured
        phasor = polar(amperes, -(self.lag if lag is None else lag))
        phasors = terminals.healthy() | self._polarizing()
        if measured.is_input:
            return phasors | {f"I{measured.letter}{measured.suffix}": phasor * terminals.loop_axis(self.fault)}
        return phasors | terminals.currents(self.fault, phasor, measured.suffix)

    def level(self) -> Level:
        values, share = self.values, self.share()
        if values["pickup"] is None:
            raise Untestable(f"{values.name} has no pickup: it only gives a direction.")
        level = _plain_level(values, "current", Tolerances(self.terminals, values.name), self.inject, share)
        if level.prefault is None or self.measured.letter != "P":
            return level
        # The phases that are not under test go on carrying their load.
        load = self.terminals.three("I", polar(level.prefault, -self.lag), self.measured.suffix)
        return replace(level, inject=lambda amperes: load | self.inject(amperes))

    def share(self) -> float:
        """What the element measures of one injected ampere."""
        values = self.values
        if not self.measured.is_derived:
            return 1.0
        # I0, I1 and I2 of one ampere in each faulted phase.
        zero, positive, negative = 0.0, 1 / ROOT3, 1 / ROOT3
        if self.fault == "ABC":
            zero, positive, negative = 0, 1, 0
        elif self.fault in TO_GROUND:
            zero = positive = negative = 1 / 3
        restraint = 0 if self.criterion in ("sin", "cos") else values.option("restraint", 0)
        share = values.scale * ((zero if self.measured.letter == "N" else negative) - restraint * positive)
        if share <= 0:
            raise Untestable(f"{values.name} measures nothing of a fault {self.fault}.")
        return float(share)

    def _polarizing(self) -> Phasors:
        """The faulted phase sags, which turns -V0 and -V2 onto its voltage. What V0 still lacks shifts all three."""
        terminals, unit, start = self.terminals, self.unit, self.values.option("start_voltage", 0)
        if self.measured.letter == "P" or not (unit or start):
            return {}
        if self.fault not in TO_GROUND:
            raise Untestable(f"{self.values.name} is directional, so it is tested with a fault to ground.")
        wanted = max(_POLARIZING * terminals.rated_voltage, 1.5 * start, 2 * unit["minimum_voltage"] if unit else 0)
        sag, axis = min(3 * wanted, terminals.rated_voltage), terminals.loop_axis(self.fault)
        phasors = {name: volts - (wanted - sag / 3) * axis for name, volts in terminals.healthy().items()}
        if phasors:
            phasors[f"V{self.fault[0]}"] -= sag * axis
        if unit and self.by_ground_current:
            amperes = 0.5 * terminals.settings.ratings["ct_ground"].ct.secondary
            phasors["IG"] = polar(amperes, -self._forward_lag(unit)) * axis
        return phasors

    @property
    def by_ground_current(self) -> bool:
        return bool(self.unit and self.unit.option("polarizing") == "current")


def _plain_level(
    values: Values,
    quantity: Literal["current", "voltage"],
    tolerances: Tolerances,
    inject: Callable[[float], Phasors],
    share: float = 1.0,
) -> Level:
    """From the element's declaration alone. It measures this `share` of what is injected."""
    curve, sense = values.curve, values.function.sense
    measured = tolerances.band(quantity, values["pickup"] * (curve.threshold if curve else 1))
    pickup, dropout = measured.scaled(1 / share), _dropout(values, measured, 1 / share)
    inverse = values.is_inverse or values.option("timing") == "inverse"

    def time(level: float) -> Band:
        return tolerances.time(values.set_time(level * share / values["pickup"]), inverse or curve is not None)

    if sense > 0:
        return Level(quantity, pickup, dropout, inject, time, sense, inverse)
    if (floor := values.minimum(quantity) / share) >= pickup.low:
        raise Untestable(f"the minimum {quantity} of {values.name} is within the tolerance of its pickup.")
    is_healthy = quantity == "voltage" and values.measures.letter == "P"
    prefault = None if is_healthy else _CLEAR_OF_DROPOUT * (dropout or pickup).high
    return Level(quantity, pickup, dropout, inject, time, sense, inverse, floor, prefault)


def _dropout(values: Values, pickup: Band, scale: float) -> Band | None:
    if (ratio := values.option("dropout")) is None:
        return None
    return dropout_band(pickup, pickup.expected * ratio, values.entries["dropout"].setting.basis).scaled(scale)


def _voltage(terminals: Terminals, values: Values, tolerances: Tolerances) -> Level:
    letter = values.measures.letter

    def inject(volts: float) -> Phasors:
        if letter == "P":
            return terminals.three("V", volts / (ROOT3 if values.is_phase_to_phase else 1))
        turns = {f"V{phase}": 1 if letter == "N" else axis.conjugate() for phase, axis in terminals.axes.items()}
        return {name: healthy - volts / values.scale * turns[name] for name, healthy in terminals.healthy().items()}

    return _plain_level(values, "voltage", tolerances, inject)


def _high_impedance(values: Values, tolerances: Tolerances, fault: str) -> Level:
    volts = values.get(f"pickup_{fault[0].lower()}", values["pickup"])
    volts *= 2 if values["window"] == "peak" else 1  # its tap is for a fully offset wave
    by_current, pickup = values["input"] == "current", tolerances.band("voltage", volts)
    scale, output = (1 / values["resistance"], "I") if by_current else (1, "V")
    return Level(
        "current" if by_current else "voltage",
        pickup.scaled(scale),
        _dropout(values, pickup, scale),
        lambda level: {f"{output}{fault[0]}": level},
        lambda _: tolerances.time(values["delay"]),
    )
