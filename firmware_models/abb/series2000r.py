"""What the relays of ABB's 2000R series share: the front end, the curves and the overcurrent elements."""

from typing import Literal

from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import ABB_2000R
from relaysim.elements.currents import Measured
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.overcurrent import instantaneous_overcurrent
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.elements.trip import TRIP_OUTPUT

DPU1500R = published("ABB DPU1500R manual, a sibling")
PCD_SHEET = assumed("as on a setting sheet of the sibling PCD2000")

CURVES = ABB_2000R
GROUPS = (3, DPU1500R)

FRONT_END: dict[str, Offer] = {
    "samples_per_cycle": fixed("32", assumed()),
    "passes_per_cycle": fixed("4", assumed()),
    "low_pass": fixed("800 Hz", assumed("under half the sampling rate")),
    "current_range": fixed(None, assumed("not known, so nothing clips")),
    "contact_delay": fixed("4 ms", assumed()),
}
RELAY_TABLES = (
    Element("system", SYSTEM),
    Element("line", LINE),
    Element("trip", TRIP_OUTPUT),
    Element("measurement", MEASUREMENT, offers=FRONT_END),
)

_DIALS = {"IEC": span(0.05, 1, 0.05, "", PCD_SHEET), "Definite": span(0, 10, 0.01, "", assumed())}
CURVE_TIMING: dict[str, Offer] = {
    "dial": span(1, 10, 0.1, "", assumed("IEC curves take 0.05 to 1, and Definite Time 0 to 10 s"), by_curve=_DIALS),
    "reset": among(("instantaneous", "timed"), DPU1500R, synonyms={"delayed": "timed", "disc": "timed"}),
    "reset_time": lacking(),
    "reset_delay": fixed("0.5 cycles", DPU1500R),
    "flat_above": fixed(None, assumed("a coordination study keeps the formula to 50 times pickup")),
    "allowance": fixed("0.9 cycles", assumed("centres the error at the contact")),
}
_FAST_CURVES = (
    "Inverse Instantaneous",
    "ANSI Short Time Inverse",
    "ANSI Short Time Extremely Inverse",
    "Definite Time",
)


def level_offers(measured: Measured) -> dict[str, Offer]:
    """How a current is measured, and its pickup in amperes."""
    if measured.letter in ("N", "G"):
        pickup = span(0.2, 12, 0.02, "A", assumed("both input ranges together; a fifth of it with 1 A CTs"), rated=5)
    else:
        pickup = span(1, 12, 0.1, "A", assumed("with 1 A CTs, 0.2 to 2.4 A"), rated=5)
    offers = {
        "pickup": pickup,
        "dropout": fixed("98 %", assumed()),
        "delay_allowance": fixed("0.75 cycles", assumed("centres the error at the contact")),
    }
    if measured.letter == "Q":
        offers["quantity"] = fixed("I2", assumed())
    return offers


def _stage(measured: Measured) -> dict[str, Offer]:
    inrush = {} if measured.letter == "Q" else {"second_harmonic": lacking()}
    return level_offers(measured) | inrush | {"direction": lacking("none")}


def time_element(measured: Measured, name: str, label: str) -> Element:
    """A 51 or 46 element."""
    return Element(name, time_overcurrent(measured), label, _stage(measured) | CURVE_TIMING)


def instantaneous_element(
    measured: Measured, name: str, label: str, multiple_of: str, timing: Literal["curve", "delay", "none"] = "curve"
) -> Element:
    """A 50 element whose bare pickup is a multiple of the pickup in the 51 table `multiple_of`.

    The first stage takes a curve or a delay, the second a delay, and the third neither.
    """
    offers = _stage(measured) | {
        "pickup": span(0.5, 20, 0.1, f"x {multiple_of}", PCD_SHEET),
        "delay": lacking(0) if timing == "none" else span(0, 9.99, 0.01, "s", PCD_SHEET),
    }
    if measured.letter == "P":
        offers["phases"] = among(("any one", "any two"), DPU1500R)
    if timing == "curve":
        offers |= {key: CURVE_TIMING[key] for key in ("dial", "reset_delay", "allowance")}
        offers["curve"] = among(_FAST_CURVES, assumed(), meaning="Leave it out for the standard, undelayed stage")
    return Element(name, instantaneous_overcurrent(measured), label, offers)
