"""Follows an operand of a trace back through the gates, to what gave it its value."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from relaysim.elements.inrush import HarmonicCheck
from relaysim.elements.logic.gates import AnyPhase, Choice, Gate, Operand, Timer
from relaysim.engine.trace import Trace
from relaysim.lanes import Flag, Slots

_DEEPEST = 12


class NamedOperand(NamedTuple):
    name: str  # of its signal
    value: bool


class Inrush(NamedTuple):
    share: float  # of second harmonic
    setting: float


Cause = NamedOperand | Inrush | Literal["latch", "timer"]


class CauseFinder:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        signals = trace.program.signals
        self._names = {slot.address: name for name, slot in reversed(list(signals.items())) if slot.kind is Flag}
        self._writers: dict[int, tuple[Slots, int]] = {}
        for layout in (Gate, AnyPhase, Timer, Choice, HarmonicCheck):
            for block in trace.blocks(layout):
                output = getattr(block, "clean" if layout is HarmonicCheck else "output")
                self._writers |= {output.address + phase: (block, phase) for phase in range(3)}

    def causes(self, operand: Operand, phase: int, index: int, own: str = "") -> Iterator[Cause]:
        """Of one phase in one pass. Operands of the element `own` are looked through."""
        return self._walk(operand.address + phase, index, own, 0)

    def _walk(self, address: int, index: int, own: str, depth: int) -> Iterator[Cause]:
        value, name = self._value(address, index), self._names.get(address)
        if name and name.partition(".")[0] != own:
            yield NamedOperand(name, value)
            return
        block, phase = self._writers.get(address, (None, 0))
        sources: list[int] = []
        if isinstance(block, Gate):
            sources = [each.address + phase for each in block.inputs]
            if value == block.invert_output[index]:  # some input failed, and only those count
                sources = [at for at in sources if self._value(at, index) == block.invert_inputs[index]]
        elif isinstance(block, AnyPhase):
            sources = [each.address for each in block.inputs if self._value(each.address, index) == value]
        elif isinstance(block, Timer | Choice):
            source = block.input.address + phase
            if isinstance(block, Choice) and not block.selected[phase][index]:
                yield "latch"
            elif self._value(source, index) == value:
                sources = [source]
            else:
                yield "timer"
        elif isinstance(block, HarmonicCheck) and not value:
            yield Inrush(abs(block.harmonics[phase][index] / block.fundamentals[phase][index]), block.share[index])
        if depth < _DEEPEST:
            for source in sources:
                yield from self._walk(source, index, own, depth + 1)

    def _value(self, address: int, index: int) -> bool:
        return bool(self._trace.read(Flag, address)[index])
