"""From what a user asks for to a case, and from a case to its closed loop."""

from collections.abc import Iterator, Mapping
from typing import Any

from relaysim.base.errors import Place, StudyError, suggestion
from relaysim.engine.program import Program, build_program
from relaysim.network.study import Study
from relaysim.network.study_file import StudySource, as_study, load_study, with_outages
from relaysim.rig.case import ALL, Case, merged, read_case
from relaysim.rig.contacts import owner_of
from relaysim.rig.disturbances import spread, with_failures
from relaysim.rig.loop import Loop
from relaysim.rig.relays import relay_settings


def load_case(source: StudySource, name: str | None, options: Mapping[str, Any]) -> tuple[Study, Case]:
    """The study's [cases.NAME], if one is named, with `options` laid over it; and the study in that case's scenario."""
    study = source if isinstance(source, Study) else load_study(source, options.get("scenario"))
    place = Place(study.name if name is None else f"{study.name}: [cases.{name}]", StudyError)
    table = {} if name is None else _named_table(study, name, place)
    case = read_case(merged(table, options, place), place, study.frequency)
    if name is None and not (case.fault or case.events or case.duration):
        cases = f", or --case with one of {', '.join(study.cases)}" if study.cases else ""
        raise StudyError(f"{study.name}: say what happens, as in --fault AG --at LINE:0.5{cases}.")
    if case.scenario and case.scenario != study.scenario:
        study = as_study(source, case.scenario)
    return study, case


def _named_table(study: Study, name: str, place: Place) -> dict[str, Any]:
    """Its settings files are found from the study's folder."""
    if name not in study.cases:
        hint = suggestion(name, study.cases) or f" It has {', '.join(study.cases) or 'none'}."
        raise StudyError(f'{study.name}: there is no case "{name}".{hint}')
    table = merged(study.cases[name], {}, place)
    if "settings" in table:
        own = read_case(table, place, study.frequency).settings.items()
        table["settings"] = {key: study.path_of(each) if isinstance(each, str) else each for key, each in own}
    return table


def loop_for(study: Study, case: Case) -> Loop:
    """Ready to run. `study` is in the case's scenario."""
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
        first = written.partition(".")[0]
        if owner := owner_of(written, study.relays):
            yield owner, written.removeprefix(f"{owner}."), value
        elif len(set_up) == 1 and written != ALL and not suggestion(first, study.relays):
            yield set_up[0], written, value
        else:
            raise StudyError(
                f'{study.name}: the change "{written}" names no relay.{suggestion(first, study.relays)} '
                f"Write it like {next(iter(set_up or study.relays), 'R1')}.51P.dial=3."
            )
