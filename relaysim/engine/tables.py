"""Reads one table of a settings file against its element's declaration."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from relaysim.base.errors import Place, QuantityError, suggestion
from relaysim.base.names import fold
from relaysim.base.phasors import ROOT3
from relaysim.base.tables import known_key, missing_key, respelt
from relaysim.base.units import Ratings, Ratio
from relaysim.elements.declaration import REQUIRED, Element, Setting
from relaysim.elements.values import Entry, Values
from relaysim.engine.model import Model
from relaysim.engine.setting_values import ValueReader


def canonical_key(element: Element | None, key: str) -> str:
    """The key of the setting that `key` spells or is an alias of."""
    return element.spellings.get(fold(key), key.lower()) if element else key.lower()


def read_table(
    file: Place,
    element: Element,
    table: Mapping[str, Any],
    reader: ValueReader,
    all_ratings: Mapping[str, Ratings],
    top_keys: Sequence[str] = (),
) -> Values:
    place = file if element.name == "system" else file.at(f"[{element.name}]")
    settings, ratings = {setting.key: setting for setting in element.settings}, all_ratings[element.function.ct]

    def spelling(written: str) -> str:
        if (key := canonical_key(element, written)) not in settings:
            raise place.error(_unknown_key(element, written, top_keys, reader.relay), "unknown key", written)
        return key

    given = respelt(table, place, spelling)
    if reader.written_for is not reader.relay:
        given = _carried(place, element, settings, reader, given) | given

    entries: dict[str, Entry] = {}
    # The curve and the mode come first, since other values are read by them. A wrong value goes before a missing one.
    for key in sorted(settings, key=lambda key: (key != "mode", key not in given, key != "curve")):
        setting = settings[key]
        if setting.by_curve and "curve" in given:
            setting = setting.for_curve(entries["curve"].value.name)
        if key in given:
            entries[key] = Entry(setting, reader.read(place, element.name, setting, given[key], ratings), given[key])
        else:
            entries[key] = Entry(setting, _default(place, setting, reader, ratings), None)
        if key == "mode" and entries[key].value == "phase to phase" and ratings.vt:
            # One per unit is then the line voltage.
            ratings = replace(ratings, vt=Ratio(ROOT3 * ratings.vt.primary, ROOT3 * ratings.vt.secondary))
    values = Values(element, {key: entries[key] for key in settings}, place)
    if element.function.derive:
        for key, value in element.function.derive(values, ratings).items():
            values.entries[key] = replace(entries[key], value=value)
    return values


def _carried(
    place: Place, element: Element, settings: Mapping[str, Setting], reader: ValueReader, given: Mapping[str, Any]
) -> dict[str, Any]:
    """What the relay that the file names takes for granted, and this one does not."""
    carried = {}
    for key, setting in settings.items():
        origin = reader.written_for.setting(element.name, key) if setting.carried and key not in given else None
        if origin and origin.default != setting.default:
            if setting.fixed or origin.default not in setting.choices:
                raise place.error(
                    f'means {key} = "{origin.default}" on the {reader.written_for.name}, which the '
                    f'{reader.relay.name} lacks. Convert the table, and add {key} = "{setting.default}".'
                )
            carried[key] = origin.default
    return carried


def _default(place: Place, setting: Setting, reader: ValueReader, ratings: Ratings) -> Any:
    if setting.default == REQUIRED:
        raise missing_key(place, setting.key, setting.meaning)
    try:
        return reader.default(setting, ratings)
    except QuantityError:
        return None  # a voltage with no VT: the element that needs it says so when it is wired


def _unknown_key(element: Element, key: str, top_keys: Sequence[str], relay: Model) -> str:
    keys = [setting.key for setting in element.settings if not setting.fixed]
    if element.name == "system":
        keys = [*top_keys, *keys]
        return f'"{key}" is not a key above the first table.{suggestion(key, keys)} There are: {", ".join(keys)}.'
    if known_key(key, top_keys):
        return f'has no setting "{key}". Move that line above the first table.'
    shared = [each for each in relay.elements if not each.name[0].isdigit() and not each.function.build]
    homes = [
        each.name for each in shared if (own := relay.setting(each.name, canonical_key(each, key))) and not own.fixed
    ]
    if homes and not suggestion(key, keys):
        where = " or ".join("above the first table" if name == "system" else f"under [{name}]" for name in homes)
        return f'has no setting "{key}". It belongs {where}.'
    return f'has no setting "{key}".{suggestion(key, keys)} It takes: {", ".join(keys) or "none"}.'
