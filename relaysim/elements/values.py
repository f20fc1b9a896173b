"""One table's settings after they were read, in secondary units, seconds and degrees."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from relaysim.base.errors import Place, RelaysimError
from relaysim.curves.curve import Curve
from relaysim.elements.declaration import Element, Function, Setting
from relaysim.elements.families import Family, Measurand

PHASE_COUNTS = {"any one": 1, "any two": 2, "all three": 3}


@dataclass(frozen=True)
class Entry:
    setting: Setting
    value: Any
    written: Any  # as the file has it; None for a default or a constant


@dataclass(frozen=True)
class Values:
    element: Element
    entries: dict[str, Entry]
    place: Place
    read: set[str] = field(default_factory=set, compare=False)  # the keys that building the relay has used

    @property
    def name(self) -> str:
        return self.element.name

    def __getitem__(self, key: str) -> Any:
        self.read.add(key)
        return self.entries[key].value

    def get(self, key: str, otherwise: Any) -> Any:
        """The value of an optional setting."""
        return otherwise if self[key] is None else self[key]

    def given(self, key: str) -> bool:
        return self.entries[key].written is not None

    def error(self, message: str) -> RelaysimError:
        return self.place.error(message)

    # What the element is, with these values.

    def option(self, key: str, otherwise: Any = None) -> Any:
        """The value of a key that the function may lack, or leave empty. Asking does not count as reading it."""
        entry = self.entries.get(key)
        return otherwise if entry is None or entry.value is None else entry.value

    @property
    def function(self) -> Function:
        return self.element.function

    @property
    def family(self) -> Family:
        return self.function.family

    @property
    def measures(self) -> Measurand:
        """Only for a measuring family. An earth-fault stage may be set to measure its voltage alone."""
        measurand = self.function.measures
        if measurand is None:
            raise TypeError(f"{self.name} is of the family {self.family}, which has no measurand")
        return (
            replace(measurand, letter="N", quantity="voltage") if self.option("criterion") == "voltage" else measurand
        )

    @property
    def scale(self) -> int:
        """3 where the level is 3I0, 3I2 or 3V0, and else 1."""
        residual_current = self.measures.letter == "N" and self.measures.quantity == "current"
        return 3 if residual_current or self.option("quantity") in ("3I2", "3V0") else 1

    @property
    def phases_required(self) -> int:
        return PHASE_COUNTS[self["phases"]] if "phases" in self.entries else 1

    @property
    def direction(self) -> str:
        """Which faults it sees: "forward", "reverse", or "none" for both."""
        return str(self.option("direction")) if self.option("direction") in ("forward", "reverse") else "none"

    @property
    def directional_unit(self) -> str:
        """The table that gives an overcurrent stage its direction."""
        return self.name if self.function.role == "directional" else f"67{self.measures.letter}"

    @property
    def curve(self) -> Curve | None:
        """The time-current curve that it runs on, which may be a flat one."""
        curve: Curve | None = self.option("curve")
        return curve

    @property
    def is_inverse(self) -> bool:
        """Whether its time depends on the level."""
        if self.curve:
            return not self.curve.is_definite
        return bool(self.option("timing") == "inverse" and self.option("delay"))

    @property
    def is_harmonic_restrained(self) -> bool:
        """Whether a transformer's inrush holds it."""
        return self.option("second_harmonic") is not None and self.option("harmonic_restraint") != "none"

    @property
    def is_voltage_restrained(self) -> bool:
        return bool(self.option("voltage_restraint"))

    @property
    def sequence_restraint(self) -> float:
        """The share of the positive sequence that is taken off a neutral or negative-sequence current."""
        return float(self.option("restraint", 0)) if self.measures.is_derived else 0.0

    @property
    def is_phase_to_phase(self) -> bool:
        """Whether its volts are those between phases."""
        return bool(self.option("mode") == "phase to phase")

    @property
    def sees_falling(self) -> bool:
        """Whether a rate of change counts while the frequency falls."""
        return self.option("trend") in ("falling", "either")

    def set_time(self, multiple: float) -> float:
        """Seconds, as set, at a steady level of this multiple of the pickup. The relay's own time comes on top."""
        if self.curve:
            return float(self.curve.operate_times(multiple, self.option("dial"), self.option("flat_above")))
        delay = float(self.option("delay", 0))
        if self.is_inverse:
            return delay / (1 - multiple) if multiple < 1 else math.inf
        return delay

    def minimum(self, quantity: str) -> float:
        """The "current" or "voltage" under which it does not run, or 0."""
        keys = (key for key in self.function.supervision if self.entries[key].setting.kind == quantity)
        return float(max((self.option(key, 0) for key in keys), default=0))
