"""Runs the case of a timing finding sample by sample, in closed loop, and says whether the finding holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from relaysim.base.errors import RelaysimError
from relaysim.jobs.check.cases import allowing_out_of_range
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Confirmation, Expectation, seconds
from relaysim.jobs.check.survey import Survey
from relaysim.jobs.simulate.result import SimulationResult
from relaysim.jobs.simulate.run import simulate
from relaysim.rig.rig import INCEPTION


def confirmed(finding: CheckFinding, surveys: Mapping[str | None, Survey]) -> CheckFinding:
    expectation, case = finding.expectation, finding.case
    if expectation is None or case is None:
        return finding
    survey = surveys[case.scenario]
    cannot_run = {
        name: replace(each, settings=None) for name, each in survey.study.relays.items() if name not in survey.device
    }
    study = replace(survey.study, relays={**survey.study.relays, **cannot_run})
    case = allowing_out_of_range(case, (name for name, placed in study.relays.items() if placed.settings))
    try:
        result = simulate(study, duration=INCEPTION + expectation.seconds, **case.options())
    except RelaysimError as error:
        return replace(finding, confirmation=Confirmation(None, f"It could not be run: {error}"))
    return replace(finding, confirmation=_verdict(expectation, result))


def _verdict(expectation: Expectation, result: SimulationResult) -> Confirmation:
    early, first = _first_trip(result, expectation.primary, expectation.seconds)
    late, second = _first_trip(result, expectation.backup, expectation.seconds)
    if not expectation.backup:
        return Confirmation(early == math.inf, f"{first}.")
    if not expectation.primary:
        return Confirmation(late < math.inf, f"{second}.")
    margin = f": a margin of {seconds(late - early)}" if max(early, late) < math.inf else ""
    return Confirmation(bool(expectation.ratio * late < early + expectation.margin), f"{second}, and {first}{margin}.")


def _first_trip(result: SimulationResult, elements: Sequence[TripElement], within: float) -> tuple[float, str]:
    """When the first of them closes its contact, from the inception, and the same in words."""
    wanted = [(each.device, each.name) for each in elements]
    for event in result.events:
        if event.state == "operate" and (event.device, event.element) in wanted:
            contact_delay = result.relays[event.device].device.program.contact_delay
            time = event.time + contact_delay - (result.inception or INCEPTION)
            when = f"in {seconds(time)}" if time >= 0 else "on load"
            return time, f"{event.device} {event.element} operates {when}"
    names = wanted[0] if len(wanted) == 1 else dict.fromkeys(device for device, _ in wanted)
    return math.inf, f"{' '.join(names)} does not operate within {seconds(within)}"
