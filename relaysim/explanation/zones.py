"""The gauge of a distance zone. It asks the zone's own comparators, with the zone made larger and smaller."""

from typing import Any

import numpy as np

from relaysim.elements.detector import Detector
from relaysim.elements.distance.comparators import ground_loop, inside_shape, phase_loop, resized
from relaysim.elements.values import Values
from relaysim.explanation.gauge import Gauge, Series, amount, percent, spoken, strongest, sustained

_SMALLEST, _LARGEST = 1e-3, 50.0  # times the set size
_HALVINGS = 16


class ZoneGauge(Gauge):
    region = "inside the zone"

    def __init__(self, detector: Detector, values: Values, time: Series, in_fault: Series) -> None:
        """`in_fault` marks the passes in which the filters hold the fault."""
        super().__init__(detector, values, time)
        self.window = in_fault & ~detector.stage.hold[0]
        ground, indices = values.measures.is_ground, range(len(detector.phases))
        self.names = [f"{phase}G" if ground else phase for phase in detector.phases]
        self.loops: list[Any] = [(ground_loop if ground else phase_loop)(detector.block, index) for index in indices]
        self.allowed = [np.all([each.met(index) for each in detector.checks], axis=0) for index in indices]
        self.satisfied = [self.allowed[index] & inside_shape(detector.block, *self.loops[index]) for index in indices]

    def reading(self, phase: int, index: int) -> str:
        impedance, share = self._impedance(phase, index), float(self._share_of_reach(phase, [index])[0])
        text = f"loop {self.names[phase]} {amount(abs(impedance), 'ohm')} at {np.angle(impedance, deg=True):.0f} deg"
        if share < 2 * _SMALLEST:
            return f"{text}, inside at any reach as the zone was then polarised"
        return f"{text}, {percent(share)} of reach" if share < 0.99 * _LARGEST else f"{text}, far from the zone"

    def nearest(self) -> str:
        if failure := self._failed_check():
            return failure
        nearness = np.zeros((len(self.loops), len(self.time)))
        for phase, allowed in enumerate(self.allowed):
            nearness[phase, allowed & self.window] = 1 / self._share_of_reach(phase, allowed & self.window)
        phase, index = strongest([sustained(each, self.security) for each in nearness])
        return f"closest at {self.time[index]:.3f} s, {self.reading(phase, index)}"

    def _failed_check(self) -> str:
        """The first of the zone's checks that the faulted loop did not pass for long enough, or ""."""
        supervision, *checks = self.detector.checks
        supervised = [supervision.met(phase) & self.window for phase in range(len(self.loops))]
        if not np.any(supervised):
            largest = np.array(list(supervision.failure.levels))[:, self.window].max(initial=0)
            least = amount(self.values.minimum("current"), "A")
            return f"{supervision.failure.text.format(amount(largest, 'A'))}, under the supervision level of {least}"
        # The loop of least impedance is the faulted one, whichever way the others' load flows.
        admittances = [abs(current / voltage) for current, voltage, *_ in self.loops]
        phase, index = strongest(np.where(supervised, admittances, -1))
        passes = supervised[phase]
        for check in checks:
            passes = passes & check.met(phase)
            if passes.sum() < self.security:
                loop = f"loop {self.names[phase]} {amount(abs(self._impedance(phase, index)), 'ohm')}"
                return f"{spoken(check.failure, phase, index)} ({loop} at {self.time[index]:.3f} s)"
        return ""

    def _impedance(self, phase: int, index: int) -> complex:
        current, voltage, *_ = self.loops[phase]
        return complex(voltage[index] / current[index])

    def _share_of_reach(self, phase: int, passes: Any) -> Series:
        """The least size at which the zone would hold the loop, by halving the interval."""
        quantities = [each[passes] for each in self.loops[phase]]
        low, high = np.log(_SMALLEST), np.log(_LARGEST)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            inside = inside_shape(resized(self.detector.block, np.exp(middle)), *quantities)
            low, high = np.where(inside, low, middle), np.where(inside, middle, high)
        return np.asarray(np.exp(high))
