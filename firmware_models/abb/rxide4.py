"""ASEA (later ABB) RXIDE 4 static time-overcurrent relay. No document of it was at hand."""

from firmware_models.plain import UNKNOWN_FRONT_END, borrowed, high_set, low_set, relay_tables
from relaysim.base.standing import assumed
from relaysim.curves.catalog import ABB_REF543
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE
from relaysim.elements.declaration import lacking, span
from relaysim.engine.model import Model

_ASSUMED = assumed("no RXIDE document was at hand")
_TIMED = {
    "pickup": span(0.1, 24, None, "A", _ASSUMED),
    "dial": span(0.05, 1.1, None, "", _ASSUMED),
    "delay": lacking(0),
}
_INSTANT = {"pickup": span(0.2, 200, None, "A", _ASSUMED), "delay": lacking(0)}

MODEL = Model(
    id="abb-rxide4",
    name="ASEA RXIDE 4",
    purpose="Static time-overcurrent relay",
    elements=(
        *relay_tables(),
        *(high_set(measured, "", _INSTANT) for measured in (PHASE, NEUTRAL, GROUND)),
        *(low_set(measured, "", _TIMED) for measured in (PHASE, NEUTRAL, GROUND)),
    ),
    curves=borrowed(ABB_REF543, "ASEA RXIDE", assumed("a coordination study times it on the IEC curves"), "IEC"),
    lacks=(UNKNOWN_FRONT_END, "its scales: each real unit has one curve and a much narrower range of currents"),
    example="""
        ct = "120/5"
        51P = {pickup = "3 A", curve = "IEC Very Inverse", dial = 0.1}
        51N = {pickup = "0.55 A", curve = "IEC Normal Inverse", dial = 0.1}
    """,
)
