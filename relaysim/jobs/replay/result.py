"""What a replay found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from relaysim.engine.assumptions import Assumption
from relaysim.engine.events import Event
from relaysim.engine.program import Program
from relaysim.engine.settings import Settings
from relaysim.engine.trace import Trace, whole_trace
from relaysim.explanation.story import Explanation, explain
from relaysim.jobs.info.run import fault_facts
from relaysim.jobs.replay.long_replays import LONGEST_TRACE, explain_in_parts
from relaysim.records.fault.finding import Fault
from relaysim.records.record import Record
from relaysim.rig.feed import Feed

if TYPE_CHECKING:
    from relaysim.jobs.replay.analysis.event import Analysis


@dataclass(frozen=True, eq=False)
class ReplayResult:
    """Times are seconds from the record's first sample."""

    record: Record = field(repr=False)
    settings: Settings = field(repr=False)
    trip_time: float | None  # when the trip contact closes
    tripped_by: list[str]  # the elements that started the trip
    trip_phases: str  # every pole that was tripped: "ABC", or one after a single-pole trip
    events: list[Event] = field(repr=False)
    fault: Fault | None
    replayed_until: float  # the record's end, unless a gap came first
    complete: bool  # False after a gap: nothing is known beyond `replayed_until`
    inputs: Mapping[str, str] = field(repr=False)  # the channel behind each input that the relay reads
    notes: list[str] = field(repr=False)  # how the channels were chosen and scaled
    warnings: list[str]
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

    @cached_property
    def explanations(self) -> list[Explanation]:
        """Why each element did what it did. They are worked out on first use, as `analysis` is."""
        if self.feed.count > LONGEST_TRACE * self.program.sampling.samples_per_pass:
            return explain_in_parts(self.program, self.feed, self.events, self.fault)
        return explain(self.trace, self.fault)

    @cached_property
    def analysis(self) -> "Analysis":
        """The fault's location, CT saturation, when the poles opened, and the model against the real relay."""
        from relaysim.jobs.replay.analysis.event import analyse

        return analyse(self)

    def to_dict(self) -> dict[str, Any]:
        """What `relaysim replay --json` prints."""
        return {
            "format": 1,
            "model": self.settings.model,
            "record": self.record.name,
            "trip": self.trip,
            "trip_time": None if self.trip_time is None else round(self.trip_time, 6),
            "tripped_by": self.tripped_by,
            "trip_phases": self.trip_phases,
            "events": [asdict(event) | {"time": round(event.time, 6)} for event in self.events],
            "fault": fault_facts(self.fault),
            "explanations": [asdict(each) for each in self.explanations],
            **self.analysis.to_dict(),
            "replayed_until": round(self.replayed_until, 6),
            "complete": self.complete,
            "inputs": dict(self.inputs),
            "notes": self.notes,
            "assumed": [str(assumption) for assumption in self.assumptions],
            "warnings": self.warnings,
        }
