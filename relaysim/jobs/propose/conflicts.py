"""Why each finding that `check` still has could not be set away."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from relaysim.jobs.check.clearing import listed
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, amperes
from relaysim.jobs.check.rules.grading import CURVE_SLACK
from relaysim.jobs.check.survey import LEAST_RESIDUAL
from relaysim.jobs.propose.draft import Draft
from relaysim.jobs.propose.grading import Constraint, Graded
from relaysim.jobs.propose.rules.overcurrent import LARGEST_LOAD
from relaysim.jobs.propose.working import Working

_GRADING = ("grading-margin", "zone-overlap", "fuse-coordination")


@dataclass(frozen=True)
class Conflict:
    rule: str
    devices: tuple[str, ...]
    severity: str
    finding: str
    reason: str | None  # None where the cause was not found


class Explainer:
    def __init__(self, draft: Draft, graded: Graded) -> None:
        self.draft, self.graded, self.values = draft, graded, graded.values
        self._by_devices: dict[tuple[str, ...], list[Constraint]] = defaultdict(list)
        self._backups: dict[str, list[str]] = defaultdict(list)  # those that one more step of a dial would catch up
        self._primaries: dict[str, list[str]] = defaultdict(list)
        for each in sorted(graded.constraints, key=lambda each: -each.shortfall(self.values)):
            self._by_devices[graded.owners[each.backup].device, graded.owners[each.primary].device].append(each)
            short = each.shortfall(self.values)
            if short + each.primary_gain * self._step(each.primary) > 0:
                self._backups[each.primary].append(each.backup)
            if short + each.backup_gain * self._step(each.backup) > 0:
                self._primaries[each.backup].append(each.primary)

    def _step(self, label: str) -> float:
        return self.graded.settings[label].step if label in self.graded.settings else 0

    def conflict(self, finding: CheckFinding) -> Conflict:
        return Conflict(finding.rule, finding.devices, finding.severity, finding.message, self._reason(finding))

    def _reason(self, finding: CheckFinding) -> str | None:
        """The first cause that is found, from the most to the least direct."""
        if finding.rule == "breaker-duty":
            return "No setting mends this: it needs stronger breakers or a lower fault level."
        causes = self._short_margin, self._not_adjustable, self._blind, self._noted, self._no_own_device
        return next(filter(None, (cause(finding) for cause in causes)), None)

    def _short_margin(self, finding: CheckFinding) -> str | None:
        constraints = self._by_devices.get(finding.devices, [])
        short = [each for each in constraints if each.shortfall(self.values) > CURVE_SLACK]
        if finding.rule not in _GRADING or not short:
            return None
        return self._pair(max(short, key=lambda each: len({each.backup, each.primary} & {*finding.labels})))

    def _not_adjustable(self, finding: CheckFinding) -> str | None:
        draft, name = self.draft, finding.devices[0]
        if name not in draft.base.relays:
            return None
        for study in (each for each in draft.studies if finding.scenarios == (each.scenario,)):
            if study.relays[name].settings != draft.base.relays[name].settings:
                return f"The scenario {study.scenario} gives {name} settings of its own, which are left alone."
        return f"{name} is held fixed." if name in draft.devices and draft.is_fixed(name) else None

    def _noted(self, finding: CheckFinding) -> str | None:
        """What a rule has said already, best of the very element."""
        notes = [each for each in self.draft.notes if each.device in finding.devices]
        named = [each for each in notes if f"{each.device} {each.table}" in finding.labels]
        if finding.rule == "setting-range":
            fitting = [each for each in named if each.left_alone]
        else:
            fitting = [each for each in (*named, *notes) if each.rule == finding.rule]
        return f"{fitting[0].device} {fitting[0].table}: {fitting[0].message}" if fitting else None

    def _no_own_device(self, finding: CheckFinding) -> str | None:
        if finding.rule != "transformer-damage" or len(finding.devices) == 1:
            return None
        name, transformer = finding.devices
        if any(at.element == transformer for each in self.draft.devices.values() for at in each.placed.terminals):
            return None
        return f"{transformer} has no device of its own, and {name} is set for a larger circuit. It needs one."

    def _blind(self, finding: CheckFinding) -> str | None:
        """A fault whose current is under the pickups that load and ranges allow."""
        numbers, name = finding.numbers, finding.devices[0]
        if finding.rule != "insensitive" or "residual" not in numbers or name not in self.draft.devices:
            return None
        own = [each for each in self.graded.owners.values() if each.device in finding.devices]
        residual = numbers["residual"] > LEAST_RESIDUAL * numbers["current"]
        levels = [each for each in own if each.principle == "overcurrent" and each.direction != "reverse"]
        if residual and any(each.ground for each in levels):
            return None
        phase = min((each for each in levels if not each.ground), key=lambda each: each.pickup, default=None)
        load = phase and self._load_of(phase)
        if not phase or not load or numbers["current"] >= phase.pickup * self.draft.base.limits.sensitivity / 100:
            return None
        lacks = "it has no ground element" if residual else "no residual current reaches it"
        return (
            f"The fault gives it only {amperes(numbers['current'])}, {lacks}, and {phase.label} is set above a load of "
            f"{load.result} ({load.formula}). It needs a device nearer the fault, or another kind of element."
        )

    def _load_of(self, element: TripElement) -> Working | None:
        lines = self.draft.working.get(element.device, {}).get(element.name, [])
        return next((each for each in lines if each.subject == LARGEST_LOAD), None)

    def _pair(self, constraint: Constraint) -> str:
        backup, primary = constraint.backup, constraint.primary
        ring = self._way(backup, self._backups, lambda label: label == primary)
        if ring:
            mend = "It needs direction, a pilot scheme or a faster zone."
            if len(ring) == 2:
                return f"{backup} and {primary} each back up the other, and no times suit both ways. {mend}"
            return f"{backup} must wait for {primary}, and so round a ring through {listed(ring[1:-1])}. {mend}"
        return f"{self._held(backup, True)}, and {self._held(primary, False)}."

    def _way(self, start: str, links: dict[str, list[str]], arrived: Callable[[str], object]) -> list[str] | None:
        """The shortest chain of tight margins to an element for which `arrived` holds."""
        ways, seen = [[start]], {start}
        for way in ways:
            if arrived(way[-1]):
                return way
            if way[-1] in self.graded.settings:
                fresh = [each for each in dict.fromkeys(links[way[-1]]) if each not in seen]
                seen.update(fresh)
                ways += [[*way, each] for each in fresh]
        return None

    def _held(self, label: str, slower: bool) -> str:
        links = self._backups if slower else self._primaries
        way = self._way(label, links, lambda each: self._limit(each, slower)) or [label, *links[label][:1]]
        limit = self._limit(way[-1], slower)
        if len(way) == 1:
            return f"{label} {limit or 'is at a compromise between its faults'}"
        through = f" (through {listed(way[1:-1])})" if len(way) > 2 else ""
        text = f"{label} must {'lead' if slower else 'wait for'} {way[-1]}{through}"
        return f"{text}, which {limit}" if limit else text

    def _limit(self, label: str, slower: bool) -> str | None:
        element, setting = self.graded.owners[label], self.graded.settings.get(label)
        if setting and setting.heaviest:
            word, (limit, why) = ("slower", setting.high) if slower else ("faster", setting.low)
            return f"can be no {word} for {why}" if abs(setting.value - limit) < 1e-9 else None
        if element.is_fuse:
            return "is a fuse, chosen for its load and its smallest fault"
        if element.is_undelayed:
            return "trips without delay"
        return "is held fixed" if self.draft.is_fixed(element.device, element.name) else "keeps its old time"
