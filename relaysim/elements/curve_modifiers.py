"""What reclosers and trip units do to a curve: add a time, bound it, or start it above the pickup."""

import math
from dataclasses import replace
from typing import Any

from relaysim.base.units import Ratings
from relaysim.elements.declaration import extra
from relaysim.elements.values import Values

MODIFIERS = (
    extra("time_adder", "time", "Added to the curve's time", aliases=("additional_time", "time_curve_adder")),
    extra("minimum_time", "time", "The shortest time, whatever the curve gives", aliases=("minimum_response",)),
    extra("maximum_time", "time", "The longest time, whatever the curve gives", positive=True),
    extra("threshold", "number", "Multiple of pickup at which timing starts", aliases=("threshold_multiplier",)),
)


def modified_curve(values: Values, _: Ratings) -> dict[str, Any]:
    given = [each.key for each in MODIFIERS if values.entries[each.key].value]
    if not given:
        return {}
    if values.entries["curve"].value is None:
        if stray := [key for key in given if values.given(key)]:
            raise values.error(f"has {stray[0]}, which changes a curve, but no curve. Add one, or remove the line.")
        return {}
    curve, bounds = values["curve"], (values.get("minimum_time", 0.0), values.get("maximum_time", math.inf))
    if bounds[0] > bounds[1]:
        raise values.error("minimum_time is above maximum_time.")
    if values.get("threshold", 1) < 1:
        raise values.error("threshold is under 1. Write a multiple of the pickup, such as 1.1.")
    threshold, adder = max(curve.threshold, values.get("threshold", 1)), curve.adder + values.get("time_adder", 0)
    return {"curve": replace(curve, threshold=threshold, adder=adder, bounds=bounds)}
