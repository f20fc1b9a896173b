"""transformer-damage and inrush."""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from relaysim.jobs.check.cases import BOLTED
from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.devices import Device, Unchecked
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Claim, Rule, amperes, seconds
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.components import Transformer
from relaysim.network.switched_faults import Probe, largest_phase

INRUSH_TIME = 0.1  # seconds
LEAST_THROUGH_FAULT = 3.5  # assumed, of rated current: under it a transformer lasts longer than I² t says
_FUNDAMENTAL = 0.5  # assumed: the share of the inrush point that a differential element's filter passes
_SUPPLIES = 0.5  # of a through fault's current


class Transformers(Rule):
    def __init__(self) -> None:
        super().__init__()
        self._guarded: dict[str, bool] = {}

    def begin(self, survey: Survey) -> None:
        self._transformers = list(survey.study.in_service(Transformer))
        self._suppliers: dict[int, list[tuple[Transformer, float]]] = {}

    def inspect(self, batch: Batch) -> None:
        self._heat = np.zeros((len(self._transformers), len(batch)))

    def follow(self, spell: Spell) -> None:
        survey, batch = spell.survey, spell.batch
        place, bolted = batch.place[spell.cases], batch.kind[spell.cases] < len(BOLTED)
        for heat, transformer in zip(self._heat, self._transformers, strict=True):
            names = {*transformer.buses, *(f"{transformer.id}@{bus}" for bus in transformer.buses)}
            cases = np.flatnonzero(np.array([each.name in names for each in survey.places])[place] & bolted)
            probes = {bus: Probe("winding", Terminal(transformer.id, bus)) for bus in transformer.buses}
            sizes = np.max(
                [
                    largest_phase(spell.faulted.during(probe, cases)) / rated_current(transformer, bus)
                    for bus, probe in probes.items()
                ],
                axis=0,
            )
            cases, sizes = cases[sizes > LEAST_THROUGH_FAULT], sizes[sizes > LEAST_THROUGH_FAULT]
            if spell.number == 0:
                self._note_suppliers(spell, transformer, cases)
            # Where a source shares its area, no device could cut the fault off.
            open_to_source = np.array([area.has_source for area in survey.areas.all])
            kept = ~open_to_source[batch.area[spell.cases[cases]]]
            cases, sizes = cases[kept], sizes[kept]
            self._guarded[transformer.id] = self._guarded.get(transformer.id, False) or bool(len(cases))
            earlier = heat[spell.cases[cases]]
            now = heat[spell.cases[cases]] = earlier + sizes**2 * (spell.end[cases] - spell.start[cases])
            if (now > transformer.withstand).any():
                badness = np.where(
                    now > transformer.withstand,
                    np.minimum(now / transformer.withstand, 10)
                    + 0.01 * sizes
                    - 0.5 * batch.in_outage[spell.cases[cases]],
                    -np.inf,
                )
                at = int(np.argmax(badness))
                allowed = spell.start[cases[at]] + max(transformer.withstand - earlier[at], 0) / sizes[at] ** 2
                self.worst.offer(
                    survey, transformer.id, badness[at], _damage, spell, transformer, cases[at], sizes[at], allowed
                )

    def _note_suppliers(self, spell: Spell, transformer: Transformer, cases: np.ndarray) -> None:
        """The posts round its area that carry a fault on its low-voltage side, in the normal state."""
        survey, batch = spell.survey, spell.batch
        area = survey.areas.of_element(transformer.id)
        low = np.array([each.bus == transformer.lv_bus for each in survey.places])[batch.place[cases]]
        for at in cases[low & batch.of_kinds("ABC")[cases] & ~batch.in_outage[cases] & (batch.area[cases] == area)][:1]:
            for post in (*survey.areas.all[area].facing, *survey.areas.all[area].backing):
                sign = 1 if survey.areas.ahead[post] == area else -1
                if sign * spell.shares[post, at] > _SUPPLIES and survey.posts[post].bus != transformer.lv_bus:
                    self._suppliers.setdefault(post, []).append((transformer, sign))

    def end(self, survey: Survey) -> None:
        study = survey.study
        for post, fed in self._suppliers.items():
            at = survey.posts[post]
            kv = study.buses[at.bus].kv
            inrush = sum(
                each.inrush * rated_current(each, each.hv_bus) * study.buses[each.hv_bus].kv / kv for each, _ in fed
            )
            for name in dict.fromkeys(survey.elements[row].device for row in survey.at_post[post]):
                for element, time, current in _on_inrush(survey.device[name], at, fed[0][1] * inrush, kv):
                    names = [each.id for each, _ in fed]
                    self.worst.offer(survey, (name, "inrush"), -time, _inrush, element, names, time, current)

    def findings(self) -> Iterable[CheckFinding]:
        reason = "its through-fault limit is not checked: no device lies between it and a source, or no fault loads it"
        self.unchecked += [Unchecked(name, reason) for name, guarded in self._guarded.items() if not guarded]
        return super().findings()


