"""What a record says of the event itself, beside what the relay decided."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from relaysim.jobs.replay.analysis.location import Location, locate_fault
from relaysim.records.currents.clearing import Pole
from relaysim.records.currents.saturation import Saturation
from relaysim.records.fault.sequence import Fault
from relaysim.records.prepared import MatchedRecord
from relaysim.rig.playback.recorded import Pairing, compare_with_record
from relaysim.rig.playback.result import RecordRun
from relaysim.rig.playback.trip_fault import operate_time

_BRIEF = 2.5  # cycles; a shorter fault may hold no clean one


@dataclass(frozen=True)
class Analysis:
    location: Location | None
    no_location: str  # why there is none, where the settings describe a line
    saturation: list[Saturation]
    poles: list[Pole]
    recorded: list[Pairing]

    @property
    def recorded_trip(self) -> float | None:
        """When the real relay decided to trip."""
        return next((row.relay_time for row in self.recorded if row.operand == "trip"), None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "location": self.location and asdict(self.location),
            "saturation": [asdict(each) for each in self.saturation],
            "poles": [asdict(each) for each in self.poles],
            "recorded": [row.to_dict() for row in self.recorded],
        }


def _locate(run: RecordRun, fault: Fault, match: MatchedRecord, start: float) -> tuple[Location | None, str]:
    """`match` holds the part of the record from `start` on."""
    far = run.feed.far_ends[0] if len(run.feed.far_ends) == 1 else None
    operated = operate_time(run.trip_time, run.program)
    tripped_after = None if operated is None else operated - fault.inception
    if fault == run.faults[0]:
        return locate_fault(match, run.settings, far.match if far else None, tripped_after=tripped_after)
    inceptions = fault.inception - start, fault.inception - far.offset if far else None
    return locate_fault(match, run.settings, far.match if far else None, inceptions, tripped_after)


def _locate_any_stage(run: RecordRun, fault: Fault, match: MatchedRecord, start: float) -> tuple[Location | None, str]:
    """A fault that spreads before it can be measured is located from what it became."""
    location, reason = _locate(run, fault, match, start)
    later = next((each for each in run.faults if each.inception == fault.cleared), None)
    if location or later is None or not set(fault.type.removesuffix("G")) <= set(later.type):
        return location, reason
    is_brief = (later.inception - fault.inception) * run.settings.frequency < _BRIEF
    if not is_brief or not (location := _locate(run, later, match, start)[0]):
        return None, reason
    doubt = f"The {fault.type} fault was too brief to measure: this is the place of the {later.type} fault it became."
    return replace(location, doubts=(doubt, *location.doubts)), ""


def analyse(run: RecordRun) -> Analysis:
    recorded = compare_with_record(run)
    if run.fault is None:
        return Analysis(None, "", [], [], recorded)
    match, start = run.feed.recorded.around(run.fault)
    location, reason = None, ""
    if "line" in run.settings.tables:
        location, reason = _locate_any_stage(run, run.fault, match, start)
    saturation, poles = list(match.saturation[0]), match.poles(run.fault.inception - start)
    if start:
        location = location and replace(location, window=(location.window[0] + start, location.window[1] + start))
        saturation = [replace(each, onset=each.onset + start, until=each.until + start) for each in saturation]
        poles = [replace(pole, stopped=None if pole.stopped is None else pole.stopped + start) for pole in poles]
    return Analysis(location, reason, saturation, poles, recorded)
