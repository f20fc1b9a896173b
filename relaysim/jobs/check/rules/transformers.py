"""transformer-damage and inrush."""

import cmath
from collections.abc import Iterable

import numpy as np

from relaysim.base.phasors import ROOT3
from relaysim.jobs.check.clearing import ClearingStage, Flags
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import CheckFinding, Expectation, Rule, Severity, amperes, finding_of, seconds
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.components import Transformer
from relaysim.network.switched_faults import Indices, Probe, largest_phase

INRUSH_TIME = 0.1  # seconds
LEAST_THROUGH_FAULT = 3.5  # assumed, of rated current: under it a transformer lasts longer than I² t says
_FUNDAMENTAL = 0.5  # assumed: the share of the inrush point that a differential element's filter passes
_SUPPLIES = 0.5  # of a through fault's current
_INRUSH_LAG = 1.4  # assumed, radians
_OPENING = 0.05  # assumed, seconds: a trip must come this long before the limit
_UNGUARDED = "its through-fault limit is not checked: no device lies between it and a source, or no fault loads it"

# Which fault shows damage best: the one with the largest share of the withstand, but for these. They are assumed.
_LARGEST_SHARE = 10
_CURRENT_WEIGHT = 0.01  # for each multiple of rated current
_OUTAGE_PENALTY = 0.5


def _through_faults(stage: ClearingStage, transformer: Transformer, among: Flags) -> tuple[Indices, Floats]:
    """Those of a stage's cases that are through faults at its terminals, and their multiples of its rated current."""
    names = {*transformer.buses, *(f"{transformer.id}@{bus}" for bus in transformer.buses)}
    at_terminals = np.array([each.name in names for each in stage.survey.places])
    cases = np.flatnonzero(among & at_terminals[stage.batch.place[stage.cases]])
    sizes = np.zeros(len(cases))
    for bus in transformer.buses:
        currents = stage.faulted.during(Probe("winding", Terminal(transformer.id, bus)), cases)
        sizes = np.maximum(sizes, largest_phase(currents) / rated_current(transformer, bus))
    return cases[sizes > LEAST_THROUGH_FAULT], sizes[sizes > LEAST_THROUGH_FAULT]


class Damage(Rule):
    def inspect(self, batch: Batch) -> None:
        self._heat = [(each, np.zeros(len(batch))) for each in batch.survey.study.in_service(Transformer)]
        # Where a source shares its area, no device could cut the fault off.
        self._counted = batch.bolted & ~np.array([area.has_source for area in batch.survey.areas.all])[batch.area]

    def follow(self, stage: ClearingStage) -> None:
        for transformer, heat in self._heat:
            cases, sizes = _through_faults(stage, transformer, self._counted[stage.cases])
            self.attempt(transformer.id, len(cases) > 0, _UNGUARDED)
            numbers, withstand = stage.cases[cases], transformer.withstand
            earlier = heat[numbers]
            now = heat[numbers] = earlier + sizes**2 * (stage.end[cases] - stage.start[cases])
            if (now > withstand).any():
                priority = np.minimum(now / withstand, _LARGEST_SHARE) + _CURRENT_WEIGHT * sizes
                priority -= _OUTAGE_PENALTY * stage.batch.in_outage[numbers]
                at = int(np.argmax(np.where(now > withstand, priority, -np.inf)))
                allowed = stage.start[cases[at]] + max(withstand - earlier[at], 0) / sizes[at] ** 2
                given = stage, transformer, cases[at], sizes[at], allowed
                self.worst.offer(stage.survey, transformer.id, priority[at], _damage, *given)


