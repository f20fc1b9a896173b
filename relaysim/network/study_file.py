"""Reads a study: its template, its tables, and then one scenario's changes."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from relaysim.base.errors import Place, StudyError, suggestion
from relaysim.base.rows import attributes, numeric_keys, read_row
from relaysim.base.size_limits import MOST_BUSES, MOST_ROWS
from relaysim.base.tables import check_format, keyed, known_key, respelt, spelt
from relaysim.network.checks import check_network, check_references
from relaysim.network.components import Breaker, Bus, Element
from relaysim.network.criteria import read_criteria
from relaysim.network.limits import Limits
from relaysim.network.study import TABLES, Options, Study, beside
from relaysim.network.table_files import read_csv, read_toml

TEMPLATES = Path(__file__).with_name("templates")

StudySource = Study | str | os.PathLike[str] | Mapping[str, Any]
_Rows = dict[str, dict[str, tuple[Place, dict[str, Any]]]]  # table, id: the place and the values as written
_OPTIONS = list(attributes(Options))
_KEYS = [*TABLES, *_OPTIONS, "format", "template", "tables", "cases", "scenario", "check", "propose"]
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
    """Read and check a study.

    Args:
        source: The path of a study file, or the same tables as a mapping.
        scenario: One of its [scenario.NAME] tables. Without one, the tables are taken as they stand.
        outages: Further elements to take out of service, and breakers to open.

    Returns:
        The network in that scenario, with everything that is placed on it.

    Example:
        study = load_study("line.toml", "minimum", outages=["L2"])
    """
    files = [] if isinstance(source, Mapping) else [Path(source)]
    file = Place(files[0].name if files else "study", StudyError)
    written = source if isinstance(source, Mapping) else read_toml(files[0])
    check_format(file, keyed(written, file).get("format"))  # first, since a later format may have other keys
    document = keyed(written, file, _KEYS)
    rows: _Rows = {table: {} for table in TABLES}
    options: dict[str, Any] = {}
    if "template" in document:
        _take(_template(file, str(document["template"])), file, rows, options, files)
    scenarios, cases = document.get("scenario", {}), document.get("cases", {})
    if not isinstance(scenarios, Mapping):
        raise file.error("write each scenario as a table, like [scenario.minimum].")
    if not isinstance(cases, Mapping):
        raise file.error("write each case as a table, like [cases.close-in].")
    _take(document, file, rows, options, files)
    if scenario is not None:
        if scenario not in scenarios:
            hint = suggestion(scenario, scenarios) or f" It has {', '.join(scenarios) or 'none'}."
            raise file.error(f'there is no scenario "{scenario}".{hint}')
        _change(scenarios[scenario], file.at(f"[scenario.{scenario}]"), rows, options)

    study = _build(file, tuple(files), read_row(Options, options, file), rows, scenario, tuple(scenarios))
    study = replace(study, limits=read_row(Limits, document.get("check", {}), file.at("[check]"), study.frequency))
    study = replace(study, criteria=read_criteria(document.get("propose", {}), file, study.frequency, study.relays))
    check_references(study)
    study = _with_default_breakers(replace(study, cases=cases))
    check_network(study)
    study = replace(study, further_outages=tuple(outages))
    return with_outages(study, (*study.options.outages, *study.further_outages))


def as_study(source: StudySource, scenario: str | None = None) -> Study:
    """What a public function was given, as a study. One that is already loaded cannot change its scenario."""
    if not isinstance(source, Study):
        return load_study(source, scenario)
    if scenario not in (None, source.scenario):
        raise source.place.error(f'give the file, or the study as loaded in the scenario "{scenario}".')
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


def _template(file: Place, asked: str) -> dict[str, Any]:
    known = sorted(path.stem for path in TEMPLATES.glob("*.toml"))
    if (name := known_key(asked, known)) is None:
        raise file.error(f'there is no template "{asked}". Use {", ".join(known)}.')
    return read_toml(TEMPLATES / f"{name}.toml")


def _take(document: dict[str, Any], file: Place, rows: _Rows, options: dict[str, Any], files: list[Path]) -> None:
    """Add a document's rows. One with the id of a template's row changes that row."""
    found: list[tuple[str, Place, dict[str, Any]]] = []
    for table, name in keyed(document.get("tables", {}), file.at("[tables]"), TABLES).items():
        files.append(beside(files, str(name)))
        for place, row in read_csv(files[-1], numeric_keys(TABLES[table])):
            found.append((table, place, _spelt_row(table, row, place)))
    for key, value in document.items():
        if key in _OPTIONS:
            options[key] = value
        elif key in TABLES:
            if not isinstance(value, list):
                raise file.error(f"start each {key} with [[{key}]], or name a CSV file under [tables].")
            each = file.at(f"each {key}")
            found += [(key, file, _spelt_row(key, row, each)) for row in value]
    seen = set()
    for table, place, row in found:
        identity = str(row.get("id", "")).strip()
        if not identity or "@" in identity:
            raise place.error(f'each {table} needs an id, without "@".', "missing key", "id")
        if (table, identity) in seen:
            raise place.error(f'{table} "{identity}" is given twice. Rename or remove one.', "given twice")
        seen.add((table, identity))
        _merge(rows[table], identity, place.at(f'{table} "{identity}"'), row)


def _spelt_row(table: str, row: Any, place: Place) -> dict[str, Any]:
    """Unknown keys stay, to be refused when the row's id is known."""
    kind: type = TABLES[table]
    return respelt(row, place, lambda key: spelt(key, attributes(kind)))


