"""What a test plan asks of a test set, and what it gets back. Every driver implements `Bench`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from relaysim.base.errors import RelaysimError
from relaysim.rig.shot import Shot


class BenchError(RelaysimError):
    """A bench that cannot be opened, or that failed during a shot."""


class OutputsMayBeOn(BenchError):
    """The bench did not confirm that its outputs are off."""


class NotMeasured(BenchError):
    """The bench has no result for this shot yet. The plan goes on, and the test is not passed."""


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
