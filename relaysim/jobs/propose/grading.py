"""Grades dials and timers on the margins that `check` asks for.

Each round puts every fault on the network with the settings so far, takes every time as a straight line in its dial,
and solves. Other times change the order in which breakers open, so it is repeated until a round finds no margin short
that the last did not give up.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from relaysim.jobs.check.cases import BOLTED, Case
from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import seconds
from relaysim.jobs.check.pairs import Pairs
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.grading import HORIZON, Grading
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.rules.transformers import INRUSH_TIME
from relaysim.jobs.check.survey import Survey
from relaysim.jobs.propose.draft import Draft
from relaysim.jobs.propose.duties import Duties
from relaysim.jobs.propose.formulas.overcurrent import dial_for, withstand_time
from relaysim.jobs.propose.optimiser import HELD, Dial, Margin, best_steps
from relaysim.jobs.propose.rules.distance import least_delay
from relaysim.jobs.propose.steps import Steps
from relaysim.jobs.propose.working import Working, figure
from relaysim.network.components import Transformer
from relaysim.network.switched_faults import Indices

TIGHT = 0.002  # seconds by which a margin may fall short
_ROUNDS = 10
_PLAIN_WEIGHT = 3.0  # of a margin for a bolted fault before any breaker opens, against the others
_WELL_SEEN = 1.5  # of pickup: nearer to it every inverse curve is slow
_FINEST = 0.01  # the step of a dial or timer that has none
_NUDGE = 0.05  # of a dial, to find its slope
_SAFETY = 1.1  # on the inrush's time and under a transformer's limit


@dataclass
class Knob:
    """The dial or timer of one element. Values are in base units."""

    element: TripElement
    key: str
    steps: Steps
    value: float
    heaviest: float = 0.0  # multiple of pickup, for a fault that it is the first to clear
    lightest: float = math.inf  # the same, of the faults that it sees well
    gains: list[float] = field(default_factory=list)  # mean seconds for each unit, over such faults
    low: tuple[float, str] = (0.0, "")  # with the reason
    high: tuple[float, str] = (math.inf, "")

    @property
    def step(self) -> float:
        return (self.steps.step or _FINEST) * self.steps.size

    def gain(self, multiples: Any) -> Floats:
        """Seconds for each unit of the setting."""
        if (curve := self.element.curve) is None:
            return np.ones(np.shape(multiples))
        multiples, nudge = np.maximum(multiples, 1 + 1e-9) * curve.threshold, _NUDGE * max(self.value, 0.1)
        flat = self.element.values["flat_above"]
        later, now = (curve.operate_times(multiples, self.value + each, flat) for each in (nudge, 0))
        return np.asarray(np.maximum((later - now) / nudge, 1e-6))

    def giving(self, time: float, multiple: float) -> float:
        gain = float(self.gain(multiple))
        return dial_for(time, float(self.element.times(multiple)) - gain * self.value, gain)


@dataclass(frozen=True)
class Demand:
    """One fault's demand on a pair. Each time is its gain times its setting, plus its constant."""

    backup: str
    primary: str
    backup_gain: float
    primary_gain: float
    backup_constant: float
    primary_constant: float
    lead: float
    plain: bool
    case: Case | None  # none for the order of a relay's own zones

    def times(self, values: dict[str, float]) -> tuple[float, float]:
        backup = self.backup_constant + self.backup_gain * values.get(self.backup, 0)
        return backup, self.primary_constant + self.primary_gain * values.get(self.primary, 0)

    def shortfall(self, values: dict[str, float]) -> float:
        backup, primary = self.times(values)
        return primary + self.lead - backup


@dataclass(frozen=True)
class Graded:
    knobs: dict[str, Knob]  # by the element's label
    demands: list[Demand]
    owners: dict[str, TripElement]
    settled: bool

    @property
    def values(self) -> dict[str, float]:
        return {label: knob.value for label, knob in self.knobs.items()}


