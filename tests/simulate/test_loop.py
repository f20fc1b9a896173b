"""The loop itself: its timing, its samples, and its independence of blocks and steps."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.jobs.simulate.run import result_of
from relaysim.rig.building import load_case, loop_for
from tests.simulate.support import bundled, feeder, poles, study_of, wave


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.sampled_from(
        [
            ("pilot-scheme", "end-zone"),
            ("single-pole", "permanent"),
            ("bus-fault", "internal"),
            ("stuck-breaker", "stuck"),
        ]
    ),
    st.integers(3, 60),
)
def test_blocks_change_nothing(example, block):
    loop = loop_for(*load_case(study_of(example[0]), example[1], {}))
    loop.run(block=block)
    cut, whole = result_of(loop), bundled(*example)
    assert (cut.events, cut.operations, cut.duration) == (whole.events, whole.operations, whole.duration)
    for name, relay in cut.relays.items():
        assert np.array_equal(relay.device.samples(), whole.relays[name].device.samples())


@pytest.mark.parametrize("opening", [0, 0.04])
def test_a_trip_acts_at_the_step_of_its_contact(opening):
    """Without current a pole waits for no zero, so it is open one step after its contacts part."""
    tables = {"model": "generic", "50P1": {"pickup": 99}, "trip": {"equation": "timer(true, 0.1 s)"}}
    breakers = [{"id": "B", "at": "L1@SUB", "opening": opening}]
    result = relaysim.simulate(feeder({"settings": tables}, breaker=breakers), source_voltage=0, duration=0.2)
    step = 1 / (60 * result.steps)
    assert [time for _, time in poles(result, "B")] == pytest.approx(
        [result.relays["R1"].trip_time + opening + step] * 3, abs=step / 2
    )


@pytest.mark.parametrize("model", ["ge-sr750", "ge-d60", "abb-ref543"])
def test_samples_follow_the_rl_formula_with_no_delay(model):
    source = [{"id": "GRID", "z1": "0.2+j2", "voltage": 1}]
    line = [{"id": name, "b1": 0, "b0": 0} for name in ("L1", "L2")]
    study = feeder(source=source, line=line, load_scale=0)
    result = relaysim.simulate(study, "ABC", "SUB", angle=30, duration=0.2, dead=["R1"], model=model)
    time = result.relays["R1"].record.time
    peak, phase = 115 * math.sqrt(2 / 3), 120 * math.pi * (time - 0.1) + math.radians(30)
    assert wave(result, "R1", "VA", 0, 0.098) == pytest.approx(peak * np.sin(phase[time < 0.098]), abs=0.003 * peak)
    result = relaysim.simulate(study, "ABC", "MID", angle=30, duration=0.2, dead=["R1"], model=model)
    z = 0.2 + 2j + 4 * (0.19 + 0.39j)
    peak, lag = 13800 * math.sqrt(2 / 3) / abs(z) / 80, np.angle(z)
    offset = math.sin(math.radians(30) - lag) * np.exp(-120 * math.pi * z.real / z.imag * (time - 0.1))
    expected = peak * (np.sin(phase - lag) - offset)
    assert wave(result, "R1", "IA", 0.104) == pytest.approx(expected[time >= 0.104], abs=0.005 * peak)


@pytest.mark.parametrize(("fault", "position", "angle"), [("AG", 0.1, 90), ("BC", 0.7, 90), ("CAG", 0.5, 45)])
def test_the_default_step_gives_the_trip_of_a_far_finer_one(fault, position, angle):
    usual, fine = (
        relaysim.simulate(study_of("line-fault"), fault, f"L1:{position}", angle=angle, steps=steps, duration=0.2)
        for steps in (None, 4096)
    )
    assert usual.relays["RS"].trip_time == pytest.approx(fine.relays["RS"].trip_time, abs=1.01 / 480)
    assert usual.relays["RS"].tripped_by == fine.relays["RS"].tripped_by


def test_relays_of_different_rates_share_a_network():
    study = feeder()
    study["relay"][1] = {
        "id": "R2",
        "settings": {"model": "abb-ref543", "50P1": {"pickup": "600 A primary", "delay": "0.1 s"}},
    }
    result = relaysim.simulate(study, "ABC", "END", model={"R1": "ge-sr750"})
    assert (result.opened, result.steps % 160) == (["R2"], 0)
    assert result.relays["R2"].trip_time == pytest.approx(0.2, abs=0.02)


def test_the_fault_counts_as_cleared_when_its_current_stops():
    result = relaysim.simulate(feeder(), "AG", "L1:0.2")
    assert (
        wave(result, "R1", "IA", result.cleared - 0.008).max(initial=0)
        - wave(result, "R1", "IA", result.cleared - 0.008).min()
        > 30
    )
    assert np.abs(wave(result, "R1", "IA", result.cleared + 0.002)).max() < 0.2
    assert relaysim.simulate(feeder(), "AG", "L1:0.2", stuck=["R1"], duration=0.4).cleared is None


def test_a_trip_from_outside_opens_a_breaker_for_a_dead_relay():
    result = relaysim.simulate(
        feeder(), "ABC", "MID", dead=["R1"], events=[{"kind": "trip", "breaker": "L1@SUB", "time": 0.5}]
    )
    assert (result.opened, result.cleared) == ([], pytest.approx(0.548, abs=0.008))


def test_a_run_waits_for_a_slow_element_and_says_if_it_could_not():
    study = feeder({"settings": {"model": "generic", "50P1": {"pickup": "2000 A primary", "delay": "4 s"}}})
    assert relaysim.simulate(study, "ABC", "MID").cleared == pytest.approx(4.17, abs=0.02)
    assert "50P1 had not timed out" in relaysim.simulate(study, "ABC", "MID", duration=0.5).warnings[0]


def test_sir_and_x_r_set_the_source():
    options = {"sir": 3, "x_r": 0.39 / 0.19, "load": 0, "dead": ["R1"], "duration": 0.2}
    result = relaysim.simulate(feeder(), "ABC", "L1:1", **options)
    before, during = (np.sqrt(np.mean(wave(result, "R1", "VA", start, start + 0.05) ** 2)) for start in (0, 0.15))
    assert during / before == pytest.approx(1 / (1 + 3), rel=0.02)


def test_a_breaker_that_closes_against_a_held_trip_opens_again():
    tables = {"model": "generic", "50P1": {"pickup": 99}, "trip": {"equation": "timer(true, 0.05 s)"}}
    result = relaysim.simulate(
        feeder({"settings": tables}), events=[{"kind": "close", "breaker": "L1@SUB", "time": 0.3}]
    )
    assert [time for _, time in poles(result, "L1@SUB")][3:] == pytest.approx([0.345] * 3, abs=0.005)


def test_an_element_timing_on_load_is_not_waited_for_once_the_fault_is_cleared():
    slow = {"model": "generic", "51P": {"pickup": "20 A primary", "curve": "IEC Curve B", "dial": 10}}
    fast = {"model": "generic", "50P1": {"pickup": "800 A primary"}}
    study = feeder() | {"relay": [{"id": "R1", "settings": slow}, {"id": "R2", "settings": fast}]}
    result = relaysim.simulate(study, fault="ABC", at="L2:0.5")
    assert result.opened == ["R2"]
    assert result.duration < result.cleared + 0.5
    assert any("51P had not timed out" in text for text in result.warnings)
