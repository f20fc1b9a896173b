"""One case on a network, with every relay's trips acting on the breakers."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from relaysim.jobs.simulate.cautions import about_run
from relaysim.jobs.simulate.describing import describe
from relaysim.jobs.simulate.result import RelayResult, SimulationResult
from relaysim.network.events import ShortCircuit
from relaysim.network.study import Study
from relaysim.records.fault.finding import Fault
from relaysim.rig.building import StudySource, load_case, loop_for
from relaysim.rig.case import Case
from relaysim.rig.disturbances import is_fault
from relaysim.rig.loop import Loop


def simulate(
    study: Study | str | os.PathLike[str] | Mapping[str, Any],
    fault: str | None = None,
    at: str | None = None,
    *,
    case: str | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> SimulationResult:
    """Run a fault such as "AG" at "BUS" or "LINE:0.5", or one of the study's [cases.NAME], in closed loop.

    `options` are the keys of such a table, and change it: rf=10, angle=0, scenario="minimum", stuck=["L1@S"],
    set={"R1.51P.dial": 3}, events=[{"kind": "trip", "breaker": "L1@S", "time": 0.2}].
    """
    return run_case(*load_case(study, case, {"fault": fault, "at": at, **options}), progress)


def run_case(study: Study, case: Case, progress: Callable[[float], None] | None = None) -> SimulationResult:
    """`study` is in the case's scenario."""
    loop = loop_for(study, case)
    loop.run(progress)
    return result_of(loop)


def build_loop(source: StudySource, name: str | None, options: Mapping[str, Any]) -> Loop:
    return loop_for(*load_case(source, name, options))


def result_of(loop: Loop) -> SimulationResult:
    study, spells = loop.rig.study, loop.clearance.spells()
    description = describe(study, loop.case)
    first: Any = min(filter(is_fault, loop.events), key=lambda event: event.time, default=None)
    fault = Fault(first.type, spells[0][0]) if spells and isinstance(first, ShortCircuit) else None
    fault = fault and replace(fault, cleared=spells[0][1])
    relays = {}
    for name, device in loop.devices.items():
        history = device.bank.history()
        outcome = history.trip_time, history.tripped_by, history.trip_phases, history.events
        alive = device.placed.in_service
        relays[name] = RelayResult(name, device.program.settings, alive, *outcome, device, fault, description)
    energies = {zone: float(loop.plant.varistor_energy(zone).max()) for zone in loop.plant.lockouts}
    return SimulationResult(
        study=study,
        case=loop.case,
        description=description,
        faulted=spells,
        relays=relays,
        operations=sorted(loop.gear.operations, key=lambda each: (each.time, each.breaker, each.pole)),
        varistor_energy=energies,
        duration=loop.time,
        steps=loop.rig.steps,
        warnings=list(dict.fromkeys(about_run(loop, spells, energies))),
    )
