"""Elements that compare one quantity with a pickup: what to inject for a level, and when they should operate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from hil.bench import State
from hil.ideal import differential
from hil.ideal.terminals import Phasors, Terminals, Untestable, polar
from hil.ideal.tolerances import Band, Tolerances, dropout_band
from relaysim.base.units import Dimension
from relaysim.elements.currents import Measured
from relaysim.elements.differential.high_impedance import HIGH_IMPEDANCE_DIFFERENTIAL
from relaysim.elements.values import Values

_UNDIRECTED_LAG = 60.0
_POLARIZING = 0.15  # of the rated voltage, as V0 and V2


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

    @property
    def span(self) -> float:
        """How far a ramp looks to either side."""
        return 0.5 if self.dimension == "frequency" else 0.2 * self.pickup.expected

    def state(self, level: float, duration: float) -> State:
        return State(duration, self.inject(level), frequency=level if self.dimension == "frequency" else None)


def measured_by(values: Values) -> Measured | None:
    """The current that an overcurrent table measures."""
    build = values.element.function.build
    if not {"pickup", "curve", "direction"} <= set(values.entries):
        return None
    return build.args[0] if isinstance(build, partial) and isinstance(build.args[0], Measured) else None


def usual_fault(values: Values) -> str:
    several = "phases" in values.entries and values["phases"] != "any one"
    return "ABC" if several or values.name[:2] in ("27", "59", "81") or values.name == "87H" else "AG"


def level_of(terminals: Terminals, values: Values, fault: str) -> Level:
    name, tolerances = values.name, Tolerances(terminals, values.name)
    if measured := measured_by(values):
        return Overcurrent(terminals, values, measured, fault).level()
    if name[:2] in ("27", "59") and "pickup" in values.entries:
        return _voltage(terminals, values, tolerances)
    if name[:3] in ("81U", "81O"):
        sense, pickup = -1 if name[2] == "U" else 1, tolerances.band("frequency", values["pickup"])
        load = terminals.three("I", 1.5 * values["minimum_current"])
        return Level(
            "frequency",
            pickup,
            None,
            lambda _: terminals.healthy() | load,
            lambda _: tolerances.time(values["delay"]),
            sense,
        )
    if values.element.function is HIGH_IMPEDANCE_DIFFERENTIAL:
        volts = values.get(f"pickup_{fault[0].lower()}", values["pickup"])
        volts *= 2 if values["window"] == "peak" else 1  # its tap is for a fully offset wave
        by_current, pickup = values["input"] == "current", tolerances.band("voltage", volts)
        scale, output = (1 / values["resistance"], "I") if by_current else (1, "V")
        return Level(
            "current" if by_current else "voltage",
            pickup.scaled(scale),
            _dropout(values, pickup).scaled(scale),
            lambda level: {f"{output}{fault[0]}": level},
            lambda _: tolerances.time(values["delay"]),
        )
    if name in ("87T", "87H", "87L", "87LG"):
        delay = values["delay"] if name == "87LG" else 0.0
        delay += terminals.table("87L")["channel_delay"] if name.startswith("87L") else 0.0
        pickup, inject = differential.fed_from_one_side(terminals, values, tolerances, fault)
        return Level("current", pickup, None, inject, lambda _: tolerances.time(delay))
    raise Untestable(f"no level is known at which {name} picks up. Test it with a sequence.")


class Overcurrent:
    def __init__(self, terminals: Terminals, values: Values, measured: Measured, fault: str) -> None:
        self.terminals, self.values, self.measured, self.fault = terminals, values, measured, fault
        self.tolerances, self.unit = Tolerances(terminals, values.name), None
        self.criterion = values["criterion"] if "criterion" in values.entries else "angle"
        if values["direction"] != "none" and self.criterion != "current":
            self.unit = values if values.name.startswith("67") else terminals.table(f"67{measured.letter}")
        if self.criterion == "voltage":
            raise Untestable(f"{values.name} measures a voltage alone. Test it with a sequence.")

    @property
    def lag(self) -> float:
        """Of the current behind its loop's healthy voltage, in the middle of the sector that the element sees."""
        unit = self.unit
        if unit is None:
            return _UNDIRECTED_LAG
        if self.criterion in ("sin", "cos"):
            lag = -90.0 if self.criterion == "sin" else 0.0
        elif self.measured.letter != "P":
            lag = unit["angle"] if unit["torque_angle"] is None else 180 - unit["torque_angle"]
        elif unit["torque_angle"] is not None:
            lag = -unit["torque_angle"]
        else:
            lag = 90 - unit["angle"] if unit["basic_angle"] is None else unit["basic_angle"]
        return float((lag + 180 * (self.values["direction"] == "reverse") + 180) % 360 - 180)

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
        curve = values["curve"]
        pickup = self.tolerances.band("current", values["pickup"] * (curve.threshold if curve else 1))

        def time(amperes: float) -> Band:
            if curve is None:
                return self.tolerances.time(values["delay"])
            multiple = amperes * share / values["pickup"]
            return self.tolerances.time(
                float(curve.operate_times(multiple, values["dial"], values["flat_above"])), True
            )

        dropout, inverse = _dropout(values, pickup).scaled(1 / share), bool(curve and not curve.is_definite)
        return Level("current", pickup.scaled(1 / share), dropout, self.inject, time, inverse=inverse)

    def share(self) -> float:
        """What the element measures of one injected ampere."""
        letter, values = self.measured.letter, self.values
        if letter not in ("N", "Q"):
            return 1.0
        # I0, I1 and I2 of one ampere in each faulted phase.
        third, root = 1 / 3, 1 / math.sqrt(3)
        zero, positive, negative = (
            (0, 1, 0) if self.fault == "ABC" else (third,) * 3 if self.fault[1] == "G" else (0, root, root)
        )
        scale = 3 if letter == "N" or values["quantity"] == "3I2" else 1
        restraint = values["restraint"] if self.criterion not in ("sin", "cos") else 0
        share = scale * ((zero if letter == "N" else negative) - restraint * positive)
        if share <= 0:
            raise Untestable(f"{values.name} measures nothing of a fault {self.fault}.")
        return float(share)

    def _polarizing(self) -> Phasors:
        """The faulted phase sags, which turns -V0 and -V2 onto its voltage. What V0 still lacks shifts all three."""
        terminals, unit = self.terminals, self.unit
        start = self.values.get("start_voltage", 0) if "start_voltage" in self.values.entries else 0
        if self.measured.letter == "P" or not (unit or start):
            return {}
        if self.fault[1] != "G":
            raise Untestable(f"{self.values.name} is directional, so it is tested with a fault to ground.")
        wanted = max(_POLARIZING * terminals.rated_voltage, 1.5 * start, 2 * unit["minimum_voltage"] if unit else 0)
        sag, axis = min(3 * wanted, terminals.rated_voltage), terminals.loop_axis(self.fault)
        phasors = {name: volts - (wanted - sag / 3) * axis for name, volts in terminals.healthy().items()}
        if phasors:
            phasors[f"V{self.fault[0]}"] -= sag * axis
        if self.by_ground_current:
            phasors["IG"] = polar(0.5 * terminals.settings.ratings["ct_ground"].ct.secondary, -self._forward_lag) * axis
        return phasors

    @property
    def by_ground_current(self) -> bool:
        return bool(self.unit and "polarizing" in self.unit.entries and self.unit["polarizing"] == "current")

    @property
    def _forward_lag(self) -> float:
        return self.lag + 180 * bool(self.values["direction"] == "reverse")


def _dropout(values: Values, pickup: Band) -> Band:
    return dropout_band(pickup, pickup.expected * values["dropout"], values.entries["dropout"].setting.basis)


def _voltage(terminals: Terminals, values: Values, tolerances: Tolerances) -> Level:
    letter, under = values.name[2], values.name.startswith("27")
    pickup, inverse = tolerances.band("voltage", values["pickup"]), under and values["timing"] == "inverse"

    def inject(volts: float) -> Phasors:
        if letter == "P":
            return terminals.three("V", volts / (math.sqrt(3) if values["mode"] == "phase to phase" else 1))
        size = volts / (3 if letter == "N" and values["quantity"] == "3V0" else 1)
        turns = {f"V{phase}": 1 if letter == "N" else axis.conjugate() for phase, axis in terminals.axes.items()}
        return {name: healthy - size * turns[name] for name, healthy in terminals.healthy().items()}

    def time(volts: float) -> Band:
        return tolerances.time(values["delay"] / (1 - volts / values["pickup"] if inverse else 1), inverse)

    return Level("voltage", pickup, _dropout(values, pickup), inject, time, -1 if under else 1, inverse)
