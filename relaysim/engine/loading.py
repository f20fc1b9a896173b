"""From a settings file to `Settings`."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from relaysim.base.errors import Place, Problem, QuantityError, SettingsError, suggestion
from relaysim.base.names import fold
from relaysim.base.tables import FORMAT, check_format, known_key, last_given, missing_key, read_value, respelt
from relaysim.base.units import Ratings, Ratio, in_unit, parse_ratio
from relaysim.base.values import read_choice, read_switch
from relaysim.elements.declaration import Element, Function, Setting
from relaysim.elements.values import Values
from relaysim.elements.wiring import CT_KEYS
from relaysim.engine.model import Model, find_model, model_ids
from relaysim.engine.named_tables import NAMED_TABLES, read_named_tables
from relaysim.engine.program import build_program
from relaysim.engine.recorded import read_recorded
from relaysim.engine.setting_values import ValueReader
from relaysim.engine.settings import Group, Settings
from relaysim.engine.settings_file import copied, read_document
from relaysim.engine.tables import canonical_key, read_table
from relaysim.engine.user_curves import read_user_curves

TOP_KEYS = ("format", "model", "name", "frequency", *CT_KEYS, "vt", "limits")
_OTHER_TABLES = ("channels", "curves", "recorded", *NAMED_TABLES)
_GROUPS = {f"group{number}": number for number in range(10)}
_GROUP_SELECTION = Function("Setting group", (Setting("when", "logic", "What makes this group the active one"),))
_OWN_KEYS = (*TOP_KEYS, *_OTHER_TABLES)
_VT_SECONDARY = (40, 440)  # volts, line to line: every relay's rating lies well inside

SettingsSource = Settings | str | os.PathLike[str] | Mapping[str, Any]
_Value = TypeVar("_Value")


def load_settings(
    source: SettingsSource, changes: Mapping[str, Any] | None = None, *, model: str | None = None
) -> Settings:
    """Read and check settings from a TOML file, from its tables as a dictionary, or from other settings.

    Args:
        source: The path of a settings file, its tables, or settings that are already loaded.
        changes: Overrides single keys, written as in the file: {"51P.dial": 3}.
        model: Tries the settings on another relay. Bare numbers and makers' labels keep the meaning that they have
            on the relay that the file names.

    Returns:
        The settings. Their `warnings` name values that are off the relay's steps, or outside an assumed range.

    Example:
        slower = load_settings("feeder.toml", {"51P.dial": 3})
    """
    path, name = None, "settings"
    if isinstance(source, Settings):
        path, name, document, model = source.path, source.name, copied(source.document), model or source.model
    elif isinstance(source, Mapping):
        document = copied(source)
    else:
        path = Path(source)
        name, document = path.name, read_document(path)

    place = Place(name, SettingsError)
    document = respelt(document, place, _top_key)
    changes = dict(changes or {})
    document.update({_top_key(key.lower()): changes.pop(key) for key in list(changes) if "." not in key})
    check_format(place, document.get("format", FORMAT))
    written_for = _named_model(place, document.get("model", model))
    relay = find_model(model) if model else written_for
    document = respelt(document, place, lambda key: _table_name(key, document[key], written_for, relay))
    _apply(place, document, changes, written_for, relay)
    settings = _resolve(place, path, document, written_for, relay)
    build_program(settings)  # settings that contradict each other show only when they are wired up
    return settings


def as_settings(source: SettingsSource) -> Settings:
    """What a public function was given, as settings."""
    return source if isinstance(source, Settings) else load_settings(source)


def _top_key(key: str) -> str:
    return known_key(key, (*_OWN_KEYS, *_GROUPS)) or key


def _table_name(key: str, value: Any, written_for: Model, relay: Model) -> str:
    element = (written_for.element(key) or relay.element(key)) if isinstance(value, dict) else None
    return element.name if element else key


def _apply(
    place: Place, document: dict[str, Any], changes: Mapping[str, Any], written_for: Model, relay: Model
) -> None:
    for dotted, value in changes.items():
        written_table, _, key = dotted.partition(".")
        table_name = _table_name(written_table, {}, written_for, relay)
        table_name = known_key(table_name, (*_OTHER_TABLES, *_GROUPS)) or table_name
        table = document.setdefault(table_name, {})
        if "." in key and isinstance(table, dict):
            _apply(place, table, {key: value}, written_for, relay)
            continue
        if not isinstance(table, dict):
            raise place.error(f"cannot change {dotted}, because {table_name} is not a table.")
        element = relay.element(table_name)
        for old in [old for old in table if canonical_key(element, old) == canonical_key(element, key)]:
            del table[old]
        table[key] = value


def _named_model(place: Place, written: Any) -> Model:
    if written is None:
        reason = f'names no model. Add model = "ID" at the top, one of {", ".join(model_ids())}.'
        raise place.error(reason, "missing key", "model")
    try:
        return find_model(str(written))
    except SettingsError as error:
        raise place.error(f"model = {error}", key="model") from None


def _top(place: Place, document: Mapping[str, Any], key: str, read: Callable[[Any], _Value], example: str) -> _Value:
    if key not in document:
        raise missing_key(place, key, hint=f" Add a line such as {key} = {example} above the first table.")
    return read_value(place, key, document[key], read)


def _frequency(written: Any) -> float:
    if not 15 <= (hertz := in_unit(written, "Hz")) <= 70:
        raise QuantityError("is not a power frequency. Write 50 or 60", "out of range")
    return hertz


def _vt(written: Any) -> Ratio:
    ratio = parse_ratio(written, "voltage")
    if not _VT_SECONDARY[0] <= ratio.secondary <= _VT_SECONDARY[1]:
        raise QuantityError(
            f"makes the nominal voltage {ratio.secondary:g} V secondary. Give the system's voltage and its secondary "
            f'value, both line to line, such as "{115 * ratio.turns:g}/115"'
        )
    return ratio


def _ratings(place: Place, document: Mapping[str, Any]) -> dict[str, Ratings]:
    frequency = _top(place, document, "frequency", _frequency, "60")
    vt = read_value(place, "vt", document["vt"], _vt) if "vt" in document else None
    ratings: dict[str, Ratings] = {}
    for key, otherwise in CT_KEYS.items():
        if key in document or not otherwise:
            ct = _top(place, document, key, lambda written: parse_ratio(written, "current"), '"600/5"')
            ratings[key] = Ratings(frequency, ct, vt)
        else:
            ratings[key] = ratings[otherwise]
    return ratings


def _resolve(place: Place, path: Path | None, document: dict[str, Any], written_for: Model, relay: Model) -> Settings:
    ratings = _ratings(place, document if relay.needs_ct else {"ct": "1/1", **document})
    limits = read_value(place, "limits", document.get("limits", "error"), read_choice, ("error", "warn"))
    found: list[Problem] = []
    own_curves = read_user_curves(place, document.get("curves", {}), written_for.table_interpolation, found)
    reader = ValueReader(relay, written_for, own_curves, strict=limits == "error", warnings=found)

    main = {key: value for key, value in document.items() if key not in _OWN_KEYS and key not in _GROUPS}
    named = read_named_tables(place, document, reader, ratings["ct"])
    tables = _read_tables(place, main, reader, ratings) | named
    groups = {
        _GROUPS[key]: _read_group(place, key, group, main, reader, ratings)
        for key, group in document.items()
        if key in _GROUPS
    }
    recorded = read_recorded(place, document.get("recorded", {}), tables, reader)
    channels, side = _read_channels(place.at("[channels]"), document.get("channels", {}), found)
    # A value that a group leaves alone is warned of once.
    problems = tuple({problem.detail: problem for problem in reversed(found)}.values())[::-1]
    name, warnings = place.file, tuple(map(str, problems))
    return Settings(
        name, relay, written_for, ratings, tables, groups, channels, side, warnings, path, document, recorded, problems
    )


def _read_group(
    file: Place, name: str, group: Any, main: Mapping[str, Any], reader: ValueReader, ratings: Mapping[str, Ratings]
) -> Group:
    """The `main` tables, with the group's changes."""
    place, written_for, relay = file.within(name), reader.written_for, reader.relay
    if not 2 <= _GROUPS[name] <= relay.groups[0] or not isinstance(group, dict):
        offered = f"[group2] to [group{relay.groups[0]}]" if relay.groups[0] > 1 else "no other"
        raise file.error(f"the main tables are setting group 1, and the {relay.name} has {offered}.")
    own = {key: value for key, value in group.items() if not isinstance(value, dict)}
    selection = read_table(file, Element(name, _GROUP_SELECTION), own, reader, ratings)
    changed = copied(main)
    changes = []
    for table in (table for table in group if table not in own):
        if _table_name(table, {}, written_for, relay) in ("system", "measurement", "trip"):
            raise place.at(f"[{table}]").error("is the same in every group. Move it out of the group.")
        changes += [(f"{table}.{key}", value) for key, value in group[table].items()]

    def spelling(dotted: str) -> str:
        table, _, key = dotted.partition(".")
        element = reader.element(table)
        return f"{element.name if element else table}.{canonical_key(element, key)}"

    # Only for its warnings, since errors must quote the keys as they are written.
    last_given(changes, file.at(f"[{name}]"), spelling, reader.warnings)
    _apply(place, changed, dict(changes), written_for, relay)
    return Group(selection, _read_tables(place, changed, reader, ratings))


