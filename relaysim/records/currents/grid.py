"""A record's phase currents, each on an even grid locked to the power frequency, for judging their shape."""

from dataclasses import dataclass

import numpy as np

from relaysim.records.channels.choices import REMOTE_CURRENTS, WINDINGS
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.cycles import Floats, likely_frequency, measure_frequency
from relaysim.records.fault.signals import CYCLE
from relaysim.records.gaps import first_stretch
from relaysim.records.resample import Resampler
from relaysim.records.sel_reports import report_scale


@dataclass(frozen=True, eq=False)
class PhaseCurrent:
    """One input up to its first gap, at `CYCLE` samples a cycle, in the file's own unit."""

    input: str
    channel: str
    samples: Floats
    start: float
    frequency: float
    recorded_per_cycle: float  # at the record's slowest rate

    def time(self, sample: float) -> float:
        """The record's time at a sample."""
        return self.start + sample / (CYCLE * self.frequency)


def phase_currents(match: ChannelMatch) -> tuple[list[PhaseCurrent], str]:
    """The currents of every winding and of the remote end that carry a waveform; or none, and why."""
    record = match.record
    outlines = match.outlines(name for group in (*WINDINGS, REMOTE_CURRENTS) for name in group)
    live = match.channels(name for name, outline in outlines.items() if outline.alternates)
    nominal = likely_frequency(record.frequency)
    frequency = measure_frequency(record.time, [channel.values for channel in live.values()], nominal) or nominal
    if live and (report := report_scale(match, frequency, None)) and report.prefiltered:
        return [], "the record is filtered, which smooths and delays the currents"
    currents = []
    for name, channel in live.items():
        stretch = first_stretch(record.time, [channel.values], [name], frequency)
        if stretch.duration * frequency >= 2:
            resampler = Resampler(stretch.time, stretch.channels, CYCLE * frequency, frequency, [channel.skew])
            samples, slowest = resampler.read(0, resampler.count)[:, 0], float(np.diff(stretch.time).max())
            start = float(stretch.time[0])
            currents.append(PhaseCurrent(name, channel.name, samples, start, frequency, 1 / (slowest * frequency)))
    return currents, "" if currents else "the record has no phase current with two cycles of waveform"
