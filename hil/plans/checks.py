"""What a test plays, and what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from hil.bench import Limits, Measurement, RelayReading
from hil.ideal.tolerances import Band
from relaysim.base.errors import RelaysimError
from relaysim.rig.shot import Shot


class PlanError(RelaysimError):
    """A plan that is malformed, or that a bench cannot play."""


@dataclass(frozen=True)
class Check:
    """One value against its band. Without a band, the contact must not operate."""

    name: str
    unit: str
    band: Band | None
    value: float | None  # None: it did not operate, or `note` says why there is no value
    note: str = ""
    spoilt: bool = False  # the shot could not show what it was meant to
    resolution: float = 0.0  # half the step of a ramp: the true value is this near

    @property
    def passed(self) -> bool:
        if self.spoilt or self.band is None:
            return not self.spoilt and self.value is None
        return self.value is not None and self.band.holds(self.value)


class Session(Protocol):
    """A bench, as a test may use it."""

    limits: Limits
    reading: RelayReading | None  # after the last shot

    def play(self, shot: Shot) -> Measurement: ...


@dataclass(frozen=True)
class Procedure:
    shots: Callable[[Limits], Sequence[Shot]]  # all that may be played; of a closed loop, the first
    run: Callable[[Session], list[Check]]
    needs_reading: bool = False
    files: tuple[Path, ...] = ()  # that it reads


def shot_by_shot(parts: Sequence[tuple[Shot, Callable[[Measurement], list[Check]]]]) -> Procedure:
    """Shots that do not depend on each other, each with what assesses it."""
    return Procedure(
        lambda _: [shot for shot, _ in parts],
        lambda session: [check for shot, assess in parts for check in assess(session.play(shot))],
    )


def one_after_another(procedures: Sequence[Procedure]) -> Procedure:
    return Procedure(
        lambda limits: [shot for each in procedures for shot in each.shots(limits)],
        lambda session: [check for each in procedures for check in each.run(session)],
    )


def time_check(
    name: str, measurement: Measurement, contact: str, band: Band | None, since: float | None, closed: bool = True
) -> Check:
    """When a contact changed, counted from `since`. That is None if the shot ended before it."""
    if since is None:
        return Check(name, "s", band, None, "the shot ended before this", spoilt=True)
    # Just before, so that a change at that very instant still counts as one.
    if measurement.is_closed(contact, max(since - 1e-9, 0)) == closed:
        note = f"{contact} was {'closed' if closed else 'open'} beforehand"
        return Check(name, "s", band, None, note, spoilt=True)
    if (time := measurement.first(contact, closed, since)) is None:
        note = f"{contact} did not move in {measurement.end - since:.3f} s" if band else ""
        return Check(name, "s", band, None, note)
    return Check(name, "s", band, time - since)


def start_of(measurement: Measurement, state: int) -> float | None:
    return measurement.starts[state] if state < len(measurement.starts) else None
