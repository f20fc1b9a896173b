"""grading-margin, zone-overlap and fuse-coordination: each backup against each device that it backs up."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import CheckFinding, Claim, Rule, amperes, seconds, worst_of_each
from relaysim.jobs.check.pairs import Pairing, Pairs
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.components import Source
from relaysim.network.switched_faults import TO_PHASES, Indices, Probe, largest_phase

HORIZON = 30.0  # seconds: a backup that takes longer is too near its pickup to time
_CURVE_SLACK = 0.002  # seconds
_TIMER_SLACK = 1.0  # cycles, by which the pickup times of two timed elements may differ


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
        self._distance = np.array([each.family == "distance" for each in elements], np.bool_)
        self._melts = np.array([each.family == "melting" for each in elements], np.bool_)
        self._fuse = np.array([each.is_fuse for each in elements], np.bool_)
        self._timer = np.array([each.curve is None or each.curve.is_definite for each in elements], np.bool_)
        # A grid's own bus is cleared by protection that the study does not hold.
        grids = {name for each in survey.study.in_service(Source) for name in (each.bus, f"{each.id}@{each.bus}")}
        self._foreign = np.array([place.name in grids for place in survey.places], np.bool_)
        breakers = [survey.device[each.device].placed.breakers for each in elements]
        self._opening = np.array(
            [max((survey.study.breakers[name].opening for name in own), default=0) for own in breakers]
        )

    def inspect(self, batch: Batch) -> None:
        self._derailed = self._foreign[batch.place]

    def follow(self, spell: Spell) -> None:
        pairs, limits = self._pairing.pairs(spell), spell.survey.limits
        backup, primary = pairs.backup_element, pairs.primary_element
        # A backup must wait this long after the primary's trip, and may use this much of its own time.
        lead = np.where(self._melts[backup], self._opening[primary] * ~self._fuse[primary], limits.margin)
        ratio = np.where(self._melts[backup], limits.fuse_ratio / 100, 1.0)
        timers = (self._timer[backup] | self._timer[primary]) & ~self._melts[backup]
        slack = np.where(timers, _TIMER_SLACK / spell.survey.study.frequency, _CURVE_SLACK * ~self._melts[backup])
        short = pairs.primary_time + lead - ratio * pairs.backup_time
        graded = pairs.due & (pairs.backup_time < HORIZON)
        # What follows a wrong trip, or a failure that a distance zone is not graded for, says nothing new.
        graded &= ~self._derailed[spell.cases[pairs.case]]
        graded &= ~(spell.without_unit[pairs.case] & self._distance[backup] & ~self._distance[primary])
        self._derailed[spell.cases[pairs.case[pairs.backup_time <= spell.end[pairs.case]]]] = True
        self.weigh(spell, pairs, np.flatnonzero(graded), lead, ratio)
        keys = (backup * len(self._fuse) + primary) * (len(spell.survey.posts) + 1) + pairs.between + 1

        near = np.flatnonzero(graded & (pairs.between < 0))
        for at in near[worst_of_each(keys[near], short[near])]:
            self._note_pair(spell, pairs, at)
        bad = np.flatnonzero(graded & (short > slack))
        # Past a second the order is simply wrong, and the plainest case shows that best.
        plainness = 0.01 * (spell.batch.in_outage[spell.cases[pairs.case[bad]]] + spell.number)
        badness = (
            np.minimum(short[bad], 1.0)
            - 0.005 * (pairs.backup_time + pairs.primary_time)[bad].clip(max=100)
            - plainness
        )
        # A case that nothing quicker hides comes first.
        hidden = pairs.fastest[bad] + lead[bad] <= ratio[bad] * pairs.backup_time[bad]
        badness -= 2 * (hidden | spell.without_unit[pairs.case[bad]])
        for index in worst_of_each(keys[bad], badness):
            at = bad[index]
            waiting, clearing = spell.survey.elements[backup[at]], spell.survey.elements[primary[at]]
            rows = spell.survey.at_post[pairs.between[at]] if pairs.between[at] >= 0 else []
            between = frozenset(spell.survey.elements[row].device for row in rows)
            key = _rule(waiting, clearing), waiting.device, clearing.device, waiting.ground, between
            self.worst.offer(spell.survey, key, badness[index], self._finding, spell, pairs, at, lead[at], ratio[at])

    def weigh(self, spell: Spell, pairs: Pairs, graded: Indices, lead: Floats, ratio: Floats) -> None:
        """For `propose`, which must keep the same margins: the entries of `pairs` that count, and what each asks."""

    def _note_pair(self, spell: Spell, pairs: Pairs, at: int) -> None:
        backup, primary = (spell.survey.elements[rows[at]] for rows in (pairs.backup_element, pairs.primary_element))
        key, margin = (backup.device, primary.device, backup.ground), pairs.backup_time[at] - pairs.primary_time[at]
        if key not in self.pairs or margin < self.pairs[key].margin:
            self.pairs[key] = Pair(*key, float(margin))

    def _finding(self, spell: Spell, pairs: Pairs, at: int, lead: float, ratio: float) -> CheckFinding:
        survey, case = spell.survey, pairs.case[at]
        backup, primary = survey.elements[pairs.backup_element[at]], survey.elements[pairs.primary_element[at]]
        late, early, first = float(pairs.backup_time[at]), float(pairs.primary_time[at]), float(pairs.fastest[at])
        currents = [measured(spell, each, case) for each in (backup, primary)]
        verbs = ["melts" if backup.is_fuse else "trips", "clears" if primary.is_fuse else "trips"]
        text = (
            f"{backup.label} {verbs[0]} in {seconds(late)} at {amperes(currents[0])}, and "
            f"{primary.label} {verbs[1]} in {seconds(early)} at {amperes(currents[1])}"
        )
        if backup.is_fuse:
            used = f"{100 * (early + lead) / late:.0f} % of the melting time"
            text += f"{f' and opens {seconds(lead)} later' if lead else ''}: {used}, where {100 * ratio:g} % is allowed"
        else:
            text += f": a margin of {seconds(late - early)}, where {lead:g} s is asked"
        text += f". The fault is {spell.batch.case(spell.cases[case])}{spell.after(case)}."
        covered = first + lead <= ratio * late
        if covered:
            rows = self._pairing.clearing[pairs.primary[at]]
            quicker = survey.elements[min(rows, key=lambda row: spell.times[row, case])]
            text += f" It matters only if {quicker.label}, at {seconds(first)}, fails."

        until = min(max(late, early), late + 1.0) + 0.1
        shown = spell.case(case, until)
        if backup.is_fuse:
            shown = replace(shown, changes=(*shown.changes, (f"{backup.device}.{backup.name}.operates_at", "melting")))
        by_shot = any(survey.device[each.device].changes_by_shot for each in (backup, primary))
        claim = Claim(_family(survey, primary), _family(survey, backup), until + 0.2 * late, lead, ratio)
        wrong_trip = late < first + self._opening[pairs.primary_element[at]] * (not primary.is_fuse)
        plain = not spell.failed(case)
        return CheckFinding(
            _rule(backup, primary),
            (backup.device, primary.device),
            "high" if wrong_trip and plain else "medium" if plain and not covered else "low",
            text,
            {"margin": late - early, "backup_time": late, "primary_time": early}
            | {"backup_current": currents[0], "primary_current": currents[1]},
            shown,
            early + lead - ratio * late,
            None if by_shot else claim,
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
                worse = replace(
                    worse, message=f"{worse.message} Also, {other.message}", numbers=numbers, scenarios=scenarios
                )
            yield worse


def _rule(backup: TripElement, primary: TripElement) -> str:
    if backup.is_fuse or primary.is_fuse:
        return "fuse-coordination"
    return "zone-overlap" if backup.family == primary.family == "distance" else "grading-margin"


def _family(survey: Survey, element: TripElement) -> tuple[tuple[str, str], ...]:
    own = survey.device[element.device].elements
    return tuple(
        (each.device, each.name) for each in own if (each.family, each.posts) == (element.family, element.posts)
    )


def measured(spell: Spell, element: TripElement, at: int) -> float:
    """Primary amperes: what an overcurrent element compares with its pickup, else a phase or residual current."""
    if element.family in ("overcurrent", "melting") and not hasattr(element.block, "low_current"):
        return float(spell.multiples[spell.survey.elements.index(element), at] * element.pickup)
    currents = spell.faulted.during(Probe("current", element.posts[0]), np.array([at]))
    return float(abs((currents @ TO_PHASES).sum()) if element.ground else largest_phase(currents)[0])
