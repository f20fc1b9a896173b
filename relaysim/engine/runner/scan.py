"""The scan mode: relays are settled, and then fed samples block by block."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.events import History
from relaysim.engine.program import Program
from relaysim.engine.runner.bank import Bank, wiring_of, words_of
from relaysim.engine.runner.recorder import Recorder
from relaysim.engine.runner.scan_loop import LOG_COLUMNS, SIGNATURE, UNWATCHED, Floats, scan
from relaysim.lanes import WIDTH, Row
from relaysim.lanes.compiler import compiled_loop
from relaysim.lanes.slots import WORD

Flags = Sequence[Row[Any]]  # of one operand, from `Program.signals`; it is set while any of them is

_LOG_ROWS = 1 << 17


class OperandChange(NamedTuple):
    sample: int  # the last of the pass that decided it
    operand: str
    is_set: bool


class ScanRunner:
    def __init__(
        self,
        programs: Sequence[Program],
        signals: Sequence[str] | Mapping[str, Row[Any]] = (),
        watch: Mapping[str, Flags] | None = None,
    ) -> None:
        """One lane for each program. The named signals are kept for every pass, and `changes` follows `watch`."""
        self.programs, first = programs, programs[0]
        self._bank, self._scan = Bank(programs), compiled_loop(scan, SIGNATURE)
        self._signal_names = signals
        # The log's rows are those that History reads, and then the words that hold the watched flags.
        operands = [row for outputs in first.outputs for row in (outputs.pickup, outputs.operate)]
        flags = [flag for each in (watch or {}).values() for flag in each]
        extra = list(dict.fromkeys(flag.address // WORD for flag in flags))
        self._watched = np.array([*words_of([*operands, first.trip]), *extra], np.int64)
        self._extra_rows = range(len(operands) + 1, len(self._watched))
        row_of = dict(zip(extra, self._extra_rows, strict=True))
        self._masks = {
            operand: [(row_of[flag.address // WORD], 1 << 8 * (flag.address % WORD)) for flag in each]
            for operand, each in (watch or {}).items()
        }
        self._seen = np.zeros((len(self._bank.tiles), len(self._watched)), np.int64)
        # A pass can change every watched row, so this many passes cannot overflow the log.
        self._passes_at_once = min(max(_LOG_ROWS // self._seen.size, 1), 512)
        self._log = np.empty((self._seen.size * self._passes_at_once, LOG_COLUMNS), np.int64)
        self.reset()

    def reset(self) -> None:
        """Back to the state before the first sample."""
        self._bank.reset()
        self._seen[:] = 0
        self.position = 0  # samples fed so far
        self.recorder = Recorder(self.programs[0], self._signal_names, len(self.programs))
        self._logs: list[NDArray[np.int64]] = []
        self._histories: dict[int, tuple[History, int]] = {}  # each with the number of logs that it has read
        self._logs_told = 0
        self._flags_told = dict.fromkeys(self._extra_rows, 0)
        self._operands_told = dict.fromkeys(self._masks, False)

    def settle(self, samples: Floats) -> None:
        """Run filters and memories on what came before time zero. Elements do not time meanwhile."""
        bank, per_pass = self._bank, self.programs[0].sampling.samples_per_pass
        if self.position:
            raise ValueError("a relay can be settled only before its first sample")
        state = (bank.memory, bank.words, *bank.settling, bank.inputs)
        self._scan(*state, *self._flat(samples[len(samples) % per_pass :]), per_pass, 0, self._seen, *UNWATCHED)

    def feed(self, samples: Floats) -> None:
        """Carry on with samples shaped (samples, inputs), the same for all lanes, or (samples, inputs, lanes)."""
        bank, per_pass = self._bank, self.programs[0].sampling.samples_per_pass
        state = (bank.memory, bank.words, *bank.running, bank.inputs)
        # In pieces, which also lets Ctrl-C through.
        for start in range(0, len(samples), self._passes_at_once * per_pass):
            piece = samples[start : start + self._passes_at_once * per_pass]
            passes = (self.position + len(piece)) // per_pass - self.position // per_pass
            probes = self.recorder.probes
            trace = np.empty((passes, len(probes), len(bank.tiles) * WIDTH))
            watching = (self._seen, self._watched, self._log, probes, trace.reshape(-1))
            logged = self._scan(*state, *self._flat(piece), per_pass, self.position, *watching)
            self.position += len(piece)
            if len(probes):
                self.recorder.keep(trace)
            if logged:
                self._logs.append(self._log[:logged].copy())

    def play(self, lead_in: Floats, blocks: Iterable[Floats]) -> Self:
        """Settle, and then feed every block."""
        self.settle(lead_in)
        for block in blocks:
            self.feed(block)
        return self

    def history(self, lane: int = 0) -> History:
        """One lane's events so far, and the state of its elements."""
        history, done = self._histories.get(lane) or (History(self.programs[lane], lane), 0)
        for log in self._logs[done:]:
            history.read(log)
        self._histories[lane] = history, len(self._logs)
        return history

    def trip_times(self) -> Floats:
        """When each lane's trip contact first closed, or NaN."""
        return np.array([self.history(lane).trip_time for lane in range(len(self.programs))], float)

    def changes(self) -> list[OperandChange]:
        """How the first lane's watched operands have changed since the last call, in order of time."""
        if self._logs_told == len(self._logs):
            return []
        logs, self._logs_told = self._logs[self._logs_told :], len(self._logs)
        own = (entry for log in logs for entry in log.tolist() if entry[1] == 0 and entry[2] in self._extra_rows)
        per_pass, found = self.programs[0].sampling.samples_per_pass, []
        for number, entries in groupby(own, lambda entry: entry[0]):
            self._flags_told |= {row: flags for _, _, row, _, flags in entries}
            for operand, masks in self._masks.items():
                is_set = any(self._flags_told[row] & mask for row, mask in masks)
                if is_set != self._operands_told[operand]:
                    self._operands_told[operand] = is_set
                    found.append(OperandChange((number + 1) * per_pass - 1, operand, is_set))
        return found

    @property
    def has_news(self) -> bool:
        """Whether any element, trip or watched operand has changed since the start, or since `forget_events`."""
        return bool(self._logs)

    def forget_events(self) -> None:
        """Keep only the first lane's present state, so that an endless run does not grow."""
        history = self.history()
        self.changes()
        history.events.clear()
        self._logs, self._logs_told, self._histories = [], 0, {0: (history, 0)}

    def value(self, signal: str | Row[Any], lane: int = 0) -> Any:
        """What a signal, or any other slot of the program, holds now."""
        slot = self.programs[0].signals[signal] if isinstance(signal, str) else signal
        return self._bank.tiles[lane // WIDTH].read(slot.kind, slot.address)[lane % WIDTH]

    def is_set(self, operand: Flags) -> bool:
        """In the first lane, now."""
        memory = self._bank.tiles[0].memory
        return any(memory[flag.address] & 1 for flag in operand)

    def clipped(self) -> list[str]:
        """The first lane's inputs that have gone beyond the range of their converter."""
        return [
            name
            for name, converter in self.programs[0].converters.items()
            if self.value(converter.slot("peak")) > self.value(converter.slot("full_scale"))
        ]

    def _flat(self, samples: Floats) -> tuple[Floats, int]:
        lanes = samples.shape[2] if samples.ndim == 3 else 1
        if samples.ndim < 2 or samples.shape[1] != len(self._bank.inputs) or lanes not in (1, len(self.programs)):
            raise ValueError(f"samples shaped {samples.shape} do not fit the inputs and lanes")
        if lanes > 1 and lanes % WIDTH:
            samples, lanes = np.pad(samples, [(0, 0), (0, 0), (0, -lanes % WIDTH)], "edge"), lanes + -lanes % WIDTH
        return np.ascontiguousarray(samples, dtype=np.float64).reshape(-1), lanes


def histories(programs: Sequence[Program], lead_in: Floats, blocks: Sequence[Floats]) -> list[History]:
    """What each program does on the same samples. Those that are wired alike run side by side."""
    alike: dict[object, list[Program]] = {}
    for program in programs:
        alike.setdefault(wiring_of(program), []).append(program)
    found: dict[Program, History] = {}
    for lanes in alike.values():
        runner = ScanRunner(lanes).play(lead_in, blocks)
        found |= {program: runner.history(lane) for lane, program in enumerate(lanes)}
    return [found[program] for program in programs]
