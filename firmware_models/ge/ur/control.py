"""The UR's voltage, frequency and breaker control elements."""

from firmware_models.ge.ur.platform import L90_MANUAL, L90_SHEET, UR_MANUAL
from relaysim.base.standing import assumed, published
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.declaration import Element, Offer, fixed, lacking, span
from relaysim.elements.frequency import OVERFREQUENCY, RATE_OF_CHANGE, UNDERFREQUENCY
from relaysim.elements.reclosing import RECLOSING, at_most
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.voltage import NEGATIVE_OVERVOLTAGE, NEUTRAL_OVERVOLTAGE, OVERVOLTAGE, UNDERVOLTAGE

_DELAY = span(0, 600, 0.01, "s", UR_MANUAL)
_TIMER = span(0, 65.535, 0.001, "s", assumed())
_DEAD_TIME = span(0, 655.35, 0.01, "s", assumed())
_DROPOUT = fixed("97.5 %", published("GE manuals of other UR relays: 97 to 98 %"))
_OVERVOLTAGE: dict[str, Offer] = {"pickup": span(0, 3, 0.001, "pu", UR_MANUAL), "delay": _DELAY, "dropout": _DROPOUT}
_UNDERVOLTAGE: dict[str, Offer] = {
    "pickup": span(0, 3, 0.001, "pu", UR_MANUAL),
    "delay": span(0, 600, 0.01, "s", L90_MANUAL),
    "phases": lacking("any one"),
    "minimum_voltage": span(0, 3, 0.001, "pu", assumed(), default="0.1 pu", default_basis=L90_SHEET),
    "dropout": fixed("102.5 %", published("GE L90 manual: 102 to 103 %")),
}
_FREQUENCY: dict[str, Offer] = {
    "pickup": span(20, 65, 0.01, "Hz", assumed("only later firmware has frequency elements")),
    "delay": _TIMER,
    "minimum_voltage": span(0.1, 1.25, 0.01, "pu", assumed(), default="0.1 pu"),
    "minimum_current": lacking(0),
}
_RATE = _FREQUENCY | {
    "pickup": span(0.1, 15, 0.01, "Hz/s", assumed("only later firmware has frequency elements")),
    "minimum_current": span(0, 30, 0.001, "pu", assumed()),
}
_SUPERVISION = span(0.001, 30, 0.001, "pu", assumed())

CONTROL: tuple[Element, ...] = (
    *(Element(f"27P{stage}", UNDERVOLTAGE, f"PHASE UV{stage}", _UNDERVOLTAGE) for stage in "12"),
    Element("59P1", OVERVOLTAGE, "PHASE OV1", _OVERVOLTAGE | {"phases": lacking("any one")}),
    *(
        Element(f"59N{stage.strip('1')}", NEUTRAL_OVERVOLTAGE, f"NEUTRAL OV{stage}", _OVERVOLTAGE)
        for stage in ("1", "2", "3")
    ),
    Element(
        "59Q", NEGATIVE_OVERVOLTAGE, "NEG SEQ OV1", _OVERVOLTAGE | {"pickup": span(0, 1.25, 0.001, "pu", assumed())}
    ),
    *(Element(f"81U{stage}", UNDERFREQUENCY, f"UNDERFREQ {stage}", _FREQUENCY) for stage in "123456"),
    *(Element(f"81O{stage}", OVERFREQUENCY, f"OVERFREQ {stage}", _FREQUENCY) for stage in "1234"),
    *(Element(f"81R{stage.strip('1')}", RATE_OF_CHANGE, f"FREQ RATE {stage}", _RATE) for stage in "1234"),
    Element(
        "25",
        SYNCHRONISM_CHECK,
        "SYNCHK1",
        {
            "angle": span(0, 100, 1, "deg", assumed(), default=30),
            "slip": span(0, 2, 0.01, "Hz", assumed(), default=1),
            "live_voltage": span(0, 1.25, 0.01, "pu", assumed()),
            "dead_voltage": span(0, 1.25, 0.01, "pu", assumed()),
        },
    ),
    Element(
        "50BF",
        BREAKER_FAILURE,
        "BF1",
        {
            "pickup": _SUPERVISION,
            "neutral_pickup": _SUPERVISION,
            "delay": _TIMER,
            "retrip_delay": _TIMER,
            "seal_in": {"default": True, "default_basis": L90_SHEET},
            "dropout": fixed("97.5 %", assumed("as its overcurrent elements")),
        },
    ),
    Element(
        "79",
        RECLOSING,
        "AUTORECLOSE",
        {
            **{f"dead_time{shot}": _DEAD_TIME for shot in "1234"},
            **at_most(4),
            "single_pole_dead_time": _DEAD_TIME,
            "reset_time": span(0, 655.35, 0.01, "s", assumed(), default=60),
        },
    ),
)
