"""Steps each fault through the openings of its breakers, in the order that the devices trip.

Overcurrent and distance elements are what must be graded. So wherever one of them responds on a breaker that unit
protection would open too, the sequence goes on as if the unit protection had failed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.jobs.check.elements import Floats
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.switched_faults import Faulted, Indices, largest_phase
from relaysim.rig.case import Case

Flags = NDArray[np.bool_]

_CLEARED = 0.02  # of the current at inception
_MOST_STAGES = 12
_ARCING = 0.4  # assumed: cycles for which a breaker's poles wait for their current zeros


@dataclass(frozen=True, eq=False)
class ClearingStage:
    """The time between two openings, for a batch's faults that are not yet cleared. The last axis is the case."""

    batch: Batch
    number: int  # openings so far
    cases: Indices
    faulted: Faulted
    opened: Flags  # (breakers, cases)
    failed_units: Flags  # (elements, cases): unit elements that are taken to have failed
    start: Floats
    end: Floats  # infinite where nothing more trips
    times: Floats  # (elements, cases), from the inception, if these currents lasted
    multiples: Floats
    is_last: Flags  # the fault is cleared at its end, or never

    @property
    def survey(self) -> Survey:
        return self.batch.survey

    @cached_property
    def shares(self) -> Floats:
        return self.survey.shares(self.faulted, self.batch.place[self.cases], self.batch.kind[self.cases])

    @cached_property
    def unit_has_failed(self) -> Flags:
        return np.logical_or.reduce(self.failed_units, axis=0)  # type: ignore[no-any-return]

    def case(self, at: int, held_until: float = 0.0) -> Case:
        """With the breakers stuck that would change the currents before `held_until`."""
        survey, case = self.survey, self.batch.case(self.cases[at])
        early = [survey.elements[row].device for row in np.flatnonzero(self.times[:, at] < held_until)]
        tripped = {name for device in early for name in survey.device[device].placed.breakers}
        stuck = [name for row, name in enumerate(survey.breakers) if name in tripped and not self.opened[row, at]]
        blocked = [survey.elements[row] for row in np.flatnonzero(self.failed_units[:, at])]
        changes = {f"{each.device}.{each.name}.block": "true" for each in blocked}
        return replace(case, stuck=tuple(stuck), set=changes) if stuck or changes else case

    def failed(self, at: int) -> list[str]:
        """The devices whose unit protection is taken to have failed."""
        return list(dict.fromkeys(self.survey.elements[row].device for row in np.flatnonzero(self.failed_units[:, at])))

    def after(self, at: int) -> str:
        """Words for the openings so far, to follow a case."""
        names, words = [name for row, name in enumerate(self.survey.breakers) if self.opened[row, at]], ""
        if names:
            words = f", once {listed(names)} {'has' if len(names) == 1 else 'have'} opened"
        if failed := self.failed(at):
            words += f" without the differential protection of {listed(failed)}"
        return words


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def earliest(times: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """The least of each group of rows: (groups, cases)."""
    found = np.full((len(groups), times.shape[1]), np.inf)
    for least, rows in zip(found, groups, strict=True):
        for row in rows:
            np.minimum(least, times[row], out=least)
    return found


class _Breakers:
    """Which elements trip each of a survey's breakers, and how long it takes to open."""

    def __init__(self, survey: Survey) -> None:
        self.graded: list[list[int]] = []
        self.unit: list[list[int]] = []
        self.openings = np.zeros((len(survey.breakers), 1))
        self.stuck = np.zeros((len(survey.breakers), 1), bool)
        self.of_device = {
            name: [survey.breakers.index(each) for each in survey.device[name].placed.breakers] for name in survey.rows
        }
        for number, name in enumerate(survey.breakers):
            own = {row: each for row, each in enumerate(survey.elements) if number in self.of_device[each.device]}
            self.graded.append([row for row, each in own.items() if each.is_graded])
            self.unit.append([row for row, each in own.items() if each.principle == "unit"])
            self.stuck[number] = survey.study.breakers[name].stuck
            if not any(each.is_fuse for each in own.values()):  # a fuse's clearing time has its arc in it
                self.openings[number] = survey.study.breakers[name].opening + _ARCING / survey.study.frequency
        self.units = sorted({row for rows in self.unit for row in rows})

    def trips(self, times: Floats, opened: Flags, failed_units: Flags) -> tuple[Floats, Flags]:
        """When each closed breaker is told to open, and the unit elements that are taken to have failed by then."""
        trips, by_unit = earliest(times, self.graded), earliest(times, self.unit)
        fails = ((np.maximum(trips, by_unit) < np.inf) & ~opened).any(axis=0) | failed_units[self.units].any(axis=0)
        trips = np.where(fails, trips, np.minimum(trips, by_unit))
        trips[opened] = np.inf
        failed_units = failed_units.copy()
        failed_units[self.units] |= fails & (times[self.units] < np.inf)
        return trips, failed_units


def clearing_stages(batch: Batch) -> Iterator[ClearingStage]:
    survey, breakers = batch.survey, _Breakers(batch.survey)
    cases, faulted = np.arange(len(batch)), batch.at_inception
    least, start = _CLEARED * largest_phase(faulted.drawn), np.zeros(len(batch))
    opened = np.zeros((len(survey.breakers), len(batch)), bool)
    failed = np.zeros((len(survey.elements), len(batch)), bool)
    left: Any = 1.0  # of each element's time
    for number in range(_MOST_STAGES):
        own, multiples = survey.respond(faulted)
        if number:
            for name, rows in survey.rows.items():  # a device whose breakers are open has no more to do
                own[rows, opened[breakers.of_device[name]].all(axis=0)] = np.inf
        own[failed] = np.inf
        times = start + left * own if number else own
        trips, then_failed = breakers.trips(times, opened, failed)
        end = np.where(breakers.stuck, np.inf, trips + breakers.openings).min(axis=0, initial=np.inf)
        # A breaker that has its trip by then cannot be called back.
        then_open = opened | ((trips <= end) & (trips < np.inf) & ~breakers.stuck)

        going = np.flatnonzero(end < np.inf)
        uncleared = going[largest_phase(batch.solve(cases[going], then_open[:, going].T).drawn) > least[cases[going]]]
        is_last = np.ones(len(cases), bool)
        is_last[uncleared] = number == _MOST_STAGES - 1
        yield ClearingStage(batch, number, cases, faulted, opened, failed, start, end, times, multiples, is_last)
        if not len(uncleared):
            return
        own, start = own.take(uncleared, axis=1), end[uncleared]
        with np.errstate(invalid="ignore", divide="ignore"):
            left = np.where(own < np.inf, np.maximum((times.take(uncleared, axis=1) - start) / own, 1e-9), 1.0)
        cases, opened, failed = cases[uncleared], then_open.take(uncleared, axis=1), then_failed.take(uncleared, axis=1)
        faulted = batch.solve(cases, opened.T)
