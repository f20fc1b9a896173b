"""Follows an operand back through the gates, to the named operands that gave it its value."""

from collections.abc import Iterator

from relaysim.elements.inrush import HarmonicCheck
from relaysim.elements.logic.gates import AnyPhase, Choice, Gate, Operand, Timer
from relaysim.engine.trace import Trace
from relaysim.lanes import Flag, Slots

_DEEPEST = 12
_MOST_NAMED = 4


class CauseFinder:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        signals = trace.program.signals
        self._names = {slot.address: name for name, slot in reversed(list(signals.items())) if slot.kind is Flag}
        self._writers: dict[int, tuple[Slots, int]] = {}
        for layout, field in (
            (Gate, "output"),
            (AnyPhase, "output"),
            (Timer, "output"),
            (Choice, "output"),
            (HarmonicCheck, "clean"),
        ):
            for block in trace.blocks(layout):
                self._writers |= {getattr(block, field).address + phase: (block, phase) for phase in range(3)}

    def causes(self, operand: Operand, phase: int, index: int, *, own: str = "") -> str:
        """ "67N.forward clear and 52b set", or "". Operands of the element `own` are looked through."""
        found = dict.fromkeys(self._walk(operand.address + phase, index, own, 0))
        return " and ".join(list(found)[:_MOST_NAMED])

    def _walk(self, address: int, index: int, own: str, depth: int) -> Iterator[str]:
        value, name = self._value(address, index), self._names.get(address)
        if name and name.partition(".")[0] != own:
            yield self._named(name, value, index)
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
                yield "a latch"
            elif self._value(source, index) == value:
                sources = [source]
            else:
                yield "a timer that was still running"
        elif isinstance(block, HarmonicCheck) and not value:
            share = abs(block.harmonics[phase][index] / block.fundamentals[phase][index])
            yield f"2nd harmonic {100 * share:.0f} % (setting {100 * block.share[index]:g} %)"
        if depth < _DEEPEST:
            for source in sources:
                yield from self._walk(source, index, own, depth + 1)

    def _value(self, address: int, index: int) -> bool:
        return bool(self._trace.read(Flag, address)[index])

    def _named(self, name: str, value: bool, index: int) -> str:
        element, operand, *_ = (*name.split("."), "")
        if operand in ("forward", "reverse") and not value:
            other = "reverse" if operand == "forward" else "forward"
            sees_other = self._trace.signal(name.replace(operand, other))[index]
            return f"{element} seeing {f'the fault as {other}' if sees_other else 'no direction'}"
        subject = element if operand in ("operate", "") else f"{element}.{operand}"
        return f"{subject} being {'set' if value else 'clear'}"
