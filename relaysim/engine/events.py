"""What a relay did, read from the log of its operands."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cache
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


def trip_causes(program: Program, operating: Container[str], picked_up: Container[str]) -> list[str]:
    """The elements that a trip is put down to. A trip equation may also act on pickups, or on inputs alone."""
    tripping = [outputs.name for outputs in program.outputs if outputs.trips]
    for active in (operating, picked_up):
        if causes := [name for name in tripping if name in active]:
            return causes
    return ["trip"]


class History:
    """One lane's events, its first trip, and the state that they leave."""

    def __init__(self, program: Program, lane: int) -> None:
        self.events: list[Event] = []
        self.trip_time: float | None = None  # when the contact has closed
        self.tripped_by: list[str] = []
        self.trip_phases = ""  # every pole that has been tripped: "A", or "ABC" once a trip is or becomes three-pole
        self.picked_up: dict[str, str] = {}  # these two hold the phases of each element that is now in that state
        self.operating: dict[str, str] = {}
        self.changed_at: dict[str, int] = {}  # the sample at which each element's pickup or operate last changed
        self._program = program
        self._tile, bit = divmod(lane, WIDTH)
        self._own = 0x010101 << bit  # this lane's bit in each of three flags

    def read(self, log: NDArray[np.int64]) -> None:
        """Take in rows of the scan's log. The watched rows are each element's pickup and operate, then the trip."""
        program, own, trip_row = self._program, self._own, 2 * len(self._program.outputs)
        per_pass, rate = program.sampling.samples_per_pass, program.sampling.rate
        log = log[(log[:, 1] == self._tile) & (log[:, 2] <= trip_row) & ((log[:, 3] ^ log[:, 4]) & own != 0)]
        for number, _, row, before, now in log.tolist():
            sample, before, now = (number + 1) * per_pass - 1, before & own, now & own
            if row == trip_row:
                self._trip(sample / rate, now)
                continue
            outputs, is_operate = program.outputs[row // 2], row % 2
            self.changed_at[outputs.name] = sample
            active = self.operating if is_operate else self.picked_up
            if now:
                active[outputs.name] = _phases(outputs.phases, now)
            else:
                del active[outputs.name]
            if risen := now & ~before:
                state: State = "operate" if is_operate else "pickup"
                self.events.append(Event(sample / rate, outputs.name, state, _phases(outputs.phases, risen)))
            if (fallen := before & ~now) and not is_operate:
                self.events.append(Event(sample / rate, outputs.name, "dropout", _phases(outputs.phases, fallen)))

    def _trip(self, time: float, flags: int) -> None:
        poles = _phases(self._program.tables["system"]["rotation"], flags)
        self.trip_phases = "".join(sorted({*poles, *self.trip_phases}))
        if self.trip_time is None:
            self.trip_time = time + self._program.contact_delay
            self.tripped_by = trip_causes(self._program, self.operating, self.picked_up)


@cache
def _phases(names: tuple[str, ...] | str, flags: int) -> str:
    """`flags` has a byte for each of these phases or loops."""
    return phase_label("".join(name for at, name in enumerate(names) if flags >> 8 * at & 0xFF))
