"""GE L90 line current differential relay."""

from firmware_models.ge.accuracy import UR_ACCURACY
from firmware_models.ge.ur.control import CONTROL
from firmware_models.ge.ur.distance import DISTANCE_ZONES, LINE_LACKS, LINE_SCHEMES
from firmware_models.ge.ur.overcurrent import OVERCURRENT
from firmware_models.ge.ur.platform import CURVES, GROUPS, L90_MANUAL, L90_SHEET, RELAY_TABLES
from relaysim.base.standing import assumed, published
from relaysim.elements.declaration import Element, among, fixed, span
from relaysim.elements.differential.line import LINE_DIFFERENTIAL, LINE_GROUND_DIFFERENTIAL, TRANSFER_TRIP
from relaysim.engine.model import Model

_L30_MANUAL = published("GE L30 manual, a sibling")
_TAP = span(0.2, 5, 0.01, "", L90_MANUAL)
_REACTANCE = span(0.1, 65.535, 0.001, "kohm primary", assumed("a setting sheet's range; its values fit primary ohms"))

DIFFERENTIAL = (
    Element(
        "87L",
        LINE_DIFFERENTIAL,
        "CURRENT DIFF",
        {
            "pickup": span(0.2, 4, 0.01, "pu", L90_MANUAL, default_basis=_L30_MANUAL),
            "slope1": span(1, 50, 1, "%", L90_MANUAL, default_basis=_L30_MANUAL),
            "slope2": span(1, 70, 1, "%", L90_MANUAL, default_basis=_L30_MANUAL),
            "breakpoint": span(0, 20, 0.1, "pu", L90_MANUAL, default_basis=_L30_MANUAL),
            "terminals": among(("2", "3"), L90_SHEET),
            "ct_tap": _TAP,
            "ct_tap2": _TAP,
            "xc1": _REACTANCE,
            "xc0": _REACTANCE,
        },
    ),
    Element(
        "87LG",
        LINE_GROUND_DIFFERENTIAL,
        "CURRENT DIFF GND",
        {
            "pickup": span(0.05, 1, 0.01, "pu", L90_MANUAL, default_basis=_L30_MANUAL),
            "slope": span(1, 50, 1, "%", L90_MANUAL, default_basis=_L30_MANUAL, aliases=("restraint",)),
            "delay": span(0, 5, 0.01, "s", L90_MANUAL, default="0.1 s", default_basis=_L30_MANUAL),
            "blocking_level": fixed("3 pu", L90_MANUAL),
        },
    ),
    Element("87DTT", TRANSFER_TRIP, "CURRENT DIFF DTT"),
)

MODEL = Model(
    id="ge-l90",
    name="GE L90",
    purpose="Line current differential relay",
    accuracy=UR_ACCURACY,
    elements=(*RELAY_TABLES, *DIFFERENTIAL, *DISTANCE_ZONES, *LINE_SCHEMES, *OVERCURRENT, *CONTROL),
    curves=CURVES,
    groups=GROUPS,
    table_interpolation="linear",
    lacks=(
        "87L's two phaselets a cycle, half-cycle window and severity filter: a security count gives their timing",
        "a published restraint above the breakpoint, for three ends and for 87LG: the forms used are assumed",
        "charging compensation from each end's own voltage: the local voltage stands for all",
        "two breakers with their own CTs",
        "stub bus protection, in-zone transformers, redundant channels and the loss of clock synchronism",
        *LINE_LACKS,
    ),
    example="""
        ct = "1000/5"
        ct_remote = "1000/5"
        87L = {pickup = "0.2 pu", slope1 = "30 %", slope2 = "50 %", breakpoint = "1 pu"}
        87LG = {pickup = "0.1 pu", delay = "0.1 s"}
        51P = {pickup = "1.5 pu", curve = "IEC Curve B", dial = 0.5}
    """,
)
