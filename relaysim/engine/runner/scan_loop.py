"""The one loop that runs every relay: it hands each sample to its input, and walks the program once a pass.

All positions count words of eight bytes from the start of a tile. Indices that are made unsigned spare Numba's check
for negative ones. It is one long function, because each call between compiled functions would pass every array again.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from relaysim.lanes import WIDTH
from relaysim.lanes.raw import call_step, load_lanes, prefetch, store_lanes

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LOG_COLUMNS = 5  # pass, tile, watched row, its flags before, its flags now
# The last four arguments, for a run that logs and copies nothing.
UNWATCHED = (np.zeros(0, np.int64), np.zeros((0, LOG_COLUMNS), np.int64), np.zeros(0, np.int64), np.zeros(0))
_STRETCH = 64  # samples that one tile takes in before the next tile's turn, while its state is in the fastest cache


def scan(
    memory: Floats,
    words: Integers,  # the same memory
    steps: Any,
    blocks: Integers,  # where each step's block is
    inputs: Integers,  # where each input's samples go
    samples: Floats,  # flat, from (samples, inputs, sample_lanes)
    sample_lanes: int,  # 1 gives every lane the same samples
    per_pass: int,
    position: int,  # samples that came before these
    seen: Integers,  # (tiles, watched): their last values
    watched: Integers,  # rows of flags whose changes are logged
    log: Integers,
    probes: Integers,  # what to copy out at each pass
    trace: Floats,  # flat, from (passes, probes, lanes)
) -> int:
    """Returns the number of rows logged."""
    tiles, frame = len(seen), len(inputs) * sample_lanes
    tile_size, count, logged = len(memory) // tiles, len(samples) // frame, 0
    # A tile's samples lie too far apart for the processor to foresee, and asking for many at once stalls it. So each
    # step fetches its share of the next stretch.
    share = -(-per_pass * frame // max(tiles * len(blocks), 1))
    for stretch in range(0, count, _STRETCH):
        end = min(stretch + _STRETCH, count)
        ahead = end * frame
        for tile in range(tiles):
            base, sample, last = tile * tile_size, stretch, seen[tile]
            number, filled = divmod(position + stretch, per_pass)
            while sample < end:
                run = min(per_pass - filled, end - sample)
                for channel in range(len(inputs)):
                    target, source = base + inputs[channel] + filled * WIDTH, sample * frame + channel * sample_lanes
                    for index in range(run):
                        if sample_lanes == 1:
                            store_lanes(memory, target + index * WIDTH, samples[np.uint64(source + index * frame)])
                        else:
                            lanes = load_lanes(samples, source + index * frame + tile * WIDTH)
                            store_lanes(memory, target + index * WIDTH, lanes)
                sample, filled = sample + run, filled + run
                if filled < per_pass:
                    break

                for step in range(len(blocks)):
                    call_step(steps[step], memory, base + blocks[step])
                    prefetch(samples, ahead)
                    ahead += share
                changed = 0  # most passes change nothing, and this way they take no branch
                for row in range(len(watched)):
                    changed |= words[np.uint64(base + watched[row])] ^ last[row]
                for row in range(len(watched) if changed else 0):
                    flags = words[np.uint64(base + watched[row])]
                    if flags != seen[tile, row]:
                        log[logged, 0], log[logged, 1], log[logged, 2] = number, tile, row
                        log[logged, 3], log[logged, 4] = seen[tile, row], flags
                        seen[tile, row] = flags
                        logged += 1
                for probe in range(len(probes)):
                    at = (((number - position // per_pass) * len(probes) + probe) * tiles + tile) * WIDTH
                    store_lanes(trace, at, load_lanes(memory, base + probes[probe]))
                number, filled = number + 1, 0
    return logged


_FLOATS, _INTEGERS, _TABLE, _NUMBER = numba.float64[::1], numba.int64[::1], numba.int64[:, ::1], numba.int64
_SAMPLES = numba.types.Array(numba.float64, 1, "C", readonly=True)
SIGNATURE = _NUMBER(_FLOATS, *[_INTEGERS] * 4, _SAMPLES, *[_NUMBER] * 3, _TABLE, _INTEGERS, _TABLE, _INTEGERS, _FLOATS)
