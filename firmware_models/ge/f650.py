"""GE F650 bay controller."""

from collections.abc import Iterator
from dataclasses import replace

from firmware_models.plain import UNKNOWN_FRONT_END, borrowed, relay_tables
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import ABB_REF543, GE_SR750, GE_UR
from relaysim.curves.curve import Equation
from relaysim.curves.equations import disc_reset
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.currents import GROUND, NEGATIVE, NEUTRAL, PHASE, SENSITIVE, Measured
from relaysim.elements.declaration import FREE, Element, Offer, among, fixed, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, UNDERFREQUENCY
from relaysim.elements.isolated_ground import ISOLATED_GROUND
from relaysim.elements.overcurrent import directional_overcurrent, instantaneous_overcurrent
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.elements.voltage import NEGATIVE_OVERVOLTAGE, NEUTRAL_OVERVOLTAGE, OVERVOLTAGE, UNDERVOLTAGE
from relaysim.engine.accuracy import Accuracy
from relaysim.engine.model import Model

_MANUAL = published("GE F650 manual")
_AS_PHASE = assumed("as its phase elements")
_NAMED = assumed("the manual names the curve; the constants are those of other relays")
_ANSI_RESETS = {"Extremely": 5.67, "Very": 3.88, "Normally": 5.95, "Moderately": 1.08}

_CURVES = (
    *(
        curve
        for curve in GE_UR
        if curve.name.startswith(("IEEE", "IEC", "IAC", "I2t", "Definite")) and "IAC Short" not in curve.name
    ),
    *borrowed(ABB_REF543, "GE F650", _NAMED, "IEC Long"),
    *(
        replace(curve, reset=Equation(disc_reset, (_ANSI_RESETS[curve.name.split()[1]], 2), _MANUAL))
        for curve in borrowed(GE_SR750, "GE F650", _MANUAL, "ANSI")
    ),
)
_DROPOUT = fixed("97.5 %", published("GE F650 manual: 97 to 98 %"))
_DELAY = span(0, 900, 0.01, "s", _MANUAL)


def _overcurrent(measured: Measured) -> Iterator[Element]:
    letter, basis = measured.letter, _AS_PHASE if measured is NEUTRAL else _MANUAL
    pickup = span(0.005, 16, 0.001, "A", basis) if measured is SENSITIVE else span(0.05, 160, 0.01, "A", basis)
    offers: dict[str, Offer] = {"pickup": pickup, "dropout": _DROPOUT}
    offers |= {"direction": lacking("none")} if measured is NEGATIVE else {"second_harmonic": lacking()}
    timed = offers | {
        "dial": span(0, 900, 0.01, "", _MANUAL),
        "reset": among(("instantaneous", "timed"), _MANUAL),
        "reset_time": lacking(),
        "flat_above": FREE,
        "allowance": fixed("0.9 cycles", assumed("centres the error at the contact")),
    }
    for stage in "123":
        yield Element(
            f"51{letter}{stage.strip('1')}",
            time_overcurrent(measured),
            "46" if (measured, stage) == (NEGATIVE, "1") else "",
            timed,
        )
        if measured is not NEGATIVE:
            instant = offers | {"delay": _DELAY}
            if measured is PHASE:
                instant["phases"] = lacking("any one")
            yield Element(f"50{letter}{stage}", instantaneous_overcurrent(measured), offers=instant)


def _directional(measured: Measured) -> Element:
    """It only gives other elements their direction."""
    offers: dict[str, Offer] = {
        "angle": span(-90, 90, 1, "deg lead", assumed(), default=45 if measured is PHASE else -45),
        "pickup": lacking(),
        "delay": lacking(0),
        "measurement": lacking("phasor"),
    }
    if measured is not PHASE:
        offers |= {
            "minimum_voltage": lacking(0),
            "minimum_residual": span(0, 300, 1, "V", assumed(), default="10 V", aliases=("pol_v_threshold",)),
            "minimum_current": fixed(
                "0.002 A" if measured is SENSITIVE else "0.05 A", assumed("at most the lowest pickup")
            ),
            "offset": lacking(0),
        }
    return Element(f"67{measured.letter}", directional_overcurrent(measured), offers=offers)


_ISOLATED: dict[str, Offer] = {
    **dict.fromkeys(("low_voltage", "high_voltage"), span(2, 70, 1, "V", _MANUAL)),
    **dict.fromkeys(("low_current", "high_current"), span(0.005, 0.4, 0.001, "A", _MANUAL)),
    "delay": _DELAY,
    "dropout": _DROPOUT,
}

MODEL = Model(
    id="ge-f650",
    name="GE F650",
    purpose="Feeder relay and bay controller",
    accuracy=(
        Accuracy("current", 0.015, "0.001 A", _MANUAL, ("50SG", "51SG", "50IG")),
        Accuracy("current", 0.015, "0.06 A", published("GE F650 manual: the wider of its two bands"), ("50", "51")),
        Accuracy("inverse time", 0.03, "50 ms", _MANUAL, from_fault=True),
        Accuracy("definite time", 0.03, "50 ms", _MANUAL, ("50", "51"), from_fault=True),
        Accuracy("start time", 0, "50 ms", _MANUAL, ("50",)),
    ),
    elements=(
        *relay_tables({"samples_per_cycle": fixed("64", assumed()), "low_pass": fixed("1200 Hz", assumed())}),
        *map(_directional, (PHASE, NEUTRAL, GROUND, SENSITIVE)),
        *(each for measured in (PHASE, NEUTRAL, GROUND, SENSITIVE, NEGATIVE) for each in _overcurrent(measured)),
        *(
            Element(f"50IG{stage.strip('1')}", ISOLATED_GROUND, f"Isolated Ground IOC {stage}", _ISOLATED)
            for stage in "123"
        ),
        *(Element(f"27P{stage}", UNDERVOLTAGE) for stage in "123"),
        *(Element(f"59P{stage}", OVERVOLTAGE) for stage in "123"),
        Element("59N", NEUTRAL_OVERVOLTAGE),
        Element("59Q", NEGATIVE_OVERVOLTAGE, "47"),
        *(Element(f"81U{stage}", UNDERFREQUENCY) for stage in "123"),
        *(Element(f"81O{stage}", OVERFREQUENCY) for stage in "123"),
        Element("25", SYNCHRONISM_CHECK),
        Element("50BF", BREAKER_FAILURE),
        Element("79", RECLOSING, offers=at_most(4)),
    ),
    curves=_CURVES,
    groups=(3, assumed()),
    table_interpolation="linear",
    lacks=(
        UNKNOWN_FRONT_END,
        "a settled time above 48 times pickup: it keeps the formula, as a 2006 study does, but later manuals give a "
        "saturation level there, which flat_above = 48 copies",
        "a published shape for 50IG: a straight line between its two corners is assumed",
        "50IG's time to instantaneous",
        "ranges and the relay's own logic for the voltage, frequency and control elements",
        "the second (low) bank of phase elements, reset delays, voltage restraint, and the rectifier curve",
        "thermal image, broken conductor, power elements and the fault locator",
    ),
    example="""
        ct = "100/5"
        51P = {pickup = "2.75 A", curve = "IEC Curve B", dial = 0.2}
        51N = {pickup = "0.75 A", curve = "IEC Curve A", dial = 0.1}
    """,
)
