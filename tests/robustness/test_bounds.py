"""Relays on wild samples with NUMBA_DISABLE_JIT=1, where every index into a tile is checked. CI runs this."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import comtrade_cases
import relaysim
from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner
from relaysim.lanes import Real, Row, Slots, Tile
from relaysim.lanes.compiler import interpreted

pytestmark = pytest.mark.skipif(not interpreted(), reason="compiled steps are not checked: set NUMBA_DISABLE_JIT=1")

# What neither a bundled case nor a template uses.
THE_REST = {
    "model": "generic",
    "frequency": 60,
    "ct": "600/5",
    "vt": "66000/110",
    "50P1": {"pickup": 5, "drop_off": "20 ms", "measurement": "peak-to-peak", "second_harmonic": "15 %"},
    "51P": {"pickup": 5, "curve": "IEC Curve A", "dial": 0.1, "voltage_restraint": True},
    "67N": {"criterion": "sin", "pickup": 1},
    "50N1": {"pickup": 1, "direction": "forward"},
    "50IG": {"low_voltage": 5, "high_voltage": 50, "low_current": 0.1, "high_current": 1},
    "27P1": {"pickup": 50, "timing": "inverse", "delay": 1, "mode": "phase to phase"},
    "81R": {"pickup": 1},
    "25": {},
    "sotf": {"pickup": 5},
    "load_encroachment": {"reach": 10},
}


def relays():
    """Those of the bundled cases and of `relaysim init` that run a step which no earlier one does."""
    cases = sorted(Path(comtrade_cases.__file__).parent.glob("*/settings.toml"))
    templates = (tomllib.loads(relaysim.settings_template(model)) for model in relaysim.model_ids())
    seen = set()
    for source in (*cases, THE_REST, *templates):
        program = build_program(relaysim.load_settings(source))
        if not (steps := {step.function for step in program.steps}) <= seen:
            seen |= steps
            yield program


@pytest.mark.parametrize("program", list(relays()) if interpreted() else [], ids=lambda program: program.settings.model)
def test_no_step_leaves_its_rows(program):
    cycle, random = program.sampling.samples_per_cycle, np.random.default_rng(0)
    turns = np.arange(3 * cycle)[:, None, None] / cycle * np.array([1, 1, 1, 1, 0.5, 1.9, 1, 1])
    waves = np.sin(2 * np.pi * (turns - np.arange(len(program.inputs))[:, None] / 3))
    samples = waves * [0, 1e-300, 70, 1e300, 70, 70, np.nan, 1]
    samples[..., -1] = random.normal(0, 100, samples.shape[:2])
    bank = ScanRunner([program] * samples.shape[2])
    with np.errstate(all="ignore"):
        bank.feed(samples)
    assert bank.position == 3 * cycle


class Three(Slots):
    values: Row[Real]


@pytest.mark.parametrize("index", [-1, 3])
def test_a_step_that_did_would_be_caught(index):
    with pytest.raises(IndexError):
        Tile().new(Three, values=3).values[index]
