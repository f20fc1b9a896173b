"""A coarse, quick look at a waveform: one phasor per cycle, on any time axis."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]

# A waveform has most of its power at the fundamental; even inrush has over a third. Noise and envelopes have little.
_WAVEFORM_SHARE = 0.3
_CYCLES_MEASURED = 8
_OPENING_CYCLES = 60
_BLOCK = 1 << 16  # samples at a time, so that a long record needs no copies

LONG_RECORD = 200_000  # samples


@dataclass(frozen=True, eq=False)
class Outline:
    """One channel, cycle by cycle. Cycles with missing or too few samples count as zero."""

    phasors: Phasors  # RMS
    share: float  # of the channel's power that lies at the fundamental
    offset_share: float  # of its power that is constant within a cycle

    @property
    def level(self) -> float:
        """The largest one-cycle RMS value of the fundamental."""
        return float(np.abs(self.phasors).max(initial=0.0))

    @property
    def alternates(self) -> bool:
        """Whether this is a power-frequency waveform."""
        return self.share > _WAVEFORM_SHARE or (self.share > 0.02 and self.share > 0.8 * (1 - self.offset_share))

    @property
    def is_envelope(self) -> bool:
        """Whether it barely moves within a cycle, as RMS values and DC quantities do."""
        return self.offset_share > 0.9 and not self.alternates


class Cycles:
    """Fits a constant and a sinusoid to each whole cycle of a time axis, by least squares."""

    def __init__(self, time: Floats, frequency: float) -> None:
        self.frequency = frequency
        numbers = np.floor((time - time[:1]) * frequency + 1e-6)
        bounds = np.concatenate([[0], np.flatnonzero(numbers[1:] != numbers[:-1]) + 1])
        if len(time) and (time[-1] - time[0]) * frequency - numbers[-1] > 0.74:
            bounds = np.append(bounds, len(time))  # the last cycle is as good as whole
        del numbers
        self._sizes = np.diff(bounds)
        cuts = np.unique([*bounds.searchsorted(np.arange(0, bounds[-1], _BLOCK)), len(bounds) - 1])
        self._blocks = [(slice(a, b), slice(bounds[a], bounds[b]), bounds[a:b] - bounds[a]) for a, b in pairwise(cuts)]
        # Single precision is ample for a coarse look, and its sines are many times quicker.
        self._waves = np.empty((2, bounds[-1]), np.float32 if len(time) > LONG_RECORD else np.float64)
        gram = np.empty((len(self._sizes), 3, 3))
        for cycles, samples, starts in self._blocks:
            turns = frequency * time[samples]
            angle = (2 * np.pi * (turns - np.floor(turns))).astype(self._waves.dtype)
            self._waves[:, samples] = np.cos(angle), np.sin(angle)
            for row, values in enumerate((np.ones(len(angle)), *self._waves[:, samples].astype(np.float64))):
                gram[cycles, row] = self._sums(values, samples, starts).T
        # Evenly spread samples give a determinant of size^3 / 4; a cycle cut short by a hole gives far less.
        self._usable = (self._sizes >= 3) & (np.linalg.det(gram) > 0.1 * self._sizes.astype(float) ** 3)
        self._inverse = np.linalg.inv(np.where(self._usable[:, None, None], gram, np.eye(3)))

    def _sums(self, values: Floats, samples: slice, starts: NDArray[np.intp]) -> Floats:
        """Over each cycle of a block: of the values, and of their products with the cosine and with the sine."""
        products = (values, *(wave[samples] * values for wave in self._waves))
        return np.stack([np.add.reduceat(each, starts) for each in products])

    def outline(self, values: Floats, factor: float = 1.0) -> Outline:
        """The fit to one channel, times `factor`."""
        power, sums = np.empty(len(self._sizes)), np.empty((3, len(self._sizes)))
        with np.errstate(invalid="ignore", over="ignore"):
            for cycles, samples, starts in self._blocks:
                part = values[samples] * factor
                power[cycles], sums[:, cycles] = np.add.reduceat(part * part, starts), self._sums(part, samples, starts)
            power /= self._sizes
            fit = np.einsum("cij,jc->ic", self._inverse, sums)
        good = self._usable & np.isfinite(power)
        offset, cosine, sine = np.where(good, fit, 0.0)
        phasors = (cosine - 1j * sine) / np.sqrt(2)
        total = float(power[good].sum()) or 1.0
        return Outline(phasors, float((np.abs(phasors) ** 2).sum()) / total, float((offset**2).sum()) / total)

    def measured_frequency(self, outlines: Iterable[Outline]) -> float | None:
        """The frequency at the start, from the phasors' turn per cycle. None without two like cycles in a row."""
        turns, weights = [np.zeros(0)], [np.zeros(0)]
        for outline in outlines:
            if outline.alternates:
                before, after = outline.phasors[:-1] / outline.level, outline.phasors[1:] / outline.level
                change = np.abs(np.abs(after) / np.maximum(np.abs(before), 1e-12) - 1)
                # Only the first few count: a line or motor that was switched off rings on at a frequency of its own.
                steady = np.flatnonzero((change < 0.25) & (np.abs(before) > 0.03))[:_CYCLES_MEASURED]
                turns.append(np.angle(after * before.conj())[steady])
                weights.append(np.abs(before[steady]) / (change[steady] + 0.003))
        turn, weight = np.concatenate(turns), np.concatenate(weights)
        if not len(turn):
            return None
        order = np.argsort(turn)
        running = np.cumsum(weight[order])
        median = turn[order[np.searchsorted(running, running[-1] / 2)]]
        return self.frequency * (1 + float(median) / (2 * np.pi))


def likely_frequency(stated: float) -> float:
    """The file's nominal frequency, or where it gives none, one from which both 50 and 60 Hz can be seen."""
    return stated if 10 <= stated <= 1000 else 55.0


def measure_frequency(time: Floats, channels: Iterable[Floats], guess: float) -> float | None:
    """The power frequency that the channels show, if it is within about a third of `guess`."""
    channels = list(channels)
    if len(time) > LONG_RECORD:
        # The frequency is that of the start, so the rest matters only where the start has no waveform.
        head = slice(time.searchsorted(time[0] + _OPENING_CYCLES / guess))
        if found := _measured(time[head], [values[head] for values in channels], guess):
            return found
    return _measured(time, channels, guess)


def _measured(time: Floats, channels: list[Floats], guess: float) -> float | None:
    measured: float | None = guess
    for _ in range(2):
        cycles = Cycles(time, guess)
        measured = cycles.measured_frequency(cycles.outline(values) for values in channels)
        if measured is None or abs(measured / guess - 1) < 0.005:
            break
        guess = measured
    return measured