class Inrush(Rule):
    """A transformer is energised through the relay locations round its area that carry a fault on its LV side."""

    def begin(self, survey: Survey) -> None:
        self._suppliers: dict[int, list[tuple[Transformer, int]]] = {}

    def follow(self, stage: ClearingStage) -> None:
        survey, batch, areas = stage.survey, stage.batch, stage.survey.areas
        if stage.number or batch.states[0].outages:
            return
        normal = batch.of_kinds("ABC") & ~batch.in_outage
        for transformer in survey.study.in_service(Transformer):
            area = areas.of_element(transformer.id)
            low_side = np.array([each.bus == transformer.lv_bus and each.area == area for each in survey.places])
            for at in _through_faults(stage, transformer, normal & low_side[batch.place])[0][:1]:
                for location in (*areas.all[area].facing, *areas.all[area].backing):
                    sign = 1 if areas.ahead[location] == area else -1
                    supplies = sign * stage.shares[location, at] > _SUPPLIES
                    if supplies and survey.locations[location].bus != transformer.lv_bus:
                        self._suppliers.setdefault(location, []).append((transformer, sign))

    def end(self, survey: Survey) -> None:
        buses = survey.study.buses
        for location, fed in self._suppliers.items():
            kv = buses[survey.locations[location].bus].kv
            inrush = sum(each.inrush * rated_current(each, each.hv_bus) * buses[each.hv_bus].kv / kv for each, _ in fed)
            self.judge(survey, location, fed[0][1] * inrush, "inrush of " + " and ".join(each.id for each, _ in fed))

    def judge(self, survey: Survey, location: int, inrush: float, words: str) -> None:
        """`inrush` is in amperes, and negative if it flows towards the bus."""
        at = survey.locations[location]
        for name in dict.fromkeys(survey.elements[row].device for row in survey.at_location[location]):
            for element, time, current in _on_inrush(survey.device[name], at, inrush, survey.study.buses[at.bus].kv):
                self.worst.offer(survey, name, -time, _inrush, element, words, time, current)


def _on_inrush(device: Device, at: Terminal, inrush: float, kv: float) -> Iterable[tuple[TripElement, float, float]]:
    """The elements that a balanced, lagging current of that size trips within the inrush's time."""
    before = np.zeros((len(device.probes), 2, 3), complex)  # two cases: the whole inrush, and its fundamental
    before[~device.is_current, :, 1] = 1e3 * kv / ROOT3
    during, shares = before.copy(), np.array([1, _FUNDAMENTAL])
    during[device.probes.index(Probe("current", at)), :, 1] = cmath.rect(inrush, -_INRUSH_LAG) * shares
    for element, times in zip(device.elements, device.respond(before, during)[0], strict=True):
        case = 1 if element.principle == "unit" else 0
        tried = element.principle != "distance" and (element.principle == "melting" or not element.is_fuse)
        if tried and not element.values.is_harmonic_restrained and times[case] <= INRUSH_TIME:
            yield element, float(times[case]), abs(inrush) * float(shares[case])


def _inrush(element: TripElement, words: str, time: float, current: float) -> CheckFinding:
    if element.principle == "unit":
        words = f"fundamental of the {words}"
    text = f"{element.label} {'melts' if element.is_fuse else 'trips'} in {seconds(time)} on the {words}, "
    text += f"{amperes(current)} for {INRUSH_TIME:g} s."
    if not element.is_fuse:
        text += " No harmonic restraint holds it."
    numbers = {"inrush": current, "time": time}
    return finding_of(element, "inrush", "medium", text, numbers, None, INRUSH_TIME - time)


def _damage(stage: ClearingStage, transformer: Transformer, at: int, size: float, allowed: float) -> CheckFinding:
    elements, case, end = stage.survey.elements, stage.case(at), float(stage.end[at])
    times = dict(zip(elements, stage.times[:, at], strict=True))
    timing = [each for each in elements if each.is_graded and times[each] < np.inf]
    text = f"{transformer.id} carries {size:.1f} times its rated current for {case}{stage.after(at)}, "
    text += f"which it withstands for {seconds(allowed)}. "
    devices, numbers, expectation = [transformer.id], {"multiple": float(size), "allowed": float(allowed)}, None
    if timing:
        first = min(timing, key=times.__getitem__)
        text += f"{first.label} takes {seconds(end)} to cut it off."
        devices.insert(0, first.device)
        numbers["time"] = end
        expectation = Expectation([first], [], allowed - _OPENING)
    else:
        text += "No device trips."
    if units := [each for each in elements if each.principle == "unit" and times[each] < allowed]:
        text += f" It matters only if {units[0].label} fails."
    severity: Severity = "low" if units or stage.failed(at) else "high"
    shortfall = min(end / allowed, 100)
    return CheckFinding("transformer-damage", tuple(devices), severity, text, numbers, case, shortfall, expectation)
