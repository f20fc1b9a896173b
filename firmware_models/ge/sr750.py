"""GE Multilin 750 feeder relay."""

from firmware_models.ge.accuracy import SR750_ACCURACY
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import GE_SR750, SR760
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.cold_load import COLD_LOAD
from relaysim.elements.currents import GROUND, NEGATIVE, NEUTRAL, PHASE, SENSITIVE, Measured
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, RATE_OF_CHANGE, UNDERFREQUENCY
from relaysim.elements.overcurrent import directional_overcurrent, instantaneous_overcurrent
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.elements.voltage import NEGATIVE_OVERVOLTAGE, NEUTRAL_OVERVOLTAGE, OVERVOLTAGE, UNDERVOLTAGE
from relaysim.engine.model import Model

MANUAL = published("GE 750 manual")
SHEET = published("an SR750 setting sheet")

_MEASUREMENT: dict[str, Offer] = {
    "samples_per_cycle": fixed("16", assumed("the published rate of its waveform capture")),
    "passes_per_cycle": fixed("2", assumed()),
    "low_pass": fixed("400 Hz", assumed("under half the sampling rate")),
    "current_range": fixed("40 x CT", assumed("room for a fully offset current at the highest pickup")),
    "voltage_range": fixed("275 V", assumed()),
    "contact_delay": fixed("5 ms", assumed("the gap between its published contact and solid-state times")),
}

_LABELS = {PHASE: "Phase", NEUTRAL: "Neutral", GROUND: "Ground", SENSITIVE: "Sensitive Gnd", NEGATIVE: "Negative Seq"}
_STAGES = {PHASE: ("1", "2"), NEUTRAL: ("1", "2"), GROUND: ("",), SENSITIVE: ("",), NEGATIVE: ("",)}
_PICKUP = span(0.05, 20, 0.01, "x CT", MANUAL)
_DROPOUT = fixed("97.5 %", published("GE 750 manual: 97 to 98 %"))


def _level(measured: Measured) -> dict[str, Offer]:
    return {
        "pickup": span(0.005, 1, 0.001, "x CT", MANUAL) if measured is SENSITIVE else _PICKUP,
        "dropout": _DROPOUT,
        **({"quantity": fixed("I2", MANUAL)} if measured is NEGATIVE else {"measurement": fixed("phasor", assumed())}),
    }


def _stage(measured: Measured) -> dict[str, Offer]:
    return _level(measured) | ({} if measured is NEGATIVE else {"second_harmonic": lacking()})


def _time_overcurrent(measured: Measured, stage: str) -> Element:
    offers = _stage(measured) | {
        "dial": span(0, 100, 0.01, "", MANUAL),
        "reset": among(("instantaneous", "linear"), MANUAL, synonyms={"timed": "linear"}),
        "reset_time": lacking(),
        "flat_above": fixed(20, assumed("as in the sibling 745")),
        "allowance": fixed("1 cycle", assumed("centres the error at the contact")),
        "table_reset": fixed("5 s", SR760),
    }
    if measured is PHASE:
        offers |= {
            "voltage_restraint": among((), MANUAL),
            "restrained_share": fixed(0.1, assumed("the slope of GE's straight line is not confirmed")),
            "restrained_floor": fixed("0.05 x CT", MANUAL),
        }
    name = f"51{measured.letter}{stage.strip('1')}"
    return Element(name, time_overcurrent(measured), f"{_LABELS[measured]} Time OC{stage}", offers)


def _instantaneous(measured: Measured, stage: str) -> Element:
    offers = _stage(measured) | {"delay": span(0, 600, 0.01, "s", MANUAL)}
    label = f"{_LABELS[measured]} Inst OC{stage}"
    return Element(f"50{measured.letter}{stage or 1}", instantaneous_overcurrent(measured), label, offers)


def _directional(measured: Measured) -> Element:
    lead = "30 deg lead" if measured is PHASE else "315 deg lead"
    offers = _level(measured) | {
        "angle": span(0, 359, 1, "deg lead", SHEET, default=lead, default_basis=SHEET),
        "limit": fixed(90, MANUAL),
        "minimum_voltage": span(0, 1.25, 0.01, "x VT", SHEET, default="0.05 x VT", default_basis=MANUAL),
    }
    if measured is not PHASE:
        basis = MANUAL if measured is NEUTRAL else assumed("as its neutral unit")
        offers |= {"unpolarized": fixed("forward", basis), "offset": lacking(0)}
    if measured.is_input:
        offers["decision_time"] = fixed("25 ms", published("GE 750 manual: 25 to 40 ms in all"))
    if measured is SENSITIVE:
        offers["minimum_current"] = fixed("0.002 x CT", assumed("under the lowest pickup"))
    return Element(
        f"67{measured.letter}", directional_overcurrent(measured), f"{_LABELS[measured]} Directional", offers
    )


