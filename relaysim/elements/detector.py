"""The stage that times an element's comparator, and what a built element publishes of the two."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from relaysim.lanes import Flag, Real, Row, Slots, Tile, any_lane, kernel, row, where


class Stage(Slots):
    permit: Row[Flag]  # clear: the phase is blocked
    hold: Row[Flag]  # set: no phase may pick up anew
    security: Real
    delay: Real  # in passes
    passes: Row[Real] = row(3)  # for which the comparator has been satisfied
    pickup: Row[Flag]
    operate: Row[Flag]


@kernel
def at_rest(stage: Stage, phase: int, satisfied: Flag) -> bool:
    """Whether no lane is counting or about to, so that the outputs are clear and stay so."""
    return not any_lane(satisfied | (stage.passes[phase] > 0))


@kernel
def pick_up(stage: Stage, phase: int, satisfied: Flag) -> Flag:
    counts = satisfied & stage.permit[phase] & (stage.pickup[phase] | ~stage.hold[0])
    stage.passes[phase] = where(counts, stage.passes[phase] + 1, 0)
    stage.pickup[phase] = stage.passes[phase] >= stage.security
    return stage.pickup[phase]


@kernel
def timed_out(stage: Stage, phase: int) -> Flag:
    return stage.passes[phase] >= stage.security + stage.delay


@dataclass(frozen=True)
class Phrase:
    """Words for an explanation. A measured value may go in place of {}."""

    text: str
    levels: Row[Real] | tuple[()] = ()  # one for each phase, or one for all
    unit: str = ""  # "%" is for a share of 1


@dataclass(frozen=True)
class Condition:
    """One thing that an element needs before it picks up.

    The scan keeps no flag for it. `test` is the function that the element's kernel calls, and it runs on a trace too.
    """

    name: str
    test: Callable[[Any, int], Flag]  # of the block, and a phase
    block: Any
    failure: Phrase

    def met(self, phase: int) -> Flag:
        return self.test(self.block, phase)


def unless(name: str, flags: Row[Flag], failure: Phrase) -> Condition:
    """The condition that a kernel's flags are clear."""
    return Condition(name, lambda held, phase: ~held[phase], flags, failure)


@dataclass(frozen=True)
class Detector:
    """Where one element of one setting group keeps what it compares. Each tuple has one slot for each phase."""

    stage: Stage
    phases: tuple[str, ...]
    block: Any  # the kernel's own, for its family's functions that draw a characteristic
    levels: tuple[Row[Real], ...] = ()  # in the unit of its measurand; a distance zone has none
    thresholds: tuple[Row[Real], ...] = ()
    progress: tuple[Row[Real], ...] = ()  # of an inverse time, from 0 to 1
    allowance: float = 0.0  # passes that are taken off a curve
    bias: Phrase | None = None  # what moves its threshold
    restraints: tuple[Condition, ...] = ()  # what else it needs once its level or shape is satisfied
    permits: tuple[tuple[str, Row[Flag]], ...] = ()  # where several keys supervise it: each, and whether it is met
    checks_of: Callable[[Any], list[Condition]] | None = None  # made on demand, since sweeps build many programs

    @property
    def checks(self) -> list[Condition]:
        """What a zone needs besides its shape, in order, from its current supervision on."""
        return self.checks_of(self.block) if self.checks_of else []

    @property
    def pickups(self) -> tuple[Row[Flag], ...]:
        return by_phase(self.stage.pickup, len(self.phases))

    def on(self, tile: Tile) -> Self:
        """The same slots in other memory. On a trace, `levels[phase][0]` is an array with one value a pass."""
        moved: Self = _moved(self, tile)
        return moved


def by_phase(slots: Row[Any] | None, count: int) -> tuple[Row[Any], ...]:
    """A slot for each of so many phases. A row of one serves them all."""
    if not slots:
        return ()
    if len(slots) == 1:
        return (slots,) * count
    return tuple(slots.part(phase) for phase in range(count))


def _moved(part: Any, tile: Tile) -> Any:
    if isinstance(part, Row):
        return Row(tile, part.kind, part.address, len(part))
    if isinstance(part, Slots):
        return type(part)(tile, part.address)
    if isinstance(part, Detector | Condition | Phrase):
        return replace(part, **{name: _moved(each, tile) for name, each in vars(part).items()})
    return tuple(_moved(each, tile) for each in part) if isinstance(part, tuple) else part
