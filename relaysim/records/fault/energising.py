"""Knows a transformer's inrush and a motor's start, which draw large currents. Every threshold here is assumed."""

import numpy as np

from relaysim.records.cycles import Floats
from relaysim.records.fault.change import Change, largest
from relaysim.records.fault.signals import CYCLE, cycle_sizes, phasors

DEAD = 0.05  # of the later level
_INRUSH_SECOND_HARMONIC = 0.12
_BOTH_WAYS = 0.55  # the smaller peak over the larger


def is_inrush(samples: Floats, onset: int, end: int, current: Change, voltage: Change | None) -> bool:
    """Much second harmonic, cycle after cycle, under a voltage that holds. A saturated CT recovers sooner.

    `samples` stop where the current does, since its interruption gives harmonics too.
    """
    if voltage and voltage.lowest < 0.75:
        return False
    # Inrush flows one way. A fault current behind a saturated CT still swings both ways.
    cycle = samples[end - CYCLE // 2 : end + CYCLE // 2]
    smaller, larger = np.sort([cycle.max(axis=0), -cycle.min(axis=0)], axis=0)
    if (smaller > _BOTH_WAYS * larger)[larger > 0.5 * larger.max()].all():
        return False
    shares: list[float] = []
    for at in range(end, min(onset + 7 * CYCLE, len(samples) + 1), CYCLE // 2):
        step = phasors(samples, at) - current.before
        if len(shares) > 1 and largest(step) > 2 * current.size:
            break  # inrush only decays, so this is a new event
        if largest(step) > 0.2 * current.size:
            second = phasors(samples, at, 2) - phasors(samples, onset - CYCLE // 8, 2)
            shares.append(float(np.linalg.norm(second) / np.linalg.norm(step)))
    return bool(shares) and float(np.quantile(shares, 0.2)) > _INRUSH_SECOND_HARMONIC


def is_motor_start(samples: Floats, onset: int, current: Change, voltage: Change | None) -> bool:
    """A long balanced current that sags as the rotor gathers speed, or that settles to a running load."""
    if voltage and voltage.lowest < 0.55:
        return False
    sizes = cycle_sizes(samples, onset).max(axis=1)
    if len(sizes) < 12 or sizes[1:12].min() < 0.5 * sizes[1:12].max():
        return False
    if not Change(current.before, phasors(samples, onset + 11 * CYCLE)).is_balanced:
        return False
    start = sizes[8]
    length = int(np.append(sizes[8:] < 0.5 * start, True).argmax()) + 8
    from_rest = largest(current.before) < DEAD * start
    if length == len(sizes) or sizes[-1] < DEAD * start:
        # The last two cycles are left out: poles that part in turn can raise the current in the others.
        return from_rest and length > 25 and bool(sizes[length - 3] < 0.98 * sizes[8 : length - 2].max())
    if not from_rest and (sizes[length : length + 30] > 0.8 * start).sum() > 8:
        return False  # it swells again, as machines that swing during a fault make it do
    # A breaker ends a fault within a cycle or two; a motor's current falls over several.
    falls = -np.diff(sizes[length - 4 : length + 2]) > 0.04 * start  # two breakers in turn make at most four
    return from_rest or bool(sizes[length - 4] < 0.85 * start or falls.sum() == 5)
