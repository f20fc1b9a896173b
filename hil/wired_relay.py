"""A relay model as a test set sees it: samples go in, and contacts move."""

import re
from collections.abc import Iterable

import numpy as np

from hil.bench import TRIP, BenchError, Change
from hil.waveforms import Samples
from relaysim.base.errors import suggestion
from relaysim.engine.bank import Bank
from relaysim.engine.program import Program
from relaysim.engine.signals import Recorder
from relaysim.lanes import Flag


def operand_signals(program: Program, contact: str) -> list[str]:
    """The flags that close a contact: one, or one for each phase or loop. "51P" means "51P.operate"."""
    flags = [name for name, slot in program.signals.items() if slot.kind is Flag]
    element, _, rest = contact.partition(".")
    operand = f"{element}.operate.{rest}".rstrip(".") if re.fullmatch("[ABC]*", rest) else contact
    if found := [name for name in flags if re.fullmatch(rf"{re.escape(operand)}(\.[ABC]+)?", name)]:
        return found
    known = {re.sub(r"(\.operate)?(\.[ABC]+)?$", "", name) for name in flags}
    raise BenchError(f'"{contact}" is not an operand of {program.settings.name}.{suggestion(contact, known)}')


class WiredRelay:
    """Every contact closes and opens with the trip contact's delay."""

    def __init__(self, program: Program, contacts: Iterable[str] = (TRIP,)) -> None:
        self.program, self.bank = program, Bank([program])
        self.changes: list[Change] = []
        self._flags = {contact: operand_signals(program, contact) for contact in contacts}
        self._closed = dict.fromkeys(self._flags, False)

    def feed(self, samples: Samples) -> None:
        """The changes that these samples cause may lie up to a contact's delay after them."""
        sampling, names = self.program.sampling, [name for names in self._flags.values() for name in names]
        first = self.bank.position // sampling.samples_per_pass
        recorder = self.bank.recorder = Recorder(self.program, names, 1)
        self.bank.feed(samples)
        if self.bank.position // sampling.samples_per_pass == first:
            return
        found = []
        for contact, flags in self._flags.items():
            closed = np.logical_or.reduce([recorder.series(name) for name in flags])
            for at in np.flatnonzero(np.diff(closed, prepend=self._closed[contact])).tolist():
                decided = ((first + at + 1) * sampling.samples_per_pass - 1) / sampling.rate
                found.append(Change(decided + self.program.contact_delay, contact, bool(closed[at])))
            self._closed[contact] = bool(closed[-1])
        self.changes += sorted(found, key=lambda change: change.time)
