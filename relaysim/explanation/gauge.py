"""What every kind of element is reduced to, so that one story can be told of all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.detector import Stage

Series = NDArray[Any]  # one value a pass
Describe = Callable[[int, int], str]  # of a phase, in a pass


@dataclass(frozen=True)
class Gauge:
    stage: Stage
    satisfied: Sequence[Series]  # for each phase, whether the comparator is
    region: str  # what that means: "above its pickup"
    reading: Describe  # the quantities that it compared
    nearest: Callable[[], str]  # how close it came, when it never was satisfied
    restraint: Describe | None = None  # what held it, other than its permit; "" for nothing
    progress: Sequence[Series] | None = None  # of an inverse time
    phases_required: int = 1


def sustained(values: Series, passes: int) -> Series:
    """The least of each value and those just before it: what has lasted through a security count."""
    padded = np.concatenate([np.full(passes - 1, values.min()), values])
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, passes).min(axis=1))


def strongest(values: Sequence[Series]) -> tuple[int, int]:
    """The phase and the pass of the largest value."""
    phase, index = np.unravel_index(np.argmax(values), (len(values), len(values[0])))
    return int(phase), int(index)


def amount(value: float, unit: str) -> str:
    """Three figures, and more where the unit needs them to mean anything."""
    digits = f"{value:.2f}" if unit == "Hz" else f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{0 if abs(value) < 1e-4 else digits} {unit}".strip()


def percent(share: float) -> str:
    """Never rounded onto 100 %, which would hide the side that it is on."""
    return f"{100 * share:.{1 if abs(share - 1) < 0.01 else 0}f} %"


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"
