"""What GE's DFP100 and DFP300 share. Only their curves are known, from a coordination study."""

from dataclasses import replace

from firmware_models.plain import UNKNOWN_FRONT_END, high_set, low_set, relay_tables
from relaysim.base.standing import assumed
from relaysim.curves.older_relays import GE_DFP
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE
from relaysim.elements.declaration import span

ASSUMED = assumed("no DFP document was at hand")

_NAMES = {
    "GE NI": ("NI", "Normal Inverse", "Inverse"),
    "GE VI": ("VI", "Very Inverse"),
    "GE EI": ("EI", "Extremely Inverse"),
}
CURVES = tuple(replace(curve, aliases=_NAMES[curve.name]) for curve in GE_DFP)

_DELAY = span(0, 100, None, "s", ASSUMED)
_TIMED = {"pickup": span(0.1, 12, None, "A", ASSUMED), "dial": span(0.5, 10, None, "", ASSUMED), "delay": _DELAY}
_INSTANT = {"pickup": span(0.1, 160, None, "A", ASSUMED), "delay": _DELAY}

ELEMENTS = (
    *relay_tables(),
    *(high_set(measured, "", _INSTANT, stage) for measured in (PHASE, NEUTRAL, GROUND) for stage in "12"),
    *(low_set(measured, "", _TIMED) for measured in (PHASE, NEUTRAL, GROUND)),
)
LACKS = (
    UNKNOWN_FRONT_END,
    "its own ranges, reset, and any curves beyond these three",
    "directional phase overcurrent, and its voltage, frequency and reclosing functions",
)
