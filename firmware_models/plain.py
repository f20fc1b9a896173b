"""Declarations for relays of which little more than their overcurrent stages is known."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from relaysim.base.standing import Basis, assumed
from relaysim.curves.curve import Curve
from relaysim.elements.currents import Measured
from relaysim.elements.declaration import FREE, Element, Function, Offer, fixed, lacking
from relaysim.elements.overcurrent import instantaneous_overcurrent, low_set_overcurrent
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.trip import TRIP_OUTPUT

Offers = Mapping[str, Offer]

UNKNOWN_FRONT_END = "its own sampling and filters, which are not known: a full-cycle Fourier filter stands in for them"

_FRONT_END: Offers = {
    "samples_per_cycle": fixed("16", assumed()),
    "passes_per_cycle": fixed("4", assumed()),
    "low_pass": fixed("400 Hz", assumed("under half the sampling rate")),
    "contact_delay": fixed("5 ms", assumed()),
}
_PLAIN_STAGE: Offers = {
    "direction": lacking("none"),
    "second_harmonic": lacking(),
    "phases": lacking("any one"),
    "measurement": fixed("phasor", assumed()),
}
_CURVE_TIMING: Offers = {
    "curve": FREE,
    "reset": fixed("instantaneous", assumed()),
    "flat_above": fixed(None, assumed("not known, so the formula is kept at any current")),
    "allowance": fixed("1 cycle", assumed("centres the error at the contact")),
}


def relay_tables(front_end: Offers | None = None) -> tuple[Element, ...]:
    return (
        Element("system", SYSTEM),
        Element("line", LINE),
        Element("trip", TRIP_OUTPUT, offers={"mode": lacking("three-pole")}),
        Element("measurement", MEASUREMENT, offers={**_FRONT_END, **(front_end or {})}),
    )


def low_set(measured: Measured, label: str, offers: Offers, stage: str = "") -> Element:
    """A 51 with a curve or a definite time. `offers` must have its dial."""
    return _stage(f"51{measured.letter}{stage}", low_set_overcurrent(measured), label, {**_CURVE_TIMING, **offers})


def high_set(measured: Measured, label: str, offers: Offers, stage: str = "1") -> Element:
    return _stage(f"50{measured.letter}{stage}", instantaneous_overcurrent(measured), label, offers)


def borrowed(curves: Iterable[Curve], family: str, basis: Basis, *starts: str) -> tuple[Curve, ...]:
    """Another relay's operate curves whose names start so, on the grounds that `basis` gives."""
    return tuple(
        replace(curve, family=family, operate=replace(curve.operate, basis=basis), reset=None)
        for curve in curves
        if curve.name.startswith(starts)
    )


def _stage(name: str, function: Function, label: str, offers: Offers) -> Element:
    plain = {each.key: _PLAIN_STAGE[each.key] for each in function.settings if each.key in _PLAIN_STAGE}
    return Element(name, function, label, {**plain, **offers})
