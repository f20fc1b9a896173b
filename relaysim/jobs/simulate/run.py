"""One case on a network, with every relay's trips acting on the breakers."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from relaysim.base.errors import StudyError, suggestion
from relaysim.engine.program import Program, build_program
from relaysim.jobs.simulate.cautions import about_run
from relaysim.jobs.simulate.describing import describe
from relaysim.jobs.simulate.result import RelayResult, SimulationResult
from relaysim.network.events import ShortCircuit
from relaysim.network.study import Study
from relaysim.network.study_file import load_study, with_outages
from relaysim.records.fault.finding import Fault
from relaysim.rig.case import ALL, Case, merged, read_case
from relaysim.rig.disturbances import is_fault, spread, with_failures
from relaysim.rig.loop import Loop
from relaysim.rig.relays import relay_settings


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
    loop = build_loop(study, case, {"fault": fault, "at": at, **options})
    loop.run(progress)
    return result_of(loop)


def build_loop(
    source: Study | str | os.PathLike[str] | Mapping[str, Any], name: str | None, options: Mapping[str, Any]
) -> Loop:
    study = source if isinstance(source, Study) else load_study(source, options.get("scenario"))
    if name is not None and name not in study.cases:
        hint = suggestion(name, study.cases) or f" It has {', '.join(study.cases) or 'none'}."
        raise StudyError(f'{study.name}: there is no case "{name}".{hint}')
    place = study.name if name is None else f"{study.name}: [cases.{name}]"
    table = merged({} if name is None else study.cases[name], {}, place)
    own = read_case(table, place, study.frequency).settings if "settings" in table else {}
    folder = study.files[0].parent if study.files else Path()
    table["settings"] = {key: folder / v.replace("\\", "/") if isinstance(v, str) else v for key, v in own.items()}
    case = read_case(merged(table, options, place), place, study.frequency)
    if name is None and not (case.fault or case.events or case.duration):
        cases = f", or --case with one of {', '.join(study.cases)}" if study.cases else ""
        raise StudyError(f"{study.name}: say what happens, as in --fault AG --at LINE:0.5{cases}.")
    if case.scenario and case.scenario != study.scenario:
        if isinstance(source, Study):
            raise StudyError(f'{place}: give the file, or the study as loaded in the scenario "{case.scenario}".')
        study = load_study(source, case.scenario)
    study = with_failures(with_outages(study, case.outages), case)
    return Loop(study, _programs(study, case), case)


def _programs(study: Study, case: Case) -> dict[str, Program]:
    sources = spread(study, "relay", case.settings, study.relays)
    set_up = [name for name, relay in study.relays.items() if relay.settings is not None or name in sources]
    models = spread(study, "relay with settings", case.model, set_up)
    for name in (*sources, *models):
        study.find("relay", name, study.relays)
    changes: dict[str, dict[str, Any]] = {name: {} for name in study.relays}
    for name, key, value in _changes(study, case, set_up):
        changes[name][key] = value
    found = {name: relay_settings(study, name, changes[name], models.get(name), sources.get(name)) for name in changes}
    if not any(found.values()):
        raise StudyError(
            f'{study.name}: no relay has settings. Add settings = "FILE.toml" to a [[relay]], or give --settings '
            "RELAY=FILE. `relaysim init MODEL` prints such a file."
        )
    return {name: build_program(settings) for name, settings in found.items() if settings}


def _changes(study: Study, case: Case, set_up: list[str]) -> Iterator[tuple[str, str, Any]]:
    for written, value in case.set.items():
        owners = sorted((name for name in study.relays if written.startswith(f"{name}.")), key=len)
        first = written.partition(".")[0]
        if owners:
            yield owners[-1], written.removeprefix(f"{owners[-1]}."), value
        elif len(set_up) == 1 and written != ALL and not suggestion(first, study.relays):
            yield set_up[0], written, value
        else:
            raise StudyError(
                f'{study.name}: the change "{written}" names no relay.{suggestion(first, study.relays)} '
                f"Write it like {next(iter(set_up or study.relays), 'R1')}.51P.dial=3."
            )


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
