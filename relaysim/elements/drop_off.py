"""A definite-time stage whose timer runs on through short gaps in the current, as an intermittent fault has them."""

from relaysim.elements.declaration import extra
from relaysim.elements.detector import Stage, timed_out
from relaysim.elements.level import dropout_ratio
from relaysim.elements.stage import released
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots, real, row, where

DROP_OFF = extra("drop_off", "time", "A definite timer runs on through gaps this long", 0, aliases=("drop_off_time",))


class GappedLevel(Slots):
    stage: Stage
    released: Row[Flag]  # a block resets the timer at once, while a lost direction is only a gap
    count: int
    levels: Row[Real]
    pickup: Real
    dropout: Real
    longest_gap: Real  # in passes
    phases_required: Real
    present: Row[Flag] = row(3)
    gap: Row[Real] = row(3)


def bridge_gaps(block: GappedLevel) -> None:
    stage, timed = block.stage, real(0.0)
    for phase in range(block.count):
        threshold = where(block.present[phase], block.dropout, block.pickup)
        present = block.present[phase] = (block.levels[phase] > threshold) & stage.permit[phase]
        block.gap[phase] = where(present, 0, block.gap[phase] + 1)
        bridged = stage.pickup[phase] & block.released[phase] & (block.gap[phase] <= block.longest_gap)
        stage.passes[phase] = where(bridged | (present & ~stage.hold[0]), stage.passes[phase] + 1, 0)
        stage.pickup[phase] = stage.passes[phase] >= stage.security
        timed = timed + where(present & timed_out(stage, phase), 1, 0)
    for phase in range(block.count):
        stage.operate[phase] = block.present[phase] & timed_out(stage, phase) & (timed >= block.phases_required)


def add_gapped_level(wiring: Wiring, values: Values, stage: Stage, levels: Row[Real], pickup: float) -> None:
    block = wiring.assembly.decide(
        bridge_gaps,
        GappedLevel,
        stage=stage,
        released=released(wiring, values),
        count=len(levels),
        levels=levels,
        pickup=pickup,
        dropout=pickup * dropout_ratio(values),
        longest_gap=wiring.passes(values["drop_off"]),
        phases_required=values.phases_required,
    )
    wiring.publish_detector(values, block, levels=levels, thresholds=block.slot("pickup"))
