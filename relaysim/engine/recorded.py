"""Reads [recorded], which names the record's status channel for an operand."""

from typing import Any

from relaysim.base.errors import suggestion
from relaysim.base.names import fold
from relaysim.base.toml_text import dotted_items
from relaysim.engine.settings import Settings

_EXAMPLE = 'such as "21P2.pickup" = "M2P" or trip = "TRIP"'


def read_recorded(settings: Settings, table: Any) -> dict[str, str]:
    """Channels by "ELEMENT.pickup", "ELEMENT.operate" or "trip". An element's name alone means its operate."""
    place = settings.place.at("[recorded]")
    if not isinstance(table, dict):
        raise place.error(f"must be a table, with lines {_EXAMPLE}.")
    built = [name for name, values in settings.tables.items() if values.element.function.build]
    own = {fold(name): name for name in (*built, "trip")}
    recorded = {}
    for key, channel in dotted_items(table):
        written, _, state = key.partition(".")
        element = settings.written_for.element(written) or settings.relay.element(written)
        name, state = own.get(fold(written)) or (element and element.name), state.strip().lower() or "operate"
        if not name:
            raise place.error(f'"{written}" is no element.{suggestion(written, own.values())}')
        if state not in ("pickup", "operate") or not isinstance(channel, str):
            raise place.error(f'"{key}": give a pickup or operate, and a channel in quotes, {_EXAMPLE}.')
        recorded["trip" if name == "trip" else f"{name}.{state}"] = channel
    return recorded
