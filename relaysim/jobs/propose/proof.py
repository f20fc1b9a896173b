"""The old and the new settings under the same faults, over the whole network and on phasors."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from relaysim.jobs.check.clearing import ClearingStage, Flags
from relaysim.jobs.check.elements import Floats
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.grading import Grading
from relaysim.jobs.check.survey import Batch, Survey


@dataclass(frozen=True)
class Outcome:
    faults: int
    dependability: float | None  # the share that is cleared
    security: float | None  # the share in which no backup trips
    total_time: float  # this and the rest are seconds, over the faults that both sets of settings clear
    median_time: float | None
    p95_time: float | None


class _Clearing(Grading):
    """Faults in the areas that some device protects, and that a breaker parts from every source."""

    def __init__(self) -> None:
        super().__init__()
        self._batches: list[tuple[Flags, Floats, Flags]] = []

    def inspect(self, batch: Batch) -> None:
        super().inspect(batch)
        survey = batch.survey
        guarded = np.zeros(len(survey.areas.all), bool)
        for area in map(survey.own_area, survey.elements):
            guarded[area] = not survey.areas.all[area].has_source
        self._times = np.full(len(batch), np.inf)
        counted = guarded[batch.area] & ~self.on_grid_bus[batch.place]
        self._batches.append((counted, self._times, self.backup_has_tripped))

    def follow(self, stage: ClearingStage) -> None:
        super().follow(stage)
        self._times[stage.cases[stage.is_last]] = stage.end[stage.is_last]

    def run(self, surveys: Iterable[Survey]) -> tuple[Floats, Flags]:
        """Each fault's clearing time, and whether a backup trips for it."""
        for survey in surveys:
            run_rules(survey, survey.states(), [self])
        counted, times, wrong = map(np.concatenate, zip(*self._batches, strict=True))
        return times[counted], wrong[counted]


def outcomes(before: Iterable[Survey], after: Iterable[Survey]) -> tuple[Outcome, Outcome]:
    runs = _Clearing().run(before), _Clearing().run(after)
    both = np.isfinite(runs[0][0]) & np.isfinite(runs[1][0])
    old, new = (
        Outcome(
            len(times),
            float(np.isfinite(times).mean()) if len(times) else None,
            float(1 - wrong.mean()) if len(times) else None,
            float(times[both].sum()),
            float(np.median(times[both])) if both.any() else None,
            float(np.quantile(times[both], 0.95)) if both.any() else None,
        )
        for times, wrong in runs
    )
    return old, new
