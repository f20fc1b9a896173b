"""Settings in which one element stands alone."""

from collections.abc import Mapping
from typing import Any

from relaysim.base.names import fold
from relaysim.elements.declaration import TRIP, Element
from relaysim.elements.values import Values
from relaysim.engine.loading import load_settings
from relaysim.engine.settings import Settings
from relaysim.engine.tables import canonical_key


def alone(settings: Settings, element: str, changes: Mapping[str, Any] | None = None) -> Settings:
    """Only that element trips, and nothing blocks it. Only a zone or a directional stage keeps its direction."""
    document = {key: own for key, own in settings.document.items() if key == "curves" or not isinstance(own, Mapping)}
    for name, table in settings.document.items():
        if isinstance(table, Mapping) and (known := settings.relay.element(name)):
            own = document[name] = _unblocked(known, table)
            values = settings.tables.get(name)
            # The others stay in the file, since a pickup may be a multiple of theirs.
            own["enabled"] = values is not None and _is_needed(values, settings.tables[element])
            if values and TRIP.key in values.entries and not values.entries[TRIP.key].setting.fixed:
                own[TRIP.key] = name == element
    return load_settings(document, changes, model=settings.model)


def lifted_settings(values: Values) -> list[str]:
    """The keys of this table that could hold the element or change its time, and that its test goes without."""
    is_set = (key for key in _outside_keys(values.element) if values.option(key) and values.given(key))
    return [key for key in is_set if key != "direction" or values.direction != "none"]


def _outside_keys(element: Element) -> list[str]:
    keys = [setting.key for setting in element.function.settings if setting.external]
    if element.function.family != "distance" and element.function.role != "directional":
        keys.append("direction")
    return keys


def _unblocked(element: Element, table: Mapping[str, Any]) -> dict[str, Any]:
    left_out = [TRIP.key, *_outside_keys(element)]
    kept = (key for key in table if canonical_key(element, key) not in left_out and fold(key) != "enabled")
    return {key: table[key] for key in kept}


def _is_needed(values: Values, tested: Values) -> bool:
    """Differential elements share their zone's settings."""
    if values.function.is_differential:
        return tested.function.is_differential or tested.family == "varistor current"
    return values is tested or values.family == "table"
