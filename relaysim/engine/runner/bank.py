"""The memory and steps of many relays side by side, one a lane. They may differ in every value, but not in wiring."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.program import Program
from relaysim.lanes import WIDTH, Real, Row, Tile
from relaysim.lanes.assembly import Step
from relaysim.lanes.compiler import compiled_step, interpreted
from relaysim.lanes.slots import LINE, WORD


def wiring_of(program: Program) -> tuple[Any, ...]:
    """Equal for programs that can share a bank: the same steps, and the same bytes wherever lanes share them."""
    shared = image_of(program.tile)
    shared.reshape(-1, LINE)[program.tile.lane_lines] = 0
    shared[program.tile.flag_bytes] = 0
    return (program.sampling, tuple(program.inputs), tuple(step.function for step in program.steps), shared.tobytes())


def hold_contacts(program: Program, closed: Mapping[str, bool]) -> None:
    """Fix binary inputs, for the modes that feed only the analog ones."""
    for name, is_closed in closed.items():
        samples = program.inputs[name]
        for index in range(len(samples)):
            program.tile.write(Real, samples.address_of(index), float(is_closed))


class Bank:
    def __init__(self, programs: Sequence[Program]) -> None:
        first, distinct = programs[0], list(dict.fromkeys(programs))
        if len(distinct) > 1 and len({wiring_of(program) for program in distinct}) > 1:
            raise ValueError("these programs are wired differently, so they cannot be lanes of one bank")
        self._start = _merge(programs, distinct)
        self.bytes = _aligned_like(self._start)
        self.memory, self.words = self.bytes.reshape(-1).view(np.float64), self.bytes.reshape(-1).view(np.int64)
        tables = {address: table for program in distinct for address, table in program.tile.tables.items()}
        self.tiles = [first.tile.over(memoryview(memory), tables) for memory in self.bytes]
        self.inputs = words_of(list(first.inputs.values()))
        self.running = self._table(first.steps)
        self.settling = self._table([step for step in first.steps if step.settles])

    def reset(self) -> None:
        self.bytes[:] = self._start

    def _table(self, steps: Sequence[Step]) -> tuple[Any, NDArray[np.int64]]:
        """Each step's code, and where its block is."""
        blocks = np.array([step.block.address // WORD for step in steps], np.int64)
        if interpreted():
            return [self._in_python(step) for step in steps], blocks
        return np.array([compiled_step(step.function, step.layout).address for step in steps], np.int64), blocks

    def _in_python(self, step: Step) -> Callable[[int], None]:
        def run(word: int) -> None:
            tile, address = divmod(int(word) * WORD, self.bytes.shape[1])
            with np.errstate(all="ignore"):
                step.function(step.layout(self.tiles[tile], address))

        return run


def words_of(rows: Sequence[Row[Any]]) -> NDArray[np.int64]:
    return np.array([row.address // WORD for row in rows], np.int64)


def image_of(tile: Tile) -> NDArray[np.uint8]:
    """A copy in whole lines, with one to spare so that a probe may read a line from anywhere."""
    return np.pad(np.frombuffer(tile.memory, np.uint8), (0, -len(tile.memory) % LINE + LINE))


def _merge(programs: Sequence[Program], distinct: Sequence[Program]) -> NDArray[np.uint8]:
    """The starting memory, (tiles, bytes). Lanes that only fill up the last tile copy the first program."""
    images, layout = {program: image_of(program.tile) for program in distinct}, programs[0].tile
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
