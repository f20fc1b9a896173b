"""The fused mode: a plant and a relay run in one compiled loop, and only each case's first trip is kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.events import trip_causes
from relaysim.engine.program import Program
from relaysim.engine.runner.bank import Bank, words_of
from relaysim.engine.runner.fused_loop import BROKE, NEVER, SIGNATURE, Floats, Integers, run_tiles
from relaysim.lanes import WIDTH, Row
from relaysim.lanes.compiler import compiled_loop
from relaysim.lanes.slots import LINE, WORD, Slots


@dataclass(frozen=True)
class PlantFeed:
    """A plant with a lane for each case, and how it feeds the relay. Passes count from time zero."""

    memory: Floats  # (tiles, words)
    advance: int | Callable[[int], None]  # its step, which makes one pass's samples: an address, or else Python
    block: Slots  # what that step is called on
    samples: Row[Any]  # where they are then, as (samples, outputs)
    outputs: int
    failed: Row[Any]  # the flag that says that its solver has failed
    taps: Sequence[tuple[int, int, float]]  # by input: an analog input, an output that adds to it, and its weight
    phasors: NDArray[np.complex128]  # (analog inputs, cases): the steady waves' peaks, at the first sample
    turn: Any  # the radians that they turn in a sample; one value, or one for each case
    first: int  # the pass at which settling starts
    handover: int  # the first that comes from the plant, and not from the steady waves
    end: int  # the one after the last


@dataclass(frozen=True)
class Trips:
    times: Floats  # from time zero until each case's trip contact has closed, or NaN
    failed: NDArray[np.bool_]  # the cases whose plant failed first
    _program: Program
    _states: NDArray[np.uint8]  # a row for each case: the trip; each tripping element's operate; and then their pickups

    def causes(self, cases: NDArray[np.bool_]) -> tuple[list[list[str]], Integers]:
        """Each different `tripped_by` among these cases, and which of them each case has."""
        states = self._states[cases]
        patterns = states.view(f"V{states.shape[1]}").ravel()
        _, examples, which = np.unique(patterns, return_index=True, return_inverse=True)
        names = np.array([outputs.name for outputs in self._program.outputs if outputs.trips], object)
        halves = (states[example, 1:].reshape(2, -1).astype(bool) for example in examples)
        return [trip_causes(self._program, names[operating], names[picked]) for operating, picked in halves], which


class FusedRunner:
    def __init__(self, programs: Sequence[Program]) -> None:
        """The programs have the same `wiring_of`, and the same elements trip. This may compile; `run` does not."""
        self.programs, first = programs, programs[0]
        self._bank, self._loop = Bank([first]), compiled_loop(run_tiles, SIGNATURE)
        size = len(first.tile.memory)
        self._images = np.zeros((len(programs), size + -size % LINE), np.uint8)
        for image, program in zip(self._images, programs, strict=True):
            image[:size] = np.frombuffer(program.tile.memory, np.uint8)
            self._bank.tiles[0].tables.update(program.tile.tables)

    def run(self, plant: PlantFeed, chosen: Integers, stop: Integers) -> Trips:
        """`chosen` is each case's program. Once another thread sets `stop[0]`, it returns with no usable result."""
        bank, program, count = self._bank, self.programs[0], len(chosen)
        sampling, tile, images = program.sampling, program.tile, self._images.view(np.int64)
        tripping = [outputs for outputs in program.outputs if outputs.trips]
        watched = words_of([program.trip, *(each.operate for each in tripping), *(each.pickup for each in tripping)])
        lanes = _whole_tiles(chosen)
        passes, states = np.full(len(lanes), NEVER), np.zeros((len(lanes), len(watched)), np.uint8)
        layout = [plant.block.address // WORD, plant.samples.address // WORD, plant.outputs, plant.failed.address]
        self._loop(
            plant.memory.reshape(-1),
            plant.advance,
            np.array([plant.memory.shape[1], *layout]),
            bank.memory[: images.shape[1]],
            images,
            lanes,
            np.array(tile.lane_lines, np.int64),
            np.array(tile.flag_bytes, np.int64),
            *bank.settling,
            *bank.running,
            bank.inputs[: len(program.converters)],
            np.array([tap[:2] for tap in plant.taps], np.int64),
            np.array([tap[2] for tap in plant.taps]),
            _steady_waves(plant),
            np.array([sampling.samples_per_pass, plant.first, plant.handover, plant.end]),
            watched[0],
            watched,
            stop,
            passes,
            states,
        )
        passes, delays = passes[:count], np.array([each.contact_delay for each in self.programs])[chosen]
        times = ((passes + 1) * sampling.samples_per_pass - 1) / sampling.rate + delays
        return Trips(np.where(passes > NEVER, times, np.nan), passes == BROKE, program, states[:count])


def _steady_waves(plant: PlantFeed) -> Floats:
    """Flat, from (tiles, 1 + inputs, 2, lanes)."""
    phasors = np.empty((1 + len(plant.phasors), plant.phasors.shape[1]), complex)
    phasors[0], phasors[1:] = np.exp(1j * plant.turn), plant.phasors
    parts = _whole_tiles(np.stack([phasors.real, phasors.imag], axis=1)).reshape(len(phasors), 2, -1, WIDTH)
    return parts.transpose(2, 0, 1, 3).ravel()


def _whole_tiles(values: NDArray[Any]) -> NDArray[Any]:
    """Spare lanes repeat the last case, as they do in the plant."""
    return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, -values.shape[-1] % WIDTH)], "edge")
