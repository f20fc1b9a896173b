"""An expulsion fuse link in each phase. Heat adds up as it does in a 51, on the true RMS current."""

from dataclasses import replace
from functools import partial
from typing import Any

from relaysim.base.standing import assumed
from relaysim.base.units import Ratings
from relaysim.curves.fuse_links import RATINGS, Speed, fuse_link, link_curves
from relaysim.elements.currents import PHASE
from relaysim.elements.declaration import Function, Offer, Setting, extra, fixed, lacking
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.elements.values import Values

_OWN: dict[str, Offer] = {
    "dial": {**lacking(1), "limits": (1, 1)},
    "reset": lacking("timed"),
    "direction": lacking("none"),
    "voltage_restraint": lacking(False),
    "measurement": lacking("rms"),
    "trip": lacking(True),
    "dropout": lacking(1),
    "allowance": fixed("0.5 cycles", assumed("the lag of an RMS value over one cycle")),
    **dict.fromkeys(("pickup", "reset_time", "second_harmonic", "block", "torque_control"), lacking()),
}


def _derive(speed: Speed, values: Values, ratings: Ratings) -> dict[str, Any]:
    rating = int(values["rating"])
    link = fuse_link(speed, rating)._asdict()
    return {"pickup": rating / ratings.ct.turns, "curve": link[values["operates_at"]], **link}


def fuse(speed: Speed) -> Function:
    """Studies find both of its curves, against the rating in `pickup`, under the keys `melting` and `clearing`."""
    timed, ratings = time_overcurrent(PHASE), tuple(map(str, RATINGS))
    offers = _OWN | {"curve": {**lacking(), "choices": tuple(curve.name for curve in link_curves(speed))}}
    spellings = {f"{rating}{unit}": rating for rating in ratings for unit in (speed, "A")}
    return Function(
        f"Type {speed} fuse link",
        (
            Setting("rating", "choice", "In amperes", choices=ratings, synonyms=spellings, aliases=("rated_current",)),
            Setting(
                "operates_at",
                "choice",
                "The slowest link's total clearing, or the fastest one's melting",
                "clearing",
                ("clearing", "melting"),
            ),
            extra("melting", "curve", "The minimum melting curve"),
            extra("clearing", "curve", "The total clearing curve"),
            *(replace(each, **offers.get(each.key, {})) for each in timed.settings),
        ),
        timed.build,
        derive=partial(_derive, speed),
        family="fuse",
        measures=PHASE,
    )
