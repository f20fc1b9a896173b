"""One relay in the loop: it samples the plant, and its operands work breakers and channels."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.bank import Bank
from relaysim.lanes.slots import WORD
from relaysim.network.transient import Transient
from relaysim.rig.contacts import Link, Source, adjoining_breakers, operand_flags, own_breakers
from relaysim.rig.rig import SETTLING_CYCLES, Rig
from relaysim.rig.switchgear import Contact, Switchgear
from relaysim.rig.timeline import Timeline

Samples = NDArray[np.float64]

TRIPS = {f"trip.operate.{phase}": phase for phase in "ABC"}
_BACKUP, _CLOSE, _LOCKOUT = "50BF.operate", "79.close", "79.lockout"
_FIRST_LANE = 0x010101  # in each of three flags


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

        flags = {operand: operand_flags(program, operand) for operand in (*TRIPS, _BACKUP, _CLOSE, _LOCKOUT, *read)}
        self.operands = {operand: Timeline() for operand in flags}
        watched = [(operand, slots) for operand, slots in flags.items() if slots]
        self._masks = [(operand, sum(1 << 8 * (slot.address % WORD) for slot in slots)) for operand, slots in watched]
        self.bank = Bank([program], watch=[slots[0] for _, slots in watched])
        self._flags = [0] * (2 * len(program.outputs))
        self._timers = {at for at, each in enumerate(program.outputs) if each.trips or each.name == "50BF"}
        self._recloser = next((at for at, each in enumerate(program.outputs) if each.name == "79"), None)
        self._done = self.last_change = 0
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
                self.bank.settle(self.lead_in())
        self._next = stop
        if len(block):
            self._after.append(block)
            if self.placed.in_service:
                self.bank.feed(block[:, self._own_columns])

    def act(self) -> None:
        """Follow the operands that have changed."""
        own = len(self._flags)
        for changes in self.bank.changes[self._done :]:
            for number, _, row, _, flags in changes.tolist():
                step = (number + 1) * self.pass_steps - self.wired.stride
                if row < own:
                    self._flags[row] = flags & _FIRST_LANE
                    self.last_change = step if row // 2 in self._timers else self.last_change
                elif row > own:
                    operand, mask = self._masks[row - own - 1]
                    if bool(flags & mask) != self.operands[operand].last:
                        self.operands[operand].changes.append(step)
                        self._command(operand, bool(flags & mask), step * self._rig.step)
        self._done = len(self.bank.changes)

    def timing(self) -> list[str]:
        """The elements that are on their way to a trip or a reclose."""
        found = [at for at in sorted(self._timers) if self._flags[2 * at] and not self._flags[2 * at + 1]]
        if self._recloser is not None and self._flags[2 * self._recloser]:
            breakers = own_breakers(self.study, self.name)
            if not all(self.gear.closed(breaker, phase).last for breaker in breakers for phase in "ABC"):
                found.append(self._recloser)
        return [self.program.outputs[at].name for at in found]

    def lockouts(self) -> list[float]:
        """Each time that its recloser locked out."""
        return [step * self._rig.step for step in self.operands[_LOCKOUT].changes[::2]]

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
        elif operand == _BACKUP and is_set:
            for breaker in self.backups():
                gear.trip(breaker, "ABC", Contact(self.name, time), lock=True)
        elif operand == _CLOSE and is_set:
            for breaker in own_breakers(study, self.name):
                gear.reclose(breaker, self.name, decided, time)

    def backups(self) -> list[str]:
        """What its 50BF trips."""
        own = own_breakers(self.study, self.name)
        found = dict.fromkeys(each for breaker in own for each in adjoining_breakers(self.study, breaker))
        return [breaker for breaker in found if breaker not in own]
