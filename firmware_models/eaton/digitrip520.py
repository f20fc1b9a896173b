"""Digitrip 520 trip unit of a low-voltage breaker. Its sensor is the CT: ct = "3200/1"."""

from firmware_models.plain import high_set, relay_tables
from relaysim.base.standing import assumed
from relaysim.curves.older_relays import DIGITRIP
from relaysim.elements.currents import NEUTRAL, PHASE
from relaysim.elements.declaration import Element, fixed, lacking, span
from relaysim.elements.time_overcurrent import time_overcurrent
from relaysim.engine.model import Model

_ASSUMED = assumed("recalled; no Digitrip document was at hand")
_RMS = {"measurement": fixed("rms", _ASSUMED)}
_FLAT = _RMS | {
    "delay": span(0.1, 0.5, 0.1, "s", _ASSUMED, default=0.1),
    "delay_allowance": fixed("0.75 cycles", assumed("its delays are taken to include the start")),
}
_LONG_DELAY = _RMS | {
    "pickup": span(0.4, 1, None, "x In", _ASSUMED),
    "curve": {"default": "Long Delay"},
    "dial": span(2, 24, None, "", _ASSUMED, aliases=("band",), meaning="The band: seconds at 6 times pickup"),
    "reset": fixed("instantaneous", assumed("its thermal memory is left out")),
    "reset_time": lacking(),
    "direction": lacking("none"),
    "second_harmonic": lacking(),
}

MODEL = Model(
    id="eaton-digitrip520",
    name="Digitrip 520",
    purpose="Trip unit of a low-voltage breaker",
    elements=(
        *relay_tables(),
        Element("51P", time_overcurrent(PHASE), "Long Delay", _LONG_DELAY),
        high_set(PHASE, "Short Delay", _FLAT | {"pickup": span(2, 14, None, "x 51P", _ASSUMED)}),
        high_set(
            PHASE, "Instantaneous", _RMS | {"pickup": span(2, 14, None, "x In", _ASSUMED), "delay": lacking(0)}, "2"
        ),
        high_set(NEUTRAL, "Ground Fault", _FLAT | {"pickup": span(0.25, 1, None, "x In", _ASSUMED)}),
    ),
    curves=DIGITRIP,
    lacks=(
        "the width of its bands: times are the nominal ones, near the slow edge, and a real unit may be a third faster",
        "I2t in on the short delay and the ground stage, which are flat here",
        "thermal memory, zone interlocking and the making-current release",
    ),
    example="""
        ct = "3200/1"
        51P = {pickup = 0.9, dial = 4}
        50P1 = {pickup = 4, delay = "0.2 s"}
    """,
)
