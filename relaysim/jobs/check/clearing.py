"""Steps each fault through the openings of its breakers, in the order that the devices trip.

Overcurrent and distance elements are what must be graded. So wherever one of them responds on a breaker that unit
protection would open too, the sequence goes on as if the unit protection had failed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.jobs.check.cases import Case
from relaysim.jobs.check.elements import Floats
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.switched_faults import Faulted, Indices, largest_phase

Flags = NDArray[np.bool_]

_CLEARED = 0.02  # of the current at inception
_MOST_STEPS = 12


@dataclass(frozen=True, eq=False)
class Spell:
    """The time between two openings, for those of a batch's cases that still burn. The last axis is the case."""

    batch: Batch
    number: int  # openings so far
    cases: Indices
    faulted: Faulted
    opened: Flags  # (breakers, cases)
    bypassed: Flags  # (elements, cases): unit elements that are taken to have failed
    start: Floats
    end: Floats  # infinite where nothing more trips
    times: Floats  # (elements, cases), from the inception, if these currents lasted
    multiples: Floats
    trips: Floats  # (breakers, cases): when each is told to open
    is_last: Flags  # the fault is cleared at its end, or never

    @property
    def survey(self) -> Survey:
        return self.batch.survey

    @cached_property
    def shares(self) -> Floats:
        return self.survey.shares(self.faulted, self.batch.place[self.cases], self.batch.kind[self.cases])

    @cached_property
    def without_unit(self) -> Flags:
        return np.logical_or.reduce(self.bypassed, axis=0)  # type: ignore[no-any-return]

    def case(self, at: int, held_until: float = 0.0) -> Case:
        """With the breakers stuck that would change the currents before `held_until`."""
        survey, case = self.survey, self.batch.case(self.cases[at])
        early = [survey.elements[row].device for row in np.flatnonzero(self.times[:, at] < held_until)]
        tripped = {name for device in early for name in survey.device[device].placed.breakers}
        stuck = [name for row, name in enumerate(survey.breakers) if name in tripped and not self.opened[row, at]]
        blocked = [survey.elements[row] for row in np.flatnonzero(self.bypassed[:, at])]
        changes = tuple((f"{each.device}.{each.name}.block", "true") for each in blocked)
        return replace(case, stuck=tuple(stuck), changes=changes)

    def failed(self, at: int) -> list[str]:
        """The devices whose unit protection is taken to have failed."""
        return list(dict.fromkeys(self.survey.elements[row].device for row in np.flatnonzero(self.bypassed[:, at])))

    def after(self, at: int) -> str:
        """Words for the openings so far, to follow a case."""
        names = [name for row, name in enumerate(self.survey.breakers) if self.opened[row, at]]
        once = f", once {listed(names)} {'has' if len(names) == 1 else 'have'} opened" if names else ""
        return once + (f" without the differential protection of {listed(self.failed(at))}" if self.failed(at) else "")


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def earliest(times: Floats, rows: Any) -> Floats:
    """The least of some rows."""
    found = np.full(times.shape[1], np.inf)
    for row in rows:
        np.minimum(found, times[row], out=found)
    return found


def spells(batch: Batch) -> Iterator[Spell]:
    survey, study = batch.survey, batch.survey.study
    tripping = [
        [row for row, each in enumerate(survey.elements) if name in survey.device[each.device].placed.breakers]
        for name in survey.breakers
    ]
    graded, unit = (
        [[row for row in rows if survey.elements[row].family in families] for rows in tripping]
        for families in (("overcurrent", "distance"), ("unit",))
    )
    # A fuse's clearing time has its arc in it. A breaker's poles wait for current zeros, half a cycle at most.
    openings = np.array(
        [
            0.0
            if any(survey.elements[row].is_fuse for row in rows)
            else study.breakers[name].opening + 0.4 / study.frequency
            for name, rows in zip(survey.breakers, tripping, strict=True)
        ]
    )[:, None]
    stuck = np.array([study.breakers[name].stuck for name in survey.breakers], bool)[:, None]

    devices = [
        (rows, [survey.breakers.index(name) for name in survey.device[device].placed.breakers])
        for device, rows in survey.rows.items()
    ]
    units = sorted({row for rows in unit for row in rows})

    cases, faulted = np.arange(len(batch)), batch.at_inception
    least, start = _CLEARED * largest_phase(faulted.drawn), np.zeros(len(batch))
    opened = np.zeros((len(survey.breakers), len(batch)), bool)
    bypassed = np.zeros((len(survey.elements), len(batch)), bool)
    left: Any = 1.0  # of each element's time
    for number in range(_MOST_STEPS):
        own, multiples = survey.respond(faulted)
        for rows, own_breakers in devices if number else ():  # one whose breakers are open has no more to do
            own[rows, opened[own_breakers].all(axis=0)] = np.inf
        own[bypassed] = np.inf
        times = start + left * own if number else own
        trips = np.array([earliest(times, rows) for rows in graded]).reshape(opened.shape)
        by_unit = np.array([earliest(times, rows) for rows in unit]).reshape(opened.shape)
        fails = ((np.maximum(trips, by_unit) < np.inf) & ~opened).any(axis=0) | bypassed[units].any(axis=0)
        trips = np.where(fails, trips, np.minimum(trips, by_unit))
        sooner = bypassed.copy()
        sooner[units] |= fails & (times[units] < np.inf)
        trips[opened] = np.inf
        end = np.where(stuck, np.inf, trips + openings).min(axis=0, initial=np.inf)
        # A breaker that has its trip by then cannot be called back.
        then_open = opened | ((trips <= end) & (trips < np.inf) & ~stuck)

        going = np.flatnonzero(end < np.inf)
        burning = going[largest_phase(batch.solve(cases[going], then_open[:, going].T).drawn) > least[cases[going]]]
        is_last = np.ones(len(cases), bool)
        is_last[burning] = number == _MOST_STEPS - 1
        yield Spell(batch, number, cases, faulted, opened, bypassed, start, end, times, multiples, trips, is_last)
        if not len(burning):
            return
        own, start = own.take(burning, axis=1), end[burning]
        with np.errstate(invalid="ignore", divide="ignore"):
            left = np.where(own < np.inf, np.maximum((times.take(burning, axis=1) - start) / own, 1e-9), 1.0)
        cases, opened, bypassed = cases[burning], then_open.take(burning, axis=1), sooner.take(burning, axis=1)
        faulted = batch.solve(cases, opened.T)
