"""Gauges for elements that compare a quantity with a threshold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relaysim.base.units import BASE_UNITS
from relaysim.elements.differential.comparison import Comparison
from relaysim.elements.differential.harmonics import HarmonicHold
from relaysim.elements.drop_off import GappedLevel
from relaysim.elements.isolated_ground import IsolatedGround
from relaysim.elements.level import Level
from relaysim.elements.time_overcurrent import InverseTime
from relaysim.elements.values import Values
from relaysim.elements.voltage import InverseUndervoltage
from relaysim.engine.trace import Trace
from relaysim.explanation.gauge import Describe, Gauge, Series, amount, percent, strongest, sustained

_HARMONICS = {"second_harmonic": "2nd harmonic", "fifth_harmonic": "5th harmonic", "all_harmonics": "harmonics of"}


def level_gauge(trace: Trace, values: Values, group: int, phases: Sequence[str]) -> Gauge | None:
    """None if the element has no such step."""
    layouts = (Level, GappedLevel, InverseTime, InverseUndervoltage, Comparison, IsolatedGround)
    block: Any = next((found for layout in layouts for found in trace.blocks(layout, values.name, group)), None)
    if block is None or "pickup" not in values.entries:
        return None
    differential, count = isinstance(block, Comparison), len(phases)
    levels = [(block.differential if differential else block.levels)[phase] for phase in range(count)]
    if differential or isinstance(block, InverseTime | IsolatedGround):
        thresholds = [(block.threshold if differential else block.pickups)[phase] for phase in range(count)]
    else:
        thresholds = [block.pickup] * count
    sense = -1 if isinstance(block, InverseUndervoltage) else getattr(block, "sense", 1)
    kind = values.entries["pickup"].setting.kind
    unit = "pu" if differential and kind != "voltage" else BASE_UNITS[kind]  # ends and windings have different CTs
    noun = "threshold" if differential else "pickup"

    def reading(phase: int, index: int) -> str:
        level, threshold = levels[phase][index], thresholds[phase][index]
        text = f"{'differential ' * differential}{amount(level, unit)}{phases[phase] and ' on '}{phases[phase]}"
        if unit == "Hz":
            return f"{text}, against a pickup of {amount(threshold, unit)}"
        share = f"{level / threshold:.1f} times" if level > 2 * threshold else f"{percent(level / threshold)} of"
        at = f" at a 3V0 of {amount(block.voltage[0][index], 'V')}" if isinstance(block, IsolatedGround) else ""
        return f"{text}, {share} its {noun} of {amount(threshold, unit)}{at}"

    def undervoltage(_: int, index: int) -> str:
        return f"a 3V0 under its {amount(block.low_voltage[index], 'V')}" if block.undervoltage[index] else ""

    def nearest() -> str:
        security = int(block.stage.security[0])
        ratios = [sense * level / threshold for level, threshold in zip(levels, thresholds, strict=True)]
        phase, index = strongest([sustained(ratio, security) for ratio in ratios])
        return f"closest at {trace.time[index]:.3f} s, {reading(phase, index)}"

    held = undervoltage if isinstance(block, IsolatedGround) else None
    integral: Sequence[Series] | None = list(block.integral)[:count] if "integral" in block.fields else None
    return Gauge(
        block.stage,
        [(level - threshold) * sense > 0 for level, threshold in zip(levels, thresholds, strict=True)],
        "inside the operate region" if differential else f"{'above' if sense > 0 else 'under'} its pickup",
        reading,
        nearest,
        _restraint(trace, values, group, block, phases) if differential else held,
        integral,
        int(block.phases_required[0]) if "phases_required" in block.fields else 1,
    )


def _restraint(trace: Trace, values: Values, group: int, block: Comparison, phases: Sequence[str]) -> Describe:
    keys = [key for key in _HARMONICS if f"{values.name}.{key}.{phases[0]}" in trace.program.signals]

    def describe(phase: int, index: int) -> str:
        if not block.restrained[phase][index]:
            return ""
        for hold in trace.blocks(HarmonicHold, values.name, group):
            inside = (other for other in range(3) if np.any(block.inside[other][index]))
            for source in (phase, *inside):
                for kind, key in enumerate(keys):
                    share, limit = hold.shares[kind][source][index], hold.limits[kind][index]
                    if share > limit:
                        where = "" if source == phase else f" on {phases[source]}"
                        return f"{_HARMONICS[key]} {100 * share:.0f} %{where} (setting {100 * limit:g} %)"
        return "the signs of a fault outside the zone" if values.name == "87B" else "its restraint against CT errors"

    return describe
