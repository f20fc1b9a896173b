"""A test set with a relay wired behind it. Its clock counts samples, and its watchdog goes by the wall clock."""

import math
import time
from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np

from hil.bench import Change
from hil.live.live_relay import LiveRelay
from hil.live.sources import terminals
from hil.live.station import Station
from relaysim.engine.program import Program
from relaysim.rig.shot import Shot
from relaysim.rig.shot_player import Player


class Outcome(Enum):
    IDLE = "idle"
    RUNNING = "running"
    DONE = "done"
    STOPPED = "stopped"
    WATCHDOG = "watchdog"


class SimulatedKit(Station):
    """The relay runs on between shots, as a real one does, so it remembers the last one."""

    def __init__(self, program: Program, now: Callable[[], float] = time.monotonic) -> None:
        super().__init__(LiveRelay(program, terminals(program)))
        self.outcome = Outcome.IDLE
        self.elapsed = 0.0
        self.starts: list[float] = []
        self.changes: list[Change] = []
        self.on_outputs: Callable[[Outcome], None] = lambda outcome: None
        self._now, self._watchdog_ends = now, -math.inf
        self._player: Player | None = None
        self._origin: int | None = None  # the relay's sample at the start of the shot
        self._contacts: Sequence[str] = ()

    @property
    def watchdog_runs(self) -> bool:
        return self._now() <= self._watchdog_ends

    def feed_watchdog(self, seconds: float) -> None:
        with self.lock:
            self._check_watchdog()
            self._watchdog_ends = self._now() + seconds

    def start(self, shot: Shot) -> None:
        player = Player(shot, self.relay.inputs, self.relay.rate)
        with self.lock:
            self._player, self._origin, self._contacts = player, None, shot.contacts
            self.outcome, self.elapsed, self.starts, self.changes = Outcome.RUNNING, 0.0, [], []
            self.lateness.recent = 0.0
            self.relay.watch(self._contacts)
            self.on_outputs(self.outcome)

    def stop(self, outcome: Outcome = Outcome.STOPPED) -> None:
        with self.lock:
            if self._player:
                self._player, self.outcome = None, outcome
                self.on_outputs(outcome)

    def step(self) -> None:
        self._check_watchdog()
        relay, count = self.relay, self.relay.room()
        # A shot starts with a protection pass, so that it is repeatable.
        if self._player and self._origin is None and relay.position % relay.program.sampling.samples_per_pass == 0:
            self._origin = relay.position
            self.changes = [Change(0.0, name, True) for name in self._contacts if relay.closed[name]]
        while count and self._player and self._origin is not None:
            count -= self._play(self._player, self._origin / relay.rate, count)
        if count:
            relay.feed(np.zeros((count, len(relay.inputs))))

    def _play(self, player: Player, origin: float, most: int) -> int:
        """Returns how many samples it played."""
        player.read(0)
        trigger, self.starts = player.trigger, player.starts
        if player.done:
            self.elapsed = player.starts[-1] + player.state.duration
            self.changes = [change for change in self.changes if change.time <= self.elapsed]
        elif trigger and self.relay.closed[trigger.contact] == trigger.closed:
            player.fire()
        else:
            samples = player.read(most)
            moved = (change for change in self.relay.feed(samples) if change.contact in self._contacts)
            self.changes += [Change(max(each.time - origin, 0.0), each.contact, each.closed) for each in moved]
            self.elapsed = player.time
            return len(samples)
        if player.done:
            self.stop(Outcome.DONE)
        return 0

    def _check_watchdog(self) -> None:
        if not self.watchdog_runs:
            self.stop(Outcome.WATCHDOG)
