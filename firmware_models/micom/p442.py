"""MiCOM P442 distance relay."""

from collections.abc import Iterator

from firmware_models.plain import high_set, low_set
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import MICOM
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.currents import NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import FREE, Element, Offer, among, fixed, lacking, span
from relaysim.elements.distance.fuse_failure import FUSE_FAILURE
from relaysim.elements.distance.line_pickup import LINE_PICKUP
from relaysim.elements.distance.load import LOAD_ENCROACHMENT
from relaysim.elements.distance.loops import DISTANCE
from relaysim.elements.distance.open_pole import OPEN_POLE
from relaysim.elements.distance.pilot import PILOT_SCHEME
from relaysim.elements.distance.swing import SWING_BLOCKING
from relaysim.elements.distance.zones import GROUND_DISTANCE, PHASE_DISTANCE
from relaysim.elements.overcurrent import directional_overcurrent
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.engine.accuracy import Accuracy
from relaysim.engine.model import Model

_MANUAL = published("MiCOM P44x manual")
_SHAPES = assumed("the manual has only quadrilaterals; a protection study sets circles and polygons")
_WORDS = {"circle": "mho", "polygon": "quad", "quadrilateral": "quad"}
_OHMS = (0.001, 500, None, "ohm", assumed())

_MEASUREMENT: dict[str, Offer] = {
    "samples_per_cycle": fixed("48", published("MiCOM P44x manual: 48 from firmware C1, and 24 before")),
    "passes_per_cycle": fixed("8", assumed()),
    "low_pass": fixed("1000 Hz", assumed("under half the sampling rate")),
    "filter": fixed("full-cycle", assumed("stands in for its algorithms on samples")),
    "contact_delay": fixed("3 ms", assumed()),
}
_ZONE: dict[str, Offer] = {
    "shape": among(("mho", "quad"), _SHAPES, synonyms=_WORDS),
    "reach": span(*_OHMS, aliases=("z_zone",)),
    "right_blinder": span(*_OHMS, aliases=("r_pp_zone", "rph")),
    "delay": span(0, 10, None, "s", assumed(), aliases=("t_zone",)),
}
_GROUND_ZONE = _ZONE | {
    "reach": {**_ZONE["reach"], "default": None},
    "reactance_reach": {**FREE, "aliases": ("x_zone",)},
    "right_blinder": span(*_OHMS, aliases=("r_pg_zone", "rg")),
    "k0": {"aliases": ("kg", "kz")},
    "mho_reach": lacking(),
}


def _overcurrent(measured: Measured, label: str) -> Iterator[Element]:
    basis = _MANUAL if measured is PHASE else assumed("as its phase stages")
    delay = span(0, 100, 0.01, "s", assumed())
    timed: dict[str, Offer] = {
        "pickup": span(0.08, 10, None, "x In", basis),
        "dial": span(
            0.025,
            1.2,
            None,
            "",
            assumed(),
            by_curve=dict.fromkeys(("IEEE", "US"), span(0.01, 100, None, "", assumed())),
        ),
        "delay": delay,
        "direction": FREE,
        "threshold": fixed(1.05, _MANUAL),
        "reset": among(("instantaneous", "timed"), published("MiCOM P546 manual, a sibling")),
        "allowance": fixed("0.75 cycles", assumed("centres the error at the contact")),
    }
    yield low_set(measured, f"{label} stage 1", timed)
    yield low_set(measured, f"{label} stage 2", timed, "2")
    for number, stage in ("31", "42"):
        yield high_set(
            measured, f"{label} stage {number}", {"pickup": span(0.08, 32, None, "x In", basis), "delay": delay}, stage
        )


MODEL = Model(
    id="micom-p442",
    name="MiCOM P442",
    purpose="Line distance relay",
    accuracy=(
        Accuracy("inverse time", 0.05, "40 ms", _MANUAL, from_fault=True),
        Accuracy("definite time", 0.02, "20 ms", _MANUAL, ("21",)),
    ),
    elements=(
        Element("system", SYSTEM),
        Element("line", LINE),
        Element("trip", TRIP_OUTPUT),
        Element("measurement", MEASUREMENT, offers=_MEASUREMENT),
        Element("distance", DISTANCE, offers={"cvt_filter": lacking(False)}),
        *(Element(f"21P{number}", PHASE_DISTANCE, offers=_ZONE) for number in "123456"),
        *(Element(f"21G{number}", GROUND_DISTANCE, offers=_GROUND_ZONE) for number in "123456"),
        Element("load_encroachment", LOAD_ENCROACHMENT),
        Element("68", SWING_BLOCKING),
        Element("60", FUSE_FAILURE),
        Element("open_pole", OPEN_POLE),
        Element("sotf", LINE_PICKUP),
        Element("85", PILOT_SCHEME),
        Element("67P", directional_overcurrent(PHASE)),
        Element("67N", directional_overcurrent(NEUTRAL)),
        *_overcurrent(PHASE, "Overcurrent"),
        *_overcurrent(NEUTRAL, "Earth fault"),
        Element("25", SYNCHRONISM_CHECK),
        Element("50BF", BREAKER_FAILURE),
        Element("79", RECLOSING, offers=at_most(4) | {"single_pole_dead_time": span(0.2, 5, None, "s", assumed())}),
    ),
    curves=MICOM,
    groups=(4, assumed()),
    lacks=(
        "its delta and least-squares algorithms: the D60's comparators stand in, and trip in about 21 ms at 60 Hz, "
        "where 14 to 16 ms is published as typical",
        "its own ranges and logic for swing blocking, teleprotection, switch-onto-fault and reclosing",
        "zone 1 extension, and a load angle on each zone: [load_encroachment] has one for all",
        "the division of the dial by 7 that older firmware applies to the IEEE and US curves",
        "negative-sequence overcurrent, broken conductor, thermal and voltage elements",
    ),
    example="""
        ct = "1000/5"
        vt = "230000/115"
        line = {z1 = "4 ohm @ 84", z0 = "12.6 ohm @ 78", length = "80 km"}
        21P1 = {shape = "quad", reach = "3.2 ohm", right_blinder = "5 ohm"}
        21G1 = {shape = "quad", reach = "3.2 ohm", right_blinder = "10 ohm"}
        21P2 = {shape = "quad", reach = "5 ohm", right_blinder = "6 ohm", delay = "0.35 s"}
        21G2 = {shape = "quad", reach = "5 ohm", right_blinder = "12 ohm", delay = "0.35 s"}
        51N = {pickup = 0.2, curve = "IEC Standard Inverse", dial = 0.25}
    """,
)
