"""Quantities as engineers write them, turned into numbers."""

import cmath
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from relaysim.base import vocabulary
from relaysim.base.errors import QuantityError
from relaysim.base.names import fold
from relaysim.base.vocabulary import UNITS

Dimension = Literal[
    "current", "voltage", "impedance", "time", "angle", "lead", "lag", "frequency", "slew", "length", "number"
]

_NUMBER = r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d+)")
_ROOT_THREE = re.compile(r"[/:÷] ?(?:(?:√|v|r|sqrt|root|ra[ií]z(?: de)?) ?(?:3|\(3\))|1[.,]73\d*)(?![\d.,])")
_IN_THOUSANDS = re.compile(r"(a|amps?|v|volts?)pri(m|mary)?|ft|feet|m")  # units whose values run into thousands
_LONGEST = 200  # characters
_LARGEST = 1e15
_SIGNS = str.maketrans({"ω": "ohm", "μ": "u", "×": "x", "−": "-", "–": "-"})
_DIMENSIONS = {word: dimension for dimension, sizes in UNITS.items() for word in sizes}

BASE_UNITS: dict[str, str] = {
    "current": "A",
    "voltage": "V",
    "impedance": "ohm",
    "time": "s",
    "angle": "deg",
    "lead": "deg lead",
    "lag": "deg lag",
    "frequency": "Hz",
    "slew": "Hz/s",
    "length": "km",
    "number": "",
}
_EXAMPLES = {
    "current": '"4.3 A", "860 A primary" or "0.86 pu"',
    "voltage": '"57 V", "66 kV primary" or "0.8 pu"',
    "impedance": '"10.1 ohm" or "101 ohm primary"',
    "time": '"0.5 s", "500 ms" or "30 cycles"',
    "lead": '"30 deg lead" or "45 deg lag"',
    "lag": '"75 deg lag" or "315 deg lead"',
    "number": '0.4 or "40 %"',
}


@dataclass(frozen=True)
class Ratio:
    """An instrument transformer's ratings. A VT's are line to line."""

    primary: float
    secondary: float

    @property
    def turns(self) -> float:
        return self.primary / self.secondary

    def __str__(self) -> str:
        return f"{self.primary:g}/{self.secondary:g}"


@dataclass(frozen=True)
class Ratings:
    """What per-unit values, primary values and cycles are measured against."""

    frequency: float
    ct: Ratio
    vt: Ratio | None = None

    def nominal(self, dimension: str) -> float:
        """One per unit, secondary: the CT's rating, or the VT's from phase to ground."""
        return self.ct.secondary if dimension == "current" else self._vt().secondary / math.sqrt(3)

    def turns(self, dimension: str) -> float:
        """Primary over secondary."""
        if dimension == "current":
            return self.ct.turns
        return self._vt().turns / (self.ct.turns if dimension == "impedance" else 1)

    def _vt(self) -> Ratio:
        if self.vt is None:
            raise QuantityError('needs the VT ratio. Add a line such as vt = "230000/115" above the first table')
        return self.vt


def unit_size(unit: str, dimension: Dimension, ratings: Ratings) -> float:
    """How many base units one `unit` is. Amperes, volts and ohms are secondary."""
    word = _unit_word(unit)
    if dimension in vocabulary.PER_UNIT:
        size = _secondary_size(word, dimension, ratings)
    else:
        size = _size(word, dimension, ratings.frequency)
    if size is None:
        raise _wrong_unit(unit, _EXAMPLES.get(dimension, f'"10 {BASE_UNITS[dimension]}"'))
    return size


def _size(word: str, dimension: str, frequency: float) -> float | None:
    if dimension == "time" and word in vocabulary.CYCLES and frequency:
        return 1 / frequency
    return UNITS[dimension].get(word)


def _secondary_size(word: str, dimension: str, ratings: Ratings) -> float | None:
    if word in vocabulary.PER_UNIT[dimension]:
        return ratings.nominal(dimension)
    if word in vocabulary.PERCENT and dimension != "impedance":
        return ratings.nominal(dimension) / 100
    for name, size in UNITS[dimension].items():
        side = word.removeprefix(name)
        if word.startswith(name) and (not side or side in vocabulary.IS_PRIMARY):
            primary = vocabulary.IS_PRIMARY[side] if side else name in vocabulary.PRIMARY_UNITS
            return size / ratings.turns(dimension) if primary else size
    return None


@lru_cache(1024)
def _unit_word(unit: str) -> str:
    """A unit as the vocabulary spells it."""
    return fold(re.sub(r"degrees?|°", "deg", _plain(unit)).replace("%", "percent"))


def _wrong_unit(unit: str, example: str) -> QuantityError:
    return QuantityError(f'has the unit "{unit.strip()}", which does not fit here. Write it like {example}')


def in_unit(written: object, unit: str, frequency: float = 0.0) -> float:
    """A quantity in `unit`, which a bare number is in too, where there is no CT or VT. Cycles need the `frequency`."""
    number, given = split_quantity(written)
    if not given:
        return number
    word, wanted = _unit_word(given), _unit_word(unit)
    dimension = _DIMENSIONS[wanted]
    size = _size(word, dimension, frequency) if word else None
    if size is None:
        raise _wrong_unit(given, f'"10 {unit}"' if unit else "10, as a bare number")
    size /= UNITS[dimension][wanted]
    if size < 1 and dimension in vocabulary.OFTEN_THOUSANDS:
        refuse_thousands_point(written)
    return number * size


