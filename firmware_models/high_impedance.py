"""What the electromechanical and static high-impedance bus relays share. Each stands for three, one a phase."""

from firmware_models.plain import Offers
from relaysim.base.standing import assumed, published
from relaysim.elements.declaration import Element, Offer, fixed, lacking
from relaysim.elements.differential.high_impedance import HIGH_IMPEDANCE_DIFFERENTIAL
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.trip import TRIP_OUTPUT

STUDY = published("the maker's figures, as a bus protection study quotes them")
CIRCUIT = "the circuit across the CTs: the record, or a study's [[zone]], must give the voltage across the relay"

_ANALOGUE = assumed("the relay is analogue; this is only how finely the model follows it")
_VOLTAGE_UNIT: Offers = {
    **dict.fromkeys(("pickup_a", "pickup_b", "pickup_c"), lacking()),
    "delay": lacking(0),
    "window": fixed("full-cycle", assumed("stands in for its tuned circuit")),
}


def bus_relay(label: str, offers: Offers, contact_delay: Offer) -> tuple[Element, ...]:
    front_end = {
        "samples_per_cycle": fixed("64", _ANALOGUE),
        "passes_per_cycle": fixed("8", _ANALOGUE),
        "low_pass": fixed("2400 Hz", _ANALOGUE),
        "mimic": lacking(False),
        "tracking": lacking(False),
        "contact_delay": contact_delay,
    }
    return (
        Element("system", SYSTEM, offers={"vt_connection": lacking("wye")}),
        Element("line", LINE),
        Element("trip", TRIP_OUTPUT, offers={"mode": lacking("three-pole")}),
        Element("measurement", MEASUREMENT, offers=front_end),
        Element("87Z", HIGH_IMPEDANCE_DIFFERENTIAL, label, {**_VOLTAGE_UNIT, **offers}),
    )
