"""breaker-duty, ct-saturation and bus-stability: the heaviest current through each terminal, against what it may be."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relaysim.base.phasors import TO_PHASES
from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.devices import Unchecked
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Rule, Severity, amperes
from relaysim.jobs.check.high_impedance import knee_of, performance_factor, stability_voltage, zone_cts
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.checks import current_transformer
from relaysim.network.ct import excitation
from relaysim.network.secondary import CurrentTransformer
from relaysim.network.switched_faults import Faulted, Probe, largest_phase
from relaysim.rig.case import Case

_SAME = 0.0005  # of currents that differ by less than this share, the first case is kept
_VOLTS_SLACK = 0.05


class Heaviest(NamedTuple):
    value: float
    current: float
    case: Case


def ct_voltage(fault: float, turns: float, ohms: float) -> float:
    """What a CT must drive through its winding and burden, without offset."""
    return fault / turns * ohms


class HeaviestCurrents(Rule):
    """Finds each scenario's heaviest faults, with the motors' infeed, and judges nothing."""

    def begin(self, survey: Survey) -> None:
        study = survey.study
        self.through: dict[Terminal, Heaviest] = {}  # amperes, of rated breakers and of CTs that can saturate
        self.external: dict[tuple[str, int], Heaviest] = {}  # stability volts, of each terminal of each bus zone
        self.rated = {name: at for name, at in survey.switched.items() if study.breakers[name].rating}
        self.cts = [
            (device, at, current_transformer(study, name, device.placed))
            for device in survey.devices
            if not any(each.is_fuse for each in device.elements)
            for at, name in device.placed.phase_cts.values()
        ]
        self.zones = {each.zone.id: each.zone for each in survey.devices if each.zone}
        self._watched = {*self.rated.values(), *(at for _, at, ct in self.cts if ct.saturates)}

    def inspect(self, batch: Batch) -> None:
        if not batch.states[0].outages and (fed := batch.survey.first_cycles(batch.states[0])):
            self._note_through(fed.at_inception, fed.case)
            self._note_external(fed, fed.case)

    def follow(self, stage: ClearingStage) -> None:
        self._note_through(stage.faulted, stage.case)
        if stage.number == 0:
            self._note_external(stage.batch, stage.case)

    def _note_through(self, faulted: Faulted, case: Callable[[int], Case]) -> None:
        for at in self._watched:
            sizes = largest_phase(faulted.during(Probe("current", at)))
            if (worst := _heavier(sizes, self.through.get(at))) is not None:
                self.through[at] = Heaviest(float(sizes[worst]), float(sizes[worst]), case(worst))

    def _note_external(self, batch: Batch, case: Callable[[int], Case]) -> None:
        areas = batch.survey.areas
        for zone in self.zones.values():
            for index, (at, ct) in enumerate(zip(zone.terminals, zone_cts(areas.study, zone), strict=True)):
                beyond = areas.either_side(at) - areas.enclosed_by(zone.terminals)
                outside = np.flatnonzero(np.isin(batch.area, list(beyond)) & batch.of_kinds("ABC", "AG"))
                phases = batch.at_inception.during(Probe("current", at), outside) @ TO_PHASES
                loop = zone.leads[index % len(zone.leads)]
                volts = stability_voltage(phases[:, 0], phases.sum(axis=1), ct.ratio.turns, ct.winding, loop)
                if (worst := _heavier(volts, self.external.get((zone.id, index)))) is not None:
                    current = float(np.abs(phases[worst, 0]))
                    self.external[zone.id, index] = Heaviest(float(volts[worst]), current, case(outside[worst]))


def _heavier(values: Any, held: Heaviest | None) -> int | None:
    """Where the values are greatest, if that is more than what is held."""
    if not len(values) or values.max() <= (1 + _SAME) * (held.value if held else 0):
        return None
    return int(np.argmax(values >= (1 - _SAME) * values.max()))


class Equipment(HeaviestCurrents):
    def begin(self, survey: Survey) -> None:
        super().begin(survey)
        fuses = [each.device for each in survey.elements if each.is_fuse]
        fused = {name: fuse for fuse in fuses for name in survey.device[fuse].placed.breakers}
        for name in (name for name in survey.breakers if name not in self.rated):
            self.unchecked.append(Unchecked(fused.get(name, name), "it has no interrupting rating"))
        for name in dict.fromkeys(device.name for device, _, ct in self.cts if not ct.saturates):
            self.unchecked.append(Unchecked(name, "its CT has no class, knee or curve, so saturation is not checked"))

    def end(self, survey: Survey) -> None:
        self._breakers(survey)
        for device, at, ct in self.cts:
            if ct.saturates and at in self.through:
                self._saturation(survey, device.name, ct, self.through[at])
        for element in (each for each in survey.elements if each.is_high_impedance):
            self._bus(survey, element)

    def _breakers(self, survey: Survey) -> None:
        over: dict[str, list[tuple[float, str]]] = {}
        for name, at in self.rated.items():
            rating = 1e3 * (survey.study.breakers[name].rating or 0)
            if at in self.through and (duty := self.through[at].current / rating) > survey.limits.breaker_duty / 100:
                over.setdefault(at.bus, []).append((duty, name))
        for bus, found in over.items():
            (duty, name), *others = sorted(found, key=lambda each: -round(each[0], 3))
            _, current, case = self.through[self.rated[name]]
            text = f"At {bus}, {name} interrupts {amperes(current)} for {case}: "
            text += f"{100 * duty:.0f} % of its {amperes(current / duty)}."
            if len(others) > 2:
                text += f" {len(others)} more are over their ratings, at up to {100 * others[0][0]:.0f} %."
            elif others:
                text += f" Over too: {', '.join(f'{each} at {100 * own:.0f} %' for own, each in others)}."
            numbers = {"current": current, "rating": current / duty}
            names = (name, *(each for _, each in others))
            severity: Severity = "high" if duty > 1 else "medium"
            self.worst.add(survey, bus, CheckFinding("breaker-duty", names, severity, text, numbers, case, duty))

    def _saturation(self, survey: Survey, name: str, ct: CurrentTransformer, heaviest: Heaviest) -> None:
        factor, limit, (_, current, case) = survey.limits.ct_factor, excitation(ct).volts, heaviest
        volts = ct_voltage(current, ct.ratio.turns, abs(ct.winding + ct.burden))
        if factor * volts <= limit:
            return
        text = f"{name}'s CT {ct.id} must drive {volts:.0f} V at {amperes(current)}, for {case}"
        if factor != 1:
            text += f", and {factor:g} times that is asked"
        text += f". It saturates at {limit:.0f} V."
        numbers = {"volts": volts, "saturation_volts": limit, "current": current}
        severity: Severity = "medium" if volts > limit else "low"
        found = CheckFinding("ct-saturation", (name,), severity, text, numbers, case, factor * volts / limit)
        self.worst.add(survey, name, found)

    def _bus(self, survey: Survey, element: TripElement) -> None:
        name, values, zone = element.device, element.values, survey.device[element.device].zone
        assert zone
        cts = zone_cts(survey.study, zone)
        pickup = min(values.get(f"pickup_{phase}", values["pickup"]) for phase in "abc")
        knee = min(map(knee_of, dict.fromkeys(cts)))
        if survey.limits.ct_factor * pickup > knee:
            text = f"{element.label} is set to {pickup:.0f} V, and its CTs' knee is only {knee:.0f} V. "
            text += "An internal fault may not drive it."
            numbers = {"pickup": pickup, "knee": knee}
            found = CheckFinding("ct-saturation", (name,), "medium", text, numbers, None, pickup / knee)
            self.worst.add(survey, name, found)
        if len({ct.ratio.turns for ct in cts}) > 1:
            text = f"{name}: the CTs of its zone differ in ratio, so load and through faults unbalance it."
            found = CheckFinding("bus-stability", (name,), "high", text, shortfall=math.inf)
            self.worst.add(survey, (name, "ratio"), found)
        tried = list(self._least_settings(survey, element, zone.id, cts))
        if not tried:
            self.unchecked.append(Unchecked(name, "no fault outside its zone draws current through it"))
            return
        needed, rule, (volts, current, case) = max(tried, key=lambda each: round(each[0], 1))
        if pickup < needed - _VOLTS_SLACK:
            text = (
                f"{element.label} is set to {pickup:.0f} V and needs {needed:.0f} V: {rule}the {volts:.0f} V across "
                f"a saturated CT at {amperes(current)}, for {case}."
            )
            numbers = {"pickup": pickup, "needed": needed, "stability_volts": volts, "current": current}
            severity: Severity = "high" if pickup < volts else "medium"
            full_offset = replace(case, angle=0)
            found = CheckFinding("bus-stability", (name,), severity, text, numbers, full_offset, needed / pickup)
            self.worst.add(survey, name, found)

    def _least_settings(
        self, survey: Survey, element: TripElement, zone: str, cts: list[CurrentTransformer]
    ) -> Iterator[tuple[float, str, Heaviest]]:
        """The volts that each terminal's worst external fault asks for, and the rule in words."""
        own = survey.limits.bus_margin
        margin = own / 100 if own else element.values["stability_margin"]
        for index, ct in enumerate(cts):
            if (heaviest := self.external.get((zone, index))) is None:
                continue
            if element.values["stability_by_knee"] and not own:
                factor = performance_factor(heaviest.value, knee_of(ct))
                yield margin * factor * heaviest.value, f"{margin:g} times a CT factor of {factor:.2f} times ", heaviest
            else:
                yield margin * heaviest.value, "" if margin == 1 else f"{margin:g} times ", heaviest
