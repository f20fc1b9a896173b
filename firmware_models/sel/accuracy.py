"""The accuracy of SEL's relays."""

from relaysim.base.standing import assumed
from relaysim.engine.accuracy import Accuracy

SEL587Z_ACCURACY = (
    Accuracy("voltage", 0.05, "2 V", assumed("none is published"), ("87Z",)),
    Accuracy("inverse time", 0.04, "1.5 cycles", assumed("as the SEL-387E")),
    Accuracy("start time", 0, "1.5 cycles", assumed("none is published"), ("87Z",)),
)
