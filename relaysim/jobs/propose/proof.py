"""The old and the new settings under the same faults, over the whole network and on phasors."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.elements import Floats
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.grading import Grading
from relaysim.jobs.check.rules.sensitivity import own_area_of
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
        self.batches: list[tuple[Any, Floats, Any]] = []

    def inspect(self, batch: Batch) -> None:
        super().inspect(batch)
        survey, areas = batch.survey, batch.survey.areas
        guarded = np.zeros(len(areas.all), bool)
        for each in survey.elements:
            area = own_area_of(survey, each) if each.family == "unit" else areas.ahead[areas.number[each.posts[0]]]
            guarded[area] = not areas.all[area].has_source
        self._times = np.full(len(batch), np.inf)
        self.batches.append((guarded[batch.area] & ~self._derailed, self._times, self._derailed))

    def follow(self, spell: Spell) -> None:
        super().follow(spell)
        self._times[spell.cases[spell.is_last]] = spell.end[spell.is_last]


def outcomes(before: Iterable[Survey], after: Iterable[Survey]) -> tuple[Outcome, Outcome]:
    runs = []
    for surveys in (before, after):
        rule = _Clearing()
        for survey in surveys:
            run_rules(survey, survey.states(survey.limits.single_outages, []), [rule])
        runs.append([np.concatenate([each[part][each[0]] for each in rule.batches] or [[]]) for part in (1, 2)])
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
