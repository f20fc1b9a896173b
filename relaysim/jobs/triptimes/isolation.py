"""Settings in which one element stands alone."""

from collections.abc import Mapping
from typing import Any

from relaysim.base.names import fold
from relaysim.engine.loading import load_settings
from relaysim.engine.settings import Settings
from relaysim.engine.tables import canonical_key

# What blocks or restrains an element, or needs an input that no test feeds.
_LEFT_OUT = ("trip", "block", "torque_control", "voltage_restraint", "channel_loss", "z0m", "z0m_z1", "below", "above")


def alone(settings: Settings, element: str, changes: Mapping[str, Any] | None = None) -> Settings:
    """Only that element trips, and nothing blocks it. Only a zone or a directional stage keeps its direction."""
    tested = settings.tables[element].function
    document = {key: own for key, own in settings.document.items() if key == "curves" or not isinstance(own, Mapping)}
    for name, table in settings.document.items():
        known = settings.relay.element(name) if isinstance(table, Mapping) else None
        if known is None:
            continue
        function, left_out = known.function, [*_LEFT_OUT]
        if function.family != "distance" and function.role != "directional":
            left_out.append("direction")
        own = {key: value for key, value in table.items() if canonical_key(known, key) not in left_out}
        # Differential elements share their zone's settings. Others stay in the file, since pickups may be multiples.
        shares_zone = function.is_differential and (tested.is_differential or tested.family == "varistor current")
        if name not in settings.tables or not (name == element or shares_zone or function.family == "table"):
            own = {key: value for key, value in own.items() if fold(key) != "enabled"} | {"enabled": False}
        elif function.family != "table" and not settings.tables[name].entries["trip"].setting.fixed:
            own["trip"] = name == element
        document[name] = own
    return load_settings(document, changes, model=settings.model)
