"""Shots into many copies of one relay at once, a shot a lane. No trigger is acted on."""

import math
from collections.abc import Sequence

import numpy as np

from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.rig.shot import Shot
from relaysim.rig.shot_player import Player, Samples

_BLOCK_CYCLES = 32


def settled_on(program: Program, shots: Sequence[Shot]) -> ScanRunner:
    """Relays that have seen these shots just before time zero."""
    runner, players = ScanRunner([program] * len(shots)), _players(program, shots)
    runner.settle(_block(players, _length(program, shots)))
    return runner


def inject(runner: ScanRunner, shots: Sequence[Shot]) -> None:
    """Carry on until the longest shot ends or all lanes have tripped."""
    program = runner.programs[0]
    players, left = _players(program, shots), _length(program, shots)
    while left and np.isnan(runner.trip_times()).any():
        size = min(_BLOCK_CYCLES * program.sampling.samples_per_cycle, left)
        # Working out the waves costs far more than running the relays, so a block that repeats is made once.
        repeats = max(min(player.repeating for player in players) // size, 1)
        block = _block(players, size)
        for _ in range(repeats):
            runner.feed(block)
        for player in players:
            player.position += (repeats - 1) * size
        left -= repeats * size


def _players(program: Program, shots: Sequence[Shot]) -> list[Player]:
    return [Player(shot, list(program.inputs), program.sampling.rate) for shot in shots]


def _length(program: Program, shots: Sequence[Shot]) -> int:
    return math.ceil(max(shot.duration for shot in shots) * program.sampling.rate - 1e-6)


def _block(players: Sequence[Player], size: int) -> Samples:
    """Shaped (samples, inputs, lanes). The outputs are off after a shot's end."""
    block = np.zeros((size, len(players[0].outputs), len(players)))
    for lane, player in enumerate(players):
        filled = 0
        while filled < size and not player.done:
            samples = player.read(size - filled)
            block[filled : filled + len(samples), :, lane] = samples
            filled += len(samples)
    return block
