"""English Electric CAG14: a tuned current relay behind a stabilising resistor."""

from firmware_models.high_impedance import CIRCUIT, STUDY, bus_relay
from relaysim.base.standing import assumed, published
from relaysim.elements.declaration import FREE, REQUIRED, fixed, lacking, span
from relaysim.engine.model import Model

_OFFERS = {
    "pickup": lacking(),
    "resistance": lacking(),
    "current_tap": span(1, 4, 0.5, "A", STUDY, default=REQUIRED),
    "resistor": {**FREE, "default": REQUIRED},
    "stability_margin": fixed(1, STUDY),
    "burden": fixed(1, published("0.9 to 1 VA, as a bus protection study quotes it")),
}

MODEL = Model(
    id="ee-cag14",
    name="English Electric CAG14",
    purpose="High-impedance bus differential relay",
    elements=bus_relay("87B", _OFFERS, fixed("19 ms", assumed("gives the published 25 ms at five times the tap"))),
    curves=(),
    lacks=(CIRCUIT, "its operate-time curve, of which one point is known", "its other ranges of taps"),
    example="""
        ct = "2000/5"
        87Z = {current_tap = "4 A", resistor = "50 ohm"}
    """,
)
