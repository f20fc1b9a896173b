"""One end of a line during a fault, as the phasors that the locators work on. Values are primary."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relaysim.base.errors import RecordError
from relaysim.base.phasors import BALANCED
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import CURRENTS, VOLTAGES
from relaysim.records.cycles import Floats, Phasors, measure_frequency
from relaysim.records.fault.interruption import interruption
from relaysim.records.fault.sequence import Fault, first_stage
from relaysim.records.fault.signals import CYCLE
from relaysim.records.inputs import Intake
from relaysim.records.prepared import MatchedRecord
from relaysim.records.record import Side

_LEAD = 3 * CYCLE
_SETTLING = CYCLE // 2  # for travelling waves and a capacitive VT's transient
_MARGIN = CYCLE // 8  # before an interruption
_LONGEST = 5 * CYCLE  # from inception; later, the fault tends to evolve and the machines to swing
_FILTER_SPAN = 5 * CYCLE // 4  # of a cosine filter with its anti-aliasing
_PAUSE = 2  # cycles; a shorter one between two faults is no measure of the load
_SLOPE = np.array([-1, 8, 0, -8, 1]) / 12


class UnusableError(Exception):
    """Why a record gives no location, as a clause."""


@dataclass(frozen=True, eq=False)
class Measured:
    """One-cycle phasors of the three phases, shaped (windows, 3).

    `slope` is the phasor of di/dt over the nominal angular frequency: j times `current` for a sine wave. With it,
    V = R current + X slope holds for any waveform, so neither offset nor a series capacitor's ringing is an error.
    """

    voltage: Phasors
    current: Phasors
    slope: Phasors

    def __getitem__(self, windows: slice) -> "Measured":
        return Measured(self.voltage[windows], self.current[windows], self.slope[windows])

    def __sub__(self, other: "Measured") -> "Measured":
        return Measured(self.voltage - other.voltage, self.current - other.current, self.slope - other.slope)

    def drop(self, z1: complex, z0: complex) -> Phasors:
        """The voltage that each phase would lose along the whole line."""
        mutual = (z0 - z1) / 3
        shared = (mutual.real * self.current + mutual.imag * self.slope).sum(axis=1, keepdims=True)
        drop: Phasors = z1.real * self.current + z1.imag * self.slope + shared
        return drop


@dataclass(frozen=True, eq=False)
class LineEnd:
    fault: Fault
    during: Measured  # a window for each sample of the fault's usable part
    before: Measured | None  # one window; None if the record starts inside the fault
    start: float  # of the first window, in the record's time
    step: float  # seconds between windows
    positive: Phasors  # the weights of A, B and C in the positive sequence
    warnings: tuple[str, ...]

    @property
    def windows(self) -> int:
        return len(self.during.voltage)

    @property
    def change(self) -> Measured:
        """What the fault adds to the load."""
        return self.during if self.before is None else self.during - self.before

    def part(self, first: int, stop: int) -> "LineEnd":
        """With only these windows."""
        return replace(self, during=self.during[first : max(stop, 0)], start=self.start + first * self.step)


def line_end(
    match: MatchedRecord,
    fault: Fault,
    scales: Mapping[str, Ratio],
    *,
    frequency: float,
    rotation: str,
    side: Side | None,
    skip: float = 0.0,
) -> LineEnd:
    """`scales` names the three currents and then the three voltages. `rotation` serves if the line was dead.

    The first `skip` seconds of the fault are left out.
    """
    record = match.record
    if missing := [name for name in scales if name not in match.sources]:
        raise UnusableError(f"{record.name} has no channel for {', '.join(missing)}")
    waves = [channel.values for channel in match.channels((*CURRENTS, *VOLTAGES)).values()]
    rate = CYCLE * (measure_frequency(record.time, waves, frequency) or frequency)
    try:
        source = match.sampled(Intake(tuple(scales.items()), frequency, rate, _LEAD, side))
    except RecordError as error:
        raise UnusableError(str(error).rstrip(".")) from None

    onset, count = round((fault.inception + skip) * rate), source.count - source.lead_in
    if onset + CYCLE > count:
        raise UnusableError(f"the waveforms of {record.name} end before a cycle of the fault has passed")
    turns = [scale.turns for scale in scales.values()]
    skipped = onset - round(fault.inception * rate)
    whole = source.read(onset - skipped - _LEAD, min(onset + _LONGEST + 2 * CYCLE, count)) * turns
    samples = whole[skipped:]
    # A pole may have opened in the part that is skipped.
    openings = [interruption(whole[:, phase], _LEAD) for phase in range(3) if "ABC"[phase] in fault.type]
    stops = [opening - skipped for opening in openings if opening is not None]
    if fault.cleared is not None:
        stops.append(round(fault.cleared * rate) - onset + _LEAD)
    begin, end = _clean_part(samples, stops, source.prefiltered)
    if end - begin < CYCLE:
        raise UnusableError(f"{record.name} has less than one clean cycle of the fault")

    measured = _measure(samples, rate / (2 * np.pi * frequency))
    before = None
    if not (first := first_stage(match.faults, fault, _PAUSE * CYCLE / rate)).starts_inside:
        # The load is what flowed before the first stage. Whole cycles earlier, its phasors keep their angles.
        began = onset - CYCLE * math.ceil((fault.inception + skip - first.inception) * rate / CYCLE)
        earlier = source.read(began - 2 * CYCLE, began) * turns
        before = _measure(earlier, rate / (2 * np.pi * frequency))[CYCLE // 2 :][:1]
    positive = _positive_weights(rotation, before, measured)
    doubts = tuple(doubt.text.rstrip(".") for doubt in source.doubts)
    start = (onset + begin - _LEAD) / rate
    return LineEnd(fault, measured[begin : end - CYCLE + 1], before, start, 1 / rate, positive, doubts)


def _clean_part(samples: Floats, stops: list[int], prefiltered: bool) -> tuple[int, int]:
    """From the end of the fault's transient until just before the first faulted pole opens, in samples."""
    stop = min(stops, default=len(samples) + _FILTER_SPAN)
    # A filtered record blends what came before into its first cycle, and the interruption into its last.
    begin = _LEAD + (_FILTER_SPAN - _MARGIN if prefiltered else _SETTLING)
    end = min(stop - (CYCLE if prefiltered else _MARGIN), _LEAD + _LONGEST, len(samples) - 2)
    return max(min(begin, end - CYCLE), begin - _SETTLING + _MARGIN), end


def _positive_weights(rotation: str, before: Measured | None, measured: Measured) -> Phasors:
    """By the settings' rotation, unless the voltages before the fault clearly turn the other way."""
    turns: Phasors = BALANCED.conj() if rotation == "ABC" else BALANCED
    if before:
        forwards, backwards = abs(before.voltage[0] @ turns), abs(before.voltage[0] @ turns.conj())
        if backwards > max(3 * forwards, 0.5 * np.abs(measured.voltage).max()):
            turns = turns.conj()
    return turns / 3


def _measure(samples: Floats, samples_per_radian: float) -> Measured:
    """The phasors of the cycle that starts at each sample, all referred to the first."""
    slopes = np.column_stack([np.convolve(current, _SLOPE, "same") for current in samples.T[:3]]) * samples_per_radian
    turns = np.exp(-2j * np.pi * np.arange(len(samples)) / CYCLE)[:, None] * np.sqrt(2)
    phasors = sliding_window_view(np.hstack([samples, slopes]) * turns, CYCLE, axis=0).mean(axis=2)
    return Measured(phasors[:, 3:6], phasors[:, :3], phasors[:, 6:])
