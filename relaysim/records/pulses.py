"""Tells a train of narrow pulses from noise. A varistor and saturated CTs give one across a high-impedance relay."""

import numpy as np

from relaysim.records.cycles import Outline

# All assumed. Likeness is 1 if each cycle's fundamental equals the last one's, and near 0 for noise.
_ALIKE = 0.8
_ALIKE_IN_BURST = 0.25  # two like cycles and nothing else give 0.5
_BURST = 20  # times the level of the quiet cycles
_LEAST_SHARE = 0.005  # of the power, at the fundamental


def carries_signal(outline: Outline) -> bool:
    """Whether a channel holds a power-frequency waveform, or pulses that repeat at the power frequency.

    Narrow pulses have as little of their power at the fundamental as noise has, but theirs keeps its phase.
    """
    if outline.alternates:
        return True
    phasors = outline.phasors
    if len(phasors) < 2 or outline.share < _LEAST_SHARE:
        return False
    sizes = np.abs(phasors)
    likeness = np.vdot(phasors[:-1], phasors[1:]).real / np.sum(sizes**2)
    is_burst = sizes.max() > _BURST * np.quantile(sizes, 0.25)
    return bool(likeness > (_ALIKE_IN_BURST if is_burst else _ALIKE))
