"""Tells each element's story."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relaysim.base.names import phase_label
from relaysim.elements.distance.comparators import Zone
from relaysim.elements.reclosing import Recloser
from relaysim.elements.wiring import Outputs
from relaysim.engine.trace import Trace
from relaysim.explanation.blame import Blame
from relaysim.explanation.gauge import Gauge, Series, amount, duration, percent, strongest
from relaysim.explanation.levels import level_gauge
from relaysim.explanation.zones import zone_gauge
from relaysim.records.fault.finding import Fault

Outcome = Literal["operated", "picked up", "quiet"]


@dataclass(frozen=True)
class Explanation:
    element: str
    outcome: Outcome
    text: str


def explain(trace: Trace, fault: Fault | None, only: Collection[str] | None = None) -> list[Explanation]:
    """One for each element, or for those named."""
    blame = Blame(trace)
    elements = [outputs for outputs in trace.program.outputs if only is None or outputs.name in only]
    with np.errstate(all="ignore"):
        return in_order(_Story(trace, blame, outputs, fault).told() for outputs in elements)


def in_order(stories: Iterable[Explanation]) -> list[Explanation]:
    """First those that operated, then those that picked up."""
    return sorted(stories, key=lambda story: ("operated", "picked up", "quiet").index(story.outcome))


def _run_lengths(flags: Series) -> Series:
    """For how many passes in a row each has been set."""
    counts = np.cumsum(flags)
    return np.asarray(counts - np.maximum.accumulate(np.where(flags, 0, counts)))


class _Story:
    def __init__(self, trace: Trace, blame: Blame, outputs: Outputs, fault: Fault | None) -> None:
        self.trace, self.blame, self.outputs, self.fault, self.name = trace, blame, outputs, fault, outputs.name
        self.pickup, self.operate = (
            np.array([trace.read(row.kind, row.address + phase) for phase in range(len(outputs.phases))])
            for row in (outputs.pickup, outputs.operate)
        )
        self.pass_time = 1 / trace.program.sampling.pass_rate
        moments = [flags.any(axis=0).argmax() for flags in (self.operate, self.pickup) if flags.any()]
        in_fault = min(int(np.searchsorted(trace.time, fault.inception + 0.02 if fault else 0)), len(trace.time) - 1)
        self.group = trace.group_at(int(moments[0] if moments else in_fault))

    def told(self) -> Explanation:
        settings, trace, phases = self.trace.program.settings, self.trace, self.outputs.phases
        tables = settings.groups[self.group].tables if self.group > 1 else settings.tables
        in_group = f" (setting group {self.group})" if settings.groups else ""
        if self.name not in tables and self.name not in settings.tables:
            return Explanation(self.name, "quiet", f"{self.name} is not in the active setting group, {self.group}.")
        zones = trace.blocks(Zone, self.name, self.group)
        values = self.values = tables.get(self.name) or settings.tables[self.name]
        gauge = (
            zone_gauge(trace, zones[0], phases, self.fault) if zones else level_gauge(trace, values, self.group, phases)
        )
        outcome: Outcome = "operated" if self.operate.any() else "picked up" if self.pickup.any() else "quiet"
        if gauge is None:
            text = self._by_gates(outcome)
        else:
            text = {"operated": self._operated, "picked up": self._picked_up, "quiet": self._quiet}[outcome](gauge)
        return Explanation(self.name, outcome, f"{self.name} {text}{in_group}.")

    def _first(self, flags: Series) -> tuple[int, int]:
        index = int(flags.any(axis=0).argmax())
        return int(flags[:, index].argmax()), index

    def _operated(self, gauge: Gauge) -> str:
        phase, index = self._first(self.operate)
        waited = (_run_lengths(self.pickup[phase])[index] - 1) * self.pass_time
        after = f", {duration(waited)} after its pickup" if waited > 0 else ""
        picked_up = index - _run_lengths(self.pickup[phase])[index]
        late = _run_lengths(gauge.satisfied[phase])[picked_up] - gauge.stage.security[0] if picked_up >= 0 else 0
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
        phase, last = strongest(
            runs
            if gauge.progress is None
            else [each * own for each, own in zip(gauge.progress, self.pickup, strict=True)]
        )
        lasted, delay = runs[phase][last] * self.pass_time, gauge.stage.delay[0] * self.pass_time
        progress = lasted / max(delay, self.pass_time) if gauge.progress is None else gauge.progress[phase][last]
        reading = gauge.reading(phase, max(last - runs[phase][last] // 2, 0))
        if progress >= 1 and gauge.phases_required > 1:
            named = phase_label("".join(np.array(self.outputs.phases)[self.pickup.any(axis=1)]))
            return f"did not operate: it needs {gauge.phases_required} phases at once and had {named}, with {reading}"
        # The setting, where the relay takes its own operating time off it.
        delay = self.values["delay"] if "delay" in self.values.entries and self.values["delay"] else delay
        reached = (
            f"was picked up for {duration(lasted)} of its {duration(delay)} delay"
            if gauge.progress is None
            else f"reached {percent(progress)} of its time"
        )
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
        security = int(gauge.stage.security[0])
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
        brief = np.any(gauge.satisfied) and f"; it was {gauge.region} for less than its {security} passes of security"
        return f"did not operate: {gauge.nearest()}{brief or ''}"

    def _hindrance(self, gauge: Gauge, phase: int, index: int) -> str:
        stage = gauge.stage
        if not stage.permit[phase][index]:
            return self.blame.causes(stage.permit, phase, index) or self._own_supervision()
        if stage.hold[0][index]:
            return "the breaker opening, when phasors mean nothing"
        return gauge.restraint(phase, index) if gauge.restraint else ""

    def _own_supervision(self) -> str:
        levels = [
            f"{key} {amount(self.values[key], unit)}"
            for key, unit in (("minimum_voltage", "V"), ("minimum_current", "A"))
            if self.name.startswith(("27", "81")) and key in self.values.entries and self.values[key]
        ]
        return "its own supervision" + (f" ({' or '.join(levels)})" if levels else "")

    def _reclosing(self, recloser: Recloser) -> str:
        """Its close commands and its lockout; empty if it had neither."""
        closes, locked = (self.trace.time[_run_lengths(flags) == 1] for flags in (self.operate[0], recloser.lockout[0]))
        parts = [f"commanded a close at {', '.join(f'{time:.4f} s' for time in closes)}"] if len(closes) else []
        return " and ".join(parts + [f"locked out at {time:.4f} s" for time in locked[:1]])

    def _by_gates(self, outcome: Outcome) -> str:
        """For an element that is logic rather than measurement."""
        time = self.trace.time
        for recloser in self.trace.blocks(Recloser, self.name, self.group):
            if sequence := self._reclosing(recloser):
                return sequence
        if outcome == "operated":
            phase, index = self._first(self.operate)
            causes = self.blame.causes(self.outputs.operate, phase, index, own=self.name)
            return f"operated at {time[index]:.4f} s" + (f", on {causes}" if causes else "")
        if outcome == "picked up":
            runs = [_run_lengths(flags) for flags in self.pickup]
            phase, last = strongest(runs)
            began = time[last - runs[phase][last] + 1]
            text = f"picked up at {began:.4f} s for {duration(runs[phase][last] * self.pass_time)}, but did not operate"
        else:
            # The moment at which most elements were picked up is when it had most reason to.
            busy = sum(
                self.trace.read(each.pickup.kind, each.pickup.address + at)
                for each in self.trace.program.outputs
                for at in range(len(each.phases))
            )
            phase, last, text = 0, int(np.argmax(busy)), "did not operate"
        causes = self.blame.causes(self.outputs.operate, phase, last, own=self.name)
        return text + (f": at {time[last]:.3f} s it was stopped by {causes}" if causes else "")
