"""Runs the case of a timing finding sample by sample, in closed loop, and says whether the finding holds."""

import math
from dataclasses import replace

from relaysim.base.errors import RelaysimError
from relaysim.jobs.check.findings import CheckFinding, Claim, Confirmation, Elements, seconds
from relaysim.jobs.simulate.result import SimulationResult
from relaysim.jobs.simulate.run import simulate
from relaysim.network.study import Study
from relaysim.rig.rig import INCEPTION


def confirmed(finding: CheckFinding, study: Study) -> CheckFinding:
    """`study` is in the finding's scenario, and holds only relays that can run."""
    claim, case = finding.claim, finding.case
    if claim is None or case is None:
        return finding
    options = case.options()
    options["set"] = {
        f"{name}.limits": "warn" for name, placed in study.relays.items() if placed.settings
    } | options.get("set", {})
    try:
        result = simulate(study, duration=INCEPTION + claim.seconds, **options)
    except RelaysimError as error:
        return replace(finding, confirmation=Confirmation(None, f"It could not be run: {error}"))
    return replace(finding, confirmation=_verdict(claim, result))


def _verdict(claim: Claim, result: SimulationResult) -> Confirmation:
    (early, first), (late, second) = (
        _first_trip(result, each, claim.seconds) for each in (claim.clearing, claim.waiting)
    )
    if not claim.waiting:
        return Confirmation(early == math.inf, f"{first}.")
    if not claim.clearing:
        return Confirmation(late < math.inf, f"{second}.")
    margin = f": a margin of {seconds(late - early)}" if max(early, late) < math.inf else ""
    return Confirmation(bool(claim.ratio * late < early + claim.lead), f"{second}, and {first}{margin}.")


def _first_trip(result: SimulationResult, elements: Elements, within: float) -> tuple[float, str]:
    """When the first of them closes its contact, from the inception, and the same in words."""
    for event in result.events:
        if event.state == "operate" and (event.device, event.element) in elements:
            time = (
                event.time + result.relays[event.device].device.program.contact_delay - (result.inception or INCEPTION)
            )
            return (
                time,
                f"{event.device} {event.element} operates in {seconds(time)}"
                if time >= 0
                else f"{event.device} {event.element} operates on load",
            )
    names = elements[0] if len(elements) == 1 else dict.fromkeys(device for device, _ in elements)
    return math.inf, f"{' '.join(names)} does not operate within {seconds(within)}"
