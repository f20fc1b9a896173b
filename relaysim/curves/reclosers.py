"""The Kyle and Cooper recloser curves. Their points, credit and licence are in recloser_points/."""

import csv
from collections import defaultdict
from pathlib import Path

from relaysim.base.standing import assumed
from relaysim.curves.curve import Curve, Equation
from relaysim.curves.equations import log_table

_BASIS = assumed("bradenkallin's export from a curve library, not Cooper's sheets; taken as control response")

# The names that hydraulic and early electronic controls use, as recalled. "8" (113) and "8*" (111) are left out,
# because names are compared without their punctuation.
# fmt: off
_OLD_NAMES = {
    "101": "A", "102": "1", "103": "17", "104": "N", "105": "R", "106": "4", "107": "L", "112": "15",
    "114": "5", "115": "P", "116": "D", "117": "B", "118": "M", "119": "14", "120": "Y", "121": "G",
    "122": "H", "131": "9", "132": "E", "133": "C", "134": "Z", "135": "2", "136": "6", "137": "V", "138": "W",
    "139": "16", "140": "3", "141": "11", "142": "13", "151": "18", "152": "7", "161": "T", "162": "K-phase",
    "163": "F", "164": "J", "165": "K-ground",
}
# fmt: on


def _read() -> tuple[Curve, ...]:
    points: dict[str, list[float]] = defaultdict(list)
    with (Path(__file__).parent / "recloser_points" / "points.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            points[row["curve"]] += float(row["multiple"]), float(row["seconds"])
    aliases = {name: (f"Kyle {old}",) for name, old in _OLD_NAMES.items()}
    return tuple(
        Curve("Cooper", name, Equation(log_table, tuple(own), _BASIS), aliases=aliases.get(name, ()))
        for name, own in points.items()
    )


RECLOSER_CURVES = _read()
