"""The same samples give the same results, however they are cut into blocks and whatever runs beside them."""

import json
import os
import subprocess
import sys
import tracemalloc
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relaysim.engine.program import build_program
from relaysim.engine.relay import Relay
from relaysim.engine.runner import ScanRunner
from scripts.rl_line import LineFault
from tests.lanes.running import needs_jit
from tests.support import FAULT_TYPES, LINE, settings_for

MODELS = ("ge-d60", "ge-sr750", "generic")
LEAD_IN, DURATION = 0.25, 0.4
VARIANTS = range(4)


@cache
def program_of(model, variant):
    """Variants differ in their numbers, curves and switches, but are wired alike."""
    scale, curve = 1 + variant / 4, ("IEC Curve B", "IEC Curve A", "IEC Curve C", "IEEE Very Inverse")[variant]
    reset = "timed" if variant % 2 else "instantaneous"
    inverse = {"curve": curve.replace("IEEE", "IAC") if model == "ge-sr750" else curve, "dial": 0.01 * (1 + variant)}
    tables = {
        "67P": {"angle": 30 + 5 * variant, "block_without_voltage": variant > 1},
        "50P1": {"pickup": f"{5 * scale} A", "delay": f"{10 * variant} ms"},
        "50N1": {"pickup": f"{scale} A", "direction": "forward"},
        "50Q1": {"pickup": f"{scale} A", "direction": "reverse"},
        "51P": {"pickup": f"{3 * scale} A", "direction": "forward", "reset": reset, **inverse},
        "51N": {"pickup": f"{scale / 2} A", **inverse},
    }
    if model != "ge-sr750":
        quad = {"shape": "quad", "reach": 5 * scale, "right_blinder": 4 * scale, "delay": f"{20 * variant} ms"}
        tables |= {"line": LINE, "distance": {"memory": f"{5 + variant} cycles"}, "21P2": quad, "21G2": quad}
        tables |= {"21P1": {"reach": 3 * scale}, "21G1": {"reach": 3 * scale, "comparator_limit": 90 - 5 * variant}}
        tables["21G3"] = {"reach": scale, "direction": "reverse"}
        tables["51N"]["measurement"] = "rms"
    if model == "generic":
        tables["measurement"] = {"samples_per_cycle": "24", "passes_per_cycle": "4", "filter": "cosine"}
        tables["50P1"]["second_harmonic"] = 15 * scale
    return build_program(settings_for(model, tables))


@cache
def fault_of(seed):
    random = np.random.default_rng(seed)
    return LineFault(
        type=FAULT_TYPES[seed % 10],
        position=random.choice([-0.1, 0.01, 0.4, 0.8, 0.95]),
        resistance=random.uniform(0, 0.5),
        inception=random.uniform(0.02, 0.1),
        angle=random.uniform(0, 360),
        opens=random.uniform(0.15, 0.5),
        frequency=random.choice([60, 57, 59.3, 62.5]),
        load_angle=random.uniform(-15, 15),
    )


@cache
def samples_of(model, seed):
    """The lead-in and the rest, with noise."""
    program = program_of(model, 0)
    waves = fault_of(seed).waveforms(program.sampling.rate, LEAD_IN + DURATION, -LEAD_IN)
    samples = np.stack([waves[name] for name in program.inputs], axis=1)
    samples += np.random.default_rng(seed).normal(0, 0.01, samples.shape)
    return np.split(samples, [round(LEAD_IN * program.sampling.rate)])


def results(programs, lead_in, blocks, lane=0):
    bank = ScanRunner(programs, list(programs[0].signals))
    bank.settle(lead_in)
    for block in blocks:
        bank.feed(block)
        bank.history(lane)
    history = bank.history(lane)
    signals = {name: values.tobytes() for name, values in bank.recorder.signals(lane).items()}
    return {"events": history.events, "trip": (history.trip_time, history.tripped_by), **signals}


@cache
def alone(model, variant, seed):
    lead_in, samples = samples_of(model, seed)
    found = results([program_of(model, variant)], lead_in, [samples])
    assert found["events"], "a case with no events would prove little"
    return found


def assert_same(found, expected):
    assert [name for name in expected if found[name] != expected[name]] == []


cases = st.tuples(st.sampled_from(VARIANTS), st.integers(0, 29))
block_sizes = st.lists(st.one_of(st.integers(0, 9), st.integers(0, 600)), max_size=25)