class _Demands(Grading):
    def __init__(self, draft: Draft, others: set[tuple[str | None, str]]) -> None:
        """`others` are the scenarios and relays that have settings of their own."""
        super().__init__()
        self.others = others
        self.draft, self.knobs, self.owners = draft, dict[str, Knob](), dict[str, TripElement]()
        self.demands: list[Demand] = []

    def begin(self, survey: Survey) -> None:
        super().begin(survey)
        self._knobs = [self._knob(survey, each) for each in survey.elements]
        self._labels = [
            each.label + " (in its scenario)" * ((survey.study.scenario, each.device) in self.others)
            for each in survey.elements
        ]
        self.owners |= dict(zip(self._labels, survey.elements, strict=True))

    def _knob(self, survey: Survey, element: TripElement) -> Knob | None:
        timed = element.family in ("overcurrent", "distance") and not (element.is_undelayed or element.is_fuse)
        if not timed or (survey.study.scenario, element.device) in self.others:
            return None
        sheet, key = self.draft.sheet(element.device, element.name), "dial" if element.curve else "delay"
        if element.label not in self.knobs and sheet.offers(key):
            self.knobs[element.label] = Knob(element, key, sheet.steps(key), float(element.values[key]))
        return self.knobs.get(element.label)

    def follow(self, spell: Spell) -> None:
        super().follow(spell)
        survey, bolted = spell.survey, spell.batch.kind[spell.cases] < len(BOLTED)
        for row, knob in enumerate(self._knobs if spell.number == 0 else ()):
            if knob and (timing := bolted & (spell.times[row] < np.inf)).any():
                post = survey.areas.number[knob.element.posts[0]]
                own = timing & (spell.batch.area[spell.cases] == survey.areas.ahead[post])
                multiples = spell.multiples[row, own if own.any() else timing]
                knob.heaviest = max(knob.heaviest, float(multiples.max()))
                seen = multiples[multiples >= _WELL_SEEN] if own.any() else multiples[:0]
                knob.lightest = float(seen.min(initial=knob.lightest))
                knob.gains.append(float(np.minimum(knob.gain(multiples), 10 * knob.gain(multiples.max())).mean()))

    def weigh(self, spell: Spell, pairs: Pairs, graded: Indices, lead: Floats, ratio: Floats) -> None:
        plain = (spell.batch.kind[spell.cases[pairs.case]] < len(BOLTED)) & (spell.number == 0)
        keys = 2 * (pairs.backup_element[graded] * len(self._knobs) + pairs.primary_element[graded]) + plain[graded]
        order = np.argsort(keys, kind="stable")
        for own in np.split(graded[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(graded) else ():
            rows, cases, lines = (pairs.backup_element[own[0]], pairs.primary_element[own[0]]), pairs.case[own], []
            for row, times, share in zip(
                rows, (pairs.backup_time, pairs.primary_time), (ratio[own], np.ones(len(own))), strict=True
            ):
                knob = self._knobs[row]
                gain = knob.gain(spell.multiples[row, cases]) if knob else np.zeros(len(own))
                lines.append((share * gain, share * (times[own] - gain * (knob.value if knob else 0))))
            (backup_gain, backup), (primary_gain, primary) = lines
            for at in _binding(backup_gain, primary_gain, primary + lead[own] - backup, self._knobs[rows[1]]):
                numbers = (float(each[at]) for each in (backup_gain, primary_gain, backup, primary, lead[own]))
                case = spell.batch.case(spell.cases[cases[at]])
                given: Any = (*(self._labels[row] for row in rows), *numbers, bool(plain[own[0]]), case)
                self.demands.append(Demand(*given))


def _binding(backup_gain: Floats, primary_gain: Floats, need: Floats, primary: Knob | None) -> Indices:
    """Each case asks for a backup setting that is a line in the primary's. Those that lie under another are dropped."""
    scale = np.where(backup_gain > 0, backup_gain, np.maximum(primary_gain, 1e-6) if primary else 1)
    most = min(primary.steps.high * primary.steps.size, HORIZON) if primary else 0
    at_least, at_most = need / scale, (need + primary_gain * most) / scale
    order = np.lexsort((-at_most, -at_least))
    highest = np.maximum.accumulate(at_most[order])
    return np.asarray(order[np.append(True, highest[1:] > highest[:-1] + 1e-9)])


def grade(draft: Draft, duties: Duties, advance: Callable[[float], None]) -> Graded:
    kept: list[Demand] = []
    surveys = [(each, each.states(each.limits.single_outages, [])) for each in draft.surveys()]
    others = {(each.study.scenario, own.name) for each, _ in surveys for own in each.devices if not draft.is_own(own)}
    settled, values = False, dict[str, float]()
    for number in range(_ROUNDS):
        found = _Demands(draft, others)
        for survey, states in surveys:
            run_rules(_retimed(survey, values, others), states, [found])
        knobs = {label: knob for label, knob in found.knobs.items() if knob.heaviest}
        for knob in knobs.values():
            _bound(draft, knob, duties)
        # Earlier rounds' demands stay, lest it swing between two orders of tripping. The first's were of the old dials.
        demands = _without_idle(kept + found.demands + _zone_order(knobs), found.knobs)
        before = {label: knob.value for label, knob in found.knobs.items()}
        settled = number > 1 and _short(found.demands, before) <= _short(kept, before)
        if settled or number == _ROUNDS - 1:
            break
        kept, values = demands if number else [], _solved(knobs, found.knobs, demands)
        for label, knob in knobs.items():
            knob.value, element = values[label], knob.element
            own = draft.sheet(element.device, element.name).values
            draft.write(element.device, own, knob.key, knob.value, knob.steps.written(knob.value))
        advance((number + 1) / _ROUNDS)
        if settled := all(math.isclose(values[label], before[label]) for label in knobs):
            break
    graded = Graded(found.knobs, demands, found.owners, settled)
    _show(draft, graded)
    return graded


def _short(demands: list[Demand], values: dict[str, float]) -> set[tuple[str, str]]:
    return {(each.backup, each.primary) for each in demands if each.shortfall(values) > TIGHT}


def _retimed(survey: Survey, values: dict[str, float], others: set[tuple[str | None, str]]) -> Survey:
    """With other dials and timers. They do not change what picks up, so no relay need be built again."""
    if not values:
        return survey

    def changed(element: TripElement) -> TripElement:
        if element.label not in values or (survey.study.scenario, element.device) in others:
            return element
        key, value = "dial" if element.curve else "delay", values[element.label]
        entries = element.values.entries | {key: replace(element.values.entries[key], value=value)}
        own = replace(element.values, entries=entries)
        return replace(element, values=own, delay=element.delay if element.curve else value)

    found = copy.copy(survey)
    found.devices = [copy.copy(each) for each in survey.devices]
    for device in found.devices:
        device.elements = [changed(each) for each in device.elements]
    found.device = {each.name: each for each in found.devices}
    found.elements = [element for device in found.devices for element in device.elements]
    return found


def _zone_order(knobs: dict[str, Knob]) -> list[Demand]:
    """A zone that reaches further is no faster."""
    zones = defaultdict(list)
    for label, knob in sorted(knobs.items()):
        if knob.element.family == "distance" and knob.element.direction == "forward":
            zones[knob.element.device, knob.element.ground].append(label)
    return [Demand(outer, inner, 1, 1, 0, 0, 0, True, None) for own in zones.values() for inner, outer in pairwise(own)]


def _without_idle(demands: list[Demand], knobs: dict[str, Knob]) -> list[Demand]:
    by_pair: dict[tuple[str, str, bool], list[Demand]] = defaultdict(list)
    for each in demands:
        by_pair[each.backup, each.primary, each.plain].append(each)
    found = []
    for (_, primary, _), own in by_pair.items():
        numbers = np.array([(each.backup_gain, each.primary_gain, each.shortfall({})) for each in own])
        found += [own[at] for at in _binding(numbers[:, 0], numbers[:, 1], numbers[:, 2], knobs.get(primary))]
    return found


def _bound(draft: Draft, knob: Knob, duties: Duties) -> None:
    element, steps, post = knob.element, knob.steps, knob.element.posts[0]
    criteria = draft.sheet(element.device, element.name).criteria
    lows = [(max(steps.low * steps.size, knob.step), "the bottom of its range")]
    highs = [(steps.high * steps.size, "the top of its range")]
    longest = f"longest_time, {criteria.longest_time:g} s"
    if element.family == "distance":
        lows.append((least_delay(element, draft.devices[element.device], criteria), "the least timer of its zone"))
        highs.append((criteria.longest_time, longest))
    else:
        lows.append((knob.giving(criteria.least_time, knob.heaviest), f"least_time, {criteria.least_time:g} s"))
        highs.append((knob.giving(criteria.longest_time, knob.heaviest), f"{longest} at its largest fault"))
        if knob.lightest < math.inf:
            why = f"slowest_time, {criteria.slowest_time:g} s at its smallest fault"
            highs.append((knob.giving(criteria.slowest_time, knob.lightest), why))
        inrush, through = duties.get("inrush", post), duties.get("phase ahead", post)
        if inrush and not element.ground and inrush.value > element.pickup:
            lows.append((knob.giving(_SAFETY * INRUSH_TIME, inrush.value / element.pickup), f"the {inrush.where}"))
        unit = draft.base.elements.get(post.element)
        if isinstance(unit, Transformer) and through and not element.ground and through.value > element.pickup:
            time = withstand_time(unit.withstand, through.value, rated_current(unit, post.bus)) / _SAFETY
            highs.append((knob.giving(time, through.value / element.pickup), f"the withstand of {unit.id}"))
    (low, why_low), (high, why_high) = max(lows), min(highs)
    least = min(math.ceil(low / knob.step - 1e-6), math.floor(min(highs[0][0] / knob.step, 1e9) + 1e-6))
    knob.low = least * knob.step, why_low
    knob.high = max(math.floor(high / knob.step + 1e-6), least) * knob.step, why_high


def _solved(knobs: dict[str, Knob], every: dict[str, Knob], demands: list[Demand]) -> dict[str, float]:
    number = {label: at for at, label in enumerate(knobs)}
    held = {label: knob.value for label, knob in every.items() if label not in knobs}
    now = {label: knob.value for label, knob in every.items()}
    dials = [
        Dial(round(each.low[0] / each.step), round(each.high[0] / each.step), float(np.mean(each.gains)) * each.step)
        for each in knobs.values()
    ]
    pairs: dict[tuple[str, str, bool], int] = {}
    margins = [
        Margin(
            pair=pairs.setdefault((each.backup, each.primary, each.plain), len(pairs)),
            backup=number.get(each.backup, HELD),
            primary=number.get(each.primary, HELD),
            backup_gain=each.backup_gain * knobs[each.backup].step if each.backup in knobs else 0,
            primary_gain=each.primary_gain * knobs[each.primary].step if each.primary in knobs else 0,
            need=each.shortfall(held),
            weight=_PLAIN_WEIGHT ** (each.plain + 3 * (each.case is None)),
            scale=max(1.0, *each.times(now)) ** 2,
        )
        for each in demands
    ]
    return {
        label: int(count) * knobs[label].step for label, count in zip(knobs, best_steps(dials, margins), strict=True)
    }


def _show(draft: Draft, graded: Graded) -> None:
    """Each setting with the demand or the limit that decides it."""
    values, asked = graded.values, defaultdict(list)
    for each in (each for each in graded.demands if each.backup_gain):
        asked[each.backup].append((values[each.backup] + each.shortfall(values) / each.backup_gain, each))
    for label, knob in graded.knobs.items():
        sheet = draft.sheet(knob.element.device, knob.element.name)
        if not knob.heaviest:
            sheet.note(f"No bolted fault makes it pick up, so its {knob.key} is left alone.")
            continue
        for subject, (limit, why) in ((f"Least {knob.key}", knob.low), (f"Greatest {knob.key}", knob.high)):
            sheet.given(subject, why, limit, "")
        if asked[label]:
            demand = max(asked[label], key=lambda each: each[0])[1]
            primary = demand.times(values)[1]
            subject = f"After {demand.primary}" + (f", for {demand.case}" if demand.case else "")
            sum_ = f"{figure(primary)} + {demand.lead:g}"
            sheet.show(Working(subject, "its time + margin", sum_, seconds(primary + demand.lead)))
            sheet.work(
                f"Needed {knob.key}", dial_for, primary + demand.lead, demand.backup_constant, demand.backup_gain
            )
        sheet.show(Working(f"Set {knob.key}", f"Graded: {knob.steps}", "", str(knob.steps.written(knob.value))))
