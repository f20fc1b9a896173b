"""Finds where a fault spreads to another phase or to ground. Every threshold here is assumed."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from relaysim.records.cycles import Floats, Phasors
from relaysim.records.fault.evidence import Disturbance
from relaysim.records.fault.sequence import UNCERTAIN
from relaysim.records.fault.signals import CYCLE, Signals, phasor_track

_STEP = CYCLE // 4
AHEAD = 6  # steps to a window that lies wholly after a change
_LONGEST = 600 * CYCLE  # of a fault that is searched
MOST_TRIES = 40


def next_stage(signals: Signals, stage: Disturbance) -> Disturbance | None:
    """The fault that this one becomes before it ends, if any."""
    # The first stage's phases may go quiet first, but not before the second has begun.
    ends = window_ends(signals, stage, 2 * CYCLE)
    if len(ends) <= AHEAD:
        return None
    joins = np.zeros((len(ends) - AHEAD, 4), dtype=bool)  # A, B, C and ground
    if signals.voltages is not None:
        joins |= _voltage_joins(phasor_track(signals.voltages, ends))
    if signals.currents is not None:
        track = phasor_track(signals.currents, ends)
        flows = np.abs(track).max(axis=1, keepdims=True)
        # The voltages of a line that is being switched off fall too.
        joins = (joins & (flows[AHEAD:] > 0.6 * flows[:-AHEAD])) | _current_joins(track)

    for at in np.flatnonzero(joins.any(axis=1))[:MOST_TRIES]:
        old = stage.type_at(ends[at])
        joining = {part for part, joined in zip("ABCG", joins[at], strict=True) if joined} - set(old)
        # The current of a CT that comes out of saturation grows too, but the voltages showed that phase all along.
        joining -= stage.dips_at(ends[at])
        if old in (UNCERTAIN, "ABC") or not joining or not _spreads(old, stage.type_at(ends[at + AHEAD]), joining):
            continue
        onset = instant([signals.currents, signals.voltages], ends[at] - _STEP, ends[at + AHEAD])
        later = Disturbance(signals, onset, stage.began)
        if not stage.onset + CYCLE < onset < (stage.end or ends.stop - 1):
            continue
        # Poles that open in turn give any pattern for a moment, so the new type must last.
        old, early = stage.fault_type(onset), later.type_at(min(onset + 9 * CYCLE // 8, len(signals)))
        if all(_spreads(old, new, joining - set(old)) for new in (early, later.fault_type(later.end))):
            return later
    return None


def window_ends(signals: Signals, stage: Disturbance, beyond: int) -> range:
    """Of the one-cycle windows in which to search a fault, up to `beyond` samples after its end."""
    last = min((stage.end or len(signals)) + beyond, stage.onset + _LONGEST, len(signals))
    return range(stage.onset + CYCLE + 1, last + 1, _STEP)


def _spreads(old: str, new: str, joining: set[str]) -> bool:
    if UNCERTAIN in (old, new):
        return False
    return set(old.removesuffix("G")) <= set(new) and bool(joining & set(new))


def _with_residual(track: Phasors) -> tuple[Floats, Floats]:
    """The sizes of the phases and of their sum in each window, and in the one that is `AHEAD` of it."""
    sizes = np.abs(np.column_stack([track, track.sum(axis=1)]))
    return sizes[:-AHEAD], sizes[AHEAD:]


def _current_joins(track: Phasors) -> NDArray[np.bool_]:
    now, later = _with_residual(track)
    shares = np.array([0.25, 0.25, 0.25, 0.1])
    least: Floats = np.maximum(0.3 * now, shares * later[:, :3].max(axis=1, keepdims=True))
    return later - now > least


def _voltage_joins(track: Phasors) -> NDArray[np.bool_]:
    now, later = _with_residual(track)
    least: Floats = 0.15 * now[:, :3].max(axis=1, keepdims=True)
    return (now - later) * [1, 1, 1, -1] > least


def instant(waves: Iterable[Floats | None], first: int, stop: int) -> int:
    """Where the slopes first differ much from those half a cycle earlier, which a steady fault's mirror."""
    half, departure = CYCLE // 2, np.zeros(stop - first)
    for samples in waves:
        if samples is not None:
            slopes = np.diff(samples[first - half - 1 : stop], axis=0)
            departure += np.abs(slopes[half:] + slopes[:-half]).max(axis=1) / max(np.abs(slopes).max(), 1e-12)
    return first + int((departure > 0.3 * departure.max()).argmax())
