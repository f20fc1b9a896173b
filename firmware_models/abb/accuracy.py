"""The accuracy of ABB's relays. Their times count from the fault."""

from relaysim.base.standing import assumed, published
from relaysim.engine.accuracy import Accuracy

_GUIDE, _UNCONFIRMED = published("ABB REF 54_ product guide"), assumed("not confirmed in a manual")
_DEF2_HIGH = ("67N2", "67N3", "67G2", "67G3")

SERIES_2000R_ACCURACY = (
    Accuracy("current", 0.03, "0", _UNCONFIRMED, ("51",)),
    Accuracy("current", 0.07, "0", _UNCONFIRMED, ("50",)),
    Accuracy("inverse time", 0.07, "16 ms", _UNCONFIRMED, from_fault=True),
    Accuracy("definite time", 0.07, "16 ms", _UNCONFIRMED, ("50", "51"), from_fault=True),
)

REF543_ACCURACY = (
    Accuracy("current", 0.025, "0.0005 pu", _GUIDE, _DEF2_HIGH),
    Accuracy("angle", 0, "2 deg", _GUIDE, _DEF2_HIGH),
    Accuracy("definite time", 0.02, "20 ms", _GUIDE, _DEF2_HIGH, from_fault=True),
    Accuracy("start time", 0, "80 ms", _GUIDE, _DEF2_HIGH),
    Accuracy("start time", 0, "40 ms", _GUIDE, ("59N",)),
    Accuracy("current", 0.025, "0.0005 pu", _UNCONFIRMED, ("67N", "67G")),
    Accuracy("current", 0.025, "0.01 pu", _UNCONFIRMED),
    Accuracy("voltage", 0.025, "0.01 pu", _UNCONFIRMED),
    Accuracy("angle", 0, "2 deg", _UNCONFIRMED),
    Accuracy("inverse time", 0.05, "20 ms", _UNCONFIRMED, from_fault=True),
    Accuracy("definite time", 0.02, "20 ms", _UNCONFIRMED, ("50", "51", "59", "67"), from_fault=True),
    Accuracy("start time", 0, "80 ms", _UNCONFIRMED, ("67N", "67G")),
    Accuracy("start time", 0, "50 ms", _UNCONFIRMED, ("67P",)),
    Accuracy("start time", 0, "40 ms", _UNCONFIRMED, ("50", "51")),
)
