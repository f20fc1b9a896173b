"""The feeder elements of the DPU2000R, which the DPU2000, the GPU2000R and the PCD2000 share."""

from dataclasses import replace

from firmware_models.abb.series2000r import (
    CURVE_TIMING,
    PCD_SHEET,
    instantaneous_element,
    level_offers,
    time_element,
)
from relaysim.base.standing import assumed, published
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.cold_load import COLD_LOAD
from relaysim.elements.currents import GROUND, NEGATIVE, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import FREE, REQUIRED, Element, Offer, among, fixed, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, UNDERFREQUENCY
from relaysim.elements.overcurrent import directional_overcurrent
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.voltage import OVERVOLTAGE, UNDERVOLTAGE

_STUDY = published("a coordination study of these relays")
_NOTE = published("ABB application note AN-24")


def _overcurrent(measured: Measured, label: str) -> tuple[Element, ...]:
    """`label` is the maker's name for a stage, with {} for its number."""
    base = f"51{measured.letter}"
    return (
        instantaneous_element(measured, f"50{measured.letter}1", label.format(50, "-1"), base, "curve"),
        instantaneous_element(measured, f"50{measured.letter}2", label.format(50, "-2"), base, "delay"),
        instantaneous_element(measured, f"50{measured.letter}3", label.format(50, "-3"), base, "none"),
        time_element(measured, base, label.format(51, "")),
    )


def _directional(measured: Measured, **own: Offer) -> Element:
    offers = level_offers(measured) | CURVE_TIMING
    offers |= {
        "pickup": {**offers["pickup"], "default": REQUIRED, "meaning": "Current at which it picks up"},
        "curve": {**FREE, "default": REQUIRED},
        "delay": lacking(0),
        "angle": lacking(),
        "torque_angle": span(0, 355, 5, "deg lead", _STUDY, default=REQUIRED),
        "limit": fixed(90, _STUDY),
        "direction": lacking("forward"),
        "minimum_voltage": fixed("0.577 V", published("a coordination study: 1 V between phases")),
    }
    return Element(f"67{measured.letter}", directional_overcurrent(measured), "", offers | own)


_VOLTAGE_DELAY = span(0, 60, 1, "s", PCD_SHEET)
_FREQUENCY: dict[str, Offer] = {
    "pickup": span(46, 64, 0.01, "Hz", assumed("within 4 Hz of 50 or 60 Hz")),
    "delay": span(0.08, 9.98, 0.02, "s", PCD_SHEET),
    "minimum_voltage": span(40, 200, 1, "V", PCD_SHEET, default="40 V"),
    "minimum_current": lacking(0),
}

OVERCURRENT = (
    *_overcurrent(PHASE, "{}P{}"),
    *_overcurrent(NEUTRAL, "{}N{}"),
    *_overcurrent(GROUND, "{}N{} on sensor 4"),
    time_element(NEGATIVE, "51Q", "46"),
)
DIRECTIONAL = (
    _directional(PHASE),
    _directional(
        NEUTRAL,
        polarizing=among(("negative sequence", "voltage"), assumed(), default="negative sequence"),
        minimum_voltage=fixed("0.577 V", assumed("as its 67P")),
        offset=lacking(0),
    ),
)
_SECOND_STAGE = assumed("a coordination study sets this second stage; ABB's list of elements has none")
DIRECTIONAL_HIGH_SET = tuple(
    replace(
        first,
        name=f"{first.name}2",
        offers={**first.offers, "pickup": span(0.5, 20, 0.1, f"x {first.name}", _SECOND_STAGE, default=REQUIRED)},
    )
    for first in DIRECTIONAL
)
CONTROL = (
    Element(
        "27P1",
        UNDERVOLTAGE,
        "27",
        {"pickup": span(10, 200, 1, "V", PCD_SHEET), "delay": _VOLTAGE_DELAY, "timing": lacking("definite")},
    ),
    Element(
        "59P1",
        OVERVOLTAGE,
        "59",
        {"pickup": span(70, 250, 1, "V", PCD_SHEET), "delay": _VOLTAGE_DELAY, "dropout": fixed("98 %", assumed())},
    ),
    *(Element(f"81U{stage}", UNDERFREQUENCY, f"81S-{stage}", _FREQUENCY) for stage in "12"),
    *(Element(f"81O{stage}", OVERFREQUENCY, f"81O-{stage}", _FREQUENCY) for stage in "12"),
    Element("25", SYNCHRONISM_CHECK),
    Element(
        "cold_load",
        COLD_LOAD,
        "Cold Load Time",
        {"duration": span(0, 200, 1, "s", _NOTE), "blocks": {"default_basis": _NOTE}},
    ),
    Element(
        "50BF",
        BREAKER_FAILURE,
        "Breaker Failure",
        {"pickup": {"default": "0.05 pu"}, "delay": span(5, 60, 1, "cycles", PCD_SHEET)},
    ),
    Element(
        "79",
        RECLOSING,
        offers={
            **{f"dead_time{shot}": span(0.1, 200, 0.1, "s", PCD_SHEET) for shot in "1234"},
            **at_most(4),
            "reset_time": span(3, 200, 1, "s", PCD_SHEET),
        },
    ),
)

LACKS = (
    "the shape of the Standard instantaneous curve, which is not published: that stage has no added delay",
    "one reset mode and one measuring method for the whole relay: here each element has its own",
    "the recloser curves other than number 8, and curves from CurveGen constants (points under [curves] work)",
    "load restoration (ABB's 81R), zone sequence coordination, the 79 cutout timer and the 79V voltage block",
    "sensitive earth fault, the 32P and 32N power elements, and the fault locator",
)
EXAMPLE = """
    ct = "600/5"
    51P = {pickup = "5 A", curve = "ANSI Very Inverse", dial = 3}
    50P1 = {pickup = 6, curve = "Inverse Instantaneous", dial = 1.5}
    51N = {pickup = "1.2 A", curve = "ANSI Very Inverse", dial = 4}
    50N1 = {pickup = 10}
"""
