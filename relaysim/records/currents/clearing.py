"""When each pole of the breaker interrupts its current."""

from dataclasses import dataclass

from relaysim.records.channels.choices import CURRENTS
from relaysim.records.currents.grid import PhaseCurrent
from relaysim.records.fault.interruption import interruption
from relaysim.records.fault.signals import CYCLE


@dataclass(frozen=True)
class Pole:
    """One pole. Times are from the record's first sample."""

    phase: str
    stopped: float | None  # None if the current goes on into the record's last cycle


def find_clearing(currents: list[PhaseCurrent], after: float) -> list[Pole]:
    """Each local phase among the currents, with its first interruption from `after` on."""
    poles = []
    for current in (each for each in currents if each.input in CURRENTS):
        first = max(round((after - current.start) * CYCLE * current.frequency), 0)
        stop = interruption(current.samples, first)
        poles.append(Pole(current.input[1], None if stop is None else current.time(stop)))
    return poles
