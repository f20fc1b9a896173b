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

from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import seconds
from relaysim.jobs.check.pairs import Pairs
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.grading import CURVE_SLACK, HORIZON, Grading
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.rules.transformers import INRUSH_TIME
from relaysim.jobs.check.survey import Survey
from relaysim.jobs.propose.draft import Draft
from relaysim.jobs.propose.extremes import Extremes
from relaysim.jobs.propose.formulas.overcurrent import dial_for, withstand_time
from relaysim.jobs.propose.optimiser import HELD, Dial, Margin, best_steps
from relaysim.jobs.propose.rules.distance import least_delay
from relaysim.jobs.propose.steps import Steps
from relaysim.jobs.propose.working import Working, figure
from relaysim.network.components import Transformer
from relaysim.network.switched_faults import Indices
from relaysim.rig.case import Case

_ROUNDS = 10
_PLAIN_WEIGHT = 3.0  # of a margin for a bolted fault before any breaker opens, against the others
_ZONE_ORDER_WEIGHT = 81.0  # likewise, of the order of a relay's own zones
_MOST_GAIN = 10  # a fault near the pickup counts in the total time as at most this many of the largest
_WELL_SEEN = 1.5  # of pickup: nearer to it every inverse curve is slow
_FINEST = 0.01  # the step of a dial or timer that has none
_NUDGE = 0.05  # of a dial, to find its slope
_SAFETY = 1.1  # on the inrush's time and under a transformer's limit


@dataclass
class TimeSetting:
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
class Constraint:
    """What one fault asks of a pair. Each time is its gain times its setting, plus its constant."""

    backup: str
    primary: str
    backup_gain: float
    primary_gain: float
    backup_constant: float
    primary_constant: float
    lead: float
    plain: bool  # a bolted fault, before any breaker opens
    case: Case | None  # none for the order of a relay's own zones

    @property
    def weight(self) -> float:
        if self.case is None:
            return _ZONE_ORDER_WEIGHT
        return _PLAIN_WEIGHT if self.plain else 1.0

    def times(self, values: dict[str, float]) -> tuple[float, float]:
        backup = self.backup_constant + self.backup_gain * values.get(self.backup, 0)
        return backup, self.primary_constant + self.primary_gain * values.get(self.primary, 0)

    def shortfall(self, values: dict[str, float]) -> float:
        backup, primary = self.times(values)
        return primary + self.lead - backup


@dataclass(frozen=True)
class Graded:
    settings: dict[str, TimeSetting]  # by the element's label
    constraints: list[Constraint]
    owners: dict[str, TripElement]
    settled: bool

    @property
    def values(self) -> dict[str, float]:
        return {label: setting.value for label, setting in self.settings.items()}


class _Constraints(Grading):
    def __init__(self, draft: Draft, others: set[tuple[str | None, str]]) -> None:
        """`others` are the scenarios and relays that have settings of their own."""
        super().__init__()
        self.others = others
        self.draft, self.settings, self.owners = draft, dict[str, TimeSetting](), dict[str, TripElement]()
        self.constraints: list[Constraint] = []

    def begin(self, survey: Survey) -> None:
        super().begin(survey)
        self._settings = [self._setting(survey, each) for each in survey.elements]
        apart = {device for scenario, device in self.others if scenario == survey.study.scenario}
        self._labels = [
            f"{each.label} (in its scenario)" if each.device in apart else each.label for each in survey.elements
        ]
        self.owners |= dict(zip(self._labels, survey.elements, strict=True))

    def _setting(self, survey: Survey, element: TripElement) -> TimeSetting | None:
        timed = element.is_graded and not (element.is_undelayed or element.is_fuse)
        if not timed or (survey.study.scenario, element.device) in self.others:
            return None
        sheet, key = self.draft.sheet(element.device, element.name), element.time_key
        if element.label not in self.settings and sheet.offers(key):
            self.settings[element.label] = TimeSetting(element, key, sheet.steps(key), float(element.values[key]))
        return self.settings.get(element.label)

    def follow(self, stage: ClearingStage) -> None:
        super().follow(stage)
        if stage.number:
            return
        for row, setting in enumerate(self._settings):
            if setting and (timing := stage.batch.bolted & (stage.times[row] < np.inf)).any():
                own = timing & (stage.batch.area == stage.survey.own_area(setting.element))
                multiples = stage.multiples[row, own if own.any() else timing]
                setting.heaviest = max(setting.heaviest, float(multiples.max()))
                seen = multiples[multiples >= _WELL_SEEN] if own.any() else multiples[:0]
                setting.lightest = float(seen.min(initial=setting.lightest))
                gains = np.minimum(setting.gain(multiples), _MOST_GAIN * setting.gain(multiples.max()))
                setting.gains.append(float(gains.mean()))

    def weigh(self, stage: ClearingStage, pairs: Pairs, graded: Indices, lead: Floats, ratio: Floats) -> None:
        if not len(graded):
            return
        plain = stage.batch.bolted[stage.cases[pairs.case]] & (stage.number == 0)
        keys = 2 * (pairs.backup_element[graded] * len(self._settings) + pairs.primary_element[graded]) + plain[graded]
        order = np.argsort(keys, kind="stable")
        for own in np.split(graded[order], np.flatnonzero(np.diff(keys[order])) + 1):  # of one pair of elements
            rows, cases = (pairs.backup_element[own[0]], pairs.primary_element[own[0]]), pairs.case[own]
            backup_gain, backup = ratio[own] * self._line(stage, rows[0], cases, pairs.backup_time[own])
            primary_gain, primary = self._line(stage, rows[1], cases, pairs.primary_time[own])
            for at in _binding(backup_gain, primary_gain, primary + lead[own] - backup, self._settings[rows[1]]):
                numbers = (float(each[at]) for each in (backup_gain, primary_gain, backup, primary, lead[own]))
                case = stage.batch.case(stage.cases[cases[at]])
                given: Any = (*(self._labels[row] for row in rows), *numbers, bool(plain[own[0]]), case)
                self.constraints.append(Constraint(*given))

    def _line(self, stage: ClearingStage, row: int, cases: Indices, times: Floats) -> Floats:
        """An element's times as straight lines in its setting: the gains, and the constants."""
        if (setting := self._settings[row]) is None:
            return np.array([np.zeros(len(times)), times])
        gain = setting.gain(stage.multiples[row, cases])
        return np.array([gain, times - gain * setting.value])


