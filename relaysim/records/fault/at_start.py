"""Recognises a fault that is already there at a record's first sample. Every threshold here is assumed."""

import numpy as np

from relaysim.base.fault_types import TO_GROUND, FaultType
from relaysim.records.cycles import Floats, Phasors
from relaysim.records.fault.change import Change, healthy_set, largest
from relaysim.records.fault.end import current_end, voltage_return
from relaysim.records.fault.naming import type_of_unbalance
from relaysim.records.fault.signals import CYCLE, LEAD, Signals, cycle_sizes, phasors

_COLLAPSED_VOLTS = 42.0  # secondary; the lowest usual rating is 57.7 V
_Found = tuple[FaultType, int | None] | None


def fault_at_start(signals: Signals) -> _Found:
    """The type of such a fault, and the sample at which it ends."""
    least = 0.1 * max(signals.peak_current, signals.rated_current or 0)
    current, end = None, None
    if signals.currents is not None and largest(first := phasors(signals.currents, LEAD)) > least:
        current, end = first, current_end(signals.currents, LEAD, Change(np.zeros_like(first), first))
    if signals.voltages is not None and largest(phasors(signals.voltages, LEAD)) > 0.1 * signals.peak_voltage:
        return _by_voltages(signals, signals.voltages, current, end)
    return None if current is None else _by_currents(signals, current, end)


def _by_voltages(signals: Signals, samples: Floats, current: Phasors | None, end: int | None) -> _Found:
    first = phasors(samples, LEAD)
    voltage = Change(healthy_set(first), first)
    later = phasors(samples, min(LEAD + 3 * CYCLE // 2, len(signals)))
    if end is None and largest(later - first) > 0.3 * largest(first):
        return None  # a line that was switched off is ringing down
    normal = float(cycle_sizes(samples, LEAD).min(axis=1).max())
    if voltage.is_displaced and voltage.lowest < 0.7:
        return TO_GROUND[int(np.abs(first).argmin())], end or voltage_return(samples, LEAD, normal)
    if current is None:
        return None
    if voltage.lowest < 0.93 and (kind := type_of_unbalance(current, 1.5)):
        # A fault pulls down the phases that carry it; an open pole or a lost fuse does not.
        return (kind, end) if voltage.dips_in(kind) else None
    collapsed = signals.secondary_volts and largest(first) < _COLLAPSED_VOLTS
    if collapsed or (largest(first) < 0.8 * normal and end is not None):
        return "ABC", end
    return _by_currents(signals, current, end) if _is_heavy(signals, current) else None


def _by_currents(signals: Signals, current: Phasors, end: int | None) -> _Found:
    heavy = _is_heavy(signals, current)
    if not heavy and end is None:
        return None
    if kind := type_of_unbalance(current, 2.0):
        return kind, end
    return ("ABC", end) if heavy and end is not None else None


def _is_heavy(signals: Signals, current: Phasors) -> bool:
    return signals.rated_current is not None and largest(current) > 3 * signals.rated_current
