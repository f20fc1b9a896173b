"""SEL-487B low-impedance bus differential relay: one zone, with its three phases in one model."""

from firmware_models.plain import relay_tables
from relaysim.base.standing import assumed, published
from relaysim.elements.declaration import Element, Offer, fixed, lacking, span
from relaysim.elements.differential.bus import BUS_DIFFERENTIAL
from relaysim.engine.model import Model

_FRONT_END: dict[str, Offer] = {
    "samples_per_cycle": fixed("24", assumed()),
    "passes_per_cycle": fixed("8", assumed("the real relay is thought to make 12")),
    "low_pass": fixed("650 Hz", assumed("under half the sampling rate")),
    "current_range": fixed("20 pu", published("SEL's data, as a bus protection study quotes it: linear to 100 A")),
    "filter": fixed("cosine", assumed()),
    "mimic": lacking(False),
    "contact_delay": fixed("4 ms", assumed()),
}
_ZONE: dict[str, Offer] = {
    "pickup": span(0.1, 4, 0.01, "pu", assumed(), default=1, aliases=("O87P",)),
    "slope1": span(15, 90, 1, "%", assumed(), default=60, aliases=("SLP1",)),
    "slope2": span(50, 90, 1, "%", assumed(), default=80, aliases=("SLP2",), meaning="After an external fault is seen"),
    "breakpoint1": lacking(),
    "breakpoint2": lacking(),
}

MODEL = Model(
    id="sel-487b",
    name="SEL-487B",
    purpose="Low-impedance bus differential relay",
    elements=(*relay_tables(_FRONT_END), Element("87B", BUS_DIFFERENTIAL, "87R", _ZONE)),
    curves=(),
    lacks=(
        "SEL's fault detection and directional logic: ours stand in, with the characteristic of the sibling SEL-487E",
        "more than one zone or 12 terminals, check zones, and zone selection by the isolators",
        "open-CT detection, breaker failure, overcurrent and voltage elements",
    ),
    example="""
        ct = "2000/5"
        ct3 = "1200/5"
        87B = {terminals = 3, pickup = 1}
    """,
)
