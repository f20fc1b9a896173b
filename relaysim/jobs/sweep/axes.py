"""What a sweep varies. An axis is a list of levels, or a range that a sample fills."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import StudyError, suggestion
from relaysim.base.units import QuantityError
from relaysim.network.attributes import keyed, quantity, read_text
from relaysim.network.events import FAULT_TYPES

# The unit of a bare number, and the range allowed.
NUMBERS = {
    "position": ("", 0, 1),
    "rf": ("ohm", 0, 1e6),
    "angle": ("deg", -360, 360),
    "inception": ("s", 0.02, 10),
    "sir": ("", 0.001, 1000),
    "x_r": ("", 0.1, 1000),
    "load": ("pu", 0, 100),
    "source_angle": ("deg", -180, 180),
    "frequency": ("Hz", 7.5, 105),
    "ct_burden": ("ohm", 0, 1000),
    "ct_remanence": ("pu", -0.95, 0.95),
}
NAMES = ("scenario", "model", "at", "fault")

_RANGE_KEYS = ("from", "to", "steps", "scale")
_MOST_STEPS = 1_000_000
_DIGITS = 6  # of a value, so that what a report prints is what ran
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d,.].*)?")


@dataclass(frozen=True)
class Axis:
    name: str
    levels: tuple[Any, ...] = ()  # none in a range
    low: float = 0.0
    high: float = 0.0
    logarithmic: bool = False

    @property
    def is_setting(self) -> bool:
        return "." in self.name

    @property
    def is_number(self) -> bool:
        """A number's values are themselves. Those of any other axis are indices of its levels."""
        return self.name in NUMBERS

    @property
    def span(self) -> tuple[float, float]:
        """A number's least and greatest value."""
        return (min(self.levels), max(self.levels)) if self.levels else (self.low, self.high)

    def at_levels(self, indices: NDArray[np.int64]) -> NDArray[Any]:
        return np.array(self.levels, float)[indices] if self.is_number else indices

    def at_fractions(self, fractions: NDArray[np.float64]) -> NDArray[Any]:
        """The values that lie these parts of the way along it."""
        if self.levels:
            return self.at_levels((fractions * len(self.levels)).astype(np.int64))
        if self.logarithmic:
            values, size = self.low * (self.high / self.low) ** fractions, self.low
        else:
            values, size = self.low + (self.high - self.low) * fractions, self.high - self.low
        return np.clip(np.round(values, _DIGITS - 1 - math.floor(math.log10(size))), self.low, self.high)

    def edges(self, most: int) -> NDArray[np.float64]:
        """Of the bins that a chart sorts its numbers into: one for each level, or else `most`."""
        levels = np.unique(self.levels or (self.low, self.high))
        if not self.levels or len(levels) > most:
            return (np.geomspace if self.logarithmic else np.linspace)(levels[0], levels[-1], most + 1)
        if len(levels) == 1:
            return np.array([levels[0] - 0.01, levels[0] + 0.01])
        even = np.log(levels) if self.logarithmic else levels
        middles = (even[1:] + even[:-1]) / 2
        edges = np.array([2 * even[0] - middles[0], *middles, 2 * even[-1] - middles[-1]])
        return np.exp(edges) if self.logarithmic else edges


def read_axes(table: Any, place: str) -> dict[str, Axis]:
    if not isinstance(table, Mapping):
        raise StudyError(f"{place}: must be a table, with a line such as rf = [0, 5, 10] for each thing that varies.")
    axes: dict[str, Axis] = {}
    for name, written in _flattened(table):
        if "." not in name:
            (name,) = keyed({name: None}, place)
            if name not in (known := [*NUMBERS, *NAMES]):
                hint = suggestion(name, known) or f" Use {', '.join(known)}, or a setting such as 21G1.reach."
                raise StudyError(f'{place}: "{name}" cannot be varied.{hint}')
        if name.casefold() in map(str.casefold, axes):
            raise StudyError(f"{place}: {name} is given twice. Remove one.")
        try:
            axes[name] = _axis(name, written)
        except QuantityError as error:
            raise StudyError(f"{place} {name}: {str(error).rstrip('.')}.") from None
    return axes


