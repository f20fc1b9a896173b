"""Tells each element's story."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relaysim.base.names import phase_label
from relaysim.elements.logic.gates import Operand
from relaysim.elements.values import Values
from relaysim.elements.wiring import Outputs
from relaysim.engine.causes import CauseFinder
from relaysim.engine.trace import Trace
from relaysim.explanation.causes import in_words
from relaysim.explanation.gauge import Gauge, Series, duration, percent, strongest
from relaysim.explanation.levels import LevelGauge
from relaysim.explanation.zones import ZoneGauge
from relaysim.records.fault.finding import Fault

Outcome = Literal["operated", "picked up", "quiet"]

_FILTER_FILLING = 0.75  # cycles


@dataclass(frozen=True)
class Explanation:
    """Why one element did what it did, as a sentence. See a result's `explanations`."""

    element: str
    outcome: Outcome
    text: str


def explain(trace: Trace, fault: Fault | None, only: Collection[str] | None = None) -> list[Explanation]:
    """One for each element, or for those named."""
    finder = CauseFinder(trace)
    elements = [outputs for outputs in trace.program.outputs if only is None or outputs.name in only]
    with np.errstate(all="ignore"):
        return in_order(_Story(trace, finder, outputs, fault).told() for outputs in elements)


def in_order(stories: Iterable[Explanation]) -> list[Explanation]:
    """First those that operated, then those that picked up."""
    return sorted(stories, key=lambda story: ("operated", "picked up", "quiet").index(story.outcome))


def _run_lengths(flags: Series) -> Series:
    """For how many passes in a row each has been set."""
    counts = np.cumsum(flags)
    return np.asarray(counts - np.maximum.accumulate(np.where(flags, 0, counts)))


