"""The feeder and control kernels on random input: against plain versions, and each lane against itself alone."""

import numpy as np
import pytest

from relaysim.elements.detector import Stage
from relaysim.elements.drop_off import GappedLevel, bridge_gaps
from relaysim.lanes import WIDTH, Tile
from relaysim.measurement.peaks import PeakToPeak, measure_peak_to_peak
from tests.lanes.running import fill, run_step
from tests.support import NOMINAL_VOLTS, run, settings_for, sine

EVERYTHING = {
    "51P": {"pickup": 6, "curve": "IEC Curve A", "dial": 0.02, "voltage_restraint": True, "reset_delay": 0.02},
    "50P1": {"pickup": 15, "delay": 0.08, "drop_off": 0.05, "measurement": "peak-to-peak"},
    "67N": {"pickup": 2, "criterion": "sin", "start_voltage": 3, "delay": 0.03},
    "27P1": {"pickup": 50, "delay": 0.02, "timing": "inverse", "trip": False},
    "81U1": {"pickup": 59.9, "trip": False},
    "81R": {"pickup": 0.5, "trend": "either", "trip": False},
    "25": {"dead_source": "one dead"},
    "cold_load": {"duration": 0.05},
    "50BF": {"pickup": 1, "delay": 0.25},
    "79": {"dead_time1": 0.03, "dead_time2": 0.05, "reset_time": 0.1, "disable2": "50P1"},
}


def test_peak_to_peak():
    samples = np.random.default_rng(1).normal(size=(12, 5, WIDTH))
    block = Tile().new(PeakToPeak, samples=5, count=5, passes=4, highs=4, lows=4, result=1)
    for number, own in enumerate(samples):
        fill(block.samples, own)
        run_step(measure_peak_to_peak, block)
        if number >= 3:
            assert block.result[0] == pytest.approx(np.ptp(samples[number - 3 : number + 1], (0, 1)) / np.sqrt(8))


@pytest.mark.parametrize("longest_gap", [0, 1, 3])
def test_bridging_gaps(longest_gap):
    present, delay, tile = np.random.default_rng(2).random((200, WIDTH)) < 0.65, 5, Tile()
    stage = tile.new(Stage, permit=[True], hold=1, security=1, delay=delay, pickup=1, operate=1)
    limits = {"pickup": 0.5, "dropout": 0.5, "longest_gap": longest_gap, "phases_required": 1}
    block = tile.new(GappedLevel, stage=stage, released=[True], count=1, levels=1, **limits)
    started, seen, operations = np.zeros(WIDTH), np.full(WIDTH, -99), 0
    for number, now in enumerate(present):
        block.levels[0] = now.astype(float)
        run_step(bridge_gaps, block)
        started = np.where(now & (number - seen - 1 > longest_gap), number, started)
        seen = np.where(now, number, seen)
        assert (stage.operate[0] == (now & (number - started >= delay))).all()
        operations += stage.operate[0].sum()
    assert operations


def random_waves(seed):
    def waves(time):
        random, stretch = np.random.default_rng(seed), (np.maximum(time, 0) / 0.15).astype(int)
        sizes, hertz = random.choice([0, 0, 2, 25], 11), 60 + random.uniform(-0.5, 0.5) * np.maximum(time, 0)
        result = {"VX": sine(time, NOMINAL_VOLTS * random.choice([0, 1], 11)[stretch], hertz)}
        for index, phase in enumerate("ABC"):
            turn = np.exp(-2j * np.pi / 3 * index)
            result[f"I{phase}"] = sine(time, (turn * sizes * np.exp(1j * random.uniform(-1, 1, 11)))[stretch], hertz)
            result[f"V{phase}"] = sine(time, turn * NOMINAL_VOLTS * random.choice([0.5, 1, 1], 11)[stretch], hertz)
        return result

    return waves


def test_no_lane_affects_another():
    settings, waves = settings_for("generic", EVERYTHING), [random_waves(seed) for seed in range(16)]
    together = run(settings, waves, 1.5)
    assert {event.element for history in together for event in history.events} == set(EVERYTHING)
    for wave, history in zip(waves, together, strict=True):
        assert run(settings, wave, 1.5)[0].events == history.events
