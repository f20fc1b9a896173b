"""Reads one table of a plan, with errors that name the place."""

import math
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from relaysim.base.errors import RelaysimError, suggestion
from relaysim.base.units import BASE_UNITS, Dimension, QuantityError, Ratings, parse_quantity
from relaysim.engine.setting_values import as_written, read_choice, read_switch

_Value = TypeVar("_Value")


class PlanError(RelaysimError):
    """A plan that is malformed, or that a bench cannot play."""


class Keys:
    def __init__(self, table: Mapping[str, Any], place: str, ratings: Ratings | None = None) -> None:
        self.table = {key.lower(): value for key, value in table.items()}
        self.place, self.ratings = place, ratings
        self._asked: set[str] = set()
        if len(self.table) < len(table):
            raise self.error("has a key twice, in different case. Remove one.")

    def error(self, message: str) -> PlanError:
        return PlanError(f"{self.place}: {message}")

    def has(self, key: str) -> bool:
        self._asked.add(key)
        return key in self.table

    def read(self, key: str, reader: Callable[[Any], _Value], default: _Value | None = None) -> _Value:
        """Without a default the key is required."""
        if not self.has(key):
            if default is not None:
                return default
            near = suggestion(key, set(self.table) - self._asked).replace("Did you mean", "Is it misspelt as")
            raise self.error(f"needs a value for {key}.{near}")
        try:
            return reader(self.table[key])
        except QuantityError as error:
            raise self.error(f"{key} = {as_written(self.table[key])} {str(error).rstrip('.')}.") from None

    def text(self, key: str, default: str | None = None) -> str:
        return self.read(key, _text, default)

    def choice(self, key: str, choices: tuple[str, ...], default: str | None = None) -> str:
        return self.read(key, lambda word: read_choice(word, choices), default)

    def switch(self, key: str, default: bool = False) -> bool:
        return self.read(key, read_switch, default)

    def quantity(self, key: str, dimension: Dimension, default: float | None = None, zero: bool = False) -> float:
        return self.read(key, lambda written: self.amount(written, dimension, zero), default)

    def several(self, key: str, reader: Callable[[Any], _Value], default: list[_Value] | None = None) -> list[_Value]:
        """A list, or one value."""

        def read_all(written: Any) -> list[_Value]:
            if written == []:
                raise QuantityError("is empty")
            return [reader(each) for each in (written if isinstance(written, list) else [written])]

        return self.read(key, read_all, default)

    def tables(self, key: str) -> list["Keys"]:
        listed = enumerate(self.several(key, as_table), 1)
        return [Keys(table, f"{self.place}, {key} {number}", self.ratings) for number, table in listed]

    def file(self, key: str, folder: Path) -> Path:
        return folder / self.text(key).replace("\\", "/")

    def amount(self, written: Any, dimension: Dimension, zero: bool = False) -> float:
        """Above zero, unless it is an angle or `zero` allows that."""
        assert self.ratings is not None
        value = parse_quantity(written, dimension, BASE_UNITS[dimension], self.ratings)
        if not math.isfinite(value) or (dimension != "angle" and (value < 0 or (value == 0 and not zero))):
            raise QuantityError(f"must be {'zero or more' if zero else 'above zero'}")
        return value

    def finish(self, others: Collection[str] = ()) -> None:
        """Refuse the keys that nothing asked for."""
        known = sorted({*self._asked, *others})
        for key in self.table:
            if key.lower() not in map(str.lower, known):
                raise self.error(f'"{key}" is not a key here.{suggestion(key, known)} There are: {", ".join(known)}.')


def as_table(written: Any) -> dict[str, Any]:
    if not isinstance(written, dict):
        raise QuantityError("is not a table")
    return written


def _text(written: Any) -> str:
    if isinstance(written, bool) or not isinstance(written, str | int) or not str(written).strip():
        raise QuantityError("must be some text in quotes")
    return str(written).strip()
