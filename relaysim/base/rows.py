"""Declares each key of a table once, as a field of a dataclass with its unit and range, and reads the table by it."""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import MISSING, dataclass
from functools import cache
from typing import Any, TypeVar

from relaysim.base.errors import Place, QuantityError
from relaysim.base.tables import keyed, missing_key, read_value
from relaysim.base.units import split_quantity
from relaysim.base.values import read_choice, read_list, read_name, read_number, read_switch

_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Attribute:
    meaning: str
    unit: str
    allowed: str
    read: Callable[[Any, float], Any]  # takes what was written and the system frequency
    assumed: bool = False  # whether the default is a model constant of our own choice


def declare(attribute: Attribute, default: Any) -> Any:
    return dataclasses.field(default=default, metadata={"attribute": attribute})


def custom(meaning: str, allowed: str, read: Callable[[Any], Any], default: Any = MISSING, unit: str = "") -> Any:
    """A key with a reader of its own."""
    return declare(Attribute(meaning, unit, allowed, lambda written, _: read(written)), default)


def number(meaning: str, unit: str, low: float, high: float, default: Any = MISSING, *, assumed: bool = False) -> Any:
    def read(written: Any, frequency: float) -> float:
        return read_number(written, unit, low, high, frequency)

    return declare(Attribute(meaning, unit, f"{low:g} to {high:g}", read, assumed), default)


def bare_number(meaning: str, low: float, high: float, default: Any = MISSING, *, assumed: bool = False) -> Any:
    """A count, or a value whose unit the `meaning` names. Unlike a ratio, it cannot be written in percent."""

    def read(written: Any, _: float) -> float:
        if unit := split_quantity(written)[1]:
            raise QuantityError(f'has the unit "{unit}", which does not fit here. Write a bare number')
        return read_number(written, "", low, high)

    return declare(Attribute(meaning, "", f"{low:g} to {high:g}", read, assumed), default)


def text(meaning: str, default: Any = MISSING) -> Any:
    return custom(meaning, "text", read_name, default)


def truth(meaning: str, default: bool) -> Any:
    return custom(meaning, "true, false", read_switch, default)


def choice(meaning: str, *options: str) -> Any:
    """The first is the default."""
    return custom(meaning, ", ".join(options), lambda written: read_choice(written, options), options[0])


def several(meaning: str, each: Callable[[Any], Any] = read_name, unit: str = "", default: Any = ()) -> Any:
    """A list, which a CSV cell parts with "|"."""

    def read(written: Any) -> tuple[Any, ...]:
        return tuple(read_list(written if isinstance(written, list | tuple) else str(written).split("|"), each))

    return custom(meaning, "a list", read, default, unit)


@cache
def attributes(kind: type) -> dict[str, Attribute]:
    """By key. A field that was not declared here is no key."""
    return {each.name: each.metadata["attribute"] for each in dataclasses.fields(kind) if "attribute" in each.metadata}


@cache
def _required(kind: type) -> list[str]:
    fields = dataclasses.fields(kind)
    return [each.name for each in fields if each.default is MISSING and each.default_factory is MISSING]


def numeric_keys(kind: type) -> set[str]:
    """The keys that hold numbers and not names."""
    return {key for key, each in attributes(kind).items() if each.unit or re.match(r"-?\d|a ratio", each.allowed)}


def read_row(kind: type[_Row], written: Any, place: Place, frequency: float = 0.0) -> _Row:
    """The table as a `kind`, whose `__post_init__` may raise QuantityError. Cycles need the `frequency`."""
    dataclass_type: type = kind
    declared = attributes(dataclass_type)
    values = {
        key: read_value(place, key, value, declared[key].read, frequency)
        for key, value in keyed(written, place, declared).items()
    }
    for key in _required(dataclass_type):
        if key not in values:
            raise missing_key(place, key, hint=f" {declared[key].meaning}.")
    try:
        return kind(**values)
    except QuantityError as error:
        raise place.error(error.sentence, error.kind) from None
