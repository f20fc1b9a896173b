"""From a settings file to `Settings`."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from relaysim.base.errors import SettingsError, suggestion
from relaysim.base.units import QuantityError, Ratings, Ratio, parse_ratio, split_quantity
from relaysim.elements.declaration import Element, Function, Setting
from relaysim.elements.values import Values
from relaysim.elements.wiring import CT_KEYS
from relaysim.engine.model import Model, find_model, model_ids
from relaysim.engine.named_tables import NAMED_TABLES, read_named_tables
from relaysim.engine.program import build_program
from relaysim.engine.recorded import read_recorded
from relaysim.engine.setting_values import ValueReader, as_written, read_choice, read_switch
from relaysim.engine.settings import Group, Settings
from relaysim.engine.settings_file import copied, read_document
from relaysim.engine.tables import canonical_key, read_table
from relaysim.engine.user_curves import read_user_curves

FORMAT = 1
TOP_KEYS = ("format", "model", "name", "frequency", *CT_KEYS, "vt", "limits")
_OTHER_TABLES = ("channels", "curves", "recorded", *NAMED_TABLES)
_GROUP = r"group\d"
_GROUP_SELECTION = Function("Setting group", (Setting("when", "logic", "What makes this group the active one"),))
_OWN_KEYS = (*TOP_KEYS, *_OTHER_TABLES)
_VT_SECONDARY = (40, 440)  # volts, line to line: every relay's rating lies well inside

SettingsSource = Settings | str | os.PathLike[str] | Mapping[str, Any]
_Value = TypeVar("_Value")


def load_settings(
    source: str | os.PathLike[str] | Mapping[str, Any] | Settings,
    changes: Mapping[str, Any] | None = None,
    *,
    model: str | None = None,
) -> Settings:
    """Read and check settings from a TOML file, from its tables as a dictionary, or from other settings.

    `changes` overrides single keys: {"51P.dial": 3}. `model` tries the settings on another relay; bare numbers and
    makers' labels keep the meaning that they have on the relay that the file names.
    """
    path, name = None, "settings"
    if isinstance(source, Settings):
        path, name, document, model = source.path, source.name, copied(source.document), model or source.model
    elif isinstance(source, Mapping):
        document = copied(source)
    else:
        path = Path(source)
        name, document = path.name, read_document(path)

    document = _by_canonical_name(name, document, lambda key: key.lower() if key.lower() in _OWN_KEYS else key)
    changes = dict(changes or {})
    document.update({key.lower(): changes.pop(key) for key in list(changes) if "." not in key})
    _check_format(name, document.get("format", FORMAT))
    written_for = _named_model(name, document.get("model", model))
    relay = find_model(model) if model else written_for
    document = _by_canonical_name(name, document, lambda key: _table_name(key, document[key], written_for, relay))
    _apply(name, document, changes, written_for, relay)
    settings = _resolve(name, path, document, written_for, relay)
    build_program(settings)  # settings that contradict each other show only when they are wired up
    return settings


def as_settings(source: SettingsSource) -> Settings:
    """What a public function was given, as settings."""
    return source if isinstance(source, Settings) else load_settings(source)


def _by_canonical_name(name: str, document: dict[str, Any], canonical: Callable[[str], str]) -> dict[str, Any]:
    renamed: dict[str, Any] = {}
    for key, value in document.items():
        if canonical(key) in renamed:
            raise SettingsError(f'{name}: "{key}" is {canonical(key)}, which the file already has. Remove one.')
        renamed[canonical(key)] = value
    return renamed


def _table_name(key: str, value: Any, written_for: Model, relay: Model) -> str:
    element = (written_for.element(key) or relay.element(key)) if isinstance(value, dict) else None
    return element.name if element else key


def _apply(name: str, document: dict[str, Any], changes: Mapping[str, Any], written_for: Model, relay: Model) -> None:
    for dotted, value in changes.items():
        written_table, _, key = dotted.partition(".")
        table_name = _table_name(written_table, {}, written_for, relay)
        table_name = table_name.lower() if table_name.lower() in _OTHER_TABLES else table_name
        table = document.setdefault(table_name, {})
        if "." in key and isinstance(table, dict):
            _apply(name, table, {key: value}, written_for, relay)
            continue
        if not isinstance(table, dict):
            raise SettingsError(f"{name}: cannot change {dotted}, because {table_name} is not a table.")
        element = relay.element(table_name)
        for old in [old for old in table if canonical_key(element, old) == canonical_key(element, key)]:
            del table[old]
        table[key] = value


def _check_format(name: str, number: Any) -> None:
    if str(number) != str(FORMAT):
        raise SettingsError(
            f"{name}: format = {as_written(number)} is not a format that this relaysim reads. "
            f"It reads format {FORMAT}; a later one needs a newer relaysim."
        )


def _named_model(name: str, written: Any) -> Model:
    if written is None:
        raise SettingsError(f'{name}: names no model. Add model = "ID" at the top, one of {", ".join(model_ids())}.')
    try:
        return find_model(str(written))
    except SettingsError as error:
        raise SettingsError(f"{name}: model = {error}") from None


def _top(name: str, document: Mapping[str, Any], key: str, read: Callable[[Any], _Value], example: str) -> _Value:
    if key not in document:
        raise SettingsError(f"{name}: {key} is missing. Add a line such as {key} = {example} above the first table.")
    try:
        return read(document[key])
    except QuantityError as error:
        raise SettingsError(f"{name}: {key} = {as_written(document[key])} {str(error).rstrip('.')}.") from None


def _frequency(written: Any) -> float:
    number, unit = split_quantity(written)
    if unit not in ("", "hz") or not 15 <= number <= 70:
        raise QuantityError("is not a power frequency. Write 50 or 60")
    return number


def _vt(written: Any) -> Ratio:
    ratio = parse_ratio(written, "voltage")
    if not _VT_SECONDARY[0] <= ratio.secondary <= _VT_SECONDARY[1]:
        raise QuantityError(
            f"makes the nominal voltage {ratio.secondary:g} V secondary. Give the system's voltage and its secondary "
            f'value, both line to line, such as "{115 * ratio.turns:g}/115"'
        )
    return ratio


def _ratings(name: str, document: Mapping[str, Any]) -> dict[str, Ratings]:
    frequency = _top(name, document, "frequency", _frequency, "60")
    vt = _top(name, document, "vt", _vt, "") if "vt" in document else None
    ratings: dict[str, Ratings] = {}
    for key, otherwise in CT_KEYS.items():
        if key in document or not otherwise:
            ct = _top(name, document, key, lambda written: parse_ratio(written, "current"), '"600/5"')
            ratings[key] = Ratings(frequency, ct, vt)
        else:
            ratings[key] = ratings[otherwise]
    return ratings


def _resolve(name: str, path: Path | None, document: dict[str, Any], written_for: Model, relay: Model) -> Settings:
    ratings = _ratings(name, document if relay.needs_ct else {"ct": "1/1", **document})
    limits = _top(
        name, {"limits": "error", **document}, "limits", lambda word: read_choice(word, ("error", "warn")), ""
    )
    own_curves = read_user_curves(name, document.get("curves", {}), written_for.table_interpolation)
    reader = ValueReader(relay, written_for, own_curves, strict=limits == "error")

    rest = {key: value for key, value in document.items() if key not in _OWN_KEYS}
    in_groups = {key: rest.pop(key) for key in list(rest) if re.fullmatch(_GROUP, key)}
    named = read_named_tables(name, document, reader, ratings["ct"])
    tables = _read_tables(name, rest, reader, ratings) | named
    groups = {}
    for key, group in in_groups.items():
        number, place = int(key.removeprefix("group")), f"{name}, {key}"
        if not 2 <= number <= relay.groups[0] or not isinstance(group, dict):
            offered = f"[group2] to [group{relay.groups[0]}]" if relay.groups[0] > 1 else "no other"
            raise SettingsError(f"{name}: the main tables are setting group 1, and the {relay.name} has {offered}.")
        own = {key: value for key, value in group.items() if not isinstance(value, dict)}
        selection = read_table(name, Element(key, _GROUP_SELECTION), own, reader, ratings)
        changed = copied(rest)
        for table in (table for table in group if table not in own):
            if _table_name(table, {}, written_for, relay) in ("system", "measurement", "trip"):
                raise SettingsError(f"{place}: [{table}] is the same in every group. Move it out of the group.")
            _apply(place, changed, {f"{table}.{key}": value for key, value in group[table].items()}, written_for, relay)
        groups[number] = Group(selection, _read_tables(place, changed, reader, ratings))
    # A value that a group leaves alone is warned of once.
    warnings = tuple({text.partition(": ")[2]: text for text in reversed(reader.warnings)}.values())[::-1]
    settings = Settings(name, relay, written_for, ratings, tables, groups, {}, None, warnings, path, document)
    settings = replace(settings, recorded=read_recorded(settings, document.get("recorded", {})))
    return _with_channels(settings, document.get("channels", {}))


def _read_tables(
    name: str, document: Mapping[str, Any], reader: ValueReader, ratings: Mapping[str, Ratings]
) -> dict[str, Values]:
    reader.document = document
    written = {"system": {key: value for key, value in document.items() if not isinstance(value, dict)}}
    for key, table in document.items():
        if isinstance(table, dict) and _is_enabled(name, key, table):
            element = reader.relay.element(key)
            if element is None or element.name == "system":
                raise SettingsError(_unknown_table(name, key, reader.relay))
            written[element.name] = {key: value for key, value in table.items() if key.lower() != "enabled"}
    return {
        element.name: read_table(name, element, written[element.name], reader, ratings, TOP_KEYS)
        for element in reader.relay.elements
        if element.name in written
    }


def _is_enabled(name: str, table_name: str, table: Mapping[str, Any]) -> bool:
    lowered = {"enabled": True} | {key.lower(): value for key, value in table.items()}
    return _top(f"{name}, [{table_name}]", lowered, "enabled", read_switch, "")


def _unknown_table(name: str, table: str, relay: Model) -> str:
    elements = [element for element in relay.elements if element.name != "system"]
    known: Iterable[str] = [*_OTHER_TABLES, *(word for each in elements for word in (each.name, each.label) if word)]
    hint = suggestion(table, known) if not table[:1].isdigit() or len(table) > 4 else ""
    numbers = ", ".join(element.name for element in elements if element.function.build)
    return f"{name}: the {relay.name} has no element [{table}].{hint} It has {numbers}."


def _with_channels(settings: Settings, table: Any) -> Settings:
    if not isinstance(table, dict) or not all(isinstance(channel, str) for channel in table.values()):
        raise SettingsError(f'{settings.name}: [channels] takes channel names in quotes, such as IA = "IAW".')
    channels = {key.upper(): channel for key, channel in table.items()}
    side: Any = None
    if "VALUES" in channels:
        place, choices = f"{settings.name}, [channels]", ("primary", "secondary")
        side = _top(place, {"values": channels.pop("VALUES")}, "values", lambda word: read_choice(word, choices), "")
    return replace(settings, channels=channels, record_side=side)
