"""`read_record` against the `comtrade` package in its fastest mode, from the file to every channel decoded."""

import os
import statistics
from functools import partial
from itertools import product

import comtrade
import numpy as np
import pytest

from relaysim.base.files import decode_text
from relaysim.records.formats.comtrade.locating import find_records
from relaysim.records.reading import read_record
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.records.writing import write_record

TARGET = 5
# Samples, analog channels, status channels.
SHAPES = {"relay": (4000, 24, 64), "relay, many bits": (3000, 24, 384), "recorder": (40_000, 32, 64)}
PEER_MODES = [
    {"use_numpy_arrays": arrays, "use_double_precision": double} for arrays, double in product((False, True), repeat=2)
]


def synthesize(samples, analog_count, status_count):
    """Noisy load and then a fault. Every status channel changes, so none is cheaper to decode than another."""
    random = np.random.default_rng(1)
    time = np.arange(samples) / 3840
    level = np.where(time < time[-1] / 3, 0.2, 1.0)
    analog = tuple(
        AnalogChannel(f"I{n}", "A", level * np.sin(377 * time + n) + random.normal(0, 0.002, samples), side="secondary")
        for n in range(analog_count)
    )
    status = tuple(StatusChannel(f"BIT{n}", time > random.uniform(0, time[-1])) for n in range(status_count))
    return Record(time, analog, status, frequency=60)


def peer_loaders(path, **options):
    return [partial(comtrade.load, str(path), ignore_warnings=True, **mode, **options) for mode in PEER_MODES]


def race(ours, peers, best_times, seconds=1.5):
    """Our best time, the peer's best in any mode, and that mode. Modes that are far behind run only once."""
    first = best_times(*peers, rounds=1)
    contenders = [peer for peer, taken in zip(peers, first, strict=True) if taken < 3 * min(first)]
    rounds = max(round(seconds / (2 * min(first) * len(contenders))), 1)
    # Each runs twice in a row, so that none is timed only on a cache that another has just emptied.
    twice = [function for function in (ours, *contenders) for _ in range(2)]
    our_time, *peer_times = np.reshape(best_times(*twice, rounds=rounds), (-1, 2)).min(axis=1)
    return our_time, min(*first, *peer_times), contenders[np.argmin(peer_times)].keywords


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("data_type", ["ascii", "binary"])
def test_synthesized_record(data_type, shape, tmp_path, benchmark, best_times, report_ratio):
    samples, analog_count, status_count = SHAPES[shape]
    path = write_record(synthesize(*SHAPES[shape]), tmp_path / "record.cfg", data_type=data_type)[0]
    ours, peers = partial(read_record, path), peer_loaders(path)

    benchmark.group = "reading"
    record, loaded = benchmark(ours), peers[-1]()
    np.testing.assert_allclose([channel.values for channel in record.analog], loaded.analog)
    np.testing.assert_array_equal([channel.values for channel in record.status], loaded.status)
    del record, loaded

    our_time, peer_time, mode = race(ours, peers, best_times)
    benchmark.extra_info.update(peer_seconds=peer_time, peer_mode=mode)
    label = f"read {data_type}, {shape} ({samples} x {analog_count}A {status_count}D) / comtrade"
    report_ratio(label, peer_time / our_time, TARGET)


def test_field_records(best_times, report_ratio):
    folder = os.environ.get("RELAYSIM_FIELD_RECORDS")
    if not folder:
        pytest.skip("RELAYSIM_FIELD_RECORDS is not set")
    times = {"ascii": [], "binary": []}
    for path in (path for path in find_records(folder) if path.suffix.lower() != ".cev"):
        # The peer is told the encoding, which we have to find; files that it still cannot read are left out.
        peers = peer_loaders(path, encoding=decode_text(path.read_bytes()).encoding)
        try:
            loaded = peers[-1]()
        except ValueError:
            continue
        kind = "ascii" if loaded.ft.upper() == "ASCII" else "binary"
        times[kind].append(race(partial(read_record, path), peers, best_times, seconds=0.1)[:2])
    for kind, pairs in times.items():
        assert pairs, f"no {kind} record in {folder}"
        our_total, peer_total = np.sum(pairs, axis=0)
        label = f"read {kind}, {len(pairs)} field records"
        report_ratio(f"{label} in all / comtrade", peer_total / our_total)
        report_ratio(f"{label}, median / comtrade", statistics.median(peer / ours for ours, peer in pairs))
