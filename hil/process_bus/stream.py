"""Turns a stream of 80 samples a cycle, with any gaps in it, into a relay's own samples."""

import math

import numpy as np
from numpy.typing import NDArray

from hil.live.metering import turns
from hil.process_bus.adapter import CHANNELS
from hil.process_bus.address import SAMPLES_PER_CYCLE
from relaysim.base.errors import RelaysimError
from relaysim.engine.program import Program
from relaysim.rig.shot_player import Samples

_BRIDGED = 4  # missing samples in a row that are filled in


def stream_rate(program: Program) -> int:
    """Also checks that one stream can feed this relay."""
    settings, rate = program.settings, SAMPLES_PER_CYCLE * program.sampling.frequency
    if others := [name for name in program.converters if name not in CHANNELS]:
        raise RelaysimError(
            f"{settings.name}: the relay reads {', '.join(others)}, and a 9-2LE stream has only {' '.join(CHANNELS)}."
        )
    if rate != round(rate):
        raise RelaysimError(f"{settings.name}: 9-2LE is for 50 or 60 Hz, not {program.sampling.frequency:g} Hz.")
    return round(rate)


def channel_turns(program: Program) -> Samples:
    """NaN for voltages, if the settings have no VT."""
    return np.array([turns(program, name) for name in CHANNELS])


class Stream:
    """Cubic interpolation, which looks two samples ahead. It has no filter against aliasing.

    A record's `Resampler` looks three samples ahead, and its filter four to eight of the relay's samples more. Here
    those have not yet come, and waiting for them would delay every trip.
    """

    def __init__(self, rate: int, samples_per_cycle: int) -> None:
        self.lost = 0
        self._rate, self._per_cycle = rate, samples_per_cycle
        self.restart()

    def restart(self) -> None:
        self._last: int | None = None  # the count of the newest sample
        self._held = np.zeros((1, len(CHANNELS)))
        self._first, self._made = -1, 0  # the number of the oldest sample held, and of the relay's next

    def unbroken(self, counts: NDArray[np.int64]) -> int:
        """How many of these carry on from the samples so far with no gap too long to fill."""
        steps = self._steps(counts)
        return int(np.argmax(np.append((steps > _BRIDGED + 1) & (steps < self._rate - _BRIDGED), True)))

    def skip_to(self, count: int) -> int:
        """Start afresh after a long gap. Returns its length, less any whole seconds, which the count cannot show."""
        missing = int(self._steps(np.array([count]))[0]) - 1
        self.lost += missing
        self.restart()
        return missing

    def add(self, counts: NDArray[np.int64], values: Samples) -> None:
        """Takes unbroken samples. Any that is a repeat, or comes after a later one, is left out."""
        if not len(counts):
            return
        steps = self._steps(counts)
        places = np.cumsum(np.where(steps > _BRIDGED + 1, steps - self._rate, steps))
        fresh = places > np.maximum.accumulate(np.append(0, places))[:-1]
        if not fresh.any():
            return
        places, values, self._last = places[fresh], values[fresh], int(counts[fresh][-1])
        if missing := int(places[-1]) - len(places):
            self.lost += missing
            known, wanted = np.vstack([self._held[-1:], values]), np.arange(1, places[-1] + 1)
            values = np.column_stack([np.interp(wanted, np.append(0, places), column) for column in known.T])
        self._held = np.concatenate([self._held, values])

    def shortfall(self, count: int) -> int:
        """How many more must come before the relay's next `count` samples can be made."""
        newest = (self._made + count - 1) * SAMPLES_PER_CYCLE // self._per_cycle + 2
        return newest - (self._first + len(self._held) - 1)

    def read(self, count: int) -> Samples:
        whole, part = divmod(np.arange(self._made, self._made + count) * SAMPLES_PER_CYCLE, self._per_cycle)
        x, at = (part / self._per_cycle)[:, None], whole - self._first
        before, first, second, after = (self._held[at + step] for step in range(-1, 3))
        samples: Samples = (x - 1) * (x - 2) * ((x + 1) * first / 2 - x * before / 6)
        samples += x * (x + 1) * ((x - 1) * after / 6 - (x - 2) * second / 2)
        self._made += count
        used = min(math.floor(self._made * SAMPLES_PER_CYCLE / self._per_cycle) - 1 - self._first, len(self._held) - 1)
        self._held, self._first = self._held[used:], self._first + used
        return samples

    def _steps(self, counts: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.diff(counts, prepend=counts[:1] - 1 if self._last is None else self._last) % self._rate
