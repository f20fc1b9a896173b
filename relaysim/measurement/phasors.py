"""Arithmetic on phasors that every element shares."""

import cmath
import math

from relaysim.base.phasors import TURN_120
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, conjugate, kernel, maximum, where


def unit_phasor(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees))


@kernel
def squared(value: Phasor) -> Real:
    """|value|^2, which needs no square root."""
    return value.real * value.real + value.imag * value.imag


@kernel
def in_phase(first: Phasor, second: Phasor) -> Flag:
    """Whether two phasors are less than 90 degrees apart."""
    return first.real * second.real + first.imag * second.imag > 0


@kernel
def within(first: Phasor, second: Phasor, limit: Phasor) -> Flag:
    """The phase comparator: whether two phasors are closer than the angle of the unit phasor `limit`."""
    between = first * conjugate(second)
    return between.real * limit.imag > abs(between.imag) * limit.real


@kernel
def angle_of(value: Phasor) -> Real:
    """The angle in radians, to 1e-6. Adding a phasor's length to it halves its angle; a short series does the rest."""
    value = where((value.real < 0) & (abs(value.imag) <= 0), 1j, value + abs(value))  # half a turn would cancel
    for _ in range(2):
        value = value + abs(value)
    tangent = value.imag / maximum(value.real, 1e-300)
    square = tangent * tangent
    series = 1 / 9 - square * (1 / 11 - square * (1 / 13 - square / 15))
    return 8 * tangent * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7 - square * series))))


class Sequence(Slots):
    """The symmetrical components of three phasors, referred to the first."""

    phases: Row[Phasor]
    zero: Phasor
    positive: Phasor
    negative: Phasor


def resolve_sequence(block: Sequence) -> None:
    a, b, c = block.phases[0], block.phases[1], block.phases[2]
    common, turned = a - (b + c) * 0.5, (b - c) * (1j * TURN_120.imag)
    block.zero = (a + b + c) * (1 / 3)
    block.positive = (common + turned) * (1 / 3)
    block.negative = (common - turned) * (1 / 3)


class Magnitudes(Slots):
    count: int
    phasors: Row[Phasor]
    scale: float
    values: Row[Real]


def take_magnitudes(block: Magnitudes) -> None:
    for index in range(block.count):
        block.values[index] = abs(block.phasors[index]) * block.scale


class Restrained(Slots):
    """A sequence current less a share of the positive sequence, which outweighs CT errors in heavy balanced current."""

    level: Row[Real]
    positive: Row[Real]
    share: Real
    value: Real


def restrain(block: Restrained) -> None:
    block.value = maximum(block.level[0] - block.share * block.positive[0], 0)
