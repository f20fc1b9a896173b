"""Reads [recorded], which names the record's status channel for an operand."""

from collections.abc import Mapping
from typing import Any

from relaysim.base.errors import Place, suggestion
from relaysim.base.names import fold
from relaysim.base.tables import last_given
from relaysim.base.toml_text import dotted_items
from relaysim.elements.values import Values
from relaysim.engine.setting_values import ValueReader

_EXAMPLE = 'such as "21P2.pickup" = "M2P" or trip = "TRIP"'


def read_recorded(file: Place, table: Any, tables: Mapping[str, Values], reader: ValueReader) -> dict[str, str]:
    """Channels by "ELEMENT.pickup", "ELEMENT.operate" or "trip". An element's name alone means its operate."""
    place = file.at("[recorded]")
    if not isinstance(table, dict):
        raise place.error(f"must be a table, with lines {_EXAMPLE}.")
    built = [name for name, values in tables.items() if values.function.build]
    own = {fold(name): name for name in (*built, "trip")}
    operands = {}
    for key, channel in dotted_items(table):
        written, _, state = key.partition(".")
        element = reader.element(written)
        name, state = own.get(fold(written)) or (element and element.name), state.strip().lower() or "operate"
        if not name:
            raise place.error(f'"{written}" is no element.{suggestion(written, own.values())}')
        if state not in ("pickup", "operate") or not isinstance(channel, str):
            raise place.error(f'"{key}": give a pickup or operate, and a channel in quotes, {_EXAMPLE}.')
        operands[key] = "trip" if name == "trip" else f"{name}.{state}"
    return last_given(dotted_items(table), place, lambda key: operands[key], reader.warnings)
