"""A level detector with a dropout ratio and a definite time: the step of every element that has just a threshold."""

from typing import Any

from relaysim.elements.declaration import Setting, constant
from relaysim.elements.detector import Stage, at_rest, pick_up, timed_out
from relaysim.elements.values import PHASE_COUNTS, Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row, Slots, real, where

DROPOUT = constant("dropout", "number", "Dropout level over pickup level", 0.95, positive=True)

PHASES_REQUIRED = Setting(
    "phases",
    "choice",
    "Phases that must have timed out",
    "any one",
    tuple(PHASE_COUNTS),
    aliases=("phases_required",),
    synonyms={"1": "any one", "2": "any two", "3": "all three", "any three": "all three"},
)


class Level(Slots):
    stage: Stage
    count: int
    levels: Row[Real]
    sense: float  # 1 picks up above the threshold and -1 below
    pickup: Real
    dropout: Real
    phases_required: Real


def detect_level(block: Level) -> None:
    stage, timed, resting = block.stage, real(0.0), True
    for phase in range(block.count):
        threshold = where(stage.pickup[phase], block.dropout, block.pickup)
        beyond = (block.levels[phase] - threshold) * block.sense > 0
        if not at_rest(stage, phase, beyond):
            pick_up(stage, phase, beyond)
            timed, resting = timed + where(timed_out(stage, phase), 1, 0), False
    if resting:
        return
    for phase in range(block.count):
        stage.operate[phase] = timed_out(stage, phase) & (timed >= block.phases_required)


def dropout_ratio(values: Values) -> float:
    if values["dropout"] > 1:
        raise values.error('dropout is above 1. Write a ratio such as 0.97, or "97 %".')
    return float(values["dropout"])


def add_level(
    wiring: Wiring,
    values: Values,
    stage: Stage,
    levels: Row[Real],
    dropout: float,
    pickup: float | None = None,
    **parts: Any,
) -> None:
    block = wiring.assembly.decide(
        detect_level,
        Level,
        stage=stage,
        count=len(levels),
        levels=levels,
        sense=values.function.sense,
        pickup=values["pickup"] if pickup is None else pickup,
        dropout=dropout,
        phases_required=values.phases_required,
    )
    wiring.publish_detector(values, block, levels=levels, thresholds=block.slot("pickup"), **parts)
