"""Tells a filter's passing value from a settled one. The limits are assumed."""

import numpy as np

from relaysim.explanation.gauge import Gauge, Series
from relaysim.explanation.scene import Scene

_TOLERANCE = 0.05  # a settled value stays this close for half a cycle
_SIMILAR = 0.3
_SEARCHED = 6  # cycles on either side


def passing_remark(gauge: Gauge, scene: Scene, phase: int, index: int) -> str:
    """A sentence if the reading of this pass is not a settled one, with the settled one if there is any; or ""."""
    reach, half_cycle = _SEARCHED * scene.passes_per_cycle, max(scene.passes_per_cycle // 2, 1)
    near = np.arange(max(index - reach, 0), min(index + reach, len(scene.time)))
    values, floor = gauge.quantity(phase), gauge.negligible(phase, index)
    earlier = values[np.maximum(near[:, None] - np.arange(half_cycle + 1), 0)]
    movement = _distance(earlier, values[near, None], floor).max(axis=1)
    if movement[index - near[0]] <= _TOLERANCE:
        return ""
    fault = scene.fault_at(index)
    if fault:
        same_event = scene.during(fault) & gauge.active
    else:  # a very different value may be that of load, or of a dead line
        same_event = gauge.satisfied[phase] | (gauge.active & (_distance(values, values[index], floor) < _SIMILAR))
    steady = near[(movement <= _TOLERANCE) & same_event[near]]
    if not len(steady):
        return "This is a passing value: the measurement did not settle."
    first = steady[steady >= index][0] if steady[-1] >= index else steady[-1]
    candidates = steady[(steady >= first) & (steady <= first + scene.passes_per_cycle)]
    settled = int(candidates[movement[candidates - near[0]].argmin()])
    if _distance(values[index], values[settled], floor) <= _TOLERANCE:
        return ""
    label = "Settled" if settled > index else "Last settled before it"
    return f"This is a passing value. {label}, at {scene.time[settled]:.3f} s: {gauge.reading(phase, settled)}."


def _distance(values: Series, reference: Series, floor: float) -> Series:
    """As a share of the reference, which counts as no smaller than `floor`."""
    return np.asarray(abs(values - reference) / np.maximum(abs(reference), floor))
