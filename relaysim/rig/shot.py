"""One injection into a relay, whether a test set plays it or the simulator does.

Values are secondary amperes and volts, and phasors are rms. Analogue outputs bear the names of the relay inputs that
they feed (IA, VB, IA2), and binary outputs those of its binary inputs (52a). A contact bears the name of the operand
that drives it: "trip", "51P" or "51P.pickup".
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

TRIP = "trip"


@dataclass(frozen=True)
class Trigger:
    """Ends a state as soon as a contact is closed (or open), even if it already was when the state began."""

    contact: str = TRIP
    closed: bool = True
    then: Literal["stop", "next"] = "stop"  # switch off and end the shot, or go on to the next state


@dataclass(frozen=True)
class State:
    """Steady outputs. Any that is not named is zero, or open. A ramp is a run of states.

    An output is √2·Re(phasor·exp(jθ) + Σ harmonic·exp(jnθ)), where θ is zero at the start of the shot and runs on
    unbroken from state to state.
    """

    duration: float  # seconds, unless `until` ends it sooner
    phasors: Mapping[str, complex] = field(default_factory=dict)
    harmonics: Mapping[str, Mapping[int, complex]] = field(default_factory=dict)  # by output, then by order
    frequency: float | None = None  # None is the shot's
    binary: Mapping[str, bool] = field(default_factory=dict)
    until: Trigger | None = None

    def level(self, output: str) -> float:
        """The rms of a sine wave that peaks as high as this output can."""
        return abs(self.phasors.get(output, 0)) + sum(map(abs, self.harmonics.get(output, {}).values()))


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Sampled outputs, all of one length."""

    rate: float  # samples a second
    analog: Mapping[str, NDArray[np.float64]] = field(repr=False)
    binary: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict, repr=False)
    until: Trigger | None = None

    @property
    def duration(self) -> float:
        return len(next(iter(self.analog.values()))) / self.rate


@dataclass(frozen=True)
class Shot:
    """One injection, as states or as waveforms. The outputs are off before it and after it."""

    name: str  # unique in its plan
    frequency: float  # nominal, in Hz
    states: tuple[State, ...] = ()
    waveforms: Waveforms | None = None
    contacts: tuple[str, ...] = (TRIP,)  # those to time
    rest: float = 0.0  # seconds with the outputs off that the relay needs afterwards, to reset

    @property
    def duration(self) -> float:
        """Seconds, if no trigger shortens it."""
        return self.waveforms.duration if self.waveforms else math.fsum(state.duration for state in self.states)

    @property
    def sequence(self) -> tuple[State, ...]:
        """Its states. Waveforms count as one, with their length and their trigger."""
        return (State(self.duration, until=self.waveforms.until),) if self.waveforms else self.states

    def levels(self) -> dict[str, float]:
        """The highest rms of each analogue output that the shot uses. For waveforms, the peak over √2."""
        if self.waveforms:
            levels = {name: float(abs(each).max()) / math.sqrt(2) for name, each in self.waveforms.analog.items()}
        else:
            names = dict.fromkeys(name for state in self.states for name in (*state.phasors, *state.harmonics))
            levels = {name: _highest([state.level(name) for state in self.states]) for name in names}
        return {name: level for name, level in levels.items() if level != 0}


def _highest(levels: list[float]) -> float:
    """`max` alone can pass over a level that is not a number, which a check of limits must see."""
    return math.nan if any(map(math.isnan, levels)) else max(levels)
