"""The story of an element that has a level or a zone, while one setting group was active."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from relaysim.base.names import phase_label
from relaysim.elements.wiring import Outputs
from relaysim.engine.causes import Unpolarised
from relaysim.explanation.causes import lack_of_voltage
from relaysim.explanation.gauge import Gauge, duration, first_set, percent, run_lengths, strongest
from relaysim.explanation.scene import Scene
from relaysim.explanation.settling import passing_remark


class Step(IntEnum):
    """How far an element came."""

    QUIET = 0
    HELD = 1
    PICKED_UP = 2
    OPERATED = 3


class Account(NamedTuple):
    step: Step
    nearness: float  # of two accounts at the same step, the one with more is told
    text: str  # follows the element's name
    remarks: Sequence[str] = ()  # whole sentences, or empty strings


class MeasuringStory:
    def __init__(self, scene: Scene, outputs: Outputs, gauge: Gauge) -> None:
        self.scene, self.outputs, self.gauge, self.time = scene, outputs, gauge, scene.time
        self.pickup, self.operate = (flags & gauge.active for flags in scene.trace.operands(outputs))

    def account(self) -> Account:
        if self.operate.any():
            return self._operated()
        if self.pickup.any():
            return self._picked_up()
        return self._held() or self._quiet()

    def _operated(self) -> Account:
        gauge, scene = self.gauge, self.scene
        phase, index = first_set(self.operate)
        run = int(run_lengths(self.pickup[phase])[index])
        after = f", {duration((run - 1) * scene.pass_time)} after its pickup" if run > 1 else ""
        before = index - run  # the last pass before its pickup
        late = run_lengths(gauge.satisfied[phase])[before] - gauge.security if before >= 0 else 0
        held = next(filter(None, (self._hindrance(phase, at) for at in range(before - int(late), before))), "")
        # Less than a quarter of a cycle is only the usual race between an element and its supervision.
        if held and late + 1 > scene.passes_per_cycle / 4:
            after += f", having been held for {duration((late + 1) * scene.pass_time)} by {held}"
        no_trip = "" if self.outputs.trips else "; it is not set to trip"
        text = f"operated at {self.time[index]:.4f} s{after}: {gauge.reading(phase, index)}{no_trip}"
        return Account(Step.OPERATED, -index, text, self._pickup_remarks(phase, before + 1, index))

    def _picked_up(self) -> Account:
        gauge, pass_time = self.gauge, self.scene.pass_time
        runs = [run_lengths(flags) for flags in self.pickup]
        phase, last = strongest(np.where(self.pickup, gauge.progress, -1) if gauge.progress else runs)
        run = int(runs[phase][last])
        lasted, delay = run * pass_time, gauge.stage.delay[0] * pass_time
        progress = gauge.progress[phase][last] if gauge.progress else lasted / max(delay, pass_time)
        middle = last - run // 2
        reading, remarks = gauge.reading(phase, middle), self._pickup_remarks(phase, last - run + 1, middle)
        if progress >= 1 and (required := gauge.values.phases_required) > 1:
            named = phase_label("".join(np.array(self.outputs.phases)[self.pickup.any(axis=1)]))
            text = f"did not operate: it needs {required} phases at once and had {named}, with {reading}"
            return Account(Step.PICKED_UP, progress, text, remarks)
        if gauge.progress:
            reached = f"reached {percent(progress)} of its time"
        else:
            # The setting, where the relay takes its own operating time off it.
            reached = f"was picked up for {duration(lasted)} of its {duration(gauge.values.set_time(1) or delay)} delay"
        # An integral stops growing a little before its element drops out.
        dropout = last + int(np.append(self.pickup[phase][last:], False).argmin())
        return Account(Step.PICKED_UP, progress, f"{reached} before {self._ending(phase, dropout)}: {reading}", remarks)

    def _ending(self, phase: int, index: int) -> str:
        scene, gauge = self.scene, self.gauge
        if index >= len(self.time):
            return "the record ended"
        at = f"at {self.time[index]:.3f} s"
        if not gauge.active[index]:
            return f"the change to setting group {scene.groups[index]} {at} reset its timer"
        if scene.cleared_near(index):
            return "the fault cleared"
        if gauge.satisfied[phase][index] and (held := self._hindrance(phase, index)):
            return f"it dropped out {at}, held by {held}"
        if cause := self._interruption(index) or gauge.change_near(index):
            return f"it dropped out {at}, when {cause}"
        return f"it dropped out {at}"

    def _interruption(self, index: int) -> str:
        trace = self.scene.trace
        currents = [abs(trace.signal(name)) for name in ("IA", "IB", "IC") if name in trace.program.signals]
        return "the current stopped" if currents and self.scene.stops(np.max(currents, axis=0), index) else ""

    def _held(self) -> Account | None:
        """None if its comparator was never satisfied for long enough."""
        gauge = self.gauge
        free = [own & ~gauge.stage.hold[0] for own in gauge.satisfied]
        # Load can satisfy an element for the whole record, but the reader asks about the fault.
        in_fault = np.any([np.zeros(len(self.time), bool), *map(self.scene.during, self.scene.faults)], axis=0)
        for satisfied, sought in ((free, in_fault), (free, True), (gauge.satisfied, True)):
            phase, last = strongest(runs := [run_lengths(own & sought) for own in satisfied])
            if runs[phase][last] < gauge.security:
                continue
            passes = range(last - runs[phase][last] + 1, last + 1)
            middle = passes[len(passes) // 2]
            index = next((at for at in (middle, *passes) if self._hindrance(phase, at)), middle)
            end = index + int(np.append(satisfied[phase][index:], False).argmin()) - 1
            lasted = run_lengths(satisfied[phase])[end] * self.scene.pass_time
            held = self._hindrance(phase, index) or "its security count"
            text = (
                f"was {gauge.region} for {duration(lasted)}, held by {held}: "
                f"{gauge.reading(phase, index)} at {self.time[index]:.3f} s"
            )
            return Account(Step.HELD, lasted, text, self._reading_remarks(phase, index))
        return None

    def _quiet(self) -> Account:
        gauge = self.gauge
        nearest = gauge.nearest()
        text = f"did not operate: {nearest.text}"
        if np.any(gauge.satisfied):
            text += f"; it was {gauge.region} for less than its {gauge.security} passes of security"
        remarks = self._reading_remarks(*nearest.read_at) if nearest.read_at else []
        return Account(Step.QUIET, nearest.nearness, text, remarks)

    def _hindrance(self, phase: int, index: int) -> str:
        stage = self.gauge.stage
        if not stage.permit[phase][index]:
            levels = " and ".join(self.gauge.supervision(phase, index))
            own = f"its own supervision ({levels})" if levels else "its own supervision"
            return self.scene.causes(stage.permit, phase, index) or own
        if stage.hold[0][index]:
            return "its guard against false phasors while a current is cut off"
        return self.gauge.restraint(phase, index)

    def _reading_remarks(self, phase: int, index: int) -> list[str]:
        return [passing_remark(self.gauge, self.scene, phase, index), self.scene.which_fault(index)]

    def _pickup_remarks(self, phase: int, picked_up: int, read: int) -> list[str]:
        """On the reading of the pass `read`, and on what let it pick up."""
        remarks = self._reading_remarks(phase, read)
        for cause in self.scene.finder.causes(self.gauge.stage.permit, phase, read):
            if isinstance(cause, Unpolarised):
                remarks.append(f"{cause.unit} permitted it without knowing the direction: {lack_of_voltage(cause)}.")
        if change := self.gauge.change_near(picked_up):
            remarks.append(f"It picked up when {change}.")
        return [*remarks, self.gauge.weakness(read), self._group_change(phase, picked_up)]

    def _group_change(self, phase: int, picked_up: int) -> str:
        """A sentence if it picked up as soon as its setting group became active."""
        scene = self.scene
        active_for = int(run_lengths(self.gauge.active)[picked_up])
        before = picked_up - active_for
        if before < 0 or active_for > self.gauge.security:
            return ""
        change = f"The setting group changed from {scene.groups[before]} to {scene.groups[picked_up]}"
        was_timing = scene.trace.operands(self.outputs)[0][phase][before]
        effect = "its timer restarted from zero" if was_timing else "only then could it pick up"
        return f"{change} at {self.time[before + 1]:.3f} s, and {effect}."
