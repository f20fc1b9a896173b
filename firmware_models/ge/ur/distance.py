"""The distance zones of the D60 and L90, and the schemes around them."""

from firmware_models.ge.ur.platform import D60_MANUAL, L90_MANUAL, L90_SHEET, UR_MANUAL
from relaysim.base.standing import assumed
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.distance.fuse_failure import FUSE_FAILURE
from relaysim.elements.distance.line_pickup import LINE_PICKUP
from relaysim.elements.distance.load import LOAD_ENCROACHMENT
from relaysim.elements.distance.loops import DISTANCE
from relaysim.elements.distance.open_pole import OPEN_POLE
from relaysim.elements.distance.pilot import PILOT_SCHEME
from relaysim.elements.distance.swing import OUT_OF_STEP, SWING_BLOCKING
from relaysim.elements.distance.zones import GROUND_DISTANCE, PHASE_DISTANCE

_OHMS = span(0.02, 500, 0.01, "ohm", L90_MANUAL)
_ANGLE = span(30, 90, 1, "deg", L90_MANUAL)
_BLINDER_ANGLE = span(60, 90, 1, "deg", L90_MANUAL)
_ZONE: dict[str, Offer] = {
    **dict.fromkeys(("reach", "reverse_reach", "right_blinder", "left_blinder"), _OHMS),
    **dict.fromkeys(("angle", "reverse_angle", "comparator_limit", "directional_angle", "directional_limit"), _ANGLE),
    **dict.fromkeys(("right_blinder_angle", "left_blinder_angle"), _BLINDER_ANGLE),
    "delay": span(0, 65.535, 0.001, "s", L90_MANUAL),
    "supervision": span(0.05, 30, 0.001, "pu", L90_MANUAL),
}


def _ground_zone(zone: int) -> dict[str, Offer]:
    return _ZONE | {
        "shape": among(("mho", "quad"), L90_MANUAL),
        "mho_reach": lacking(),
        "z0m_z1": span(0, 7, None, "", assumed("a setting sheet has 0.5 to 7; zero turns it off")),
        "z0_z1": span(0, 10, None, "", assumed()),
        "non_homogeneity": span(-40, 40, 0.1, "deg", assumed()),
        "zero_sequence_check": fixed(zone > 1, D60_MANUAL),
    }


DISTANCE_ZONES = (
    Element(
        "distance",
        DISTANCE,
        offers={
            "memory": span(5, 25, 1, "cycles", D60_MANUAL, default_basis=D60_MANUAL),
            "memory_level": fixed("0.8 pu", D60_MANUAL),
            "memory_arming": fixed("5 cycles", D60_MANUAL),
            "memory_age": fixed("2 cycles", D60_MANUAL),
            "usable_voltage": fixed("0.1 pu", D60_MANUAL),
            "fault_type_limit": fixed(50, D60_MANUAL),
            "ground_restraint": fixed(0.05, D60_MANUAL),
            "cvt_filter": among((), assumed("GE's filter is always on, and its design is not published"), default=True),
        },
    ),
    *(Element(f"21P{zone}", PHASE_DISTANCE, f"PHS DIST Z{zone}", _ZONE) for zone in range(1, 6)),
    *(Element(f"21G{zone}", GROUND_DISTANCE, f"GND DIST Z{zone}", _ground_zone(zone)) for zone in range(1, 6)),
)

_TIMER = span(0, 65.535, 0.001, "s", UR_MANUAL)
_SHEET_TIMER = span(0, 65.536, 0.001, "s", L90_SHEET)
_SWING: dict[str, Offer] = {
    **dict.fromkeys(("reach", "reverse_reach"), span(0.1, 500, 0.01, "ohm", UR_MANUAL)),
    **dict.fromkeys(("angle", "reverse_angle"), span(40, 90, 1, "deg", UR_MANUAL)),
    **dict.fromkeys(("outer_limit", "middle_limit", "inner_limit"), span(40, 140, 1, "deg", UR_MANUAL)),
    **dict.fromkeys(("delay", "reset_delay"), _TIMER),
    "supervision": span(0.05, 30, 0.001, "pu", UR_MANUAL),
    "dropout": fixed("97.5 %", UR_MANUAL),
    "unbalance": among((), assumed("our addition; set it to 100 for a relay that ignores unbalance")),
}
_LOAD: dict[str, Offer] = {
    "reach": span(0.02, 250, 0.01, "ohm", UR_MANUAL),
    "angle": span(5, 50, 1, "deg", UR_MANUAL),
    "minimum_voltage": span(0, 3, 0.001, "pu", UR_MANUAL),
    **dict.fromkeys(("delay", "reset_delay"), _TIMER),
}
_LINE_PICKUP: dict[str, Offer] = {
    "pickup": span(0, 30, 0.001, "pu", L90_SHEET),
    "undervoltage": span(0, 3, 0.001, "pu", assumed()),
    **dict.fromkeys(("open_delay", "window", "healthy_delay", "delay"), _SHEET_TIMER),
}
_PILOT_TIMERS = (
    *("receive_delay", "coordination_delay", "reversal_delay", "reversal_hold", "echo_delay", "echo_duration"),
)

LINE_SCHEMES = (
    Element("load_encroachment", LOAD_ENCROACHMENT, "LOAD ENCHR", _LOAD),
    Element("68", SWING_BLOCKING, "POWER SWING DETECT", _SWING),
    Element(
        "78",
        OUT_OF_STEP,
        "POWER SWING TRIP",
        dict.fromkeys(("middle_delay", "inner_delay", "exit_delay", "seal_in"), _TIMER),
    ),
    Element("60", FUSE_FAILURE, "VT FUSE FAILURE"),
    Element("open_pole", OPEN_POLE, offers={"current": span(0, 30, 0.001, "pu", UR_MANUAL)}),
    Element("sotf", LINE_PICKUP, "LINE PICKUP", _LINE_PICKUP),
    Element("85", PILOT_SCHEME, "PILOT SCHEME", dict.fromkeys(_PILOT_TIMERS, span(0, 65.535, 0.001, "s", assumed()))),
)

LINE_LACKS = (
    "the fast path of zones 1 and 2 in later firmware",
    "zones that look through a transformer",
    "reach control for series-compensated lines",
    "inputs that force memory or self-polarisation",
    "GE's own CVT filter: ours keeps the reach, but takes up to four cycles behind a weak source",
    "quadrilateral power-swing characteristics",
    "hybrid POTT with weak-infeed tripping, unblocking, and pilot channels of more than one bit",
    "zone 1 extension",
    "auxiliary voltage elements, the neutral overvoltage curve, and breaker-failure timers 2 and 3",
)