@needs_jit
@pytest.mark.parametrize("model", MODELS)
@given(case=cases, sizes=block_sizes)
@settings(max_examples=20)
def test_block_sizes_change_nothing(model, case, sizes):
    lead_in, samples = samples_of(model, case[1])
    blocks = np.split(samples, np.cumsum(sizes, dtype=int))
    assert_same(results([program_of(model, case[0])], lead_in, blocks), alone(model, *case))


@needs_jit
@pytest.mark.parametrize("model", MODELS)
@given(data=st.data(), count=st.one_of(st.integers(2, 20), st.just(64)), shared=st.booleans(), sizes=block_sizes)
@settings(max_examples=25)
def test_other_lanes_change_nothing(model, data, count, shared, sizes):
    lanes = data.draw(st.lists(cases, min_size=count, max_size=count))
    lane = data.draw(st.integers(0, count - 1))
    if shared:
        lead_in, samples = samples_of(model, lanes[lane][1])
    else:
        lead_in, samples = (np.stack([samples_of(model, seed)[part] for _, seed in lanes], axis=2) for part in (0, 1))
    programs = [program_of(model, variant) for variant, _ in lanes]
    blocks = np.split(samples, np.cumsum(sizes[:5], dtype=int))
    assert_same(results(programs, lead_in, blocks, lane), alone(model, *lanes[lane]))


@needs_jit
@pytest.mark.parametrize("model", MODELS)
def test_a_lane_of_nonsense_harms_no_other(model):
    lead_in, samples = samples_of(model, 0)
    nonsense = [np.stack([each * np.nan, each, each * 1e300, each * 0], axis=2) for each in (lead_in, samples)]
    assert_same(results([program_of(model, 1)] * 4, nonsense[0], nonsense[1:], 1), alone(model, 1, 0))


def test_a_relay_fed_sample_by_sample_returns_each_event_once():
    relay, (lead_in, samples) = Relay(program_of("ge-sr750", 0).settings), samples_of("ge-sr750", 0)
    relay.settle(lead_in)
    assert [event for frame in samples for event in relay.feed(frame[None])] == alone("ge-sr750", 0, 0)["events"]


@needs_jit
def test_a_bank_that_is_reset_starts_afresh():
    bank = ScanRunner([program_of("ge-d60", 1)])
    bank.feed(samples_of("ge-d60", 3)[1][:-3])
    bank.history()
    bank.reset()
    lead_in, samples = samples_of("ge-d60", 0)
    bank.settle(lead_in)
    bank.feed(samples)
    assert bank.history().events == alone("ge-d60", 1, 0)["events"]


def test_programs_that_are_wired_differently_cannot_share_a_bank():
    zones = ({"line": LINE, "21P1": {"reach": 3, "right_blinder": 3, "shape": shape}} for shape in ("mho", "quad"))
    with pytest.raises(ValueError, match="wired differently"):
        ScanRunner([build_program(settings_for("ge-d60", tables)) for tables in zones])


def events_of_every_model():
    """As JSON, from four lanes with their own settings and faults."""
    events = []
    for model in MODELS:
        lead_in, samples = (np.stack([samples_of(model, 3 * k)[part] for k in VARIANTS], axis=2) for part in (0, 1))
        bank = ScanRunner([program_of(model, variant) for variant in VARIANTS])
        bank.settle(lead_in)
        bank.feed(samples[: len(samples) // 2])
        events += [[astuple(event) for event in bank.history(lane).events] for lane in VARIANTS]
    return json.dumps(events)


@needs_jit
def test_the_same_source_gives_the_same_events_without_the_jit():
    program = (
        f"import {__name__} as tests, numba; assert numba.config.DISABLE_JIT; print(tests.events_of_every_model())"
    )
    plain = subprocess.run(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert plain.returncode == 0, plain.stderr
    compiled = json.loads(events_of_every_model())
    assert all(compiled)
    assert json.loads(plain.stdout) == compiled


@needs_jit
@pytest.mark.parametrize("signals", [False, True])
def test_memory_grows_with_length_only_if_signals_are_kept(signals):
    relay = Relay(program_of("ge-d60", 0).settings, signals=signals)
    waves = LineFault(inception=2, load_angle=10).waveforms(relay.rate, 1)

    def peak_after(seconds):
        for _ in range(seconds):
            relay.feed(waves)
        return tracemalloc.get_traced_memory()[1]

    tracemalloc.start()
    try:
        short = peak_after(3)
        growth = peak_after(30 if signals else 300) - short
    finally:
        tracemalloc.stop()
    assert growth > 1e6 if signals else growth < 20e3
