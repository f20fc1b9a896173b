"""Where a served relay's samples come from: injection registers, or a record."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from hil.live.metering import FIRST_INPUTS
from relaysim.engine.program import Program
from relaysim.network.components import Breaker
from relaysim.rig.playback.result import RecordRun
from relaysim.rig.shot import State
from relaysim.rig.shot_player import Samples, steady_samples


class Source(Protocol):
    inputs: tuple[str, ...]
    warnings: list[str]

    @property
    def breaker_closed(self) -> bool: ...

    def lead_in(self) -> Samples:
        """What came before time zero."""

    def read(self, count: int) -> Samples:
        """At most so many samples, and none once there is no signal."""

    def switch(self, poles: str, close: bool, time: float) -> bool:
        """Work the breaker. False if there is none."""


def terminals(program: Program) -> tuple[str, ...]:
    """The inputs that protection reads, and those that are only metered."""
    wye = program.settings.ratings["ct"].vt is not None and program.tables["system"]["vt_connection"] == "wye"
    return tuple(dict.fromkeys([*(name for name in FIRST_INPUTS if wye or name[0] == "I"), *program.inputs]))


def held_on(program: Program, contact: str) -> bool:
    """Whether the settings tie this binary input on."""
    return str(program.settings.tables[contact]["channel"]).strip().lower() in ("on", "not off")


class Injection:
    """Steady sine waves, with a three-pole breaker in IA, IB, IC, IG and ISG. Inputs named 52a and 52b follow it."""

    def __init__(self, program: Program) -> None:
        self.inputs, self.warnings = terminals(program), list[str]()
        self.breaker_closed = True
        self._program, self._rate = program, program.sampling.rate
        self._switched = np.isin(self.inputs, ["IA", "IB", "IC", "IG", "ISG"])
        self._auxiliary = {
            at: name.lower() == "52a" for at, name in enumerate(self.inputs) if name.lower() in ("52a", "52b")
        }
        self._position, self._angle, self._moves_at = 0, 0.0, math.inf
        self.inject({}, 0)

    def inject(self, phasors: Mapping[str, complex], frequency: float) -> None:
        contacts = self._program.contacts
        levels = {name: 1.0 if held_on(self._program, name) else abs(phasors.get(name, 0)) for name in contacts}
        self._levels = np.array([levels.get(name, 0.0) for name in self.inputs])
        self._state = State(math.inf, {name: phasor for name, phasor in phasors.items() if name not in contacts})
        self._turn = math.tau * (frequency or self._program.sampling.frequency) / self._rate

    def lead_in(self) -> Samples:
        return np.zeros((0, len(self.inputs)))

    def read(self, count: int) -> Samples:
        if self._position >= self._moves_at:
            self.breaker_closed, self._moves_at = not self.breaker_closed, math.inf
        samples = steady_samples(self._state, self.inputs, self._angle + self._turn * np.arange(count))
        samples += self._levels
        self._position, self._angle = self._position + count, (self._angle + self._turn * count) % math.tau
        samples[:, self._switched] *= self.breaker_closed
        for column, is_a in self._auxiliary.items():
            samples[:, column] = self.breaker_closed == is_a
        return samples

    def switch(self, poles: str, close: bool, time: float) -> bool:
        if close != self.breaker_closed:
            self._moves_at = min(self._moves_at, (time + (Breaker.closing if close else Breaker.opening)) * self._rate)
        return True


class Playback:
    """A record, played once as a replay would take it."""

    breaker_closed = False

    def __init__(self, result: RecordRun) -> None:
        self.inputs, self.warnings = tuple(result.program.inputs), list(result.warnings)
        self._feed = result.feed
        self._blocks, self._block = iter(list(result.feed.blocks())), np.zeros((0, len(self.inputs)))

    def lead_in(self) -> Samples:
        return self._feed.lead_in()

    def read(self, count: int) -> Samples:
        block = self._block if len(self._block) else next(self._blocks, self._block)
        self._block = block[count:]
        return block[:count]

    def switch(self, poles: str, close: bool, time: float) -> bool:
        return False
