"""What every kind of element is reduced to, so that one story can be told of all."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.detector import Detector, Phrase
from relaysim.elements.values import Values

Series = NDArray[Any]  # one value a pass


class Approach(NamedTuple):
    """How close an element came, when its comparator never was satisfied."""

    nearness: float  # larger is closer
    text: str
    read_at: tuple[int, int] | None = None  # the phase and the pass, if the text holds a reading


class Gauge(ABC):
    """A traced detector, in words. `index` counts passes."""

    satisfied: Sequence[Series]  # for each phase, whether the comparator is, while its setting group is active
    region: str  # what that means: "above its pickup"

    def __init__(self, detector: Detector, values: Values, time: Series, active: Series) -> None:
        """`active` marks the passes of the detector's setting group."""
        self.active = active
        self.detector, self.values, self.time, self.stage = detector, values, time, detector.stage
        self.security = int(detector.stage.security[0])
        self.progress = [slot[0] for slot in detector.progress]

    @abstractmethod
    def reading(self, phase: int, index: int) -> str:
        """The quantities that it compared."""

    @abstractmethod
    def nearest(self) -> Approach:
        """How close it came, when it never was satisfied."""

    @abstractmethod
    def quantity(self, phase: int) -> Series:
        """What it measures: a level, or a complex impedance."""

    @abstractmethod
    def negligible(self, phase: int, index: int) -> float:
        """A size of that quantity under which its movement does not matter."""

    def change_near(self, index: int) -> str:
        """What changed in its own measurement just before this pass, as a clause, or ""."""
        return ""

    def weakness(self, index: int) -> str:
        """A sentence on why its comparator could not be relied on in this pass, or ""."""
        return ""

    def supervision(self, phase: int, index: int) -> list[str]:
        """Its own settings that took its permit away, with their values."""
        return []

    def restraint(self, phase: int, index: int) -> str:
        """What held it, other than its permit, or ""."""
        held = (failure for failure, met in self._restraints if not met[phase][index])
        return next((spoken(failure, phase, index) for failure in held), "")

    @cached_property
    def _restraints(self) -> list[tuple[Phrase, list[Series]]]:
        phases = range(len(self.detector.phases))
        return [(each.failure, [each.met(phase) for phase in phases]) for each in self.detector.restraints]


def spoken(phrase: Phrase, phase: int, index: int) -> str:
    """A traced phrase with its value in one pass."""
    if not phrase.levels:
        return phrase.text
    levels: Any = phrase.levels[phase if len(phrase.levels) > 1 else 0]
    return phrase.text.format(
        f"{100 * levels[index]:.0f} %" if phrase.unit == "%" else amount(levels[index], phrase.unit)
    )


def sustained(values: Series, passes: int) -> Series:
    """The least of each value and those just before it: what has lasted through a security count."""
    padded = np.concatenate([np.full(passes - 1, values.min()), values])
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, passes).min(axis=1))


def run_lengths(flags: Series) -> Series:
    """For how many passes in a row each has been set."""
    counts = np.cumsum(flags)
    return np.asarray(counts - np.maximum.accumulate(np.where(flags, 0, counts)))


def first_set(flags: Series) -> tuple[int, int]:
    """The phase and the pass of the first flag that is set."""
    index = int(flags.any(axis=0).argmax())
    return int(flags[:, index].argmax()), index


def strongest(values: Sequence[Series] | Series) -> tuple[int, int]:
    """The phase and the pass of the largest value."""
    phase, index = np.unravel_index(np.argmax(values), (len(values), len(values[0])))
    return int(phase), int(index)


def amount(value: float, unit: str) -> str:
    """Three figures, and more where the unit needs them to mean anything."""
    if abs(value) < 1e-4:
        digits = "0"
    elif unit == "Hz":
        digits = f"{value:.2f}"
    else:
        digits = f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{digits} {unit}".strip()


def percent(share: float) -> str:
    """Never rounded onto 100 %, which would hide the side that it is on."""
    return f"{100 * share:.{1 if abs(share - 1) < 0.01 else 0}f} %"


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"
