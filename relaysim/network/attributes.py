"""The kinds of value that only a network has: terminals, impedances, neutrals and ratios."""

import re
from dataclasses import MISSING
from typing import Any, Literal, NamedTuple

from relaysim.base.errors import QuantityError
from relaysim.base.names import fold
from relaysim.base.rows import custom
from relaysim.base.units import Ratings, Ratio, in_unit, parse_complex, parse_ratio
from relaysim.base.values import read_name

_ONE_TO_ONE = Ratings(1.0, Ratio(1, 1), Ratio(1, 1))

Neutral = complex | Literal["ungrounded", "resonant"]


class Terminal(NamedTuple):
    """Where an element meets a bus. Its current flows from the bus into the element."""

    element: str
    bus: str

    def __str__(self) -> str:
        return f"{self.element}@{self.bus}"


def read_terminal(written: Any) -> Terminal:
    parts = [part.strip() for part in read_name(written).split("@")]
    if len(parts) != 2 or not all(parts):
        raise QuantityError('is not a terminal. Write the element and its bus, like "L1@NORTH"')
    return Terminal(*parts)


def ohms(written: Any, side: Literal["primary", "secondary"] = "primary") -> complex:
    """Each key has one `side`, since a study's impedances belong to no CT or VT that could convert them."""
    if re.search("[jJ@∠∡<]", str(written)):
        other = "secondary" if side == "primary" else "primary"
        if other[:3] in fold(str(written)):  # as every spelling of it starts
            raise QuantityError(f"is in {other} ohms, but this key takes {side} ohms. Convert it")
        bare = re.sub(r"^\s*[jJ]", "0+j", str(written))
        value = parse_complex(bare, "impedance", _ONE_TO_ONE)
    else:
        value = complex(in_unit(written, "ohm"))
    if min(value.real, value.imag) < -1e-12 * abs(value):
        raise QuantityError("has a negative resistance or reactance")
    return value


def _read_impedance(written: Any) -> complex:
    value = ohms(written)
    if value == 0:
        raise QuantityError("is a zero impedance. Give its real value, or join the buses with a breaker")
    if value.imag == 0:
        raise QuantityError('has no reactance. Write it like "12.6 ohm @ 83.8" or "1.4+j12.5 ohm"')
    return value


def _read_neutral(written: Any) -> Any:
    word = fold(str(written))
    if word in ("solid", "ungrounded", "resonant"):
        return 0j if word == "solid" else word
    if word.isalpha():
        raise QuantityError('is not "solid", "ungrounded", "resonant" or an impedance such as "26.4 ohm"')
    return ohms(written)


def terminal(meaning: str, default: Any = MISSING) -> Any:
    return custom(meaning, "`ELEMENT@BUS`", read_terminal, default)


def impedance(meaning: str, default: Any = MISSING) -> Any:
    return custom(meaning, "`1+j9` or `9 @ 84`", _read_impedance, default, "ohm")


def neutral(meaning: str, default: Any) -> Any:
    return custom(meaning, "solid, ungrounded, resonant or an impedance", _read_neutral, default, "ohm")


def ratio(meaning: str, dimension: Literal["current", "voltage"]) -> Any:
    return custom(meaning, "a ratio", lambda written: parse_ratio(written, dimension))
