"""The grading against exhaustive search, and rounding to a relay's steps."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.jobs.propose import optimiser
from relaysim.jobs.propose.optimiser import HELD, Dial, Margin, best_steps
from relaysim.jobs.propose.steps import Steps
from relaysim.rig.relays import relay_settings
from tests.propose.networks import feeders, saved


def keeps(margins, steps):
    steps = [*steps, 0]
    return all(m.backup_gain * steps[m.backup] - m.primary_gain * steps[m.primary] >= m.need - 1e-9 for m in margins)


def test_meshed_problems_equal_exhaustive_search():
    generator, solvable = np.random.default_rng(9), 0
    for _ in range(12):
        dials = [Dial(1, 9, generator.uniform(0.1, 1)) for _ in range(4)]
        margins = [
            Margin(at, backup, primary, generator.uniform(0.2, 0.5), generator.uniform(0.05, 0.3), 0.3)
            for at, (backup, primary) in enumerate(itertools.permutations(range(4), 2))
            if generator.random() < 0.5
        ]
        every = [steps for steps in itertools.product(range(1, 10), repeat=4) if keeps(margins, steps)]
        if every:
            solvable += 1
            best = min(every, key=lambda steps: sum(d.cost * n for d, n in zip(dials, steps, strict=True)))
            assert tuple(best_steps(dials, margins)) == best
    assert solvable >= 8


@pytest.mark.parametrize("most_whole", [150, 0])
def test_one_conflict_costs_one_margin(monkeypatch, most_whole):
    """A chain of five under a held relay that leaves room for only four margins."""
    monkeypatch.setattr(optimiser, "_MOST_WHOLE", most_whole)
    margins = [Margin(at, at + 1, at, 0.01, 0.01, 0.3, weight=3) for at in range(4)]
    margins.append(Margin(4, HELD, 4, 0, 0.01, 0.3 - 1.35))
    steps = best_steps([Dial(10, 300, 0.01)] * 5, margins)
    assert steps.tolist() == [10, 40, 70, 100, 130]


def test_a_feeder_equals_exhaustive_search(tmp_path):
    """Three relays, with currents and IEC times by hand. With no load worth the name, a fault is E / Z."""
    study = feeders(check={"fault_resistance": 0, "margin": 0.3, "step": 50})
    for load in study["load"]:
        load["p"] = 0.02
    study["propose"] |= {"least_phase": 100, "least_time": 0}
    result = relaysim.propose(saved(study, tmp_path / "old"), tmp_path / "new")
    new = relaysim.load_study(result.study)
    tables = [relay_settings(new, f"R0-{at}").tables["51P"] for at in range(3)]
    assert [each["pickup"] for each in tables] == [5, 5, 5]

    def unit_times(section):
        z1, z0 = (0.01 + 1j + (section + np.array([0.001, 0.5, 1])) * line for line in (0.4 + 1j, 1.2 + 3j))
        amperes = 13800 / math.sqrt(3) * np.abs([1 / z1, math.sqrt(3) / 2 / z1, 3 / (2 * z1 + z0)]).ravel()
        return 0.14 / (np.minimum(amperes / 200, tables[0]["flat_above"] or np.inf) ** 0.02 - 1)

    low, high = tables[0].entries["dial"].setting.for_curve("IEC Curve A").limits
    dials = np.arange(round(100 * low), round(100 * high) + 1) / 100
    first, second, third = np.meshgrid(dials, dials, dials, indexing="ij", sparse=True)
    kept = ((first - second) * unit_times(1).min() >= 0.3) & ((second - third) * unit_times(2).min() >= 0.3)
    total = sum(dial * unit_times(at).sum() for at, dial in enumerate((first, second, third)))
    best = dials[list(np.unravel_index(np.argmin(np.where(kept, total, np.inf)), kept.shape))]
    assert [each["dial"] for each in tables] == pytest.approx(best)
    assert best[0] > best[1] > best[2]
    assert not result.conflicts


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.floats(0.5, 20), st.sampled_from([None, 0.01, 0.25, 0.5]), st.sampled_from([1, 5]))
def test_rounding_goes_the_way_that_is_asked(number, step, size):
    steps = Steps(0.5, 20, step, "x CT", size)
    down, up = (steps.round(number * size, way) / size for way in ("down", "up"))
    assert 0.5 - 1e-9 <= down <= number + 1e-6
    assert number - 1e-6 <= up <= 20 + 1e-9
    assert up - down <= (step or 0.1) + 1e-9
    assert steps.round(up * size, "down") == pytest.approx(up * size)


def test_rounding_stays_in_range():
    assert Steps(50, 350, 50).round(307.4, "up") == 350
    assert Steps(50, 350, 50).round(400, "up") == 350
    assert Steps(0.15, 1, 0.1).round(0, "down") == pytest.approx(0.2)
