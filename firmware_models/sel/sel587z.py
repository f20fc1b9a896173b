"""SEL-587Z high-impedance differential relay."""

from collections.abc import Iterator

from firmware_models.sel.accuracy import SEL587Z_ACCURACY
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import SEL
from relaysim.elements.currents import NEGATIVE, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.differential.high_impedance import HIGH_IMPEDANCE_DIFFERENTIAL
from relaysim.elements.overcurrent import instantaneous_overcurrent
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.engine.model import Model

_MANUAL = published("SEL-587Z manual")

_VOLTS = span(20, 800, None, "V", _MANUAL)
_DELAY = span(0, 16000, 0.125, "cycles", assumed())
_HIGH_IMPEDANCE: dict[str, Offer] = {
    **dict.fromkeys(("pickup", "pickup_a", "pickup_b", "pickup_c"), _VOLTS),
    "delay": _DELAY,
    "resistance": fixed("2000 ohm", _MANUAL),
    "input_range": fixed("3000 V", _MANUAL),
}
_DIAL = span(0.5, 15, 0.01, "", assumed("C curves take 0.05 to 1"), by_curve={"C": span(0.05, 1, 0.01, "", assumed())})


def _overcurrent(measured: Measured, letter: str) -> Iterator[Element]:
    """`letter` is SEL's, which calls the computed residual G."""
    offers: dict[str, Offer] = {"direction": lacking("none"), "dropout": fixed("95 %", assumed())}
    if measured is NEGATIVE:
        offers["quantity"] = fixed("3I2", assumed("as on other SEL relays"))
    else:
        offers |= {"measurement": fixed("phasor", assumed()), "second_harmonic": lacking()}
    instantaneous = offers | {"pickup": span(0.5, 80, None, "A", _MANUAL, rated=5), "delay": _DELAY}
    if measured is PHASE:
        instantaneous["phases"] = lacking("any one")
    for stage in (1, 2):
        name = f"50{measured.letter}{stage}"
        yield Element(name, instantaneous_overcurrent(measured), f"50{letter}{stage}", instantaneous)
    timed = offers | {
        "pickup": span(0.5, 16, None, "A", assumed("a fifth of it with 1 A inputs"), rated=5),
        "dial": _DIAL,
        "reset": among(("instantaneous", "timed"), assumed(), synonyms={"N": "instantaneous", "Y": "timed"}),
        "reset_time": lacking(),
        "flat_above": fixed(30, assumed("as on other SEL relays")),
    }
    yield Element(f"51{measured.letter}", time_overcurrent(measured), f"51{letter}", timed)


MODEL = Model(
    id="sel-587z",
    name="SEL-587Z",
    purpose="High-impedance bus differential relay",
    accuracy=SEL587Z_ACCURACY,
    elements=(
        Element("system", SYSTEM, offers={"vt_connection": lacking("wye")}),
        Element("line", LINE),
        Element("trip", TRIP_OUTPUT),
        Element(
            "measurement",
            MEASUREMENT,
            offers={
                "samples_per_cycle": fixed("16", assumed()),
                "passes_per_cycle": fixed("8", assumed()),
                "low_pass": fixed("540 Hz", assumed()),
                "current_range": fixed("20 pu", _MANUAL),
                "filter": fixed("cosine", assumed()),
                "mimic": lacking(False),
                "tracking": fixed(False, assumed("a healthy bus gives it nothing to track")),
                "contact_delay": fixed("4 ms", assumed("the manual gives under 5 ms")),
            },
        ),
        Element("87Z", HIGH_IMPEDANCE_DIFFERENTIAL, "87 level 1", _HIGH_IMPEDANCE),
        Element("87Z2", HIGH_IMPEDANCE_DIFFERENTIAL, "87 level 2", _HIGH_IMPEDANCE),
        *_overcurrent(PHASE, "P"),
        *_overcurrent(NEUTRAL, "G"),
        *_overcurrent(NEGATIVE, "Q"),
    ),
    curves=tuple(curve for curve in SEL if "400 series" not in curve.name),
    lacks=(
        "the resistor and varistor themselves: the record or the network must give the voltage across them",
        "a published pickup time, accuracy and dropout ratio for 87Z",
        "single-phase overcurrent elements, and demand metering",
    ),
    example="""
        ct = "2000/5"
        87Z = {pickup = "267 V"}
        87Z2 = {pickup = "30 V", delay = "300 cycles", trip = false}
    """,
)