def _merge(table: dict[str, tuple[Place, dict[str, Any]]], identity: str, place: Place, row: dict[str, Any]) -> None:
    dropped = {other for key in row for other in _REPLACES.get(key, ())}
    before = table[identity][1] if identity in table else {}
    table[identity] = place, {key: value for key, value in before.items() if key not in dropped} | row


def _change(changes: Any, place: Place, rows: _Rows, options: dict[str, Any]) -> None:
    for key, value in keyed(changes, place, [*TABLES, *_OPTIONS[2:]]).items():
        if key in _OPTIONS:
            options[key] = value
            continue
        if not isinstance(value, Mapping):
            raise place.error(f"write a change like {key}.ID.KEY = VALUE.")
        for identity, row in value.items():
            if identity not in rows[key]:
                raise place.error(f'there is no {key} "{identity}".{suggestion(identity, rows[key])}')
            own = place.at(f'{key} "{identity}"')
            _merge(rows[key], identity, own, _spelt_row(key, row, own) | {"id": identity})


def _build(
    file: Place,
    files: tuple[Path, ...],
    options: Options,
    rows: _Rows,
    scenario: str | None,
    scenarios: tuple[str, ...],
) -> Study:
    built: dict[str, dict[str, Any]] = {table: {} for table in TABLES}
    elements: dict[str, Element] = {}
    for table, kind in TABLES.items():
        if len(rows[table]) > (most := MOST_BUSES if table == "bus" else MOST_ROWS):
            raise file.error(
                f"has {len(rows[table]):,} rows of {table}, above the limit of {most:,}. "
                "Replace the distant parts of the network by sources."
            )
        for identity, (place, row) in rows[table].items():
            defaults = {"kv": options.kv} if table == "bus" and options.kv else {}
            if table == "transformer":
                defaults = _bus_voltages(row, built["bus"], place)
            component = built[table][identity] = read_row(kind, defaults | row, place, options.frequency)
            if isinstance(component, Element | Breaker) and identity in elements:
                raise place.error("another element has this id. Rename one.")
            if isinstance(component, Element):
                elements[identity] = component
    others = (built[table] for table in ("coupling", "breaker", "ct", "vt", "zone", "relay", "channel"))
    return Study(file.file, files, options, scenario, scenarios, built["bus"], elements, *others)


def _bus_voltages(transformer: Mapping[str, Any], buses: Mapping[str, Bus], place: Place) -> dict[str, float]:
    """A winding is rated as its bus, unless its row says otherwise."""
    voltages = {}
    for side in ("hv", "lv", "tv"):
        if f"{side}_bus" in transformer:
            bus = str(transformer[f"{side}_bus"]).strip()
            if bus not in buses:
                raise place.error(f'there is no bus "{bus}".{suggestion(bus, buses)}')
            voltages[f"{side}_kv"] = buses[bus].kv
    return voltages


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
