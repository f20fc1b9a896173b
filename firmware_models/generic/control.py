"""The generic relay's voltage, frequency and breaker control elements."""

from dataclasses import replace

from firmware_models.generic.offers import unlimited
from relaysim.elements.breaker_failure import BREAKER_FAILURE
from relaysim.elements.cold_load import COLD_LOAD
from relaysim.elements.frequency import OVERFREQUENCY, RATE_OF_CHANGE, UNDERFREQUENCY
from relaysim.elements.reclosing import RECLOSING
from relaysim.elements.synchronism import SYNCHRONISM_CHECK
from relaysim.elements.undercurrent import UNDERCURRENT
from relaysim.elements.voltage import NEGATIVE_OVERVOLTAGE, NEUTRAL_OVERVOLTAGE, OVERVOLTAGE, UNDERVOLTAGE

CONTROL_ELEMENTS = (
    *(unlimited(f"27P{stage}", UNDERVOLTAGE) for stage in "1234"),
    *(unlimited(f"59P{stage}", OVERVOLTAGE) for stage in "1234"),
    *(unlimited(f"59N{stage}", NEUTRAL_OVERVOLTAGE) for stage in ("", "2", "3")),
    replace(unlimited("59Q", NEGATIVE_OVERVOLTAGE), label="47"),
    *(unlimited(f"81U{stage}", UNDERFREQUENCY, "hysteresis") for stage in "123456"),
    *(unlimited(f"81O{stage}", OVERFREQUENCY, "hysteresis") for stage in "12345"),
    *(unlimited(f"81R{stage}", RATE_OF_CHANGE) for stage in ("", "2", "3", "4")),
    unlimited("37P", UNDERCURRENT),
    unlimited("25", SYNCHRONISM_CHECK),
    unlimited("cold_load", COLD_LOAD, "open_current"),
    unlimited("50BF", BREAKER_FAILURE, "neutral_pickup"),
    unlimited("79", RECLOSING, "single_pole_dead_time", "open_current"),
)
