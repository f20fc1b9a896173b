"""Cases that share a network, a place and a relay's wiring: sets up their lanes, and runs them."""

import copy
import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.bank import Bank
from relaysim.jobs.sweep import faults
from relaysim.jobs.sweep.definition import Sweep
from relaysim.jobs.sweep.fused import NEVER, SIGNATURE, run_tiles
from relaysim.jobs.sweep.sampling import Cases
from relaysim.jobs.sweep.steady import steady_outputs
from relaysim.jobs.sweep.variants import Variant
from relaysim.lanes import WIDTH
from relaysim.lanes.compiler import compiled_loop, interpreted
from relaysim.lanes.slots import WORD
from relaysim.network.kernels import plant as plant_kernels
from relaysim.network.load_flow import OperatingPoint
from relaysim.network.transient import Transient
from relaysim.rig.rig import SETTLING_CYCLES

_BUILDING = threading.Lock()  # building may compile, which two threads must not do at once


class _RelayTile(Bank):
    """One tile of a bank, for the fused loop to fill and run."""

    def __init__(self, variants: Sequence[Variant], chosen: NDArray[np.int64]) -> None:
        program = variants[0].program
        super().__init__([program])
        for variant in variants if interpreted() else ():
            self.tiles[0].tables.update(variant.program.tile.tables)
        images = np.array([variant.image for variant in variants])
        lanes = (np.array(each, np.int64) for each in (program.tile.lane_lines, program.tile.flag_bytes))
        analog = self._inputs[: len(program.converters)]
        self.arguments = (
            self._memory[: images.shape[1]],
            images,
            chosen,
            *lanes,
            *self._settling,
            *self._running,
            analog,
        )


class Batch:
    def __init__(
        self, sweep: Sweep, variant: Variant, point: OperatingPoint, place: str, cases: Cases, *, skipping: bool
    ) -> None:
        """With `skipping` the plant starts just before the earliest fault, which suits the cases that are `steady`."""
        self.count, self._program = len(cases), variant.program
        rig, sampling = copy.copy(variant.rig), variant.program.sampling
        wired, lead, per_pass = rig.relays[sweep.relay], rig.leads[sweep.relay], sampling.samples_per_pass
        rig.every = wired.stride  # the plant's samples are then the relay's own
        earliest, latest = rig.inception(sweep.axes["inception"].span)
        first = -SETTLING_CYCLES * sampling.passes_per_cycle
        handover = (round(earliest / rig.step) - lead) // (wired.stride * per_pass) if skipping else first
        end = math.ceil((latest + sweep.duration) * sampling.pass_rate) + 1
        self._passes = np.array([per_pass, first, handover, end])

        times = rig.inception(cases.values["inception"]) - (handover * per_pass * wired.stride + lead) * rig.step
        fault = faults.short_circuit(sweep, rig.study, place, cases.values, np.maximum(times, 0))
        conditions = faults.conditions(sweep, rig.study, cases.values)
        with _BUILDING:
            self._plant = rig.plant([fault], conditions, lead_in=0, block=per_pass, point=point, cases=self.count)
        terms = [(at, tap) for at, name in enumerate(variant.program.converters) for tap in wired.taps[name]]
        self._taps = np.array([(at, self._plant.outputs.index(tap.output)) for at, tap in terms], np.int64)
        self._weights = np.array([tap.weight for _, tap in terms])

        outputs, self.steady = steady_outputs(self._plant, (handover - first) / sampling.pass_rate)
        turn = 2 * math.pi * cases.values.get("frequency", rig.study.frequency) / sampling.rate
        phasors = np.zeros((1 + len(variant.program.converters), self.count), complex)
        for (at, output), weight in zip(self._taps.tolist(), self._weights, strict=True):
            phasors[1 + at] += weight * outputs[output]
        # The plant starts one sample before the first that it gives.
        phasors *= np.exp(1j * turn * ((first - handover) * per_pass + 1))
        phasors[0] = np.exp(1j * turn)
        parts = _whole_tiles(np.stack([phasors.real, phasors.imag], axis=1)).reshape(len(phasors), 2, -1, WIDTH)
        self._waves = parts.transpose(2, 0, 1, 3).ravel()

    def run(
        self, variants: Sequence[Variant], chosen: NDArray[np.int64], stop: NDArray[np.int64]
    ) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
        """Each case's pass of tripping, and whether each element that trips was then operating, and picked up."""
        plant, program, chosen = self._plant, self._program, _whole_tiles(chosen)
        with _BUILDING:
            relay = _RelayTile(variants, chosen)
            loop: Any = run_tiles if interpreted() else compiled_loop(run_tiles, SIGNATURE)
            advance: Any = _in_python(plant) if interpreted() else plant.step_address
        samples, failed = plant.plant.samples.address // WORD, plant.plant.slot("failed").address
        layout = np.array([plant.tile_words, plant.block_word, samples, len(plant.outputs), failed])
        tripping = [outputs for outputs in program.outputs if outputs.trips]
        rows = [program.trip, *(each.operate for each in tripping), *(each.pickup for each in tripping)]
        watched = np.array([row.address // WORD for row in rows], np.int64)
        tripped, noted = np.full(len(chosen), NEVER), np.zeros((len(chosen), len(watched)), np.uint8)
        inputs = self._taps, self._weights, self._waves, self._passes
        loop(plant.memory, advance, layout, *relay.arguments, *inputs, watched[0], watched, stop, tripped, noted)
        return tripped[: self.count], noted[: self.count]


def _whole_tiles(values: NDArray[Any]) -> NDArray[Any]:
    """Spare lanes repeat the last case, as they do in the plant."""
    return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, -values.shape[-1] % WIDTH)], "edge")


def _in_python(plant: Transient) -> Any:
    def advance(word: int) -> None:
        tile = plant.tiles.tile.over(plant.tiles.bytes[word // plant.tile_words].data, {})
        with np.errstate(all="ignore"):
            plant_kernels.advance(plant_kernels.Plant(tile, plant.plant.address))

    return advance
