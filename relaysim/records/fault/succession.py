"""Finds a fault that takes over from another, with no quiet cycle between them. Every threshold here is assumed."""

import numpy as np

from relaysim.records.fault.evidence import Disturbance
from relaysim.records.fault.evolution import AHEAD, MOST_TRIES, instant, window_ends
from relaysim.records.fault.sequence import UNCERTAIN
from relaysim.records.fault.signals import CYCLE, Signals, phasor_track

_GROWTH = 1.5
_VOLTAGE_FALL = 0.02  # of the highest phase


def next_fault(signals: Signals, stage: Disturbance) -> Disturbance | None:
    """A fault that begins as this one ends, or within two cycles. Its step is measured from the load before both."""
    ends = window_ends(signals, stage, 4 * CYCLE)
    if signals.currents is None or len(ends) <= AHEAD:
        return None
    flows = np.abs(phasor_track(signals.currents, ends))
    now, later = flows[:-AHEAD], flows[AHEAD:]
    grows = (later > _GROWTH * now) & (later > 0.6 * later.max(axis=1, keepdims=True))
    if signals.voltages is not None:
        # A CT that comes out of saturation, or a breaker that opens elsewhere, pulls no voltage down.
        volts = np.abs(phasor_track(signals.voltages, ends))
        grows &= volts[:-AHEAD] - volts[AHEAD:] > _VOLTAGE_FALL * volts[:-AHEAD].max(axis=1, keepdims=True)

    tried = set()
    for at in np.flatnonzero(grows.any(axis=1))[:MOST_TRIES]:
        onset = instant([signals.currents[:, grows[at]]], ends[at] - ends.step, ends[at + AHEAD])
        if onset in tried or not stage.onset + CYCLE < onset < (stage.end or len(signals)) + 2 * CYCLE:
            continue
        tried.add(onset)
        second = Disturbance(signals, onset, stage.began)
        grown = {phase for phase, grew in zip("ABC", grows[at], strict=True) if grew}
        if _takes_over(signals, stage, second, grown):
            return second
    return None


def _takes_over(signals: Signals, first: Disturbance, second: Disturbance, grown: set[str]) -> bool:
    # Poles that open in turn give any pattern for a moment, so the new type must last.
    early, late = second.onset + 5 * CYCLE // 4, second.onset + 9 * CYCLE // 4
    if late > len(signals):
        return False
    new = second.type_at(late)
    if new == UNCERTAIN or new != second.type_at(early) or not grown & set(new):
        return False
    old = first.fault_type(min(first.end or second.onset, second.onset))
    has_gone = first.end is not None and first.end <= second.onset + CYCLE // 4
    loses_a_phase = old != UNCERTAIN and not set(old.removesuffix("G")) <= set(new)
    if signals.voltages is None and not grown - set(old):
        return False  # by currents alone it cannot be told from a CT's recovery
    return (has_gone or loses_a_phase) and second.is_fault()
