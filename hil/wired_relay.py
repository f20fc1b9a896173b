"""A relay model as a test set sees it: samples go in, and contacts move."""

import re
from collections.abc import Iterable
from typing import Any

from hil.bench import BenchError, Change
from relaysim.base.errors import suggestion
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.lanes import Flag, Row
from relaysim.rig.shot import TRIP
from relaysim.rig.shot_player import Samples


def operand_signals(program: Program, contact: str) -> list[Row[Any]]:
    """The flags that close a contact: one, or one for each phase or loop. "51P" means "51P.operate"."""
    flags = [name for name, slot in program.signals.items() if slot.kind is Flag]
    element, _, rest = contact.partition(".")
    operand = f"{element}.operate.{rest}".rstrip(".") if re.fullmatch("[ABC]*", rest) else contact
    if found := [program.signals[name] for name in flags if re.fullmatch(rf"{re.escape(operand)}(\.[ABC]+)?", name)]:
        return found
    known = {re.sub(r"(\.operate)?(\.[ABC]+)?$", "", name) for name in flags}
    raise BenchError(f'"{contact}" is not an operand of {program.settings.name}.{suggestion(contact, known)}')


class WiredRelay:
    """Every contact closes and opens with the trip contact's delay."""

    def __init__(self, program: Program, contacts: Iterable[str] = (TRIP,)) -> None:
        self.program = program
        self.runner = ScanRunner([program], watch={contact: operand_signals(program, contact) for contact in contacts})
        self.changes: list[Change] = []

    def feed(self, samples: Samples) -> None:
        """The changes that these samples cause may lie up to a contact's delay after them."""
        self.runner.feed(samples)
        rate, delay = self.program.sampling.rate, self.program.contact_delay
        self.changes += [Change(sample / rate + delay, name, closed) for sample, name, closed in self.runner.changes()]
