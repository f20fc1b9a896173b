"""The UR's overcurrent and directional elements."""

from firmware_models.ge.ur.platform import L90_MANUAL, UR_MANUAL
from relaysim.base.standing import assumed, published
from relaysim.elements.currents import GROUND, NEGATIVE, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import Element, Offer, among, fixed, lacking, span
from relaysim.elements.overcurrent import directional_overcurrent, instantaneous_overcurrent
from relaysim.elements.time_overcurrent import time_overcurrent

_LABELS = {PHASE: "PHASE", NEUTRAL: "NEUTRAL", GROUND: "GROUND", NEGATIVE: "NEG SEQ"}
_PICKUP = span(0.02, 30, 0.001, "pu", L90_MANUAL)
_DROPOUT = fixed("97.5 %", published("GE L90 manual: 97 to 98 %"))
_PHASOR_ONLY = fixed("phasor", UR_MANUAL)


def _common(measured: Measured) -> dict[str, Offer]:
    offers: dict[str, Offer] = {"pickup": _PICKUP, "dropout": _DROPOUT}
    if measured is NEGATIVE:
        return offers | {"quantity": fixed("I2", UR_MANUAL)}
    return offers | {"second_harmonic": lacking()}


def _time_overcurrent(measured: Measured, stage: int) -> Element:
    offers = _common(measured) | {
        "dial": span(0, 600, 0.01, "", L90_MANUAL),
        "reset": among(("instantaneous", "timed"), L90_MANUAL, synonyms={"disc": "timed"}),
        "reset_time": lacking(),
        "flat_above": fixed(None, assumed("timing is specified to 20 times pickup; the formula is kept beyond")),
    }
    if measured is PHASE:
        offers["voltage_restraint"] = among((), UR_MANUAL)
        offers["restrained_share"] = fixed(0.1, assumed("the slope of GE's straight line is not confirmed"))
    name = f"51{measured.letter}{stage if stage > 1 else ''}"
    return Element(name, time_overcurrent(measured), f"{_LABELS[measured]} TOC{stage}", offers)


def _instantaneous(measured: Measured, stage: int) -> Element:
    offers = _common(measured) | {"delay": span(0, 600, 0.01, "s", UR_MANUAL)}
    if measured is PHASE:
        offers["phases"] = lacking("any one")
    if measured is not NEGATIVE:
        offers["measurement"] = _PHASOR_ONLY
    if measured.is_derived:
        offers["restraint"] = fixed(1 / 16, UR_MANUAL) if measured is NEUTRAL else fixed(1 / 8, assumed())
    label = f"{_LABELS[measured]} IOC{stage}"
    return Element(f"50{measured.letter}{stage}", instantaneous_overcurrent(measured), label, offers)


def _directional(measured: Measured, label: str, **offers: Offer) -> Element:
    level = {"quantity": fixed("I2", UR_MANUAL)} if measured is NEGATIVE else {"measurement": _PHASOR_ONLY}
    common = {"pickup": span(0.002, 30, 0.001, "pu", assumed()), "dropout": _DROPOUT, **level}
    return Element(f"67{measured.letter}", directional_overcurrent(measured), label, common | offers)


_SEQUENCE_UNIT: dict[str, Offer] = {
    "angle": span(-90, 90, 1, "deg lag", UR_MANUAL, default_basis=UR_MANUAL),
    "limit": span(40, 90, 1, "deg", L90_MANUAL),
    "offset": span(0, 250, 0.01, "ohm", UR_MANUAL),
    "minimum_voltage": fixed("0.02 pu", assumed()),
}
_RESTRAINT = span(0, 0.5, 0.001, "", L90_MANUAL, default=0.063, default_basis=UR_MANUAL)

OVERCURRENT = (
    _directional(
        PHASE,
        "PHASE DIR1",
        angle=span(0, 359, 1, "deg lead", assumed()),
        limit=fixed(90, UR_MANUAL),
        minimum_voltage=span(0, 3, 0.001, "pu", assumed(), default="0.7 pu"),
        minimum_current=fixed("0.05 pu", L90_MANUAL),
        memory=fixed("1 s", UR_MANUAL),
    ),
    _directional(NEUTRAL, "NEUTRAL DIR OC1", **_SEQUENCE_UNIT, restraint=_RESTRAINT),
    _directional(GROUND, "NEUTRAL DIR OC2", **_SEQUENCE_UNIT),
    _directional(NEGATIVE, "NEG SEQ DIR OC1", **_SEQUENCE_UNIT, restraint=_RESTRAINT),
    *(_instantaneous(measured, stage) for measured in _LABELS for stage in (1, 2)),
    *(_time_overcurrent(measured, stage) for measured in _LABELS for stage in (1, 2)),
)
