"""Cooper (Kyle) Form 4C recloser control. Only its curves are known."""

from firmware_models.plain import UNKNOWN_FRONT_END, high_set, low_set, relay_tables
from relaysim.base.standing import assumed
from relaysim.curves.reclosers import RECLOSER_CURVES
from relaysim.elements.currents import NEUTRAL, PHASE
from relaysim.elements.declaration import Element, fixed, lacking, span
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.engine.model import Model

_ASSUMED = assumed("no Form 4C document was at hand")
_TIMED = {
    "pickup": span(5, 3200, None, "A primary", _ASSUMED, aliases=("minimum_trip",)),
    "dial": span(0.1, 2, 0.01, "", _ASSUMED, default=1),
    "delay": lacking(0),
    "time_adder": span(0, 0.2, None, "s", _ASSUMED),
    "minimum_time": span(0, 1, None, "s", _ASSUMED),
    "allowance": fixed("0.7 cycles", assumed("centres the error at the contact")),
}
_LABELS = {PHASE: "Phase", NEUTRAL: "Ground"}

MODEL = Model(
    id="cooper-form4c",
    name="Cooper Form 4C",
    purpose="Recloser control with the Kyle curves",
    elements=(
        *relay_tables({"passes_per_cycle": fixed("8", assumed()), "contact_delay": fixed("2 ms", assumed())}),
        *(low_set(each, f"{label} TCC{n}", _TIMED, n.strip("1")) for each, label in _LABELS.items() for n in "12"),
        *(
            high_set(each, f"{label} High Current Trip", {"pickup": span(1, 30, None, f"x 51{each.letter}", _ASSUMED)})
            for each, label in _LABELS.items()
        ),
        Element("79", RECLOSING, offers=at_most(3)),
    ),
    curves=RECLOSER_CURVES,
    lacks=(
        UNKNOWN_FRONT_END,
        "the recloser itself: the curves are taken as control response, without interrupting time",
        "a count of fast operations: list the fast curve's table under disable2 and so on in [79]",
        "sequence coordination, cold load pickup and sensitive ground",
    ),
    example="""
        ct = "1000/1"
        51P = {pickup = 280, curve = "101"}
        51P2 = {pickup = 280, curve = "133"}
        79 = {dead_time1 = "2 s", dead_time2 = "5 s", disable2 = "51P", disable3 = "51P", reset_time = "30 s"}
    """,
)
