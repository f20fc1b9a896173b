"""GE B90 low-impedance bus differential relay: one zone, with its three phases in one model."""

from firmware_models.ge.ur.platform import GROUPS, RELAY_TABLES
from relaysim.base.standing import published
from relaysim.elements.declaration import Element, Offer, fixed, span
from relaysim.elements.differential.bus import BUS_DIFFERENTIAL, UNRESTRAINED_BUS_DIFFERENTIAL
from relaysim.engine.model import Model

_B30 = published("GE B30 manual, a sibling")
_DROPOUT = fixed("97.5 %", published("GE B30 manual, a sibling: 97 to 98 %"))
_BIASED: dict[str, Offer] = {
    "pickup": span(0.05, 6, 0.001, "pu", _B30, default=0.1, default_basis=_B30),
    "slope1": span(15, 100, 1, "%", _B30, default=25, default_basis=_B30),
    "slope2": span(50, 100, 1, "%", _B30, default=60, default_basis=_B30),
    "breakpoint1": span(1, 30, 0.01, "pu", _B30, default=2, default_basis=_B30),
    "breakpoint2": span(1, 30, 0.01, "pu", _B30, default=8, default_basis=_B30),
    "restraint": fixed("largest", published("GE B90 manual")),
    "dropout": _DROPOUT,
}
_HIGH_SET: dict[str, Offer] = {"pickup": span(0.1, 99.99, 0.01, "pu", _B30), "dropout": _DROPOUT}

MODEL = Model(
    id="ge-b90",
    name="GE B90",
    purpose="Low-impedance bus differential relay",
    elements=(
        *RELAY_TABLES,
        Element("87B", BUS_DIFFERENTIAL, "BUS ZONE 1 DIFF", _BIASED),
        Element("87BH", UNRESTRAINED_BUS_DIFFERENTIAL, "HIGH SET", _HIGH_SET),
    ),
    curves=(),
    groups=GROUPS,
    lacks=(
        "GE's saturation detector, and the directional check that it always makes at low currents: ours stand in",
        "more than one zone or 12 terminals, the check zone, and the bus replica that follows the isolators",
        "CT trouble, breaker failure, end-fault, overcurrent and undervoltage elements",
    ),
    example="""
        ct = "2000/5"
        ct3 = "1200/5"
        87B = {terminals = 3, pickup = 0.2}
    """,
)
