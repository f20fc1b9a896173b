"""Siemens 7SS60 bus differential relay, measuring each phase through matching transformers."""

from firmware_models.plain import relay_tables
from relaysim.base.standing import assumed, published
from relaysim.elements.declaration import Element, Offer, fixed, lacking, span
from relaysim.elements.differential.bus import BUS_DIFFERENTIAL
from relaysim.engine.model import Model

_CATALOGUE = published("Siemens' catalogue, as a bus protection study quotes it")
_FRONT_END: dict[str, Offer] = {
    "samples_per_cycle": fixed("32", assumed()),
    "passes_per_cycle": fixed("8", assumed()),
    "low_pass": fixed("800 Hz", assumed("under half the sampling rate")),
}
_ZONE: dict[str, Offer] = {
    "pickup": span(0.2, 2.5, None, "pu", _CATALOGUE, default=1, aliases=("Id",)),
    "slope1": span(0.25, 0.8, None, "", _CATALOGUE, default=0.6, aliases=("k",), meaning="The restraint factor k"),
    **dict.fromkeys(("slope2", "breakpoint1", "breakpoint2"), lacking()),
}

MODEL = Model(
    id="siemens-7ss60",
    name="Siemens 7SS60",
    purpose="Low-impedance bus differential relay",
    elements=(*relay_tables(_FRONT_END), Element("87B", BUS_DIFFERENTIAL, offers=_ZONE)),
    curves=(),
    lacks=(
        "its comparison of rectified currents: phasors, with our own check for external faults, stand in for it",
        "the version with summation transformers, whose sensitivity depends on the fault type",
        "more than 12 terminals, the check zone, and the supervision of the CT circuits",
    ),
    example="""
        ct = "2000/5"
        ct3 = "1200/5"
        87B = {terminals = 3, pickup = 1, slope1 = 0.6}
    """,
)
