"""What `propose` worked out. The text and the calculation sheet are made from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from relaysim.jobs.check.result import CheckResult
from relaysim.jobs.propose.conflicts import Conflict
from relaysim.jobs.propose.draft import Change, Note
from relaysim.jobs.propose.proof import Outcome
from relaysim.jobs.propose.relay_sweeps import RelaySweep
from relaysim.jobs.propose.working import Working


@dataclass(frozen=True, eq=False)
class Calculation:
    study: Path  # the new study file
    changes: list[Change] = field(repr=False)
    notes: list[Note] = field(repr=False)
    conflicts: list[Conflict] = field(repr=False)  # one for each finding of `after`
    before: CheckResult = field(repr=False)
    after: CheckResult = field(repr=False)
    outcomes: tuple[Outcome, Outcome]  # before and after
    sweeps: list[RelaySweep] = field(repr=False)
    warnings: list[str]
    working: Mapping[str, Mapping[str, list[Working]]] = field(repr=False)  # internal
