"""The accuracy that GE states."""

from relaysim.base.standing import assumed, published
from relaysim.engine.accuracy import Accuracy

_L90, _D60, _750 = published("GE L90 manual"), published("GE D60 manual"), published("GE 750 manual")

UR_ACCURACY = (
    Accuracy("current", 0.015, "0", _L90, above="2 pu"),
    Accuracy("current", 0.005, "0.004 pu", _L90),
    Accuracy("angle", 0, "2 deg", _L90, ("67P", "50P", "51P")),
    Accuracy("reach", 0.05, "0", _L90),
    Accuracy("differential", 0.03, "0", _L90, ("87L",)),
    Accuracy("inverse time", 0.035, "0.5 cycles", _L90),
    Accuracy("definite time", 0.03, "4 ms", _L90, ("21",)),
    Accuracy("definite time", 0.03, "0.25 cycles", _D60),
    Accuracy("start time", 0, "2 cycles", assumed("GE gives under 20 ms at 3 x pickup, with no contact"), ("50", "51")),
)

SR750_ACCURACY = (
    Accuracy("angle", 0, "2 deg", _750, ("67G", "50G", "51G")),
    Accuracy("frequency", 0, "0.02 Hz", _750, ("81U",)),
    Accuracy("inverse time", 0.03, "20 ms", _750, from_fault=True),
    Accuracy("definite time", 0, "100 ms", _750, ("27", "59")),
    Accuracy("definite time", 0, "25 ms", _750, ("81U",)),
    Accuracy("definite time", 0, "20 ms", _750, ("50",)),
    Accuracy("start time", 0, "50 ms", _750, ("50",)),
)
