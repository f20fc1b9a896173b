"""grading-margin, zone-overlap and fuse-coordination: each backup against each device that it backs up."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from relaysim.base.phasors import TO_PHASES
from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import CheckFinding, Expectation, Rule, amperes, seconds, severity_of, worst_of_each
from relaysim.jobs.check.pairs import Pairing, Pairs
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.components import Source
from relaysim.network.switched_faults import Indices, Probe, largest_phase

HORIZON = 30.0  # seconds: a backup that takes longer is too near its pickup to time
CURVE_SLACK = 0.002  # seconds by which a margin may fall short
_TIMER_SLACK = 1.0  # cycles, by which the pickup times of two timed elements may differ

# Which case shows a short margin best. The shortfall counts, and these take from it. All are seconds, and assumed.
_LARGEST_SHORTFALL = 1.0  # past it the order is simply wrong, and the plainest case shows that best
_SLOWNESS_PENALTY = 0.005  # for each second of the two trip times, up to _SLOWEST
_SLOWEST = 100.0
_COMPLICATION_PENALTY = 0.01  # for an outage, and for each opening of breakers so far
_HIDDEN_PENALTY = 2.0  # where something quicker must fail first


@dataclass(frozen=True)
class Pair:
    """The least margin that a backup keeps over the device next to it."""

    backup: str
    primary: str
    ground: bool  # whether the backup's element is a ground one
    margin: float


class Grading(Rule):
    def __init__(self) -> None:
        super().__init__()
        self.pairs: dict[tuple[str, str, bool], Pair] = {}

    def begin(self, survey: Survey) -> None:
        self._pairing, elements = Pairing(survey), survey.elements
        self._distance = np.array([each.principle == "distance" for each in elements], np.bool_)
        self._melts = np.array([each.principle == "melting" for each in elements], np.bool_)
        self._fuse = np.array([each.is_fuse for each in elements], np.bool_)
        self._timer = np.array([each.curve is None or each.curve.is_definite for each in elements], np.bool_)
        # A grid's own bus is cleared by protection that the study does not hold.
        grids = {name for each in survey.study.in_service(Source) for name in (each.bus, f"{each.id}@{each.bus}")}
        self.on_grid_bus = np.array([place.name in grids for place in survey.places], np.bool_)
        breakers = [survey.device[each.device].placed.breakers for each in elements]
        self._opening = np.array(
            [max((survey.study.breakers[name].opening for name in own), default=0) for own in breakers]
        )

    def inspect(self, batch: Batch) -> None:
        self.backup_has_tripped = np.zeros(len(batch), bool)

    def follow(self, stage: ClearingStage) -> None:
        pairs, limits = self._pairing.pairs(stage), stage.survey.limits
        backup, primary, cases = pairs.backup_element, pairs.primary_element, stage.cases[pairs.case]
        # A backup must wait this long after the primary's trip, and may use this much of its own time.
        lead = np.where(self._melts[backup], self._opening[primary] * ~self._fuse[primary], limits.margin)
        ratio = np.where(self._melts[backup], limits.fuse_ratio / 100, 1.0)
        timers = (self._timer[backup] | self._timer[primary]) & ~self._melts[backup]
        slack = np.where(timers, _TIMER_SLACK / stage.survey.study.frequency, CURVE_SLACK * ~self._melts[backup])
        short = pairs.primary_time + lead - ratio * pairs.backup_time
        graded = pairs.due & (pairs.backup_time < HORIZON)
        # What follows a wrong trip, or a failure that a distance zone is not graded for, says nothing new.
        graded &= ~(self.backup_has_tripped | self.on_grid_bus[stage.batch.place])[cases]
        graded &= ~(stage.unit_has_failed[pairs.case] & self._distance[backup] & ~self._distance[primary])
        self.backup_has_tripped[cases[pairs.backup_time <= stage.end[pairs.case]]] = True
        self.weigh(stage, pairs, np.flatnonzero(graded), lead, ratio)
        keys = (backup * len(self._fuse) + primary) * (len(stage.survey.locations) + 1) + pairs.between + 1

        near = np.flatnonzero(graded & (pairs.between < 0))
        for at in near[worst_of_each(keys[near], short[near])]:
            self._note_pair(stage, pairs, at)
        bad = np.flatnonzero(graded & (short > slack))
        hidden = pairs.fastest[bad] + lead[bad] <= ratio[bad] * pairs.backup_time[bad]
        priority = (
            np.minimum(short[bad], _LARGEST_SHORTFALL)
            - _SLOWNESS_PENALTY * (pairs.backup_time + pairs.primary_time)[bad].clip(max=_SLOWEST)
            - _COMPLICATION_PENALTY * (stage.batch.in_outage[cases[bad]] + stage.number)
            - _HIDDEN_PENALTY * (hidden | stage.unit_has_failed[pairs.case[bad]])
        )
        for index in worst_of_each(keys[bad], priority):
            at = bad[index]
            key = _key(stage.survey, pairs, at)
            self.worst.offer(stage.survey, key, priority[index], self._finding, stage, pairs, at, lead[at], ratio[at])

    def weigh(self, stage: ClearingStage, pairs: Pairs, graded: Indices, lead: Floats, ratio: Floats) -> None:
        """For `propose`, which must keep the same margins: the entries of `pairs` that count, and what each asks."""

    def _note_pair(self, stage: ClearingStage, pairs: Pairs, at: int) -> None:
        backup, primary = (stage.survey.elements[rows[at]] for rows in (pairs.backup_element, pairs.primary_element))
        key, margin = (backup.device, primary.device, backup.ground), pairs.backup_time[at] - pairs.primary_time[at]
        if key not in self.pairs or margin < self.pairs[key].margin:
            self.pairs[key] = Pair(*key, float(margin))

    def _finding(self, stage: ClearingStage, pairs: Pairs, at: int, lead: float, ratio: float) -> CheckFinding:
        survey, case = stage.survey, pairs.case[at]
        backup, primary = survey.elements[pairs.backup_element[at]], survey.elements[pairs.primary_element[at]]
        late, early, first = float(pairs.backup_time[at]), float(pairs.primary_time[at]), float(pairs.fastest[at])
        currents = [measured(stage, each, case) for each in (backup, primary)]
        verbs = ["melts" if backup.is_fuse else "trips", "clears" if primary.is_fuse else "trips"]
        text = (
            f"{backup.label} {verbs[0]} in {seconds(late)} at {amperes(currents[0])}, and "
            f"{primary.label} {verbs[1]} in {seconds(early)} at {amperes(currents[1])}"
        )
        if backup.is_fuse:
            if lead:
                text += f" and opens {seconds(lead)} later"
            text += f": {100 * (early + lead) / late:.0f} % of the melting time, where {100 * ratio:g} % is allowed"
        else:
            text += f": a margin of {seconds(late - early)}, where {lead:g} s is asked"
        text += f". The fault is {stage.batch.case(stage.cases[case])}{stage.after(case)}."
        covered = first + lead <= ratio * late
        if covered:
            rows = self._pairing.clearing[pairs.primary[at]]
            quicker = survey.elements[min(rows, key=lambda row: stage.times[row, case])]
            text += f" It matters only if {quicker.label}, at {seconds(first)}, fails."

        until = min(max(late, early), late + 1.0) + 0.1
        shown = stage.case(case, until)
        if backup.is_fuse:
            shown = replace(shown, set={**shown.set, f"{backup.device}.{backup.name}.operates_at": "melting"})
        by_shot = any(survey.device[each.device].changes_by_shot for each in (backup, primary))
        expectation = Expectation(_alike(survey, primary), _alike(survey, backup), until + 0.2 * late, lead, ratio)
        wrong_trip = late < first + self._opening[pairs.primary_element[at]] * (not primary.is_fuse)
        return CheckFinding(
            _rule(backup, primary),
            (backup.device, primary.device),
            severity_of(high=wrong_trip, low=stage.failed(case) or (covered and not wrong_trip)),
            text,
            {"margin": late - early, "backup_time": late, "primary_time": early}
            | {"backup_current": currents[0], "primary_current": currents[1]},
            shown,
            early + lead - ratio * late,
            None if by_shot else expectation,
            labels=(backup.label, primary.label),
        )

    def findings(self) -> Iterable[CheckFinding]:
        """One for each pair. Where both its phase and its ground elements fall short, it tells of both."""
        held = self.worst.items()
        short = {(backup, primary) for _, backup, primary, _, _ in held}
        by_pair: dict[tuple[str, str, str], dict[bool, CheckFinding]] = {}
        for (rule, backup, primary, ground, between), finding in sorted(held.items(), key=lambda each: each[1].rank):
            # A backup that is too fast for the device next to it is too fast for those beyond, which is no news.
            if not any((backup, nearer) in short or (nearer, primary) in short for nearer in between):
                by_pair.setdefault((rule, backup, primary), {}).setdefault(ground, finding)
        for found in by_pair.values():
            (_, worse), *rest = found.items()
            for ground, other in rest:
                kind = "ground" if ground else "phase"
                numbers = {**worse.numbers, f"{kind}_margin": other.numbers["margin"]}
                scenarios = tuple(dict.fromkeys([*worse.scenarios, *other.scenarios]))
                message = f"{worse.message} Also, {other.message}"
                worse = replace(worse, message=message, numbers=numbers, scenarios=scenarios)
            yield worse


def _key(survey: Survey, pairs: Pairs, at: int) -> tuple[str, str, str, bool, frozenset[str]]:
    """The rule, the two devices, whether the backup is a ground element, and the devices between them."""
    backup, primary = survey.elements[pairs.backup_element[at]], survey.elements[pairs.primary_element[at]]
    rows = survey.at_location[pairs.between[at]] if pairs.between[at] >= 0 else []
    between = frozenset(survey.elements[row].device for row in rows)
    return _rule(backup, primary), backup.device, primary.device, backup.ground, between


def _rule(backup: TripElement, primary: TripElement) -> str:
    if backup.is_fuse or primary.is_fuse:
        return "fuse-coordination"
    return "zone-overlap" if backup.principle == primary.principle == "distance" else "grading-margin"


def _alike(survey: Survey, element: TripElement) -> list[TripElement]:
    own = survey.device[element.device].elements
    return [each for each in own if (each.principle, each.locations) == (element.principle, element.locations)]


def measured(stage: ClearingStage, element: TripElement, at: int) -> float:
    """Primary amperes: what an overcurrent element compares with its pickup, else a phase or residual current."""
    if element.principle in ("overcurrent", "melting") and element.family != "isolated ground":
        return float(stage.multiples[stage.survey.elements.index(element), at] * element.pickup)
    currents = stage.faulted.during(Probe("current", element.locations[0]), np.array([at]))
    return float(abs((currents @ TO_PHASES).sum()) if element.ground else largest_phase(currents)[0])
