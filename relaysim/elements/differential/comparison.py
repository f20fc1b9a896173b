"""The last step of a differential element: its differential quantity against a threshold that may move."""

from relaysim.elements.detector import Condition, Stage, pick_up, timed_out
from relaysim.elements.families import Measurand
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots, where

PHASE_DIFFERENTIAL = Measurand("P", quantity="differential current")


class Comparison(Slots):
    stage: Stage
    count: int
    differential: Row[Real]
    threshold: Row[Real]
    dropout: Real  # as a share of the threshold
    restrained: Row[Flag]
    inside: Row[Flag]  # the operate region
    held: Row[Flag]  # inside it, but restrained or blocked


def compare(block: Comparison) -> None:
    stage = block.stage
    for phase in range(block.count):
        inside = block.differential[phase] > block.threshold[phase] * where(stage.pickup[phase], block.dropout, 1)
        block.inside[phase] = inside
        block.held[phase] = inside & (block.restrained[phase] | ~stage.permit[phase])
        pick_up(stage, phase, inside & ~block.restrained[phase])
        stage.operate[phase] = timed_out(stage, phase)


def add_comparison(
    wiring: Wiring,
    values: Values,
    stage: Stage,
    differential: Row[Real],
    threshold: Row[Real],
    *,
    dropout: float = 1.0,
    restrained: Row[Flag] | None = None,
    reasons: tuple[Condition, ...] = (),
) -> None:
    """`reasons` are the conditions whose failure sets `restrained`."""
    phases = wiring.phases if len(differential) == 3 else ("",)
    wiring.show(f"{values.name}.differential", differential, phases)
    wiring.show(f"{values.name}.threshold", threshold, phases)
    block = wiring.assembly.decide(
        compare,
        Comparison,
        stage=stage,
        count=len(phases),
        differential=differential,
        threshold=threshold,
        dropout=dropout,
        restrained=restrained or wiring.never,
        inside=wiring.publish(f"{values.name}.inside", phases),
        held=wiring.publish(f"{values.name}.held", phases),
    )
    wiring.publish_detector(values, block, levels=differential, thresholds=threshold, restraints=reasons)
