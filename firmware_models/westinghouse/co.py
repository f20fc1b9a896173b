"""Westinghouse CO induction-disc relays, one a phase."""

from firmware_models.plain import high_set, low_set, relay_tables
from relaysim.base.standing import assumed
from relaysim.curves.older_relays import CO_DISCS
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE
from relaysim.elements.declaration import fixed, lacking, span
from relaysim.engine.model import Model

_TIMED = {
    "pickup": span(0.5, 12, None, "A", assumed("its ranges of taps together"), aliases=("tap",)),
    "dial": span(0.5, 11, None, "", assumed()),
    "delay": lacking(0),
    "reset": fixed("timed", assumed("the disc runs back")),
}
_INSTANT = {"pickup": span(2, 144, None, "A", assumed()), "delay": lacking(0)}

MODEL = Model(
    id="westinghouse-co",
    name="Westinghouse CO",
    purpose="Induction-disc overcurrent relay",
    elements=(
        *relay_tables(),
        *(high_set(measured, "IIT" if measured is PHASE else "", _INSTANT) for measured in (PHASE, NEUTRAL, GROUND)),
        *(low_set(measured, "", _TIMED) for measured in (PHASE, NEUTRAL, GROUND)),
    ),
    curves=CO_DISCS,
    lacks=(
        "the maker's graphs: times are in proportion to the dial, which a real disc's are not at low dials",
        "the disc's overtravel, and its response to offset and harmonics: the model measures the fundamental",
    ),
    example="""
        ct = "600/5"
        51P = {pickup = "5 A", curve = "CO-8", dial = 3}
        50P1 = {pickup = "40 A"}
        51N = {pickup = "1 A", curve = "CO-8", dial = 4}
    """,
)
