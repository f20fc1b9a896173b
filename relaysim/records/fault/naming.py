"""Names a fault from the sequence quantities that it adds. Its thresholds are fitted to field and synthesized records.

A fault's negative sequence stands to its positive sequence in the same ratio everywhere on its side of a delta-wye
transformer, in currents as in voltages, whatever the load. The ratio is 1 for AG, -1 for BC, between -1 and 0 for BCG,
and 0 for three phases; the other phases turn it by 120 degrees. Its angle does not depend on the rotation.
"""

import numpy as np

from relaysim.base.fault_types import BETWEEN, BETWEEN_AND_GROUND, TO_GROUND, FaultType
from relaysim.base.phasors import BALANCED
from relaysim.records.cycles import Phasors
from relaysim.records.fault.change import Change, source_angle
from relaysim.records.fault.sequence import UNCERTAIN, FoundType


def name_fault(current: Change | None, voltage: Change | None, *, by_voltage: bool = False) -> FoundType:
    """The type. The currents say which phases it is, unless `by_voltage`; the other set speaks where one cannot."""
    witnesses = [change for change in (current, voltage) if change and change.size]
    if by_voltage or (current and _is_mostly_zero_sequence(current)):
        witnesses.reverse()
    if voltage and voltage.is_displaced and (witnesses[0] is voltage or voltage.lowest < 0.3):
        return TO_GROUND[int(np.abs(voltage.during).argmin())]

    if voltage and voltage.dip > 0.05 and voltage.residual_share < 0.15 and _pattern(voltage) == "ABC":
        return "ABC"  # whatever a saturated CT makes of the currents
    kind = next(filter(None, map(_pattern, witnesses)), None)
    if kind is None:
        return UNCERTAIN
    if kind in TO_GROUND:
        # Without zero sequence it is a fault between two phases beyond a delta-wye transformer, whose group is unknown.
        return kind if any(change.residual_share > 0.1 for change in witnesses) else UNCERTAIN
    return kind if kind == "ABC" else _with_ground(kind, current, voltage)


def name_on_closing(current: Change, voltage: Change | None) -> FoundType:
    """The type where the breaker has just closed, so that the step holds the load too."""
    kind = name_fault(current, voltage)
    smaller, larger = np.sort(np.abs(current.sequences))
    if voltage and voltage.is_displaced:
        return kind
    if voltage and (grounded := _by_ground_sector(current, voltage)):
        return grounded
    if kind == "ABC":
        return kind if current.residual_share < 0.3 else UNCERTAIN
    # Load adds to the positive sequence alone, which makes one phase to ground look like two.
    if kind in BETWEEN_AND_GROUND and _is_free_of_load(current, (BETWEEN_AND_GROUND.index(kind) + 2) % 3):
        return kind
    if kind not in BETWEEN_AND_GROUND and smaller > 0.85 * larger:
        return kind
    if _is_mostly_zero_sequence(current):
        return UNCERTAIN
    by_sizes = type_of_unbalance(current.during, 1.5)
    if by_sizes in TO_GROUND:
        return by_sizes if current.residual_share > 0.5 else UNCERTAIN
    return kind if kind == by_sizes and kind in BETWEEN else UNCERTAIN


def _is_free_of_load(current: Change, healthy: int) -> bool:
    """Whether the healthy phase is idle, or carries only what unequal shares of the sequences leave in it."""
    own, zero = current.step[healthy], current.step.mean()
    return bool(abs(own) < 0.1 * current.size or abs(np.angle((zero - own) * np.conj(zero), deg=True)) < 12)


def _is_mostly_zero_sequence(current: Change) -> bool:
    """As from a weak or grounding-only source. Such a current says little about the phase."""
    return bool(current.residual / 3 > 1.5 * np.abs(current.sequences).max())


