"""pickup-below-load: each device is given the load flow of each state."""

import math

import numpy as np

from relaysim.jobs.check.cases import Case
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Rule, Severity, amperes, seconds
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.components import Transformer
from relaysim.network.switched_faults import Probe, largest_phase


class Loading(Rule):
    def begin(self, survey: Survey) -> None:
        for each in survey.elements:
            plant = survey.study.elements.get(each.posts[0].element)
            if isinstance(plant, Transformer) and _carries_load(each) and each.direction == "none":
                rated = rated_current(plant, each.posts[0].bus)
                if each.pickup < 0.99 * rated:
                    key = each.device, "rating"
                    self.worst.offer(survey, key, rated / each.pickup, _under_rating, each, plant, rated)

    def inspect(self, batch: Batch) -> None:
        survey, network = batch.survey, batch.network
        factor = survey.limits.load_margin / 100
        for device in (each for each in survey.devices if each.elements):
            load = network.before[[network.probes[probe] for probe in device.probes]]
            scale = np.array([factor if probe.kind in ("current", "winding") else 1 for probe in device.probes])
            readings = load * scale[:, None, None]
            times, multiples = device.respond(readings, readings)
            for element, own, multiple in zip(device.elements, times, multiples, strict=True):
                picked = (own < np.inf) & (element.family != "melting")
                if element.is_fuse:  # it carries its rating, and melts at about twice that
                    multiple = multiple * element.curve.threshold
                    picked = (multiple > 1) & (element.family != "melting")
                if not picked.any():
                    continue
                currents = largest_phase(load[device.probes.index(Probe("current", element.posts[0]))])
                badness = np.where(
                    picked,
                    np.minimum(multiple, 10) - 100 * np.array([bool(each.outages) for each in batch.states]),
                    -np.inf,
                )
                at = int(np.argmax(badness + 1e-9 * currents))
                case = Case(survey.study.scenario, batch.states[at].outages)
                given = element, case, currents[at], multiple[at] / factor, own[at], factor
                self.worst.offer(survey, (device.name, element.family), badness[at], _on_load, *given)


def rated_current(transformer: Transformer, bus: str) -> float:
    rated = dict(zip(transformer.buses, (transformer.hv_kv, transformer.lv_kv, transformer.tv_kv), strict=False))
    return 1e3 * transformer.mva / math.sqrt(3) / (rated[bus] or transformer.lv_kv)


def _carries_load(element: TripElement) -> bool:
    return element.family == "overcurrent" and not (element.ground or element.is_fuse or "Q" in element.name)


def _on_load(
    element: TripElement, case: Case, load: float, multiple: float, time: float, factor: float
) -> CheckFinding:
    numbers, carried = {"load": float(load)}, f"its load of {amperes(load)}{case.state}"
    if element.family == "overcurrent":
        numbers["pickup"] = pickup = element.pickup / (element.curve.threshold if element.is_fuse else 1)
        text = f"{element.label} {'is rated' if element.is_fuse else 'picks up at'} {amperes(pickup)}, "
        text += f"under {carried}" if multiple > 1 else f"{100 / multiple:.0f} % of {carried}"
        text += ", which flows in reverse" * (element.direction == "reverse")
        text += f", where {100 * factor:g} % is asked." if multiple <= 1 else "."
    else:
        text = f"{element.label} picks up on {f'{100 * factor:g} % of ' * (factor != 1)}{carried}."
    trips = factor == 1 and time < math.inf
    text += f" It trips after {seconds(time)}." * bool(trips)
    severity: Severity = "high" if multiple > 1 and (trips or factor != 1) and not case.outages else "medium"
    return CheckFinding("pickup-below-load", (element.device,), severity, text, numbers, case, min(multiple, 10))


def _under_rating(element: TripElement, transformer: Transformer, rated: float) -> CheckFinding:
    text = (
        f"{element.label} picks up at {amperes(element.pickup)}, so transformer {transformer.id} cannot carry its "
        f"rated {amperes(rated)}."
    )
    numbers = {"pickup": element.pickup, "rated": rated}
    return CheckFinding("pickup-below-load", (element.device,), "low", text, numbers, None, rated / element.pickup)
