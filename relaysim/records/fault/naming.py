"""Names a fault from phasors. Only sizes of phase and loop quantities are used, so the rotation does not matter."""

from dataclasses import dataclass

import numpy as np

from relaysim.base.fault_types import BETWEEN, BETWEEN_AND_GROUND, TO_GROUND, FaultType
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


def healthy_set(voltages: Phasors) -> Phasors:
    """The balanced voltages that a faulted set most likely was: a fault takes from V1 what it adds to V2."""
    sequences = _ROTATIONS.conj() @ voltages / 3
    rotation = int(np.abs(sequences).argmax())
    healthy: Phasors = _ROTATIONS[rotation] * np.exp(1j * np.angle(sequences[rotation])) * np.abs(sequences).sum()
    return healthy


def name_fault(current: Change | None, voltage: Change | None) -> FaultType | None:
    """The type, from currents that show the fault, from voltages, or from both.

    A ground fault on one phase leaves the loop of the other two unchanged. A fault between two phases changes
    their loop the most, and a three-phase fault changes all loops alike.
    """
    # A weak or grounding-only source feeds mostly zero sequence, which says nothing about the phase.
    if current and largest(loops(current.step)) > (0.5 if voltage else 0.1) * current.residual:
        witness = current
    elif voltage is None:
        return None
    elif voltage.is_displaced:
        return TO_GROUND[int(np.abs(voltage.during).argmin())]
    else:
        witness = voltage

    sizes = np.abs(loops(witness.step))
    least, middle, most = np.sort(sizes)
    # With no zero sequence at all, that pattern is a fault between phases, seen through a delta-wye transformer.
    has_residual = any(change and change.residual > 0.02 * change.size for change in (current, voltage))
    if least < 0.25 * most and middle > 0.75 * most and has_residual:
        return TO_GROUND[(int(sizes.argmin()) + 2) % 3]
    loop = int(sizes.argmax())
    grounded = _is_grounded(current, voltage, loop)
    # Two phases and ground change all loops much alike only with a large residual; a small one is CT error.
    surely_grounded = grounded and (voltage is not None or witness.residual > 0.6 * witness.size)
    if least > (0.9 if surely_grounded else 0.75) * most:
        return "ABC"
    return (BETWEEN_AND_GROUND if grounded else BETWEEN)[loop]


def _is_grounded(current: Change | None, voltage: Change | None, loop: int) -> bool:
    by_current = current.residual / current.size if current else 0.0
    by_voltage = voltage.residual / voltage.size if voltage and voltage.size else 0.0
    if voltage is None or by_voltage < 1e-6:  # no voltages, or line-to-line ones only
        return by_current > 0.1
    # A saturated CT gives a residual that the voltages do not confirm.
    if by_current > 0.5 or (by_current > 0.05 and by_voltage > 0.03):
        return True
    # An ungrounded end feeds no residual, but then both phases are down; one alone is a fault of the VT.
    falls = (1 - np.abs(voltage.during / voltage.before))[[loop, (loop + 1) % 3]]
    return by_voltage > 0.15 and bool(falls.min() > 0.2 * falls.max())
