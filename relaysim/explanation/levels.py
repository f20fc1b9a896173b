"""The gauge of an element that compares a level with a threshold."""

import numpy as np

from relaysim.base.units import BASE_UNITS
from relaysim.elements.detector import Detector
from relaysim.elements.values import Values
from relaysim.explanation.gauge import Approach, Gauge, Series, amount, percent, spoken, strongest, sustained

_NOTHING = 0.005  # of the pickup: it rounds to 0 %


class LevelGauge(Gauge):
    def __init__(self, detector: Detector, values: Values, time: Series, active: Series) -> None:
        super().__init__(detector, values, time, active)
        self.levels = [slot[0] for slot in detector.levels]
        self.thresholds = [slot[0] for slot in detector.thresholds]
        sense = values.function.sense
        self.satisfied = [
            active & ((level - limit) * sense > 0) for level, limit in zip(self.levels, self.thresholds, strict=True)
        ]
        if values.function.is_differential:
            self.region = "inside the operate region"
        else:
            self.region = "above its pickup" if sense > 0 else "under its pickup"

    def reading(self, phase: int, index: int) -> str:
        level, threshold, unit = self.levels[phase][index], self.thresholds[phase][index], self.values.measures.unit
        text, noun = amount(level, unit), "pickup"
        if self.values.function.is_differential:
            text, noun = f"differential {text}", "threshold"
        if name := self.detector.phases[phase]:
            text += f" on {name}"
        if unit == "Hz":
            return f"{text}, against a pickup of {amount(threshold, unit)}"
        share = f"{level / threshold:.1f} times" if level > 2 * threshold else f"{percent(level / threshold)} of"
        text += f", {share} its {noun} of {amount(threshold, unit)}"
        return f"{text} {spoken(self.detector.bias, phase, index)}" if self.detector.bias else text

    def nearest(self) -> Approach:
        sense = self.values.function.sense
        ratios = [sense * level / threshold for level, threshold in zip(self.levels, self.thresholds, strict=True)]
        lasting = [np.where(self.active, sustained(ratio, self.security), -np.inf) for ratio in ratios]
        phase, index = strongest(lasting)
        nearness = float(lasting[phase][index])
        peak = np.abs(np.array(ratios)[:, self.active]).max()
        if sense > 0 and peak < _NOTHING and not self.values.function.is_differential:
            pickup = amount(self.thresholds[phase][index], self.values.measures.unit)
            return Approach(nearness, f"it stayed under 1 % of its pickup of {pickup}")
        return Approach(nearness, f"closest at {self.time[index]:.3f} s, {self.reading(phase, index)}", (phase, index))

    def quantity(self, phase: int) -> Series:
        return np.asarray(self.levels[phase])

    def negligible(self, phase: int, index: int) -> float:
        return 0.2 * abs(float(self.thresholds[phase][index]))

    def supervision(self, phase: int, index: int) -> list[str]:
        keys = self.values.function.supervision
        if self.detector.permits:
            keys = tuple(key for key, met in self.detector.permits if not met[phase][index])
        entries = [self.values.entries[key] for key in keys]
        return [
            f"{each.setting.key} {amount(each.value, BASE_UNITS[each.setting.kind])}" for each in entries if each.value
        ]
