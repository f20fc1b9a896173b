"""Ground faults on an ungrounded feeder (50IG): the higher 3V0 is, the less of the capacitive 3I0 is needed."""

from dataclasses import replace
from typing import Any

from relaysim.base.units import Ratings
from relaysim.elements.currents import SENSITIVE
from relaysim.elements.declaration import CONTROL, Function, Setting, extra
from relaysim.elements.detector import Phrase, Stage, pick_up, timed_out, unless
from relaysim.elements.direction import direction_of
from relaysim.elements.level import DROPOUT, dropout_ratio
from relaysim.elements.overcurrent_stage import DIRECTION
from relaysim.elements.stage import DELAY, new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots, kernel, maximum, minimum, row, where


class IsolatedGround(Slots):
    stage: Stage
    levels: Row[Real]  # 3I0
    voltage: Row[Real]  # 3V0
    low_voltage: Real
    high_voltage: Real
    low_current: Real
    high_current: Real
    dropout: Real
    pickups: Row[Real] = row(1)  # the current that is needed at this voltage
    undervoltage: Flag


@kernel
def current_needed(block: IsolatedGround, voltage: Real) -> Real:
    """A straight line from the high current at the low voltage to the low current at the high voltage."""
    share = (voltage - block.low_voltage) / maximum(block.high_voltage - block.low_voltage, 1e-9)
    return block.high_current + (block.low_current - block.high_current) * minimum(maximum(share, 0), 1)


def detect_isolated_ground(block: IsolatedGround) -> None:
    stage = block.stage
    ratio = where(stage.pickup[0], block.dropout, 1)
    block.pickups[0] = current_needed(block, block.voltage[0])
    block.undervoltage = block.voltage[0] < block.low_voltage * ratio
    pick_up(stage, 0, (block.levels[0] > block.pickups[0] * ratio) & ~block.undervoltage)
    stage.operate[0] = timed_out(stage, 0)


def _derive(values: Values, _: Ratings) -> dict[str, Any]:
    for quantity in ("voltage", "current"):
        if values[f"low_{quantity}"] > values[f"high_{quantity}"]:
            raise values.error(f"low_{quantity} is above high_{quantity}. Swap them.")
    return {"pickup": values["low_current"]}


def _build(wiring: Wiring, values: Values) -> None:
    wiring.require_wye()
    levels, voltage = wiring.magnitudes(("ISG",)), wiring.front.magnitudes(wiring.sequence("V").slot("zero"), 3)
    permit = None if values["direction"] == "none" else getattr(direction_of(wiring, SENSITIVE), values["direction"])
    block = wiring.assembly.decide(
        detect_isolated_ground,
        IsolatedGround,
        stage=new_stage(wiring, values, ("",), delay=values["delay"], permit=permit),
        levels=levels,
        voltage=voltage,
        dropout=dropout_ratio(values),
        **{key: values[key] for key in ("low_voltage", "high_voltage", "low_current", "high_current")},
    )
    for name, signal in (("level", levels), ("voltage", voltage), ("threshold", block.pickups)):
        wiring.show(f"{values.name}.{name}", signal)
    wiring.publish_detector(
        values,
        block,
        levels=levels,
        thresholds=block.pickups,
        bias=Phrase("at a 3V0 of {}", voltage, "V"),
        restraints=(
            unless(
                "undervoltage", block.slot("undervoltage"), Phrase("a 3V0 under its {}", block.slot("low_voltage"), "V")
            ),
        ),
    )


ISOLATED_GROUND = Function(
    "Ground fault on an ungrounded feeder",
    (
        Setting("low_voltage", "voltage", "The least 3V0", positive=True, aliases=("vl", "vl_level")),
        Setting("high_voltage", "voltage", "From this 3V0 on, low_current is enough", aliases=("vh", "vh_level")),
        Setting("low_current", "current", "The least current on ISG", positive=True, aliases=("il", "il_level")),
        Setting("high_current", "current", "What is needed at low_voltage", aliases=("ih", "ih_level")),
        extra("pickup", "current", "The least current that can operate it"),
        DELAY,
        replace(DIRECTION, meaning="Which faults it sees; [67SG] sets the directional unit"),
        *CONTROL,
        DROPOUT,
        security(2),
    ),
    _build,
    SENSITIVE.ct,
    derive=_derive,
    family="isolated ground",
    measures=SENSITIVE,
)
