"""AEG SD 34 static distance relay. A protection study gives its three mho zones; all else is assumed."""

from firmware_models.plain import relay_tables
from relaysim.base.standing import assumed
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.distance.loops import DISTANCE
from relaysim.elements.distance.zones import GROUND_DISTANCE, PHASE_DISTANCE
from relaysim.engine.model import Model

_ASSUMED = assumed("no SD 34 document was at hand")
_STUDY = assumed("as a protection study describes it")
_NO_QUAD = ("right_blinder", "right_blinder_angle", "left_blinder", "left_blinder_angle")
_ZONE: dict[str, Offer] = {
    **dict.fromkeys((*_NO_QUAD, "reverse_reach", "reverse_angle"), lacking()),
    "shape": among(("mho",), _STUDY),
    "direction": among(("forward",), _STUDY),
    "reach": span(0.05, 250, None, "ohm", _ASSUMED),
    "angle": span(30, 90, None, "deg", _ASSUMED),
    "delay": span(0, 10, None, "s", _ASSUMED),
    **dict.fromkeys(("load_block", "swing_block", "fuse_block"), lacking(False)),
    "security": fixed(2, assumed("a quarter of a cycle, to tell a fault from a breaker opening")),
}
_GROUND_ZONE = _ZONE | {
    "z0m_z1": lacking(0),
    "mho_reach": lacking(),
    "polarizing_current": lacking("zero-sequence"),
    "non_homogeneity": lacking(0),
    "zero_sequence_check": fixed(False, _ASSUMED),
}

MODEL = Model(
    id="aeg-sd34",
    name="AEG SD 34",
    purpose="Static distance relay",
    elements=(
        *relay_tables({"contact_delay": fixed("15 ms", assumed("gives the 40 ms or so of a static relay"))}),
        Element("distance", DISTANCE, offers={"cvt_filter": lacking(False)}),
        *(Element(f"21P{number}", PHASE_DISTANCE, offers=_ZONE) for number in "123"),
        *(Element(f"21G{number}", GROUND_DISTANCE, offers=_GROUND_ZONE) for number in "123"),
    ),
    curves=(),
    lacks=(
        "its own measuring circuit, ranges and operate time, which are not known: the D60's comparators stand in",
        "its starting elements: here all six loops are measured at once",
        "power-swing blocking and teleprotection",
    ),
    example="""
        ct = "120/5"
        vt = "66000/100"
        line = {z1 = "0.5 ohm @ 47", z0 = "1.3 ohm @ 63", length = "20 km"}
        21P1 = {reach = "0.4 ohm"}
        21G1 = {reach = "0.4 ohm"}
        21P2 = {reach = "0.65 ohm", delay = "0.3 s"}
        21G2 = {reach = "0.65 ohm", delay = "0.3 s"}
    """,
)
