"""The fault-location equations. Each gives a share m of the line, and a resistance, for every window."""

import numpy as np

from relaysim.jobs.replay.analysis.line_end import LineEnd
from relaysim.records.cycles import Floats, Phasors


def faulted_loop(fault_type: str) -> Floats:
    """The weights of A, B and C in the loop to measure. Two phases to ground use the loop between them."""
    weights = np.zeros(3)
    for phase, sign in zip(fault_type.removesuffix("G"), (1, -1), strict=False):
        weights["ABC".index(phase)] = sign
    return weights


def single_ended(end: LineEnd, z1: complex, z0: complex) -> tuple[Floats, Floats]:
    """V = m drop + R P, solved for real m and R, where P is taken to be in phase with the fault's own current.

    P is three times the negative sequence for one phase to ground (modified Takagi), and otherwise the change in the
    loop's current (Takagi). Neither holds load. R is too high by the share that the far end feeds in.
    """
    loop = faulted_loop(end.fault.type)
    voltage, drop = end.during.voltage @ loop, end.during.drop(z1, z0) @ loop
    if loop.sum():
        negative = end.positive.conj()
        polarizing = end.change.current @ (negative / (negative @ loop))
    else:
        polarizing = end.change.current @ loop
    share = (voltage * polarizing.conj()).imag / (drop * polarizing.conj()).imag
    return share, ((voltage - share * drop) / polarizing).real


def two_ended(near: LineEnd, far: LineEnd, fault_type: str, z1: complex, z0: complex) -> tuple[Floats, Floats]:
    """|V - m drop| = |V' - (1 - m) drop'|: both ends see the same voltage at the fault, whatever their clocks say.

    It is solved in the negative sequence, or for three phases in the change of the positive. m is NaN where no
    root lies near the line.
    """
    (voltage, drop), (far_voltage, far_drop) = (_sequence(end, fault_type, z1) for end in (near, far))
    from_far = far_voltage - far_drop
    a = np.abs(drop) ** 2 - np.abs(far_drop) ** 2
    b = (voltage * drop.conj() + from_far * far_drop.conj()).real
    c = np.abs(voltage) ** 2 - np.abs(from_far) ** 2
    # Written so that it holds when both ends feed equally, and a is zero.
    q = b + np.copysign(np.sqrt(b * b - a * c), b)
    roots = np.array([c / q, q / a])
    share = np.take_along_axis(roots, np.abs(roots - 0.5).argmin(axis=0)[None], axis=0)[0]
    # A capacitive source can put both roots on the line. Sizes alone then settle nothing, so angles count too.
    if np.median(np.abs(roots - 0.5).max(axis=0)) < 0.5 or np.isnan(share).mean() > 0.5:
        turn = _clocks_before(near, far, z1)
        share = ((voltage - turn * from_far) / (drop + turn * far_drop)).real

    # The two views of that voltage differ by the angle between the clocks.
    clocks = np.exp(1j * np.angle((voltage - share * drop) / (from_far + share * far_drop)))
    loop = faulted_loop(fault_type)
    at_fault = (near.during.voltage - share[:, None] * near.during.drop(z1, z0)) @ loop
    into_fault = near.change.current @ loop + clocks * (far.change.current @ loop)
    if near.before is None or far.before is None:
        into_fault = near.during.current @ loop + clocks * (far.during.current @ loop)
    return np.where(np.abs(share - 0.5) < 0.6, share, np.nan), (at_fault / into_fault).real


def source_share(end: LineEnd, z1: complex) -> float:
    """The impedance that the fault sees behind this end, as a share of the line's.

    It is positive for a fault ahead. A fault behind gives -1 or less, unless capacitors shorten the line.
    """
    voltage, drop = _sequence(end, end.fault.type, z1)
    return float(np.median(-(voltage / drop).real))


def _clocks_before(near: LineEnd, far: LineEnd, z1: complex) -> complex:
    """The turn from the far clock to ours, from both ends' view of the line's middle under load; NaN if it was dead."""
    middles = []
    for end in (near, far):
        if end.before is None or np.abs(end.before.voltage).min() < 0.1 * np.abs(end.during.voltage).max():
            return complex(np.nan)
        middles.append(complex((end.before.voltage - end.before.drop(z1, z1) / 2)[0] @ end.positive))
    return complex(np.exp(1j * np.angle(middles[0] * middles[1].conjugate())))


def _sequence(end: LineEnd, fault_type: str, z1: complex) -> tuple[Phasors, Phasors]:
    weights = end.positive if fault_type == "ABC" else end.positive.conj()
    change = end.change
    return change.voltage @ weights, change.drop(z1, z1) @ weights
