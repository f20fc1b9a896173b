"""The [curves] tables of a settings file: time-current curves given as points."""

import math
from itertools import pairwise
from typing import Any

from relaysim.base.errors import Place, Problem
from relaysim.base.standing import assumed
from relaysim.base.tables import keyed, last_given, read_value
from relaysim.base.values import read_choice
from relaysim.curves import equations
from relaysim.curves.curve import Curve, Equation

_FORMS = {"log-log": equations.log_table, "linear": equations.straight_table}
_EXAMPLE = "points = [[1.5, 12.0], [2, 5.1], [10, 0.4]], each a multiple of pickup and its seconds"


def read_user_curves(file: Place, tables: Any, usual_interpolation: str, warnings: list[Problem]) -> list[Curve]:
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise file.error(f"give each curve a table [curves.NAME] with {_EXAMPLE}.")
    curves = []
    for name, table in tables.items():
        place = file.at(f"[curves.{name}]")
        curves.append(_curve(place, name, last_given(table.items(), place, str.lower, warnings), usual_interpolation))
    return curves


def _curve(place: Place, name: str, table: dict[str, Any], usual_interpolation: str) -> Curve:
    table = keyed(table, place, ("points", "interpolation"))
    written = table.get("interpolation", usual_interpolation)
    interpolation = read_value(place, "interpolation", written, read_choice, _FORMS)
    points = _points(place, table.get("points"))
    if interpolation == "log-log" and not all(multiple and seconds for multiple, seconds in points):
        raise place.error('has a zero, which log-log axes lack. Add interpolation = "linear".')
    operate = tuple(float(number) for point in points if point[0] >= 1 for number in point)
    reset = tuple(float(number) for point in points if point[0] < 1 for number in point)
    if not operate:
        raise place.error(f"has no point at or above pickup. It needs {_EXAMPLE}.")
    form, basis = _FORMS[interpolation], assumed("set by the user")
    return Curve("user", name, Equation(form, operate, basis), Equation(form, reset, basis) if reset else None)


def _points(place: Place, written: Any) -> list[Any]:
    if not isinstance(written, list) or not all(map(_is_point, written)):
        raise place.error(f"needs {_EXAMPLE}. No number may be negative.")
    points = sorted(written)
    for first, second in pairwise(points):
        if first[0] == second[0]:
            raise place.error(f"has two points at the multiple {first[0]:g}. Remove one.")
    return points


def _is_point(point: Any) -> bool:
    return (
        isinstance(point, list | tuple)
        and len(point) == 2
        and all(type(number) in (int, float) and 0 <= number < math.inf for number in point)
    )
