"""Where the relay should trip and where it should not, and the verdict on each case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import Place
from relaysim.base.rows import attributes, number, read_row
from relaysim.base.tables import keyed
from relaysim.base.values import read_list
from relaysim.network.components import Line
from relaysim.network.study import Study

EXPECTED = ("trip", "hold", "either")
VERDICTS = ("correct", "missed", "unwanted", "unjudged", "failed")
TRIP, HOLD, EITHER = range(3)
CORRECT, MISSED, UNWANTED, UNJUDGED, FAILED = range(5)

_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class _Limits:
    margin: float = number("Of a line, on each side of an edge of the zone, where nothing is judged", "", 0, 1, 0.0)
    rf: float = number("The highest fault resistance that must trip", "ohm", 0, 1e6, math.inf)
    within: float = number("A later trip counts as none", "s", 0.001, 1000, math.inf)


@dataclass(frozen=True)
class Expectation:
    zone: Mapping[str, tuple[float, float] | None]  # the stretch of each line, and None for a bus
    margin: float
    rf: float
    within: float

    def depth(self, place: str, positions: NDArray[np.float64]) -> NDArray[np.float64]:
        """How far inside the zone, in lengths of the line; negative outside. A line's own ends are not edges."""
        low, high = self.zone.get(place) or (0, 1)
        inside = np.minimum(positions - low if low > 0 else 2, high - positions if high < 1 else 2)
        return np.broadcast_to(inside if place in self.zone else -2.0, positions.shape)

    def expected(self, place: str, positions: NDArray[np.float64], rf: NDArray[np.float64]) -> NDArray[np.int8]:
        depth = self.depth(place, positions)
        must_trip = (depth >= self.margin - _ROUNDING) & (rf <= self.rf)
        must_hold = depth <= -max(self.margin - _ROUNDING, 2 * _ROUNDING)
        return np.select([must_trip, must_hold], [TRIP, HOLD], EITHER).astype(np.int8)

    def verdicts(self, expected: NDArray[np.int8], times: NDArray[np.float64], failed: Any) -> NDArray[np.int8]:
        tripped = times <= self.within
        unwanted = ((expected == HOLD) & tripped) | (times < 0)  # a trip on load is wrong wherever the fault is
        kinds = [failed, unwanted, expected == EITHER, (expected == TRIP) & ~tripped]
        return np.select(kinds, [FAILED, UNWANTED, UNJUDGED, MISSED], CORRECT).astype(np.int8)

    def __str__(self) -> str:
        places = [f"{name} from {own[0]:g} to {own[1]:g}" if own else f"bus {name}" for name, own in self.zone.items()]
        text = f"The relay should trip for faults on {', '.join(places)}" if places else "The relay should never trip"
        text += f" of up to {self.rf:g} ohm" if places and self.rf < math.inf else ""
        text += f" within {self.within:g} s"
        text += ", and for none elsewhere." if places else "."
        return text + (f" Faults within {self.margin:g} of an edge are not judged." if self.margin else "")


def read_expectation(written: Any, place: Place, study: Study, relay: str, duration: float) -> Expectation:
    table, placed = keyed(written, place, ("zone", *attributes(_Limits))), study.relays[relay]
    lines = {name: each for name, each in study.elements.items() if isinstance(each, Line)}
    if placed.zone:
        own = [study.zones[placed.zone].terminals[0].bus]
    else:
        own = [at.element for at in placed.terminals[:1] if at.element in lines]
    stretches: dict[str, tuple[float, float] | None] = {}
    for each in read_list(table.pop("zone", own), str):
        stretch: tuple[float, float] | None
        if each in lines or each in study.buses or ":" not in each:
            study.find("line or bus", each, {**lines, **study.buses})
            name, stretch = each, None if each in study.buses else (0.0, 1.0)
        else:
            name, _, ends = each.rpartition(":")
            study.find("line", name, lines)
            stretch = _stretch(ends)
        if name in stretches or (stretch and not 0 <= stretch[0] < stretch[1] <= 1):
            raise place.error(f'zone: cannot use "{each}". Name each place once, like "BUS" or "L1:0-0.8".')
        stretches[name] = stretch
    limits = read_row(_Limits, table, place, study.frequency)
    return Expectation(stretches, limits.margin, limits.rf, min(limits.within, duration))


def _stretch(written: str) -> tuple[float, float]:
    """Of no length, unless it is written like 0-0.8."""
    try:
        low, high = map(float, written.replace(",", ".").split("-"))
    except ValueError:
        return 0, 0
    return low, high
