"""GE DFP300 feeder relay, with ground protection for ungrounded networks."""

from firmware_models.ge.dfp import ASSUMED, CURVES, ELEMENTS, LACKS
from relaysim.base.standing import assumed
from relaysim.elements.currents import SENSITIVE
from relaysim.elements.declaration import Element, Offer, fixed, lacking, span
from relaysim.elements.isolated_ground import ISOLATED_GROUND
from relaysim.elements.overcurrent import directional_overcurrent
from relaysim.engine.model import Model

_STUDY = assumed("as a coordination study describes it")


def _ungrounded(name: str, level: str, direction: str) -> Element:
    """`level` is GE's letter for the stage: H or L."""
    volts, amperes = (2, 70, None, "V", ASSUMED), (0.005, 0.4, None, "A", ASSUMED)
    offers: dict[str, Offer] = {
        "low_voltage": span(*volts, aliases=(f"VL{level}PU",)),
        "high_voltage": span(*volts, aliases=(f"VH{level}PU",)),
        "low_current": span(*amperes, aliases=(f"IL{level}PU",)),
        "high_current": span(*amperes, aliases=(f"IH{level}PU",)),
        "delay": span(0, 100, None, "s", ASSUMED, aliases=(f"67NU{level}DLY",)),
        "direction": {"default": direction, "default_basis": _STUDY},
    }
    return Element(name, ISOLATED_GROUND, f"67NU{level}", offers)


_DIRECTION: dict[str, Offer] = {
    "angle": span(-90, 90, None, "deg lead", ASSUMED, default="90 deg lead", default_basis=_STUDY),
    "minimum_voltage": lacking(0),
    "minimum_residual": span(0, 70, None, "V", ASSUMED, default="2 V"),
    "minimum_current": fixed("0.002 A", assumed("under the lowest pickup")),
    "polarizing": lacking("voltage"),
    "measurement": lacking("phasor"),
    "offset": lacking(0),
    "pickup": lacking(),
    "delay": lacking(0),
}

MODEL = Model(
    id="ge-dfp300",
    name="GE DFP300",
    purpose="Feeder relay for ungrounded networks",
    elements=(
        *ELEMENTS,
        Element("67SG", directional_overcurrent(SENSITIVE), offers=_DIRECTION),
        _ungrounded("50IG", "H", "forward"),
        _ungrounded("50IG2", "L", "none"),
    ),
    curves=CURVES,
    lacks=(
        *LACKS,
        "a published shape for 67NUH and 67NUL: a straight line between their two corners is assumed",
        "the loss of power that 67NUL is said to depend on: here it is a second stage, with no direction unless set",
    ),
    example="""
        ct = "100/5"
        51P = {pickup = "6 A", curve = "GE EI", dial = 3}
    """,
)
