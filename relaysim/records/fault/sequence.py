"""A record's faults in order, and which of them a trip belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal

from relaysim.base.fault_types import FaultType

UNCERTAIN: Final = "uncertain"
FoundType = FaultType | Literal["uncertain"]

_TRIP_LAG = 0.05  # seconds, assumed: filters and contacts can trip this long after a short fault has gone
_REACTION = 0.004  # seconds, assumed: a fault younger than this has hardly entered the relay's filters


@dataclass(frozen=True)
class Fault:
    """A short circuit as the record's local currents and voltages show it. Times are from the first sample.

    A fault that spreads to another phase or to ground is two of these: the first is `cleared` as the second begins.
    """

    type: FoundType
    inception: float
    starts_inside: bool = False  # it was already there at the first sample, or at the first after a gap
    cleared: float | None = None  # None if it outlasts the waveforms


def fault_at_trip(faults: Sequence[Fault], operate_time: float | None) -> Fault | None:
    """The fault in progress when the relay operated, and else the first."""
    return fault_acted_on(faults, operate_time) or next(iter(faults), None)


def fault_acted_on(faults: Sequence[Fault], time: float | None) -> Fault | None:
    """The fault behind what a relay did at this time. One that has only just begun yields to the one before it."""
    if time is None:
        return None
    latest, earlier = fault_in_progress(faults, time), fault_in_progress(faults, time - _REACTION)
    if earlier and (earlier.cleared is None or earlier.cleared > time - 2 * _REACTION):
        return earlier
    return latest or earlier


def fault_in_progress(faults: Sequence[Fault], time: float | None) -> Fault | None:
    """The fault that is there at this time, or has only just gone."""
    if time is not None and (begun := [fault for fault in faults if fault.inception <= time]):
        latest = begun[-1]
        if latest.cleared is None or time <= latest.cleared + _TRIP_LAG:
            return latest
    return None


def evolves(faults: Sequence[Fault], fault: Fault) -> bool:
    """Whether it ends by becoming another."""
    return any(later.inception == fault.cleared for later in faults)


def first_stage(faults: Sequence[Fault], fault: Fault, pause: float = 0.0) -> Fault:
    """The fault from which this one evolved, or itself. Faults up to `pause` seconds apart count as stages of one."""
    for earlier in reversed(faults):
        if earlier.cleared is not None and 0 <= fault.inception - earlier.cleared <= pause:
            fault = earlier
    return fault


def fault_near(faults: Sequence[Fault], time: float) -> Fault | None:
    """The one that begins nearest to a time."""
    return min(faults, key=lambda fault: abs(fault.inception - time), default=None)
