"""Replays the mend of each doubt, so that the doubt can give the verdict that it would lead to."""

from collections.abc import Callable
from dataclasses import replace

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RelaysimError
from relaysim.rig.playback.result import RecordRun

_CYCLES, _SHARE = 1.0, 0.05


def outcome_changes(old: RecordRun, new: RecordRun) -> bool:
    """True for another verdict, element or pole, or a trip time that moves by more than both a cycle and 5 %."""
    if old.trip_time is None or new.trip_time is None:
        return old.trip != new.trip
    took = old.trip_time - (old.fault.inception if old.fault else 0)
    moved = abs(new.trip_time - old.trip_time) > max(_CYCLES / old.settings.frequency, _SHARE * took)
    return moved or not set(old.tripped_by) & set(new.tripped_by) or old.trip_phases != new.trip_phases


def with_mends_tried(run: RecordRun, mended: Callable[[Doubt], RecordRun]) -> RecordRun:
    """The run with its doubts in their final words, in its warnings too. Those that change the verdict come first."""
    decisive, others, reworded = [], [], set()
    for doubt in run.doubts:
        other = _tried(doubt, mended)
        if other and outcome_changes(run, other):
            decisive.append(replace(doubt, text=_with_other_verdict(doubt, run, other)))
        elif not doubt.only_if_it_differs:
            same = f" With that the verdict is the same: {_verdict(other)}." if other else ""
            others.append(replace(doubt, text=doubt.text + same))
        else:
            continue
        reworded.add(doubt.text)
    doubts = [*decisive, *others]
    warnings = [*(doubt.text for doubt in doubts), *(text for text in run.warnings if text not in reworded)]
    return replace(run, doubts=doubts, warnings=warnings)


def _tried(doubt: Doubt, mended: Callable[[Doubt], RecordRun]) -> RecordRun | None:
    """None if there is no plain mend, or if the record cannot be replayed with it."""
    if not doubt.channels and not doubt.changes:
        return None
    try:
        return mended(doubt)
    except RelaysimError:
        return None


def _with_other_verdict(doubt: Doubt, run: RecordRun, other: RecordRun) -> str:
    if doubt.only_if_it_differs and doubt.code != "assumed":
        return (
            f"Two readings give different verdicts: {_verdict(run)} as taken, or else {_verdict(other)}. {doubt.text}"
        )
    return f"{doubt.text} With that the verdict changes: {_verdict(other)}."


def _verdict(run: RecordRun) -> str:
    if run.trip_time is None:
        return "NO TRIP"
    pole = f", pole {run.trip_phases} only" if len(run.trip_phases) == 1 else ""
    return f"TRIP at {run.trip_time:.4f} s by {' and '.join(run.tripped_by)}{pole}"
