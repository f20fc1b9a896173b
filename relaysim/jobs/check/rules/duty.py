"""breaker-duty, ct-saturation and bus-stability: the heaviest current through each terminal, against what it may be."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relaysim.jobs.check.cases import Case
from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.devices import Device, Unchecked, knee_of
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Rule, Severity, amperes
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.checks import current_transformer
from relaysim.network.ct import excitation
from relaysim.network.secondary import CurrentTransformer
from relaysim.network.switched_faults import TO_PHASES, Faulted, Indices, Probe

_PARABOLA_FLOOR = 1.52  # of the knee: beyond it the fit of GE's curve turns upwards


class Heaviest(NamedTuple):
    value: float
    current: float
    case: Case


def stability_voltage(current: Any, residual: Any, turns: float, winding: float, loop: float) -> Any:
    """Across a wholly saturated CT and its leads: each phase's own current goes out, and the residual comes back.

    That is If / N (Rs + p Rl), with p = 1 for a phase fault and 2 for a ground fault. The currents are primary phasors.
    """
    return np.abs(current * (winding + loop / 2) + residual * loop / 2) / turns


def performance_factor(volts: float, knee: float) -> float:
    """GE's K for its PVD relays, as the Caracas study fits it."""
    share = min(volts / knee, _PARABOLA_FLOOR)
    return 0.2662 * share**2 - 0.8093 * share + 1.009


