"""How far a real relay may be from its settings. Test plans take their tolerances from here."""

from dataclasses import dataclass
from typing import Literal

from relaysim.base.standing import Basis, assumed

Quantity = Literal[
    "current",
    "voltage",
    "frequency",
    "angle",
    "reach",
    "differential",
    "harmonic",
    "inverse time",
    "definite time",
    "start time",  # the longest from a fault until an undelayed element's contact has closed
]


@dataclass(frozen=True)
class Accuracy:
    """Plus or minus `share` of the value, or `floor` if that is more. Amounts are written as in a settings file."""

    quantity: Quantity
    share: float
    floor: str
    basis: Basis
    elements: tuple[str, ...] = ("",)  # it holds for the tables whose names start so
    above: str = "0"  # and for values over this
    from_fault: bool = False  # of a time: it covers the start time, which is otherwise allowed on top


USUAL = assumed("usual for a numerical relay")

# After a model's own. Each function declares its usual start time.
USUAL_ACCURACY = (
    Accuracy("current", 0.05, "0.01 pu", USUAL),
    Accuracy("voltage", 0.03, "0.5 V", USUAL),
    Accuracy("frequency", 0, "0.05 Hz", USUAL),
    Accuracy("angle", 0, "3 deg", USUAL),
    Accuracy("reach", 0.05, "0.01 ohm", USUAL),
    Accuracy("differential", 0.05, "0.02 pu", USUAL),
    Accuracy("harmonic", 0.1, "1 %", USUAL),
    Accuracy("inverse time", 0.05, "30 ms", USUAL),
    Accuracy("definite time", 0.02, "20 ms", USUAL),
)
