"""One case on a network, with every relay's trips acting on the breakers."""

from collections.abc import Callable
from typing import Any

from relaysim.jobs.simulate.cautions import about_run
from relaysim.jobs.simulate.describing import describe
from relaysim.jobs.simulate.result import SimulationResult
from relaysim.jobs.simulate.simulation import RelayResult
from relaysim.network.events import ShortCircuit
from relaysim.network.study_file import StudySource
from relaysim.records.fault.sequence import Fault
from relaysim.rig.building import load_case, loop_for
from relaysim.rig.disturbances import is_fault
from relaysim.rig.loop import Loop


def simulate(
    study: StudySource,
    fault: str | None = None,
    at: str | None = None,
    *,
    case: str | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> SimulationResult:
    """Run a fault, or one of the study's [cases.NAME], in closed loop.

    Args:
        study: A loaded study, the path of its file, or its tables.
        fault: The type, "AG" to "ABC".
        at: The place: "BUS", "LINE:0.5" or "ELEMENT@BUS".
        case: The name of a [cases.NAME] table.
        progress: Is called with the fraction that is done.
        options: The keys of such a table, which change it: rf=10 (primary ohms), angle=0 (degrees), time=0.1
            (seconds), scenario="minimum", stuck=["L1@S"], set={"R1.51P.dial": 3}. docs/simulate.md lists them all.

    Returns:
        What each relay and breaker did, and when the fault was cleared.

    Example:
        relaysim.simulate("study.toml", "AG", "L1:0.95", rf=10).cleared
    """
    loop = loop_for(*load_case(study, case, {"fault": fault, "at": at, **options}))
    loop.run(progress)
    return result_of(loop)


def result_of(loop: Loop, command: str = "") -> SimulationResult:
    study, faulted = loop.rig.study, loop.clearance.fed_periods()
    description = describe(study, loop.case)
    first: Any = min(filter(is_fault, loop.events), key=lambda event: event.time, default=None)
    fault = None
    if faulted and isinstance(first, ShortCircuit):
        fault = Fault(first.type, faulted[0][0], cleared=faulted[0][1])
    relays = {}
    for name, device in loop.devices.items():
        history = device.runner.history()
        outcome = history.trip_time, history.tripped_by, history.trip_phases, history.events
        alive = device.placed.in_service
        relays[name] = RelayResult(name, device.program.settings, alive, *outcome, device, fault, description)
    energies = {zone: float(loop.plant.varistor_energy(zone).max()) for zone in loop.plant.lockouts}
    return SimulationResult(
        study=study,
        case=loop.case,
        description=description,
        faulted=faulted,
        relays=relays,
        operations=sorted(loop.gear.operations, key=lambda each: (each.time, each.breaker, each.pole)),
        varistor_energy=energies,
        duration=loop.time,
        steps=loop.rig.steps,
        warnings=list(dict.fromkeys(about_run(loop, bool(faulted), energies))),
        command=command,
    )
