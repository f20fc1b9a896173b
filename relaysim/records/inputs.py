"""Turns a record's matched channels into what a relay samples: secondary values, at its rate, with a lead-in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import VOLTAGES, WINDINGS
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.cycles import Floats
from relaysim.records.dead_phases import dead_phases
from relaysim.records.fault.sequence import Fault
from relaysim.records.frozen_inputs import frozen_inputs
from relaysim.records.gaps import Gap, Stretch, first_stretch
from relaysim.records.prefault import HEAD_CYCLES, SteadyStart, steady_start
from relaysim.records.pulses import carries_signal
from relaysim.records.record import AnalogChannel, Record, Side
from relaysim.records.refusals import FEWEST_CYCLES, check_channels, check_time_axis, checked_frequency
from relaysim.records.resample import Resampler
from relaysim.records.scaling import scale_inputs
from relaysim.records.sel_reports import report_scale

_LEAST_PREFAULT = 0.9  # cycles
_FEW_SAMPLES = 7.5  # per cycle
_MOST_KEPT = 1 << 16  # samples; a longer record is resampled at each reading, so that memory does not grow with it


class Intake(NamedTuple):
    """What a relay asks of a record. Its samples depend on the settings through this alone."""

    scales: tuple[tuple[str, Ratio | None], ...]  # each input in order, with its CT or VT
    frequency: float  # nominal
    rate: float
    lead_in: int = 0  # samples
    side: Side | None = None  # whether the record holds primary or secondary values, whatever the file claims
    skew: float = 0.0  # seconds by which the samples are taken to be later than the record says


@dataclass(frozen=True, eq=False)
class RelayInputs:
    """Secondary amperes and volts at the relay's rate. Sample `lead_in` is at the record's time 0."""

    names: tuple[str, ...]
    rate: float
    lead_in: int
    count: int  # samples in all, the lead-in included
    gap: Gap | None  # what stops the samples before the record's end
    faults: tuple[Fault, ...]
    starts_in_fault: bool  # the lead-in then continues the fault, not a healthy state
    prefiltered: bool
    warnings: tuple[str, ...]
    doubts: tuple[Doubt, ...]  # on dead or frozen phases and on the size of the values; each text is among the warnings
    notes: tuple[str, ...]
    _resampler: Resampler = field(repr=False)
    _steady: SteadyStart = field(repr=False)
    _factors: Floats = field(repr=False)
    _kept: dict[tuple[int, int], Floats] = field(default_factory=dict, repr=False)

    @property
    def stopped_at(self) -> float | None:
        """The record's time of the last sample if a gap cuts the samples short, otherwise None."""
        return (self.count - 1 - self.lead_in) / self.rate if self.gap else None

    @property
    def frequency(self) -> float:
        """As measured at the record's start."""
        return self._steady.frequency

    def factor(self, name: str) -> float:
        """From an input's channel to the relay's secondary value."""
        return float(self._factors[self.names.index(name)])

    @property
    def fault(self) -> Fault | None:
        """The first."""
        return self.faults[0] if self.faults else None

    def read(self, start: int, stop: int) -> Floats:
        """The samples between two indices, counted from the record's time 0. They are shared, and so read-only."""
        if (samples := self._kept.get((start, stop))) is None:
            parts = [self._steady.samples(start, min(stop, 0)), self._resampler.read(max(start, 0), max(stop, 0))]
            samples = np.vstack(parts) * self._factors
            samples.flags.writeable = False
            if sum(map(len, self._kept.values())) + len(samples) <= _MOST_KEPT:
                self._kept[start, stop] = samples
        return samples


