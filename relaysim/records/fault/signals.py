"""A record's local currents and voltages on an even grid locked to the power frequency, for finding the fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relaysim.records.channels.activity import LIVE_VOLTS
from relaysim.records.channels.choices import CURRENTS, LINE_VOLTAGES, VOLTAGES
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import unit_of
from relaysim.records.cycles import Cycles, Floats, Outline, Phasors, likely_frequency, measure_frequency
from relaysim.records.gaps import Stretch, first_stretch
from relaysim.records.prefault import HEAD_CYCLES, steady_start
from relaysim.records.record import AnalogChannel
from relaysim.records.resample import Resampler

CYCLE = 32  # samples
LEAD = 2 * CYCLE  # of continued steady state before the first real sample

_OFFSET_DECAY = np.exp(-1 / (2 * CYCLE))  # a time constant of two cycles
_MOST_STRETCHES = 8
_BLOCK = 1 << 16


@dataclass(frozen=True, eq=False)
class Signals:
    """Three currents and three voltages, each shaped (samples, 3), or None where the record has none."""

    start: float  # the record's time at sample LEAD
    frequency: float
    currents: Floats | None
    voltages: Floats | None
    rated_current: float | None  # the CT's rating in the currents' own unit, where the file gives it
    secondary_volts: bool  # the file says that the voltages are secondary
    two_cts: bool  # the third current is made from the other two

    @cached_property
    def peak_current(self) -> float:
        return 0.0 if self.currents is None else peak_of(self.currents)

    @cached_property
    def peak_voltage(self) -> float:
        """The highest that lasts for some cycles, so that a surge does not make the normal voltage look dead."""
        if self.voltages is None:
            return 0.0
        starts = np.arange(0, len(self.voltages), CYCLE)
        peaks = np.maximum.reduceat(np.abs(self.voltages.ravel()), 3 * starts)
        return min(float(peaks.max()), 2 * float(sliding_window_view(peaks, 3).min(axis=1).max()))

    def __len__(self) -> int:
        return max(len(samples) for samples in (self.currents, self.voltages) if samples is not None)

    def holds_levels(self, start: int) -> bool:
        """Whether this cycle holds RMS values, to which some recorders change after an event."""
        samples = self.currents if self.voltages is None else self.voltages
        if samples is None or start + CYCLE > len(samples):
            return False
        cycle = samples[start : start + CYCLE]
        return bool((cycle.min(axis=0) > 0.95 * cycle.max(axis=0)).all() and cycle.min() > 0)

    def time(self, sample: int) -> float:
        """The record's time at a sample."""
        return self.start + (sample - LEAD) / (CYCLE * self.frequency)


def peak_of(samples: Floats) -> float:
    return float(max(samples.max(), -samples.min()))


def phasors(samples: Floats, end: int, harmonic: int = 1) -> Phasors:
    """RMS phasors of the cycle that ends before sample `end`, with a mimic filter against decaying offset."""
    window = samples[end - CYCLE : end] - _OFFSET_DECAY * samples[end - CYCLE - 1 : end - 1]
    turn = -2j * np.pi * harmonic / CYCLE
    gain = (1 - _OFFSET_DECAY * np.exp(turn)) * CYCLE / np.sqrt(2)
    result: Phasors = np.exp(turn * np.arange(end - CYCLE, end)) @ window / gain
    return result


def phasor_track(samples: Floats, ends: range) -> Phasors:
    """The fundamental `phasors` at each of these ends, shaped (ends, 3)."""
    part = samples[ends[0] - CYCLE - 1 : ends[-1]]
    windows = sliding_window_view(part[1:] - _OFFSET_DECAY * part[:-1], CYCLE, axis=0)[:: ends.step]
    turn = -2j * np.pi / CYCLE
    gain = (1 - _OFFSET_DECAY * np.exp(turn)) * CYCLE / np.sqrt(2)
    track: Phasors = windows @ np.exp(turn * np.arange(CYCLE)) * np.exp(turn * np.array(ends))[:, None] / gain
    return track


def cycle_sizes(samples: Floats, start: int) -> Floats:
    """The RMS fundamental of each whole cycle from `start`, shaped (cycles, phases)."""
    count = (len(samples) - start) // CYCLE
    cycles = samples[start : start + count * CYCLE].reshape(count, CYCLE, samples.shape[1])
    angles = 2 * np.pi * np.arange(CYCLE) / CYCLE
    sizes: Floats = np.hypot(np.cos(angles) @ cycles, np.sin(angles) @ cycles) * np.sqrt(2) / CYCLE
    return sizes


