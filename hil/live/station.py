"""A relay, its signals and its breaker, kept to real time."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from hil.bench import Change
from hil.live.clock import Clock, Lateness
from hil.live.live_relay import LiveRelay
from hil.live.sources import Injection, Source
from relaysim.engine.program import Program
from relaysim.rig.shot import TRIP

POLES = {f"{TRIP}.{pole}": pole for pole in "ABC"}
BEHIND = 0.02  # seconds of lateness that are flagged

_PULSE = 0.1  # seconds that an open or close command holds its output
_USUAL_RECLOSER = "79"


def close_contact(program: Program) -> str:
    """It bears the recloser's name. On a model that has none, only a close command works it."""
    recloser = program.settings.relay.find("reclosing")
    return recloser.name if recloser else _USUAL_RECLOSER


def output_contacts(program: Program) -> tuple[str, ...]:
    """In the order that a served relay publishes them."""
    return (TRIP, close_contact(program), *POLES)


class Station:
    """Runs a relay. Subclasses say in `step` where its samples come from."""

    def __init__(self, relay: LiveRelay) -> None:
        self.relay, self.lateness = relay, Lateness(BEHIND)
        self.lock = threading.RLock()  # between samples and requests

    @property
    def lost(self) -> int:
        """Samples."""
        return 0

    @property
    def breaker_closed(self) -> bool:
        return False

    def operate(self, close: bool) -> bool:
        """False if there is no breaker to work."""
        return False

    def inject(self, phasors: dict[str, complex], frequency: float) -> bool:
        """False if the signals come from elsewhere."""
        return False

    def step(self) -> None:
        """Run up to the relay's next decision."""
        raise NotImplementedError

    def run(self, keep_going: Callable[[], bool], clock: Clock | None = None) -> None:
        clock, relay = clock or Clock(), self.relay
        while keep_going():
            with self.lock:
                due = (relay.position + relay.room()) / relay.rate
            clock.wait_until(due)
            with self.lock:
                self.step()
            self.lateness.add(max(clock.elapsed - due, 0.0))

    def warnings(self) -> list[str]:
        """What has gone wrong so far."""
        return self.lateness.warnings()

    def facts(self) -> dict[str, Any]:
        return {
            "time": self.relay.time,
            "trip_time": self.relay.trip_time,
            "targets": list(self.relay.targets),
            "lateness": self.lateness.facts(),
            "fell_behind": bool(self.lateness.times_behind),
            "lost_samples": self.lost,
        }


class RelayStation(Station):
    """`publish` is given the state of its `output_contacts` after every step."""

    def __init__(self, program: Program, source: Source, publish: Callable[[list[bool]], None] | None = None) -> None:
        super().__init__(LiveRelay(program, source.inputs))
        self._source, self._publish = source, publish
        self._pulse_ends = {False: -1.0, True: -1.0}  # of the commands to open and to close
        self._close, self._outputs = close_contact(program), output_contacts(program)
        self.relay.watch(self._outputs)
        if len(lead_in := source.lead_in()):
            self.relay.settle(lead_in)

    @property
    def breaker_closed(self) -> bool:
        return self._source.breaker_closed

    def operate(self, close: bool) -> bool:
        if not (self._source.switch("ABC", close, self.relay.time) or self._publish):
            return False
        self._pulse_ends[close] = self.relay.time + _PULSE
        self.relay.note("close" if close else "open")
        return True

    def inject(self, phasors: dict[str, complex], frequency: float) -> bool:
        if isinstance(self._source, Injection):
            self._source.inject(phasors, frequency)
        return isinstance(self._source, Injection)

    def step(self) -> None:
        count = self.relay.room()
        samples = self._source.read(count)
        self.act(self.relay.feed(samples) if len(samples) else self.relay.idle(count))

    def act(self, changes: Sequence[Change]) -> None:
        """Pass the contacts on to the breaker and the publisher."""
        relay = self.relay
        for change in changes:
            if change.closed and change.contact != TRIP:
                self._source.switch(POLES.get(change.contact, "ABC"), change.contact == self._close, change.time)
        if relay.closed[TRIP]:  # a standing trip also opens a breaker that closes under it
            self._source.switch("".join(pole for name, pole in POLES.items() if relay.closed[name]), False, relay.time)
        if self._publish:
            pulsed = [name for name in self._outputs if relay.time < self._pulse_ends[name == self._close]]
            self._publish([relay.closed[name] or name in pulsed for name in self._outputs])
