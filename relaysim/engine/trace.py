"""A relay's blocks over a replay, or a part of one, with time in place of the lanes.

A traced block has the same fields as the block itself, each an array with one value a pass. The kernels run on those
as they are, so explanations and plots use the relay's own comparators.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from relaysim.elements.wiring import Outputs
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.engine.runner.recorder import Recorder
from relaysim.engine.runner.scan_loop import Floats
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, Tile

Span = tuple[float, float]  # seconds
_Block = TypeVar("_Block", bound=Slots)

_LONGEST_ROW = 6  # longer rows are buffers of samples


class Fed(Protocol):
    """What a relay was given: a record's feed, or a closed loop's."""

    def lead_in(self) -> Floats: ...

    def blocks(self) -> Iterator[Floats]: ...


class Trace(Tile):
    def __init__(self, program: Program, recorder: Recorder, start: int, stop: int) -> None:
        """`recorder` holds the passes between these two samples."""
        self.__dict__.update(program.tile.__dict__)
        self.program, self._recorder = program, recorder
        self._series: dict[int, Any] = {}
        per_pass = program.sampling.samples_per_pass
        self.time = (np.arange(start // per_pass + 1, stop // per_pass + 1) * per_pass - 1) / program.sampling.rate

    def read(self, kind: Any, address: int) -> Any:
        if kind not in (Real, Phasor, Flag):
            return super().read(kind, address)
        if address not in self._series:
            self._series[address] = self._recorder.series(str(address))
        return self._series[address]

    def signal(self, name: str) -> Any:
        slot = self.program.signals[name]
        return self.read(slot.kind, slot.address)

    def operands(self, outputs: Outputs) -> tuple[Any, Any]:
        """An element's pickup and operate, each shaped (phases, passes)."""
        pickup = [self.read(Flag, outputs.pickup.address + phase) for phase in range(len(outputs.phases))]
        operate = [self.read(Flag, outputs.operate.address + phase) for phase in range(len(outputs.phases))]
        return np.array(pickup), np.array(operate)

    def blocks(self, layout: type[_Block], element: str | None = None, group: int = 1) -> list[_Block]:
        """The traced blocks of one kind: all of them, or those that one element added."""
        return [
            layout(self, step.block.address)
            for step in self.program.steps
            if step.layout is layout and (element is None or step.owner == (element, group))
        ]


def whole_trace(program: Program, feed: Fed) -> Trace:
    return next(traces_within(program, feed, [(0.0, math.inf)]))


def traces_within(program: Program, feed: Fed, spans: Sequence[Span]) -> Iterator[Trace]:
    """A trace of each span, from one run that keeps nothing else. The spans are in order, and do not overlap."""
    slots = {str(slot.address): slot for slot in program.signals.values()}
    visited: set[int] = set()
    for step in program.steps:
        if not step.settles or not step.layout.__module__.startswith("relaysim.measurement"):
            slots |= {str(slot.address): slot for slot in _slots_of(step.block, visited)}
    runner, blocks = ScanRunner([program]), feed.blocks()
    runner.settle(feed.lead_in())
    waiting = np.zeros((0, 0))

    def run_until(time: float, kept: dict[str, Row[Any]]) -> int:
        nonlocal waiting
        runner.recorder = Recorder(program, kept, 1)
        while (wanted := time * program.sampling.rate - runner.position) >= 1:
            if not len(waiting):
                if (block := next(blocks, None)) is None:
                    break
                waiting = block
            count = int(min(wanted + 1e-6, len(waiting)))
            runner.feed(waiting[:count])
            waiting = waiting[count:]
        return runner.position

    for start, stop in spans:
        first, last = run_until(start, {}), run_until(stop, slots)
        yield Trace(program, runner.recorder, first, last)


def _slots_of(part: Slots | Row[Any], visited: set[int]) -> Iterator[Row[Any]]:
    """Every value that a block holds or links to."""
    if isinstance(part, Slots):
        if part.address in visited:
            return
        visited.add(part.address)
        singles = [part.slot(name) for name in part.fields]
    else:
        singles = [part.part(index) for index in range(len(part))] if len(part) <= _LONGEST_ROW else []
    for slot in singles:
        if slot.kind in (Real, Phasor, Flag):
            yield slot
        elif isinstance(linked := slot[0], Slots | Row):
            yield from _slots_of(linked, visited)
