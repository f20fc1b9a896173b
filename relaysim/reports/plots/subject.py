"""What the plots need of a replay or of a bare record: its waves, and the instants that matter."""

import copy
import re
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RelaysimError
from relaysim.elements.detector import Detector
from relaysim.elements.values import Values
from relaysim.engine.trace import Trace
from relaysim.lanes import Row
from relaysim.records.prepared import MatchedRecord, Preparable, prepare
from relaysim.rig.playback.result import RecordRun

Floats = NDArray[np.float64]
Span = tuple[float, float]

_PLACES = {"2": "Winding 2", "3": "Winding 3", "R": "Far end", "R2": "Third end"}
_LONG = 30  # cycles, beyond which a record also gets a close-up


@dataclass(frozen=True)
class Wave:
    name: str  # the relay input
    label: str
    unit: str
    values: Floats = field(repr=False)

    @property
    def phase(self) -> str:
        return self.name[1] if self.name[1:2] in ("A", "B", "C") else "G"

    @property
    def group(self) -> str:
        """What it shares an axis with: "I", "V", "I2" for a second winding, "IR" for the far end."""
        return self.name[0] + found[1] if (found := re.fullmatch(r"[IV][ABCG](\d|R\d?)", self.name)) else self.name[0]


class Subject:
    def __init__(self, source: RecordRun | MatchedRecord) -> None:
        self.result = source if isinstance(source, RecordRun) else None
        self.record, self.fault, self.faults = source.record, source.fault, source.faults
        if isinstance(source, RecordRun):
            if not source.signals:
                raise RelaysimError("This replay kept no signals to plot. Run it again without signals=False.")
            self.time, self.frequency = source.samples["time"], source.settings.frequency
            self.waves = [
                Wave(name, name, f"{name[0].replace('I', 'A')} secondary", source.samples[name])
                for name in source.program.converters
            ]
        else:
            self.time, self.frequency = source.record.time, source.record.frequency
            self.waves = [
                Wave(name, label, f"{each.unit} {each.side or ''}".strip(), source.sign(name) * each.values)
                for name, label in source.inputs.items()
                if (each := source.channel(name))
            ]
        self.end = float(self.time[-1])
        self.cycle = 1 / (self.frequency or 50)  # without a stated frequency it only sizes windows

    @property
    def groups(self) -> list[str]:
        return sorted(dict.fromkeys(wave.group for wave in self.waves), key=lambda group: group[0])

    def waves_of(self, group: str) -> list[Wave]:
        waves = [wave for wave in self.waves if wave.group == group]
        if not waves:
            raise RelaysimError(
                f'{self.record.name} has no inputs "{group}". It has: {", ".join(self.groups) or "none"}.'
            )
        if len({wave.unit for wave in waves}) > 1:
            return [replace(wave, label=f"{wave.label}, {wave.unit}", unit="units as in the key") for wave in waves]
        return waves

    @property
    def replayed(self) -> RecordRun:
        if self.result is None:
            raise RelaysimError("This plot shows a relay, so it needs the result of a replay and not a bare record.")
        return self.result

    @property
    def trace(self) -> Trace:
        return self.replayed.trace

    @cached_property
    def onset(self) -> float:
        """When the trouble starts: at the fault, or else where the waves first differ much from the cycle before."""
        if self.fault:
            return self.fault.inception
        if not self.waves:
            return min(max(self.record.trigger or 0.0, 0.0), self.end)
        waves = [np.nan_to_num(wave.values) for wave in self.waves_of(self.groups[0])]
        change = np.max([abs(wave - np.interp(self.time - self.cycle, self.time, wave)) for wave in waves], axis=0)
        change[self.time < self.cycle] = 0
        return float(self.time[(change > 0.2 * change.max()).argmax()])

    @property
    def settled(self) -> float:
        """The end of a cycle that lies in the fault, and as clear of its transient as its length allows."""
        cleared = self.fault.cleared if self.fault and self.fault.cleared else np.inf
        latest = max(cleared - self.cycle / 2, self.onset + self.cycle)
        return min(self.onset + 2.5 * self.cycle, latest, self.end)

    @property
    def episode(self) -> Span:
        """From just before the trouble until it is over."""
        last = self.fault.cleared if self.fault and self.fault.cleared else self.end
        trip = self.result.trip_time if self.result else None
        return max(self.onset - 2 * self.cycle, 0), min(max(last, trip or 0) + 3 * self.cycle, self.end)

    @property
    def close_up(self) -> Span | None:
        start, end = self.episode
        return (start, min(end, start + 14 * self.cycle)) if self.end > _LONG * self.cycle else None

    def pass_at(self, time: float) -> int:
        """The protection pass nearest to a time."""
        return int(np.abs(self.replayed.signals["time"] - time).argmin())

    def first(self, elements: Container[str], state: str) -> float | None:
        events = self.replayed.events
        return next((each.time for each in events if each.element in elements and each.state == state), None)

    @cached_property
    def active_groups(self) -> NDArray[np.int_]:
        """The setting group that was active in each pass."""
        signals = self.replayed.signals
        active = np.ones(len(signals["time"]), int)
        for number in self.replayed.settings.groups:
            active[signals[f"group{number}.operate"]] = number
        return active

    @cached_property
    def group(self) -> int:
        """The setting group that is shown: the one that tripped, or else the one that was active in the fault."""
        trip = self.replayed.signals["trip"]
        return int(self.active_groups[trip.argmax() if trip.any() else self.pass_at(self.settled)])

    def in_group(self, number: int) -> "Subject":
        other = copy.copy(self)
        other.group = number
        return other

    def in_force(self, values: NDArray[Any] | float) -> Floats:
        """Values of each pass, with NaN wherever another setting group was active."""
        return np.where(self.active_groups == self.group, values, np.nan)

    @property
    def tables(self) -> Mapping[str, Values]:
        settings = self.replayed.settings
        return settings.tables if self.group == 1 else {**settings.tables, **settings.groups[self.group].tables}

    def elements(self, wanted: Callable[[Values], bool]) -> dict[str, Detector]:
        """The measuring elements of that group whose declarations are wanted, each with its slots in every pass."""
        tables = self.tables
        return {
            name: detector.on(self.trace)
            for (name, group), detector in self.replayed.program.detectors.items()
            if group == self.group and tables[name].function.measures and wanted(tables[name])
        }


Source: TypeAlias = "RecordRun | MatchedRecord | Subject | Preparable"


def subject_of(source: Source) -> Subject:
    if isinstance(source, Subject):
        return source
    return Subject(source if isinstance(source, RecordRun | MatchedRecord) else prepare(source).match())


def quantity(group: str) -> str:
    kind = "current" if group[0] == "I" else "voltage"
    return f"{_PLACES.get(group[1:], '')} {kind}".strip().capitalize()


def series(slots: Iterable[Row[Any]]) -> NDArray[Any]:
    """A traced detector's slots of one kind, shaped (phases, passes)."""
    return np.array([slot[0] for slot in slots])


def within(time: Floats, span: Span) -> slice:
    """The samples of a span, and one more on either side."""
    start, stop = np.searchsorted(time, span)
    return slice(max(int(start) - 1, 0), int(stop) + 1)
