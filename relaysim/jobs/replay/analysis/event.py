"""What a record says of the event itself, beside what the relay decided."""

import math
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from relaysim.jobs.replay.analysis.clearing import Pole, find_clearing
from relaysim.jobs.replay.analysis.location import Location, locate_fault
from relaysim.jobs.replay.analysis.saturation import Saturation, find_saturation
from relaysim.records.channels.choices import INPUTS
from relaysim.records.cycles import LONG_RECORD
from relaysim.records.fault.finding import Fault
from relaysim.records.record import Record
from relaysim.rig.playback.recorded import Pairing, compare_with_record

if TYPE_CHECKING:
    from relaysim.jobs.replay.result import ReplayResult

_BEFORE, _AFTER, _LONGEST_FAULT = 0.5, 2.0, 10.0  # seconds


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
            "recorded": [asdict(row) | {"verdict": row.verdict} for row in self.recorded],
        }


def analyse(result: "ReplayResult") -> Analysis:
    fault = result.fault
    record, start = _around(result.record, fault)
    channels = {name.upper(): channel for name, channel in result.channels.items() if name.upper() in INPUTS}
    location, reason = None, ""
    if fault and "line" in result.settings.tables:
        far_end = result.remotes[0] if len(result.remotes) == 1 else None
        location, reason = locate_fault(record, result.settings, far_end, channels=channels)
    saturation = find_saturation(record, channels)[0] if fault else []
    poles = find_clearing(record, channels, fault.inception - start)[0] if fault else []
    if start:
        location = location and replace(location, window=(location.window[0] + start, location.window[1] + start))
        saturation = [replace(each, onset=each.onset + start, until=each.until + start) for each in saturation]
        poles = [replace(pole, stopped=None if pole.stopped is None else pole.stopped + start) for pole in poles]
    return Analysis(location, reason, saturation, poles, compare_with_record(result))


def _around(record: Record, fault: Fault | None) -> tuple[Record, float]:
    """Of a long record only the part around its fault, and the time at which that starts."""
    if fault is None or len(record.time) <= LONG_RECORD:
        return record, 0.0
    ended = min(fault.cleared or math.inf, fault.inception + _LONGEST_FAULT)
    part = slice(*record.time.searchsorted([fault.inception - _BEFORE, ended + _AFTER]))
    start = float(record.time[part][0])
    analog = tuple(replace(channel, values=channel.values[part]) for channel in record.analog)
    status = tuple(replace(channel, values=channel.values[part]) for channel in record.status)
    return replace(record, time=record.time[part] - start, analog=analog, status=status, trigger=None), start
