"""What an analog channel's unit says: current or voltage, and the factor to amperes or volts."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from relaysim.records.record import AnalogChannel

Quantity = Literal["current", "voltage"]

_CYRILLIC = str.maketrans("авкм", "avkm")
_ELECTRICAL = re.compile(
    r"(?P<prefix>k|kilo|千|m|milli|毫|u|μ|micro)?"
    r"(?:(?P<current>a|amps?|amperes?|amperios?|安培?)|v|volts?|voltios?|伏特?)"
    r"(?:pri|prim|primary|sec|secondary|peak|pk|ac)?"
)
_PREFIXES = {
    **dict.fromkeys(("k", "kilo", "千"), 1e3),
    **dict.fromkeys(("m", "milli", "毫"), 1e-3),
    **dict.fromkeys(("u", "μ", "micro"), 1e-6),
}
_SOMETHING_ELSE = re.compile(
    r"hz.*|гц|deg.*|grad.*|град.*|rad|°.*|%.*|pu|oe|ое|[km]?(w|va|var|wh|ohms?|ω)|[км]?(вт|ва|вар|ом)|m?s|sec|rpm|c"
    r"|.*rms|k?[av]dc"
)
_KILO_IN_NAME = re.compile(r"(?:^|[^\w.,]|_)(?<!\d[ _])k([av])\W*$")


@dataclass(frozen=True)
class Unit:
    """A unit as we understand it. A blank or unknown one has no quantity, and is not `foreign`."""

    quantity: Quantity | None = None
    factor: float = 1.0
    foreign: bool = False  # hertz, degrees, per unit and the like
    primary_factor: float | None = None  # of a pair such as "V/kV", whose second half is for primary values


def unit_of(channel: AnalogChannel) -> Unit:
    """The channel's unit, or where that is blank the one that ends its name, as in VA_kV."""
    halves = [_parse(half) for half in channel.unit.split("/")]
    unit = halves[0]
    if len(halves) == 2 and unit.quantity:
        if halves[1].quantity != unit.quantity:
            return Unit(foreign=True)
        factors = unit.factor, halves[1].factor
        return Unit(unit.quantity, min(factors), primary_factor=max(factors))
    if unit == Unit() and (hint := _KILO_IN_NAME.search(channel.name.casefold().translate(_CYRILLIC))):
        return Unit("current" if hint[1] == "a" else "voltage", 1e3)
    return unit


def _parse(text: str) -> Unit:
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    folded = re.sub(r"[\s._()\[\]\"'-]", "", letters.casefold())
    if _SOMETHING_ELSE.fullmatch(folded):
        return Unit(foreign=True)
    # Russian files also spell the volt with a Latin B, which looks like their own letter.
    latin = re.sub(r"^([km]?)b$", r"\1v", folded.replace("ампер", "a").replace("вольт", "v").translate(_CYRILLIC))
    if found := _ELECTRICAL.fullmatch(latin):
        return Unit("current" if found["current"] else "voltage", _PREFIXES.get(found["prefix"], 1.0))
    return Unit()
