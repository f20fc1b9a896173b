"""The values that a relay's setting can take, and rounding to them."""

import math
from dataclasses import dataclass
from typing import Literal

Rounding = Literal["up", "down", "nearest"]

_SLACK = 1e-6  # of a step: a value this near one is on it
_DIGITS = 3  # of a setting that has no steps


@dataclass(frozen=True)
class Steps:
    """In the maker's unit, which is `size` amperes, ohms or seconds."""

    low: float = 0.0
    high: float = math.inf
    step: float | None = None
    unit: str = ""
    size: float = 1.0
    marks: tuple[float, ...] = ()  # the only values, if there are any

    def round(self, value: float, way: Rounding) -> float:
        """From base units to base units. A value outside the range goes to its end, whichever way that is."""
        number = min(max(value / self.size, self.low), self.high)
        if marks := sorted(mark for mark in self.marks if self.low <= mark <= self.high):
            above = next((mark for mark in marks if mark >= number - _SLACK), marks[-1])
            below = next((mark for mark in reversed(marks) if mark <= number + _SLACK), marks[0])
            nearest = above if above - number <= number - below else below
            return self.size * {"up": above, "down": below, "nearest": nearest}[way]
        step = self.step or 10.0 ** (math.floor(math.log10(number or 1)) + 1 - _DIGITS)
        count = number / step
        whole = {"up": math.ceil(count - _SLACK), "down": math.floor(count + _SLACK), "nearest": round(count)}[way]
        if whole * step < self.low - _SLACK * step:
            whole += 1
        elif whole * step > self.high + _SLACK * step:
            whole -= 1
        return self.size * whole * step

    def written(self, value: float) -> str | float:
        number = f"{value / self.size:.8g}"
        return f"{number} {self.unit}" if self.unit else float(number)

    def __str__(self) -> str:
        span = f"{self.low:g} to {self.high:g} {self.unit}".strip() if self.high < math.inf else "no stated range"
        if self.marks:
            return f"{span}, marks at {', '.join(f'{mark:g}' for mark in self.marks)}"
        return f"{span} in steps of {self.step:g}" if self.step else span
