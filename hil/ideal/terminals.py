"""A relay's terminals: its settings, the inputs that it reads, and the phasors that stand for a healthy system."""

import cmath
import math
from collections.abc import Mapping

from relaysim import Settings, load_settings
from relaysim.base.errors import RelaysimError, suggestion
from relaysim.base.fault_types import BETWEEN, TO_GROUND
from relaysim.elements.families import Family, Role
from relaysim.elements.values import Values
from relaysim.engine.program import build_program

Phasors = dict[str, complex]

FAULTS = (*TO_GROUND, *BETWEEN, "ABC")  # those that one current describes
_LOAD_MARGIN = 1.25  # over the dropout of an element that picks up on too little current


class Untestable(RelaysimError):
    """Why this kind of test does not suit this element. The caller adds the place."""


def polar(size: float, degrees: float) -> complex:
    return cmath.rect(size, math.radians(degrees))


class Terminals:
    def __init__(self, settings: Settings) -> None:
        # A copy, since a table notes each key that is read, and a replay lists its assumptions by that.
        settings = load_settings(settings)
        self.settings, self.program = settings, build_program(settings)
        self.ratings, self.frequency = settings.ratings["ct"], settings.frequency
        self.rated_current = self.ratings.ct.secondary
        self.rated_voltage = self.ratings.nominal("voltage") if self.ratings.vt else 0.0
        self.rotation = 1 if self.table("system")["rotation"] == "ABC" else -1
        self.axes = {phase: polar(1, -120 * self.rotation * at) for at, phase in enumerate("ABC")}

    def table(self, name: str) -> Values:
        return self.program.tables[name]

    def element(self, written: str) -> Values:
        """An enabled element, by its number or its label."""
        element = self.settings.relay.element(written)
        if element is None or element.name not in self.settings.tables:
            hint = suggestion(written, self.settings.tables)
            raise Untestable(f'"{written}" is not enabled in {self.settings.name}.{hint}')
        return self.settings.tables[element.name]

    def scheme(self, family: Family, role: Role | None = None) -> Values:
        """The enabled element of a family that a relay has only one of."""
        offered = self.settings.relay.find(family, role)
        return self.element(offered.name if offered else family)

    def need_load(self) -> list[Values]:
        """The elements that pick up on too little current."""
        under = (each for each in self.settings.tables.values() if each.function.sense < 0)
        return [each for each in under if each.measures.quantity == "current"]

    def load(self, least: float) -> Phasors:
        """Balanced currents of at least these amperes, or none. No element takes them for too little."""
        dropouts = (_LOAD_MARGIN * each["pickup"] * each.option("dropout", 1) for each in self.need_load())
        return self.three("I", max([least, *dropouts]) if least else 0)

    def three(self, kind: str, phasor: complex, suffix: str = "") -> Phasors:
        """A balanced set, from phase A's phasor."""
        return {f"{kind}{phase}{suffix}": phasor * axis for phase, axis in self.axes.items()}

    def healthy(self) -> Phasors:
        """Rated voltage and no current. The voltage of a high-impedance relay is not a VT's, and stays at zero."""
        return {} if "VA" not in self.program.signals else self.three("V", self.rated_voltage)

    def currents(self, fault: str, phasor: complex, suffix: str = "") -> Phasors:
        """A fault's currents. The angle of `phasor` counts from the healthy voltage of the fault's loop."""
        if fault == "ABC":
            return self.three("I", phasor, suffix)
        current = phasor * self.loop_axis(fault)
        returning = {} if fault in TO_GROUND else {f"I{fault[1]}{suffix}": -current}
        return {f"I{fault[0]}{suffix}": current, **returning}

    def loop_axis(self, fault: str) -> complex:
        voltage = self.axes[fault[0]] - (self.axes[fault[1]] if fault in BETWEEN else 0)
        return voltage / abs(voltage)

    def wired(self, phasors: Mapping[str, complex]) -> Phasors:
        """Only what the relay reads. Behind delta VTs those are two line voltages."""
        volts = [phasors.get(f"V{phase}", 0) for phase in "ABC"]
        known = {"VAB": volts[0] - volts[1], "VBC": volts[1] - volts[2], **phasors}
        return {name: complex(known[name]) for name in self.program.converters if known.get(name)}
