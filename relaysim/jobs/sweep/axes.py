"""What a sweep varies. An axis is a list of levels, or a range that a sample fills."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import Place, Problem, QuantityError, suggestion
from relaysim.base.fault_types import FAULT_TYPES, read_fault_type
from relaysim.base.tables import Table, known_key, last_given, read_value
from relaysim.base.units import refuse_thousands_in, split_quantity
from relaysim.base.values import read_list, read_name, read_number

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

_KNOWN = (*NUMBERS, *NAMES)
_RANGE_KEYS = ("from", "to", "steps", "scale")
_MOST_STEPS = 1_000_000
_DIGITS = 6  # of a value, so that what a report prints is what ran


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


def read_axes(table: Any, place: Place, warnings: list[Problem], frequency: float = 0.0) -> dict[str, Axis]:
    """Adds to the `warnings`. A time in cycles needs the `frequency`."""
    if not isinstance(table, Mapping):
        raise place.error("must be a table, with a line such as rf = [0, 5, 10] for each thing that varies.")
    axes: dict[str, Axis] = {}
    for key, written in _flattened(table):
        if (name := key if "." in key else known_key(key, _KNOWN)) is None:
            hint = suggestion(key, _KNOWN) or f" Use {', '.join(_KNOWN)}, or a setting such as 21G1.reach."
            raise place.error(f'"{key}" cannot be varied.{hint}', "unknown key", key)
        if name.casefold() in map(str.casefold, axes):
            raise place.error(f"{name} is given twice. Remove one.", "given twice", name)
        if isinstance(written, Mapping):
            keys = last_given(written.items(), place.at(name), str.casefold, warnings)
            axes[name] = _range(name, Table(keys, place.at(name)), frequency)
        else:
            axes[name] = _listed(name, written, place, frequency)
    return axes


def read_scenarios(table: Any, place: Place) -> tuple[str, ...]:
    """The levels of that axis alone. They choose the networks, which the other axes need."""
    if isinstance(table, Mapping):
        table = {key: value for key, value in table.items() if known_key(key, ("scenario",))}
    axes = read_axes(table, place, [])
    return axes["scenario"].levels if axes else ("",)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    """TOML reads 21G1.reach as a table within a table."""
    found = []
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value and key not in _KNOWN
        if nested and not any(known_key(each, _RANGE_KEYS) for each in value):
            found += _flattened(value, f"{prefix}{key}.")
        else:
            found.append((prefix + key, value))
    return found


def _listed(name: str, written: Any, place: Place, frequency: float) -> Axis:
    if name == "fault" and str(written).casefold() == "all":
        return Axis(name, FAULT_TYPES)
    levels = tuple(read_list(written, lambda each: read_value(place, name, each, _level, name, frequency)))
    if not levels:
        raise place.at(name).error("is an empty list. Give at least one value, or remove the line.")
    if len(set(map(repr, levels))) < len(levels):
        raise place.at(name).error("has the same value twice. Remove one.")
    return Axis(name, levels)


def _level(written: Any, name: str, frequency: float) -> Any:
    if name in NUMBERS:
        return float(read_number(written, *NUMBERS[name], frequency))
    if name == "fault":
        return read_fault_type(written)
    if name == "scenario" and written == "":
        return ""
    if name in NAMES:
        return read_name(written)
    if not isinstance(written, str | int | float):
        raise QuantityError("is not a setting's value")
    return written


def _range(name: str, table: Table, frequency: float) -> Axis:
    if name in NAMES:
        raise table.error("takes a list of names, not a range.")
    if not (table.has("from") and table.has("to")):
        raise table.error('write a range like { from = 0, to = 1 }. It may add steps = 11 and scale = "log".')
    logarithmic = table.choice("scale", ("linear", "log"), "linear") == "log"
    steps = table.whole("steps", 2, _MOST_STEPS, 0)
    table.finish(_RANGE_KEYS)
    if name in NUMBERS:
        low, high = (table.read(key, lambda written: _level(written, name, frequency)) for key in ("from", "to"))
        unit = ""
    else:
        (low, unit), (high, other_unit) = (table.read(key, _setting_end) for key in ("from", "to"))
        if unit != other_unit:
            raise table.error('from and to must be numbers in one unit, such as "2 ohm" and "4 ohm".')
        if not steps:
            raise table.error("a setting takes stated levels. Add steps = 11, or list its values.")
    if logarithmic and not 0 < low < high < math.inf:
        raise table.error("from must be below to, and above zero on a log scale.")
    if not low < high < math.inf:
        raise table.error("from must be below to.")
    if not steps:
        return Axis(name, (), low, high, logarithmic)
    spaced = (np.geomspace if logarithmic else np.linspace)(low, high, steps)
    values = [float(f"{round(value, 12):.{_DIGITS + 1}g}") for value in spaced.tolist()]
    return Axis(name, tuple(_with_unit(value, unit) if unit else value for value in values), 0, 0, logarithmic)


def _setting_end(written: Any) -> tuple[float, str]:
    """The unit stays as written, since each level goes to the settings reader as text."""
    number, unit = split_quantity(written)
    refuse_thousands_in(unit, written)
    return number, re.sub(r"^[-+\d.,\s]+([eE][-+]?\d+)?", "", str(written)).strip()


def _with_unit(value: float, unit: str) -> str:
    """With a fourth decimal where the settings reader would doubt whether 1.125 means 1125."""
    number = f"{value:.10g}"
    try:
        refuse_thousands_in(split_quantity(f"{number} {unit}")[1], number)
    except QuantityError:
        number += "0"
    return f"{number} {unit}"
