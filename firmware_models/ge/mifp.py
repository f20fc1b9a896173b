"""GE MIF feeder relay, in its three-phase and ground version."""

from firmware_models.plain import UNKNOWN_FRONT_END, borrowed, high_set, low_set, relay_tables
from relaysim.base.standing import assumed
from relaysim.curves.catalog import GE_SR750
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE
from relaysim.elements.declaration import span
from relaysim.engine.model import Model

_ASSUMED = assumed("recalled; the MIF's specification was not at hand")
_DELAY = span(0, 99.99, 0.01, "s", _ASSUMED)
_TIMED = {
    "pickup": span(0.1, 2.4, 0.01, "x In", _ASSUMED),
    "dial": span(0.05, 2, 0.01, "", _ASSUMED, by_curve={"ANSI": span(0.5, 20, 0.01, "", _ASSUMED)}),
    "delay": _DELAY,
}
_INSTANT = {"pickup": span(0.1, 30, 0.1, "x In", _ASSUMED), "delay": _DELAY}

MODEL = Model(
    id="ge-mifp",
    name="GE MIFP",
    purpose="Feeder overcurrent relay",
    elements=(
        *relay_tables(),
        *(
            high_set(measured, f"50{measured.letter}{level}", _INSTANT, stage)
            for measured in (PHASE, NEUTRAL, GROUND)
            for stage, level in ("1H", "2L")
        ),
        *(low_set(measured, "", _TIMED) for measured in (PHASE, NEUTRAL, GROUND)),
    ),
    curves=(
        *borrowed(GE_SR750, "GE MIF", assumed("a coordination study times it on the IEC curves"), "IEC Curve"),
        *borrowed(GE_SR750, "GE MIF", assumed("as on the SR750"), "ANSI Ext", "ANSI Very", "ANSI Norm"),
    ),
    groups=(2, assumed("as the MIF II")),
    lacks=(UNKNOWN_FRONT_END, "thermal image, cold load pickup, breaker failure, and the user curve's formula"),
    example="""
        ct = "200/5"
        51P = {pickup = 0.7, curve = "IEC Curve B", dial = 0.3}
        51N = {pickup = 0.2, curve = "IEC Curve A", dial = 0.1}
    """,
)
