"""The kinds of protection function, and what they measure. Jobs ask for these, and never read a device number."""

from dataclasses import dataclass
from typing import Final, Literal

from relaysim.base.units import BASE_UNITS


class OwnFamily(str):
    """A family that an element's own file declares. No job knows it, so they go by its measurand and its sense."""


# The families that jobs may ask for by name. These compare something that they measure with a setting, and time it.
MeasuringFamily = Literal[
    "overcurrent",
    "isolated ground",
    "fuse",
    "overvoltage",
    "undervoltage",
    "overfrequency",
    "underfrequency",
    "rate of change of frequency",
    "distance",
    "line differential",
    "transformer differential",
    "bus differential",
    "high-impedance differential",
    "varistor current",
]
SchemeFamily = Literal[
    "reclosing",
    "breaker failure",
    "synchronism check",
    "cold load",
    "pilot",
    "transfer trip",
    "switch onto fault",
    "swing blocking",
    "out of step",
    "load encroachment",
    "fuse failure",
    "open pole",
]
# A table only holds values that other functions read.
KnownFamily = Literal[MeasuringFamily, SchemeFamily, "logic", "input", "trip", "table"]
Family = KnownFamily | OwnFamily

# What tells the functions of one family apart.
Role = Literal[
    "instantaneous",  # overcurrent: 50
    "time",  # 51
    "directional",  # 67, which is its own directional unit
    "phase",  # distance and line differential
    "ground",
    "restrained",  # transformer and bus differential
    "unrestrained",
]

DIFFERENTIALS: Final = (
    "line differential",
    "transformer differential",
    "bus differential",
    "high-impedance differential",
)


@dataclass(frozen=True)
class Measurand:
    """What an element compares with its pickup or reach.

    P: each phase or loop. N: the sum of the phases. G: the ground input, or the ground loops. SG: the sensitive
    ground input. Q: the negative sequence. A frequency has no letter.
    """

    letter: Literal["P", "N", "G", "SG", "Q", ""]
    suffix: str = ""  # of the inputs, for a second or third winding
    quantity: Literal["current", "voltage", "frequency", "slew", "impedance", "differential current"] = "current"

    @property
    def unit(self) -> str:
        """Of the element's levels. A differential current is per unit, since its ends have different CTs."""
        return BASE_UNITS.get(self.quantity, "pu")

    @property
    def is_ground(self) -> bool:
        return self.letter in ("N", "G", "SG")

    @property
    def is_input(self) -> bool:
        """Whether it is a current with a CT of its own."""
        return self.quantity == "current" and self.letter in ("G", "SG")

    @property
    def is_derived(self) -> bool:
        """Whether it is a small difference of large phase values."""
        return self.letter in ("N", "Q")