def _flattened(table: Mapping[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    """TOML reads 21G1.reach as a table within a table."""
    found = []
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value and key not in (*NUMBERS, *NAMES)
        if nested and not {each.casefold() for each in value} & set(_RANGE_KEYS):
            found += _flattened(value, f"{prefix}{key}.")
        else:
            found.append((prefix + key, value))
    return found


def _axis(name: str, written: Any) -> Axis:
    if isinstance(written, Mapping):
        if name in NAMES:
            raise QuantityError("takes a list of names, not a range")
        return _range(name, {key.casefold(): value for key, value in written.items()})
    if name == "fault" and str(written).casefold() == "all":
        return Axis(name, FAULT_TYPES)
    levels = tuple(_level(name, each) for each in (written if isinstance(written, list) else [written]))
    if not levels:
        raise QuantityError("is an empty list. Give at least one value, or remove the line")
    if len(set(map(repr, levels))) < len(levels):
        raise QuantityError("has the same value twice. Remove one")
    return Axis(name, levels)


def _level(name: str, written: Any) -> Any:
    if name in NUMBERS:
        unit, low, high = NUMBERS[name]
        try:
            value = quantity(written, unit)
        except QuantityError as error:
            raise QuantityError(f"{written} {error}") from None
        if not low <= value <= high:
            raise QuantityError(f"{written} is outside {low:g} to {high:g} {unit}".strip())
        return float(value)
    if name == "fault":
        if str(written).strip().upper() not in FAULT_TYPES:
            raise QuantityError(f'"{written}" is not a fault type. Use "all", or some of {" ".join(FAULT_TYPES)}')
        return written.strip().upper()
    if name == "scenario" and written == "":
        return ""
    if name in NAMES:
        return read_text(written)
    if not isinstance(written, str | int | float):
        raise QuantityError(f"{written} is not a setting's value")
    return written


def _range(name: str, written: Mapping[str, Any]) -> Axis:
    if not {"from", "to"} <= set(written) <= set(_RANGE_KEYS):
        raise QuantityError('write a range like { from = 0, to = 1 }. It may add steps = 11 and scale = "log"')
    scale, steps = str(written.get("scale", "linear")).casefold(), written.get("steps")
    if scale not in ("linear", "log"):
        raise QuantityError('its scale must be "linear" or "log"')
    if steps is not None and (type(steps) is not int or not 2 <= steps <= _MOST_STEPS):
        raise QuantityError(f"steps must be a whole number from 2 to {_MOST_STEPS:,}")
    ends, unit = [_level(name, written[key]) for key in ("from", "to")], ""
    if name not in NUMBERS:
        ends, unit = _setting_ends(ends)
        if steps is None:
            raise QuantityError("a setting takes stated levels. Add steps = 11, or list its values")
    low, high = ends
    if not low < high < math.inf or (scale == "log" and low <= 0):
        raise QuantityError("from must be below to" + ", and above zero on a log scale" * (scale == "log"))
    if steps is None:
        return Axis(name, (), low, high, scale == "log")
    spaced = (np.geomspace if scale == "log" else np.linspace)(low, high, steps)
    values = [float(f"{round(value, 12):.{_DIGITS + 1}g}") for value in spaced.tolist()]
    return Axis(
        name, tuple(f"{value:.10g} {unit}" for value in values) if unit else tuple(values), 0, 0, scale == "log"
    )


def _setting_ends(ends: list[Any]) -> tuple[list[float], str]:
    first, second = (_NUMBER_AND_UNIT.fullmatch(str(end)) for end in ends)
    if not first or not second or (first[2] or "").strip() != (second[2] or "").strip():
        raise QuantityError('from and to must be numbers in one unit, such as "2 ohm" and "4 ohm"')
    return [float(first[1]), float(second[1])], (first[2] or "").strip()
