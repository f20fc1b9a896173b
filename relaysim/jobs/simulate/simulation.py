"""What a closed-loop run found. Times are seconds from the first sample."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from relaysim.engine.assumptions import assumptions_of
from relaysim.engine.events import Event, State
from relaysim.engine.settings import Settings
from relaysim.engine.trace import Trace, whole_trace
from relaysim.explanation.story import Explanation, explain
from relaysim.jobs.simulate.recording import record_of
from relaysim.network.study import Study
from relaysim.records.fault.sequence import Fault
from relaysim.records.record import Record
from relaysim.rig.case import Case
from relaysim.rig.device import Device
from relaysim.rig.switchgear import Operation


@dataclass(frozen=True)
class DeviceEvent:
    time: float
    device: str
    element: str
    state: State
    phases: str


@dataclass(frozen=True, eq=False)
class RelayResult:
    name: str
    settings: Settings = field(repr=False)
    in_service: bool
    trip_time: float | None  # when the trip contact first closes
    tripped_by: list[str]
    trip_phases: str
    events: list[Event] = field(repr=False)
    device: Device = field(repr=False)  # internal, as are the next two
    fault: Fault | None = field(repr=False)
    description: str = field(repr=False)

    @property
    def trip(self) -> bool:
        return self.trip_time is not None

    @property
    def locked_out(self) -> float | None:
        """When its recloser first locked out."""
        return next((time for time, _ in self.device.lockouts()), None)

    @cached_property
    def record(self) -> Record:
        """What it sampled, in secondary units. It replays to the same events."""
        return record_of(self.device, self.fault, self.description)

    @cached_property
    def trace(self) -> Trace:
        return whole_trace(self.device.program, self.device)

    @cached_property
    def explanations(self) -> list[Explanation]:
        """Why each element did what it did. They are worked out on first use."""
        faults = [self.fault] if self.fault else []
        return explain(self.trace, faults) if self.in_service else []

    def to_dict(self) -> dict[str, Any]:
        return {
            "device": self.name,
            "model": self.settings.model,
            "in_service": self.in_service,
            "trip": self.trip,
            "trip_time": _rounded(self.trip_time),
            "tripped_by": self.tripped_by,
            "trip_phases": self.trip_phases,
            "locked_out": _rounded(self.locked_out),
            "explanations": [asdict(each) for each in self.explanations],
            "assumed": [str(each) for each in assumptions_of(self.device.program)],
        }


@dataclass(frozen=True, eq=False)
class Simulation:
    study: Study = field(repr=False)
    case: Case = field(repr=False)  # internal
    description: str  # what was asked for, in words
    faulted: list[tuple[float, float | None]]  # when each period of fault current began and ended
    relays: Mapping[str, RelayResult] = field(repr=False)
    operations: list[Operation] = field(repr=False)
    varistor_energy: Mapping[str, float] = field(repr=False)  # joules in each zone's worst phase
    duration: float
    steps: int  # a cycle
    warnings: list[str]
    command: str = field(default="", repr=False)  # internal: what makes the same report

    @property
    def inception(self) -> float | None:
        return self.faulted[0][0] if self.faulted else None

    @property
    def cleared(self) -> float | None:
        """When the fault was cut off for the last time. None without a fault, or if it outlasts the run."""
        return self.faulted[-1][1] if self.faulted else None

    @property
    def opened(self) -> list[str]:
        """The relays whose trip opened a breaker, in the order that those opened."""
        return list(dict.fromkeys(by for each in self.operations if each.state == "opened" for by in each.by))

    @cached_property
    def events(self) -> list[DeviceEvent]:
        found = (DeviceEvent(device=name, **vars(each)) for name, relay in self.relays.items() for each in relay.events)
        return sorted(found, key=lambda event: round(event.time, 9))

    def input_files(self) -> list[Path]:
        return input_files(self.study, (relay.settings for relay in self.relays.values()))

    def to_dict(self) -> dict[str, Any]:
        """What `relaysim simulate --json` prints."""
        return {
            "format": 1,
            "study": self.study.name,
            "scenario": self.study.scenario,
            "description": self.description,
            "inception": _rounded(self.inception),
            "cleared": _rounded(self.cleared),
            "faulted": [[_rounded(time) for time in period] for period in self.faulted],
            "opened": self.opened,
            "events": [asdict(event) | {"time": _rounded(event.time)} for event in self.events],
            "breakers": [asdict(each) | {"time": _rounded(each.time), "by": list(each.by)} for each in self.operations],
            "relays": [relay.to_dict() for relay in self.relays.values()],
            "varistor_energy": {zone: round(joules, 1) for zone, joules in self.varistor_energy.items()},
            "duration": _rounded(self.duration),
            "steps": self.steps,
            "warnings": self.warnings,
        }


def input_files(study: Study, settings: Iterable[Settings]) -> list[Path]:
    return list(dict.fromkeys([*study.files, *(each.path for each in settings if each.path)]))


def _rounded(time: float | None) -> float | None:
    return None if time is None else round(time, 6)
