"""Westinghouse MCO and its three-phase version MMCO: digital relays with the curves of the CO."""

from firmware_models.plain import UNKNOWN_FRONT_END, high_set, low_set, relay_tables
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import WESTINGHOUSE
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE
from relaysim.elements.declaration import lacking, span
from relaysim.engine.model import Model

_TIMED = {
    "pickup": span(0.5, 12, None, "A", assumed(), aliases=("tap",)),
    "dial": span(1, 63, 1, "", published("a coordination study that describes it")),
    "delay": lacking(0),
}
_INSTANT = {"pickup": span(0.5, 200, None, "A", assumed()), "delay": lacking(0)}

MODEL = Model(
    id="westinghouse-mco",
    name="Westinghouse MCO",
    purpose="Digital overcurrent relay with the CO curves",
    elements=(
        *relay_tables(),
        *(high_set(measured, "", _INSTANT) for measured in (PHASE, NEUTRAL, GROUND)),
        *(low_set(measured, "", _TIMED) for measured in (PHASE, NEUTRAL, GROUND)),
    ),
    curves=WESTINGHOUSE,
    lacks=(UNKNOWN_FRONT_END, "its own taps and reset"),
    example="""
        ct = "600/5"
        51P = {pickup = "5 A", curve = "CO-8", dial = 18}
        51N = {pickup = "1 A", curve = "CO-8", dial = 24}
    """,
)
