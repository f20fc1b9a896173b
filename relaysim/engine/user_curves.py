"""The [curves] tables of a settings file: time-current curves given as points."""

import math
from itertools import pairwise
from typing import Any

from relaysim.base.errors import SettingsError, suggestion
from relaysim.base.standing import assumed
from relaysim.base.units import QuantityError
from relaysim.curves import equations
from relaysim.curves.curve import Curve, Equation
from relaysim.engine.setting_values import read_choice

_FORMS = {"log-log": equations.log_table, "linear": equations.straight_table}
_EXAMPLE = "points = [[1.5, 12.0], [2, 5.1], [10, 0.4]], each a multiple of pickup and its seconds"


def read_user_curves(file_name: str, tables: Any, usual_interpolation: str) -> list[Curve]:
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise SettingsError(f"{file_name}: give each curve a table [curves.NAME] with {_EXAMPLE}.")
    return [_curve(f"{file_name}: [curves.{name}]", name, table, usual_interpolation) for name, table in tables.items()]


def _curve(place: str, name: str, table: dict[str, Any], usual_interpolation: str) -> Curve:
    table, keys = {key.lower(): value for key, value in table.items()}, ("points", "interpolation")
    for key in table:
        if key not in keys:
            raise SettingsError(f'{place} has no key "{key}".{suggestion(key, keys)} It takes {" and ".join(keys)}.')
    try:
        interpolation = read_choice(table.get("interpolation", usual_interpolation), tuple(_FORMS))
    except QuantityError as error:
        raise SettingsError(f"{place} interpolation {error}") from None
    points = table.get("points")
    if not isinstance(points, list) or not all(map(_is_point, points)):
        raise SettingsError(f"{place} needs {_EXAMPLE}. No number may be negative.")
    points = sorted(points)
    for first, second in pairwise(points):
        if first[0] == second[0]:
            raise SettingsError(f"{place} has two points at the multiple {first[0]:g}. Remove one.")
    if interpolation == "log-log" and not all(multiple and seconds for multiple, seconds in points):
        raise SettingsError(f'{place} has a zero, which log-log axes lack. Add interpolation = "linear".')
    operate = tuple(float(number) for point in points if point[0] >= 1 for number in point)
    reset = tuple(float(number) for point in points if point[0] < 1 for number in point)
    if not operate:
        raise SettingsError(f"{place} has no point at or above pickup. It needs {_EXAMPLE}.")
    form, basis = _FORMS[interpolation], assumed("set by the user")
    return Curve("user", name, Equation(form, operate, basis), Equation(form, reset, basis) if reset else None)


def _is_point(point: Any) -> bool:
    return (
        isinstance(point, list | tuple)
        and len(point) == 2
        and all(type(number) in (int, float) and 0 <= number < math.inf for number in point)
    )