def signals_of(match: ChannelMatch) -> Iterator[Signals]:
    """The signals of each stretch between gaps that is long enough to show a fault."""
    record, currents, voltages = match.record, list(match.channels(CURRENTS)), list(match.channels(VOLTAGES))
    if len(voltages) < 3:
        voltages = list(match.channels(LINE_VOLTAGES))
    names = [name for group in (currents, voltages) if len(group) > 1 for name in group]
    values = [channel.values for channel in match.channels(names).values()]
    frequency = measure_frequency(record.time, values, likely_frequency(record.frequency))
    if frequency is None:
        return

    first = 0
    for _ in range(_MOST_STRETCHES):
        stretch = first_stretch(record.time[first:], [column[first:] for column in values], names, frequency)
        if stretch.duration * frequency >= 1.5:
            yield _on_grid(stretch, names, match, frequency)
        if stretch.gap is None:
            return
        first = max(int(np.searchsorted(record.time, stretch.gap.end)), first + 1)
        if first >= len(record.time) - 1:
            return


def _on_grid(stretch: Stretch, names: list[str], match: ChannelMatch, frequency: float) -> Signals:
    channels = match.channels(names)
    factors = np.array([unit_of(channel).factor * match.sign(name) for name, channel in channels.items()])
    outlines = dict(zip(names, map(Cycles(stretch.time, frequency).outline, stretch.channels, factors), strict=True))
    columns = dict(zip(names, _resampled(stretch, channels, factors, frequency), strict=True))
    count = len(columns[names[0]])
    voltage_names = [name for name in names if name.startswith("V")]
    currents = voltages = None
    if any(outlines[name].alternates for name in CURRENTS if name in columns):
        _drop_unwired(columns, outlines)
        currents = _three(columns, CURRENTS)
    two_cts = not all(name in columns for name in CURRENTS)
    for name in CURRENTS:
        columns.pop(name, None)  # a long record has no room for spare copies
    if any(outlines[name].alternates and outlines[name].level > _least_volts(channels[name]) for name in voltage_names):
        if voltage_names[0] in VOLTAGES:
            voltages = _three(columns, VOLTAGES)
        else:
            between = _three(columns, LINE_VOLTAGES)
            voltages = (between - np.roll(between, 1, axis=1)) / 3
    if currents is None and voltages is None:
        currents = np.zeros((count, 3))
    secondary = all(channels[name].side == "secondary" and unit_of(channels[name]).quantity for name in voltage_names)
    return Signals(float(stretch.time[0]), frequency, currents, voltages, _rated_current(match), secondary, two_cts)


def _drop_unwired(columns: dict[str, Floats], outlines: dict[str, Outline]) -> None:
    """With two CTs the third phase is absent, or idle even while the other two carry a balanced load."""
    for name in CURRENTS:
        others = [outlines[other].phasors for other in CURRENTS if other != name and other in columns]
        if name in columns and len(others) == 2 and _is_unwired(outlines[name].phasors, *others):
            del columns[name]


def _resampled(stretch: Stretch, channels: dict[str, AnalogChannel], factors: Floats, frequency: float) -> list[Floats]:
    """Each channel on the grid, after its lead."""
    rate = CYCLE * frequency
    resampler = Resampler(stretch.time, stretch.channels, rate, frequency, [each.skew for each in channels.values()])
    head = resampler.read(0, min(resampler.count, HEAD_CYCLES * CYCLE)) * factors
    lead = steady_start(head, rate, frequency, [name[0] for name in channels]).samples(-LEAD, 0)
    columns = [np.concatenate([own, np.zeros(resampler.count)]) for own in lead.T]
    for start in range(0, resampler.count, _BLOCK):
        block = resampler.read(start, min(start + _BLOCK, resampler.count)) * factors
        for column, values in zip(columns, block.T, strict=True):
            column[LEAD + start :][: len(values)] = values
    return columns


def _least_volts(channel: AnalogChannel) -> float:
    return LIVE_VOLTS if unit_of(channel).quantity else 0.0


def _is_unwired(own: Phasors, first: Phasors, second: Phasors) -> bool:
    sizes = np.abs([first, second, first + second])
    balanced = (sizes.min(axis=0) > 0.85 * sizes.max(axis=0)) & (sizes.min(axis=0) > 10 * np.abs(own).max())
    # Two faulted phases alone can look balanced too, so one of these cycles must be the first or there must be many.
    return bool(balanced[0] or (balanced.sum() > 25 and _drifts(sizes[0][balanced])))


def _drifts(sizes: Floats) -> bool:
    return bool(np.ptp(sizes[len(sizes) // 4 : -1]) > 0.01 * sizes.max())


def _three(columns: dict[str, Floats], names: tuple[str, ...]) -> Floats:
    """Three columns; an absent one is what makes their sum zero."""
    present = [columns[name] for name in names if name in columns]
    return np.stack([columns[name] if name in columns else -np.sum(present, axis=0) for name in names], axis=1)


def _rated_current(match: ChannelMatch) -> float | None:
    channel = next(iter(match.channels(CURRENTS).values()), None)
    if channel is None or channel.secondary not in (1, 5) or channel.primary <= channel.secondary:
        return None
    return {"primary": channel.primary, "secondary": channel.secondary, None: None}[channel.side]
