"""The phasors of a record's inputs before its fault and in it, as a meter on the relay's terminals would read them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relaysim.base.phasors import ROOT2
from relaysim.records.channels.choices import WINDINGS, map_option
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import unit_of
from relaysim.records.cycles import Phasors
from relaysim.rig.feed import Feed

_HEALTHY_CYCLES = 3
_LEAST_CYCLES = 0.7
_LEAST_PURITY = 0.8  # of the power, at the fundamental; noise and inrush have less
_MOST_SAMPLES = 400  # of a window; a fast recorder's are thinned out

Span = tuple[float, float]  # seconds


class Lead(NamedTuple):
    """The input whose channel another input should read, and with which sign."""

    source: str
    sign: int = 1


class Readings:
    """Inputs that the relay reads are in its secondary units. Those that only the record has are as recorded."""

    def __init__(self, feed: Feed) -> None:
        self.match, self.source, self.frequency = feed.match, feed.source, feed.source.frequency
        self._fits: dict[tuple[tuple[str, ...], Span, bool], tuple[Phasors, np.ndarray]] = {}

    def has(self, names: Sequence[str]) -> bool:
        return len(self.match.indices(names)) == len(names)

    def reads(self, names: Sequence[str]) -> bool:
        return self.has(names) and set(names) <= set(self.source.names)

    @cached_property
    def healthy_spans(self) -> list[Span]:
        """The record's start, then the last cycles before the fault or the end, for a circuit that starts dead."""
        fault, length = self.source.fault, _HEALTHY_CYCLES / self.frequency
        if fault and fault.starts_inside:
            return [(0.0, length)]
        end = fault.inception - 0.2 / self.frequency if fault else self.match.record.duration
        return [(0.0, min(length, end)), (max(end - length, 0.0), end)]

    @cached_property
    def fault_span(self) -> Span | None:
        """One cycle of the fault, before the breaker opens. None unless the record shows its start."""
        fault, cycle = self.source.fault, 1 / self.frequency
        if fault is None or fault.starts_inside:
            return None
        end = min(fault.inception + 1.75 * cycle, (fault.cleared or self.match.record.duration) - 0.5 * cycle)
        return (end - cycle, end) if end - cycle > fault.inception else None

    def largest_cycle(self, name: str) -> Span:
        sizes = np.abs(self.match.outlines([name])[name].phasors)
        start = int(sizes.argmax()) / self.frequency
        return start, start + 1 / self.frequency

    def healthy(self, names: Sequence[str], least: float = 0.0) -> tuple[Phasors, Span] | None:
        """The first healthy state in which the inputs carry more than `least`, if they are then all sine waves."""
        for span in self.healthy_spans:
            phasors, purity = self._fit(names, span)
            if purity.max() > _LEAST_PURITY / 2 and np.abs(phasors).max() > least:
                return (phasors, span) if purity.min() > _LEAST_PURITY else None
        return None

    def phasors(self, names: Sequence[str], span: Span) -> Phasors:
        """Zero where the record has too few samples."""
        return self._fit(names, span)[0]

    def is_clean(self, names: Sequence[str], span: Span) -> bool:
        """Whether the largest of the inputs is a sine wave, and not inrush or the output of a saturated CT."""
        phasors, purity = self._fit(names, span, with_offset=True)
        return bool(purity[np.abs(phasors).argmax()] > 0.9)

    def starts_in_inrush(self) -> bool:
        """Whether a winding's largest current at the start is far from a sine wave."""
        for names in filter(self.reads, WINDINGS):
            phasors, purity = self._fit(names, self.healthy_spans[0])
            if _LEAST_PURITY / 4 < purity[np.abs(phasors).argmax()] < _LEAST_PURITY:
                return True
        return False

    def _fit(self, names: Sequence[str], span: Span, with_offset: bool = False) -> tuple[Phasors, np.ndarray]:
        key = tuple(names), span, with_offset
        if key not in self._fits:
            self._fits[key] = self._fit_anew(*key)
        return self._fits[key]

    def _fit_anew(self, names: Sequence[str], span: Span, with_offset: bool) -> tuple[Phasors, np.ndarray]:
        """RMS phasors, and the share of each input's power that they account for, with the DC offset if asked."""
        time, nothing = self.match.record.time, (np.zeros(len(names), complex), np.zeros(len(names)))
        first, last = time.searchsorted(time[0] + np.array(span))
        if last - first < 4 or (time[last - 1] - time[first]) * self.frequency < _LEAST_CYCLES:
            return nothing
        part = slice(first, last, 1 + (last - first) // _MOST_SAMPLES)
        channels = self.match.channels(names)
        values = np.column_stack([channels[name].values[part] for name in names]) * self._factors(names)
        if not np.isfinite(values).all():
            return nothing
        angle = 2 * np.pi * self.frequency * (time[part] - time[0])
        columns = [np.cos(angle), np.sin(angle), np.ones(len(angle))]
        if len(angle) >= 8:
            columns.append(angle - angle.mean())  # the decay of the offset
        basis = np.column_stack(columns)
        fit = np.linalg.lstsq(basis, values)[0]
        kept = len(columns) if with_offset else 2
        rest = values - basis[:, :kept] @ fit[:kept]
        power = (values**2).sum(axis=0)
        purity = (power - (rest**2).sum(axis=0)) / np.maximum(power, 1e-30)
        skews = np.array([channels[name].skew for name in names])
        return (fit[0] - 1j * fit[1]) / ROOT2 * np.exp(-2j * np.pi * self.frequency * skews), purity

    def _factors(self, names: Sequence[str]) -> list[float]:
        if self.reads(names):
            return [self.source.factor(name) for name in names]
        return [unit_of(channel).factor * self.match.sign(name) for name, channel in self.match.channels(names).items()]


def rewired(match: ChannelMatch, leads: Mapping[str, Lead]) -> tuple[dict[str, str], str]:
    """The choices of channel that rewire these inputs, and the same as options of the command."""
    channels, options = {}, []
    for name, lead in leads.items():
        index = match.indices([lead.source])[lead.source]
        sign = "-" if lead.sign * match.sign(lead.source) < 0 else ""
        channels[name] = f"{sign}#{index + 1}"
        options.append(map_option(match.record, name, index, sign))
    return channels, " ".join(options)