class _Story:
    def __init__(self, trace: Trace, finder: CauseFinder, outputs: Outputs, fault: Fault | None) -> None:
        self.trace, self.finder, self.outputs, self.fault, self.name = trace, finder, outputs, fault, outputs.name
        self.pickup, self.operate = trace.operands(outputs)
        self.pass_time = 1 / trace.program.sampling.pass_rate
        moments = [flags.any(axis=0).argmax() for flags in (self.operate, self.pickup) if flags.any()]
        in_fault = min(int(np.searchsorted(trace.time, fault.inception + 0.02 if fault else 0)), len(trace.time) - 1)
        self.group = trace.group_at(int(moments[0] if moments else in_fault))

    def told(self) -> Explanation:
        settings = self.trace.program.settings
        tables = settings.groups[self.group].tables if self.group > 1 else settings.tables
        in_group = f" (setting group {self.group})" if settings.groups else ""
        if self.name not in tables and self.name not in settings.tables:
            return Explanation(self.name, "quiet", f"{self.name} is not in the active setting group, {self.group}.")
        gauge, outcome = self._gauge(tables.get(self.name) or settings.tables[self.name]), self._outcome()
        if gauge is None:
            text = self._by_gates(outcome)
        else:
            text = {"operated": self._operated, "picked up": self._picked_up, "quiet": self._quiet}[outcome](gauge)
        return Explanation(self.name, outcome, f"{self.name} {text}{in_group}.")

    def _outcome(self) -> Outcome:
        if self.operate.any():
            return "operated"
        return "picked up" if self.pickup.any() else "quiet"

    def _gauge(self, values: Values) -> Gauge | None:
        """None for an element that has neither a level nor a zone."""
        detector = self.trace.program.detectors.get((self.name, self.group))
        if detector and values.family == "distance":
            return ZoneGauge(detector.on(self.trace), values, self.trace.time, self._fault_window())
        return LevelGauge(detector.on(self.trace), values, self.trace.time) if detector and detector.levels else None

    def _fault_window(self) -> Series:
        """The passes in which the filters hold the fault, or all of them."""
        time = self.trace.time
        if self.fault is not None:
            begins = self.fault.inception + _FILTER_FILLING / self.trace.program.sampling.frequency
            window = (time > begins) & (time <= (self.fault.cleared or np.inf))
            if window.any():
                return window
        return np.ones(len(time), bool)

    def _first(self, flags: Series) -> tuple[int, int]:
        index = int(flags.any(axis=0).argmax())
        return int(flags[:, index].argmax()), index

    def _operated(self, gauge: Gauge) -> str:
        phase, index = self._first(self.operate)
        waited = (_run_lengths(self.pickup[phase])[index] - 1) * self.pass_time
        after = f", {duration(waited)} after its pickup" if waited > 0 else ""
        picked_up = index - _run_lengths(self.pickup[phase])[index]
        late = _run_lengths(gauge.satisfied[phase])[picked_up] - gauge.security if picked_up >= 0 else 0
        held = next(
            filter(None, (self._hindrance(gauge, phase, at) for at in range(picked_up - int(late), picked_up))), ""
        )
        # Less than a quarter of a cycle is only the usual race between an element and its supervision.
        if held and late + 1 > self.trace.program.sampling.passes_per_cycle / 4:
            after += f", having been held for {duration((late + 1) * self.pass_time)} by {held}"
        no_trip = "" if self.outputs.trips else "; it is not set to trip"
        return f"operated at {self.trace.time[index]:.4f} s{after}: {gauge.reading(phase, index)}{no_trip}"

    def _picked_up(self, gauge: Gauge) -> str:
        runs = [_run_lengths(flags) for flags in self.pickup]
        phase, last = strongest(np.where(self.pickup, gauge.progress, 0) if gauge.progress else runs)
        lasted, delay = runs[phase][last] * self.pass_time, gauge.stage.delay[0] * self.pass_time
        progress = gauge.progress[phase][last] if gauge.progress else lasted / max(delay, self.pass_time)
        reading = gauge.reading(phase, max(last - runs[phase][last] // 2, 0))
        if progress >= 1 and (required := gauge.values.phases_required) > 1:
            named = phase_label("".join(np.array(self.outputs.phases)[self.pickup.any(axis=1)]))
            return f"did not operate: it needs {required} phases at once and had {named}, with {reading}"
        if gauge.progress:
            reached = f"reached {percent(progress)} of its time"
        else:
            # The setting, where the relay takes its own operating time off it.
            reached = f"was picked up for {duration(lasted)} of its {duration(gauge.values.set_time(1) or delay)} delay"
        # An integral stops growing a little before its element drops out.
        last += int(np.append(self.pickup[phase][last:], False).argmin()) - 1
        return f"{reached} before {self._ending(gauge, phase, last + 1)}: {reading}"

    def _ending(self, gauge: Gauge, phase: int, index: int) -> str:
        if index >= len(self.trace.time):
            return "the record ended"
        time, cycle = self.trace.time[index], 1 / self.trace.program.sampling.frequency
        if self.fault and self.fault.cleared is not None and -cycle < time - self.fault.cleared < 2.5 * cycle:
            return "the fault cleared"
        held = self._hindrance(gauge, phase, index) if gauge.satisfied[phase][index] else ""
        return f"it dropped out at {time:.3f} s" + (f", held by {held}" if held else "")

    def _quiet(self, gauge: Gauge) -> str:
        security = gauge.security
        free = [own & ~gauge.stage.hold[0] for own in gauge.satisfied]
        for satisfied in (free, gauge.satisfied):
            runs = [_run_lengths(own) for own in satisfied]
            phase, last = strongest(runs)
            if runs[phase][last] >= security:
                passes: Sequence[int] = range(last - runs[phase][last] + 1, last + 1)
                middle = passes[len(passes) // 2]
                index = next((at for at in (middle, *passes) if self._hindrance(gauge, phase, at)), middle)
                held = self._hindrance(gauge, phase, index) or "its security count"
                return (
                    f"was {gauge.region} for {duration(len(passes) * self.pass_time)}, held by {held}: "
                    f"{gauge.reading(phase, index)} at {self.trace.time[index]:.3f} s"
                )
        text = f"did not operate: {gauge.nearest()}"
        if np.any(gauge.satisfied):
            text += f"; it was {gauge.region} for less than its {security} passes of security"
        return text

    def _hindrance(self, gauge: Gauge, phase: int, index: int) -> str:
        stage = gauge.stage
        if not stage.permit[phase][index]:
            levels = " and ".join(gauge.supervision(phase, index))
            own = f"its own supervision ({levels})" if levels else "its own supervision"
            return self._causes(stage.permit, phase, index) or own
        if stage.hold[0][index]:
            return "the breaker opening, when phasors mean nothing"
        return gauge.restraint(phase, index)

    def _causes(self, operand: Operand, phase: int, index: int, own: str = "") -> str:
        return in_words(self.finder.causes(operand, phase, index, own), self.trace, index)

    def _reclosing(self) -> str:
        """Its close commands and its lockout; empty if it had neither."""
        operands = (self.operate[0], self.trace.signal(f"{self.name}.lockout"))
        closes, lockouts = (self.trace.time[_run_lengths(flags) == 1] for flags in operands)
        parts = []
        if len(closes):
            parts.append(f"commanded a close at {', '.join(f'{time:.4f} s' for time in closes)}")
        if len(lockouts):
            parts.append(f"locked out at {lockouts[0]:.4f} s")
        return " and ".join(parts)

    def _by_gates(self, outcome: Outcome) -> str:
        """For an element that is logic rather than measurement."""
        time = self.trace.time
        if self.outputs.family == "reclosing" and (sequence := self._reclosing()):
            return sequence
        if outcome == "operated":
            phase, index = self._first(self.operate)
            causes = self._causes(self.outputs.operate, phase, index, own=self.name)
            return f"operated at {time[index]:.4f} s" + (f", on {causes}" if causes else "")
        if outcome == "picked up":
            runs = [_run_lengths(flags) for flags in self.pickup]
            phase, last = strongest(runs)
            began = time[last - runs[phase][last] + 1]
            text = f"picked up at {began:.4f} s for {duration(runs[phase][last] * self.pass_time)}, but did not operate"
        else:
            # The moment at which most elements were picked up is when it had most reason to.
            busy = sum(self.trace.operands(each)[0].sum(axis=0) for each in self.trace.program.outputs)
            phase, last, text = 0, int(np.argmax(busy)), "did not operate"
        causes = self._causes(self.outputs.operate, phase, last, own=self.name)
        return text + (f": at {time[last]:.3f} s it was stopped by {causes}" if causes else "")
