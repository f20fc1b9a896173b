"""What an analog channel's unit says: current or voltage, and the factor to amperes or volts."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from relaysim.records.record import AnalogChannel, Side

Quantity = Literal["current", "voltage"]
PerUnitBase = Literal["of the input", "unstated"]

_CYRILLIC = str.maketrans("авкм", "avkm")
_ELECTRICAL = re.compile(
    r"(?:(?P<primary_first>pri|prim|primary)|(?P<secondary_first>sec|secondary))?"
    r"(?P<prefix>k|kilo|千|m|milli|毫|u|μ|micro)?"
    r"(?:(?P<current>a|amps?|amper(?:e|es|s|y|ios?)?|安培?)|v|volt(?:s|y|ios?)?|伏特?)"
    r"(?:peak|pk|ac|eff?|~|l[lnge]|p[nge]|ph(?:ph|[nge])?)?"
    r"(?:(?P<primary>pri|prim|primary)|(?P<secondary>sec|secondary)|peak|pk|ac|~)?"
)
_PREFIXES = {
    **dict.fromkeys(("k", "kilo", "千"), 1e3),
    **dict.fromkeys(("m", "milli", "毫"), 1e-3),
    **dict.fromkeys(("u", "μ", "micro"), 1e-6),
}
_SOMETHING_ELSE = re.compile(
    r"hz.*|гц|deg.*|grad.*|град.*|rad|°.*|%.*|[km]?(w|va|var|wh|ohms?|ω)|[км]?(вт|ва|вар|ом)|m?s|sec|rpm|c"
    r"|.*rms|k?[av]dc"
)
_PER_UNIT = re.compile(r"pu|perunit|oe|ое|отнед|[iuv]/[iuv]\w+|[x*×/]?(?:[iuv](?:n|nom|r|rated|b|base)|[cv]t)")
_OF_RATED_INPUT = re.compile(r"(?:i/|[x*×/])?(?:in|inom|ct)")
_BASES: dict[str, Quantity] = {"i": "current", "c": "current", "u": "voltage", "v": "voltage"}
_KILO_IN_NAME = re.compile(r"(?:^|[^\w.,]|_)(?<!\d[ _])k([av])\W*$")


@dataclass(frozen=True)
class Unit:
    """A unit as we understand it. A blank or unknown one has no quantity, and is not `foreign`."""

    quantity: Quantity | None = None
    factor: float = 1.0
    foreign: bool = False  # hertz, degrees and the like
    primary_factor: float | None = None  # of a pair such as "V/kV", whose second half is for primary values
    per_unit: PerUnitBase | None = None  # multiples of a rating: xIn is of the input's, and pu does not say
    base: Quantity | None = None  # of which it is a multiple, where the unit says so
    side: Side | None = None  # as in "A sec"


def unit_of(channel: AnalogChannel) -> Unit:
    """The channel's unit, or where that is blank the one that ends its name, as in VA_kV."""
    return _unit(channel.unit, channel.name)


@lru_cache(maxsize=1024)
def _unit(text: str, name: str) -> Unit:
    if _PER_UNIT.fullmatch(folded := _folded(text)):
        base = _BASES.get(folded.lstrip("x*×/")[0])
        return Unit(per_unit="of the input" if _OF_RATED_INPUT.fullmatch(folded) else "unstated", base=base)
    halves = [_parse(half) for half in text.split("/")]
    unit = halves[0]
    if len(halves) == 2 and unit.quantity:
        if halves[1].quantity != unit.quantity:
            return Unit(foreign=True)
        factors = unit.factor, halves[1].factor
        return Unit(unit.quantity, min(factors), primary_factor=max(factors))
    if unit == Unit() and (hint := _KILO_IN_NAME.search(name.casefold().translate(_CYRILLIC))):
        return Unit("current" if hint[1] == "a" else "voltage", 1e3)
    return unit


def has_unknown_unit(channel: AnalogChannel) -> bool:
    """Whether the file gives a unit, and it is none that we know."""
    return bool(_folded(channel.unit)) and unit_of(channel) == Unit()


def side_of(channel: AnalogChannel) -> Side | None:
    """Primary or secondary, as the unit says, or else the file's flag."""
    return unit_of(channel).side or channel.side


def is_unscaled(channel: AnalogChannel) -> bool:
    """Whether its unit is per unit or unknown, as those of computed channels often are."""
    return bool(unit_of(channel).per_unit) or has_unknown_unit(channel)


def _folded(text: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    # Only in brackets: Vs is the volt-second. (p) may mean peak or primary, so the file's flag decides.
    letters = re.sub(r"(?<=\w)\s*[(\[]p[)\]]|^none$", "", letters.casefold())
    letters = re.sub(r"(?<=\w)\s*[(\[]s[)\]]", "sec", letters)
    return re.sub(r"[\s._()\[\]\"'-]", "", letters)


def _parse(text: str) -> Unit:
    folded = _folded(text)
    if _SOMETHING_ELSE.fullmatch(folded):
        return Unit(foreign=True)
    # Russian files also spell the volt with a Latin B, which looks like their own letter.
    latin = re.sub(r"^([km]?)b$", r"\1v", folded.replace("ампер", "a").replace("вольт", "v").translate(_CYRILLIC))
    if found := _ELECTRICAL.fullmatch(latin):
        sides: tuple[Side, ...] = ("primary", "secondary")
        side = next((side for side in sides if found[side] or found[f"{side}_first"]), None)
        return Unit("current" if found["current"] else "voltage", _PREFIXES.get(found["prefix"], 1.0), side=side)
    return Unit()
