"""The plant's side of the process bus: Sampled Values out in real time, and the relay's GOOSE in."""

import math

import numpy as np

from hil.bench import BenchError, Change
from hil.live.clock import Clock, Lateness
from hil.live.station import close_contact, output_contacts
from hil.process_bus.adapter import CHANNELS, SampleEncoder, decode_goose
from hil.process_bus.address import BusAddress
from hil.process_bus.link import Link
from hil.process_bus.stream import channel_turns, stream_rate
from relaysim.engine.program import Program
from relaysim.rig.shot import TRIP
from relaysim.rig.shot_player import Samples

BLOCK = 4  # samples that are worked out at a time

_PATIENCE = 10.0  # seconds to wait for a first GOOSE


def goose_entries(address: BusAddress, program: Program) -> dict[str, int]:
    """Each contact's place in the data set. Our own relay, whose trip and close come first, also gives each pole."""
    entries = {TRIP: address.trip - 1}
    if (address.trip, address.close) == (1, 2):
        entries = {name: place for place, name in enumerate(output_contacts(program))}
    if address.close:
        # Plans name the close by the recloser's other operand for it.
        entries |= dict.fromkeys((close_contact(program), f"{close_contact(program)}.close"), address.close - 1)
    return entries


class MergingUnit:
    """Its clock counts samples. A GOOSE is given the time of the first sample that is sent after it has come."""

    def __init__(self, link: Link, program: Program, clock: Clock | None = None) -> None:
        self.rate, self.position = stream_rate(program), 0
        self.lateness = Lateness(link.address.late)
        self.entries = goose_entries(link.address, program)
        self.close_contact, self.outputs = close_contact(program), output_contacts(program)
        self.closed = dict.fromkeys(self.entries, False)
        self.unsent = 0  # frames that the interface did not take
        self.missed = 0  # changes whose first GOOSE did not come
        self.heard_at: int | None = None  # the position at the last GOOSE
        self._link, self._encoder = link, SampleEncoder(link.address, link.mac, self.rate)
        self._turns, self._clock = np.nan_to_num(channel_turns(program)), clock or Clock()
        self._state, self._last_heard, self._lives = 0, 0.0, _PATIENCE
        self._listened = 0.0

    @property
    def time(self) -> float:
        """Of the next sample."""
        return self.position / self.rate

    @property
    def is_behind(self) -> bool:
        return self._clock.elapsed > self.time + BLOCK / self.rate

    def send(self, secondary: Samples) -> list[Change]:
        """Publish rows of `CHANNELS`, each when it is due. Returns the contacts that moved meanwhile."""
        changes = []
        for frame in self._encoder.encode(self.position, secondary * self._turns):
            due = self.time
            self._clock.wait_until(due)
            self._listened = self._clock.elapsed
            for received in self._link.receive():
                changes += self._hear(received)
            self.unsent += not self._link.send(frame)
            self.lateness.add(max(self._clock.elapsed - due, 0.0))
            self.position += 1
        return changes

    def send_zeros(self) -> list[Change]:
        return self.send(np.zeros((BLOCK, len(CHANNELS))))

    def check_relay(self) -> None:
        """A relay that has gone silent must not pass for one that rightly did not trip."""
        silent = self._listened - self._last_heard
        if silent > self._lives:
            address = self._link.address
            raise BenchError(
                f'{address}: no GOOSE from "{address.goose}" for {math.floor(silent * 10) / 10:g} s. Check that the '
                "relay is running on this link, and give its control block as goose=REFERENCE."
            )

    def doubts(self, late: float, unsent: int, missed: int) -> list[str]:
        """Why not to trust the times of a run that was so late at worst, and began with these counts."""
        doubts = []
        if late > self.lateness.limit:
            doubts.append(f"the samples fell {late * 1e3:.1f} ms behind real time")
        if self.unsent > unsent:
            doubts.append(f"{self.unsent - unsent} samples could not be sent")
        if self.missed > missed:
            doubts.append("a GOOSE that announced a change was lost")
        return doubts

    def _hear(self, frame: bytes) -> list[Change]:
        message = decode_goose(frame, self._link.address.goose)
        if message is None:
            return []
        if self.heard_at is not None and message.state_number != self._state:
            self.missed += (message.state_number, message.repeat) != (self._state + 1, 0)
        self.heard_at, self._last_heard = self.position, self._listened
        self._state, self._lives = message.state_number, message.lives
        values = dict(enumerate(message.values))
        if values.get(self.entries[TRIP]) is None:
            raise BenchError(
                f"{self._link.address}: entry {self.entries[TRIP] + 1} of the relay's GOOSE is not a boolean. Give "
                "the trip's place in its data set as trip=N."
            )
        moved = [name for name, place in self.entries.items() if bool(values.get(place)) != self.closed[name]]
        self.closed |= {name: not self.closed[name] for name in moved}
        return [Change(self.time, name, self.closed[name]) for name in moved]
