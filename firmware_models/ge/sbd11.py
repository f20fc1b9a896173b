"""GE SBD11 static high-impedance bus differential relay."""

from firmware_models.high_impedance import CIRCUIT, STUDY, bus_relay
from relaysim.base.standing import assumed
from relaysim.elements.declaration import fixed, span
from relaysim.engine.model import Model

_TAP = "The tap. It acts on a peak of 2.83 times this, so a sine wave needs twice the tap"
_CURRENT = "Only checked against its range: the model takes the current check as passed"
_OFFERS = {
    "pickup": span(50, 350, 50, "V", STUDY, aliases=("voltage_tap",), meaning=_TAP),
    "current_tap": span(0.5, 2.5, 0.5, "A", STUDY, meaning=_CURRENT),
    "resistance": fixed("2500 ohm", STUDY),
    "stability_margin": fixed(1.25, STUDY),
    "window": fixed("peak", STUDY),
    "security": fixed(1, assumed("a thyristor fires at once")),
}

MODEL = Model(
    id="ge-sbd11",
    name="GE SBD11",
    purpose="Static high-impedance bus differential relay",
    elements=bus_relay("87B", _OFFERS, fixed("6 ms", assumed("for its output relay"))),
    curves=(),
    lacks=(
        CIRCUIT,
        "the thyristors that short the input, and the check of their current: it trips on the voltage alone, so a "
        "surge, or a fault under the current tap, trips the model and not the relay",
        "its operate-time curves",
    ),
    example="""
        ct = "2000/5"
        87Z = {pickup = "200 V", current_tap = "2.5 A"}
    """,
)