def _on_inrush(device: Device, at: Terminal, inrush: float, kv: float) -> Iterable[tuple[TripElement, float, float]]:
    """The elements that a balanced, lagging current of that size trips within the inrush's time."""
    before = np.zeros((len(device.probes), 2, 3), complex)
    before[[probe.kind in ("bus", "line") for probe in device.probes], :, 1] = 1e3 * kv / math.sqrt(3)
    during = before.copy()
    during[device.probes.index(Probe("current", at)), :, 1] = cmath.rect(inrush, -1.4) * np.array([1, _FUNDAMENTAL])
    for element, times in zip(device.elements, device.respond(before, during)[0], strict=True):
        entries, unit = element.values.entries, element.family == "unit"
        if "harmonic_restraint" in entries:
            held = element.values["harmonic_restraint"] != "none"
        else:
            held = "second_harmonic" in entries and element.values["second_harmonic"] is not None
        tried = element.family != "distance" and (element.family == "melting" or not element.is_fuse)
        if tried and not held and times[int(unit)] <= INRUSH_TIME:
            yield element, float(times[int(unit)]), abs(inrush) * (_FUNDAMENTAL if unit else 1)


def _inrush(element: TripElement, transformers: list[str], time: float, current: float) -> CheckFinding:
    part = "fundamental of the " * (element.family == "unit")
    text = (
        f"{element.label} {'melts' if element.is_fuse else 'trips'} in {seconds(time)} on the {part}inrush of "
        f"{' and '.join(transformers)}, {amperes(current)} for {INRUSH_TIME:g} s"
    )
    text += "." if element.is_fuse else ". No harmonic restraint holds it."
    numbers = {"inrush": current, "time": time}
    return CheckFinding("inrush", (element.device,), "medium", text, numbers, None, INRUSH_TIME - time)


def _damage(spell: Spell, transformer: Transformer, at: int, size: float, allowed: float) -> CheckFinding:
    survey, case, end = spell.survey, spell.case(at), float(spell.end[at])
    graded = [row for row, each in enumerate(survey.elements) if each.family in ("overcurrent", "distance")]
    timing = [
        survey.elements[row]
        for row in sorted(graded, key=lambda row: spell.times[row, at])
        if spell.times[row, at] < np.inf
    ]
    text = f"{transformer.id} carries {size:.1f} times its rated current for {case}{spell.after(at)}, "
    text += f"which it withstands for {seconds(allowed)}. "
    text += f"{timing[0].label} takes {seconds(end)} to cut it off." if timing else "No device trips."
    quick = (survey.elements[row] for row in np.flatnonzero(spell.times[:, at] < allowed))
    unit = [each.label for each in quick if each.family == "unit"]
    text += f" It matters only if {unit[0]} fails." if unit else ""
    numbers = {"multiple": float(size), "allowed": float(allowed)} | ({"time": end} if timing else {})
    claim = Claim(tuple((each.device, each.name) for each in timing[:1]), (), allowed - 0.05) if timing else None
    devices = (*(each.device for each in timing[:1]), transformer.id)
    return CheckFinding(
        "transformer-damage",
        devices,
        "low" if unit or spell.failed(at) else "high",
        text,
        numbers,
        case,
        min(end / allowed, 100),
        claim,
    )
