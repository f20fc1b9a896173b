"""Tells a short circuit from load and switching. Its thresholds are fitted to field and synthesized records."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relaysim.records.fault.change import Change, healthy_set, largest, unbalance
from relaysim.records.fault.end import current_end, poles_open, unbalance_end, voltage_return
from relaysim.records.fault.energising import DEAD, is_inrush, is_motor_start
from relaysim.records.fault.load import has_lost_load, is_fault_ahead, is_new_unbalance, sheds_load
from relaysim.records.fault.naming import name_fault, name_on_closing
from relaysim.records.fault.sequence import UNCERTAIN, FoundType
from relaysim.records.fault.signals import CYCLE, Signals, peak_of, phasors

_WINDOW_ENDS = np.array([1.125, 1.375, 1.625, 1.875, 2.125, 2.375, 2.75, 3.25, 3.75])  # cycles after the onset


class _Window(NamedTuple):
    end: int
    current: Change | None
    voltage: Change | None
    by_current: bool  # False where only the voltages show the fault


class Disturbance:
    """What follows one onset. If it is a later stage of a fault, `began` is the onset of the first."""

    def __init__(self, signals: Signals, onset: int, began: int | None = None) -> None:
        self._signals, self.onset, self.began = signals, onset, began or onset
        self._ends = [end for end in (onset + _WINDOW_ENDS * CYCLE).astype(int).tolist() if end <= len(signals)]
        self._before = [
            None if samples is None else phasors(samples, self.began - CYCLE // 8)
            for samples in (signals.currents, signals.voltages)
        ]

    def is_fault(self) -> bool:
        # A fault that first shows in the late windows has an onset of its own.
        if not any(self._faulted_window(end) for end in self._ends if end <= self.onset + 2 * CYCLE):
            return False
        if len(self._faulted) < min(2, len(self._ends)) or self._signals.holds_levels(self.onset + 3 * CYCLE // 2):
            return False
        samples, first, last = self._signals.currents, self._faulted[0], self._faulted[-1]
        if samples is None or first.current is None or last.current is None:
            return True
        flowing = samples[: max(self.end or len(samples), first.end + CYCLE // 2)]
        if is_inrush(flowing, self.onset, first.end, first.current, first.voltage):
            return False
        return not is_motor_start(samples, self.onset, last.current, last.voltage)

    def fault_type(self, until: int | None) -> FoundType:
        """From the windows before `until`. Most must show the same phases, and their mean decides on ground."""
        windows = self._settled(until or len(self._signals))
        kinds = [self._type_in(window) for window in windows]
        phases = [kind.removesuffix("G") for kind in kinds]
        if (winner := _agreed_phases(phases)) is None:
            return UNCERTAIN
        agreeing = [window for window, each in zip(windows, phases, strict=True) if each == winner]
        current, voltage = _mean([each.current for each in agreeing]), _mean([each.voltage for each in agreeing])
        ungrounded = [kind for kind in kinds if kind == winner]
        if 2 * len(ungrounded) > len(agreeing):
            return ungrounded[0]  # a residual that comes and goes is a transient
        return self._type_in(agreeing[-1]._replace(current=current, voltage=voltage))

    def type_at(self, end: int) -> FoundType:
        """From the one cycle that ends at this sample."""
        window = self._faulted_window(end)
        return self._type_in(window) if window else UNCERTAIN

    def dips_at(self, end: int) -> set[str]:
        """The phases, and G, that the voltages alone show as faulted in that cycle."""
        voltage = self._changes(end)[1]
        return set(name_fault(None, voltage)) & set("ABCG") if voltage and voltage.dip > 0.05 else set()

    @cached_property
    def end(self) -> int | None:
        """The sample at which the fault current stops, or without one at which the voltages return."""
        settled = min(self.onset + 3 * CYCLE // 2, len(self._signals))
        end, currents = self._subsides(*self._changes(settled)), self._signals.currents
        if end is None and currents is not None:
            # With one pole open, the others carry zero sequence and the voltages stay unbalanced.
            kind = self.type_at(settled)
            end = poles_open(currents[:, [phase in kind for phase in "ABC"]], self.onset)
        return end and max(end, self.onset + 1)

    def _subsides(self, current: Change | None, voltage: Change | None) -> int | None:
        currents, voltages = self._signals.currents, self._signals.voltages
        by_current = self._current_shows(current, voltage)
        if not by_current and voltages is not None and voltage and voltage.dip > 0.12:
            return voltage_return(voltages, self.onset, largest(voltage.before))
        if currents is None or current is None:
            return None
        if not by_current and not (voltage and is_fault_ahead(current, voltage)):
            return None
        if current.rise > 0.5 * current.size or current.is_balanced:
            return current_end(currents, self.onset, current)
        return unbalance_end(currents, self.began, self.onset, current)

    @cached_property
    def _was_loaded(self) -> bool:
        """Whether there was a current before, and not just noise."""
        samples, before = self._signals.currents, self._before[0]
        if samples is None or before is None:
            return False
        end = self.began - CYCLE // 8
        return 2 * largest(before) > peak_of(samples[end - CYCLE : end])

    @cached_property
    def _faulted(self) -> list[_Window]:
        return [window for window in map(self._faulted_window, self._ends) if window]

    def _faulted_window(self, end: int) -> _Window | None:
        current, voltage = self._changes(end)
        if self._current_shows(current, voltage):
            return _Window(end, current, voltage, True)
        if self._was_unbalanced or not self._voltage_shows(current, voltage):
            return None
        return _Window(end, current, voltage, False)

    @cached_property
    def _was_unbalanced(self) -> bool:
        """Whether the voltages were upset already, as by an open pole. They alone then prove no new fault."""
        before = self._before[1]
        if before is None or largest(before) <= DEAD * self._signals.peak_voltage:
            return False
        return unbalance(before) > 0.2 * largest(before)

    def _settled(self, until: int) -> list[_Window]:
        """Without the windows in which the fault is still growing or already being cleared."""
        faulted = [window for window in self._faulted if window.end < until - CYCLE // 4] or self._faulted[:1]
        faulted = [window for window in faulted if window.by_current] or faulted
        witnesses = [window.current if window.by_current else window.voltage for window in faulted]
        sizes = [change.size for change in witnesses if change]
        return [window for window, size in zip(faulted, sizes, strict=True) if size > 0.6 * max(sizes)]

    def _type_in(self, window: _Window) -> FoundType:
        if self._signals.two_cts and window.voltage and window.voltage.dip > 0.1:
            return name_fault(None, window.voltage)  # a third current made from the other two shows no ground fault
        if window.by_current and window.current and not self._was_loaded:  # the breaker may have just closed
            return name_on_closing(window.current, window.voltage)
        return name_fault(window.current, window.voltage, by_voltage=not window.by_current)

    def _changes(self, end: int) -> tuple[Change | None, Change | None]:
        current, voltage = (
            None if samples is None or before is None else Change(before, phasors(samples, end))
            for samples, before in zip((self._signals.currents, self._signals.voltages), self._before, strict=True)
        )
        rang = self._was_unbalanced and current and np.abs(current.before).min() < DEAD * largest(current.during)
        if voltage and (rang or np.abs(voltage.before).min() < 0.3 * largest(voltage.during)):
            if voltage.is_only_turned:
                return current, None  # a phase that was dead all along is no evidence
            # Switching onto a dead line, or a dead pole: there is no healthy state to compare with.
            voltage = Change(healthy_set(voltage.during), voltage.during)
        if voltage and np.abs(voltage.before).min() <= DEAD * self._signals.peak_voltage:
            return current, None
        return current, voltage

    def _balanced_current_shows(self, current: Change, voltage: Change | None) -> bool:
        rated, load, flow = self._signals.rated_current, largest(current.before), largest(current.during)
        if voltage is None:
            return flow > max(2.2 * load, 1.5 * (rated or 0))
        # Under a stiff voltage it is a load being switched on, unless no load is that large.
        beyond_load = flow > 2 * rated if rated else self._was_loaded and flow > 4 * load > DEAD * flow
        power = np.vdot(current.step, voltage.during)
        dips = voltage.dip > 0.04 and (self._was_loaded or abs(power.imag) > 0.5 * abs(power))
        return flow > 2.2 * load and bool(dips or beyond_load)

    def _current_shows(self, current: Change | None, voltage: Change | None) -> bool:
        """Whether the currents rise as in a fault. The less the voltages confirm it, the more is asked."""
        rated = self._signals.rated_current
        if current is None or current.size <= 0.02 * max(self._signals.peak_current, rated or 0):
            return False
        load, flow = largest(current.before), largest(current.during)
        rise, dip = current.rise, voltage.dip if voltage else 0.0
        if flow < 2.5 * load and has_lost_load(current):
            return False  # an open pole, whose load the others take over
        if dip > 0.1 and rise > 0.6 * load:
            return True
        if current.is_balanced:
            return self._balanced_current_shows(current, voltage)
        if _is_fault_unbalance(current, voltage):
            return True
        # A pole that closes on load brings its phase up to the others, with some overshoot.
        closing = abs(current.before[np.abs(current.step).argmax()]) < 0.3 * load
        if flow < (4 if closing else 1.15) * load:
            return False
        grounded = current.residual > 0.5 * current.size and rise > 0.25 * load
        return grounded or rise > (0.5 if dip > 0.03 else 1.0) * load

    def _voltage_shows(self, current: Change | None, voltage: Change | None) -> bool:
        """Whether the voltages alone prove a fault, as at a weak end or on an unearthed system."""
        if current and voltage and is_fault_ahead(current, voltage):
            return True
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
        if load > DEAD * self._signals.peak_current:
            flows = np.abs(current.during)
            in_lowest_phase = flows[np.abs(voltage.during).argmin()]
            if (flows < 0.1 * np.abs(current.before)).any() or in_lowest_phase < 0.2 * flows.max():
                return False  # a pole is open
            if current.size < 0.05 * load and (voltage.is_balanced or self._is_one_phase_lost(voltage)):
                return False  # a VT fuse
        # Fault current that opposes the load may hardly raise it, but the step is still there.
        if current.size > 0.9 * load and current.size > 0.1 * self._signals.peak_current:
            return voltage.dip > 0.08
        return voltage.lowest < 0.45 and largest(voltage.during) > DEAD * largest(voltage.before)

    @staticmethod
    def _is_one_phase_lost(voltage: Change) -> bool:
        return bool(np.sort(np.abs(voltage.step))[1] < 0.005 * largest(voltage.before)) and voltage.lowest < 0.02

    def _voltage_holds(self, normal: float) -> bool:
        """A fault holds the voltage at its low level, while a dead circuit decays or rings."""
        samples, ends = self._signals.voltages, (self.onset + 5 * CYCLE // 4, self.onset + 15 * CYCLE // 8)
        if samples is None or ends[1] > len(samples):
            return False
        early, late = (phasors(samples, end) for end in ends)
        return largest(late - early) < 0.15 * min(largest(early), normal)


def _mean(changes: list[Change | None]) -> Change | None:
    if not (present := [change for change in changes if change]):
        return None
    before, during = np.mean([(change.before, change.during) for change in present], axis=0)
    return Change(before, during)


def _agreed_phases(phases: list[str]) -> str | None:
    """The faulted phases that most windows show, if there is a clear majority."""
    votes = Counter(each for each in phases if each != UNCERTAIN).most_common()
    if not votes or 2 * sum(count for _, count in votes) < len(phases):
        return None
    if all(set(each) <= set(phases[-1]) for each, _ in votes) and 3 * phases.count(phases[-1]) >= len(phases):
        return phases[-1]  # it spread within its first cycle or so
    winner, count = votes[0]
    return None if len(votes) > 1 and count < 2 * votes[1][1] else winner


def _is_fault_unbalance(current: Change, voltage: Change | None) -> bool:
    # Load that is switched on raises its phase, so less is asked of a step that does not.
    load = largest(current.before)
    least = 0.12 if voltage and current.rise < 0.5 * current.size else 0.25
    to_ground = current.residual > max(0.5 * current.size, least * load)
    return (to_ground or current.size > load) and is_new_unbalance(current) and not sheds_load(current, voltage)
