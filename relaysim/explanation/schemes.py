"""The stories of elements that are logic rather than measurement."""

from typing import Any

import numpy as np

from relaysim.elements.synchronism import Synchronism
from relaysim.elements.values import Values
from relaysim.elements.wiring import Outputs
from relaysim.explanation.gauge import amount, duration, first_set, run_lengths, strongest
from relaysim.explanation.scene import Scene


class SchemeStory:
    """One element, over the passes in which one setting group was active."""

    def __init__(self, scene: Scene, outputs: Outputs, values: Values, group: int | None) -> None:
        """`group` is None for an element that all groups share."""
        self.scene, self.outputs, self.values, self.group = scene, outputs, values, group
        self.name, self.time = outputs.name, scene.time
        self.active = np.ones(len(self.time), bool) if group is None else scene.groups == group
        self.pickup, self.operate = (flags & self.active for flags in scene.trace.operands(outputs))

    def text(self) -> str:
        tellers = {
            "reclosing": self._reclosing,
            "breaker failure": self._breaker_failure,
            "synchronism check": self._synchronism,
            "open pole": self._open_pole,
        }
        teller = tellers.get(self.outputs.family)
        return (teller and teller()) or self._by_gates()

    def _by_gates(self) -> str:
        time, scene = self.time, self.scene
        if self.operate.any():
            phase, index = first_set(self.operate)
            causes = scene.causes(self.outputs.operate, phase, index, own=self.name)
            return f"operated at {time[index]:.4f} s" + (f", on {causes}" if causes else "")
        if self.pickup.any():
            phase, first, last = self._longest_pickup()
            lasted = duration((last - first + 1) * scene.pass_time)
            text = f"picked up at {time[first]:.4f} s for {lasted}, but did not operate"
            if last == len(time) - 1:
                text += " before the record ended"
            elif not self.active[last + 1]:
                text += f" before the setting group changed to {scene.groups[last + 1]}"
        else:
            # The moment at which most elements were picked up is when it had most reason to.
            busy = sum(scene.trace.operands(each)[0].sum(axis=0) for each in scene.trace.program.outputs)
            phase, last, text = 0, int(np.argmax(np.where(self.active, busy, -1))), "did not operate"
        causes = scene.causes(self.outputs.operate, phase, last, own=self.name)
        return text + (f": at {time[last]:.3f} s it was stopped by {causes}" if causes else "")

    def _longest_pickup(self) -> tuple[int, int, int]:
        """Its phase, and its first and last pass."""
        runs = [run_lengths(flags) for flags in self.pickup]
        phase, last = strongest(runs)
        return phase, int(last - runs[phase][last] + 1), last

    def _reclosing(self) -> str:
        """Its close commands and its lockout, in all groups."""
        pickup, close = self.scene.trace.operands(self.outputs)
        operands = (close[0], self.scene.trace.signal(f"{self.name}.lockout"))
        closes, lockouts = (self.time[run_lengths(flags) == 1] for flags in operands)
        parts = []
        if len(closes):
            parts.append(f"commanded a close at {', '.join(f'{time:.4f} s' for time in closes)}")
        if len(lockouts):
            parts.append(f"locked out at {lockouts[0]:.4f} s")
        if not parts and pickup[0][-1]:
            began = self.time[-run_lengths(pickup[0])[-1]]
            return f"started at {began:.4f} s, and the record ended before it commanded a close"
        return " and ".join(parts)

    def _open_pole(self) -> str:
        if not self.operate.any():
            return "did not operate: it found no single pole open"
        phase, index = first_set(self.operate)
        return f"operated at {self.time[index]:.4f} s: it found pole {self.outputs.phases[phase]} open"

    def _breaker_failure(self) -> str:
        if not self.pickup.any():
            return ""
        scene, pickup, delay = self.scene, self.values.option("pickup"), self.values.option("delay")
        phase, first, last = self._longest_pickup()
        if self.operate.any():
            phase, last = first_set(self.operate)
        label = self.outputs.phases[phase]
        current = scene.trace.signal(f"{self.name}.level.{label}")
        if self.operate.any():
            if current[last] <= pickup:
                return ""
            return (
                f"operated at {self.time[last]:.4f} s, {duration(delay)} after it was started: "
                f"it still measured {amount(current[last], 'A')} on {label}, above its pickup of {amount(pickup, 'A')}"
            )
        lasted, reset = (last - first + 1) * scene.pass_time, last + 1
        text = f"started at {self.time[first]:.4f} s and ran for {duration(lasted)} of its {duration(delay)} delay"
        if reset == len(self.time):
            return f"{text} before the record ended"
        if not self.active[reset]:
            return f"{text} before the setting group changed to {scene.groups[reset]}"
        if scene.stops(current, reset):
            cause = "the breaker interrupted the current"
        elif current[reset] < pickup < current[last] / self.values.option("dropout"):
            cause = f"the current on {label} fell under its pickup of {amount(pickup, 'A')}"
        else:
            causes = scene.causes(self.outputs.pickup, phase, reset, own=self.name)
            return f"{text}. It was reset" + (f" by {causes}" if causes else "")
        return f"{text}. It reset with {duration(max(delay - lasted, 0))} to spare, because {cause}"

    def _synchronism(self) -> str:
        block: Any = self.scene.trace.blocks(Synchronism, self.name, self.group or 1)[0]
        if self.operate.any():
            index = first_set(self.operate)[1]
            reading = (
                _differences(block, index) if block.in_step[0][index] else f"a side was dead ({_sides(block, index)})"
            )
            return f"operated at {self.time[index]:.4f} s: {reading}"
        if np.any(self.active & (block.in_step[0] | block.dead_source[0])):
            return ""
        live = self.active & np.asarray(block.live_passes > block.settling)
        if not live.any():
            index = int(np.where(self.active, np.minimum(abs(block.own[0]), abs(block.other[0])), -1).argmax())
            needed = duration(block.settling * self.scene.pass_time)
            return (
                f"did not operate: both sides must be above {amount(block.live_level[index], 'V')} for {needed}, "
                f"and were not ({_sides(block, index)} at {self.time[index]:.3f} s)"
            )
        worst = np.max([abs(value) / limit for _, value, limit, _ in _limits(block)], axis=0)
        index = int(np.where(live, worst, np.inf).argmin())
        return f"did not operate: closest at {self.time[index]:.3f} s, {_differences(block, index, only_failed=True)}"


def _limits(block: Any) -> list[tuple[str, Any, Any, str]]:
    """What a synchronism check compares: a name, the value, its limit and its unit."""
    return [
        ("angle", block.angle, block.largest_angle, "deg"),
        ("voltage difference", block.difference, block.largest_difference, "V"),
        ("slip", block.slip, block.largest_slip, "Hz"),
    ]


def _differences(block: Any, index: int, only_failed: bool = False) -> str:
    return "; ".join(
        f"the {name} was {amount(round(abs(value[index]), 2), unit)}, against a limit of {amount(limit[index], unit)}"
        for name, value, limit, unit in _limits(block)
        if not only_failed or abs(value[index]) >= limit[index]
    )


def _sides(block: Any, index: int) -> str:
    own, other = (amount(abs(side[index]), "V") for side in (block.own[0], block.other[0]))
    return f"{own} on the phase and {other} on VX"