_VOLTAGE = span(0, 1.25, 0.01, "x VT", MANUAL)
_OVERVOLTAGE: dict[str, Offer] = {"pickup": _VOLTAGE, "delay": span(0, 6000, 0.1, "s", MANUAL), "dropout": _DROPOUT}
_UNDERVOLTAGE = _OVERVOLTAGE | {
    "minimum_voltage": {**_VOLTAGE, "default": "0.3 x VT", "default_basis": SHEET},
    "dropout": fixed("102.5 %", published("GE 750 manual: 102 to 103 %")),
}
_FREQUENCY: dict[str, Offer] = {
    "delay": span(0, 600, 0.01, "s", MANUAL),
    "minimum_voltage": {**_VOLTAGE, "default": "0.7 x VT", "default_basis": SHEET},
    "delay_allowance": fixed("4.5 cycles", assumed("the meter's lag, to keep the published timing")),
}
_UNDERFREQUENCY = _FREQUENCY | {
    "pickup": span(20, 65, 0.01, "Hz", MANUAL),
    "minimum_current": span(0, 20, 0.01, "x CT", SHEET, default="0.2 x CT", default_basis=SHEET),
    "hysteresis": fixed("0.03 Hz", MANUAL),
}
_OVERFREQUENCY = _FREQUENCY | {
    "pickup": span(20.01, 65, 0.01, "Hz", assumed("a monitoring element of the real relay")),
    "delay": span(0, 6000, 0.1, "s", assumed()),
    "minimum_current": lacking(0),
}
_DECAY = _FREQUENCY | {
    "pickup": span(0.1, 5, 0.1, "Hz/s", SHEET),
    "trend": lacking("falling"),
    "below": span(20, 65, 0.01, "Hz", SHEET),
    "above": lacking(),
    "minimum_current": span(0, 20, 0.01, "x CT", SHEET),
}
_FAILURE: dict[str, Offer] = {"pickup": _PICKUP, "delay": span(0.03, 1, 0.01, "s", MANUAL), "dropout": _DROPOUT}
_RECLOSING = at_most(4) | {f"dead_time{shot}": span(0, 300, 0.01, "s", assumed()) for shot in "1234"}

_CONTROL = (
    *(Element(f"27P{stage}", UNDERVOLTAGE, f"Bus Undervoltage {stage}", _UNDERVOLTAGE) for stage in "12"),
    *(Element(f"59P{stage}", OVERVOLTAGE, f"Overvoltage {stage}", _OVERVOLTAGE) for stage in "12"),
    Element(
        "59N",
        NEUTRAL_OVERVOLTAGE,
        "Neutral Displacement",
        {"pickup": _VOLTAGE, "dropout": fixed("97.5 %", assumed("as its other voltage elements"))},
    ),
    Element("59Q", NEGATIVE_OVERVOLTAGE, "Negative Seq Voltage", _OVERVOLTAGE),
    *(Element(f"81U{stage}", UNDERFREQUENCY, f"Underfrequency {stage}", _UNDERFREQUENCY) for stage in "12"),
    Element("81O1", OVERFREQUENCY, "Overfrequency", _OVERFREQUENCY),
    Element("81R", RATE_OF_CHANGE, "Frequency Decay", _DECAY),
    Element("25", SYNCHRONISM_CHECK, "Synchrocheck"),
    Element("cold_load", COLD_LOAD, "Cold Load Pickup"),
    Element("50BF", BREAKER_FAILURE, "Breaker Failure", _FAILURE),
    Element("79", RECLOSING, "Autoreclose (760 only)", _RECLOSING),
)

MODEL = Model(
    id="ge-sr750",
    name="GE SR750",
    purpose="Feeder relay",
    accuracy=SR750_ACCURACY,
    elements=(
        Element("system", SYSTEM),
        Element("line", LINE),
        Element("trip", TRIP_OUTPUT, offers={"seal_in": span(0, 9.99, 0.01, "s", SHEET, default=0.04)}),
        Element("measurement", MEASUREMENT, offers=_MEASUREMENT),
        *map(_directional, _LABELS),
        *(_instantaneous(measured, stage) for measured, stages in _STAGES.items() for stage in stages),
        *(_time_overcurrent(measured, stage) for measured, stages in _STAGES.items() for stage in stages),
        *_CONTROL,
    ),
    lacks=(
        "line undervoltage 3 and 4, restricted earth fault, and the curves of neutral displacement",
        "the raising of pickups by cold load, manual closing and reclosing: use a setting group for it",
        "the second breaker-failure delay, and the 760's zone coordination and current supervision of shots",
        "current polarising of the ground unit, bus transfer, restoration, demand and power-factor elements",
    ),
    curves=GE_SR750,
    groups=(4, MANUAL),
    table_interpolation="linear",
    example="""
        ct = "600/5"
        50P1 = {pickup = "10 x CT"}
        51P = {pickup = "0.8 x CT", curve = "IEC Curve B", dial = 0.2}
        51N = {pickup = "0.2 x CT", curve = "IEC Curve B", dial = 0.3}
    """,
)
