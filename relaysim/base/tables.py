"""The one reader of a table's keys: in settings, studies, cases, sweeps, plans and kit profiles.

Case, spaces and punctuation do not matter in a key. `keyed` suits a table whose keys are known beforehand, and `Table`
one whose keys depend on each other. `rows` reads a table into a dataclass.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, Final, TypeVar

from relaysim.base.errors import Place, Problem, QuantityError, RelaysimError, nearest, suggestion
from relaysim.base.names import fold
from relaysim.base.units import BASE_UNITS, Dimension, Ratings, parse_quantity
from relaysim.base.values import read_choice, read_list, read_name, read_number, read_switch, read_whole

FORMAT = 1
REQUIRED: Final[Any] = object()  # in place of a default

_Value = TypeVar("_Value")


@lru_cache(4096)
def key_of(name: str) -> str:
    """A key in the form in which we declare them: "From bus" is from_bus."""
    return re.sub(r"[\s-]+", "_", name.strip().casefold())


def known_key(written: str, known: Collection[str]) -> str | None:
    """The known key that this one spells."""
    if written in known:
        return written
    folded = fold(written)
    return next((key for key in known if fold(key) == folded), None)


def respelt(written: Any, place: Place, spelling: Callable[[str], str]) -> dict[str, Any]:
    """The table with each key in our own spelling. No two may then be the same."""
    if not isinstance(written, Mapping):
        raise place.error("must be a table of keys and values.", "bad value")
    table, originals = {}, dict[str, str]()
    for original, value in written.items():
        key = spelling(str(original))
        if key in table:
            reason = f'{key} is given twice, as "{originals[key]}" and "{original}". Remove one.'
            raise place.error(reason, "given twice", key)
        table[key], originals[key] = value, original
    return table


def last_given(
    items: Iterable[tuple[str, Any]], place: Place, spelling: Callable[[str], str], warnings: list[Problem]
) -> dict[str, Any]:
    """Like `respelt`, where stored files may give a key twice. The last value holds, and a warning names the other."""
    table, originals = dict[str, Any](), dict[str, str]()
    for original, value in items:
        key = spelling(original)
        if key in table:
            reason = f'is not used, because it is given again as "{original}". Remove one.'
            warnings.append(Problem(place, reason, "given twice", originals[key], table[key]))
        table[key], originals[key] = value, original
    return table


def spelt(written: str, known: Collection[str]) -> str:
    """A key in our own spelling, whether or not it is known."""
    return known_key(written, known) or key_of(written)


def keyed(written: Any, place: Place, known: Collection[str] | None = None) -> dict[str, Any]:
    """The table with its keys in our own spelling. If the keys are `known`, any other is an error."""
    table = respelt(written, place, lambda key: spelt(key, known or ()))
    for key in table:
        if known is not None and key not in known:
            raise unknown_key(place, key, known)
    return table


def unknown_key(place: Place, key: str, known: Collection[str]) -> RelaysimError:
    hint = suggestion(key, known) or f" The keys are {', '.join(known)}."
    return place.error(f'"{key}" is not a key here.{hint}', "unknown key", key)


def missing_key(place: Place, key: str, meaning: str = "", hint: str = "") -> RelaysimError:
    about = f" ({meaning[0].lower()}{meaning[1:]})" if meaning else ""
    return place.error(f"needs a value for {key}{about}.{hint}", "missing key", key)


def read_value(place: Place, key: str, written: Any, reader: Callable[..., _Value], *details: Any) -> _Value:
    """`reader(written, *details)`, with an error that names the place and the key."""
    try:
        return reader(written, *details)
    except QuantityError as error:
        raise place.error(error.sentence, error.kind, key, written) from None


def check_format(place: Place, written: Any) -> None:
    """`written` is the value of the file's key `format`, or None if it has none."""
    if written is None:
        raise place.error(f"must start with format = {FORMAT}.", "format", "format")
    if written != FORMAT and str(written).strip() != str(FORMAT):
        mend = f"It reads format {FORMAT}; a later one needs a newer relaysim."
        raise place.error(f"is not a format that this relaysim reads. {mend}", "format", "format", written)


