"""Reads a study: its template, its tables, and then one scenario's changes."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from relaysim.base.errors import Place, StudyError, suggestion
from relaysim.base.size_limits import MOST_BUSES, MOST_ROWS
from relaysim.network.attributes import key_of, keyed, numeric_keys, read_row
from relaysim.network.checks import check_network, check_references
from relaysim.network.components import Breaker, Element
from relaysim.network.criteria import read_criteria
from relaysim.network.limits import Limits
from relaysim.network.study import TABLES, Options, Study
from relaysim.network.table_files import read_csv, read_toml

TEMPLATES = Path(__file__).with_name("templates")

StudySource = Study | str | os.PathLike[str] | Mapping[str, Any]
_Rows = dict[str, dict[str, tuple[str, dict[str, Any]]]]  # table, id: the place and the values as written
_OPTIONS = [field.name for field in fields(Options)]
# A change that gives one of these replaces the other way of saying the same thing.
_REPLACES = {
    "z1": ("r1", "x1", "fault_level", "ground_fault_level"),
    "z0": ("r0", "x0", "ground_fault_level"),
    "x1": ("z1",),
    "x0": ("z0",),
    "fault_level": ("z1",),
    "ground_fault_level": ("z0",),
    "accuracy": ("knee", "curve"),
    "knee": ("accuracy", "curve"),
    "curve": ("accuracy", "knee"),
}


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any], scenario: str | None = None, outages: Iterable[str] = ()
) -> Study:
    """Read and check a study file, or the same tables as a mapping, in one scenario and with further outages."""
    files = [] if isinstance(source, Mapping) else [Path(source)]
    name = files[0].name if files else "study"
    document = keyed(source if isinstance(source, Mapping) else read_toml(files[0]), name)
    if str(document.pop("format", None)) != "1":
        raise StudyError(f"{name}: a study file starts with format = 1. This release reads no other.")
    rows: _Rows = {table: {} for table in TABLES}
    options: dict[str, Any] = {}
    if "template" in document:
        _take(_template(name, str(document.pop("template"))), name, rows, options, files)
    limits = keyed(document.pop("check", {}), f"{name}: [check]")
    criteria = document.pop("propose", {})
    scenarios = document.pop("scenario", {})
    if not isinstance(scenarios, Mapping):
        raise StudyError(f"{name}: write each scenario as a table, like [scenario.minimum].")
    cases = document.pop("cases", {})
    if not isinstance(cases, Mapping):
        raise StudyError(f"{name}: write each case as a table, like [cases.close-in].")
    _take(document, name, rows, options, files)
    if scenario is not None and scenario not in scenarios:
        hint = suggestion(scenario, scenarios) or f" It has {', '.join(scenarios) or 'none'}."
        raise StudyError(f'{name}: there is no scenario "{scenario}".{hint}')
    if scenario is not None:
        place = f"{name}: [scenario.{scenario}]"
        _change(keyed(scenarios[scenario], place), place, rows, options)

    study = _build(name, tuple(files), read_row(Options, options, name, 0.0), rows, scenario, tuple(scenarios))
    study = replace(study, limits=read_row(Limits, limits, f"{name}: [check]", study.frequency))
    study = replace(study, criteria=read_criteria(criteria, name, study.frequency, study.relays))
    check_references(study)
    study = _with_default_breakers(replace(study, cases=cases))
    check_network(study)
    return with_outages(study, (*study.options.outages, *outages))


def as_study(source: StudySource, scenario: str | None = None) -> Study:
    """What a public function was given, as a study. One that is already loaded cannot change its scenario."""
    if not isinstance(source, Study):
        return load_study(source, scenario)
    if scenario not in (None, source.scenario):
        raise Place(source.name, StudyError).error(
            f'give the file, or the study as loaded in the scenario "{scenario}".'
        )
    return source


def with_outages(study: Study, outages: Iterable[str]) -> Study:
    """The same study with these elements out of service and these breakers open."""
    elements, breakers = dict(study.elements), dict(study.breakers)
    for name in outages:
        study.find("element or breaker", name, {**elements, **breakers})
        if name in elements:
            elements[name] = replace(elements[name], in_service=False)
        else:
            breakers[name] = replace(breakers[name], closed=False)
    return replace(study, elements=elements, breakers=breakers)


def _template(name: str, asked: str) -> dict[str, Any]:
    known = {key_of(path.stem): path for path in sorted(TEMPLATES.glob("*.toml"))}
    if key_of(asked) not in known:
        raise StudyError(f'{name}: there is no template "{asked}". Use {", ".join(p.stem for p in known.values())}.')
    return read_toml(known[key_of(asked)])


def _take(document: dict[str, Any], name: str, rows: _Rows, options: dict[str, Any], files: list[Path]) -> None:
    """Add a document's rows. One with the id of a template's row changes that row."""
    found: list[tuple[str, str, dict[str, Any]]] = []
    for table, file in keyed(document.pop("tables", {}), f"{name}: [tables]").items():
        _check_key(table, TABLES, f"{name}: [tables]")
        files.append((files[0].parent if files else Path()) / str(file).replace("\\", "/"))
        found += [(table, place, row) for place, row in read_csv(files[-1], numeric_keys(TABLES[table]))]
    for key, value in document.items():
        _check_key(key, [*TABLES, *_OPTIONS, "template", "tables", "cases", "scenario", "check", "propose"], name)
        if key in _OPTIONS:
            options[key] = value
        elif isinstance(value, list):
            found += [(key, name, keyed(row, f"{name}: each {key}")) for row in value]
        else:
            raise StudyError(f"{name}: start each {key} with [[{key}]], or name a CSV file under [tables].")
    seen = set()
    for table, place, row in found:
        identity = str(row.get("id", "")).strip()
        if not identity or "@" in identity:
            raise StudyError(f'{place}: each {table} needs an id, without "@".')
        if (table, identity) in seen:
            raise StudyError(f'{place}: {table} "{identity}" is given twice. Rename or remove one.')
        seen.add((table, identity))
        _merge(rows[table], identity, f'{place}: {table} "{identity}"', row)


def _merge(table: dict[str, tuple[str, dict[str, Any]]], identity: str, place: str, row: dict[str, Any]) -> None:
    dropped = {other for key in row for other in _REPLACES.get(key, ())}
    before = table.get(identity, ("", {}))[1]
    table[identity] = place, {key: value for key, value in before.items() if key not in dropped} | row


def _change(changes: dict[str, Any], place: str, rows: _Rows, options: dict[str, Any]) -> None:
    for key, value in changes.items():
        _check_key(key, [*TABLES, *_OPTIONS[2:]], place)
        if key in _OPTIONS:
            options[key] = value
            continue
        if not isinstance(value, Mapping):
            raise StudyError(f"{place}: write a change like {key}.ID.KEY = VALUE.")
        for identity, row in value.items():
            if identity not in rows[key]:
                raise StudyError(f'{place}: there is no {key} "{identity}".{suggestion(identity, rows[key])}')
            _merge(rows[key], identity, f'{place} {key} "{identity}"', keyed(row, place) | {"id": identity})


def _check_key(key: str, known: Iterable[str], place: str) -> None:
    if key not in known:
        raise StudyError(f'{place}: "{key}" is not a key or table here.{suggestion(key, known)}')


def _build(
    name: str, files: tuple[Path, ...], options: Options, rows: _Rows, scenario: str | None, scenarios: tuple[str, ...]
) -> Study:
    built: dict[str, dict[str, Any]] = {table: {} for table in TABLES}
    elements: dict[str, Element] = {}
    for table, kind in TABLES.items():
        if len(rows[table]) > (most := MOST_BUSES if table == "bus" else MOST_ROWS):
            raise StudyError(
                f"{name}: has {len(rows[table]):,} rows of {table}, above the limit of {most:,}. "
                "Replace the distant parts of the network by sources."
            )
        for identity, (place, row) in rows[table].items():
            defaults = {"kv": options.kv} if table == "bus" and options.kv else {}
            for side in ("hv", "lv", "tv") if table == "transformer" else ():
                if f"{side}_bus" in row:
                    bus = str(row[f"{side}_bus"]).strip()
                    if bus not in built["bus"]:
                        raise StudyError(f'{place}: there is no bus "{bus}".{suggestion(bus, built["bus"])}')
                    defaults[f"{side}_kv"] = built["bus"][bus].kv
            component = built[table][identity] = read_row(kind, defaults | row, place, options.frequency)
            if isinstance(component, Element | Breaker) and identity in elements:
                raise StudyError(f"{place}: another element has this id. Rename one.")
            if isinstance(component, Element):
                elements[identity] = component
    others = (built[table] for table in ("coupling", "breaker", "ct", "vt", "zone", "relay", "channel"))
    return Study(name, files, options, scenario, scenarios, built["bus"], elements, *others)


def _with_default_breakers(study: Study) -> Study:
    """Give each relay that names no breaker those on its terminals. One that is added is named after its terminal."""
    breakers, relays, placed = dict(study.breakers), dict(study.relays), dict(study.breaker_at)
    for relay in study.relays.values():
        if not relay.breakers:
            terminals = study.zones[relay.zone].terminals if relay.zone else relay.terminals
            for at in terminals:
                if at.element in study.elements and at not in placed:
                    placed[at] = breakers[str(at)] = Breaker(id=str(at), at=at)
            relays[relay.id] = replace(
                relay, breakers=tuple(placed[at].id if at in placed else at[0] for at in terminals)
            )
    return replace(study, breakers=breakers, relays=relays)
