"""The steady mode: a relay's own compiled steps run on given phasors, one case a lane, to see what picks up.

The filters are left out and their results are written in. Security counts are cut to one pass, and no timer runs out.
"""

import copy
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.detector import Stage
from relaysim.elements.differential.line_ends import LineEnds
from relaysim.elements.distance.cvt import CvtFilter
from relaysim.elements.logic.gates import Timer
from relaysim.elements.reclosing import Recloser
from relaysim.engine.program import Program
from relaysim.engine.runner.bank import Bank, hold_contacts
from relaysim.engine.runner.scan_loop import SIGNATURE, UNWATCHED, scan
from relaysim.lanes import WIDTH, Flag, Real, Row
from relaysim.lanes.assembly import Step
from relaysim.lanes.compiler import compiled_loop
from relaysim.lanes.slots import LINE, WORD
from relaysim.measurement.converter import Combination, Converter
from relaysim.measurement.estimator import Estimator, Phaselets, Rms
from relaysim.measurement.frequency import Tuned
from relaysim.measurement.interruption import Interruption
from relaysim.measurement.memory import VoltageMemory
from relaysim.measurement.peaks import PeakToPeak
from relaysim.measurement.tracking import Tracker

_LEFT_OUT = (Converter, Combination, Phaselets, Estimator, Rms, PeakToPeak, Tuned, Tracker, Interruption, CvtFilter)
# The user's own logic, and what waits for some other state than a fault.
_KEEP_TIMERS = ("logic", "input", "trip", "cold load", "switch onto fault", "load encroachment")
_TILES = 16
_LANES = _TILES * WIDTH


class SteadyRunner:
    def __init__(self, program: Program, wanted: Sequence[Row[Any]], closed: Collection[str] = ()) -> None:
        """`wanted` are the slots that `run` returns, each a real or a flag. The `closed` binary inputs are set."""
        tile = copy.copy(program.tile)
        tile.memory = bytearray(tile.memory)
        steps = [replace(step, block=step.layout(tile, step.block.address)) for step in program.steps]
        for detector in program.detectors.values():
            Stage(tile, detector.stage.address).security = 1.0
        for step in steps:
            _without_waiting(step.block, _keeps_timers(program, step))
        hold_contacts(replace(program, tile=tile), dict.fromkeys(closed, True))

        signals = _signals(program)
        phasors = [
            (each.result.address, signals[each.phaselets.samples.address])
            for (_, chosen), estimators in program.front.estimators.items()
            for each in estimators
            if chosen.harmonic == 1 and each.phaselets.samples.address in signals
        ]
        blocks = (step.block for step in steps if isinstance(step.block, Rms | PeakToPeak))
        sizes = [
            (each.result.address, signals[each.samples.address]) for each in blocks if each.samples.address in signals
        ]
        self._phasor_count = len(phasors)
        self._weights = np.array([weights for _, weights in (*phasors, *sizes)])
        addresses = [at + part for part in (0, LINE) for at, _ in phasors] + [at for at, _ in sizes]
        inputs: dict[str, Row[Real]] = {str(at): Row(tile, Real, at, 1) for at in addresses}
        kept = tuple(step for step in steps if not isinstance(step.block, (*_LEFT_OUT, Recloser)))
        self._bank = Bank([replace(program, tile=tile, steps=kept, inputs=inputs)] * _LANES)
        self._scan = compiled_loop(scan, SIGNATURE)
        self._wanted = wanted
        self._lines = sorted({slot.address // LINE for slot in wanted})

    def run(self, before: NDArray[np.complex128], during: NDArray[np.complex128]) -> list[NDArray[Any]]:
        """Both are secondary phasors, shaped (analog inputs, cases). Memories keep what came `before` the fault."""
        bank, count = self._bank, during.shape[1]
        earlier, now = self._blocks(before), self._blocks(during)
        lines, taken = bank.memory.reshape(_TILES, -1, WIDTH), np.array(self._lines)
        results = np.empty((len(now), _TILES, len(taken), WIDTH))
        settling, running = ((bank.memory, bank.words, *table, bank.inputs) for table in (bank.settling, bank.running))
        rest = (_LANES, 1, 0, np.zeros((_TILES, 1), np.int64), *UNWATCHED)
        for block, result in enumerate(results):
            bank.reset()
            self._scan(*settling, earlier[block], *rest)
            for _ in range(2):  # an operand that comes round a loop needs the second
                self._scan(*running, now[block], *rest)
            lines.take(taken, axis=1, out=result, mode="clip")
        return [self._lanes(results.reshape(-1, len(taken), WIDTH), slot)[:count] for slot in self._wanted]

    def _blocks(self, inputs: NDArray[np.complex128]) -> NDArray[np.float64]:
        values, count = self._weights @ inputs, self._phasor_count
        padded = np.zeros((len(self._bank.inputs), -(-inputs.shape[1] // _LANES) * _LANES))
        filled = padded[:, : inputs.shape[1]]
        filled[:count], filled[count : 2 * count] = values[:count].real, values[:count].imag
        filled[2 * count :] = np.abs(values[count:])
        return padded.reshape(len(padded), -1, _LANES).transpose(1, 0, 2).reshape(-1, len(padded) * _LANES).copy()

    def _lanes(self, results: NDArray[np.float64], slot: Row[Any]) -> NDArray[Any]:
        line = results[:, self._lines.index(slot.address // LINE)]
        if slot.kind is not Flag:
            return line.ravel()
        flags = line.view(np.uint8)[:, slot.address % (WIDTH * WORD)]
        return np.unpackbits(flags, bitorder="little").view(bool)


def _keeps_timers(program: Program, step: Step) -> bool:
    element = program.settings.relay.element(step.owner[0]) if isinstance(step.owner, tuple) else None
    return element is None or element.function.family in _KEEP_TIMERS


def _without_waiting(block: Any, keeps_timers: bool) -> None:
    if isinstance(block, Tuned):
        block.value = 1 + 0j  # given phasors do not turn
    elif isinstance(block, VoltageMemory):
        block.age, block.arming_passes = 1, 1.0
    elif isinstance(block, LineEnds):
        block.depth = 1
    elif isinstance(block, Timer) and not keeps_timers:
        block.pickup = 0.0
    elif isinstance(block, Recloser):  # on its last shot, where the slow curves are
        for pole in range(3):
            block.at_shot[round(block.shots[0])][pole] = True


def _signals(program: Program) -> dict[int, NDArray[np.float64]]:
    """Each row of samples that is a weighted sum of the analog inputs, by its address."""
    each_input = zip(program.converters.values(), np.eye(len(program.converters)), strict=True)
    signals = {converter.samples.address: weights for converter, weights in each_input}
    for block in (step.block for step in program.steps if isinstance(step.block, Combination)):
        terms = zip(block.sources, block.weights, strict=True)
        signals[block.samples.address] = np.sum([signals[row.address] * weight[0] for row, weight in terms], axis=0)
    return signals
