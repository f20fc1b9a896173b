"""Keeps a relay's inner signals, one value a protection pass."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.program import Program
from relaysim.lanes import WIDTH, Flag, Phasor, Row
from relaysim.lanes.slots import WORD


class Recorder:
    def __init__(self, program: Program, names: Sequence[str] | Mapping[str, Row[Any]], lanes: int) -> None:
        self._program, self._lanes = program, lanes
        self._slots = dict(names) if isinstance(names, Mapping) else {name: program.signals[name] for name in names}
        words = [
            slot.address // WORD + offset
            for slot in self._slots.values()
            for offset in ((0, WIDTH) if slot.kind is Phasor else (0,))
        ]
        self._column = {word: column for column, word in enumerate(dict.fromkeys(words))}
        self.probes = np.array(list(self._column), np.int64)
        self._pieces: dict[str, list[NDArray[Any]]] = {name: [] for name in names}

    def keep(self, trace: NDArray[np.float64]) -> None:
        """Take each signal out of the probed lines, which are shaped (passes, probes, lanes)."""
        lanes = np.arange(self._lanes)
        lines = np.ascontiguousarray(trace[:, :, : self._lanes].transpose(1, 0, 2))
        for name, slot in self._slots.items():
            word, byte = divmod(slot.address, WORD)
            line = lines[self._column[word]]
            if slot.kind is Flag:
                flags = np.ascontiguousarray(line[:, ::WIDTH]).view(np.uint8)[:, byte::WORD]
                values = (flags[:, lanes // WIDTH] >> lanes % WIDTH) & 1 == 1
            elif slot.kind is Phasor:
                values = line + 1j * lines[self._column[word + WIDTH]]
            else:
                values = line.copy()
            if (values == values[:1]).all():  # as settings and idle operands are
                values = np.broadcast_to(values[:1].copy(), values.shape)
            self._pieces[name].append(values)

    def series(self, name: str, lane: int = 0) -> NDArray[Any]:
        """One signal as the kernels saw it, with phasors that turn with the wave."""
        return np.concatenate([piece[:, lane] for piece in self._pieces[name]])

    def signals(self, lane: int = 0) -> dict[str, NDArray[Any]]:
        """Each signal, and "time". Phasors are referred to a cosine of nominal frequency that peaks at time zero."""
        kept = {name: self.series(name, lane) for name, pieces in self._pieces.items() if pieces}
        if not kept:
            return {}
        sampling = self._program.sampling
        last_samples = np.arange(1, len(next(iter(kept.values()))) + 1) * sampling.samples_per_pass - 1
        cycles = last_samples % sampling.samples_per_cycle / sampling.samples_per_cycle
        for name, slot in self._slots.items():
            if slot.kind is Phasor:
                harmonic = int(name.partition(".harmonic")[2] or 1)
                kept[name] = kept[name] * np.exp(-2j * np.pi * harmonic * cycles)
        return {"time": last_samples / sampling.rate, **kept}
