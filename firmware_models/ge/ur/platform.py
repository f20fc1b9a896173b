"""The UR's sources, curves and front end."""

from relaysim.base.standing import assumed, published
from relaysim.curves.catalog import GE_UR
from relaysim.elements.declaration import Element, among, fixed
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.trip import TRIP_OUTPUT

D60_MANUAL = published("GE D60 manual")
L90_MANUAL = published("GE L90 manual")
UR_MANUAL = published("GE manuals of other UR relays")
L90_SHEET = published("an L90 setting sheet")

CURVES = GE_UR
GROUPS = (6, assumed())

RELAY_TABLES = (
    Element("system", SYSTEM),
    Element("line", LINE),
    Element("trip", TRIP_OUTPUT),
    Element(
        "measurement",
        MEASUREMENT,
        offers={
            "samples_per_cycle": fixed("64", UR_MANUAL),
            "passes_per_cycle": fixed("8", assumed()),
            "low_pass": fixed("2400 Hz", UR_MANUAL),
            "current_range": fixed("46 pu", UR_MANUAL),
            "voltage_range": fixed("275 V", UR_MANUAL),
            "filter": fixed("full-cycle", UR_MANUAL),
            "mimic": fixed(
                True, assumed("GE publishes the filter's 2 % overshoot but not its taps, so these are ours")
            ),
            "tracking": among((), L90_SHEET, default_basis=UR_MANUAL),
            "cutoff": fixed("0.02 pu", UR_MANUAL),
            "contact_delay": fixed("4 ms", L90_MANUAL),
        },
    ),
)