def _binding(backup_gain: Floats, primary_gain: Floats, need: Floats, primary: TimeSetting | None) -> Indices:
    """Each case asks for a backup setting that is a line in the primary's. Those that lie under another are dropped."""
    scale = np.where(backup_gain > 0, backup_gain, np.maximum(primary_gain, 1e-6) if primary else 1)
    most = min(primary.steps.high * primary.steps.size, HORIZON) if primary else 0
    at_least, at_most = need / scale, (need + primary_gain * most) / scale
    order = np.lexsort((-at_most, -at_least))
    highest = np.maximum.accumulate(at_most[order])
    return np.asarray(order[np.append(True, highest[1:] > highest[:-1] + 1e-9)])


def grade(draft: Draft, extremes: Extremes, advance: Callable[[float], None]) -> Graded:
    kept: list[Constraint] = []
    surveys = [(each, each.states()) for each in draft.surveys()]
    others = {(each.study.scenario, own.name) for each, _ in surveys for own in each.devices if not draft.is_own(own)}
    settled, values = False, dict[str, float]()
    for number in range(_ROUNDS):
        found = _Constraints(draft, others)
        for survey, states in surveys:
            run_rules(_retimed(survey, values, others), states, [found])
        settings = {label: setting for label, setting in found.settings.items() if setting.heaviest}
        for setting in settings.values():
            _bound(draft, setting, extremes)
        # Earlier rounds' constraints stay, or it may swing between two orders of tripping. The first used old dials.
        constraints = _without_idle(kept + found.constraints + _zone_order(settings), found.settings)
        before = {label: setting.value for label, setting in found.settings.items()}
        settled = number > 1 and _short(found.constraints, before) <= _short(kept, before)
        if settled or number == _ROUNDS - 1:
            break
        kept, values = constraints if number else [], _solved(settings, found.settings, constraints)
        for label, setting in settings.items():
            setting.value, element = values[label], setting.element
            own = draft.sheet(element.device, element.name).values
            draft.write(element.device, own, setting.key, setting.value, setting.steps.written(setting.value))
        advance((number + 1) / _ROUNDS)
        if settled := all(math.isclose(values[label], before[label]) for label in settings):
            break
    graded = Graded(found.settings, constraints, found.owners, settled)
    _show(draft, graded)
    return graded


def _short(constraints: list[Constraint], values: dict[str, float]) -> set[tuple[str, str]]:
    return {(each.backup, each.primary) for each in constraints if each.shortfall(values) > CURVE_SLACK}


def _retimed(survey: Survey, values: dict[str, float], others: set[tuple[str | None, str]]) -> Survey:
    """With other dials and timers. They do not change what picks up, so no relay need be built again."""
    if not values:
        return survey

    def changed(element: TripElement) -> TripElement:
        if element.label not in values or (survey.study.scenario, element.device) in others:
            return element
        key, value = element.time_key, values[element.label]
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


def _zone_order(settings: dict[str, TimeSetting]) -> list[Constraint]:
    """A zone that reaches further is no faster."""
    zones = defaultdict(list)
    for label, setting in sorted(settings.items()):
        if setting.element.principle == "distance" and setting.element.direction == "forward":
            zones[setting.element.device, setting.element.ground].append(label)
    pairs = (pair for own in zones.values() for pair in pairwise(own))
    return [Constraint(outer, inner, 1, 1, 0, 0, 0, True, None) for inner, outer in pairs]


