"""Nu-Lec N24 recloser with its pole-top controller."""

from collections.abc import Iterator
from dataclasses import replace

from firmware_models.plain import UNKNOWN_FRONT_END, borrowed, high_set, low_set, relay_tables
from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import MICOM
from relaysim.elements.currents import NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import FREE, REQUIRED, Element, Offer, fixed, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, UNDERFREQUENCY
from relaysim.elements.overcurrent import directional_overcurrent
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.engine.model import Model

_ASSUMED = assumed("recalled; only a setting sheet was at hand")
_SHEET = published("an N24 setting sheet")
_SENSE = assumed("the sense that makes the angles of a setting sheet look forwards")
_STAGE: dict[str, Offer] = {"direction": FREE, "measurement": fixed("rms", _ASSUMED)}
_TIMED = _STAGE | {
    "pickup": span(10, 1260, None, "A primary", _ASSUMED),
    "dial": span(0.05, 2, 0.01, "", _ASSUMED),
    "delay": span(0.05, 100, 0.01, "s", _ASSUMED, default=None),
    "threshold": span(1, 10, 0.1, "", _ASSUMED, default=1.1, default_basis=_SHEET),
    "time_adder": span(0, 2, 0.01, "s", _ASSUMED),
    "minimum_time": span(0, 2, 0.01, "s", _ASSUMED),
    "maximum_time": span(2, 180, 0.1, "s", _ASSUMED),
    "reset_delay": span(0, 10, 0.05, "s", _ASSUMED, default=0.05, default_basis=_SHEET, aliases=("fault_reset",)),
    "flat_above": {
        **FREE,
        "meaning": "Multiple of pickup above which the time stays the same; two published times suggest 20",
    },
}
_BLOCKING: dict[str, Offer] = {
    "angle": {**lacking(), "aliases": ()},
    "pickup": lacking(),
    "delay": lacking(0),
    "measurement": lacking("phasor"),
}
_CURVES = borrowed(MICOM, "Nu-Lec", assumed("the sheet names the curve; the constants are the usual"), "IEC", "IEEE")
_SHEET_NAMES = {
    "IEC Standard Inverse": ("IEC 255 Inverse", "IEC Inverse"),
    "IEC Very Inverse": ("IEC 255 Very Inverse",),
    "IEC Extremely Inverse": ("IEC 255 Extremely Inverse",),
}
_ANGLE_ALIASES = ("characteristic_angle",)


def _overcurrent(measured: Measured, label: str) -> Iterator[Element]:
    multiple = span(1, 30, 0.1, f"x 51{measured.letter}", _ASSUMED)
    yield high_set(measured, f"{label} Instantaneous", _STAGE | {"pickup": multiple, "delay": lacking(0)})
    for trip in "1234":
        yield low_set(measured, f"{label} Trip {trip}", _TIMED, trip.strip("1"))


MODEL = Model(
    id="nulec-n24",
    name="Nu-Lec N24",
    purpose="Pole-mounted recloser",
    elements=(
        *relay_tables(),
        Element(
            "67P",
            directional_overcurrent(PHASE),
            "Phase Direction",
            _BLOCKING | {"basic_angle": span(-180, 180, 1, "deg lag", _SENSE, default=45, aliases=_ANGLE_ALIASES)},
        ),
        Element(
            "67N",
            directional_overcurrent(NEUTRAL),
            "Earth Direction",
            _BLOCKING
            | {
                "torque_angle": span(-180, 180, 1, "deg lead", _SENSE, default=135, aliases=_ANGLE_ALIASES),
                "minimum_voltage": span(5, 100, 1, "%", _ASSUMED, default=20, default_basis=_SHEET),
                "polarizing": lacking("voltage"),
                "offset": lacking(0),
            },
        ),
        *_overcurrent(PHASE, "Phase"),
        *_overcurrent(NEUTRAL, "Earth"),
        high_set(
            NEUTRAL,
            "SEF",
            {
                "direction": FREE,
                "pickup": span(4, 20, 1, "A primary", _ASSUMED),
                "delay": span(0.1, 999, 0.1, "s", _ASSUMED, default=REQUIRED),
            },
            "2",
        ),
        Element("81U1", UNDERFREQUENCY),
        Element("81O1", OVERFREQUENCY),
        Element(
            "79",
            RECLOSING,
            offers=at_most(3)
            | {f"dead_time{shot}": span(0.5, 180, 0.1, "s", _ASSUMED) for shot in "123"}
            | {"reset_time": span(3, 180, 1, "s", _ASSUMED, aliases=("sequence_reset",))},
        ),
    ),
    curves=tuple(replace(curve, aliases=(*curve.aliases, *_SHEET_NAMES.get(curve.name, ()))) for curve in _CURVES),
    groups=(8, assumed()),
    lacks=(
        UNKNOWN_FRONT_END,
        "agreement with the only two published times: it gives half of them or less, unless flat_above = 20 is set "
        "and 55 ms of clearing are added",
        "a change of curve from trip to trip: list the other trips' tables under disable1 and so on in [79]",
        "inrush restraint, cold load pickup, loss of phase, and its own user curves",
        'high-current lockout as a setting: give an instantaneous stage that current, and [79] lockout1 = "50P1"',
    ),
    example="""
        ct = "2000/1"
        51P = {pickup = 200, curve = "IEC Very Inverse", dial = 0.5}
        51N = {pickup = 40, curve = "IEC Very Inverse", dial = 0.2}
        79 = {dead_time1 = "1 s", reset_time = "30 s"}
    """,
)
