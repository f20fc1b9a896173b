"""What the samples say about a set of channels: whether it is in use, and how much of the fault it shows."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from relaysim.base.phasors import TURN_120, TURN_240
from relaysim.records.channels.sets import ChannelSet
from relaysim.records.channels.units import Quantity, is_unscaled, side_of, unit_of
from relaysim.records.cycles import Cycles, Outline, Phasors, likely_frequency
from relaysim.records.record import AnalogChannel, Record

LIVE_VOLTS = 3.0  # an unused voltage input picks up less than this
_IDLE_OFFSET = 0.2  # amperes or volts
_LEAST_SYSTEM_VOLTS = 25.0  # secondary; an open input beside live ones picks up less
_UNBALANCE = 0.3  # the other two sequences together, over the main one
_CLEAR_RISE = 1.5
_SAME = 0.01  # of the level


class Activity:
    """Measures channels on demand, in amperes and volts, and remembers the results."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._cycles = Cycles(record.time, likely_frequency(record.frequency))
        self._outlines: dict[int, Outline] = {}

    def outline(self, index: int) -> Outline:
        """One channel, cycle by cycle."""
        if index not in self._outlines:
            channel = self._record.analog[index]
            self._outlines[index] = self._cycles.outline(channel.values, unit_of(channel).factor)
        return self._outlines[index]

    def is_magnitude(self, index: int) -> bool:
        """Whether the channel holds a magnitude. An idle input with a small offset does not."""
        channel = self._record.analog[index]
        if not self.outline(index).is_envelope:
            return False
        values = channel.values[np.isfinite(channel.values)]
        return bool(values.min() >= 0 and values.max() * unit_of(channel).factor > _IDLE_OFFSET)

    def is_envelope(self, found: ChannelSet) -> bool:
        """Whether the set holds magnitudes."""
        alternates = any(self.outline(index).alternates for index in found.channels)
        return not alternates and any(self.is_magnitude(index) for index in found.channels)

    def is_live(self, found: ChannelSet) -> bool:
        """Whether any phase carries a waveform."""
        least = LIVE_VOLTS if unit_of(self._record.analog[found.channels[0]]).quantity == "voltage" else 0.0
        return any(self.outline(index).alternates and self.outline(index).level > least for index in found.channels)

    def is_system_voltage(self, found: ChannelSet) -> bool:
        """Whether the set has three phases at a VT's level at some time: before the fault, or after energising."""
        phasors = self._phasors(found)
        if len(phasors) < 3:
            return found.line_to_line  # two VTs in open delta
        return bool(_balanced(phasors).any()) and all(map(self._reaches_vt_level, found.channels))

    def _reaches_vt_level(self, index: int) -> bool:
        channel = self._record.analog[index]
        turns = _turns(channel) if side_of(channel) == "primary" else 1.0
        return not unit_of(channel).quantity or self.outline(index).level > _LEAST_SYSTEM_VOLTS * turns

    def has_three_live(self, found: ChannelSet) -> bool:
        return sum(self.outline(index).alternates for index in found.channels) == 3

    def shows_fault(self, found: ChannelSet) -> bool:
        """Whether a current rises clearly above the set's first values, whatever its scale."""
        sizes = np.abs(self._phasors(found))
        return bool(sizes.max(initial=0.0) > _CLEAR_RISE * sizes[:, :1].max(initial=0.0))

    def outshines(self, found: ChannelSet, other: ChannelSet) -> bool:
        """Whether a set of currents shows the fault clearly better than another, of which it is no multiple."""
        if not (self.is_live(found) and self.shows_fault(found)):
            return False
        if not self.is_live(other):
            return True
        if self._is_multiple(found, other):
            return False
        if self.is_comparable(found, other):
            return self.rise(found) > _CLEAR_RISE * self.rise(other)
        if not self.shows_fault(other):
            return True
        ours, theirs = np.abs(self._phasors(found)), np.abs(self._phasors(other))
        grows_more = ours.max() * theirs[:, 0].max() > _CLEAR_RISE * theirs.max() * ours[:, 0].max()
        return bool(grows_more) and self.carries_load(found)

    def _is_multiple(self, found: ChannelSet, other: ChannelSet) -> bool:
        """Whether each phase has the shape of the other set's, as through another CT of the same circuit."""
        ours, theirs = self._phasors(found), self._phasors(other)
        if ours.shape != theirs.shape:
            return False
        shared = np.abs((ours * theirs.conj()).sum(axis=1))
        sizes = np.linalg.norm(ours, axis=1) * np.linalg.norm(theirs, axis=1)
        return bool(shared.sum() >= (1 - _SAME**2) * sizes.sum())

    def is_comparable(self, found: ChannelSet, other: ChannelSet) -> bool:
        """Whether the rises of two sets are in the same measure."""
        return len({_measure(self._record.analog[index]) for index in found.channels + other.channels}) == 1

    def is_clear(self, found: ChannelSet) -> bool:
        """Whether its channels are in amperes or volts, and their names agree with that."""
        return not found.disputed and not any(is_unscaled(self._record.analog[index]) for index in found.channels)

    def carries_load(self, found: ChannelSet) -> bool:
        """Whether the record starts with a steady three-phase current in this set."""
        opening = self._phasors(found)[:, :2]
        return opening.shape == (3, 2) and bool(_balanced(opening).all()) and self.is_live(found)

    def behaves_as(self, found: ChannelSet) -> Quantity | None:
        """A current rises from its first value in a fault, and a voltage dips. None if the set does neither."""
        sizes = np.abs(self._phasors(found))
        first = sizes[:, :1].max(initial=0.0)
        if first <= 0.01 * sizes.max(initial=0.0):
            return None
        if sizes.max() > 2 * first:
            return "current"
        return "voltage" if sizes.max() < 1.2 * first and self.dip(found) > 0.1 else None

    def is_copy(self, found: ChannelSet, other: ChannelSet) -> bool:
        """Whether two sets hold the same waveforms."""
        ours, theirs = self._phasors(found), self._phasors(other)
        if ours.shape != theirs.shape:
            return False
        return bool(np.abs(ours - theirs).max(initial=0.0) <= _SAME * np.abs(ours).max(initial=0.0))

    def flows_through(self, found: ChannelSet, other: ChannelSet) -> bool:
        """Whether the load that enters by one set leaves by the other."""
        if not (self.carries_load(found) and self.carries_load(other)):
            return False
        turns = -self._phasors(other)[:, 0] / self._phasors(found)[:, 0]
        return bool(np.abs(np.angle(turns, deg=True)).max() < 20)

    def _phasors(self, found: ChannelSet) -> Phasors:
        """A row for each phase, and a column for each cycle."""
        signs = [-1 if phase in found.reversed_phases else 1 for phase in sorted(found.phases)]
        rows = np.array([sign * self.outline(index).phasors for sign, index in zip(signs, found.channels, strict=True)])
        channels = [self._record.analog[index] for index in found.channels]
        first = np.abs(rows[:, :1])
        if len({(side_of(each), is_unscaled(each)) for each in channels}) > 1 and first.size and first.all():
            # The phases are on different scales, so only their angles and their changes can be compared.
            rows *= first.max() / first
        return rows

    def rise(self, found: ChannelSet) -> float:
        """The largest rise of a current above its first cycle, in primary amperes where the file allows.

        A little of the level counts too, which decides when nothing rises, as in a record that starts in the fault.
        """
        rises = [0.0]
        for index in found.channels:
            channel, outline = self._record.analog[index], self.outline(index)
            if outline.alternates:
                rise = outline.level - 0.9 * abs(outline.phasors[0])
                rises.append(rise * (_turns(channel) if side_of(channel) == "secondary" else 1.0))
        return max(rises)

    def dip(self, found: ChannelSet) -> float:
        """The deepest fall of a voltage, as a fraction of its level."""
        sizes = np.abs(self._phasors(found))
        sizes = sizes[:, sizes.max(axis=0) > 0]
        return float(1 - sizes.min() / sizes.max()) if sizes.size else 0.0

    def is_sum(self, found: ChannelSet, others: list[ChannelSet]) -> bool:
        """Whether the set is the sum of two others, as a line's current is of its two breakers'."""
        total = np.array([self.outline(index).phasors for index in found.channels])
        parts = [
            np.array([self.outline(index).phasors for index in other.channels])
            for other in others
            if other is not found and other.phases.keys() == found.phases.keys()
        ]
        return any(np.abs(a + b - total).max() < 0.03 * np.abs(total).max() for a, b in combinations(parts[:8], 2))

    def against_residual(self, neutral: int, found: ChannelSet) -> complex | None:
        """A neutral channel over the sum of its phases, where that sum is largest; None if it is always small."""
        outlines = [self.outline(index) for index in found.channels]
        if len(outlines) < 3 or not all(outline.alternates for outline in outlines):
            return None
        residual = np.sum([outline.phasors for outline in outlines], axis=0)
        # The second largest, since breaker poles that part unevenly give a residual for a moment.
        cycle = int(np.argsort(np.abs(residual))[-2:][0])
        if abs(residual[cycle]) < 0.2 * max(outline.level for outline in outlines):
            return None
        return complex(self.outline(neutral).phasors[cycle] / residual[cycle])


def _turns(channel: AnalogChannel) -> float:
    return channel.primary / channel.secondary if channel.primary > 0 and channel.secondary > 0 else 1.0


def _measure(channel: AnalogChannel) -> str | None:
    """What `rise` gives for this channel."""
    if is_unscaled(channel):
        return channel.unit
    return "primary" if side_of(channel) == "secondary" and _turns(channel) != 1 else side_of(channel)


def _balanced(phasors: Phasors) -> NDArray[np.bool_]:
    """For each cycle, whether the three phases are of a size and near 120 degrees apart, in either rotation."""
    a, b, c = phasors
    sequences = np.abs([a + b + c, a + TURN_120 * b + TURN_240 * c, a + TURN_240 * b + TURN_120 * c])
    main = sequences[1:].max(axis=0)
    return np.asarray(sequences.sum(axis=0) - main < _UNBALANCE * main)
