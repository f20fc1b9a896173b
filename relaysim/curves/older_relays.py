"""The curves that only one older relay has."""

from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import WESTINGHOUSE
from relaysim.curves.curve import Curve, Equation
from relaysim.curves.equations import co, disc_reset, i2t, pieces, power

_MDP = published("GE MDP manual")
_DFP = assumed("as in a coordination study of these relays; no GE document was at hand")
_DISC = assumed("the MCO's fit at 6 times the dial: within 7 % of six readings of CO graphs, but 39 % under a CO-6's")
_DISC_RESET = assumed("as SEL's imitation of the same disc; estimated for the CO-5 and CO-6")
_DIGITRIP = assumed("the dial is the band: the seconds at 6 times pickup")

GE_DFP = (
    Curve("GE DFP", "GE NI", Equation(power, (0.0103, 0.0228, 0.02), _DFP)),
    Curve("GE DFP", "GE VI", Equation(power, (3.922, 0.0982, 2), _DFP)),
    Curve("GE DFP", "GE EI", Equation(power, (5.64, 0.02434, 2), _DFP)),
)


def _mdp(name: str, dial_unit: float, adder: float, *rows: tuple[float, float, float, float, float]) -> Curve:
    """Each row is the last M, A, p, B and C as GE prints them, for a dial that has been multiplied by `dial_unit`."""
    scaled = [(last, a * dial_unit, p, b * dial_unit, c * dial_unit) for last, a, p, b, c in rows]
    return Curve("GE MDP", name, Equation(pieces, (adder, *(round(x, 9) for row in scaled for x in row)), _MDP))


GE_MDP = (
    _mdp("51 Inverse", 0.1, 0.018, (4, 0.0059, 0.001, 0.419, 0), (31, 0.0069, 0.001, -0.252, 0)),
    _mdp("BS142 Inverse", 1, 0.018, (31, 0.14, 0.02, 0, 0)),
    _mdp("53 Very Inverse", 0.1, 0.018, (4, 52.954, 2.11, 0.923, 0), (31, 28.447, 1.702, 1.007, 0)),
    _mdp("77 Extremely Inverse", 0.1, 0.02, (20, 58.132, 2.135, 0.166, 0)),
    _mdp(
        "66 Long Time",
        0.1,
        0,
        (3, 0.0006, 0.00001, 5.644, 0),
        (5, 0.746, 0.01, -5.63, 0),
        (20, 0.00085, 0.00001, -12.53, 0),
        (31, 0, 1, 25, -0.45),
    ),
)

_RESET_SECONDS = {"CO-2": 0.323, "CO-5": 8.4, "CO-6": 0.56, "CO-7": 1.08, "CO-8": 5.95, "CO-9": 3.88, "CO-11": 5.67}


def _disc(fit: Curve) -> Curve:
    a, b, c, d, p = fit.operate.constants
    operate = Equation(co, (round(6 * a, 2), round(6 * b, 2), c, 6 * d, p), _DISC)
    reset = Equation(disc_reset, (_RESET_SECONDS[fit.name], 2), _DISC_RESET)
    return Curve("Westinghouse CO", f"{fit.name} disc", operate, reset, (fit.name,))


CO_DISCS = tuple(map(_disc, WESTINGHOUSE))

DIGITRIP = (Curve("Digitrip", "Long Delay", Equation(i2t, (36,), _DIGITRIP)),)
