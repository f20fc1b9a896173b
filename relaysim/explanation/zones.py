"""The gauge of a distance zone. It asks the zone's own comparators, with the zone made larger and smaller."""

from typing import Any

import numpy as np

from relaysim.elements.detector import Condition, Detector
from relaysim.elements.distance.comparators import ground_loop, inside_shape, phase_loop, resized
from relaysim.elements.values import Values
from relaysim.engine.causes import memory_end
from relaysim.explanation.gauge import Approach, Gauge, Series, amount, percent, spoken, strongest, sustained
from relaysim.explanation.scene import Scene
from relaysim.records.fault.sequence import Fault

_SMALLEST, _LARGEST = 1e-3, 50.0  # times the set size
_HALVINGS = 16
_FAULT_OVER_LOAD = 2  # assumed: a loop current that has grown so many times is the fault's
_OUTSIDE_FAULT = 10  # taken off a nearness; more than a zone has checks


class ZoneGauge(Gauge):
    region = "inside the zone"

    def __init__(self, detector: Detector, values: Values, scene: Scene, active: Series) -> None:
        super().__init__(detector, values, scene.time, active)
        self.scene, self.memory = scene, detector.block.loops.memory
        ground, indices = values.measures.is_ground, range(len(detector.phases))
        self.names = [f"{phase}G" if ground else phase for phase in detector.phases]
        self.loops: list[Any] = [(ground_loop if ground else phase_loop)(detector.block, index) for index in indices]
        self.allowed = [np.all([each.met(index) for each in detector.checks], axis=0) for index in indices]
        self.satisfied = [
            active & self.allowed[index] & inside_shape(detector.block, *self.loops[index]) for index in indices
        ]

    def reading(self, phase: int, index: int) -> str:
        impedance, share = self._impedance(phase, index), float(self._share_of_reach(phase, [index])[0])
        text = f"loop {self.names[phase]} {amount(abs(impedance), 'ohm')} at {np.angle(impedance, deg=True):.0f} deg"
        if share < 2 * _SMALLEST:
            return f"{text}, inside at any reach as the zone was then polarised"
        return f"{text}, {percent(share)} of reach" if share < 0.99 * _LARGEST else f"{text}, far from the zone"

    def quantity(self, phase: int) -> Series:
        current, voltage, *_ = self.loops[phase]
        return np.asarray(voltage / current)

    def negligible(self, phase: int, index: int) -> float:
        return 0.1 * abs(complex(self.detector.block.reach[index]))

    def change_near(self, index: int) -> str:
        ended = memory_end(self.memory, index)
        if self.detector.block.directional and ended is not None and index - ended <= self.scene.passes_per_cycle:
            return "the voltage memory ran out"
        return ""

    def weakness(self, index: int) -> str:
        if not self.detector.block.directional or self.memory.trusted[index]:
            return ""
        volts = f"V1 was only {amount(abs(self.memory.live[0][index]), 'V')}"
        if not self.memory.holds[index]:
            return f"{volts} and no voltage was in memory, so the zone had nothing to tell the direction by."
        ended = memory_end(self.memory, index)
        when = "" if ended is None else f" at {self.time[ended]:.3f} s"
        return f"The voltage memory had run out{when} and {volts}, so the zone went on with the old stored voltage."

    def nearest(self) -> Approach:
        """In the fault that came closest, or over all passes if there is none."""
        usable = self.active & ~self.stage.hold[0]
        windows = [(fault, usable & self.scene.during(fault)) for fault in self.scene.faults]
        approaches = [self._approach(fault, window) for fault, window in windows if window.any()]
        if approaches:
            return max(approaches, key=lambda approach: approach.nearness)
        whole = self._approach(None, usable if usable.any() else self.active)
        # A setting group that saw no fault says less than one that did.
        return whole._replace(nearness=whole.nearness - _OUTSIDE_FAULT)

    def _approach(self, fault: Fault | None, window: Series) -> Approach:
        if failure := self._failed_check(fault, window):
            return failure
        nearness = np.zeros((len(self.loops), len(self.time)))
        for phase, allowed in enumerate(self.allowed):
            nearness[phase, allowed & window] = 1 / self._share_of_reach(phase, allowed & window)
        lasting = [sustained(each, self.security) for each in nearness]
        phase, index = strongest(lasting if np.any(lasting) else nearness)
        text = f"closest at {self.time[index]:.3f} s, {self.reading(phase, index)}"
        return Approach(float(nearness[phase, index]), text, (phase, index))

    def _failed_check(self, fault: Fault | None, window: Series) -> Approach | None:
        """The first of the zone's checks that the faulted loop failed, with a nearness under 0."""
        supervision, *checks = self.detector.checks
        supervised = [supervision.met(phase) & window for phase in range(len(self.loops))]
        if not np.any(supervised):
            largest = np.array(list(supervision.failure.levels))[:, window].max(initial=0)
            least = amount(self.values.minimum("current"), "A")
            text = f"{supervision.failure.text.format(amount(largest, 'A'))}, under the supervision level of {least}"
            return Approach(-len(checks) - 1, text + self._unrestrained(largest, window))
        phase, index = self._faulted_loop(fault, supervised, checks)
        passes = supervised[phase]
        for number, check in enumerate(checks):
            passes = passes & check.met(phase)
            if passes.sum() < self.security:
                reason = spoken(check.failure, phase, index)
                if check.name == "direction":
                    reason = self._direction_failure(reason, fault, phase, index, window)
                loop = f"loop {self.names[phase]} {amount(abs(self._impedance(phase, index)), 'ohm')}"
                return Approach(number - len(checks), f"{reason} ({loop} at {self.time[index]:.3f} s)")
        return None

    def _unrestrained(self, largest: float, window: Series) -> str:
        """The true 3I0, where a ground zone's restraint makes its own figure much smaller; or ""."""
        residual = 3 * abs(self.detector.block.loops.current_sequence.zero[window]).max()
        if not self.values.measures.is_ground or residual - largest < 0.1 * self.values.minimum("current"):
            return ""
        return f" (3I0 peaked at {amount(residual, 'A')}, and the zone takes a share of I1 off that)"

    def _faulted_loop(self, fault: Fault | None, supervised: list[Series], checks: list[Condition]) -> tuple[int, int]:
        """The loop and the pass of least impedance. Under heavy load that can be a healthy loop, so others go first."""
        indices = range(len(self.loops))
        by_type = [supervised[loop] & self._is_faulted(loop, fault) for loop in indices]
        selections = [check for check in checks if check.name == "selection"]
        by_relay = [supervised[loop] & check.met(loop) for check in selections for loop in indices]
        chosen = next((each for each in (by_type, by_relay) if np.sum(each) >= self.security), supervised)
        admittances = [abs(current / voltage) for current, voltage, *_ in self.loops]
        return strongest(np.where(chosen, np.nan_to_num(admittances), -1))

    def _is_faulted(self, loop: int, fault: Fault | None) -> bool:
        """False too for a fault of uncertain type."""
        return fault is not None and set(self.names[loop]) <= set(fault.type)

    def _direction_failure(self, where: str, fault: Fault | None, loop: int, index: int, window: Series) -> str:
        """`where` says where the fault is, which needs a fault, a voltage, and a loop that is not ruled by load."""
        if not self.memory.trusted[window].any():
            return "its directional check was not met, with too little voltage to tell the direction by"
        if fault is not None and self._is_faulted(loop, fault):
            current = abs(self.loops[loop][0])
            load = current[max(int(np.searchsorted(self.time, fault.inception)) - 1, 0)]
            # A ground loop takes its direction from I0 and I2, which load does not have.
            if self.values.measures.is_ground or current[index] > _FAULT_OVER_LOAD * load:
                return where
        return "the loop's current did not flow in the zone's direction"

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
