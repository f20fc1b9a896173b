"""insensitive: a device that is blind to a fault in its own area, and unit protection that is blind in its unit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.devices import Unchecked
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import (
    CheckFinding,
    Expectation,
    Rule,
    WorstFindings,
    amperes,
    finding_of,
    seconds,
    severity_of,
)
from relaysim.jobs.check.survey import LEAST_RESIDUAL, MAIN_SHARE, Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.components import Line
from relaysim.network.study import Study
from relaysim.network.switched_faults import Indices, Probe, largest_phase

_SILENCE = 1.0  # seconds for which a closed-loop run listens
_UNIT_SILENCE = 0.2
_UNGROUNDED = "its ground elements are not tried, since a ground fault there draws no current: give its lines a b0"

# Which fault shows it best. Each weight outranks all those below it, and then the least multiple of pickup counts.
_BOLTED_WEIGHT = 8
_OUTAGE_PENALTY = 4
_UNCLEARED_WEIGHT = 2
_LARGEST_MULTIPLE = 1.9


class Sensitivity(Rule):
    def __init__(self) -> None:
        super().__init__()
        self._units = WorstFindings()

    def begin(self, survey: Survey) -> None:
        areas, faced = survey.areas, list(_faced_areas(survey))
        guarded = {area for _, area, _ in faced}
        guarded |= {survey.own_area(each) for each in survey.elements if each.principle == "unit"}
        for number in (number for number in range(len(areas.all)) if number not in guarded):
            lines = (each.id for each in areas.all[number].elements if isinstance(each, Line))
            self.unchecked += [Unchecked(name, "no device of the study protects this line") for name in lines]
        self._must_clear = [each for each in faced if areas.is_supplied(*each[:2])]

    def inspect(self, batch: Batch) -> None:
        survey = batch.survey
        self._seen = np.zeros((len(survey.locations), len(batch)))
        grounded = {survey.places[place].bus for place in np.unique(batch.place[batch.of_kinds("AG")])}
        for each in survey.elements:
            if each.ground:
                self.attempt(each.device, each.locations[0].bus in grounded, _UNGROUNDED)

    def follow(self, stage: ClearingStage) -> None:
        survey, needed = stage.survey, stage.survey.limits.sensitivity / 100
        area = stage.batch.area[stage.cases]
        for location, own_area, sign in self._must_clear:
            inside = np.flatnonzero(area == own_area)
            rows = np.array(_clearing_rows(survey, location))[:, None]
            multiples = np.where(stage.times[rows, inside] < np.inf, np.maximum(stage.multiples[rows, inside], 1), 0)
            seen = np.maximum(self._seen[location, stage.cases[inside]], multiples.max(axis=0))
            self._seen[location, stage.cases[inside]] = seen
            must_open = sign * stage.shares[location, inside] > MAIN_SHARE
            if len(blind := inside[stage.is_last[inside] & (seen < needed) & must_open]):
                priority = _priority(stage, blind, stage.multiples[rows, blind].max(axis=0))
                priority += _UNCLEARED_WEIGHT * (stage.end[blind] == np.inf)
                at = blind[np.argmax(priority)]
                given = stage, location, at, self._seen[location, stage.cases[at]]
                self.worst.offer(survey, survey.locations[location], priority.max(), _blind_location, *given)
        if stage.number == 0:
            for device in survey.devices:
                if units := [each for each in device.elements if each.principle == "unit"]:
                    self._follow_units(stage, units)

    def _follow_units(self, stage: ClearingStage, units: list[TripElement]) -> None:
        """One device's unit elements, at the inception. Its findings go by the main one."""
        survey, batch = stage.survey, stage.batch
        main = min(units, key=lambda each: each.values.function.role in ("unrestrained", "ground"))
        inside = batch.area == survey.own_area(main)
        if main.family == "line differential":  # what is tapped off a line has its own protection
            inside &= np.array([place.position is not None for place in survey.places])[batch.place]
        elif main.family == "transformer differential":  # its ground faults are for restricted earth-fault protection
            inside &= batch.of_kinds("ABC", "BC")
        row, rows = survey.elements.index(main), np.array([survey.elements.index(each) for each in units])[:, None]
        cases = np.flatnonzero(inside)
        multiples = stage.multiples[rows, cases].max(axis=0)
        missed = (multiples < survey.limits.sensitivity / 100) | (stage.times[rows, cases].min(axis=0) == np.inf)
        for is_bolted in (True, False):
            if (chosen := missed & (batch.bolted[cases] == is_bolted)).any():
                priority = _priority(stage, cases[chosen], multiples[chosen])
                at = cases[chosen][np.argmax(priority)]
                self._units.offer(survey, (main.label, is_bolted), priority.max(), _blind_unit, stage, row, at)

    def findings(self) -> Iterable[CheckFinding]:
        yield from super().findings()
        units = self._units.items()
        for (label, is_bolted), finding in units.items():
            if is_bolted and (resistive := units.get((label, False))):
                yield replace(finding, message=f"{finding.message} Also, {resistive.message}")
            elif is_bolted or (label, True) not in units:
                yield finding


