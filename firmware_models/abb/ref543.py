"""ABB REF 543 feeder terminal. Its function blocks keep their names as labels."""

from firmware_models.abb.accuracy import REF543_ACCURACY
from relaysim.base.standing import Basis, assumed, published
from relaysim.curves.catalog import ABB_REF543
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import REQUIRED, Element, Offer, among, fixed, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, RATE_OF_CHANGE, UNDERFREQUENCY
from relaysim.elements.overcurrent import directional_overcurrent, instantaneous_overcurrent, low_set_overcurrent
from relaysim.elements.reclosing import RECLOSING
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.elements.voltage import NEGATIVE_OVERVOLTAGE, NEUTRAL_OVERVOLTAGE, OVERVOLTAGE, UNDERVOLTAGE
from relaysim.engine.model import Model

GUIDE = published("ABB REF 54_ product guide")
_AS_DEF2 = assumed("as published for DEF2High")
_CENTRES = assumed("the set time includes the start time; this centres the error")

_MEASUREMENT: dict[str, Offer] = {
    "samples_per_cycle": fixed("40", assumed()),
    "passes_per_cycle": fixed("2", assumed("a 10 ms task at 50 Hz")),
    "low_pass": fixed("800 Hz", assumed("under half the sampling rate")),
    "current_range": fixed(None, assumed("not known, so nothing clips")),
    "cutoff": fixed("0.005 pu", assumed("under the lowest earth-fault setting")),
    "contact_delay": fixed("5 ms", assumed("within the 8 ms between its published internal and total start times")),
}
_STAGES = ("Low", "High", "Inst")
_IEC_CURVES = tuple(curve.name for curve in ABB_REF543 if curve.name.startswith("IEC"))
_ALL_CURVES = tuple(curve.name for curve in ABB_REF543)
_DELAY = span(0.05, 300, 0.01, "s", assumed())
_ALLOWANCE = fixed("1.25 cycles", _CENTRES)


def _current_stage(stage: str, basis: Basis, curves: tuple[str, ...] = _ALL_CURVES) -> dict[str, Offer]:
    offers: dict[str, Offer] = {
        "delay": _DELAY,
        "delay_allowance": _ALLOWANCE,
        "drop_off": span(0, 1000, 1, "ms", basis),
        "measurement": among(("phasor", "peak-to-peak"), basis),
        "dropout": fixed(0.95, basis),
    }
    if stage == "Low":
        offers |= {
            "curve": among(curves, assumed(), meaning="Leave it out for definite time"),
            "dial": span(0.05, 1, 0.01, "", assumed()),
            "allowance": fixed("1 cycle", _CENTRES),
            "flat_above": fixed(None, assumed("a coordination study keeps the formula to 50 times pickup")),
        }
    return offers


def _on_input(measured: Measured) -> str:
    """The earth-fault blocks take either the sum of the phases or the Io input."""
    return " on Io" if measured is GROUND else ""


def _non_directional(measured: Measured, stage: str) -> Element:
    low = stage == "Low"
    if measured is PHASE:
        block, pickup = "NOC3", span(0.1, 5 if low else 40, 0.01, "x In", assumed())
    else:
        block, pickup = "NEF1", span(0.01 if low else 0.1, 5 if low else 12, 0.001 if low else 0.01, "x In", assumed())
    offers = _current_stage(stage, _AS_DEF2) | {
        "pickup": pickup,
        "direction": lacking("none"),
        "second_harmonic": lacking(),
    }
    if measured is PHASE and not low:
        offers["phases"] = lacking("any one")
    if measured is NEUTRAL:
        offers["delay_allowance"] = fixed("1.75 cycles", _CENTRES)
    function = (low_set_overcurrent if low else instantaneous_overcurrent)(measured)
    name = f"51{measured.letter}" if low else f"50{measured.letter}{_STAGES.index(stage)}"
    return Element(name, function, f"{block}{stage}{_on_input(measured)}", offers)


def _number(device: str, stage: str) -> str:
    return device + {"Low": "", "High": "2", "Inst": "3"}[stage]


def _doc6(stage: str) -> Element:
    offers = _current_stage(stage, _AS_DEF2) | {
        "pickup": span(0.05, 40, 0.01, "x In", assumed(), default=REQUIRED, meaning="Current at which it starts"),
        "delay": {**_DELAY, "default": 0.05 if stage == "Low" else 0},
        "angle": lacking(),
        "basic_angle": span(0, 90, 1, "deg lag", assumed(), default=60),
        "limit": fixed(80, assumed()),
        "block_without_voltage": fixed(True, assumed()),
        "minimum_current": fixed("0.01 pu", assumed()),
        "memory": fixed("2.5 s", assumed()),
        "delay_allowance": fixed("1.75 cycles", _CENTRES),
    }
    return Element(_number("67P", stage), directional_overcurrent(PHASE), f"DOC6{stage}", offers)


