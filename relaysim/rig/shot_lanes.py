"""Shots into many copies of one relay at once, a shot a lane. No trigger is acted on."""

import math
from collections.abc import Sequence

import numpy as np

from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.rig.shot import Shot
from relaysim.rig.shot_player import Player, Samples

_BLOCK_CYCLES = 6


def settled_on(program: Program, shots: Sequence[Shot]) -> ScanRunner:
    """Relays that have seen these shots just before time zero."""
    runner = ScanRunner([program] * len(shots))
    players = _players(program, shots[:1] if all(shot == shots[0] for shot in shots) else shots)
    runner.settle(_block(players, _length(program, shots)))
    return runner


def inject(runner: ScanRunner, shots: Sequence[Shot]) -> None:
    """Carry on until the longest shot ends."""
    program = runner.programs[0]
    players, left = _players(program, shots), _length(program, shots)
    while left:
        size = left if shots[0].waveforms else min(_BLOCK_CYCLES * program.sampling.samples_per_cycle, left)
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
    lanes = np.zeros((len(players), size, len(players[0].outputs)))
    for lane, player in zip(lanes, players, strict=True):
        filled = 0
        while filled < size and not player.done:
            samples = player.read(size - filled)
            lane[filled : filled + len(samples)] = samples
            filled += len(samples)
    return np.ascontiguousarray(lanes.transpose(1, 2, 0))
