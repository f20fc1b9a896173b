"""One relay in the loop: it samples the plant, and its operands work breakers and channels."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.families import Family
from relaysim.engine.runner import ScanRunner
from relaysim.network.transient import Transient
from relaysim.rig.contacts import Link, Source, adjoining_breakers, operand_flags, own_breakers
from relaysim.rig.rig import SETTLING_CYCLES, Rig
from relaysim.rig.switchgear import Contact, Switchgear
from relaysim.rig.timeline import Timeline

Samples = NDArray[np.float64]

TRIPS = {f"trip.operate.{phase}": phase for phase in "ABC"}


class Device:
    def __init__(
        self, name: str, rig: Rig, plant: Transient, gear: Switchgear, sources: Mapping[str, Source], read: list[str]
    ) -> None:
        """`read` names the operands that other relays read."""
        self.name, self.sources, self.study, self.gear, self._rig = name, sources, rig.study, gear, rig
        self.placed, self.wired = rig.study.relays[name], rig.relays[name]
        self.program = program = self.wired.program
        self.pass_steps = self.wired.stride * program.sampling.samples_per_pass

        taps, columns = list(self.wired.taps.values()), {output: at for at, output in enumerate(plant.outputs)}
        self.lead = max(tap.lead for terms in taps for tap in terms)
        self._offsets = np.zeros((max(map(len, taps)), len(taps)), np.int64)
        self._weights = np.zeros(self._offsets.shape)
        for at, terms in enumerate(taps):
            for term, tap in enumerate(terms):
                self._offsets[term, at] = tap.lead // rig.every * len(columns) + columns[tap.output]
                self._weights[term, at] = tap.weight
        self.names = (*self.wired.taps, *program.contacts)
        self._own_columns = [self.names.index(each) for each in program.inputs]
        self._next = -SETTLING_CYCLES * program.sampling.samples_per_cycle
        self._before: list[Samples] = []
        self._after: list[Samples] = []

        self._failure_trips = self._operands_of("breaker failure", "operate")
        self._closes = self._operands_of("reclosing", "close")
        self._lockouts = self._operands_of("reclosing", "lockout")
        watched = (*TRIPS, *self._failure_trips, *self._closes, *self._lockouts, *read)
        self.operands = {operand: Timeline() for operand in watched}
        self.runner = ScanRunner([program], watch={operand: operand_flags(program, operand) for operand in watched})
        self._timers = [each.name for each in program.outputs if each.trips or each.family == "breaker failure"]
        self._closed: dict[str, Contact] = {}
        self.contacts: list[tuple[str, Contact]] = []  # each closing of a pole's trip contact

    def sample(self, plant: Samples, first: int, last: int, heard: Callable[[Link, NDArray[np.int64]], Any]) -> None:
        """Take what is new in the plant's samples, whose rows go from the step `first` to the step `last`."""
        stop, stride = (last - self.lead) // self.wired.stride + 1, self.wired.stride
        if stop <= self._next:
            return
        steps = np.arange(self._next * stride, stop * stride, stride)
        rows = (steps - first) // self._rig.every * plant.shape[1]
        block = np.empty((len(steps), len(self.names)))
        block[:, : len(self.wired.taps)] = (plant.take(rows[:, None, None] + self._offsets) * self._weights).sum(axis=1)
        for at, source in enumerate(self.sources.values(), len(self.wired.taps)):
            block[:, at] = self._contact(source, steps, heard)
        if self._next < 0:
            self._before.append(block[: -self._next])
            block = block[-self._next :]
            if stop >= 0:
                self.runner.settle(self.lead_in())
        self._next = stop
        if len(block):
            self._after.append(block)
            if self.placed.in_service:
                self.runner.feed(block[:, self._own_columns])

    def act(self) -> None:
        """Follow the operands that have changed."""
        for change in self.runner.changes():
            step = change.sample * self.wired.stride
            self.operands[change.operand].changes.append(step)
            self._command(change.operand, change.is_set, step * self._rig.step)

    @property
    def last_change(self) -> int:
        """The step at which an element that can trip last picked up, operated or dropped out."""
        changed_at = self.runner.history().changed_at
        return max((changed_at.get(name, 0) for name in self._timers), default=0) * self.wired.stride

    def timing(self) -> list[str]:
        """The elements that are on their way to a trip or a reclose."""
        history = self.runner.history()
        found = [name for name in self._timers if name in history.picked_up and name not in history.operating]
        if reclosing := [name for name in self._closes.values() if name in history.picked_up]:
            breakers = own_breakers(self.study, self.name)
            if not all(self.gear.closed(breaker, phase).last for breaker in breakers for phase in "ABC"):
                found += reclosing
        return found

    def lockouts(self) -> list[tuple[float, str]]:
        """Each time that its recloser locked out, with that element's name."""
        steps = {name: self.operands[operand].changes[::2] for operand, name in self._lockouts.items()}
        return [(step * self._rig.step, name) for name in steps for step in steps[name]]

    def breaker_failures(self) -> list[str]:
        """Its breaker-failure elements that have operated."""
        return [name for operand, name in self._failure_trips.items() if self.operands[operand].changes]

    def _operands_of(self, family: Family, operand: str) -> dict[str, str]:
        """That operand of each element of the family, with the element's name."""
        return {f"{each.name}.{operand}": each.name for each in self.program.outputs if each.family == family}

    def samples(self) -> Samples:
        """From time zero on, with a column for each of `names`."""
        self._after = [np.concatenate(self._after)]
        return self._after[0]

    def lead_in(self) -> Samples:
        """With `blocks`, what the relay was fed, as a replay's feed gives it."""
        return np.concatenate(self._before)[:, self._own_columns]

    def blocks(self) -> Iterator[Samples]:
        yield self.samples()[:, self._own_columns]

    def _contact(
        self, source: Source, steps: NDArray[np.int64], heard: Callable[[Link, NDArray[np.int64]], Any]
    ) -> Any:
        of_poles = np.logical_or if source.any_pole else np.logical_and
        states = [
            reduce(of_poles, (self.gear.closed(breaker, phase).over(steps) for phase in source.poles))
            for breaker in source.breakers
        ]
        states += [heard(link, steps) for link in source.links]
        return reduce(np.logical_and if source.all_links else np.logical_or, states or [False]) != source.inverted

    def _command(self, operand: str, is_set: bool, decided: float) -> None:
        study, gear, time = self.study, self.gear, decided + self.program.contact_delay
        if operand in TRIPS and not is_set:
            self._closed.pop(operand).end = time
        elif operand in TRIPS:
            contact = self._closed[operand] = Contact(self.name, time)
            self.contacts.append((TRIPS[operand], contact))
            zone = self.placed.zone  # its trip goes through a lockout relay, which stays
            for breaker in self.placed.breakers:
                gear.trip(breaker, TRIPS[operand], Contact(self.name, time) if zone else contact, lock=bool(zone))
            if zone:
                gear.short(zone, time)
        elif operand in self._failure_trips and is_set:
            for breaker in self.backups():
                gear.trip(breaker, "ABC", Contact(self.name, time), lock=True)
        elif operand in self._closes and is_set:
            for breaker in own_breakers(study, self.name):
                gear.reclose(breaker, self.name, decided, time)

    def backups(self) -> list[str]:
        """What its breaker-failure element trips."""
        own = own_breakers(self.study, self.name)
        found = dict.fromkeys(each for breaker in own for each in adjoining_breakers(self.study, breaker))
        return [breaker for breaker in found if breaker not in own]
