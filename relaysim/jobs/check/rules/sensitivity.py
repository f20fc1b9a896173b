"""insensitive: a device that is blind to a fault in its own area, and unit protection that is blind in its unit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relaysim.jobs.check.cases import BOLTED
from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.devices import Unchecked
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import CheckFinding, Claim, Rule, Severity, Worst, amperes, seconds
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.components import Line
from relaysim.network.switched_faults import Probe, largest_phase

_MAIN_SHARE = 0.4  # of the fault current: a post that carries this is one that must open
_SILENCE = 1.0  # seconds for which a closed-loop run listens


class Sensitivity(Rule):
    def __init__(self) -> None:
        super().__init__()
        self._units = Worst()
        self._grounds: dict[str, bool] = {}  # for each device with ground elements, whether its network can drive them

    def begin(self, survey: Survey) -> None:
        areas, self._duties = survey.areas, []
        for post, rows in enumerate(survey.at_post):
            both_ways = any(
                survey.elements[row].family == "overcurrent" and survey.elements[row].direction == "none"
                for row in rows
            )
            if any(survey.elements[row].family != "unit" for row in rows):
                self._duties.append((post, areas.ahead[post], 1))
            if both_ways and not isinstance(survey.study.elements.get(survey.posts[post].element), Line):
                self._duties.append((post, areas.behind[post], -1))
        guarded = {area for _, area, _ in self._duties}
        guarded |= {own_area_of(survey, each) for each in survey.elements if each.family == "unit"}
        for number in (number for number in range(len(areas.all)) if number not in guarded):
            lines = (each.id for each in areas.all[number].elements if isinstance(each, Line))
            self.unchecked += [Unchecked(name, "no device of the study protects this line") for name in lines]
        self._duties = [duty for duty in self._duties if areas.is_supplied(*duty[:2])]

    def inspect(self, batch: Batch) -> None:
        survey = batch.survey
        self._seen = np.zeros((len(survey.posts), len(batch)))
        grounded = {survey.places[place].bus for place in np.unique(batch.place[batch.of_kinds("AG")])}
        for each in survey.elements:
            if each.ground:
                self._grounds[each.device] = self._grounds.get(each.device, False) or each.posts[0].bus in grounded

    def follow(self, spell: Spell) -> None:
        survey, needed = spell.survey, spell.survey.limits.sensitivity / 100
        area = spell.batch.area[spell.cases]
        for post, own_area, sign in self._duties:
            inside = np.flatnonzero(area == own_area)
            rows = np.array([row for row in survey.at_post[post] if survey.elements[row].family != "melting"])[:, None]
            multiples = np.where(spell.times[rows, inside] < np.inf, np.maximum(spell.multiples[rows, inside], 1), 0)
            seen = self._seen[post, spell.cases[inside]] = np.maximum(
                self._seen[post, spell.cases[inside]], multiples.max(axis=0)
            )
            blind = inside[spell.is_last[inside] & (seen < needed) & (sign * spell.shares[post, inside] > _MAIN_SHARE)]
            if len(blind):
                badness = self._badness(spell, blind, spell.multiples[rows, blind].max(axis=0)) + 2 * (
                    spell.end[blind] == np.inf
                )
                at = blind[np.argmax(badness)]
                self.worst.offer(survey, survey.posts[post], badness.max(), self._blind_post, spell, post, at)
        for row, element in enumerate(survey.elements if spell.number == 0 else ()):
            if element.family == "unit" and _leads(survey, element):
                self._follow_unit(spell, row, area)

    @staticmethod
    def _badness(spell: Spell, cases: np.ndarray, multiples: Floats) -> Floats:
        """A bolted fault is worse than one through a resistance, and the normal state than an outage."""
        numbers = spell.cases[cases]
        bolted = spell.batch.kind[numbers] < len(BOLTED)
        return 8 * bolted - 4 * spell.batch.in_outage[numbers] - np.minimum(multiples, 1.9)  # type: ignore[no-any-return]

    def _follow_unit(self, spell: Spell, row: int, area: np.ndarray) -> None:
        survey, element = spell.survey, spell.survey.elements[row]
        device, inside = survey.device[element.device], area == own_area_of(survey, element)
        if element.name.startswith("87L"):  # what is tapped off a line has its own protection
            inside &= np.array([place.position is not None for place in survey.places])[spell.batch.place]
        elif not _is_on_bus(element):  # a winding's own ground faults are for restricted earth-fault protection
            inside &= spell.batch.of_kinds("ABC", "BC")
        rows = np.array([survey.elements.index(each) for each in device.elements if each.family == "unit"])[:, None]
        cases = np.flatnonzero(inside)
        multiples = spell.multiples[rows, cases].max(axis=0)
        missed = (multiples < survey.limits.sensitivity / 100) | (spell.times[rows, cases].min(axis=0) == np.inf)
        bolted = spell.batch.kind[cases] < len(BOLTED)
        for is_bolted in (True, False):
            if (chosen := missed & (bolted == is_bolted)).any():
                badness = self._badness(spell, cases[chosen], multiples[chosen])
                at = cases[chosen][np.argmax(badness)]
                self._units.offer(survey, (element.label, is_bolted), badness.max(), _blind_unit, spell, row, at)

    def _blind_post(self, spell: Spell, post: int, at: int) -> CheckFinding:
        survey, case = spell.survey, spell.case(at)
        own = [survey.elements[row] for row in survey.at_post[post] if survey.elements[row].family != "melting"]
        own = [
            each for each in own if each.family != "unit" or len(survey.device[each.device].placed.terminals) == 1
        ] or own
        devices = tuple(dict.fromkeys(each.device for each in own))
        currents = spell.faulted.during(Probe("current", survey.posts[post]), np.array([at]))
        phase, residual = float(largest_phase(currents)[0]), float(3 * abs(currents[0, 0]))
        seen, numbers = self._seen[post, spell.cases[at]], {"current": phase, "residual": residual}
        carried = f"{amperes(phase)}" + f" and a residual of {amperes(residual)}" * (residual > 0.02 * phase)
        verb = f"sees only {100 * seen:.0f} % of its pickup for" if seen else "does not pick up for"
        text = f"{' with '.join(devices)} {verb} {case}{spell.after(at)}. It carries {carried}"
        levels = [each for each in own if each.family == "overcurrent" and (residual > 0.02 * phase or not each.ground)]
        if levels:
            nearest = max(levels, key=lambda each: (residual if each.ground else phase) / each.pickup)
            numbers["pickup"] = nearest.pickup
            text += f"; {nearest.name} picks up at {amperes(nearest.pickup)}"
            if not seen and (residual if nearest.ground else phase) > nearest.pickup:
                text += ", but is held by its direction or its blocking"
        stays = spell.end[at] == np.inf
        if seen:
            text += f", and {survey.limits.sensitivity:g} % is asked."
        elif stays:
            text += ". Nothing clears the fault."
        else:
            row = int(
                np.argmin(np.where([each.family == "melting" for each in survey.elements], np.inf, spell.times[:, at]))
            )
            text += f". {survey.elements[row].label} trips instead, after {seconds(spell.times[row, at])}."
        claim = Claim(tuple((each.device, each.name) for each in own), (), spell.start[at] + _SILENCE)
        severity: Severity = "low" if seen or spell.failed(at) else "high" if stays and not case.rf else "medium"
        return CheckFinding("insensitive", devices, severity, text, numbers, case, 1.0 + stays, None if seen else claim)

    def findings(self) -> Iterable[CheckFinding]:
        reason = "its ground elements are not tried, since a ground fault there draws no current: give its lines a b0"
        self.unchecked += [Unchecked(device, reason) for device, driven in self._grounds.items() if not driven]
        yield from super().findings()
        units = self._units.items()
        for (label, is_bolted), finding in units.items():
            if is_bolted and (resistive := units.get((label, False))):
                yield replace(finding, message=f"{finding.message} Also, {resistive.message}")
            elif is_bolted or (label, True) not in units:
                yield finding


def _is_on_bus(element: TripElement) -> bool:
    return element.name.startswith(("87Z", "87B"))


def own_area_of(survey: Survey, unit: TripElement) -> int:
    areas = survey.areas
    return (areas.behind if _is_on_bus(unit) else areas.ahead)[areas.number[unit.posts[0]]]


def _leads(survey: Survey, element: TripElement) -> bool:
    """Whether it is the unit element that its device's findings go by."""
    own = [each for each in survey.device[element.device].elements if each.family == "unit"]
    return element is min(own, key=lambda each: (each.name.startswith("87H"), len(each.name)))


def _blind_unit(spell: Spell, row: int, at: int) -> CheckFinding:
    survey, case = spell.survey, spell.case(at)
    element, multiple = survey.elements[row], float(spell.multiples[row, at])
    device, drawn = survey.device[element.device], float(largest_phase(spell.faulted.drawn[at]))
    operates = spell.times[row, at] < np.inf
    text = f"{element.label} {'barely sees' if operates else 'misses'} {case}: the fault draws {amperes(drawn)}, "
    text += f"{100 * multiple:.0f} % of what it needs"
    numbers = {"current": drawn, "multiple": multiple}
    if element.name.startswith("87L"):
        numbers["pickup"] = element.pickup
        text += f" with its pickup of {amperes(element.pickup)} and its restraint"
    elif element.name.startswith("87Z"):
        numbers["pickup"] = device.least_bus_fault(element)
        text += f", which is {amperes(numbers['pickup'])}"
    own = tuple((each.device, each.name) for each in device.elements if each.family == "unit")
    severity: Severity = "low" if operates else "medium" if case.rf else "high"
    claim = None if operates else Claim(own, (), 0.2)
    return CheckFinding("insensitive", (element.device,), severity, text + ".", numbers, case, 1 - multiple, claim)
