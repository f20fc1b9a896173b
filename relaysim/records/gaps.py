"""Finds where a record has no waveform to give, and bridges the dropouts too short to matter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from relaysim.records.cycles import Floats
from relaysim.records.formats.stamp_rounding import without_rounding

Cause = Literal[
    "missing samples", "a hole in the time axis", "sampling too slow for waveforms", "stalled time stamps", "no samples"
]

FEWEST_SAMPLES_PER_CYCLE = 3.5  # four, less room for a recorder that tracks a low frequency
_LONGEST_BRIDGE = 1 / 8  # cycles
_ISOLATION = 1 / 2  # cycles; dropouts closer than this count as one


@dataclass(frozen=True)
class Gap:
    """A stretch without waveforms, in seconds from the record's first sample."""

    start: float  # the last good sample before it
    end: float  # the first good sample after it, or the record's end
    cause: Cause
    channels: tuple[str, ...]

    def __str__(self) -> str:
        names = ", ".join(f'"{name}"' for name in self.channels)
        return f"{self.cause} from {self.start:.4f} s to {self.end:.4f} s in {names}"


@dataclass(frozen=True, eq=False)
class Stretch:
    """Samples with nothing missing. It may be empty."""

    time: Floats = field(repr=False)
    channels: list[Floats] = field(repr=False)
    bridged: list[Gap]
    gap: Gap | None  # what ends it, unless the record does

    @property
    def duration(self) -> float:
        """Seconds from its first sample to its last."""
        return float(self.time[-1] - self.time[0]) if len(self.time) else 0.0


def first_stretch(time: Floats, channels: Sequence[Floats], names: Sequence[str], frequency: float) -> Stretch:
    """The samples up to the first gap, with isolated dropouts of up to an eighth of a cycle bridged."""
    period = 1 / frequency
    time, channels, inserted = _with_small_holes_marked(without_rounding(time), list(channels), period)
    stop, gap = _first_axis_gap(time, tuple(names), period)

    missing = np.zeros(len(time), dtype=bool)
    for values in channels:
        missing |= ~np.isfinite(values)
    dropouts = []
    for first, last in _clusters(time, missing, _ISOLATION * period):
        if first >= stop:
            break
        affected = [
            name for name, values in zip(names, channels, strict=True) if not np.isfinite(values[first:last]).all()
        ]
        cause: Cause = "a hole in the time axis" if inserted[first] else "missing samples"
        found = Gap(float(time[max(first - 1, 0)]), float(time[min(last, len(time) - 1)]), cause, tuple(affected))
        intervals = min(last, len(time) - 1) - max(first - 1, 0)
        lost = (found.end - found.start) * (last - first) / max(intervals, 1)
        if lost > 1.02 * _LONGEST_BRIDGE * period or last > stop or last - first == len(time):
            stop, gap = first, found
            break
        dropouts.append((first, last, found))

    time = time[:stop]
    channels = [values[:stop].copy() if dropouts else values[:stop] for values in channels]
    for first, last, _ in dropouts:
        _bridge(time, channels, first, last, period)
    return Stretch(time, channels, [found for _, _, found in dropouts], gap)


def _clusters(time: Floats, missing: NDArray[np.bool_], apart: float) -> list[tuple[int, int]]:
    """The first and one past the last sample of each group of missing samples."""
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    if not len(edges):
        return []
    firsts, lasts = edges[::2], edges[1::2]
    separate = time[firsts[1:]] - time[lasts[:-1]] >= apart
    return list(zip(firsts[np.r_[True, separate]].tolist(), lasts[np.r_[separate, True]].tolist(), strict=True))


def _usual_steps(steps: Floats, at: NDArray[np.intp]) -> Floats:
    """The step to expect at these places: that of the slower side, so that a change of rate is no hole."""
    medians = [
        np.median(sliding_window_view(np.pad(steps, 3, constant_values=0.0), 3)[at + shift], axis=1) for shift in (0, 4)
    ]
    usual: Floats = np.maximum(*medians)
    return usual


def _holes(steps: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The steps that skip samples, and the usual step at each."""
    suspects = np.flatnonzero(steps > 1.6 * steps.min()) if len(steps) > 6 else np.zeros(0, dtype=np.intp)
    if not len(suspects):
        return suspects, np.zeros(0)
    usual = _usual_steps(steps, suspects)
    skips = (steps[suspects] > 1.6 * usual) & (usual > 0)
    return suspects[skips], usual[skips]


def _with_small_holes_marked(
    time: Floats, channels: list[Floats], period: float
) -> tuple[Floats, list[Floats], NDArray[np.bool_]]:
    """Puts missing samples where the time axis skips a few, so that they are judged like any other dropout."""
    steps = np.diff(time)
    holes, usual = _holes(steps)
    small = steps[holes] < period
    holes, skipped = holes[small], np.round(steps[holes] / usual)[small] - 1
    # Absurd stamps must not multiply the record's size.
    counts = np.minimum(skipped, 8 + 10 * len(time) // max(len(holes), 1)).astype(int)
    inserted = np.zeros(len(time), dtype=bool)
    if not len(holes):
        return time, channels, inserted
    places = np.repeat(holes + 1, counts)
    inserted = np.insert(inserted, places, True)
    numbers = np.arange(len(inserted))
    filled = np.interp(numbers, numbers[~inserted], time)
    return filled, [np.insert(values, places, np.nan) for values in channels], inserted


def _first_axis_gap(time: Floats, names: tuple[str, ...], period: float) -> tuple[int, Gap | None]:
    """How many samples precede the first step that is too long or no step at all, and that gap."""
    steps = np.diff(time)
    bad = (steps > period / FEWEST_SAMPLES_PER_CYCLE) | (steps <= 0)
    if not bad.any():
        return len(time), None
    first = int(bad.argmax())
    last = first + int(np.append(bad[first:], False).argmin())
    cause: Cause = "sampling too slow for waveforms" if last - first > 1 else "a hole in the time axis"
    return first + 1, Gap(
        float(time[first]), float(time[last]), "stalled time stamps" if steps[first] <= 0 else cause, names
    )


def _bridge(time: Floats, channels: list[Floats], first: int, last: int, period: float) -> None:
    """Fills a dropout with the sinusoid that fits its surroundings, bent to meet the samples at both edges."""
    low = min(int(np.searchsorted(time, time[first] - period / 4)), max(first - 3, 0))
    high = max(int(np.searchsorted(time, time[last - 1] + period / 4)), last + 3)
    near = time[low:high]
    angle = 2 * np.pi * (near - time[first]) / period
    basis = np.stack([np.ones_like(angle), np.cos(angle), np.sin(angle)], axis=1)
    for values in channels:
        part = values[low:high]
        known = np.isfinite(part)
        if not known.all():
            fitted = basis @ np.linalg.lstsq(basis[known], part[known])[0]
            part[~known] = fitted[~known] + np.interp(near[~known], near[known], (part - fitted)[known])
