"""Finds inputs whose waveform stops at one value: a converter that hangs, or a recorder that clips."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from relaysim.base.doubts import Doubt
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.cycles import Floats

_LEAST_CYCLES = 2  # clipping holds a value for under half a cycle
_FLAT_CYCLES = 1 / 8  # assumed: a top that is flat for this long is clipped
_FINE_STEPS = 100  # of the recorder's resolution; a coarser sine wave has flat tops of its own
_OFFSET = 0.05  # of the peak before: what an input may show once its breaker is open
_FEWEST_STEPS = 4  # of the recorder's resolution, in that peak; below it the value may be an idle input's last digit


def frozen_inputs(match: ChannelMatch, needed: Iterable[str], frequency: float, count: int) -> list[Doubt]:
    """A doubt for each, within the `count` samples that are replayed: slowly sampled RMS values may follow them.

    An input that stops at zero cannot be told from one that was switched off.
    """
    time, doubts = match.record.time[:count], []
    for name, channel in match.channels(needed).items():
        if (held := _first_hold(time, channel.values[:count], 1 / frequency)) is not None:
            first, last = held
            text = (
                f'{match.record.name}: "{channel.name}" ({name}) stays at exactly {channel.values[first]:.4g} from '
                f"{time[first]:.4f} s to {time[last]:.4f} s, as a frozen input does, so the relay sees no waveform "
                f"there. Use another record, or another channel with --map {name}{match.suffix}=NAME."
            )
            doubts.append(Doubt("channels", text))
        elif name.startswith("I") and (start := _clipped_from(time, channel.values[:count], 1 / frequency)) is not None:
            text = (
                f'{match.record.name}: "{channel.name}" ({name}) has flat tops from {start:.4f} s, as when a '
                "recorder clips. The real current was larger, so the relay may have acted sooner. Use a record with "
                "more range."
            )
            doubts.append(Doubt("scale", text))
    return doubts


def _runs(flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each run of set flags starts, and the index after its end."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _clipped_from(time: Floats, values: Floats, period: float) -> float | None:
    """The start of the first of two or more flat tops at the channel's largest value."""
    sizes = np.abs(np.nan_to_num(values))
    firsts, ends = _runs(sizes == sizes.max())
    lasts = ends - 1
    flat = firsts[(lasts - firsts >= 2) & (time[lasts] - time[firsts] >= _FLAT_CYCLES * period)]
    if len(flat) < 2 or sizes.max() < _FINE_STEPS * np.diff(np.unique(sizes)).min(initial=np.inf):
        return None
    return float(time[flat[0]])


def _first_hold(time: Floats, values: Floats, period: float) -> tuple[int, int] | None:
    """The first and last sample of the first long run of one value that cuts a waveform short."""
    firsts, lasts = _runs(values[1:] == values[:-1])
    is_long = (time[lasts] - time[firsts] >= _LEAST_CYCLES * period) & (values[firsts] != 0)
    if not is_long.any():
        return None
    resolution = np.diff(np.unique(values[np.isfinite(values)])).min(initial=np.inf)
    for first, last in zip(firsts[is_long].tolist(), lasts[is_long].tolist(), strict=True):
        before = values[time.searchsorted(time[first] - period) : first]
        peak = min(before.max(initial=0.0), -before.min(initial=0.0))
        if peak > _FEWEST_STEPS * resolution and abs(values[first]) > _OFFSET * peak:
            return first, last
    return None
