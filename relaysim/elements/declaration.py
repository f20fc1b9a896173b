"""How a protection function declares its settings, and how a relay model offers them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Final, Literal, get_args

from relaysim.base.names import fold
from relaysim.base.standing import Basis, assumed
from relaysim.base.units import BASE_UNITS, Dimension, Ratings
from relaysim.elements.families import DIFFERENTIALS, Family, KnownFamily, Measurand, MeasuringFamily, OwnFamily, Role

REQUIRED: Final = "(required)"

Kind = Dimension | Literal["choice", "switch", "curve", "logic", "text", "complex impedance", "complex number"]


@dataclass(frozen=True)
class Setting:
    """One key of a table. Defaults are written as in a settings file; None leaves the value to `meaning`."""

    key: str
    kind: Kind
    meaning: str
    default: Any = REQUIRED
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()  # other spellings of the key
    synonyms: Mapping[str, str] = field(default_factory=dict)  # makers' words for the choices
    signed: bool = False  # whether a value may be negative
    positive: bool = False  # whether zero makes no sense
    fixed: bool = False  # a constant of the model, which no settings file can change
    unit: str | None = None  # of a bare number and of the limits; None is the base unit
    limits: tuple[float, float] | None = None
    step: float | None = None
    basis: Basis | None = None  # of the limits or choices, or of a constant's value
    default_basis: Basis | None = None
    rated: float | None = None  # the CT rating that the limits are for, if they scale with it
    by_curve: Mapping[str, Offer] = field(default_factory=dict)  # other limits for curves whose names start so
    carried: bool = False  # it gives other keys their meaning, so its default goes with the file to another relay
    external: bool = False  # if given, something besides the element's own measurand can block or bias it

    @property
    def bare_unit(self) -> str:
        return BASE_UNITS.get(self.kind, "") if self.unit is None else self.unit

    def for_curve(self, name: str) -> Setting:
        offer = next((offer for start, offer in self.by_curve.items() if name.startswith(start)), None)
        return replace(self, **offer) if offer else self


def constant(key: str, kind: Kind, meaning: str, value: Any, reason: str = "", **details: Any) -> Setting:
    """A setting that is fixed, at an assumed value, unless a model says otherwise."""
    return Setting(key, kind, meaning, value, fixed=True, basis=assumed(reason), **details)


def extra(key: str, kind: Kind, meaning: str, default: Any = None, **details: Any) -> Setting:
    """A setting that a model lacks unless it offers it."""
    return Setting(key, kind, meaning, default, fixed=True, **details)


Offer = Mapping[str, Any]  # what a model changes in a Setting


def span(low: float, high: float, step: float | None, unit: str, basis: Basis, **details: Any) -> Offer:
    """The relay takes this range, in this unit."""
    return {"limits": (low, high), "step": step, "unit": unit, "basis": basis, "fixed": False, **details}


def among(choices: tuple[str, ...], basis: Basis, **details: Any) -> Offer:
    """The relay has only these choices."""
    return {"choices": choices, "basis": basis, "fixed": False, **details}


def fixed(value: Any, basis: Basis) -> Offer:
    """The relay has no such setting: it always behaves as if set to `value`."""
    return {"default": value, "basis": basis, "fixed": True}


def lacking(value: Any = None) -> Offer:
    """The relay has no such feature. `value` is the one that leaves it out."""
    return {"default": value, "basis": None, "fixed": True}


FREE: Final[Offer] = {"fixed": False, "basis": None}


@dataclass(frozen=True)
class Function:
    """A protection function. Without `build` it is a table of values that other functions read.

    A key means the same in every function that has it: pickup, reach, delay, curve, dial, phases, direction, dropout.
    """

    title: str
    settings: tuple[Setting, ...]
    # Adds its steps to a Wiring, from the table's Values. Both classes depend on this one, so they cannot be named.
    build: Callable[[Any, Any], None] | None = None
    ct: str = "ct"  # the CT that its currents are measured against
    after_trip: bool = False  # whether it runs after the trip output, because it acts on that
    # Works out keys from the Values and Ratings as the table is read, so that studies see what the relay uses.
    derive: Callable[[Any, Ratings], Mapping[str, Any]] | None = None
    family: Family = "table"
    role: Role | None = None
    measures: Measurand | None = None
    sense: Literal[1, -1] = 1  # 1 if it picks up above its pickup, and -1 if below
    locks_out: bool = False  # whether its trip stops reclosing, since closing again would not clear the cause
    supervision: tuple[str, ...] = ()  # the keys of currents and voltages under which it does not run
    start_time: str = "2.5 cycles"  # assumed: the longest that a real one takes to close its contact, with no delay

    def __post_init__(self) -> None:
        if (self.build is None) != (self.family == "table"):
            raise TypeError(f"{self.title} needs both a family and a build function, or neither")
        if self.family not in get_args(KnownFamily):
            if not isinstance(self.family, OwnFamily):
                raise TypeError(f'{self.title}: "{self.family}" is not a family. Mend it, or declare it an OwnFamily')
        elif (self.measures is None) == (self.family in get_args(MeasuringFamily)):
            raise TypeError(f"{self.title} must say what it measures if its family is a measuring one, and only then")

    @property
    def is_differential(self) -> bool:
        return self.family in DIFFERENTIALS

    @property
    def level_keys(self) -> tuple[str, ...]:
        """The settings that decide whether it picks up, the main one first."""
        return self._keys_among("pickup", "reach", "right_blinder")

    @property
    def time_keys(self) -> tuple[str, ...]:
        """The settings that decide how long it then takes."""
        return self._keys_among("delay", "dial")

    def is_a(self, family: Family, role: Role | None = None) -> bool:
        return self.family == family and role in (None, self.role)

    def _keys_among(self, *keys: str) -> tuple[str, ...]:
        return tuple(key for key in keys if any(setting.key == key for setting in self.settings))


@dataclass(frozen=True)
class Element:
    """One table of a model: a function under its device number and the maker's label, within the maker's limits."""

    name: str
    function: Function
    label: str = ""
    offers: Mapping[str, Offer] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if unknown := set(self.offers) - {setting.key for setting in self.function.settings}:
            raise TypeError(f"{self.name} offers {', '.join(sorted(unknown))}, which {self.function.title} lacks")

    @property
    def number(self) -> int:
        """Of its stage or zone: 2 for 21P2, and 1 for 51P."""
        found = re.search(r"(?<=[A-Z])\d+$", self.name)
        return int(found[0]) if found else 1

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        return tuple(
            replace(setting, **self.offers[setting.key]) if setting.key in self.offers else setting
            for setting in self.function.settings
        )

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Each setting's key, by that key and by its aliases, folded. Of two that share one, the first has it."""
        return {fold(word): each.key for each in reversed(self.settings) for word in (each.key, *each.aliases)}


TRIP = Setting("trip", "switch", "Whether the element trips the breaker", True)
BLOCK = Setting("block", "logic", "Holds the element reset while this is true", None, external=True)
TORQUE_CONTROL = Setting("torque_control", "logic", "Lets the element run only while this is true", None, external=True)
CONTROL = (TRIP, BLOCK, TORQUE_CONTROL)
