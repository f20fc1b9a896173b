"""Finds where one current stops. Every threshold is assumed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relaysim.records.cycles import Floats
from relaysim.records.fault.signals import CYCLE

_OF_PEAK = 0.05
_OF_LOAD = 0.3  # a current that falls back to its load was interrupted by some other breaker
_NOISE = 0.003  # of the peak
_SUDDEN = 2.5  # times as much just before: a current that fades away was not interrupted


def interruption(samples: Floats, first: int) -> int | None:
    """The sample, from `first` on, at which a current of `CYCLE` samples a cycle stops for two cycles or to the end."""
    # Slopes are blind to the tail that a CT leaves after an offset current.
    slopes = np.diff(samples)
    turned = slopes * np.exp(-2j * np.pi * np.arange(len(slopes)) / CYCLE)
    sums = np.concatenate([[0], np.cumsum(turned)])
    levels = np.abs(sums[CYCLE:] - sums[:-CYCLE])  # of the cycle that starts at each sample
    if first >= len(levels):
        return None
    peak, load = levels.max(), levels[0]
    dead = max(min(_OF_PEAK * peak, _OF_LOAD * load), _NOISE * peak) if load > _NOISE * peak else _OF_PEAK * peak / 5
    earlier = levels[np.maximum(np.arange(len(levels)) - 2 * CYCLE, 0)]
    earlier = np.maximum(earlier, levels[np.maximum(np.arange(len(levels)) - CYCLE, 0)])
    # One cycle alone can sum to nothing where a current reverses.
    later = sliding_window_view(np.pad(levels, (0, CYCLE), "edge"), CYCLE + 1).max(axis=1)
    for quiet in np.flatnonzero(np.diff(((later < dead) & (earlier > _SUDDEN * dead)).astype(int)) > 0) + 1:
        begin = max(int(quiet) - 2 * CYCLE, 0)
        moving = np.abs(slopes[begin : quiet + CYCLE // 2])
        stop = begin + int(np.flatnonzero(moving >= 0.25 * np.quantile(moving, 0.9))[-1]) + 1
        if stop >= first:
            return int(stop)
    return None
