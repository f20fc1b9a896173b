"""Whether two replays of one record end differently."""

from relaysim.jobs.replay.result import ReplayResult

_CYCLES, _SHARE = 1.0, 0.05


def outcome_changes(old: ReplayResult, new: ReplayResult) -> bool:
    """True for another verdict, element or pole, or a trip time that moves by more than both a cycle and 5 %."""
    if old.trip_time is None or new.trip_time is None:
        return old.trip != new.trip
    took = old.trip_time - (old.fault.inception if old.fault else 0)
    moved = abs(new.trip_time - old.trip_time) > max(_CYCLES / old.settings.frequency, _SHARE * took)
    return moved or not set(old.tripped_by) & set(new.tripped_by) or old.trip_phases != new.trip_phases