def _by_ground_sector(current: Change, voltage: Change) -> FaultType | None:
    """A ground fault's type from the zero and negative sequences, which hold no load.

    They are in phase, seen from A, for AG and for BCG. The negative sequence lowers VA in the first case only.
    """
    forwards = abs(voltage.during @ BALANCED.conj()) > abs(voltage.during @ BALANCED)
    turns = BALANCED if forwards else BALANCED.conj()
    zero, negative = current.step.sum(), current.step @ turns * turns.conj()
    if abs(zero) < max(0.25 * abs(negative[0]), 0.1 * current.size):
        return None
    apart = np.abs(np.angle(negative * np.conj(zero), deg=True))
    phase = int(apart.argmin())
    if apart[phase] > 20 or abs(negative[0]) < 0.03 * current.size:
        return None
    raises = np.cos(np.angle((voltage.during @ turns) * (voltage.during.conj() @ turns) * turns[phase]))
    if raises < (-0.7 if _is_mostly_zero_sequence(current) else 0):
        return TO_GROUND[phase]
    return BETWEEN_AND_GROUND[(phase + 1) % 3] if raises > 0.7 else None


def type_of_unbalance(currents: Phasors, ratio: float) -> FaultType | None:
    """The type where one phase is `ratio` times both others, or two are that much above the third."""
    sizes = np.abs(currents)
    least, middle, most = np.sort(sizes)
    if most - middle > middle - least:
        return TO_GROUND[int(sizes.argmax())] if most > ratio * middle else None
    residual = abs(currents.sum())
    open_pole = least < 0.02 * most and middle > 0.9 * most and abs(residual / most - 1) < 0.05
    if middle <= ratio * least or open_pole:
        return None
    return (BETWEEN_AND_GROUND if residual > 0.1 * most else BETWEEN)[(int(sizes.argmin()) + 1) % 3]


def _pattern(change: Change) -> FaultType | None:
    """One phase to ground, two phases with or without it, or three; None if it lies between these."""
    positive, negative = change.sequences
    smaller, larger = sorted((abs(positive), abs(negative)))
    if larger <= 0.02 * change.residual:
        return None
    ratio, angle = smaller / larger, float(np.angle(negative * np.conj(positive), deg=True))
    phase = round(angle / 120)
    from_phase = abs(angle - 120 * phase)
    if ratio < 0.3 and change.residual_share < 0.6:
        return "ABC" if ratio < 0.2 else None
    if ratio > 0.7 and from_phase < 22:
        return TO_GROUND[phase % 3]
    # Resistance to ground turns the ratio of two phases by up to 40 degrees, but only where it is well under 1.
    turned = ratio < 0.7 and change.residual_share > 0.1
    if from_phase > (15 if turned else 35) and ratio > 0.05:
        return BETWEEN[round((angle - 60) / 120) % 3]
    return None


def _with_ground(pair: FaultType, current: Change | None, voltage: Change | None) -> FoundType:
    """Errors of CTs and VTs give a small residual too, so a small one counts only where the other set bears it out."""
    grounded = BETWEEN_AND_GROUND[BETWEEN.index(pair)]
    by_current = current.residual_share if current else 0.0
    if by_current > 0.5:
        return grounded
    # Voltages that are line-to-line, or that show other phases, cannot tell.
    if voltage is None or voltage.residual_share < 1e-6 or _pattern(voltage) not in (pair, None):
        if by_current > 0.1:
            return grounded
        return UNCERTAIN if by_current > 0.06 else pair
    if voltage.residual_share > 0.15:
        return grounded
    if current and _is_source_drop(current, voltage):
        share = np.sqrt(by_current * voltage.residual_share)
        if share > 0.012:
            return grounded if share > 0.02 else UNCERTAIN
    return UNCERTAIN if voltage.residual_share > 0.06 and by_current < 0.02 else pair


def _is_source_drop(current: Change, voltage: Change) -> bool:
    """Whether the residual voltage stands to the residual current as the other sequences do."""
    zero = np.angle(-voltage.step.sum() * np.conj(current.step.sum()), deg=True)
    return bool(abs((zero - source_angle(current, voltage) + 180) % 360 - 180) < 40)
