"""GE MIV voltage and frequency relay. No document of it was at hand."""

from firmware_models.plain import UNKNOWN_FRONT_END, relay_tables
from relaysim.base.standing import assumed
from relaysim.elements.declaration import Element, Offer, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, UNDERFREQUENCY
from relaysim.elements.voltage import NEGATIVE_OVERVOLTAGE, NEUTRAL_OVERVOLTAGE, OVERVOLTAGE, UNDERVOLTAGE
from relaysim.engine.model import Model

_ASSUMED = assumed("no MIV document was at hand")
_DELAY = span(0, 600, 0.01, "s", _ASSUMED)
_VOLTAGE: dict[str, Offer] = {"pickup": span(2, 250, 0.1, "V", _ASSUMED), "delay": _DELAY}
_FREQUENCY: dict[str, Offer] = {
    "pickup": span(42, 67.5, 0.01, "Hz", _ASSUMED),
    "delay": _DELAY,
    "minimum_current": lacking(0),
}

MODEL = Model(
    id="ge-miv",
    name="GE MIV",
    purpose="Voltage and frequency relay",
    elements=(
        *relay_tables(),
        *(Element(f"27P{stage}", UNDERVOLTAGE, offers=_VOLTAGE | {"timing": lacking("definite")}) for stage in "12"),
        *(Element(f"59P{stage}", OVERVOLTAGE, offers=_VOLTAGE) for stage in "12"),
        *(Element(f"59N{stage}", NEUTRAL_OVERVOLTAGE, offers=_VOLTAGE) for stage in ("", "2")),
        Element("59Q", NEGATIVE_OVERVOLTAGE, "47", _VOLTAGE),
        *(Element(f"81U{stage}", UNDERFREQUENCY, offers=_FREQUENCY) for stage in "12"),
        *(Element(f"81O{stage}", OVERFREQUENCY, offers=_FREQUENCY) for stage in "12"),
    ),
    curves=(),
    needs_ct=False,
    lacks=(UNKNOWN_FRONT_END, "its variants: the real ones have the voltage elements, the frequency ones, or both"),
    example="""
        vt = "66000/100"
        27P1 = {pickup = "46 V", delay = "2 s"}
        59P1 = {pickup = "69 V", delay = "2 s"}
    """,
)