def parse_quantity(written: object, dimension: Dimension, bare_unit: str, ratings: Ratings) -> float:
    """A number with its unit, in base units, behind a CT and a VT. A bare number is in `bare_unit`."""
    number, unit = split_quantity(written)
    if not unit or (dimension in ("lead", "lag") and unit in ("deg", "degree", "degrees", "°")):
        unit = bare_unit
    refuse_thousands_in(unit, written)
    return number * unit_size(unit, dimension, ratings)


def refuse_thousands_in(unit: str, *numbers: object) -> None:
    """The same check as `refuse_thousands_point`, but only for a unit whose values run into thousands."""
    if _IN_THOUSANDS.fullmatch(fold(unit)):
        for number in numbers:
            refuse_thousands_point(number)


def refuse_thousands_point(written: object) -> None:
    """For values that run into thousands, where "1.200" is how half the world writes 1200."""
    found = isinstance(written, str) and re.match(r"\s*([1-9]\.\d{3}|[1-9]\d{1,2}\.\d\d0)(?![\d.,eE])", written)
    if found:
        text = found[1]
        decimal = text.rstrip("0").rstrip(".") if text.endswith("0") else f"{text}0"
        raise QuantityError(f"is ambiguous: {text} may be {decimal} or {text.replace('.', '')}. Write one of those")


def split_quantity(written: object) -> tuple[float, str]:
    """The number, and whatever follows it."""
    if isinstance(written, int | float) and not isinstance(written, bool) and abs(written) <= _LARGEST:
        return float(written), ""
    match = re.fullmatch(rf"({_NUMBER})\s*(.*)", _plain(str(written)), re.DOTALL)
    if isinstance(written, bool) or match is None:
        raise QuantityError("is not a number")
    return _number(match[1]), match[2]


def parse_complex(written: object, dimension: Dimension, ratings: Ratings) -> complex:
    """ "12.6 ohm @ 83.8", "126 ohm primary @ 83.8" or "1.4+j12.5 ohm", in base units."""
    text, bare_unit = re.sub("[∠∡<]|/_", "@", _plain(str(written))), BASE_UNITS[dimension]
    if rectangular := re.fullmatch(rf"\(?({_NUMBER})\s*([-+])\s*(?:j\s*({_NUMBER})|({_NUMBER})\s*j)\)?\s*(.*)", text):
        real_part, sign, after_j, before_j, unit = rectangular.groups()
        value = complex(_number(real_part), _number(after_j or before_j) * (-1 if sign == "-" else 1))
        refuse_thousands_in(unit, real_part.lstrip("+-"), after_j or before_j)
        return value * unit_size(unit or bare_unit, dimension, ratings)
    if "@" not in text:
        example = '"12.6 ohm @ 83.8" or "1.4+j12.5 ohm"' if dimension == "impedance" else '"3.1 @ -4"'
        raise QuantityError(f"has no angle. Write it like {example}")
    size, _, angle = text.partition("@")
    magnitude, unit = split_quantity(size)
    degrees, rest = split_quantity(angle)
    unit = f"{unit or bare_unit} {re.sub(r'^(degrees?|deg|°)', '', rest)}"
    refuse_thousands_in(unit, size)
    return cmath.rect(magnitude * unit_size(unit, dimension, ratings), math.radians(degrees))


def parse_ratio(written: object, dimension: Literal["current", "voltage"]) -> Ratio:
    """ "1000/5", "600:5", "230 kV/115 V", "66/0.11 kV" or "66000/√3 : 110/√3"."""
    units, text = UNITS[dimension], _plain(str(written))
    parts = re.split(r"[/:]", _ROOT_THREE.sub("√", text) if dimension == "voltage" else text)
    example = '"1000/5"' if dimension == "current" else '"230000/115", line to line'
    if len(parts) != 2:
        raise QuantityError(f"is not a ratio. Give the primary and the secondary rating, like {example}")
    (primary, primary_unit), (secondary, secondary_unit) = (split_quantity(part.replace("√", " ", 1)) for part in parts)
    if min(primary, secondary) < 1e-9 or not {primary_unit, secondary_unit} <= {"", *units}:
        raise QuantityError(f"is not a ratio of two ratings. Write it like {example}")
    size = units.get(primary_unit or (secondary_unit if secondary_unit == "kv" else ""), 1)
    if size == 1:
        refuse_thousands_point(parts[0])
    primary, secondary = primary * size, secondary * units.get(secondary_unit, 1)
    if "√" in "".join(parts):
        # Both ratings are then from phase to ground, and one that is over root three is already line to line.
        primary *= 1 if "√" in parts[0] else math.sqrt(3)
        secondary *= 1 if "√" in parts[1] else math.sqrt(3)
    if dimension == "voltage" and primary < secondary:
        raise QuantityError('has a primary voltage below its secondary. Give the units, like "66 kV/110 V"')
    return Ratio(primary, secondary)


@lru_cache(1024)
def _plain(text: str) -> str:
    if len(text) > _LONGEST:
        raise QuantityError("is far too long")
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).casefold().translate(_SIGNS)
    text = re.sub(r"(?<![\d.,])[1-9]\d{0,2}(?:[ '’]\d{3})+(?!\d)", lambda group: re.sub(r"\D", "", group[0]), text)
    return re.sub(r"[a-z]+", lambda word: vocabulary.SPANISH.get(word[0], word[0]), " ".join(text.split()))


def _number(text: str) -> float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        decimal, thousands = text.replace(",", "."), text.replace(",", "")
        raise QuantityError(f"is ambiguous: {text} may be {decimal} or {thousands}. Write one of those")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        raise QuantityError("is not a number. Leave out the thousands separators") from None
    if abs(number) > _LARGEST:
        raise QuantityError("is far too large")
    return number
