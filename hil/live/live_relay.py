"""A relay that runs for as long as it is fed: its contacts, targets, meters and a bounded list of events."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hil.bench import BenchError, Change
from hil.live.metering import meter
from hil.wired_relay import operand_signals
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.lanes import Row
from relaysim.rig.shot import TRIP
from relaysim.rig.shot_player import Samples

EVENTS_KEPT = 64


@dataclass(frozen=True)
class Entry:
    """A line of the event recorder."""

    time: float
    element: str  # empty for what the relay as a whole did
    state: str
    phases: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (f"{self.time:.4f} s", self.element, self.state, self.phases)))


class LiveRelay:
    """Its clock counts samples, so no load on the machine changes a time that it gives."""

    def __init__(self, program: Program, inputs: Sequence[str]) -> None:
        """`inputs` are the columns that it is fed: the program's, and any that are only metered."""
        self.program, self.inputs, self.rate = program, tuple(inputs), program.sampling.rate
        self.position = 0
        self.has_signal = True
        self.events: deque[Entry] = deque(maxlen=EVENTS_KEPT)
        self.event_count = 0
        self.on_event: Callable[[Entry], None] = lambda entry: None
        self.picked_up: dict[str, str] = {}  # these three hold the phases of each element that is in that state
        self.operating: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.trip_time: float | None = None  # of the first trip since the last reset
        self.closed: dict[str, bool] = {}  # the watched contacts
        self._runner = ScanRunner([program])
        self._columns = [self.inputs.index(name) for name in program.inputs]
        self._cycle = np.zeros((program.sampling.samples_per_cycle, len(self.inputs)))
        self._metered: dict[str, float] | None = None
        self._coils: dict[str, tuple[list[Row[Any]], bool]] = {}  # what drives each contact, and whether it does now
        self._moving: deque[Change] = deque()
        self.watch([])

    @property
    def time(self) -> float:
        """Of the next sample."""
        return self.position / self.rate

    def watch(self, contacts: Iterable[str]) -> None:
        """Wire a contact to each of these operands, and to the trip. One that the relay lacks stays open."""
        wanted = dict.fromkeys([TRIP, *contacts])
        for name in wanted:
            if name not in self._coils:
                flags = self._flags(name)
                self.closed[name] = self._runner.is_set(flags)
                self._coils[name] = flags, self.closed[name]
        self._coils = {name: self._coils[name] for name in wanted}
        self.closed = {name: self.closed[name] for name in wanted}
        self._moving = deque(change for change in self._moving if change.contact in wanted)

    def room(self) -> int:
        """The samples until it next decides something, or a contact moves."""
        per_pass = self.program.sampling.samples_per_pass
        samples = per_pass - self._runner.position % per_pass
        if self._moving:
            samples = min(samples, math.ceil(self._moving[0].time * self.rate - 1e-6) - self.position)
        return max(samples, 1)

    def settle(self, samples: Samples) -> None:
        self._runner.settle(samples[:, self._columns])
        self._remember(samples)

    def feed(self, samples: Samples) -> list[Change]:
        """Returns the contacts that have moved by the end of these samples."""
        self.has_signal, changes = True, list[Change]()
        self._remember(samples)
        samples = samples[:, self._columns]
        while len(samples):
            count = min(self.room(), len(samples))
            self._runner.feed(samples[:count])
            self.position, samples = self.position + count, samples[count:]
            if self._runner.position % self.program.sampling.samples_per_pass == 0:
                self._after_pass()
            changes += self._moved()
        return changes

    def idle(self, count: int) -> list[Change]:
        """Let time pass with no signal. Zeros would look like a dead line, so protection is reset and stops."""
        if self.has_signal:
            self.has_signal, self._metered = False, None
            self._runner.reset()
            self._cycle[:] = 0
            self.picked_up, self.operating = {}, {}
            self._drive_contacts()
            self.note("signal lost")
        self.position += count
        return self._moved()

    def reset(self) -> None:
        """Clear the targets of all that is no longer tripping."""
        self.targets = {}
        self.trip_time = self.trip_time if self.closed[TRIP] else None
        self._latch_targets()
        self.note("reset")

    def note(self, state: str) -> None:
        self._record(Entry(self.time, "", state))

    def metering(self) -> dict[str, float]:
        if self._metered is None:
            frequency = float(self._runner.value("frequency"))
            self._metered = meter(self.program, self.inputs, self._cycle, frequency) if self.has_signal else {}
        return self._metered

    def _remember(self, samples: Samples) -> None:
        self._cycle, self._metered = np.concatenate([self._cycle, samples])[-len(self._cycle) :], None

    def _after_pass(self) -> None:
        self._drive_contacts()
        if not self._runner.has_news:
            return
        history = self._runner.history()
        for event in history.events:
            self._record(Entry((self.position - 1) / self.rate, event.element, event.state, event.phases))
        self._runner.forget_events()
        self.picked_up, self.operating = self._in_order(history.picked_up), self._in_order(history.operating)
        self._latch_targets()

    def _in_order(self, active: dict[str, str]) -> dict[str, str]:
        return {each.name: "".join(sorted(active[each.name])) for each in self.program.outputs if each.name in active}

    def _latch_targets(self) -> None:
        if self._coils[TRIP][1]:
            tripping = [outputs.name for outputs in self.program.outputs if outputs.trips]
            # A trip equation may act on pickups alone.
            by_pickup = not self.targets and not any(name in self.operating for name in tripping)
            for name, phases in (self.picked_up if by_pickup else self.operating).items():
                if name in tripping:
                    self.targets[name] = "".join(sorted({*phases, *self.targets.get(name, "")}))

    def _drive_contacts(self) -> None:
        for name, (flags, was) in self._coils.items():
            if self._runner.is_set(flags) != was:
                self._coils[name] = flags, not was
                self._moving.append(Change((self.position - 1) / self.rate + self.program.contact_delay, name, not was))

    def _moved(self) -> list[Change]:
        changes = []
        while self._moving and self._moving[0].time * self.rate - 1e-6 <= self.position:
            changes.append(change := self._moving.popleft())
            self.closed[change.contact] = change.closed
            if change.contact == TRIP:
                self._record(Entry(change.time, "", "trip" if change.closed else "trip ended"))
                self.trip_time = change.time if change.closed and self.trip_time is None else self.trip_time
        return changes

    def _record(self, entry: Entry) -> None:
        self.events.append(entry)
        self.event_count += 1
        self.on_event(entry)

    def _flags(self, operand: str) -> list[Row[Any]]:
        try:
            return operand_signals(self.program, operand)
        except BenchError:
            return []