def relay_inputs(
    match: ChannelMatch, faults: tuple[Fault, ...], intake: Intake, readers: Mapping[str, str] | None
) -> RelayInputs:
    """The work of `MatchedRecord.sampled`."""
    record, needed, frequency, rate = match.record, dict(intake.scales), intake.frequency, intake.rate
    if not needed:
        raise ValueError("a relay needs at least one input")
    check_time_axis(record, frequency)
    measured, warnings = checked_frequency(match, needed, frequency)
    check_channels(match, needed, readers)
    zero = AnalogChannel("none", "", np.broadcast_to(0.0, len(record.time)))
    channels = [match.channel(name) or zero for name in needed]
    stretch = _usable_stretch(record, channels, frequency)
    warnings += _sampling_warnings(record, stretch, frequency) + _idle_warnings(match, needed)

    scaling = scale_inputs(match, needed, intake.side)
    dead_warnings, dead = dead_phases(match, needed, scaling.factors)
    frozen = frozen_inputs(match, needed, frequency, len(stretch.time))
    warnings += [*dead_warnings, *(doubt.text for doubt in frozen), *scaling.warnings]
    factors = np.array([scaling.factors.get(name, 0.0) * match.sign(name) for name in needed])
    vt = next((needed[name] for name in VOLTAGES if name in needed), None)
    if report := report_scale(match, frequency, vt):
        factors *= report.factor
        warnings.append(report.warning)
        if report.in_doubt:
            scaling.doubts.append(Doubt("scale", report.warning))

    skews = [channel.skew + intake.skew for channel in channels]
    resampler = Resampler(stretch.time, stretch.channels, rate, measured, skews)
    head = resampler.read(0, min(resampler.count, round(HEAD_CYCLES * rate / frequency)))
    steady = steady_start(head, rate, measured, [name[0] for name in needed], factors)
    fault = faults[0] if faults else None
    starts_in_fault = bool(fault and fault.starts_inside and fault.inception == 0)
    prefault = min(steady.cycles, fault.inception * frequency if fault else np.inf)
    if starts_in_fault:
        warnings.append(
            f"{record.name}: the record starts inside the fault. The real relay had been timing for an unknown while "
            "and had healthy voltages in memory, so trip times and directions may differ from its own."
        )
    elif prefault < _LEAST_PREFAULT:
        warnings.append(
            f"{record.name}: only {prefault:.1f} cycles are steady before the first disturbance, so the state before "
            "the record is an estimate. Use a record with more pre-fault time."
        )
    return RelayInputs(
        names=tuple(needed),
        rate=rate,
        lead_in=intake.lead_in,
        count=intake.lead_in + resampler.count,
        gap=stretch.gap,
        faults=faults,
        starts_in_fault=starts_in_fault,
        prefiltered=bool(report and report.prefiltered),
        warnings=tuple(warnings),
        doubts=(*dead, *frozen, *scaling.doubts),
        notes=tuple(scaling.notes),
        _resampler=resampler,
        _steady=steady,
        _factors=factors,
    )


def _usable_stretch(record: Record, channels: list[AnalogChannel], frequency: float) -> Stretch:
    stretch = first_stretch(record.time, [c.values for c in channels], [c.name for c in channels], frequency)
    if stretch.gap and stretch.duration * frequency < FEWEST_CYCLES:
        raise RecordError(
            f"{record.name}: {stretch.gap}, which leaves less than a cycle to replay at the start. Choose other "
            "channels with --map, or cut the record so that it starts after the gap."
        )
    return stretch


def _sampling_warnings(record: Record, stretch: Stretch, frequency: float) -> list[str]:
    warnings = []
    if stretch.bridged:
        more = f", and {len(stretch.bridged) - 1} more like it" if len(stretch.bridged) > 1 else ""
        warnings.append(f"{record.name}: {stretch.bridged[0]}{more}; at most 1/8 cycle, so filled in from both sides.")
    per_cycle = 1 / (frequency * float(np.diff(stretch.time).max()))
    if per_cycle < _FEW_SAMPLES:
        warnings.append(
            f"{record.name}: only {per_cycle:.0f} samples per cycle, so harmonics are lost and times are uncertain "
            f"by about {1e3 / (per_cycle * frequency):.0f} ms."
        )
    return warnings


def _idle_warnings(match: ChannelMatch, needed: Mapping[str, Ratio | None]) -> list[str]:
    """Warnings for inputs that carry nothing, which a no-trip verdict would otherwise hide."""
    outlines = match.outlines(needed)
    groups = [[name for name in group if name in outlines] for group in (*WINDINGS, VOLTAGES)]
    idle = [name for group in groups if not any(carries_signal(outlines[name]) for name in group) for name in group]
    if not any(carries_signal(outline) for outline in outlines.values()):
        idle = list(needed)
    if not idle:
        return []
    return [
        f"{match.record.name}: {' '.join(idle)}: only zeros or noise, no power-frequency waveform. "
        "Check that these are the right channels and the right record."
    ]
