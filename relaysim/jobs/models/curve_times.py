"""Ideal operate times."""

import math
from collections.abc import Iterable

from relaysim.base.errors import SettingsError
from relaysim.curves.curve import Curve, choose_curve
from relaysim.elements.declaration import Setting
from relaysim.engine.model import Model, find_model


def curve_times(model: str, curve: str, dial: float, multiples: Iterable[float]) -> list[float]:
    """Seconds to operate on a steady current at each multiple of pickup. At or under 1 the time is infinite.

    Args:
        model: A model's id.
        curve: The name of one of its curves.
        dial: The time dial or multiplier.
        multiples: Currents, each over the pickup.

    Example:
        curve_times("ge-d60", "IEC Curve A", 0.1, [2, 10])
    """
    relay, multiples = find_model(model), list(multiples)
    try:
        chosen = choose_curve(curve, relay.curves, relay.name)
    except LookupError as error:
        raise SettingsError(f'"{curve}" {error}') from None
    if not all(0 <= number < math.inf for number in (dial, *multiples)):
        raise SettingsError("The dial and the multiples of pickup must be numbers, and none may be negative.")
    if fault := chosen.dial_fault(dial):
        raise SettingsError(f"A dial of {dial:g} {fault}")
    finding, basis = _outside_range(relay, chosen, dial), _timed(relay, chosen, "dial").basis
    if finding and basis and basis.standing == "published":
        raise SettingsError(finding)
    return [float(time) for time in chosen.operate_times(multiples, dial, _timed(relay, chosen, "flat_above").default)]


def curve_warnings(model: str, curve: str, dial: float, multiples: Iterable[float]) -> list[str]:
    """Where `curve_times` rests on something that is assumed."""
    relay, warnings = find_model(model), []
    chosen = choose_curve(curve, relay.curves, relay.name)
    flat_above = _timed(relay, chosen, "flat_above")
    if finding := _outside_range(relay, chosen, dial):
        warnings.append(f"{finding} That range is assumed.")
    if chosen.operate.basis.standing == "assumed":
        warnings.append(f'The constants of "{chosen.name}" are {chosen.operate.basis}.')
    if flat_above.default and max(multiples) > flat_above.default:
        warnings.append(f"Above {flat_above.default} times pickup the time stays the same ({flat_above.basis}).")
    return warnings


def _timed(relay: Model, curve: Curve, key: str) -> Setting:
    """A setting of the first element that takes this curve, looking at the time-overcurrent elements first."""
    for element in sorted(relay.elements, key=lambda element: element.function.role != "time"):
        settings = {setting.key: setting for setting in element.settings}
        offered = settings.get("curve")
        if offered is None or key not in settings:
            continue
        if curve.name in offered.choices or not (offered.choices or offered.fixed):
            return settings[key].for_curve(curve.name)
    raise SettingsError(f'No element of the {relay.name} takes the curve "{curve.name}".')


def _outside_range(relay: Model, curve: Curve, dial: float) -> str | None:
    low, high = _timed(relay, curve, "dial").limits or (0, math.inf)
    if low <= dial <= high:
        return None
    return f'A dial of {dial:g} is outside the {relay.name}\'s {low:g} to {high:g} for "{curve.name}".'
