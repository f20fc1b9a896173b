"""What a relay did on a record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from relaysim.base.doubts import Doubt
from relaysim.elements.values import Values
from relaysim.engine.assumptions import Assumption
from relaysim.engine.events import Event
from relaysim.engine.program import Program
from relaysim.engine.settings import Settings
from relaysim.engine.trace import Trace, whole_trace
from relaysim.records.fault.sequence import Fault
from relaysim.records.record import Record
from relaysim.rig.feed import Feed


@dataclass(frozen=True, eq=False)
class RecordRun:
    """Times are seconds from the record's first sample."""

    record: Record = field(repr=False)
    settings: Settings = field(repr=False)
    trip_time: float | None  # when the trip contact closes
    tripped_by: list[str]  # the elements that started the trip
    trip_phases: str  # every pole that was tripped: "ABC", or one after a single-pole trip
    events: list[Event] = field(repr=False)
    fault: Fault | None  # the one in progress at the trip, and else the first
    faults: list[Fault] = field(repr=False)  # every one, in order
    replayed_until: float  # the record's end, unless a gap came first
    complete: bool  # False after a gap: nothing is known beyond `replayed_until`
    inputs: Mapping[str, str] = field(repr=False)  # the channel behind each input that the relay reads
    notes: list[str] = field(repr=False)  # how the channels were chosen and scaled
    warnings: list[str]
    doubts: list[Doubt]  # reasons not to trust the verdict; each text is among the warnings too
    assumptions: list[Assumption] = field(repr=False)  # what the result rests on that no maker has published
    prefiltered: bool = field(repr=False)  # the record was already filtered, so the relay's filters were left out
    signals: Mapping[str, NDArray[Any]] = field(repr=False)  # inner signals, once a protection pass
    samples: Mapping[str, NDArray[Any]] = field(repr=False)  # what the relay sampled, in secondary units
    program: Program = field(repr=False)  # internal, as is `feed`: they let the same samples be run again
    feed: Feed = field(repr=False)
    remotes: tuple[Record, ...] = field(repr=False)
    channels: Mapping[str, str] = field(repr=False)  # the choices that were made by hand
    ct: Mapping[str, Any] = field(default_factory=dict, repr=False)  # that was added to the record

    @property
    def trip(self) -> bool:
        return self.trip_time is not None

    @cached_property
    def trace(self) -> Trace:
        return whole_trace(self.program, self.feed)

    def table_of(self, element: str) -> Values | None:
        """From the first setting group that has it."""
        groups = (self.settings.tables, *(group.tables for group in self.settings.groups.values()))
        return next((tables[element] for tables in groups if element in tables), None)

    def input_files(self) -> list[Path]:
        """The files that it came from, which are never overwritten."""
        files = [file for record in (self.record, *self.remotes) for file in record.files]
        return [*files, self.settings.path] if self.settings.path else files
