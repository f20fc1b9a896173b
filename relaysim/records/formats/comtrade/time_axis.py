"""The time of each sample, from the sampling rates, the time stamps, or both."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.configuration import Configuration
from relaysim.records.formats.comtrade.rate_lines import Segment

_Floats = NDArray[np.float64]

_AGREEMENT = 0.01  # a stamp interval this near to the sampling period, beyond its own rounding, confirms it
_GAP = 1.5  # periods
_UNKNOWN_GAP = 1.0  # seconds that stand for a break whose length the file does not give (assumed)


def build_time(numbers: _Floats, stamps: _Floats, configuration: Configuration, name: str) -> tuple[_Floats, list[str]]:
    """Seconds from the first sample, strictly increasing, and warnings about them."""
    rate = configuration.segments[0].rate
    if len(configuration.segments) == 1 and 1e-6 < rate < 1e12 and not configuration.timed_by_stamps:
        # The usual record: one rate, with neither the numbers nor the stamps running ahead of it.
        steps = len(numbers) - 1
        lead = (stamps[-1] - stamps[0]) * configuration.tick * rate - steps
        if numbers[-1] - numbers[0] == steps and abs(lead) < _GAP - 1:
            return np.arange(len(numbers), dtype=np.float64) / rate, []

    counts = _stamp_intervals(stamps)
    has_rates = all(segment.rate > 0 for segment in configuration.segments)
    warnings: list[str] = []
    if not has_rates or (configuration.timed_by_stamps and (counts > 0).all()):
        time = np.concatenate([[0.0], counts.cumsum()]) * configuration.tick
        cause = "there is no sampling rate, and the time stamp is missing or does not increase"
    else:
        positions = _positions(numbers, configuration.samples)
        time = time_from_rates(positions, configuration.segments)
        time, warnings = _corrected(time, counts * configuration.tick, positions, configuration, name)
        cause = "the sampling rate is absurd"
    increasing = (time[1:] > time[:-1]) & np.isfinite(time[1:])
    if not increasing.all():
        raise RecordError(
            f"{name}: sample {increasing.argmin() + 2} has no usable time: {cause}. "
            "If the sampling is even, give its rate in the configuration."
        )
    return time, warnings


def time_from_rates(positions: _Floats, segments: Sequence[Segment]) -> _Floats:
    """The times of the samples at `positions`, counted from 0. Each follows the one before at its own run's rate."""
    time = np.empty(len(positions))
    first, anchor, anchor_time = 0, 0, 0.0
    for segment, stop in zip(segments, _stops(positions, segments), strict=True):
        time[first:stop] = anchor_time + (positions[first:stop] - anchor) / segment.rate
        anchor_time += (segment.end - 1 - anchor) / segment.rate
        first, anchor = stop, segment.end - 1
    return time


def _stops(positions: _Floats, segments: Sequence[Segment]) -> list[int]:
    return [*positions.searchsorted([segment.end for segment in segments[:-1]]).tolist(), len(positions)]


def _positions(numbers: _Floats, declared: int) -> _Floats:
    """Each row's place in the record. Numbers that skip forward, within the declared count, show lost rows."""
    span = numbers[-1] - numbers[0]
    if len(numbers) - 1 < span < declared and (np.diff(numbers) >= 1).all():
        return np.asarray(numbers - numbers[0])
    return np.arange(len(numbers), dtype=np.float64)


def _stamp_intervals(stamps: _Floats) -> _Floats:
    """Counts from each stamp to the next, across the overflow of a 16- or 32-bit counter."""
    counts = stamps[1:] - stamps[:-1]
    backward = counts < 0
    if backward.any() and (counts > 0).any():
        modulus = 2.0**16 if np.nanmax(stamps) < 2**16 else 2.0**32
        wrapped = backward & (counts + modulus > 0) & (counts + modulus <= _GAP * np.nanmax(counts))
        counts[wrapped] += modulus
    return counts


def _corrected(
    time: _Floats, stamped: _Floats, positions: _Floats, configuration: Configuration, name: str
) -> tuple[_Floats, list[str]]:
    """`time` with what only the stamps show, provided that they otherwise bear out the rates."""
    periods = time[1:] - time[:-1]
    rounding = 1.001 * configuration.tick
    agrees = np.abs(stamped - periods) <= _AGREEMENT * periods + rounding
    stops = _stops(positions, configuration.segments)
    warnings = []
    if lost := int(positions[-1]) + 1 - len(positions):
        warnings.append(f"{name}: the sample numbers skip {lost} samples, which leaves gaps in time.")
    if len(stops) == 1 and agrees.all():
        return time, warnings
    is_boundary = np.zeros(len(periods), np.bool_)
    is_boundary[[stop - 1 for stop in stops if 0 < stop < len(time)]] = True
    inside = ~is_boundary
    if 2 * agrees[inside].sum() <= inside.sum() or (stamped[inside] < 0).any():
        return time, warnings

    intervals = periods.copy()
    for first, stop in zip([0, *stops], stops if len(stops) > 1 else [], strict=False):
        # Slow runs often take one sample a cycle, at the system's frequency and not at the declared rate.
        run = slice(first, max(stop - 1, first))
        if stop - first > 1 and agrees[run].all() and abs((stamped[run] - periods[run]).mean()) > max(rounding, 1e-6):
            intervals[run] = stamped[run]
    # Recorders differ on whether the old or the new rate leads into a run, so there the stamps decide.
    longest = np.maximum(periods, np.where(is_boundary, np.roll(periods, 1), 0))
    is_gap = stamped > _GAP * longest + rounding
    by_stamp = is_gap | (is_boundary & ~agrees & (stamped > 0))
    intervals[by_stamp] = stamped[by_stamp]
    # Where stamps start again and the rate stays, the only reason for a new run is that the recording had stopped.
    restarts = is_boundary & (stamped <= 0) & np.isclose(periods, np.roll(periods, 1), rtol=1e-6, atol=0)
    intervals[restarts] = _UNKNOWN_GAP
    time[1:] += (intervals - periods).cumsum()

    if is_gap.any():
        at = is_gap.argmax()
        warnings.append(
            f"{name}: the recording is not continuous. The time stamps show {is_gap.sum()} gap(s), "
            f"the first from {time[at]:.4f} s to {time[at + 1]:.4f} s."
        )
    if restarts.any():
        warnings.append(
            f"{name}: the recording has {restarts.sum()} break(s) whose length the file does not give. Each is shown "
            f"as {_UNKNOWN_GAP:g} s, so times after {time[restarts.argmax()]:.4f} s hold only within their own segment."
        )
    return time, warnings
