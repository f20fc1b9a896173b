"""GE Multilin 735 feeder relay."""

from firmware_models.plain import UNKNOWN_FRONT_END, borrowed, high_set, low_set, relay_tables
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import GE_SR750
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE
from relaysim.elements.declaration import fixed, lacking, span
from relaysim.engine.model import Model

_PANEL = published("the front panel in the GE 735 manual")
_TIMING = {
    "dial": span(1, 10, 1, "", _PANEL),
    "delay": lacking(0),
    "flat_above": fixed(20, assumed("as in the sibling 745")),
}
_GROUND = _TIMING | {"pickup": span(0.15, 2.2, None, "x CT", assumed())}
_GROUND_INSTANT = {"pickup": span(0.1, 20, None, "x CT", assumed()), "delay": lacking(0)}

MODEL = Model(
    id="ge-sr735",
    name="GE SR735",
    purpose="Feeder overcurrent relay",
    elements=(
        *relay_tables(),
        high_set(PHASE, "", {"pickup": span(4, 20, None, "x CT", _PANEL), "delay": lacking(0)}),
        low_set(PHASE, "", _TIMING | {"pickup": span(0.2, 2.2, 0.1, "x CT", _PANEL)}),
        *(high_set(measured, "", _GROUND_INSTANT) for measured in (NEUTRAL, GROUND)),
        *(low_set(measured, "", _GROUND) for measured in (NEUTRAL, GROUND)),
    ),
    curves=borrowed(GE_SR750, "GE SR735", assumed("as on the siblings 745 and 750"), "ANSI", "IEC", "IAC"),
    lacks=(
        UNKNOWN_FRONT_END,
        "the curve shift: multiply the dial by it, which gives a warning about the step",
        "the definite-time curve, and the blocking of the instantaneous stages on reclosing",
    ),
    example="""
        ct = "400/5"
        51P = {pickup = 1, curve = "ANSI Extremely Inverse", dial = 3}
        50P1 = {pickup = 8}
        51N = {pickup = 0.2, curve = "ANSI Extremely Inverse", dial = 2}
    """,
)
