"""Tells a step that a fault adds to the load from one that switching makes. Its thresholds are fitted."""

import numpy as np

from relaysim.records.fault.change import Change, source_angle, unbalance


def has_lost_load(current: Change) -> bool:
    before = np.abs(current.before)
    return bool(((np.abs(current.during) < 0.1 * before) & (before > 0.5 * before.max())).any())


def _has_open_pole(current: Change) -> bool:
    """Whether a phase has lost its load, or has just taken it up."""
    before, during = np.abs(current.before), np.abs(current.during)
    return has_lost_load(current) or bool(before.min() < 0.3 * before.max() < 0.6 * during.min())


def is_new_unbalance(current: Change) -> bool:
    """Whether balanced load has become unbalanced with all poles closed, as under a fault that opposes the load."""
    grown = unbalance(current.during) > 3 * unbalance(current.before)
    return grown and not current.is_balanced and not _has_open_pole(current)


def sheds_load(current: Change, voltage: Change | None) -> bool:
    """Whether the cause lies ahead and gives power back, where a fault would draw it."""
    if voltage is None:
        return False
    power = np.vdot(current.step, voltage.before)
    return 0 < source_angle(current, voltage) < 150 and bool(power.real < -0.5 * abs(power))


def is_fault_ahead(current: Change, voltage: Change) -> bool:
    """Whether the step in current makes the dip, across the source behind the relay. A sag from behind does not."""
    if not 45 < source_angle(current, voltage) < 110 or _has_open_pole(current):
        return False
    if current.is_balanced:
        return voltage.dip > 0.15
    return voltage.dip > 0.03 and is_new_unbalance(current) and not sheds_load(current, voltage)
