"""Three phasors before and during a disturbance, and what can be measured of the difference."""

from dataclasses import dataclass

import numpy as np

from relaysim.base.fault_types import FaultType
from relaysim.base.phasors import BALANCED
from relaysim.records.cycles import Phasors

_ROTATIONS = np.array([BALANCED, BALANCED.conj()])


@dataclass(frozen=True, eq=False)
class Change:
    """Three phases before and during a disturbance."""

    before: Phasors
    during: Phasors

    @property
    def step(self) -> Phasors:
        """What the disturbance adds. Load flow cancels out of it."""
        return self.during - self.before

    @property
    def size(self) -> float:
        """The largest step in one phase."""
        return largest(self.step)

    @property
    def residual(self) -> float:
        """The step in the sum of the phases."""
        return float(abs(self.step.sum()))

    @property
    def residual_share(self) -> float:
        """That over the largest step in one phase."""
        return self.residual / self.size if self.size else 0.0

    @property
    def sequences(self) -> Phasors:
        """The step's positive and negative sequence if the phases turn ABC, and else the other way round."""
        both: Phasors = _ROTATIONS.conj() @ self.step / 3
        return both

    @property
    def rise(self) -> float:
        """The most by which a phase grows."""
        return float((np.abs(self.during) - np.abs(self.before)).max())

    @property
    def is_only_turned(self) -> bool:
        """Whether all phases keep their sizes and the angles between them, as in a phase jump."""
        turn = np.exp(1j * np.angle(np.vdot(self.before, self.during)))
        return largest(self.during - self.before * turn) < 0.03 * largest(self.before)

    @property
    def is_balanced(self) -> bool:
        """Whether the step is alike in all three loops, with little residual."""
        sizes = np.abs(loops(self.step))
        return bool(sizes.min() > 0.75 * sizes.max()) and self.residual < 0.5 * self.size

    @property
    def lowest(self) -> float:
        """Of voltages: the lowest phase or loop, as a fraction of the normal."""
        return float(min(np.abs(self.during).min(), np.abs(loops(self.during)).min() / 3**0.5)) / largest(self.before)

    @property
    def dip(self) -> float:
        """Of voltages: the largest fall in a phase or loop, as a fraction of the normal."""
        # The end of an overvoltage on one phase is no dip, so a fall counts from the middle phase at most.
        phases, between = np.abs(self.before), np.abs(loops(self.before))
        of_phases = np.minimum(phases, np.median(phases)) - np.abs(self.during)
        of_loops = (np.minimum(between, np.median(between)) - np.abs(loops(self.during))) / 3**0.5
        return float(max(of_phases.max(), of_loops.max())) / largest(self.before)

    @property
    def is_displaced(self) -> bool:
        """Of voltages: whether the neutral has moved and the loops have not, as without a solid ground."""
        return self.residual > 0.6 * largest(self.before) and largest(loops(self.step)) < 0.15 * self.residual

    def dips_in(self, kind: FaultType) -> bool:
        """Of voltages: whether the phases of this fault are the ones that are down."""
        faulted = np.array([phase in kind for phase in "ABC"])
        sizes = np.abs(self.during / self.before)
        return bool(faulted.all() or sizes[faulted].mean() < sizes[~faulted].min())


def largest(phasors: Phasors) -> float:
    return float(np.abs(phasors).max())


def loops(phases: Phasors) -> Phasors:
    """AB, BC and CA."""
    return phases - phases[[1, 2, 0]]


def unbalance(phases: Phasors) -> float:
    """The negative and the zero sequence together."""
    return float(np.abs(_ROTATIONS.conj() @ phases).min() + abs(phases.sum())) / 3


def source_angle(current: Change, voltage: Change) -> float:
    """Degrees, of the impedance that the step sees behind the relay: that of the source, if the cause is ahead."""
    return float(np.angle(-np.vdot(loops(current.step), loops(voltage.step)), deg=True))


def healthy_set(voltages: Phasors) -> Phasors:
    """The balanced voltages that a faulted set most likely was: a fault takes from V1 what it adds to V2."""
    sequences = _ROTATIONS.conj() @ voltages / 3
    rotation = int(np.abs(sequences).argmax())
    healthy: Phasors = _ROTATIONS[rotation] * np.exp(1j * np.angle(sequences[rotation])) * np.abs(sequences).sum()
    return healthy
