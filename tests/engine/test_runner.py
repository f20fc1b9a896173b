"""What the scan runner tells its callers, held against the signals that it records for every pass."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner, histories
from relaysim.rig.shot import Shot, State
from relaysim.rig.shot_lanes import inject
from relaysim.rig.shot_player import render
from tests.support import settings_for

STATES = (State(0.031), State(0.3, {"IA": 8}), State(0.02, {"IA": 8, "IB": 8}), State(0.35, {"IB": 8}), State(0.1))
SHOT = Shot("", 60, STATES)


def program_of(delay=0.05, **more):
    return build_program(settings_for("generic", {"50P1": {"pickup": "4 A", "delay": delay}, **more}))


def samples_for(program, shot=SHOT):
    return render(shot, list(program.inputs), program.sampling.rate)


@given(st.lists(st.integers(0, 700), max_size=8))
@settings(max_examples=10)
def test_watched_operands_change_when_their_recorded_flags_do(sizes):
    program = program_of()
    watch = {
        "any pickup": [f"50P1.pickup.{phase}" for phase in "ABC"],
        "two rows": ["50P1.pickup.B", "50P1.operate.A"],
        "A": ["50P1.operate.A"],
    }
    flags = {operand: [program.signals[name] for name in names] for operand, names in watch.items()}
    runner, changes = ScanRunner([program], list(program.signals), flags | {"lacking": []}), []
    for block in np.split(samples_for(program), np.cumsum(sizes, dtype=int)):
        runner.feed(block)
        changes += runner.changes()
        runner.forget_events()
    signals = runner.recorder.signals()
    assert len(changes) == 6
    for operand, names in watch.items():
        is_set = np.any([signals[name] for name in names], axis=0)
        rises, falls = signals["time"][np.flatnonzero(np.diff(is_set, prepend=False))] * program.sampling.rate
        own = [(each.sample, each.is_set) for each in changes if each.operand == operand]
        assert own == [(round(rises), True), (round(falls), False)]


def test_a_history_knows_the_present_state():
    program = program_of(delay=0.2)
    runner = ScanRunner([program])
    runner.feed(samples_for(program)[: round(0.45 * program.sampling.rate)])  # B has flowed for 0.12 s
    assert (runner.history().picked_up, runner.history().operating) == ({"50P1": "B"}, {})
    assert runner.history().tripped_by == ["50P1"]


def test_programs_of_mixed_wiring_each_get_their_own_history():
    programs = [program_of(0.1), program_of(0.2, **{"50P2": {"pickup": "20 A"}}), program_of(0.15)]
    samples = samples_for(programs[0])
    first, second, third = (each.trip_time for each in histories(programs, samples[:0], [samples]))
    assert (second - first, third - first) == pytest.approx((0.1, 0.05))


def test_shots_in_lanes_give_the_events_of_each_shot_alone():
    program = program_of(delay=0.25)
    shots = [SHOT, Shot("", 60, (State(0.7, {"IC": 5j}),)), Shot("", 60, (State(0.801, {"IA": 6}, frequency=57),))]
    for chosen in (shots[:2], shots):  # the first two have blocks that repeat
        together = ScanRunner([program] * len(chosen))
        inject(together, chosen)
        for lane, shot in enumerate(chosen):
            alone, samples = ScanRunner([program]), samples_for(program, shot)
            alone.feed(np.pad(samples, [(0, together.position - len(samples)), (0, 0)]))
            assert alone.history().trip_time
            assert together.history(lane).events == alone.history().events


def test_a_relay_takes_the_path_of_its_settings(tmp_path):
    path = tmp_path / "relay.toml"
    path.write_text('model = "generic"\nfrequency = 50\nct = "600/5"\n[50P1]\npickup = "10 A"\n')
    assert relaysim.Relay(path).inputs == relaysim.Relay(str(path)).inputs == ("IA", "IB", "IC")
