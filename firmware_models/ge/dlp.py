"""GE DLP line distance relay. No document of it was at hand, so every figure here is assumed."""

from firmware_models.ge.ur.platform import CURVES
from relaysim.base.standing import assumed
from relaysim.elements.currents import NEGATIVE, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.distance.fuse_failure import FUSE_FAILURE
from relaysim.elements.distance.line_pickup import LINE_PICKUP
from relaysim.elements.distance.loops import DISTANCE
from relaysim.elements.distance.open_pole import OPEN_POLE
from relaysim.elements.distance.pilot import PILOT_SCHEME
from relaysim.elements.distance.swing import SWING_BLOCKING
from relaysim.elements.distance.zones import GROUND_DISTANCE, PHASE_DISTANCE
from relaysim.elements.overcurrent import directional_overcurrent, instantaneous_overcurrent
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.engine.model import Model

_ASSUMED = assumed("no DLP document was at hand")
_QUAD_KEYS = ("right_blinder", "right_blinder_angle", "left_blinder", "left_blinder_angle")

_MEASUREMENT = {
    "samples_per_cycle": fixed("16", _ASSUMED),
    "passes_per_cycle": fixed("4", _ASSUMED),
    "low_pass": fixed("360 Hz", assumed("under half the sampling rate")),
    "filter": fixed("full-cycle", _ASSUMED),
    "mimic": fixed(True, assumed("stands for its model of a transactor")),
    "contact_delay": fixed("4 ms", _ASSUMED),
}


def _zone(number: int) -> dict[str, Offer]:
    return {
        **dict.fromkeys((*_QUAD_KEYS, "reverse_reach", "reverse_angle"), lacking()),
        "shape": among(("mho",), _ASSUMED),
        "direction": among(("forward", "reverse") if number == 4 else ("forward",), _ASSUMED),
        "reach": span(0.01, 250, None, "ohm", _ASSUMED),
        "angle": span(45, 90, None, "deg", _ASSUMED),
        "comparator_limit": span(60, 90, None, "deg", _ASSUMED),
        "delay": span(0, 10, None, "s", _ASSUMED),
        "load_block": lacking(False),
        "security": fixed(2, assumed("a quarter of a cycle, to tell a fault from a breaker opening")),
    }


def _ground_zone(number: int) -> dict[str, Offer]:
    offers = _zone(number) | {
        "z0m_z1": lacking(0),
        "polarizing_current": fixed("zero-sequence", _ASSUMED),
        "non_homogeneity": lacking(0),
        "zero_sequence_check": fixed(False, _ASSUMED),
    }
    return offers | ({"shape": among(("mho", "reactance"), _ASSUMED)} if number == 1 else {"mho_reach": lacking()})


def _overcurrent(measured: Measured, low: float, high: float) -> dict[str, Offer]:
    offers = {"pickup": span(low, high, None, "A", _ASSUMED)}
    if measured is NEGATIVE:
        return offers
    return offers | {"measurement": fixed("phasor", _ASSUMED), "second_harmonic": lacking()}


MODEL = Model(
    id="ge-dlp",
    name="GE DLP",
    purpose="Line distance relay",
    elements=(
        Element("system", SYSTEM),
        Element("line", LINE, offers={"z0m": lacking()}),
        Element("trip", TRIP_OUTPUT),
        Element("measurement", MEASUREMENT, offers=_MEASUREMENT),
        Element("distance", DISTANCE, offers={"cvt_filter": lacking(False)}),
        *(Element(f"21P{number}", PHASE_DISTANCE, f"Z{number} PHASE", _zone(number)) for number in range(1, 5)),
        *(
            Element(f"21G{number}", GROUND_DISTANCE, f"Z{number} GROUND", _ground_zone(number))
            for number in range(1, 5)
        ),
        Element("68", SWING_BLOCKING, "OUT OF STEP", {"mode": fixed("two-step", _ASSUMED)}),
        Element("60", FUSE_FAILURE, "FUSE FAILURE"),
        Element("open_pole", OPEN_POLE),
        Element("sotf", LINE_PICKUP, "LINE PICKUP"),
        Element("85", PILOT_SCHEME, "SCHEME", {"scheme": among(("PUTT", "POTT", "blocking"), _ASSUMED)}),
        Element("67P", directional_overcurrent(PHASE)),
        Element("67N", directional_overcurrent(NEUTRAL), offers={"polarizing": fixed("voltage", _ASSUMED)}),
        Element("67Q", directional_overcurrent(NEGATIVE), offers=_overcurrent(NEGATIVE, 0.05, 20)),
        Element("50P1", instantaneous_overcurrent(PHASE), "PH4", _overcurrent(PHASE, 0.4, 100)),
        Element("50N1", instantaneous_overcurrent(NEUTRAL), "IDT", _overcurrent(NEUTRAL, 0.1, 80)),
        Element("51N", time_overcurrent(NEUTRAL), "TOC", _overcurrent(NEUTRAL, 0.04, 15)),
        Element("25", SYNCHRONISM_CHECK),
        Element("79", RECLOSING, "RECLOSER", at_most(2) | {"single_pole_dead_time": span(0, 10, None, "s", _ASSUMED)}),
    ),
    curves=tuple(curve for curve in CURVES if curve.name.startswith(("IAC", "Definite"))),
    lacks=(
        "its own comparators, ranges and curves, which are not known: those of the D60 stand in for them",
        "the hybrid scheme with weak-infeed tripping",
        'negative-sequence direction built into the ground backup: use torque_control = "67Q.forward"',
        "the sequence-current fault detector that supervises tripping",
        "line overload alarms",
    ),
    example="""
        ct = "1000/5"
        vt = "230000/115"
        line = {z1 = "4 ohm @ 84", z0 = "12.6 ohm @ 78", length = "80 km"}
        21P1 = {reach = "3.2 ohm"}
        21G1 = {shape = "reactance", reach = "3.2 ohm", mho_reach = "10 ohm"}
        21P2 = {reach = "5 ohm", delay = "0.35 s"}
        21G2 = {reach = "5 ohm", delay = "0.35 s"}
        21P4 = {reach = "1 ohm", direction = "reverse", delay = "1.5 s"}
        51N = {pickup = "1 A", curve = "IAC Very Inverse", dial = 2, direction = "forward"}
    """,
)
