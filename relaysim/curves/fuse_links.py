"""Type K and T expulsion fuse links, built on the melting currents of ANSI C37.42. M is the current over the rating."""

import math
from typing import Literal, NamedTuple

from relaysim.base.standing import Basis, assumed
from relaysim.curves.curve import Curve, Equation
from relaysim.curves.equations import definite, melting

Speed = Literal["K", "T"]

# The least melting current in amperes: at 300 s (600 s above 100 A), then K at 10 s and 0.1 s, then T likewise.
_LOWER_LIMITS = {
    6: (12, 13.5, 72, 15.3, 120),
    8: (15, 18, 97, 20.5, 166),
    10: (19.5, 22.5, 128, 26.5, 224),
    12: (25, 29.5, 166, 34.5, 296),
    15: (31, 37, 215, 44.5, 388),
    20: (39, 48, 273, 57, 496),
    25: (50, 60, 350, 73.5, 635),
    30: (63, 77.5, 447, 93, 812),
    40: (80, 98, 565, 120, 1040),
    50: (101, 126, 719, 152, 1310),
    65: (128, 159, 918, 195, 1650),
    80: (160, 205, 1180, 248, 2080),
    100: (200, 258, 1520, 319, 2620),
    140: (310, 430, 2470, 520, 4000),
    200: (480, 760, 3880, 850, 6250),
}
# For 1, 2 and 3 A the standard has only upper limits at 10 s and 0.1 s, the same for all three. It has no 5 A link.
_SMALL_UPPER_LIMITS = {"K": (10, 58), "T": (11, 100)}
_TOLERANCE = 1.2  # upper over lower limit, at the longest time and at 0.1 s
_ARCING = 0.8 / 60  # seconds
_COOLING = Equation(definite, (15,), assumed("a link that nearly melted is taken to be cold after 15 s"))

_MELTING = assumed("the lower limits of ANSI C37.42 as recalled, joined by a heating law; not one maker's link")
_CLEARING = assumed("1.2 times the melting current, plus 13 ms of arcing; not one maker's link")
_SMALL_MELTING = assumed("the 6 A link scaled down; makers' links this small differ widely")
_SMALL_CLEARING = assumed("the upper limits of ANSI C37.42 as recalled, plus 13 ms of arcing; most links are faster")

RATINGS = (1, 2, 3, 5, *_LOWER_LIMITS)


class Link(NamedTuple):
    melting: Curve  # minimum melting, from cold
    clearing: Curve  # total clearing


def fuse_link(speed: Speed, rating: int) -> Link:
    """The two curves of one link. `rating` is one of RATINGS."""
    tabulated = max(rating, 6)
    slow, *fast = (amperes / tabulated for amperes in _LOWER_LIMITS[tabulated])
    lower = [slow, *(fast[:2] if speed == "K" else fast[2:])]
    upper = [_TOLERANCE * multiple for multiple in lower]
    if rating <= 3:
        upper[1:] = [amperes / rating for amperes in _SMALL_UPPER_LIMITS[speed]]
    return Link(
        _curve(speed, rating, "melting", lower, _SMALL_MELTING if rating < 6 else _MELTING),
        _curve(speed, rating, "clearing", upper, _SMALL_CLEARING if rating <= 3 else _CLEARING),
    )


def link_curves(speed: Speed) -> tuple[Curve, ...]:
    return tuple(curve for rating in RATINGS for curve in fuse_link(speed, rating))


def _curve(speed: Speed, rating: int, kind: str, multiples: list[float], basis: Basis) -> Curve:
    (slow, at_10_s, at_100_ms), longest = multiples, 600 if rating > 100 else 300
    # What puts the slow point on the same law as the 10 s point.
    least = math.sqrt((longest * slow**2 - 10 * at_10_s**2) / (longest - 10))
    alias, adder = ("minimum melt", 0.0) if kind == "melting" else ("total clear", _ARCING)
    operate = Equation(melting, (round(least, 4), round(at_10_s, 4), round(at_100_ms, 4)), basis)
    name = f"{rating}{speed}"
    return Curve("Fuse link", f"{name} {kind}", operate, _COOLING, (f"{name} {alias}",), operate.constants[0], adder)
