"""The engine against two versions of the same relay in vectorised NumPy, per frame of six samples, on one core.

Each side gets the samples in the layout that suits it, and stops at arrays of state changes. Each peer runs at the
batch size that makes it fastest, even against one lane.
"""

import numpy as np
import pytest

from benchmarks.numpy_relay import PER_PASS, NumpyRelay
from benchmarks.textbook_relay import TextbookRelay
from relaysim.engine.loading import load_settings
from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner
from scripts.rl_line import LineFault
from tests.support import FAULT_TYPES, LINE, settings_for

FAULTS, RATE = 64, 3840
BATCHES = (1, 2, 4, 8, 16, 32, 64)
PEERS = {"specialised": NumpyRelay, "textbook": TextbookRelay}
QUAD = {"shape": "quad", "right_blinder": "6 ohm"}
ZONES = (
    {"reach": "3.2 ohm"},
    {"reach": "5 ohm", "delay": "0.2 s", **QUAD},
    {"reach": "2 ohm", "delay": "0.25 s", "direction": "reverse"},
    {"reach": "8 ohm", "delay": "0.3 s"},
)
TABLES = {
    "line": LINE,
    "distance": {"cvt_filter": False},  # the peer has none
    **{f"21{kind}{number}": zone for kind in "PG" for number, zone in enumerate(ZONES, 1)},
    "50P1": {"pickup": "18 A"},
    "50N1": {"pickup": "12 A"},
    "51P": {"pickup": "6 A", "curve": "IEC Curve B", "dial": 0.03},
    "51N": {"pickup": "1 A", "curve": "IEC Curve A", "dial": 0.08},
}


@pytest.fixture(scope="module")
def program():
    return build_program(settings_for("ge-d60", TABLES))


@pytest.fixture(scope="module")
def faults(program):
    """(faults, inputs, samples): a second each of load, a fault for about a quarter of it, and the breaker opening."""
    random, records = np.random.default_rng(1), []
    for number in range(FAULTS):
        inception = random.uniform(0.3, 0.5)
        fault = LineFault(
            type=FAULT_TYPES[number % 10],
            position=-0.1 if number % 7 == 6 else random.uniform(0.02, 0.98),
            resistance=random.uniform(0, 1),
            inception=inception,
            angle=random.uniform(0, 360),
            opens=inception + random.uniform(0.06, 0.44),
            load_angle=random.uniform(10, 25),
        )
        waves = fault.waveforms(RATE, 1)
        records.append([waves[name] for name in program.inputs])
    return np.array(records) + random.normal(0, 0.005, np.shape(records))


def as_lanes(faults):
    return np.ascontiguousarray(faults.transpose(2, 1, 0))


def as_batches(faults, size):
    return [np.ascontiguousarray(batch.transpose(1, 0, 2)) for batch in np.split(faults, len(faults) // size)]


def peer_events(kind, program, faults):
    """For each fault, the set of (time, element, state)."""
    peer, events = kind(program, FAULTS, RATE), [set() for _ in faults]
    for name, changes in peer.run(*as_batches(faults, FAULTS)).items():
        for state, indices in zip(("pickup", "dropout", "operate"), changes, strict=True):
            for row, number in zip(*np.divmod(indices, peer.passes), strict=True):
                if number:  # a pickup that lasts to the end of its record does not drop out
                    events[row % FAULTS].add((((number + 1) * PER_PASS - 1) / RATE, name, state))
    return events


def histories(program, faults):
    bank = ScanRunner([program] * FAULTS)
    bank.feed(as_lanes(faults))
    return [bank.history(lane) for lane in range(FAULTS)]


@pytest.mark.parametrize("peer", PEERS)
def test_the_peer_decides_as_the_engine_does(peer, program, faults):
    expected = peer_events(PEERS[peer], program, faults)
    operated = {name for events in expected for _, name, state in events if state == "operate"}
    assert operated == set(TABLES) - {"line", "distance"}

    untracked = build_program(load_settings(program.settings, {"measurement.tracking": False}))
    for history, events in zip(histories(untracked, faults), expected, strict=True):
        assert {(event.time, event.element, event.state) for event in history.events} == events
    # Tracking, which is on while the engine is timed, moves no trip.
    for history, events in zip(histories(program, faults), expected, strict=True):
        trips = [time + program.contact_delay for time, _, state in events if state == "operate"]
        assert history.trip_time == min(trips, default=None)


def test_speed(program, faults, best_times, report_ratio):
    def engine(lanes, blocks):
        bank = ScanRunner([program] * lanes)

        def run():
            for block in blocks:
                bank.reset()
                bank.feed(block)

        return run

    def peer(kind, size):
        relay, batches = kind(program, size, RATE), as_batches(faults, size)
        return lambda: [relay.run(batch) for batch in batches]

    engines = engine(1, [np.ascontiguousarray(fault.T) for fault in faults]), engine(FAULTS, [as_lanes(faults)])
    peers = [peer(kind, size) for kind in PEERS.values() for size in BATCHES]
    one, many, *times = np.array(best_times(*engines, *peers, rounds=15)) / (FAULTS * RATE) * 1e9
    for name, by_batch in zip(PEERS, np.reshape(times, (len(PEERS), -1)), strict=True):
        best = f"{name} NumPy in batches of {BATCHES[by_batch.argmin()]}, {by_batch.min():.1f} ns"
        report_ratio(f"D60, one lane, {one:.1f} ns a frame, against {best}", by_batch.min() / one, 1)
        report_ratio(f"D60, one lane, against {name} NumPy on single records, {by_batch[0]:.1f} ns", by_batch[0] / one)
        report_ratio(f"D60, 64 lanes, {many:.1f} ns a frame, against {best}", by_batch.min() / many, 10)
