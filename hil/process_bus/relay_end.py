"""A served relay's side of the process bus: Sampled Values in, GOOSE out."""

import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np

from hil.live.clock import Clock
from hil.live.sources import held_on, terminals
from hil.live.station import RelayStation
from hil.process_bus.adapter import CHANNELS, Goose, decode_samples, encode_goose
from hil.process_bus.link import Link
from hil.process_bus.stream import Stream, channel_turns, stream_rate
from relaysim.engine.program import Program
from relaysim.rig.shot_player import Samples

_FIRST_REPEAT, _HEARTBEAT, _LIVES = 0.002, 0.25, 4.0  # seconds
_SILENCE = 1.0  # seconds without a sample after which the stream has ended


class GoosePublisher:
    """Sends a change at once, then repeats it at intervals that double up to a heartbeat."""

    def __init__(self, link: Link, listens: bool = False, now: Callable[[], float] = time.perf_counter) -> None:
        """With `listens` it also empties the link, as it must over UDP to learn where to send."""
        self._link, self._listens, self._now = link, listens, now
        self._values: tuple[bool, ...] = ()
        self._state, self._repeat, self._due, self._changed = 0, 0, 0.0, datetime.now(UTC)

    def __call__(self, values: Sequence[bool]) -> None:
        if self._listens:
            self._link.receive()
        if tuple(values) != self._values:
            self._values, self._changed = tuple(values), datetime.now(UTC)
            self._state, self._repeat = self._state + 1, 0
        elif self._now() < self._due:
            return
        message = Goose(self._state, self._repeat, _LIVES, self._values)
        self._link.send(encode_goose(self._link.address, self._link.mac, message, self._changed))
        self._due = self._now() + min(_FIRST_REPEAT * 2 ** min(self._repeat, 16), _HEARTBEAT)
        self._repeat += 1


class Subscription:
    """The stream as a source of secondary samples. The breaker is at the far end."""

    breaker_closed = False

    def __init__(self, program: Program) -> None:
        self.rate = stream_rate(program)
        self.stream = Stream(self.rate, program.sampling.samples_per_cycle)
        self.inputs = terminals(program)
        self._tied = np.array([name in program.contacts and held_on(program, name) for name in self.inputs], float)
        scales = np.nan_to_num(1 / channel_turns(program))
        self._weights = np.equal.outer(CHANNELS, self.inputs) * scales[:, None]
        self.warnings = [
            f"the process bus carries no binary input, so {name} stays off."
            for name in program.contacts
            if str(program.settings.tables[name]["channel"]).strip().lower() not in ("on", "off")
        ]

    def lead_in(self) -> Samples:
        return np.zeros((0, len(self.inputs)))

    def read(self, count: int) -> Samples:
        samples: Samples = self.stream.read(count) @ self._weights + self._tied
        return samples

    def switch(self, poles: str, close: bool, time: float) -> bool:
        return False


class SubscriberStation(RelayStation):
    """The stream is its clock. Its lateness is how long the samples that it finds waiting took to be sent."""

    def __init__(self, program: Program, link: Link, now: Callable[[], float] = time.perf_counter) -> None:
        self.subscription, self._link = Subscription(program), link
        super().__init__(program, self.subscription, GoosePublisher(link, now=now))
        self.relay.has_signal = False

    @property
    def lost(self) -> int:
        return self.subscription.stream.lost

    def run(self, keep_going: Callable[[], bool], clock: Clock | None = None) -> None:
        clock, relay, stream = clock or Clock(), self.relay, self.subscription.stream
        heard = idled = clock.elapsed
        while keep_going():
            now = clock.elapsed
            with self.lock:
                if self.take(self._link.receive()):
                    heard = idled = now
                elif now - heard > _SILENCE:
                    stream.restart()
                    relay.idle(count := int((now - idled) * relay.rate))
                    idled += count / relay.rate
                self.act([])
                wait = max(stream.shortfall(relay.room()), 1) / self.subscription.rate
            clock.wait_until(now + wait)

    def take(self, frames: Sequence[bytes]) -> int:
        """Run on what these frames hold. Returns the number of samples that were ours."""
        if not frames:
            return 0
        relay, stream, rate = self.relay, self.subscription.stream, self.subscription.rate
        counts, values = decode_samples(frames, self._link.address.sv_id)
        if taken := len(counts):
            self.lateness.add(max(taken - max(stream.shortfall(relay.room()), 1), 0) / rate)
        while len(counts):
            unbroken = stream.unbroken(counts)
            stream.add(counts[:unbroken], values[:unbroken])
            while stream.shortfall(relay.room()) <= 0:
                self.step()
            counts, values = counts[unbroken:], values[unbroken:]
            if len(counts):
                self.act(relay.idle(round(stream.skip_to(int(counts[0])) * relay.rate / rate)))
        return taken

    def warnings(self) -> list[str]:
        warnings = super().warnings()
        if self.lost:
            warnings.append(f"{self.lost} Sampled Values were lost, so times near those gaps are not to be trusted.")
        return warnings
