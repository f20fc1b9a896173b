"""Why each finding that `check` still has could not be set away."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from relaysim.jobs.check.clearing import listed
from relaysim.jobs.check.findings import CheckFinding, amperes
from relaysim.jobs.propose.draft import Draft
from relaysim.jobs.propose.grading import TIGHT, Demand, Graded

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
        self._by_devices: dict[tuple[str, ...], list[Demand]] = defaultdict(list)
        self._backups: dict[str, list[str]] = defaultdict(list)  # those that one more step of a dial would catch up
        self._primaries: dict[str, list[str]] = defaultdict(list)
        for each in sorted(graded.demands, key=lambda each: -each.shortfall(self.values)):
            self._by_devices[graded.owners[each.backup].device, graded.owners[each.primary].device].append(each)
            short = each.shortfall(self.values)
            if short + each.primary_gain * self._step(each.primary) > 0:
                self._backups[each.primary].append(each.backup)
            if short + each.backup_gain * self._step(each.backup) > 0:
                self._primaries[each.backup].append(each.primary)

    def _step(self, label: str) -> float:
        return self.graded.knobs[label].step if label in self.graded.knobs else 0

    def conflict(self, finding: CheckFinding) -> Conflict:
        return Conflict(finding.rule, finding.devices, finding.severity, finding.message, self._reason(finding))

    def _reason(self, finding: CheckFinding) -> str | None:
        draft, name = self.draft, finding.devices[0]
        demands = self._by_devices.get(finding.devices, []) if finding.rule in _GRADING else []
        if short := [each for each in demands if each.shortfall(self.values) > TIGHT]:
            told = finding.message.partition(":")[0]
            return self._pair(max(short, key=lambda each: (f"{each.backup} " in told) + (f"{each.primary} " in told)))
        if finding.rule == "breaker-duty":
            return "No setting mends this: it needs stronger breakers or a lower fault level."
        for study in draft.studies if name in draft.base.relays else ():
            if (
                finding.scenarios == (study.scenario,)
                and study.relays[name].settings != draft.base.relays[name].settings
            ):
                return f"The scenario {study.scenario} gives {name} settings of its own, which are left alone."
        if name in draft.devices and draft.is_fixed(name):
            return f"{name} is held fixed."
        notes = [each for each in draft.notes if each.device in finding.devices and each.rule == finding.rule]
        if finding.rule == "setting-range":
            own = (each for each in draft.notes if each.device == name and "left alone" in each.message)
            notes = [each for each in own if f"[{each.table}]" in finding.message]
        if finding.rule == "insensitive" and (blind := self._blind(finding)):
            return blind
        if notes:
            note = max(notes, key=lambda each: f"{each.device} {each.table} " in finding.message)
            return f"{note.device} {note.table}: {note.message}"
        if finding.rule == "transformer-damage" and len(finding.devices) > 1:
            unit = finding.devices[-1]
            if not any(at.element == unit for each in draft.devices.values() for at in each.placed.terminals):
                return f"{unit} has no device of its own, and {name} is set for a larger circuit. It needs one."
        return None

    def _blind(self, finding: CheckFinding) -> str | None:
        """A fault whose current is under the pickups that load and ranges allow."""
        numbers, name = finding.numbers, finding.devices[0]
        if "residual" not in numbers or name not in self.draft.devices:
            return None
        own = [each for each in self.graded.owners.values() if each.device in finding.devices]
        residual = numbers["residual"] > 0.02 * numbers["current"]
        levels = [each for each in own if each.family == "overcurrent" and each.direction != "reverse"]
        if residual and any(each.ground for each in levels):
            return None
        phase = min((each for each in levels if not each.ground), key=lambda each: each.pickup, default=None)
        lines = self.draft.working.get(phase.device, {}).get(phase.name, []) if phase else []
        load = next((each for each in lines if each.subject == "Largest load"), None)
        if not phase or not load or numbers["current"] >= phase.pickup * self.draft.base.limits.sensitivity / 100:
            return None
        lacks = "it has no ground element" if residual else "no residual current reaches it"
        return (
            f"The fault gives it only {amperes(numbers['current'])}, {lacks}, and {phase.label} is set above a load of "
            f"{load.result} ({load.formula}). It needs a device nearer the fault, or another kind of element."
        )

    def _pair(self, demand: Demand) -> str:
        backup, primary = demand.backup, demand.primary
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
            fresh = [each for each in dict.fromkeys(links[way[-1]]) if each not in seen] * (
                way[-1] in self.graded.knobs
            )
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
        return f"{label} must {'lead' if slower else 'wait for'} {way[-1]}{through}" + f", which {limit}" * bool(limit)

    def _limit(self, label: str, slower: bool) -> str | None:
        element, knob = self.graded.owners[label], self.graded.knobs.get(label)
        if knob and knob.heaviest:
            limit, why = knob.high if slower else knob.low
            return f"can be no {'slower' if slower else 'faster'} for {why}" if abs(knob.value - limit) < 1e-9 else None
        if element.is_fuse:
            return "is a fuse, chosen for its load and its smallest fault"
        if element.is_undelayed:
            return "trips without delay"
        return "is held fixed" if self.draft.is_fixed(element.device, element.name) else "keeps its old time"