def _def2(measured: Measured, stage: str) -> Element:
    basis = _AS_DEF2 if stage == "Low" else GUIDE
    offers = _current_stage(stage, basis, _IEC_CURVES) | {
        "pickup": span(1, 500, 0.1, "% In", basis, meaning="Current at which it starts"),
        "start_voltage": span(2, 100, 0.1, "% Un", basis),
        "delay": span(0.1, 300, None, "s", basis, default=0.1 if stage == "Low" else 0),
        "criterion": among(("angle", "sin", "cos", "current", "voltage"), basis),
        "angle": span(-90, 60, 1, "deg lag", basis, default=-90),
        "limit": fixed(80, assumed()),
        "offset": lacking(0),
        "minimum_voltage": fixed("0.006 pu", assumed()),
        "security": fixed(4, assumed("inside its published start and retardation times")),
        "delay_allowance": fixed("2.75 cycles", _CENTRES),
    }
    if measured is NEUTRAL:
        offers["polarizing"] = fixed("voltage", basis)
    label = f"DEF2{stage}{_on_input(measured)}"
    return Element(_number(f"67{measured.letter}", stage), directional_overcurrent(measured), label, offers)


_ROV1: dict[str, Offer] = {
    "pickup": span(2, 100, 0.1, "% Un", GUIDE),
    "delay": span(0.05, 300, 0.01, "s", GUIDE),
    "quantity": fixed("V0", assumed("Uo is 100 % in a solid earth fault on an isolated network")),
    "dropout": fixed(0.95, GUIDE),
    "delay_allowance": _ALLOWANCE,
}
_VOLTAGE: dict[str, Offer] = {
    "delay": _DELAY,
    "mode": fixed("phase to phase", assumed()),
    "phases": lacking("any one"),
    "delay_allowance": _ALLOWANCE,
}
_UV3 = _VOLTAGE | {
    "pickup": span(0.1, 1.2, 0.01, "x Un", assumed()),
    "timing": lacking("definite"),
    "dropout": fixed(1.04, assumed()),
}
_OV3 = _VOLTAGE | {"pickup": span(0.1, 1.6, 0.01, "x Un", assumed()), "dropout": fixed(0.96, assumed())}
_PSV3: dict[str, Offer] = {"pickup": span(0.01, 1, 0.01, "x Un", assumed()), "delay_allowance": _ALLOWANCE}
_FREQ1: dict[str, Offer] = {
    "pickup": span(25, 75, 0.01, "Hz", assumed()),
    "delay": span(0.1, 300, 0.01, "s", assumed()),
    "minimum_voltage": span(0.3, 0.9, 0.01, "x Un", assumed(), default="0.3 x Un"),
    "minimum_current": lacking(0),
    "delay_allowance": fixed("4.5 cycles", _CENTRES),
}

MODEL = Model(
    id="abb-ref543",
    name="ABB REF 543",
    purpose="Feeder terminal",
    accuracy=REF543_ACCURACY,
    elements=(
        Element("system", SYSTEM),
        Element("line", LINE),
        Element("trip", TRIP_OUTPUT, offers={"seal_in": span(40, 1000, 1, "ms", GUIDE, default=40)}),
        Element("measurement", MEASUREMENT, offers=_MEASUREMENT),
        *(_non_directional(measured, stage) for measured in (PHASE, NEUTRAL, GROUND) for stage in _STAGES),
        *map(_doc6, _STAGES),
        *(_def2(measured, stage) for measured in (NEUTRAL, GROUND) for stage in _STAGES),
        *(Element(_number("59N", stage), NEUTRAL_OVERVOLTAGE, f"ROV1{stage}", _ROV1) for stage in _STAGES),
        *(Element(f"27P{number}", UNDERVOLTAGE, f"UV3{stage}", _UV3) for number, stage in enumerate(_STAGES[:2], 1)),
        *(Element(f"59P{number}", OVERVOLTAGE, f"OV3{stage}", _OV3) for number, stage in enumerate(_STAGES[:2], 1)),
        Element("59Q", NEGATIVE_OVERVOLTAGE, "PSV3St1 U2", _PSV3),
        *(Element(f"81U{stage}", UNDERFREQUENCY, f"Freq1St{stage} under", _FREQ1) for stage in "12345"),
        *(Element(f"81O{stage}", OVERFREQUENCY, f"Freq1St{stage} over", _FREQ1) for stage in "12345"),
        Element("81R", RATE_OF_CHANGE, "Freq1St1 df/dt", _FREQ1 | {"pickup": span(0.2, 10, 0.1, "Hz/s", assumed())}),
        Element("25", SYNCHRONISM_CHECK, "SCVCSt1"),
        Element(
            "50BF",
            BREAKER_FAILURE,
            "CBFP",
            {"pickup": {"default": "0.1 pu"}, "delay": span(100, 1000, 1, "ms", assumed())},
        ),
        Element(
            "79", RECLOSING, "AR5Func", {f"dead_time{shot}": span(0.2, 300, 0.01, "s", assumed()) for shot in "12345"}
        ),
    ),
    curves=ABB_REF543,
    groups=(2, assumed()),
    lacks=(
        "DEF2's intermittent earth-fault mode and its angle correction; Uo is the sum of the phases, not an input",
        "the doubling of the start current on inrush (Inrush3), the minimum time of inverse stages, and IEEE curves",
        "the inverse curves of UV3 and OV3, and the U1 criteria of PSV3",
        "CBFP inside each block: here one 50BF serves all, with its own current check",
        "AR5Func's four initiation lines, start delays and final trip",
        "thermal overload, phase discontinuity, motor start-up, fuse failure and capacitor bank blocks",
    ),
    example="""
        ct = "300/5"
        51P = {pickup = "1.2 x In", curve = "IEC Normal Inverse", dial = 0.3}
        50P1 = {pickup = "4 x In", delay = "0.3 s"}
        50P2 = {pickup = "10 x In"}
        51N = {pickup = "0.2 x In", delay = "1 s"}
    """,
)
