"""Declares an attribute once, with its unit and range, and reads it from what the user wrote."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass
from typing import Any, Literal, NamedTuple, TypeVar

from relaysim.base.errors import StudyError, suggestion
from relaysim.base.names import fold
from relaysim.base.units import (
    QuantityError,
    Ratings,
    Ratio,
    parse_complex,
    parse_ratio,
    refuse_thousands_point,
    split_quantity,
)

_Row = TypeVar("_Row")
_MILE = 1.609344
_UNITS: dict[str, dict[str, float]] = {
    "kV": {"kv": 1, "v": 1e-3},
    "V": {"v": 1, "kv": 1e3},
    "MVA": {"mva": 1, "kva": 1e-3, "gva": 1e3},
    "VA": {"va": 1},
    "MW": {"mw": 1, "kw": 1e-3},
    "Mvar": {"mvar": 1, "kvar": 1e-3},
    "kA": {"ka": 1, "a": 1e-3},
    "ohm": {"ohm": 1, "ohms": 1, "kohm": 1e3},
    "ohm/km": {"ohm/km": 1, "ohm/mi": 1 / _MILE},
    "uS/km": {"us/km": 1, "μs/km": 1, "us/mi": 1 / _MILE, "μs/mi": 1 / _MILE},
    "km": {"km": 1, "m": 1e-3, "mi": _MILE, "ft": 3.048e-4},
    "%": {"%": 1, "pu": 100},
    "pu": {"pu": 1, "%": 0.01},
    "deg": {"deg": 1, "°": 1},
    "s": {"s": 1, "ms": 1e-3},
    "Hz": {"hz": 1},
    "nF": {"nf": 1, "pf": 1e-3, "uf": 1e3, "μf": 1e3},
    "J": {"j": 1, "kj": 1e3},
    "": {},
}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TRUTHS |= {"verdadero": True, "sí": True, "si": True, "falso": False}  # as Spanish spreadsheets write them
_PRIMARY = Ratings(1.0, Ratio(1, 1), Ratio(1, 1))

Neutral = complex | Literal["ungrounded", "resonant"]


class Terminal(NamedTuple):
    """Where an element meets a bus. Its current flows from the bus into the element."""

    element: str
    bus: str

    def __str__(self) -> str:
        return f"{self.element}@{self.bus}"


@dataclass(frozen=True)
class Attribute:
    meaning: str
    unit: str
    allowed: str
    read: Callable[[Any, float], Any]  # takes what was written and the system frequency
    assumed: bool = False  # whether the default is a model constant of our own choice


def declare(attribute: Attribute, default: Any) -> Any:
    return dataclasses.field(default=default, metadata={"attribute": attribute})


def quantity(written: Any, unit: str, frequency: float = 0.0) -> float:
    value, given = split_quantity(written)
    sizes = {"": 1, **_UNITS[unit]}
    if unit == "s" and frequency:
        sizes |= {"cycles": 1 / frequency, "cycle": 1 / frequency}
    if (size := sizes.get(given.replace(" ", ""))) is None:
        raise QuantityError(f'has the unit "{given}". Give it ' + (f"in {unit}" if unit else "as a bare number"))
    if given.replace(" ", "") in ("v", "a", "kva", "kw", "kvar", "m", "ft") and size < 1:
        refuse_thousands_point(written)
    return value * size


def number(meaning: str, unit: str, low: float, high: float, default: Any = MISSING, *, assumed: bool = False) -> Any:
    allowed = f"{low:g} to {high:g}"

    def read(written: Any, frequency: float) -> float:
        value = quantity(written, unit, frequency)
        if not low <= value <= high:
            raise QuantityError(f"is outside {allowed} {unit}".rstrip())
        return value

    return declare(Attribute(meaning, unit, allowed, read, assumed), default)


def ohms(written: Any, _: float = 0.0) -> complex:
    if re.search("[jJ@∠∡<]", str(written)):
        bare = re.sub(r"^\s*[jJ]", "0+j", str(written))
        value = parse_complex(bare, "impedance", _PRIMARY)
    else:
        value = complex(quantity(written, "ohm"))
    if min(value.real, value.imag) < -1e-12 * abs(value):
        raise QuantityError("has a negative resistance or reactance")
    return value


def impedance(meaning: str, default: Any = MISSING) -> Any:
    def read(written: Any, _: float) -> complex:
        value = ohms(written)
        if value == 0:
            raise QuantityError("is a zero impedance. Give its real value, or join the buses with a breaker")
        if value.imag == 0:
            raise QuantityError('has no reactance. Write it like "12.6 ohm @ 83.8" or "1.4+j12.5 ohm"')
        return value

    return declare(Attribute(meaning, "ohm", "`1+j9` or `9 @ 84`", read), default)


def neutral(meaning: str, default: Any) -> Any:
    def read(written: Any, _: float) -> Any:
        word = fold(str(written))
        if word in ("solid", "ungrounded", "resonant"):
            return 0j if word == "solid" else word
        if word.isalpha():
            raise QuantityError('is not "solid", "ungrounded", "resonant" or an impedance such as "26.4 ohm"')
        return ohms(written)

    return declare(Attribute(meaning, "ohm", "solid, ungrounded, resonant or an impedance", read), default)


def read_text(written: Any, _: float = 0.0) -> str:
    if isinstance(written, bool) or not isinstance(written, str | int) or not str(written).strip():
        raise QuantityError("is not a name. Put it in quotes")
    return str(written).strip()


def text(meaning: str, default: Any = MISSING) -> Any:
    return declare(Attribute(meaning, "", "text", read_text), default)


def read_terminal(written: Any, _: float = 0.0) -> Terminal:
    parts = [part.strip() for part in read_text(written).split("@")]
    if len(parts) != 2 or not all(parts):
        raise QuantityError('is not a terminal. Write the element and its bus, like "L1@NORTH"')
    return Terminal(*parts)


def terminal(meaning: str, default: Any = MISSING) -> Any:
    return declare(Attribute(meaning, "", "`ELEMENT@BUS`", read_terminal), default)


def several(meaning: str, each: Callable[[Any], Any], unit: str = "", default: Any = ()) -> Any:
    def read(written: Any, _: float) -> tuple[Any, ...]:
        return tuple(map(each, written if isinstance(written, list) else str(written).split("|")))

    return declare(Attribute(meaning, unit, "a list", read), default)


def truth(meaning: str, default: bool) -> Any:
    def read(written: Any, _: float) -> bool:
        if (value := _TRUTHS.get(str(written).strip().casefold())) is None:
            raise QuantityError("is not true or false")
        return value

    return declare(Attribute(meaning, "", "true, false", read), default)


def choice(meaning: str, *options: str) -> Any:
    def read(written: Any, _: float) -> str:
        for option in options:
            if fold(option) == fold(str(written)):
                return option
        raise QuantityError(f"is not one of {', '.join(options)}")

    return declare(Attribute(meaning, "", ", ".join(options), read), options[0])


def ratio(meaning: str, dimension: Literal["current", "voltage"]) -> Any:
    return declare(Attribute(meaning, "", "a ratio", lambda written, _: parse_ratio(written, dimension)), MISSING)


def numeric_keys(kind: type[Any]) -> set[str]:
    """The keys of a component that hold numbers and not names."""
    attributes = {field.name: field.metadata.get("attribute") for field in dataclasses.fields(kind)}
    return {key for key, each in attributes.items() if each and (each.unit or re.match(r"-?\d|a ratio", each.allowed))}


def key_of(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().casefold())


def keyed(written: Any, place: str) -> dict[str, Any]:
    """A table with its keys in the declared spelling."""
    if not isinstance(written, Mapping):
        raise StudyError(f"{place}: must be a table of keys and values.")
    table = {key_of(key): value for key, value in written.items()}
    if len(table) < len(written):
        raise StudyError(f"{place}: a key is given twice, in two spellings. Remove one.")
    return table


def read_row(kind: type[_Row], written: Mapping[str, Any], place: str, frequency: float) -> _Row:
    """One component. `place` is how messages name it."""
    declared = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    values = {}
    for key, value in written.items():
        if key not in declared:
            hint = suggestion(key, declared) or f" The keys are {', '.join(declared)}."
            raise StudyError(f'{place}: "{key}" is not a key.{hint}')
        try:
            values[key] = declared[key].metadata["attribute"].read(value, frequency)
        except QuantityError as error:
            raise StudyError(f'{place}: {key} = "{value}" {error}.') from None
    for key, field in declared.items():
        if key not in values and field.default is MISSING and field.default_factory is MISSING:
            raise StudyError(f"{place}: {key} is missing. {field.metadata['attribute'].meaning}.")
    try:
        return kind(**values)
    except QuantityError as error:
        raise StudyError(f"{place}: {error}.") from None
