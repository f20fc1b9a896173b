"""Tells a short circuit from load, switching, inrush and a motor start. Every threshold here is assumed."""

from typing import NamedTuple

import numpy as np

from relaysim.base.fault_types import FaultType
from relaysim.records.fault.end import current_end, voltage_return
from relaysim.records.fault.naming import Change, healthy_set, largest, name_fault
from relaysim.records.fault.signals import CYCLE, Signals, cycle_sizes, phasors

_DEAD = 0.05  # of the later level
_INRUSH_SECOND_HARMONIC = 0.12
_BOTH_WAYS = 0.55  # the smaller peak over the larger
_WINDOW_ENDS = np.array([1.125, 1.375, 1.625, 1.875, 2.125, 2.375, 2.75, 3.25, 3.75])  # cycles after the onset


class _Window(NamedTuple):
    end: int
    current: Change | None  # None where only the voltages show the fault
    voltage: Change | None


class Disturbance:
    """What follows one onset."""

    def __init__(self, signals: Signals, onset: int) -> None:
        self._signals, self._onset = signals, onset

    def fault_types(self) -> list[FaultType]:
        """The type seen in each of a few windows early in the disturbance; empty if it is no fault."""
        ends = [end for end in (self._onset + _WINDOW_ENDS * CYCLE).astype(int).tolist() if end <= len(self._signals)]
        faulted = [window for window in map(self._faulted_window, ends) if window]
        # A fault that first shows in the late windows has an onset of its own.
        if not faulted or len(faulted) < min(2, len(ends)) or faulted[0].end > self._onset + 2 * CYCLE:
            return []
        if self._is_inrush(faulted[0].end) or self._is_motor_start(faulted[-1].end):
            return []
        return [kind for kind in map(self._type_in, self._settled(faulted)) if kind]

    def _faulted_window(self, end: int) -> _Window | None:
        current, voltage = self._changes(end)
        if self._current_shows(current, voltage):
            return _Window(end, current, voltage)
        return _Window(end, None, voltage) if self._voltage_shows(current, voltage) else None

    def _settled(self, faulted: list[_Window]) -> list[_Window]:
        """Without the windows in which the fault is still growing or already being cleared."""
        faulted = [window for window in faulted if window.current] or faulted
        sizes = [change.size for window in faulted if (change := window.current or window.voltage)]
        cleared = self.end() or len(self._signals)
        full = [window for window, size in zip(faulted, sizes, strict=True) if size > 0.6 * max(sizes)]
        return [window for window in full if window.end < cleared - CYCLE // 4] or full[:1]

    def _type_in(self, window: _Window) -> FaultType | None:
        if self._signals.two_cts and window.voltage and window.voltage.dip > 0.1:
            return name_fault(None, window.voltage)  # a third current made from the other two shows no ground fault
        return name_fault(window.current, window.voltage)

    def end(self) -> int | None:
        """The sample at which the fault current stops, or without one at which the voltages return."""
        current, voltage = self._changes(min(self._onset + 3 * CYCLE // 2, len(self._signals)))
        if self._signals.currents is not None and current and self._current_shows(current, voltage):
            return current_end(self._signals.currents, self._onset, current)
        if self._signals.voltages is not None and voltage and voltage.dip > 0.12:
            return voltage_return(self._signals.voltages, self._onset, largest(voltage.before))
        return None

    def _changes(self, end: int) -> tuple[Change | None, Change | None]:
        before = self._onset - CYCLE // 8
        current = voltage = None
        if (samples := self._signals.currents) is not None:
            current = Change(phasors(samples, before), phasors(samples, end))
        if (samples := self._signals.voltages) is not None:
            voltage = Change(phasors(samples, before), phasors(samples, end))
            if np.abs(voltage.before).min() < 0.3 * largest(voltage.during):
                # Switching onto a dead line, or a dead pole: there is no healthy state to compare with.
                voltage = Change(healthy_set(voltage.during), voltage.during)
            if np.abs(voltage.before).min() <= _DEAD * self._signals.peak_voltage:
                voltage = None
        return current, voltage

    def _current_shows(self, current: Change | None, voltage: Change | None) -> bool:
        """Whether the currents rise as in a fault. The less the voltages confirm it, the more is asked."""
        rated = self._signals.rated_current
        if current is None or current.size <= 0.02 * max(self._signals.peak_current, rated or 0):
            return False
        load, flow = largest(current.before), largest(current.during)
        rise = float((np.abs(current.during) - np.abs(current.before)).max())
        dip = voltage.dip if voltage else 0.0
        if dip > 0.1 and rise > 0.6 * load:
            return True
        if current.is_balanced:
            if voltage is None:
                return flow > max(2.2 * load, 1.5 * (rated or 0))
            # Under a stiff voltage it is a load being switched on, unless no load is that large.
            beyond_load = flow > 2 * rated if rated else flow > 4 * load > _DEAD * flow
            return flow > 2.2 * load and (dip > 0.04 or beyond_load)
        # A pole that closes on load brings its phase up to the others, with some overshoot.
        closing = abs(current.before[np.abs(current.step).argmax()]) < 0.3 * load
        if flow < (4 if closing else 1.15) * load:
            return False
        grounded = current.residual > 0.5 * current.size and rise > 0.25 * load
        return grounded or rise > (0.5 if dip > 0.03 else 1.0) * load

    def _voltage_shows(self, current: Change | None, voltage: Change | None) -> bool:
        """Whether the voltages alone prove a fault, as at a weak end or on an unearthed system."""
        if voltage is None or voltage.dip < 0.05:
            return False
        if voltage.is_displaced:
            return voltage.lowest < 0.8
        if not self._voltage_holds(largest(voltage.before)):
            return False
        if current is None:
            if voltage.is_balanced:
                return 0.1 < voltage.lowest < 0.7
            return voltage.lowest < 0.8 and not self._is_one_phase_lost(voltage)

        load = largest(current.before)
        if load > _DEAD * self._signals.peak_current:
            flows = np.abs(current.during)
            in_lowest_phase = flows[np.abs(voltage.during).argmin()]
            if (flows < 0.1 * np.abs(current.before)).any() or in_lowest_phase < 0.2 * flows.max():
                return False  # a pole is open
            if current.size < 0.05 * load and (voltage.is_balanced or self._is_one_phase_lost(voltage)):
                return False  # a VT fuse
        # Fault current that opposes the load may hardly raise it, but the step is still there.
        if current.size > 0.9 * load and current.size > 0.1 * self._signals.peak_current:
            return voltage.dip > 0.08
        return voltage.lowest < 0.45 and largest(voltage.during) > _DEAD * largest(voltage.before)

    @staticmethod
    def _is_one_phase_lost(voltage: Change) -> bool:
        return bool(np.sort(np.abs(voltage.step))[1] < 0.005 * largest(voltage.before)) and voltage.lowest < 0.02

    def _voltage_holds(self, normal: float) -> bool:
        """A fault holds the voltage at its low level, while a dead circuit decays or rings."""
        samples, ends = self._signals.voltages, (self._onset + 5 * CYCLE // 4, self._onset + 15 * CYCLE // 8)
        if samples is None or ends[1] > len(samples):
            return False
        early, late = (phasors(samples, end) for end in ends)
        return largest(late - early) < 0.15 * min(largest(early), normal)

    def _is_inrush(self, end: int) -> bool:
        """Much second harmonic, cycle after cycle, under a voltage that holds. A saturated CT recovers sooner."""
        samples = self._signals.currents
        current, voltage = self._changes(end)
        if samples is None or current is None or (voltage and voltage.lowest < 0.75):
            return False
        # Inrush flows one way. A fault current behind a saturated CT still swings both ways.
        cycle = samples[end - CYCLE // 2 : end + CYCLE // 2]
        smaller, larger = np.sort([cycle.max(axis=0), -cycle.min(axis=0)], axis=0)
        if (smaller > _BOTH_WAYS * larger)[larger > 0.5 * larger.max()].all():
            return False
        shares = []
        for at in range(end, min(self._onset + 7 * CYCLE, len(samples) + 1), CYCLE // 2):
            step = phasors(samples, at) - current.before
            if largest(step) > 0.2 * current.size:
                second = phasors(samples, at, 2) - phasors(samples, self._onset - CYCLE // 8, 2)
                shares.append(np.linalg.norm(second) / np.linalg.norm(step))
        return bool(shares) and float(np.quantile(shares, 0.2)) > _INRUSH_SECOND_HARMONIC

    def _is_motor_start(self, end: int) -> bool:
        """A long balanced current that sags as the rotor gathers speed, or that settles to a running load."""
        samples = self._signals.currents
        current, voltage = self._changes(end)
        if samples is None or current is None or (voltage and voltage.lowest < 0.55):
            return False
        sizes = cycle_sizes(samples, self._onset).max(axis=1)
        if len(sizes) < 12 or sizes[1:12].min() < 0.5 * sizes[1:12].max():
            return False
        if not Change(current.before, phasors(samples, self._onset + 11 * CYCLE)).is_balanced:
            return False
        start = sizes[8]
        length = int(np.append(sizes[8:] < 0.5 * start, True).argmax()) + 8
        from_rest = largest(current.before) < _DEAD * start
        if length == len(sizes) or sizes[-1] < _DEAD * start:
            # The last two cycles are left out: poles that part in turn can raise the current in the others.
            return from_rest and length > 25 and bool(sizes[length - 3] < 0.98 * sizes[8 : length - 2].max())
        # A breaker ends a fault within a cycle or two; a motor's current falls over several.
        return from_rest or bool(sizes[length - 4] < 0.85 * start)
