"""Finds the value at which a contact moves, by steps that are all known before the first is played."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hil.bench import Limits
from hil.ideal.tolerances import Band
from hil.plans.checks import Check, Procedure, Session
from hil.plans.context import Context
from relaysim.base.units import BASE_UNITS, Dimension
from relaysim.rig.shot import Shot, State, Trigger

_FINE_STEPS = 9  # across the band
_COARSE_STEPS = 5  # on each side of it
_MOST_STEPS = 2000
_GAP = 0.3  # seconds between pulses: elements reset, and the voltage memory arms again


@dataclass(frozen=True)
class Ramp:
    """It reports the middle of the step in which the contact moved. Steps fall on both edges of the band."""

    context: Context
    name: str
    dimension: Dimension
    band: Band
    values: Sequence[float]
    state: Callable[[float, float], State]  # from a value and a duration
    contact: str
    dwell: float
    pulsed: bool = False
    primed: State | None = None  # closes the contact first; the ramp then waits for it to open
    unit: str | None = None

    def procedure(self) -> Procedure:
        return Procedure(lambda limits: [self._shot(part) for part in self._parts(limits)], self._run)

    def _parts(self, limits: Limits) -> list[range]:
        """Each begins with the value that the one before ended on."""
        room = len(self.values)
        if limits.states:
            room = (limits.states - 1) // 2 if self.pulsed else limits.states - 2
        room = max(room, 2)
        return [range(at, min(at + room, len(self.values))) for at in range(0, len(self.values) - 1, room - 1)]

    def _shot(self, part: range) -> Shot:
        trigger = Trigger(self.contact, closed=self.primed is None)
        states = [self.context.healthy(), self.primed] if self.primed else [self.context.healthy()]
        for at in part:
            if self.pulsed:
                # A contact that closes just after its pulse still belongs to it.
                states += [replace(self.state(self.values[at], self.dwell), until=trigger)]
                states += [replace(self.context.healthy(_GAP), until=trigger)]
            elif at == part.start:  # the jump to the first value may move the contact for a moment
                states += [self.state(self.values[at], 2 * self.dwell)]
            else:
                states += [replace(self.state(self.values[at], self.dwell), until=trigger)]
        label = self.name + (f", from step {part.start + 1}" if part.start else "")
        return self.context.shot(label, states, self.contact)

    def _run(self, session: Session) -> list[Check]:
        unit, closes = self.unit or BASE_UNITS[self.dimension], self.primed is None
        before = 1 if closes else 2  # states ahead of the first value

        def without_value(note: str) -> list[Check]:
            return [Check(self.name, unit, self.band, None, f"{self.contact} {note}", spoilt=True)]

        for part in self._parts(session.limits):
            measurement = session.play(self._shot(part))
            since = measurement.starts[before if self.pulsed else before + 1]
            if measurement.is_closed(self.contact, since) == closes:
                where = "with no fault" if self.pulsed else f"at the first step, {self.values[part.start]:.4g} {unit}"
                return without_value(f"was already {'closed' if closes else 'open'} {where}")
            if (time := measurement.first(self.contact, closes, since)) is None:
                continue
            at = part.start + (bisect_right(measurement.starts, time) - 1 - before) // (2 if self.pulsed else 1)
            if at == 0:
                return without_value(f"closed at the first step, {self.values[0]:.4g} {unit}")
            first, second = self.values[at - 1], self.values[at]
            return [Check(self.name, unit, self.band, (first + second) / 2, resolution=abs(second - first) / 2)]
        return without_value(f"had not {'closed' if closes else 'opened'} by {self.values[-1]:.4g} {unit}")


def steps(context: Context, band: Band, span: float, rising: bool, dimension: Dimension) -> list[float]:
    """Fine across the band and coarser out to `span` on each side, unless the plan gives `from`, `to` and `step`."""
    keys, width = context.keys, (band.high - band.low) / 2
    if any(map(keys.has, ("from", "to", "step"))):
        first, last, step = (keys.quantity(key, dimension, zero=key != "step") for key in ("from", "to", "step"))
        if not min(first, last) < band.low < band.high < max(first, last) or (first < last) != rising:
            way = "rise" if rising else "fall"
            raise keys.error(f"the ramp must {way} through the whole band, {band.low:.5g} to {band.high:.5g}.")
        if not abs(last - first) / _MOST_STEPS <= step <= width:
            raise keys.error(f"step must be from {abs(last - first) / _MOST_STEPS:.3g} to the tolerance, {width:.3g}.")
        count = int(abs(last - first) / step + 1e-9) + 1
        return [first + math.copysign(step, last - first) * at for at in range(count)]
    outer = np.geomspace(width, max(span, 2 * width), _COARSE_STEPS + 1)[1:]
    middle = (band.low + band.high) / 2
    values = [*(middle - outer[::-1]), *np.linspace(band.low, band.high, _FINE_STEPS + 1), *(middle + outer)]
    values = [float(value) for value in values if value > 0 or dimension == "angle"]
    return values if rising else values[::-1]
