"""Underfrequency (81U), overfrequency (81O) and the rate of change of frequency (81R)."""

from functools import partial

from relaysim.elements.declaration import CONTROL, Function, Setting, constant
from relaysim.elements.families import Measurand
from relaysim.elements.level import add_level
from relaysim.elements.logic.gates import Operand, all_of, any_phase_of, none_of
from relaysim.elements.stage import DELAY, DELAY_ALLOWANCE, definite_delay, new_stage, security
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row, Slots, maximum
from relaysim.measurement.frequency_meter import FrequencyMeter, frequency_meter

_LEAST_VOLTAGE = 0.05  # per unit of the positive sequence
_TRENDS = {"falling": (1, 0), "rising": (0, 1), "either": (1, 1)}
_SHARED = (
    DELAY,
    Setting("minimum_voltage", "voltage", "VA must be above this", "0.5 pu", aliases=("minimum_operating_voltage",)),
    Setting("minimum_current", "current", "Some phase must carry more", 0, aliases=("minimum_operating_current",)),
    *CONTROL,
    security(1),
    DELAY_ALLOWANCE,
)


class Trend(Slots):
    rate: Row[Real]
    falling: Real  # 1 if that way counts, and else 0
    rising: Real
    level: Real


def take_trend(block: Trend) -> None:
    block.level = maximum(-block.rate[0] * block.falling, block.rate[0] * block.rising)


def _meter(wiring: Wiring) -> FrequencyMeter:
    wiring.voltages()
    floor = _LEAST_VOLTAGE * wiring.nominal_voltage()
    return frequency_meter(wiring.front, wiring.three("V"), wiring.voltage_filter, floor)


def _add_stage(
    wiring: Wiring, values: Values, level: Row[Real], valid: Operand, permits: dict[str, Operand], dropout: float
) -> None:
    """`permits` has an operand for each of the element's own supervising keys."""
    permits["minimum_voltage"] = exceeds(
        wiring, wiring.magnitudes(wiring.three("V")).part(0), values["minimum_voltage"]
    )
    if values["minimum_current"]:
        flowing = exceeds(wiring, wiring.magnitudes(wiring.three("I")), values["minimum_current"])
        permits["minimum_current"] = any_phase_of(wiring, [flowing])
    wiring.show(f"{values.name}.level", level)
    permit = all_of(wiring, [valid, *permits.values()])
    stage = new_stage(wiring, values, ("",), delay=definite_delay(values), permit=permit)
    add_level(wiring, values, stage, level, dropout, permits=tuple(permits.items()))


def _build(wiring: Wiring, values: Values) -> None:
    meter, nominal = _meter(wiring), wiring.sampling.frequency
    if abs(values["pickup"] - nominal) >= nominal / 2:
        raise values.error(
            f"pickup is out of reach: the frequency is measured from {nominal / 2:g} to {1.5 * nominal:g} Hz."
        )
    dropout = values["pickup"] - values.function.sense * values["hysteresis"]
    _add_stage(wiring, values, meter.slot("hertz"), meter.hertz_valid, {}, dropout)


def _build_rate(wiring: Wiring, values: Values) -> None:
    meter, (falling, rising) = _meter(wiring), _TRENDS[values["trend"]]
    trend = wiring.assembly.measure(take_trend, Trend, rate=meter.slot("rate"), falling=falling, rising=rising)
    permits = {}
    wiring.show(f"{values.name}.frequency", meter.slot("hertz"))
    if values["below"] is not None:
        permits["below"] = none_of(wiring, [exceeds(wiring, meter.slot("hertz"), values["below"])])
    if values["above"] is not None:
        permits["above"] = exceeds(wiring, meter.slot("hertz"), values["above"])
    _add_stage(wiring, values, trend.slot("level"), meter.rate_valid, permits, values["pickup"] * values["dropout"])


_LEVEL = (
    Setting("pickup", "frequency", "Frequency at which it picks up", positive=True),
    *_SHARED,
    constant("hysteresis", "frequency", "From the pickup to the dropout", "0.03 Hz"),
)
_function = partial(Function, locks_out=True, supervision=("minimum_voltage", "minimum_current"), start_time="8 cycles")
_HERTZ = Measurand("", quantity="frequency")

UNDERFREQUENCY = _function("Underfrequency", _LEVEL, _build, family="underfrequency", measures=_HERTZ, sense=-1)
OVERFREQUENCY = _function("Overfrequency", _LEVEL, _build, family="overfrequency", measures=_HERTZ)
RATE_OF_CHANGE = _function(
    "Rate of change of frequency",
    (
        Setting("pickup", "slew", "Rate at which it picks up", positive=True, aliases=("rate",)),
        Setting(
            "trend",
            "choice",
            "Which way the frequency must move",
            "falling",
            tuple(_TRENDS),
            synonyms={"decreasing": "falling", "increasing": "rising", "bidirectional": "either"},
        ),
        Setting("below", "frequency", "It runs only under this frequency", None, external=True),
        Setting("above", "frequency", "It runs only above this frequency", None, external=True),
        *_SHARED,
        constant("dropout", "number", "Dropout rate over pickup rate", 0.96, positive=True),
    ),
    _build_rate,
    family="rate of change of frequency",
    measures=Measurand("", quantity="slew"),
)
