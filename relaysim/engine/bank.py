"""Many relays run side by side, one a lane. They may differ in every value, but not in how they are wired."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.events import History
from relaysim.engine.program import Program
from relaysim.engine.runner.recorder import Recorder
from relaysim.engine.runner.scan_loop import LOG_COLUMNS, SIGNATURE, Floats, scan
from relaysim.lanes import WIDTH, Row, Tile
from relaysim.lanes.assembly import Step
from relaysim.lanes.compiler import compiled_loop, compiled_step, interpreted
from relaysim.lanes.slots import LINE, WORD

_LOG_ROWS = 1 << 17
_NOTHING = np.zeros(0, np.int64)


def wiring_of(program: Program) -> tuple[Any, ...]:
    """Equal for programs that can share a bank: the same steps, and the same bytes wherever lanes share them."""
    shared = _image(program.tile)
    shared.reshape(-1, LINE)[program.tile.lane_lines] = 0
    shared[program.tile.flag_bytes] = 0
    return (program.sampling, tuple(program.inputs), tuple(step.function for step in program.steps), shared.tobytes())


class Bank:
    def __init__(
        self,
        programs: Sequence[Program],
        signals: Sequence[str] | Mapping[str, Row[Any]] = (),
        watch: Sequence[Row[Any]] = (),
    ) -> None:
        """One lane for each program. The named signals are kept for every pass, and changes of `watch` are logged."""
        self.programs, first = programs, programs[0]
        distinct = list(dict.fromkeys(programs))
        if len(distinct) > 1 and len({wiring_of(program) for program in distinct}) > 1:
            raise ValueError("these programs are wired differently, so they cannot be lanes of one bank")
        self._start = _merge(programs, distinct)
        self._bytes = _aligned_like(self._start)
        self._memory, self._words = self._bytes.reshape(-1).view(np.float64), self._bytes.reshape(-1).view(np.int64)
        tables = {address: table for program in distinct for address, table in program.tile.tables.items()}
        self.tiles = [first.tile.over(memoryview(memory), tables) for memory in self._bytes]

        self._scan: Any = scan if interpreted() else compiled_loop(scan, SIGNATURE)
        self._running = self._table(first.steps)
        self._settling = self._table([step for step in first.steps if step.settles])
        self._inputs = _positions(list(first.inputs.values()))
        operands = [row for outputs in first.outputs for row in (outputs.pickup, outputs.operate)]
        self._watched = _positions([*operands, first.trip, *watch])
        self._seen = np.zeros((len(self.tiles), len(self._watched)), np.int64)
        # A pass can change every watched row, so this many passes cannot overflow the log.
        self._passes_at_once = min(max(_LOG_ROWS // self._seen.size, 1), 512)
        self._log = np.empty((self._seen.size * self._passes_at_once, LOG_COLUMNS), np.int64)
        self._signal_names = signals
        self.reset()

    def reset(self) -> None:
        """Back to the state before the first sample."""
        self._bytes[:] = self._start
        self._seen[:] = 0
        self.position = 0
        self.changes: list[NDArray[np.int64]] = []
        self.recorder = Recorder(self.programs[0], self._signal_names, len(self.programs))
        self._histories: dict[int, tuple[History, int]] = {}

    def settle(self, samples: Floats) -> None:
        """Run filters and memories on what came before time zero. Elements do not time meanwhile."""
        per_pass = self.programs[0].sampling.samples_per_pass
        if self.position:
            raise ValueError("a relay can be settled only before its first sample")
        flat, lanes = self._flat(samples[len(samples) % per_pass :])
        state = (self._memory, self._words, *self._settling, self._inputs)
        self._scan(*state, flat, lanes, per_pass, 0, self._seen, _NOTHING, self._log, _NOTHING, np.zeros(0))

    def feed(self, samples: Floats) -> None:
        """Carry on with samples shaped (samples, inputs), the same for all lanes, or (samples, inputs, lanes)."""
        per_pass = self.programs[0].sampling.samples_per_pass
        state = (self._memory, self._words, *self._running, self._inputs)
        # In pieces, which also lets Ctrl-C through.
        for start in range(0, len(samples), self._passes_at_once * per_pass):
            piece = samples[start : start + self._passes_at_once * per_pass]
            passes = (self.position + len(piece)) // per_pass - self.position // per_pass
            probes = self.recorder.probes
            trace = np.empty((passes, len(probes), len(self.tiles) * WIDTH))
            watching = (self._seen, self._watched, self._log, probes, trace.reshape(-1))
            logged = self._scan(*state, *self._flat(piece), per_pass, self.position, *watching)
            self.position += len(piece)
            self.recorder.keep(trace)
            if logged:
                self.changes.append(self._log[:logged].copy())

    def history(self, lane: int = 0) -> History:
        """One lane's events so far."""
        history, done = self._histories.get(lane) or (History(self.programs[lane], lane), 0)
        for changes in self.changes[done:]:
            history.read(changes)
        self._histories[lane] = history, len(self.changes)
        return history

    def value(self, slot: Row[Any], lane: int = 0) -> Any:
        """What a slot of the program holds now."""
        return self.tiles[lane // WIDTH].read(slot.kind, slot.address)[lane % WIDTH]

    def _flat(self, samples: Floats) -> tuple[Floats, int]:
        lanes = samples.shape[2] if samples.ndim == 3 else 1
        if samples.ndim < 2 or samples.shape[1] != len(self._inputs) or lanes not in (1, len(self.programs)):
            raise ValueError(f"samples shaped {samples.shape} do not fit the inputs and lanes")
        if lanes > 1 and lanes % WIDTH:
            samples, lanes = np.pad(samples, [(0, 0), (0, 0), (0, -lanes % WIDTH)], "edge"), lanes + -lanes % WIDTH
        return np.ascontiguousarray(samples, dtype=np.float64).reshape(-1), lanes

    def _table(self, steps: Sequence[Step]) -> tuple[Any, NDArray[np.int64]]:
        blocks = np.array([step.block.address // WORD for step in steps], np.int64)
        if interpreted():
            return [self._in_python(step) for step in steps], blocks
        return np.array([compiled_step(step.function, step.layout).address for step in steps], np.int64), blocks

    def _in_python(self, step: Step) -> Callable[[int], None]:
        def run(word: int) -> None:
            tile, address = divmod(int(word) * WORD, self._bytes.shape[1])
            with np.errstate(all="ignore"):
                step.function(step.layout(self.tiles[tile], address))

        return run


def _positions(rows: Sequence[Row[Any]]) -> NDArray[np.int64]:
    return np.array([row.address // WORD for row in rows], np.int64)


def _image(tile: Tile) -> NDArray[np.uint8]:
    """A copy in whole lines, with one to spare so that a probe may read a line from anywhere."""
    return np.pad(np.frombuffer(tile.memory, np.uint8), (0, -len(tile.memory) % LINE + LINE))


def _merge(programs: Sequence[Program], distinct: Sequence[Program]) -> NDArray[np.uint8]:
    """The starting memory, (tiles, bytes). Lanes that only fill up the last tile copy the first program."""
    images, layout = {program: _image(program.tile) for program in distinct}, programs[0].tile
    merged = np.tile(images[programs[0]], (-(-len(programs) // WIDTH), 1))
    lines, flags = np.array(layout.lane_lines, int), np.array(layout.flag_bytes, int)
    for lane, program in enumerate(programs):
        if program is not programs[0]:
            memory, image, slot = merged[lane // WIDTH], images[program], lane % WIDTH
            memory.view(np.int64)[lines * WIDTH + slot] = image.view(np.int64)[lines * WIDTH]
            memory[flags] = (memory[flags] & (0xFF ^ 1 << slot)) | (image[flags] & 1 << slot)
    return merged


def _aligned_like(array: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Empty memory that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(array.size + LINE, np.uint8)
    start = -spare.ctypes.data % LINE
    return spare[start : start + array.size].reshape(array.shape)
