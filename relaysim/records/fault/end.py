"""Finds when a fault ends, on the grid of `signals`."""

import numpy as np

from relaysim.records.cycles import Floats
from relaysim.records.fault.change import Change
from relaysim.records.fault.interruption import interruption
from relaysim.records.fault.signals import CYCLE, cycle_sizes, phasors


def current_end(samples: Floats, onset: int, current: Change) -> int | None:
    """The sample at which the last faulted phase falls back to its load or to nothing."""
    faulted = np.abs(current.step) > 0.6 * current.size
    if not faulted.any():
        return None
    load = np.abs(current.before)[faulted]
    span = np.maximum(np.abs(current.during)[faulted] - load, 0.25 * current.size)
    excess = ((cycle_sizes(samples, onset)[:, faulted] - load) / span).max(axis=1)
    # A generator's fault current also decays, but slowly; an interruption is sudden, even if it leaves a tail.
    sudden = np.concatenate([[False, False], excess[2:] < 0.3 * excess[:-2]])[: len(excess)]
    quiet = np.flatnonzero((excess < 0.06) | (sudden & (excess < 0.2)))
    if not len(quiet := quiet[quiet > 0]):
        return None
    after = onset + int(quiet[0]) * CYCLE
    # It is fault current for as long as its slope is far from that of the quiet cycle that follows.
    slopes = np.diff(samples[after - 2 * CYCLE : after + 2 * CYCLE, faulted], axis=0)
    settled = slopes[-CYCLE:][(np.arange(len(slopes)) - len(slopes)) % CYCLE]
    moving = np.abs(slopes - settled).max(axis=1)
    return after - 2 * CYCLE + int(np.flatnonzero(moving >= 0.3 * np.quantile(moving, 0.9))[-1]) + 1


def unbalance_end(samples: Floats, began: int, onset: int, current: Change) -> int | None:
    """The end of a fault that hardly raises the current: its unbalance goes, or a faulted pole opens.

    `began` is the onset of its first stage.
    """
    # Load cancels out of the residual, and out of the negative sequence that a third of a cycle's delays give.
    first = began - 2 * CYCLE
    near, onset = samples[first:], onset - first
    if current.residual_share > 0.5:
        rest = near.sum(axis=1, keepdims=True)
    else:
        at = np.arange(len(near))
        a, b, c = near.T if (current.before[0] * current.before[1].conj()).imag > 0 else near.T[[0, 2, 1]]
        rest = (a + np.interp(at - CYCLE / 3, at, b) + np.interp(at - 2 * CYCLE / 3, at, c))[:, None]
    change = Change(phasors(rest, 2 * CYCLE - CYCLE // 8), phasors(rest, min(onset + 3 * CYCLE // 2, len(rest))))
    faulted = np.abs(current.step) > 0.6 * current.size
    ends = current_end(rest, onset, change), poles_open(near[:, faulted], onset)
    return min((first + end for end in ends if end is not None), default=None)


def poles_open(samples: Floats, onset: int) -> int | None:
    """The sample by which the current has stopped in every one of these phases."""
    stops = [interruption(phase, onset + CYCLE) for phase in samples.T]
    return max(filter(None, stops)) if stops and all(stops) else None


def voltage_return(samples: Floats, onset: int, normal: float) -> int | None:
    """The first sample of the first whole cycle in which all three voltages are `normal` again."""
    healthy = np.flatnonzero((np.abs(cycle_sizes(samples, onset)[1:] - normal) < 0.12 * normal).all(axis=1))
    return onset + (int(healthy[0]) + 1) * CYCLE if len(healthy) else None
