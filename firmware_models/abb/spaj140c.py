"""ABB SPAJ 140 C overcurrent and earth-fault relay, with its module SPCJ 4D29."""

from collections.abc import Iterator
from dataclasses import replace

from firmware_models.plain import UNKNOWN_FRONT_END, borrowed, high_set, low_set, relay_tables
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import ABB_REF543
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import Element, fixed, span
from relaysim.engine.model import Model

_MANUAL = published("ABB SPAJ 140 C manual")
_WITH_CURVE = span(0.5, 2.5, None, "x In", _MANUAL)
_NAMED = assumed("the manual names the curve; the constants are the usual ones")
_CURVES = tuple(
    replace(curve, aliases=(*curve.aliases, "RXIDG")) if curve.name == "RD" else curve
    for curve in borrowed(ABB_REF543, "ABB SPAJ", _NAMED, "")
)


def _stages(measured: Measured, low_label: str, high_label: str) -> Iterator[Element]:
    phase = measured is PHASE
    shared = {"delay_allowance": fixed("1 cycle", assumed("its times are taken to include the start"))}
    low = (
        span(0.5, 5, None, "x In", _MANUAL, by_curve={"": _WITH_CURVE})
        if phase
        else span(0.1, 0.8, None, "x In", _MANUAL)
    )
    high, shortest = ((0.5, 40), 0.04) if phase else ((0.1, 10), 0.05)
    yield high_set(
        measured,
        high_label,
        shared
        | {
            "pickup": span(*high, None, "x In", _MANUAL),
            "delay": span(shortest, 300, None, "s", _MANUAL, default=shortest),
        },
    )
    yield low_set(
        measured,
        low_label,
        shared
        | {
            "pickup": low,
            "dial": span(0.05, 1, None, "", _MANUAL, aliases=("k", "time_multiplier", "time_dial", "tms")),
            "delay": span(0.05, 300, None, "s", _MANUAL, default=None),
            "yields_to": fixed(f"50{measured.letter}1", _MANUAL if phase else published("ABB SPAJ 142 C manual")),
        },
    )


MODEL = Model(
    id="abb-spaj140c",
    name="ABB SPAJ 140 C",
    purpose="Overcurrent and earth-fault relay",
    elements=(
        *relay_tables(),
        *_stages(PHASE, "Low-set", "High-set"),
        *_stages(NEUTRAL, "Earth low-set", "Earth high-set"),
        *_stages(GROUND, "Earth low-set on its own CT", "Earth high-set on its own CT"),
    ),
    curves=_CURVES,
    groups=(2, assumed()),
    lacks=(
        UNKNOWN_FRONT_END,
        "the levelling of its curves at very high currents",
        "the doubling of I>> on starting, and breaker failure",
        "a single earth-fault input: use the N tables for a residual connection, or the G tables for a CT of its own",
    ),
    example="""
        ct = "400/5"
        51P = {pickup = 0.9, curve = "IEC Very Inverse", dial = 0.27}
        50P1 = {pickup = 10, delay = "0.05 s"}
        51N = {pickup = 0.2, curve = "IEC Very Inverse", dial = 0.3}
    """,
)
