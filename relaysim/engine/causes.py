"""Follows an operand of a trace back through the gates, to what gave it its value."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from relaysim.base.phasors import ROOT3
from relaysim.elements.direction import PhaseDirection, SequenceDirection
from relaysim.elements.inrush import HarmonicCheck
from relaysim.elements.logic.gates import AnyPhase, Choice, Gate, Operand, Timer
from relaysim.engine.trace import Trace
from relaysim.lanes import Flag

_DEEPEST = 12


class NamedOperand(NamedTuple):
    name: str  # of its signal
    value: bool


class Inrush(NamedTuple):
    share: float  # of second harmonic
    setting: float


class RunningTimer(NamedTuple):
    holds_output: bool  # it is timing its dropout, not its pickup
    elapsed: float  # seconds of its pickup time
    setting: float


class Unpolarised(NamedTuple):
    """A directional unit has current, but too little voltage to tell its direction by."""

    unit: str
    voltage: float
    least: float
    memory_ended: float | None  # when its voltage memory ran out


Cause = NamedOperand | Inrush | RunningTimer | Unpolarised | Literal["latch"]


def memory_end(memory: Any, index: int) -> int | None:
    """The pass in which a traced voltage memory ran out, if it has done so since it last took over."""
    running = np.flatnonzero(memory.remaining[: index + 1] > 0)
    # A healthy voltage that returns stops it with time still left.
    if not len(running) or running[-1] == index or memory.remaining[running[-1]] > 1:
        return None
    return int(running[-1]) + 1


class CauseFinder:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        signals = trace.program.signals
        self._names = {slot.address: name for name, slot in reversed(list(signals.items())) if slot.kind is Flag}
        # A zone's "blocked" only gathers other elements' operands, which are the real causes.
        self._names = {address: name for address, name in self._names.items() if not name.endswith(".blocked")}
        self._writers: dict[int, list[tuple[Any, int]]] = {}  # each setting group writes an element's operands
        for layout in (Gate, AnyPhase, Timer, Choice, HarmonicCheck):
            for block in trace.blocks(layout):
                output = getattr(block, "clean" if layout is HarmonicCheck else "output")
                for phase in range(3):
                    self._writers.setdefault(output.address + phase, []).append((block, phase))
        self._directions: dict[int, tuple[Any, int]] = {}
        units: list[Any] = [*trace.blocks(PhaseDirection), *trace.blocks(SequenceDirection)]
        for unit in units:
            for way in (unit.forward, unit.reverse):
                self._directions |= {way.address + phase: (unit, phase) for phase in range(3)}
        # A setting group's own copy of a direction goes by the name of the operand that it drives.
        for choice in trace.blocks(Choice):
            for phase in range(3):
                source, name = choice.input.address + phase, self._names.get(choice.output.address + phase)
                if name and source in self._directions:
                    self._names.setdefault(source, name)

    def causes(self, operand: Operand, phase: int, index: int, own: str = "") -> Iterator[Cause]:
        """Of one phase in one pass. Operands of the element `own` are looked through."""
        return self._walk(operand.address + phase, index, own, 0)

    def _deciding_inputs(self, gate: Any, phase: int, index: int, value: bool) -> list[int]:
        sources: list[int] = [each.address + phase for each in gate.inputs]
        if value == gate.invert_output[index]:  # some input failed, and only those count
            return [at for at in sources if self._value(at, index) == gate.invert_inputs[index]]
        return sources

    def _walk(self, address: int, index: int, own: str, depth: int) -> Iterator[Cause]:
        value, name = self._value(address, index), self._names.get(address)
        if name and name.partition(".")[0] != own:
            yield self._unpolarised(address, index, name) or NamedOperand(name, value)
            return
        block, phase = self._writer(address, index)
        sources: list[int] = []
        if isinstance(block, Gate):
            sources = self._deciding_inputs(block, phase, index, value)
        elif isinstance(block, AnyPhase):
            sources = [each.address for each in block.inputs if self._value(each.address, index) == value]
        elif isinstance(block, Timer | Choice):
            source = block.input.address + phase
            if isinstance(block, Choice) and not block.selected[phase][index]:
                yield "latch"
            elif isinstance(block, Choice) or self._value(source, index) == value:
                sources = [source]
            else:
                yield self._timer(block, phase, index, value)
        elif isinstance(block, HarmonicCheck) and not value:
            yield Inrush(abs(block.harmonics[phase][index] / block.fundamentals[phase][index]), block.share[index])
        if depth < _DEEPEST:
            for source in sources:
                yield from self._walk(source, index, own, depth + 1)

    def _writer(self, address: int, index: int) -> tuple[Any, int]:
        """The block that wrote a flag in this pass, or else the one that keeps it; and its phase."""
        writers = self._writers.get(address, [(None, 0)])
        for block, phase in writers:
            if isinstance(block, Choice) and block.selected[phase][index]:
                return block, phase
        return writers[-1]

    def _timer(self, timer: Any, phase: int, index: int, output: bool) -> RunningTimer:
        rate, setting = self._trace.program.sampling.pass_rate, timer.dropout if output else timer.pickup
        return RunningTimer(output, timer.elapsed[phase][index] / rate, setting[index] / rate)

    def _unpolarised(self, address: int, index: int, name: str) -> Unpolarised | None:
        if address not in self._directions:
            return None
        (unit, phase), element = self._directions[address], name.partition(".")[0]
        if type(unit) is PhaseDirection:
            memory = unit.memories[phase]
            if memory.trusted[index] or unit.magnitudes[phase][index] <= unit.minimum_current[index]:
                return None
            ended = memory_end(memory, index)
            when = None if ended is None else float(self._trace.time[ended])
            # It is polarised between two phases, and set from phase to ground.
            return Unpolarised(element, abs(memory.live[0][index]) / ROOT3, memory.usable_level[index] / ROOT3, when)
        if unit.by_current or unit.level[0][index] <= unit.minimum_current[index]:
            return None
        voltage = abs(unit.current[0][index] * unit.lag[index] * unit.offset[index] - unit.voltage[0][index])
        least = unit.minimum_voltage[index]
        return Unpolarised(element, voltage, least, None) if voltage <= least else None

    def _value(self, address: int, index: int) -> bool:
        return bool(self._trace.read(Flag, address)[index])