def _without_idle(constraints: list[Constraint], settings: dict[str, TimeSetting]) -> list[Constraint]:
    by_pair: dict[tuple[str, str, bool], list[Constraint]] = defaultdict(list)
    for each in constraints:
        by_pair[each.backup, each.primary, each.plain].append(each)
    found = []
    for (_, primary, _), own in by_pair.items():
        numbers = np.array([(each.backup_gain, each.primary_gain, each.shortfall({})) for each in own])
        found += [own[at] for at in _binding(numbers[:, 0], numbers[:, 1], numbers[:, 2], settings.get(primary))]
    return found


def _bound(draft: Draft, setting: TimeSetting, extremes: Extremes) -> None:
    element, steps, location = setting.element, setting.steps, setting.element.locations[0]
    criteria = draft.sheet(element.device, element.name).criteria
    lows = [(max(steps.low * steps.size, setting.step), "the bottom of its range")]
    highs = [(steps.high * steps.size, "the top of its range")]
    longest = f"longest_time, {criteria.longest_time:g} s"
    if element.principle == "distance":
        lows.append((least_delay(element, draft.devices[element.device], criteria), "the least timer of its zone"))
        highs.append((criteria.longest_time, longest))
    else:
        lows.append((setting.giving(criteria.least_time, setting.heaviest), f"least_time, {criteria.least_time:g} s"))
        highs.append((setting.giving(criteria.longest_time, setting.heaviest), f"{longest} at its largest fault"))
        if setting.lightest < math.inf:
            why = f"slowest_time, {criteria.slowest_time:g} s at its smallest fault"
            highs.append((setting.giving(criteria.slowest_time, setting.lightest), why))
        inrush, through = extremes.get("inrush", location), extremes.get("phase ahead", location)
        if inrush and not element.ground and inrush.value > element.pickup:
            lows.append((setting.giving(_SAFETY * INRUSH_TIME, inrush.value / element.pickup), f"the {inrush.where}"))
        plant = draft.base.elements.get(location.element)
        if isinstance(plant, Transformer) and through and not element.ground and through.value > element.pickup:
            time = withstand_time(plant.withstand, through.value, rated_current(plant, location.bus)) / _SAFETY
            highs.append((setting.giving(time, through.value / element.pickup), f"the withstand of {plant.id}"))
    (low, why_low), (high, why_high) = max(lows), min(highs)
    top_of_range = math.floor(min(highs[0][0] / setting.step, 1e9) + 1e-6)
    least = min(math.ceil(low / setting.step - 1e-6), top_of_range)
    setting.low = least * setting.step, why_low
    setting.high = max(math.floor(high / setting.step + 1e-6), least) * setting.step, why_high


def _solved(
    settings: dict[str, TimeSetting], every: dict[str, TimeSetting], constraints: list[Constraint]
) -> dict[str, float]:
    number = {label: at for at, label in enumerate(settings)}
    held = {label: setting.value for label, setting in every.items() if label not in settings}
    now = {label: setting.value for label, setting in every.items()}
    dials = [
        Dial(round(each.low[0] / each.step), round(each.high[0] / each.step), float(np.mean(each.gains)) * each.step)
        for each in settings.values()
    ]
    pairs: dict[tuple[str, str, bool], int] = {}
    margins = [
        Margin(
            pair=pairs.setdefault((each.backup, each.primary, each.plain), len(pairs)),
            backup=number.get(each.backup, HELD),
            primary=number.get(each.primary, HELD),
            backup_gain=each.backup_gain * settings[each.backup].step if each.backup in settings else 0,
            primary_gain=each.primary_gain * settings[each.primary].step if each.primary in settings else 0,
            need=each.shortfall(held),
            weight=each.weight,
            scale=max(1.0, *each.times(now)) ** 2,
        )
        for each in constraints
    ]
    counts = best_steps(dials, margins)
    return {label: int(counts[at]) * settings[label].step for label, at in number.items()}


def _show(draft: Draft, graded: Graded) -> None:
    """Each setting with the constraint or the limit that decides it."""
    values, asked = graded.values, defaultdict(list)
    for each in (each for each in graded.constraints if each.backup_gain):
        asked[each.backup].append((values[each.backup] + each.shortfall(values) / each.backup_gain, each))
    for label, setting in graded.settings.items():
        sheet = draft.sheet(setting.element.device, setting.element.name)
        if not setting.heaviest:
            sheet.leave(f"No bolted fault makes it pick up, so its {setting.key} is left alone.")
            continue
        for subject, (limit, why) in ((f"Least {setting.key}", setting.low), (f"Greatest {setting.key}", setting.high)):
            sheet.given(subject, why, limit, "")
        if asked[label]:
            constraint = max(asked[label], key=lambda each: each[0])[1]
            primary = constraint.times(values)[1]
            subject = f"After {constraint.primary}" + (f", for {constraint.case}" if constraint.case else "")
            sum_ = f"{figure(primary)} + {constraint.lead:g}"
            sheet.show(Working(subject, "its time + margin", sum_, seconds(primary + constraint.lead)))
            given = primary + constraint.lead, constraint.backup_constant, constraint.backup_gain
            sheet.work(f"Needed {setting.key}", dial_for, *given)
        written = str(setting.steps.written(setting.value))
        sheet.show(Working(f"Set {setting.key}", f"Graded: {setting.steps}", "", written))
