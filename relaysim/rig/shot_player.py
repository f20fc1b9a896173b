"""A shot as samples, at any rate and with no jump of phase between its states."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relaysim.records.resample import Resampler
from relaysim.rig.shot import Shot, State, Trigger, Waveforms

Samples = NDArray[np.float64]


class Player:
    """Hands out a shot block by block, shaped (samples, outputs). Binary outputs are 0 or 1.

    No block spans two states, so whoever watches the contacts can act on `trigger` between blocks.
    """

    def __init__(self, shot: Shot, outputs: Sequence[str], rate: float) -> None:
        self.shot, self.outputs, self.rate = shot, tuple(outputs), rate
        self.position = 0  # of the next sample
        self.starts = [0.0]  # of each state that has begun
        self.done = False
        self._angle = 0.0  # at the start of this state
        self._recorded = _resampled(shot.waveforms, self.outputs, rate, shot.frequency) if shot.waveforms else None
        self._states = shot.sequence or (State(0.0),)

    @property
    def time(self) -> float:
        """Of the next sample."""
        return self.position / self.rate

    @property
    def state(self) -> State:
        return self._states[len(self.starts) - 1]

    @property
    def trigger(self) -> Trigger | None:
        """What ends this state early."""
        return self.state.until

    @property
    def remaining(self) -> int:
        """Samples left in this state."""
        return max(math.ceil((self.starts[-1] + self.state.duration) * self.rate - 1e-6) - self.position, 0)

    @property
    def repeating(self) -> int:
        """Samples from here on in which each nominal cycle is like the last."""
        return 0 if self.shot.waveforms or self.state.frequency else self.remaining

    def read(self, most: int) -> Samples:
        """Up to `most` samples. Once a state is used up, the next call begins the following one, or sets `done`."""
        while not self.done and not self.remaining:
            self._advance(self.starts[-1] + self.state.duration)
        count = 0 if self.done else min(most, self.remaining)
        first, self.position = self.position, self.position + count
        if self._recorded is not None:
            return self._recorded[first : first + count]
        elapsed = np.arange(first, first + count) / self.rate - self.starts[-1]
        return steady_samples(self.state, self.outputs, self._angle + self._speed() * elapsed)

    def fire(self) -> None:
        """Act on this state's trigger now."""
        if self.trigger and self.trigger.then == "next":
            self._advance(self.time)
        else:
            self.done = True

    def _speed(self) -> float:
        return math.tau * (self.state.frequency or self.shot.frequency)

    def _advance(self, time: float) -> None:
        if len(self.starts) == len(self._states):
            self.done = True
        else:
            self._angle = (self._angle + self._speed() * (time - self.starts[-1])) % math.tau
            self.starts.append(time)


def render(shot: Shot, outputs: Sequence[str], rate: float) -> Samples:
    """The whole shot, as if no trigger fired."""
    player, blocks = Player(shot, outputs, rate), []
    while not player.done:
        blocks.append(player.read(1 << 20))
    return np.concatenate(blocks)


def steady_samples(state: State, outputs: Sequence[str], angle: Samples) -> Samples:
    """A state's outputs at these angles of its fundamental, in radians."""
    samples = np.zeros((len(outputs), len(angle)))
    orders = {1: [state.phasors.get(name, 0) for name in outputs]}
    for order in {order for each in state.harmonics.values() for order in each}:
        orders[order] = [state.harmonics.get(name, {}).get(order, 0) for name in outputs]
    for order, phasors in orders.items():
        if any(phasors):
            peaks = math.sqrt(2) * np.array(phasors, complex)
            # With time as the last axis, NumPy's loops are long ones.
            samples += peaks.real[:, None] * np.cos(order * angle) - peaks.imag[:, None] * np.sin(order * angle)
    if state.binary:
        samples += [[state.binary.get(name, False)] for name in outputs]
    return samples.T


def _resampled(waveforms: Waveforms, outputs: Sequence[str], rate: float, frequency: float) -> Samples:
    """Analogue outputs are brought to the new rate as a record's channels are."""
    length, count = round(waveforms.duration * waveforms.rate), math.ceil(waveforms.duration * rate - 1e-6)
    samples = np.zeros((count, len(outputs)))
    analog = {column: waveforms.analog[name] for column, name in enumerate(outputs) if name in waveforms.analog}
    if waveforms.rate == rate:
        for column, wave in analog.items():
            samples[:, column] = wave
    elif analog:
        resampler = Resampler(np.arange(length) / waveforms.rate, list(analog.values()), rate, frequency)
        samples[:, list(analog)] = resampler.read(0, count)
    for column, name in enumerate(outputs):
        if name in waveforms.binary:
            newest = (np.arange(count) * (waveforms.rate / rate) + 1e-6).astype(int)
            samples[:, column] = waveforms.binary[name][np.minimum(newest, length - 1)]
    return samples
