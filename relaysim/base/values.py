"""Reads one value as a user wrote it. Each reader raises QuantityError, to which its caller adds the place."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from relaysim.base.errors import QuantityError, suggestion
from relaysim.base.names import fold, fold_keeping_numbers
from relaysim.base.units import in_unit
from relaysim.base.vocabulary import SWITCHES

_Value = TypeVar("_Value")


def read_switch(written: Any) -> bool:
    if written in (0, 1):
        return bool(written)
    if (value := SWITCHES.get(fold(str(written)))) is None:
        raise QuantityError("is not true or false")
    return value


def read_choice(written: Any, choices: Collection[str], synonyms: Mapping[str, str] | None = None) -> str:
    words = {word: choice for word, choice in (synonyms or {}).items() if choice in choices}
    words |= {choice: choice for choice in choices}
    known = {fold_keeping_numbers(word): choice for word, choice in words.items()}
    if (choice := known.get(fold_keeping_numbers(str(written)))) is None:
        listing = ", ".join(f'"{choice}"' for choice in choices)
        raise QuantityError(f"is not one of {listing}.{suggestion(str(written), choices)}")
    return choice


def read_name(written: Any) -> str:
    """Any text that is not empty."""
    if isinstance(written, bool) or not isinstance(written, str | int) or not str(written).strip():
        raise QuantityError("must be some text in quotes")
    return str(written).strip()


def read_number(written: Any, unit: str, low: float, high: float, frequency: float = 0.0) -> float:
    """In `unit`, which a bare number and the limits are in too. Cycles need the `frequency`."""
    value = in_unit(written, unit, frequency)
    if not low <= value <= high:
        raise QuantityError(f"is outside {low:g} to {high:g} {unit}".rstrip(), "out of range")
    return value


def read_whole(written: Any, low: int = 0, high: int | None = None) -> int:
    if type(written) not in (int, float) or written % 1 or written < low or (high is not None and written > high):
        span = f", {low} or more" if high is None else f" from {low} to {high}"
        raise QuantityError(f"must be a whole number{span}, without quotes")
    return int(written)


def read_list(written: Any, each: Callable[[Any], _Value]) -> list[_Value]:
    """One value stands for a list of one."""
    return [each(item) for item in (written if isinstance(written, list | tuple) else [written])]