def clears_behind(study: Study, element: TripElement, at: Terminal) -> bool:
    """On a transformer or a coupler, an element without direction also has to cut off what feeds a fault behind it."""
    on_line = isinstance(study.elements.get(at.element), Line)
    return element.principle == "overcurrent" and element.direction == "none" and not on_line


def _faced_areas(survey: Survey) -> Iterator[tuple[int, int, int]]:
    """Each relay location with an area whose faults it must clear, and the sign of the current into that area."""
    for location, (at, rows) in enumerate(zip(survey.locations, survey.at_location, strict=True)):
        if any(survey.elements[row].principle != "unit" for row in rows):
            yield location, survey.areas.ahead[location], 1
        if any(clears_behind(survey.study, survey.elements[row], at) for row in rows):
            yield location, survey.areas.behind[location], -1


def _clearing_rows(survey: Survey, location: int) -> list[int]:
    return [row for row in survey.at_location[location] if survey.elements[row].principle != "melting"]


def _priority(stage: ClearingStage, cases: Indices, multiples: Floats) -> Any:
    bolted, in_outage = stage.batch.bolted[stage.cases[cases]], stage.batch.in_outage[stage.cases[cases]]
    return _BOLTED_WEIGHT * bolted - _OUTAGE_PENALTY * in_outage - np.minimum(multiples, _LARGEST_MULTIPLE)


def _blind_location(stage: ClearingStage, location: int, at: int, seen: float) -> CheckFinding:
    """`seen` is the greatest multiple of pickup there, or 0 if nothing picked up."""
    survey, case, uncleared = stage.survey, stage.case(at), stage.end[at] == np.inf
    every = [survey.elements[row] for row in _clearing_rows(survey, location)]
    own = [each for each in every if each.principle != "unit" or len(survey.device[each.device].placed.terminals) == 1]
    own = own or every
    devices = tuple(dict.fromkeys(each.device for each in own))
    currents = stage.faulted.during(Probe("current", survey.locations[location]), np.array([at]))
    carried, numbers = _against_pickup(own, float(largest_phase(currents)[0]), float(3 * abs(currents[0, 0])), seen)
    verb = f"sees only {100 * seen:.0f} % of its pickup for" if seen else "does not pick up for"
    text = f"{' with '.join(devices)} {verb} {case}{stage.after(at)}. It carries {carried}"
    if seen:
        text += f", and {survey.limits.sensitivity:g} % is asked."
    elif uncleared:
        text += ". Nothing clears the fault."
    else:
        melts = [each.principle == "melting" for each in survey.elements]
        row = int(np.argmin(np.where(melts, np.inf, stage.times[:, at])))
        text += f". {survey.elements[row].label} trips instead, after {seconds(stage.times[row, at])}."
    expectation = None if seen else Expectation(own, [], stage.start[at] + _SILENCE)
    severity = severity_of(high=uncleared and not case.rf, low=seen or stage.failed(at))
    return CheckFinding("insensitive", devices, severity, text, numbers, case, 1.0 + uncleared, expectation)


def _against_pickup(
    elements: list[TripElement], phase: float, residual: float, seen: float
) -> tuple[str, dict[str, float]]:
    """Words and numbers for the currents, and for the overcurrent element that is nearest to picking up."""
    text, numbers = amperes(phase), {"current": phase, "residual": residual}
    has_residual = residual > LEAST_RESIDUAL * phase
    if has_residual:
        text += f" and a residual of {amperes(residual)}"
    levels = [each for each in elements if each.principle == "overcurrent" and (has_residual or not each.ground)]
    if levels:
        nearest = max(levels, key=lambda each: (residual if each.ground else phase) / each.pickup)
        numbers["pickup"] = nearest.pickup
        text += f"; {nearest.name} picks up at {amperes(nearest.pickup)}"
        if not seen and (residual if nearest.ground else phase) > nearest.pickup:
            text += ", but is held by its direction or its blocking"
    return text, numbers


def _blind_unit(stage: ClearingStage, row: int, at: int) -> CheckFinding:
    survey, case = stage.survey, stage.case(at)
    element, multiple = survey.elements[row], float(stage.multiples[row, at])
    device, drawn = survey.device[element.device], float(largest_phase(stage.faulted.drawn[at]))
    operates = stage.times[row, at] < np.inf
    text = f"{element.label} {'barely sees' if operates else 'misses'} {case}: the fault draws {amperes(drawn)}, "
    text += f"{100 * multiple:.0f} % of what it needs"
    numbers = {"current": drawn, "multiple": multiple}
    if element.family == "line differential":
        numbers["pickup"] = element.pickup
        text += f" with its pickup of {amperes(element.pickup)} and its restraint"
    elif element.is_high_impedance:
        numbers["pickup"] = device.least_bus_fault(element)
        text += f", which is {amperes(numbers['pickup'])}"
    own = [each for each in device.elements if each.principle == "unit"]
    severity = severity_of(high=not case.rf, low=operates)
    expectation = None if operates else Expectation(own, [], _UNIT_SILENCE)
    return finding_of(element, "insensitive", severity, text + ".", numbers, case, 1 - multiple, expectation)
