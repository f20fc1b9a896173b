"""ABB TPU2000R transformer protection unit, with two or three windings."""

from collections.abc import Iterator

from firmware_models.abb.accuracy import SERIES_2000R_ACCURACY
from firmware_models.abb.series2000r import CURVES, GROUPS, RELAY_TABLES, instantaneous_element, time_element
from relaysim.base.standing import assumed, published
from relaysim.elements.currents import Measured
from relaysim.elements.declaration import Element, Offer, among, fixed, span
from relaysim.elements.differential.transformer import TRANSFORMER_DIFFERENTIAL, UNRESTRAINED_DIFFERENTIAL
from relaysim.elements.differential.vector_group import CT_CLOCKS
from relaysim.elements.differential.windings import TRANSFORMER, WINDING_TABLES
from relaysim.engine.model import Model

_GUIDE = published("ABB TPU2000/2000R automation guide")
_FIRMWARE_260 = published("ABB's description of firmware 2.60")
_EITHER_FIRMWARE = published("ABB: 15 to 60 % before firmware 2.60, and 20 to 160 % since")

_WINDING: dict[str, Offer] = {
    "tap": span(2, 9, 0.1, "A", _GUIDE, rated=5),
    "ct_connection": among(tuple(CT_CLOCKS), _GUIDE),
}
_SLOPE = span(20, 160, None, "%", _FIRMWARE_260, default_basis=_FIRMWARE_260)
_BREAKPOINT: Offer = {"default_basis": _FIRMWARE_260}
_DROPOUT = fixed("95 %", assumed())

DIFFERENTIAL = (
    Element("transformer", TRANSFORMER),
    *(Element(name, function, offers=_WINDING) for name, function in WINDING_TABLES.items()),
    Element(
        "87T",
        TRANSFORMER_DIFFERENTIAL,
        offers={
            "pickup": span(0.2, 1, 0.1, "pu", _GUIDE, default_basis=assumed()),
            "slopes": among(("1", "2", "3"), _FIRMWARE_260),
            "slope1": span(15, 160, None, "%", _EITHER_FIRMWARE, default_basis=_FIRMWARE_260),
            "slope2": _SLOPE,
            "slope3": _SLOPE,
            "breakpoint1": _BREAKPOINT,
            "breakpoint2": _BREAKPOINT,
            "restraint": among(
                ("average", "smaller"),
                _FIRMWARE_260,
                meaning="Of the currents in and out: the average from firmware 2.60, the smaller before",
            ),
            "harmonic_restraint": among(("none", "2nd", "2nd and 5th", "all"), _GUIDE, default_basis=assumed()),
            "second_harmonic": span(7.5, 25, None, "%", _GUIDE, default_basis=assumed()),
            "fifth_harmonic": span(15, 40, None, "%", _GUIDE, default_basis=assumed()),
            "all_harmonics": span(15, 40, None, "%", _GUIDE, default_basis=assumed()),
            "dropout": _DROPOUT,
        },
    ),
    Element(
        "87H",
        UNRESTRAINED_DIFFERENTIAL,
        offers={"pickup": span(6, 20, 0.1, "pu", _GUIDE), "dropout": _DROPOUT, "security": fixed(1, assumed())},
    ),
)


def _overcurrent(winding: int) -> Iterator[Element]:
    """ABB's labels end in the winding's number, and call a second stage 150."""
    suffix, ending = ("", "") if winding == 1 else (str(winding), f"W{winding}")
    for letter in ("P", "N") if winding == 3 else ("P", "N", "G"):
        measured, timed = Measured(letter, suffix), f"51{letter}{ending}"
        yield time_element(measured, timed, f"51{letter}-{winding}")
        yield instantaneous_element(measured, f"50{letter}1{ending}", f"50{letter}-{winding}", timed)
        yield instantaneous_element(measured, f"50{letter}2{ending}", f"150{letter}-{winding}", timed, "delay")
    yield time_element(Measured("Q", suffix), f"51Q{ending}", f"46-{winding}")


MODEL = Model(
    id="abb-tpu2000r",
    name="ABB TPU2000R",
    purpose="Transformer differential relay",
    accuracy=SERIES_2000R_ACCURACY,
    elements=(*RELAY_TABLES, *DIFFERENTIAL, *(each for winding in (1, 2, 3) for each in _overcurrent(winding))),
    curves=CURVES,
    groups=GROUPS,
    lacks=(
        "the HU 30 % and HU 35 % curves, the fixed 15, 25 and 40 % curves, and user curves for 87T",
        "a published shape between slopes, and a published restraint for three windings: both are assumed",
        "ABB's own scaling of taps: here a tap is the current at the relay's terminals that is 1 pu",
        "level detectors, the disturbance and through-fault counters, and trip failure",
    ),
    example="""
        ct = "150/5"
        ct2 = "1000/5"
        transformer = {vector_group = "Dyn1"}
        winding1 = {tap = "4.2 A"}
        winding2 = {tap = "3.1 A"}
        87T = {pickup = 0.3, harmonic_restraint = "2nd", second_harmonic = "15 %"}
        87H = {pickup = 10}
        51P = {pickup = "6 A", curve = "ANSI Very Inverse", dial = 4}
        51PW2 = {pickup = "4.5 A", curve = "ANSI Very Inverse", dial = 3}
    """,
)
