"""Holds shots against what a bench can play, and measurements against what was asked."""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import TypeVar

from hil.bench import Limits, Measurement
from relaysim.rig.shot import Shot

_Item = TypeVar("_Item")
_SLACK = 0.005  # seconds: a bench may round each state's length


def objections(shot: Shot, limits: Limits) -> Iterator[str]:
    """Why the bench must not be given this shot."""
    yield from _too_much(shot, limits)
    yield from _unsupported(shot, limits)
    yield from _unwired(shot, limits)


def _too_much(shot: Shot, limits: Limits) -> Iterator[str]:
    for name, level in shot.levels().items():
        most, unit = (limits.voltage, "V") if name.startswith("V") else (limits.current, "A")
        if not (math.isfinite(level) and level <= most):
            yield f"needs {level:.4g} {unit} on {name}, above the bench's {most:g} {unit}"
    if not shot.duration <= limits.duration:
        yield f"lasts {shot.duration:.4g} s, above the bench's {limits.duration:g} s"


def _unsupported(shot: Shot, limits: Limits) -> Iterator[str]:
    if shot.waveforms and not limits.waveforms:
        yield "needs sampled waveforms, which the bench cannot play"
    if limits.states is not None and len(shot.states) > limits.states:
        yield f"has {len(shot.states)} states, above the bench's {limits.states}"
    if not limits.branching and any(state.until and state.until.then == "next" for state in shot.states):
        yield "goes to its next state on a contact, which the bench cannot"
    orders = sorted(order for state in shot.states for each in state.harmonics.values() for order in each)
    if lacking := _lacking(orders, limits.harmonics):
        yield f"needs harmonic {lacking[0]}, which the bench lacks"


def _unwired(shot: Shot, limits: Limits) -> Iterator[str]:
    outputs = list(shot.levels())
    outputs += [name for state in shot.states for name, closed in state.binary.items() if closed]
    if shot.waveforms:
        outputs += [name for name, closed in shot.waveforms.binary.items() if closed.any()]
    if lacking := _lacking(outputs, limits.outputs):
        yield f"needs {', '.join(lacking)}, which no output of the bench feeds"
    if lacking := _lacking(shot.contacts, limits.contacts):
        yield f"needs {', '.join(lacking)} on a contact, which the bench does not read"


def _lacking(needed: Iterable[_Item], offered: Collection[_Item] | None) -> list[_Item]:
    return [] if offered is None else [each for each in dict.fromkeys(needed) if each not in offered]


def ran_out(shot: Shot, measurement: Measurement) -> bool:
    """Whether the shot ended as it was meant to: after its last state, or on a trigger."""
    begun, slack = len(measurement.starts), _SLACK + measurement.timer_step
    last = shot.waveforms or (shot.states[begun - 1] if 0 < begun <= len(shot.states) else None)
    if last is None or not begun:
        return False
    is_final, trigger, since = begun >= len(shot.states), last.until, measurement.starts[-1]
    if is_final and measurement.end >= since + last.duration - slack:
        return True
    if trigger is None or not (is_final or trigger.then == "stop"):
        return False
    moved = measurement.first(trigger.contact, trigger.closed, since - slack) is not None
    return moved or measurement.is_closed(trigger.contact, since) == trigger.closed
