"""What all stories of one trace share: its times, its faults, its setting groups and its logic."""

from collections.abc import Sequence

import numpy as np

from relaysim.elements.logic.gates import Operand
from relaysim.engine.causes import CauseFinder
from relaysim.engine.trace import Trace
from relaysim.explanation.causes import in_words
from relaysim.explanation.gauge import Series
from relaysim.records.fault.sequence import Fault

# In cycles, and assumed.
_FILTER_FILLING = 0.75
_FILTER_EMPTYING = 1.5
_SLOWEST_DROPOUT = 2.5

_STOPPED = 0.05  # of a current: with less left, it has been interrupted


class Scene:
    """`index` counts passes."""

    def __init__(self, trace: Trace, faults: Sequence[Fault]) -> None:
        sampling = trace.program.sampling
        self.trace, self.time, self.faults = trace, trace.time, faults
        self.finder = CauseFinder(trace)
        self.pass_time, self.cycle = 1 / sampling.pass_rate, 1 / sampling.frequency
        self.passes_per_cycle = sampling.passes_per_cycle
        self.groups = np.ones(len(self.time), int)  # the active setting group of each pass
        for number in trace.program.settings.groups:
            self.groups[trace.signal(f"group{number}.operate")] = number

    def fault_at(self, index: int) -> Fault | None:
        """The fault that the filters hold, wholly or in part."""
        time = self.time[index]
        for fault in reversed(self.faults):
            if fault.inception <= time <= self._end_of(fault) + _FILTER_EMPTYING * self.cycle:
                return fault
        return None

    def during(self, fault: Fault) -> Series:
        """The passes in which the filters hold this fault and no other."""
        begins = fault.inception + _FILTER_FILLING * self.cycle
        return np.asarray((self.time > begins) & (self.time <= self._end_of(fault)))

    def _end_of(self, fault: Fault) -> float:
        """When it cleared, or became the next fault."""
        later = [each.inception for each in self.faults if each.inception > fault.inception]
        return min([np.inf if fault.cleared is None else fault.cleared, *later])

    def cleared_near(self, index: int) -> bool:
        """Whether a fault's clearing explains a dropout in this pass."""
        time = self.time[index]
        if any(each.inception < time and (each.cleared or np.inf) > time + self.cycle for each in self.faults):
            return False
        # An evolving fault ends where the next begins, and that is no clearing.
        beginnings = {fault.inception for fault in self.faults}
        ends = [each.cleared for each in self.faults if each.cleared is not None and each.cleared not in beginnings]
        return any(-self.cycle < time - end < _SLOWEST_DROPOUT * self.cycle for end in ends)

    def which_fault(self, index: int) -> str:
        """A sentence that tells one of several faults from the others, or ""."""
        fault = self.fault_at(index)
        if fault is None or len(self.faults) < 2:
            return ""
        number = self.faults.index(fault) + 1
        return f"This was in fault {number} of {len(self.faults)}, which began at {fault.inception:.3f} s."

    def stops(self, current: Series, index: int) -> bool:
        """Whether a current's magnitude falls to almost nothing around this pass."""
        span = round(_FILTER_EMPTYING * self.passes_per_cycle)
        before, after = current[max(index - span, 0) : index + 1], current[index : index + span]
        return bool(after.min() < _STOPPED * before.max())

    def causes(self, operand: Operand, phase: int, index: int, own: str = "") -> str:
        """What gave an operand its value, in words, or ""."""
        causes = self.finder.causes(operand, phase, index, own)
        return in_words(causes, self.trace, index, in_fault=self.fault_at(index) is not None)
