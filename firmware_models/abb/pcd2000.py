"""ABB PCD2000 recloser control."""

from dataclasses import replace

from firmware_models.abb.accuracy import SERIES_2000R_ACCURACY
from firmware_models.abb.feeder2000 import CONTROL, DIRECTIONAL, OVERCURRENT
from firmware_models.abb.series2000r import CURVES, RELAY_TABLES
from relaysim.base.standing import assumed, published
from relaysim.elements.declaration import Element, fixed, span
from relaysim.engine.model import Model

_SHEET = published("a PCD2000 setting sheet")
_BOTH_RANGES = published("a PCD2000 setting sheet: the low and the high range together")
_MODIFIER = span(0, 2, 0.01, "s", _SHEET)


def _own(element: Element) -> Element:
    """The DPU's element within the PCD's limits."""
    offers = dict(element.offers)
    if element.name.startswith("50"):
        offers["pickup"] = {**offers["pickup"], "basis": _SHEET}
    else:
        low, high = (25, 800) if element.name[2] in "NG" else (50, 1600)
        offers["pickup"] = {**offers["pickup"], **span(low, high, None, "A primary", _BOTH_RANGES), "rated": None}
    if "dial" in offers:
        by_curve = {**offers["dial"]["by_curve"], "IEC": span(0.05, 1, 0.05, "", _SHEET)}
        offers |= {"dial": {**offers["dial"], "by_curve": by_curve}, "reset_delay": fixed("2 cycles", _SHEET)}
        offers |= {"time_adder": _MODIFIER, "minimum_time": _MODIFIER}
    return replace(element, offers=offers)


MODEL = Model(
    id="abb-pcd2000",
    name="ABB PCD2000",
    purpose="Recloser control",
    accuracy=SERIES_2000R_ACCURACY,
    elements=(
        *RELAY_TABLES,
        *map(_own, (*OVERCURRENT, *DIRECTIONAL)),
        *(element for element in CONTROL if element.name != "25"),
    ),
    curves=CURVES,
    groups=(3, assumed("as the DPU2000R")),
    lacks=(
        "the recloser itself: the curves are control response, so add 2.5 cycles (VR-3S) or 3 for clearing",
        "ABB's fits of the lettered and numbered recloser curves, whose constants are not known",
        "a published sense for the torque angles: they are taken as leads, as on the DPU2000R",
        "single-phase tripping, zone sequence coordination, curve blocking, and the 79 cutout timer",
        "sensitive earth fault, the 32P and 32N power elements, and load restoration",
    ),
    example="""
        ct = "600/1"
        51P = {pickup = 220, curve = "IEC Very Inverse", dial = 0.2}
        51N = {pickup = 40, curve = "IEC Very Inverse", dial = 0.15}
        79 = {dead_time1 = "1 s", reset_time = "30 s"}
    """,
)
