"""What a test plan asks of a test set, and what it gets back. Every driver implements `Bench`.

Values are secondary amperes and volts, and phasors are rms. Analogue outputs bear the names of the relay inputs that
they feed (IA, VB, IA2), and binary outputs those of its binary inputs (52a). A contact bears the name of the operand
that drives it: "trip", "51P" or "51P.pickup".
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Self

from relaysim.base.errors import RelaysimError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

TRIP = "trip"


class BenchError(RelaysimError):
    """A bench that cannot be opened, or that failed during a shot."""


class OutputsMayBeOn(BenchError):
    """The bench did not confirm that its outputs are off."""


class NotMeasured(BenchError):
    """The bench has no result for this shot yet. The plan goes on, and the test is not passed."""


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

    def levels(self) -> dict[str, float]:
        """The highest rms of each analogue output that the shot uses. For waveforms, the peak over √2."""
        if self.waveforms:
            levels = {name: float(abs(each).max()) / math.sqrt(2) for name, each in self.waveforms.analog.items()}
        else:
            names = dict.fromkeys(name for state in self.states for name in (*state.phasors, *state.harmonics))
            levels = {name: max(state.level(name) for state in self.states) for name in names}
        return {name: level for name, level in levels.items() if level != 0}


@dataclass(frozen=True)
class Change:
    time: float
    contact: str
    closed: bool


@dataclass(frozen=True)
class Measurement:
    """A shot that ran to its end or to a trigger. Times are seconds from its start, on the bench's own clock."""

    changes: tuple[Change, ...]  # in order; a contact that was closed from the start closes at 0
    starts: tuple[float, ...]  # of each state that began; (0.0,) for waveforms
    end: float  # when the outputs went off
    timer_step: float = 0.0  # the clock's resolution
    warnings: tuple[str, ...] = ()

    def first(self, contact: str, closed: bool = True, since: float = 0.0) -> float | None:
        """When the contact first closed (or opened), at or after `since`."""
        times = (each.time for each in self.changes if (each.contact, each.closed) == (contact, closed))
        return next((time for time in times if time >= since), None)

    def is_closed(self, contact: str, time: float) -> bool:
        states = [each.closed for each in self.changes if each.contact == contact and each.time <= time]
        return bool(states and states[-1])


@dataclass(frozen=True)
class Limits:
    """What a bench can play. The whole plan is held against this before the first shot. None means any."""

    current: float = math.inf  # A rms, on any one output
    voltage: float = math.inf  # V rms
    duration: float = math.inf  # seconds, of one shot
    states: int | None = None  # the most in one shot; 0 if it plays only waveforms
    harmonics: Collection[int] | None = None  # the orders that a state may hold
    waveforms: bool = True
    branching: bool = True  # whether a trigger can go on to the next state
    outputs: Collection[str] | None = None  # analogue and binary, as wired
    contacts: Collection[str] | None = None  # as wired


@dataclass(frozen=True)
class RelayReading:
    """What the relay under test says of itself. Its times are on its own clock, and never stand for trip times."""

    metering: Mapping[str, float] = field(default_factory=dict)  # secondary rms by input, as the last shot ended
    targets: tuple[str, ...] = ()
    events: tuple[str, ...] = ()


class Bench(ABC):
    """A test set with a relay behind it. Making one must not switch anything on.

    Register a function `(address: str, settings: relaysim.Settings) -> Bench` in the entry-point group
    `relaysim.benches`, under the scheme of its addresses. The settings are those that the plan expects.
    """

    name: str = "bench"  # what reports call it
    limits: Limits = Limits()
    live: bool = True  # it may drive real current and is not on loopback, so it needs --arm
    real_time: bool = True  # a shot that far outlasts its duration has hung, and `off` is called from another thread
    reads_relay: bool = False  # whether `read_relay` gives a reading

    def connect(self) -> None:  # noqa: B027 (optional)
        """Reach the bench, with its outputs off. It may narrow `limits`. A live bench is connected only when armed."""

    def prepare(self, shots: Sequence[Shot]) -> None:  # noqa: B027 (optional)
        """Told once of the shots that the plan may play. A closed loop adds more as it goes."""

    @abstractmethod
    def play(self, shot: Shot) -> Measurement:
        """Run the shot, and leave the outputs off. A shot that was cut short raises `BenchError`, and never returns.

        A bench in real time also gives up when the shot overruns, and lets `shot.rest` pass before the next one.
        """

    @abstractmethod
    def off(self) -> None:
        """Switch every output off, from any state. Raises `OutputsMayBeOn` unless the bench confirms it."""

    def read_relay(self) -> RelayReading | None:
        """Asked after each shot. None if the bench has no link to the relay."""
        return None

    def close(self) -> None:  # noqa: B027 (optional)
        """Let go of the connection."""

    def __enter__(self) -> Self:
        try:
            self.connect()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.off()
        finally:
            self.close()
