"""pickup-below-load: each device is given the load flow of each state."""

import math

import numpy as np

from relaysim.base.phasors import ROOT3
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Rule, Severity, amperes, finding_of, seconds
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.components import Transformer
from relaysim.network.switched_faults import Probe, largest_phase
from relaysim.rig.case import Case

_RATING_SLACK = 0.99
# Which state shows it best: the one with the largest multiple of pickup, but for these. They are assumed.
_LARGEST_MULTIPLE = 10
_OUTAGE_PENALTY = 100
_LOAD_TIE_BREAK = 1e-9  # for each ampere


class Loading(Rule):
    def begin(self, survey: Survey) -> None:
        for each in survey.elements:
            plant = survey.study.elements.get(each.locations[0].element)
            on_phases = each.family == "overcurrent" and each.values.measures.letter == "P"
            if isinstance(plant, Transformer) and on_phases and each.direction == "none":
                rated = rated_current(plant, each.locations[0].bus)
                if each.pickup < _RATING_SLACK * rated:
                    self.worst.add(survey, each.device, _under_rating(each, plant, rated))

    def inspect(self, batch: Batch) -> None:
        survey, network = batch.survey, batch.network
        factor, in_outage = survey.limits.load_margin / 100, np.array([bool(each.outages) for each in batch.states])
        for device in (each for each in survey.devices if each.elements):
            load = network.before[[network.probes[probe] for probe in device.probes]]
            readings = load * np.where(device.is_current, factor, 1)[:, None, None]
            times, multiples = device.respond(readings, readings)
            for element, own, multiple in zip(device.elements, times, multiples, strict=True):
                picked = own < np.inf
                if element.is_fuse:  # it carries its rating, and melts at about twice that
                    multiple = multiple * element.curve.threshold
                    picked = multiple > 1
                if element.principle == "melting" or not picked.any():
                    continue
                currents = largest_phase(load[device.probes.index(Probe("current", element.locations[0]))])
                priority = np.minimum(multiple, _LARGEST_MULTIPLE) - _OUTAGE_PENALTY * in_outage
                at = int(np.argmax(np.where(picked, priority + _LOAD_TIE_BREAK * currents, -np.inf)))
                case = Case(scenario=survey.study.scenario, outages=batch.states[at].outages)
                given = element, case, currents[at], multiple[at] / factor, own[at], factor
                self.worst.offer(survey, (device.name, element.principle), priority[at], _on_load, *given)


def rated_kv(transformer: Transformer, bus: str) -> float:
    rated = dict(zip(transformer.buses, (transformer.hv_kv, transformer.lv_kv, transformer.tv_kv), strict=False))
    return rated[bus] or transformer.lv_kv


def rated_current(transformer: Transformer, bus: str) -> float:
    return 1e3 * transformer.mva / ROOT3 / rated_kv(transformer, bus)


def _on_load(
    element: TripElement, case: Case, load: float, multiple: float, time: float, factor: float
) -> CheckFinding:
    numbers, carried = {"load": float(load)}, f"its load of {amperes(load)}{case.state}"
    if element.principle == "overcurrent":
        numbers["pickup"] = pickup = element.pickup / (element.curve.threshold if element.is_fuse else 1)
        text = f"{element.label} {'is rated' if element.is_fuse else 'picks up at'} {amperes(pickup)}, "
        text += f"under {carried}" if multiple > 1 else f"{100 / multiple:.0f} % of {carried}"
        if element.direction == "reverse":
            text += ", which flows in reverse"
        text += f", where {100 * factor:g} % is asked." if multiple <= 1 else "."
    else:
        share = "" if factor == 1 else f"{100 * factor:g} % of "
        text = f"{element.label} picks up on {share}{carried}."
    trips = factor == 1 and time < math.inf
    if trips:
        text += f" It trips after {seconds(time)}."
    severity: Severity = "high" if multiple > 1 and (trips or factor != 1) and not case.outages else "medium"
    return finding_of(element, "pickup-below-load", severity, text, numbers, case, min(multiple, _LARGEST_MULTIPLE))


def _under_rating(element: TripElement, transformer: Transformer, rated: float) -> CheckFinding:
    text = f"{element.label} picks up at {amperes(element.pickup)}, "
    text += f"so transformer {transformer.id} cannot carry its rated {amperes(rated)}."
    numbers = {"pickup": element.pickup, "rated": rated}
    return finding_of(element, "pickup-below-load", "low", text, numbers, None, rated / element.pickup)