class Duty(Rule):
    def begin(self, survey: Survey) -> None:
        study = survey.study
        self._heaviest: dict[Any, Heaviest] = {}
        self._rated = {name: at for name, at in survey.switched.items() if study.breakers[name].rating}
        self._cts = [
            (device, at, current_transformer(study, name, device.placed))
            for device in survey.devices
            if not any(each.is_fuse for each in device.elements)
            for at, name in device.placed.phase_cts.values()
        ]
        self._watched = {*self._rated.values(), *(at for _, at, ct in self._cts if ct.saturates)}
        self._zones = {each.zone.id: each.zone for each in survey.devices if each.zone}
        fuses = [each.device for each in survey.elements if each.is_fuse]
        fused = {name: fuse for fuse in fuses for name in survey.device[fuse].placed.breakers}
        for name in (name for name in survey.breakers if name not in self._rated):
            self.unchecked.append(Unchecked(fused.get(name, name), "it has no interrupting rating"))
        for name in dict.fromkeys(device.name for device, _, ct in self._cts if not ct.saturates):
            self.unchecked.append(Unchecked(name, "its CT has no class, knee or curve, so saturation is not checked"))

    def inspect(self, batch: Batch) -> None:
        if not batch.states[0].outages and (fed := batch.survey.first_cycles(batch.states[0])):
            self._note(fed, fed.at_inception, np.arange(len(fed)), fed.case, True)

    def follow(self, spell: Spell) -> None:
        self._note(spell.batch, spell.faulted, spell.cases, spell.case, spell.number == 0)

    def _note(self, batch: Batch, faulted: Faulted, cases: Indices, case: Callable[[int], Case], intact: bool) -> None:
        def keep(key: Any, values: Any, currents: Any, among: Any) -> None:
            if len(values) and values.max() > 1.0005 * (self._heaviest[key].value if key in self._heaviest else 0):
                at = int(np.argmax(values >= 0.9995 * values.max()))
                self._heaviest[key] = Heaviest(float(values[at]), float(currents[at]), case(among[at]))

        for at in self._watched:
            sizes = np.abs(faulted.during(Probe("current", at)) @ TO_PHASES).max(axis=1)
            keep(at, sizes, sizes, range(len(cases)))
        areas, study = batch.survey.areas, batch.survey.study
        for zone in self._zones.values() if intact else ():
            for index, at in enumerate(zone.terminals):
                ct, loop = study.cts[zone.ct[index % len(zone.ct)]], zone.leads[index % len(zone.leads)]
                sides = {areas.ahead[areas.number[at]], areas.behind[areas.number[at]]} - _inside(
                    batch.survey, zone.terminals
                )
                outside = np.flatnonzero(np.isin(batch.area, list(sides)) & batch.of_kinds("ABC", "AG"))
                phases = faulted.during(Probe("current", at), outside) @ TO_PHASES
                volts = stability_voltage(phases[:, 0], phases.sum(axis=1), ct.ratio.turns, ct.winding, loop)
                keep((zone.id, index), volts, np.abs(phases[:, 0]), outside)

    def end(self, survey: Survey) -> None:
        self._breakers(survey)
        for device, at, ct in self._cts:
            if ct.saturates and at in self._heaviest:
                self._saturation(survey, device, ct, self._heaviest[at])
        for device in survey.devices:
            for element in (each for each in device.elements if each.name.startswith("87Z")):
                self._bus(survey, device, element)

    def _breakers(self, survey: Survey) -> None:
        over: dict[str, list[tuple[float, str]]] = {}
        for name, at in self._rated.items():
            rating = 1e3 * (survey.study.breakers[name].rating or 0)
            if (
                at in self._heaviest
                and (duty := self._heaviest[at].current / rating) > survey.limits.breaker_duty / 100
            ):
                over.setdefault(at.bus, []).append((duty, name))
        for bus, found in over.items():
            (duty, name), *others = sorted(found, key=lambda each: -round(each[0], 3))
            _, current, case = self._heaviest[self._rated[name]]
            text = f"At {bus}, {name} interrupts {amperes(current)} for {case}: "
            text += f"{100 * duty:.0f} % of its {amperes(current / duty)}."
            if len(others) > 2:
                text += f" {len(others)} more are over their ratings, at up to {100 * others[0][0]:.0f} %."
            elif others:
                text += f" Over too: {', '.join(f'{each} at {100 * own:.0f} %' for own, each in others)}."
            numbers = {"current": current, "rating": current / duty}
            names = (name, *(each for _, each in others))
            self._offer(
                survey,
                bus,
                CheckFinding("breaker-duty", names, "high" if duty > 1 else "medium", text, numbers, case, duty),
            )

    def _saturation(self, survey: Survey, device: Device, ct: CurrentTransformer, heaviest: Heaviest) -> None:
        factor, limit = survey.limits.ct_factor, excitation(ct).volts
        volts = heaviest.current / ct.ratio.turns * abs(ct.winding + ct.burden)
        if factor * volts > limit:
            text = (
                f"{device.name}'s CT {ct.id} must drive {volts:.0f} V at {amperes(heaviest.current)}, for "
                f"{heaviest.case}{f', and {factor:g} times that is asked' * (factor != 1)}. "
                f"It saturates at {limit:.0f} V."
            )
            numbers = {"volts": volts, "saturation_volts": limit, "current": heaviest.current}
            severity: Severity = "medium" if volts > limit else "low"
            found = CheckFinding(
                "ct-saturation", (device.name,), severity, text, numbers, heaviest.case, factor * volts / limit
            )
            self._offer(survey, device.name, found)

    def _bus(self, survey: Survey, device: Device, element: TripElement) -> None:
        assert device.zone
        zone, values = device.zone, element.values
        cts = [survey.study.cts[zone.ct[index % len(zone.ct)]] for index in range(len(zone.terminals))]
        pickup = min(values.get(f"pickup_{phase}", values["pickup"]) for phase in "abc")
        knee = min(map(knee_of, dict.fromkeys(cts)))
        if survey.limits.ct_factor * pickup > knee:
            text = f"{element.label} is set to {pickup:.0f} V, and its CTs' knee is only {knee:.0f} V. "
            text += "An internal fault may not drive it."
            numbers = {"pickup": pickup, "knee": knee}
            self._offer(
                survey,
                device.name,
                CheckFinding("ct-saturation", (device.name,), "medium", text, numbers, None, pickup / knee),
            )
        if len({ct.ratio.turns for ct in cts}) > 1:
            text = f"{device.name}: the CTs of its zone differ in ratio, so load and through faults unbalance it."
            self._offer(
                survey,
                (device.name, "ratio"),
                CheckFinding("bus-stability", (device.name,), "high", text, {}, None, math.inf),
            )
        tried = list(self._needs(survey, element, zone.id, cts))
        if not tried:
            self.unchecked.append(Unchecked(device.name, "no fault outside its zone draws current through it"))
            return
        needed, rule, (volts, current, case) = max(tried, key=lambda each: round(each[0], 1))
        if pickup < needed - 0.05:
            text = (
                f"{element.label} is set to {pickup:.0f} V and needs {needed:.0f} V: {rule}the {volts:.0f} V across "
                f"a saturated CT at {amperes(current)}, for {case}."
            )
            numbers = {"pickup": pickup, "needed": needed, "stability_volts": volts, "current": current}
            severity: Severity = "high" if pickup < volts else "medium"
            found = CheckFinding(
                "bus-stability", (device.name,), severity, text, numbers, replace(case, angle=0), needed / pickup
            )
            self._offer(survey, device.name, found)

    def _needs(
        self, survey: Survey, element: TripElement, zone: str, cts: list[CurrentTransformer]
    ) -> Iterator[tuple[float, str, Heaviest]]:
        own = survey.limits.bus_margin
        margin = own / 100 if own else element.values["stability_margin"]
        for index, ct in enumerate(cts):
            if (heaviest := self._heaviest.get((zone, index))) is None:
                continue
            if element.values["stability_by_knee"] and not own:
                factor = performance_factor(heaviest.value, knee_of(ct))
                yield margin * factor * heaviest.value, f"{margin:g} times a CT factor of {factor:.2f} times ", heaviest
            else:
                yield margin * heaviest.value, f"{margin:g} times " * (margin != 1), heaviest

    def _offer(self, survey: Survey, key: Any, finding: CheckFinding) -> None:
        self.worst.offer(survey, (finding.rule, key), finding.shortfall, lambda: finding)


def _inside(survey: Survey, terminals: tuple[Terminal, ...]) -> set[int]:
    """The area that all of a zone's terminals bound."""
    areas = survey.areas
    return set.intersection(*({areas.ahead[areas.number[at]], areas.behind[areas.number[at]]} for at in terminals))
