"""What three phasors, and their change at a fault, say of the order and polarity of their leads."""

import cmath
import math
from itertools import permutations
from typing import NamedTuple

import numpy as np

from relaysim.base.phasors import BALANCED
from relaysim.records.cycles import Phasors

_SOURCE_ANGLES = (45.0, 95.0)  # degrees; assumed, for the impedance that feeds a fault


class Rewiring(NamedTuple):
    """Phase k is to read the lead `order[k]`, after one lead is reversed if need be."""

    order: tuple[int, ...] = (0, 1, 2)
    reversed_lead: int | None = None

    def sign(self, lead: int) -> int:
        return -1 if lead == self.reversed_lead else 1

    def applied(self, phasors: Phasors) -> Phasors:
        return np.array([self.sign(lead) * phasors[lead] for lead in self.order])

    @property
    def moved(self) -> list[int]:
        """Two phases for a swap, and three for a roll."""
        return [phase for phase, lead in enumerate(self.order) if phase != lead]


AS_WIRED = Rewiring()
REVERSALS = [Rewiring(reversed_lead=lead) for lead in range(3)]
REWIRINGS = [Rewiring(order, lead) for lead in (None, 0, 1, 2) for order in permutations(range(3))]


class Tolerance(NamedTuple):
    """How far a healthy set may be from a balanced one."""

    smallest: float  # phase, as a share of the largest
    degrees: float


LOAD = Tolerance(0.4, 22.0)
SUPPLY = Tolerance(0.85, 10.0)


def rotation_of(phasors: Phasors, tolerance: Tolerance) -> str | None:
    """Either "ABC" or "ACB", or None for a set that is not balanced."""
    sizes = np.abs(phasors)
    if sizes.min() <= tolerance.smallest * sizes.max():
        return None
    for rotation, turns in (("ABC", BALANCED), ("ACB", BALANCED.conj())):
        aligned = phasors / sizes / turns
        if np.abs(np.angle(aligned * aligned.sum().conjugate(), deg=True)).max() < tolerance.degrees:
            return rotation
    return None


def reversal_of(phasors: Phasors, tolerance: Tolerance) -> Rewiring | None:
    """The one lead whose reversal would balance the set."""
    return next((each for each in REVERSALS if rotation_of(each.applied(phasors), tolerance)), None)


def without_zero_sequence(phasors: Phasors) -> Phasors:
    return phasors - complex(phasors.mean())


def impedance(voltages: Phasors, currents: Phasors) -> complex:
    """The one impedance that best gives these voltages from these currents, apart from the zero sequence."""
    currents = without_zero_sequence(currents)
    return complex(np.vdot(currents, voltages) / max(float(np.vdot(currents, currents).real), 1e-30))


def misfit(voltage_change: Phasors, current_change: Phasors, any_angle: bool = False) -> float:
    """The share of a fault's voltage change that its current change cannot have caused, from 0 to 1.

    On the side away from the fault lies a passive, inductive network, which is much the same to the positive and the
    negative sequence. The two changes are therefore in proportion, whatever the fault's type, direction or resistance.
    """
    found = impedance(voltage_change, current_change)
    voltage, current = (np.linalg.norm(without_zero_sequence(each)) for each in (voltage_change, current_change))
    explained = abs(found) * current / voltage
    if not any_angle:
        low, high = _SOURCE_ANGLES
        off_middle = abs((math.degrees(cmath.phase(found)) - (low + high) / 2 + 90) % 180 - 90)
        explained *= math.cos(math.radians(max(off_middle - (high - low) / 2, 0)))
    return math.sqrt(max(1 - explained**2, 0))


def power_factor(voltages: Phasors, currents: Phasors) -> float:
    """Without its sign, since load flows either way."""
    return abs(math.cos(cmath.phase(impedance(voltages, currents))))


def angles_text(phasors: Phasors) -> str:
    a, b, c = np.angle(phasors / phasors[0], deg=True)
    return f"{a:z.0f}, {b:z.0f} and {c:z.0f} deg"