class Table:
    """Hands out a table's values one by one, so that `finish` knows the keys left over to be mistakes."""

    def __init__(self, written: Any, place: Place, ratings: Ratings | None = None) -> None:
        self.place, self.ratings, self.written = place, ratings, written
        self._values = respelt(written, place, fold)
        self._asked: dict[str, None] = {}
        self._parts: list[Table] = []

    def error(self, reason: str) -> RelaysimError:
        return self.place.error(reason)

    def has(self, key: str) -> bool:
        self._asked[key] = None
        return fold(key) in self._values

    def raw(self, key: str, default: Any = REQUIRED) -> Any:
        """The value as written."""
        if self.has(key):
            return self._values[fold(key)]
        if default is not REQUIRED:
            return default
        typed = nearest(key, self.unasked())
        raise missing_key(self.place, key, hint=f' Is it misspelt as "{typed}"?' if typed else "")

    def read(self, key: str, reader: Callable[[Any], _Value], default: _Value = REQUIRED) -> _Value:
        if not self.has(key) and default is not REQUIRED:
            return default
        return read_value(self.place, key, self.raw(key), reader)

    def text(self, key: str, default: str = REQUIRED) -> str:
        return self.read(key, read_name, default)

    def choice(self, key: str, choices: Collection[str], default: str = REQUIRED) -> str:
        return self.read(key, lambda written: read_choice(written, choices), default)

    def switch(self, key: str, default: bool = False) -> bool:
        return self.read(key, read_switch, default)

    def whole(self, key: str, low: int = 0, high: int | None = None, default: int = REQUIRED) -> int:
        return self.read(key, lambda written: read_whole(written, low, high), default)

    def number(self, key: str, unit: str, low: float, high: float, default: float = REQUIRED) -> float:
        """In `unit`, whatever the CT and the VT."""
        frequency = self.ratings.frequency if self.ratings else 0.0
        return self.read(key, lambda written: read_number(written, unit, low, high, frequency), default)

    def quantity(self, key: str, dimension: Dimension, default: float = REQUIRED, zero: bool = False) -> float:
        """In base units, secondary."""
        return self.read(key, lambda written: self.amount(written, dimension, zero), default)

    def amount(self, written: Any, dimension: Dimension, zero: bool = False) -> float:
        """Above zero, unless it is an angle or `zero` allows that."""
        assert self.ratings is not None
        value = parse_quantity(written, dimension, BASE_UNITS[dimension], self.ratings)
        if dimension != "angle" and (value < 0 or (value == 0 and not zero)):
            raise QuantityError(f"must be {'zero or more' if zero else 'above zero'}", "out of range")
        return value

    def several(self, key: str, each: Callable[[Any], _Value], default: list[_Value] = REQUIRED) -> list[_Value]:
        """A list that is not empty, or one value."""

        def read_all(written: Any) -> list[_Value]:
            if not (values := read_list(written, each)):
                raise QuantityError("is empty")
            return values

        return self.read(key, read_all, default)

    def file(self, key: str, folder: Path) -> Path:
        return folder / self.text(key).replace("\\", "/")

    def table(self, key: str, default: Mapping[str, Any] = REQUIRED) -> "Table":
        """A table within this one. `finish` checks it too."""
        place = self.place.at(key if self.place.table else f"[{key}]")
        self._parts.append(Table(self.raw(key, default), place, self.ratings))
        return self._parts[-1]

    def tables(self, key: str) -> list["Table"]:
        """A list of tables. The caller finishes each."""
        listed = enumerate(self.several(key, lambda written: written), 1)
        return [Table(table, self.place.within(f"{key} {number}"), self.ratings) for number, table in listed]

    def unasked(self) -> list[str]:
        """The keys, as written, that nothing has asked for."""
        asked = set(map(fold, self._asked))
        return [str(key) for key in self.written if fold(str(key)) not in asked]

    def finish(self, others: Iterable[str] = ()) -> None:
        """Refuse the keys that nothing asked for, but for these `others`."""
        self._asked |= dict.fromkeys(others)
        if unknown := self.unasked():
            raise unknown_key(self.place, unknown[0], sorted(self._asked))
        for part in self._parts:
            part.finish()
