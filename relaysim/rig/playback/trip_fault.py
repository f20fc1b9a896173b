"""Which of a record's faults a trip is put down to."""

from collections.abc import Iterable, Sequence

from relaysim.engine.events import Event
from relaysim.engine.program import Program
from relaysim.records.fault.sequence import Fault, fault_acted_on
from relaysim.rig.playback.result import RecordRun

_ROUNDING = 1e-9  # seconds


def operate_time(trip_time: float | None, program: Program) -> float | None:
    """When the relay decided to trip, which is before its contact closed."""
    return None if trip_time is None else trip_time - program.contact_delay


def fault_timed_from(run: RecordRun) -> Fault | None:
    """The fault on which the tripping element picked up, or else the last one before the relay operated."""
    if (operated := operate_time(run.trip_time, run.program)) is None:
        return None
    pickups = [_picked_up_since(run.events, element, operated) for element in run.tripped_by]
    picked_up = min(pickups, default=operated)
    return (
        fault_acted_on(run.faults, picked_up)
        or fault_acted_on(run.faults, operated)
        or _last_before(run.faults, operated)
    )


def _last_before(faults: Sequence[Fault], time: float) -> Fault | None:
    return next((fault for fault in reversed(faults) if fault.inception < time), None)


def _picked_up_since(events: Iterable[Event], element: str, time: float) -> float:
    """The start of the unbroken pickup that the element is in at this time, or else the time itself."""
    since, phases = time, set[str]()
    for event in events:
        if event.element != element or event.time > time + _ROUNDING:
            continue
        if event.state == "pickup":
            since = since if phases else event.time
            phases |= set(event.phases or "-")
        elif event.state == "dropout":
            phases -= set(event.phases or "-")
    return since if phases else time
