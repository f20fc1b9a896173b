"""What a relay did, read from the log of its operands."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relaysim.base.names import phase_label
from relaysim.engine.program import Program
from relaysim.lanes import WIDTH

State = Literal["pickup", "operate", "dropout"]


@dataclass(frozen=True)
class Event:
    time: float  # seconds from the first sample
    element: str
    state: State
    phases: str  # those that changed: "A", "BC", "ABC"; empty for an element without phases


class History:
    """One lane's events and its first trip."""

    def __init__(self, program: Program, lane: int) -> None:
        self.events: list[Event] = []
        self.trip_time: float | None = None  # when the contact has closed
        self.tripped_by: list[str] = []
        self.trip_phases = ""  # every pole that has been tripped: "A", or "ABC" once a trip is or becomes three-pole
        self._program, self._lane = program, lane
        self._active: tuple[set[str], set[str]] = (set(), set())  # the elements now picked up, and operating

    def read(self, log: NDArray[np.int64]) -> None:
        """Take in rows of the scan's log. The watched rows are each element's pickup and operate, then the trip."""
        program, sampling = self._program, self._program.sampling
        tile, bit = divmod(self._lane, WIDTH)
        rotation = program.tables["system"]["rotation"]
        own = 0x010101 << bit  # this lane's bit in each of three flags
        log = log[(log[:, 1] == tile) & (log[:, 2] <= 2 * len(program.outputs)) & ((log[:, 3] ^ log[:, 4]) & own != 0)]
        for number, _, row, before, now in log.tolist():
            time = ((number + 1) * sampling.samples_per_pass - 1) / sampling.rate
            if row == 2 * len(program.outputs):
                poles = {name for at, name in enumerate(rotation) if (now & own) >> 8 * at & 0xFF}
                self.trip_phases = "".join(sorted(poles.union(self.trip_phases)))
                if self.trip_time is None:
                    self.trip_time = time + program.contact_delay
                    tripping = [outputs.name for outputs in program.outputs if outputs.trips]
                    # A trip equation may also act on pickups, or on inputs alone.
                    causes = ([name for name in tripping if name in active] for active in reversed(self._active))
                    self.tripped_by = next(filter(None, causes), ["trip"])
                continue
            outputs, is_operate = program.outputs[row // 2], row % 2
            changes: list[tuple[State, int]] = [("pickup", now & ~before), ("dropout", before & ~now)]
            if is_operate:
                changes = [("operate", now & ~before)]
            (self._active[is_operate].add if now & own else self._active[is_operate].discard)(outputs.name)
            for state, flags in changes:
                if flags & own:
                    letters = "".join(name for at, name in enumerate(outputs.phases) if (flags & own) >> 8 * at & 0xFF)
                    self.events.append(Event(time, outputs.name, state, phase_label(letters)))
