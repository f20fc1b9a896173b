"""Who backs up whom in each case: from the areas, and from the way that the fault current takes through them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from relaysim.jobs.check.clearing import ClearingStage, Flags, earliest
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.survey import Survey
from relaysim.jobs.check.walk import FEEDS, RESPONDS, SIGNATURE, walk
from relaysim.lanes.compiler import compiled_loop, interpreted
from relaysim.network.switched_faults import Indices

_LEAST_SHARE = 0.002  # of the fault current, which makes a location part of its way


@dataclass(frozen=True, eq=False)
class Pairs:
    """One entry for each primary relay location, each backup device and principle that is timing, and each case."""

    case: Indices  # within the stage
    primary: Indices  # a location
    between: Indices  # the last location on the way that responds, or -1
    primary_element: Indices  # the first there of the backup's own principle, or of any if none of those responds
    backup_element: Indices
    primary_time: Floats
    backup_time: Floats
    fastest: Floats  # the time of anything at the primary location
    due: Flags  # whether either of them trips in this stage


class Pairing:
    """The primary is the first location that responds on each way from the fault back to a source."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.clearing = [[row for row in rows if _is_primary(survey.elements[row])] for rows in survey.at_location]
        groups: dict[tuple[int, str, str], list[int]] = defaultdict(list)
        for location, rows in enumerate(survey.at_location):
            for row, each in ((row, survey.elements[row]) for row in rows):
                if each.principle != "unit" and not (each.is_fuse and each.principle != "melting"):
                    groups[location, each.device, each.principle].append(row)
        self.groups, self.group_location = list(groups.values()), np.array([key[0] for key in groups], int)
        self._by_distance = np.array([key[2] == "distance" for key in groups], int)
        self._counts = np.bincount(self.group_location, minlength=len(survey.locations))
        self._plain = np.array([area.is_plain_line for area in survey.areas.all], bool)

    def pairs(self, stage: ClearingStage) -> Pairs:
        survey, times = self.survey, stage.times

        def of_principles(*principles: str) -> list[list[int]]:
            return [[row for row in rows if survey.elements[row].principle in principles] for rows in self.clearing]

        graded, backups = earliest(times, of_principles("overcurrent", "distance")), earliest(times, self.groups)
        fastest = np.minimum(graded, earliest(times, of_principles("unit")))
        timing = np.zeros(fastest.shape, bool)
        for location, own in zip(self.group_location, backups, strict=True):
            timing[location] |= own < np.inf
        strength = np.where(fastest < np.inf, RESPONDS, FEEDS * (timing | (np.abs(stage.shares) > _LEAST_SHARE)))
        codes = np.where(stage.shares > 0, strength, -strength).astype(np.int8)
        case, primary, behind, between = self._walk(codes, timing, stage.batch.area[stage.cases])
        # Each of the backup location's groups that is timing.
        entry, group = np.nonzero(np.arange(self._counts.max(initial=0)) < self._counts[behind][:, None])
        group += (np.cumsum(self._counts) - self._counts)[behind[entry]]
        kept = backups[group, case[entry]] < np.inf
        case, primary, between, group = case[entry[kept]], primary[entry[kept]], between[entry[kept]], group[kept]

        alike = [*of_principles("overcurrent"), *of_principles("distance")]
        own, own_time = _first(times, alike, primary + len(survey.locations) * self._by_distance[group], case)
        other, first = _first(times, self.clearing, primary, case)
        backup, backup_time = _first(times, self.groups, group, case)
        due = np.minimum(np.where(graded[primary, case] < np.inf, graded[primary, case], first), backup_time)
        return Pairs(
            case=case,
            primary=primary,
            between=between,
            primary_element=np.where(own_time < np.inf, own, other),
            backup_element=backup,
            primary_time=np.where(own_time < np.inf, own_time, first),
            backup_time=backup_time,
            fastest=first,
            due=due <= stage.end[case],
        )

    def _walk(self, codes: Any, timing: Flags, faulted: Indices) -> Any:
        areas = self.survey.areas
        run: Any = walk if interpreted() else compiled_loop(walk, SIGNATURE)
        numbers = [np.array(each, np.int64) for each in (faulted, areas.ahead, areas.behind)]
        given = np.ascontiguousarray(codes.T), np.ascontiguousarray(timing.T), *numbers, self._plain
        found = np.empty((8 * len(faulted), 4), np.int64)
        if (count := run(*given, found)) > len(found):
            run(*given, found := np.empty((count, 4), np.int64))
        return found[:count].T


def _is_primary(element: TripElement) -> bool:
    """A reverse zone is local backup, which nothing has to wait for."""
    return element.principle != "melting" and (element.principle, element.direction) != ("distance", "reverse")


def _first(times: Floats, lists: list[list[int]], chosen: Indices, cases: Indices) -> tuple[Indices, Floats]:
    """The earliest element of each chosen list in each case, and its time."""
    elements, least = np.zeros(len(cases), np.intp), np.full(len(cases), np.inf)
    lengths = np.array([len(rows) for rows in lists], int)[chosen]
    for place in range(lengths.max(initial=0)):
        at = np.flatnonzero(lengths > place)
        rows = np.array([rows[place] if place < len(rows) else 0 for rows in lists])[chosen[at]]
        own = times[rows, cases[at]]
        sooner = own < least[at]
        elements[at[sooner]], least[at[sooner]] = rows[sooner], own[sooner]
    return elements, least
