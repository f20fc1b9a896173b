"""The fused loop: eight cases at a time through plant and relay, a protection pass at a time, until all have tripped.

Samples go from the plant's tile straight into the relay's, and none is kept. Until just before the fault they are the
plant's steady sine waves, which cost far less than its steps. Positions count words, unless they say bytes.
Like the scan loop, it is one long function for the sake of speed.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from relaysim.lanes import WIDTH
from relaysim.lanes.raw import call_step, load_lanes, store_lanes

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]

NEVER, BROKE = -1, -2  # in place of the pass that tripped


def run_tiles(
    plant: Floats,
    advance: Any,
    plant_layout: Integers,  # a tile's size, the plant's block, its samples, its outputs, and the byte of its `failed`
    relay: Floats,  # one tile, which each eight cases have in turn
    images: NDArray[np.int64],  # (programs, words): each one's tile at the start
    chosen: Integers,  # each case's program, for whole tiles
    lane_lines: Integers,
    flag_bytes: Integers,
    settling_steps: Any,
    settling_blocks: Integers,
    steps: Any,
    blocks: Integers,
    inputs: Integers,  # where each analog input's samples go
    taps: NDArray[np.int64],  # (terms, 2): an input and one of the plant's outputs, by input
    weights: Floats,
    waves: Floats,  # flat, from (tiles, 1 + inputs, 2, lanes): the turn in a sample, then each input's first phasor
    passes: Integers,  # samples in one; the first; the first from the plant; the one after the last
    trip: int,
    watched: Integers,  # rows of flags to note at the trip
    stop: Integers,  # another thread sets it
    tripped: Integers,  # out: each case's pass
    noted: Bytes,  # out: (cases, watched)
) -> None:
    tile_size, block, samples, outputs, failed = plant_layout
    per_pass, first, handover, end = passes
    words, relay_bytes, plant_bytes = relay.view(np.int64), relay.view(np.uint8), plant.view(np.uint8)
    image_bytes, turns = images.view(np.uint8), np.empty(2 * per_pass * WIDTH)
    for tile in range(len(chosen) // WIDTH):
        base, case, wave = tile * tile_size, tile * WIDTH, tile * (1 + len(inputs)) * 2 * WIDTH
        image = images[chosen[case]]
        for word in range(len(words)):
            words[word] = image[word]
        for lane in range(1, WIDTH):
            own = chosen[case + lane]
            if own != chosen[case]:
                for line in lane_lines:
                    words[line * WIDTH + lane] = images[own, line * WIDTH]
                for byte in flag_bytes:
                    relay_bytes[byte] = (relay_bytes[byte] & (0xFF ^ 1 << lane)) | (image_bytes[own, byte] & 1 << lane)

        turn_cosine, turn_sine = load_lanes(waves, wave), load_lanes(waves, wave + WIDTH)
        cosine, sine, waiting = turn_cosine * 0.0 + 1.0, turn_sine * 0.0, 0xFF
        for number in range(first, end):
            if number < handover:
                for sample in range(per_pass):
                    store_lanes(turns, 2 * sample * WIDTH, cosine)
                    store_lanes(turns, (2 * sample + 1) * WIDTH, sine)
                    cosine, sine = cosine * turn_cosine - sine * turn_sine, sine * turn_cosine + cosine * turn_sine
                for channel in range(len(inputs)):
                    at, target = wave + (1 + channel) * 2 * WIDTH, inputs[channel]
                    real, imaginary = load_lanes(waves, at), load_lanes(waves, at + WIDTH)
                    for sample in range(per_pass):
                        value = real * load_lanes(turns, 2 * sample * WIDTH)
                        value = value - imaginary * load_lanes(turns, (2 * sample + 1) * WIDTH)
                        store_lanes(relay, target + sample * WIDTH, value)
            else:
                call_step(advance, plant, base + block)
                for term in range(len(weights)):
                    target, source = inputs[taps[term, 0]], base + samples + taps[term, 1] * WIDTH
                    adds = term > 0 and taps[term - 1, 0] == taps[term, 0]
                    for sample in range(per_pass):
                        value = load_lanes(plant, source + sample * outputs * WIDTH) * weights[term]
                        if adds:
                            value = load_lanes(relay, target + sample * WIDTH) + value
                        store_lanes(relay, target + sample * WIDTH, value)

            if number < 0:
                for step in range(len(settling_blocks)):
                    call_step(settling_steps[step], relay, settling_blocks[step])
                continue
            for step in range(len(blocks)):
                call_step(steps[step], relay, blocks[step])
            broken = np.int64(plant_bytes[8 * base + failed])
            ending = (words[trip] | words[trip] >> 8 | words[trip] >> 16 | broken) & waiting
            for lane in range(WIDTH if ending else 0):
                if ending >> lane & 1:
                    tripped[case + lane] = BROKE if broken >> lane & 1 else number
                    for row in range(len(watched)):
                        noted[case + lane, row] = words[watched[row]] & (0x010101 << lane) != 0
            waiting &= ~ending
            if stop[0]:
                return
            if not waiting:
                break


_FLOATS, _INTEGERS, _TABLE, _NUMBER = numba.float64[::1], numba.int64[::1], numba.int64[:, ::1], numba.int64
SIGNATURE = numba.void(
    *(_FLOATS, _NUMBER, _INTEGERS),
    *(_FLOATS, _TABLE, *[_INTEGERS] * 8),
    *(_TABLE, _FLOATS, _FLOATS, _INTEGERS),
    *(_NUMBER, _INTEGERS, _INTEGERS, _INTEGERS, numba.uint8[:, ::1]),
)