def _read_tables(
    place: Place, document: Mapping[str, Any], reader: ValueReader, ratings: Mapping[str, Ratings]
) -> dict[str, Values]:
    reader.document = document
    written = {"system": {key: value for key, value in document.items() if not isinstance(value, dict)}}
    for key, table in document.items():
        if isinstance(table, dict) and _is_enabled(place.at(f"[{key}]"), table, reader.warnings):
            element = reader.relay.element(key)
            if element is None or element.name == "system":
                raise place.error(_unknown_table(key, reader.relay), "unknown key", key)
            written[element.name] = {key: value for key, value in table.items() if fold(key) != "enabled"}
    return {
        element.name: read_table(place, element, written[element.name], reader, ratings, TOP_KEYS)
        for element in reader.relay.elements
        if element.name in written
    }


def _is_enabled(place: Place, table: Mapping[str, Any], warnings: list[Problem]) -> bool:
    switch = last_given((item for item in table.items() if fold(item[0]) == "enabled"), place, fold, warnings)
    return read_value(place, "enabled", switch.get("enabled", True), read_switch)


def _unknown_table(table: str, relay: Model) -> str:
    elements = [element for element in relay.elements if element.name != "system"]
    known: Iterable[str] = [*_OTHER_TABLES, *(word for each in elements for word in (each.name, each.label) if word)]
    hint = suggestion(table, known) if not table[:1].isdigit() or len(table) > 4 else ""
    numbers = ", ".join(element.name for element in elements if element.function.build)
    return f"the {relay.name} has no element [{table}].{hint} It has {numbers}."


def _read_channels(place: Place, table: Any, warnings: list[Problem]) -> tuple[dict[str, str], Any]:
    """The record's channel for each input, and the side of the record's values if the table gives it."""
    if not isinstance(table, dict) or not all(isinstance(channel, str) for channel in table.values()):
        raise place.error('takes channel names in quotes, such as IA = "IAW".')
    channels = last_given(table.items(), place, str.upper, warnings)
    side = None
    if "VALUES" in channels:
        side = read_value(place, "values", channels.pop("VALUES"), read_choice, ("primary", "secondary"))
    return channels, side
