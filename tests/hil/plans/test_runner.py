"""Safety, on a bench that records what it is asked and misbehaves when told to."""

import dataclasses
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hil
from hil.model_bench import ModelBench
from hil.plans import runner, text
from relaysim import RelaysimError
from relaysim.rig.shot_player import render
from tests.hil.plans.support import TIMING, feeder, plan_of


class Kit(ModelBench):
    real_time = True

    def __init__(self, second_shot=None, off_errors=()):
        super().__init__(feeder())
        self.log, self.second_shot, self.off_errors = [], second_shot, list(off_errors)
        self.switched_off = threading.Event()

    def connect(self):
        self.log.append("connect")

    def play(self, shot):
        self.log.append("play")
        measurement = super().play(shot)
        return self.second_shot(self, measurement) if self.second_shot and self.log.count("play") == 2 else measurement

    def off(self):
        self.log.append("off")
        self.switched_off.set()
        if self.off_errors:
            raise self.off_errors.pop(0)

    def close(self):
        self.log.append("close")


def three_tests(last=4):
    return plan_of(
        feeder(), *(TIMING | {"name": n, "multiples": [m]} for n, m in zip("abc", (4, 4, last), strict=True))
    )


def raising(error):
    def misbehave(kit, measurement):
        raise error

    return misbehave


def cut_short(kit, measurement):
    return dataclasses.replace(measurement, changes=(), end=0.6)


def hang(kit, measurement):
    assert kit.switched_off.wait(20)
    return measurement


def test_a_live_bench_is_not_even_connected_until_armed():
    kit = Kit()
    kit.live = True
    with pytest.raises(RelaysimError, match="--arm"):
        hil.run_plan(three_tests(), kit)
    assert kit.log == []
    assert hil.run_plan(three_tests(), kit, arm=True).passed
    assert kit.log == ["connect", "play", "play", "play", "off", "close"]


@pytest.mark.parametrize(
    ("limits", "last", "message"),
    [
        (hil.Limits(current=20), 6, '"c" needs 24 A on IA, above the bench\'s 20 A'),
        (hil.Limits(duration=2), 2, '"c" lasts'),
        (hil.Limits(contacts=["trip"]), 4, "needs 51P on a contact"),
        (hil.Limits(outputs=["IB"]), 4, "needs IA"),
        (hil.Limits(states=0), 4, "has 2 states"),
    ],
)
def test_the_whole_plan_is_checked_before_the_first_shot(limits, last, message):
    kit = Kit()
    kit.limits = limits
    with pytest.raises(RelaysimError, match=message):
        hil.run_plan(three_tests(last), kit)
    assert kit.log == []


def test_limits_that_are_learnt_on_connecting_count_too():
    kit = Kit()
    kit.connect = lambda: setattr(kit, "limits", hil.Limits(current=10))
    with pytest.raises(RelaysimError, match="nothing was injected"):
        hil.run_plan(three_tests(), kit)
    assert kit.log == ["off", "close"]


@pytest.mark.parametrize(
    ("misbehave", "cause"),
    [
        (raising(KeyboardInterrupt()), "Ctrl-C"),
        (raising(hil.BenchError("The link is down.")), "The link is down"),
        (raising(ZeroDivisionError("in a driver")), "ZeroDivisionError"),
        (cut_short, "cut short"),
    ],
)
def test_an_interruption_switches_off_passes_nothing_more_and_keeps_what_was_done(misbehave, cause):
    kit = Kit(misbehave)
    outcome = hil.run_plan(three_tests(), kit)
    assert kit.log == ["connect", "play", "play", "off", "close"]
    assert [each.outcome for each in outcome.results] == ["passed", "interrupted", "not run"]
    assert cause in outcome.stopped
    assert (outcome.passed, outcome.outputs_off) == (False, True)
    assert ElementTree.fromstring(text.junit_xml(outcome))[0].get("errors") == "2"


def test_a_shot_that_hangs_is_switched_off_and_its_late_result_is_not_used(monkeypatch):
    plan = plan_of(feeder(), TIMING | {"multiples": [4, 5]})
    kit = Kit(hang)
    # The first shot is the longer: it keeps 0.4 s, and the second is left 0.1 s.
    second = plan.tests[0].procedure.shots(kit.limits)[1]
    monkeypatch.setattr(runner, "PATIENCE", 0.1 - 2 * (second.duration + second.rest))
    outcome = hil.run_plan(plan, kit)
    assert outcome.counts == {"interrupted": 1}
    assert "timed out" in outcome.stopped
    assert kit.log[-3:] == ["off", "off", "close"]


def test_an_unconfirmed_off_spoils_a_plan_that_passed(tmp_path):
    outcome = hil.run_plan(three_tests(), Kit(off_errors=[hil.OutputsMayBeOn("No reply.")]))
    assert (outcome.counts, outcome.passed, outcome.outputs_off) == ({"passed": 3}, False, False)
    hil.write_test_report(outcome, tmp_path / "report.html")
    assert "THE OUTPUTS MAY STILL BE ON" in (tmp_path / "report.html").read_text("utf-8")
    assert b"THE OUTPUTS MAY STILL BE ON" in text.junit_xml(outcome)


def test_a_second_ctrl_c_does_not_stop_the_switching_off():
    kit = Kit(raising(KeyboardInterrupt()), [KeyboardInterrupt()])
    assert hil.run_plan(three_tests(), kit).outputs_off
    assert kit.log[-3:] == ["off", "off", "close"]


def test_the_current_ends_when_the_contact_closes():
    (result,) = hil.run_plan(plan_of(feeder(), TIMING)).results
    assert result.seconds == pytest.approx(0.5 + result.checks[0].value)


def test_a_plan_of_only_skipped_tests_is_not_passed():
    kit = Kit()
    kit.reads_relay = False
    outcome = hil.run_plan(plan_of(feeder(), {"kind": "metering"}), kit)
    assert (outcome.counts, outcome.passed) == ({"skipped": 1}, False)


@given(st.lists(st.tuples(st.floats(0.001, 0.05), st.floats(45, 65)), min_size=1, max_size=5), st.floats(700, 9000))
def test_the_phase_runs_on_unbroken_through_states_at_any_rate(states, rate):
    shot = hil.Shot("", 60, tuple(hil.State(time, {"IA": 2j}, {"IA": {3: 0.5}}, hertz) for time, hertz in states))
    samples = render(shot, ["IA"], rate)[:, 0]
    times, turns = np.cumsum([0, *(time for time, _ in states)]), np.cumsum([0, *(t * f for t, f in states)])
    angle = 2 * np.pi * np.interp(np.arange(len(samples)) / rate, times, turns)
    assert abs(len(samples) - times[-1] * rate) <= 1
    assert samples == pytest.approx(np.sqrt(2) * (-2 * np.sin(angle) + 0.5 * np.cos(3 * angle)), abs=1e-4)


def test_thinning_a_waveform_keeps_the_fundamental_and_drops_what_would_alias():
    time = np.arange(7680) / 7680
    wave = hil.Waveforms(7680, {"IA": np.sin(2 * np.pi * 60 * time) + np.sin(2 * np.pi * 900 * time)})
    samples = render(hil.Shot("", 60, waveforms=wave), ["IA"], 960)[:, 0]
    assert samples[10:-10] == pytest.approx(np.sin(2 * np.pi * 60 * time[::8])[10:-10], abs=0.005)


def test_a_report_needs_a_result(tmp_path):
    with pytest.raises(TypeError, match="what run_plan returned, not str"):
        hil.write_test_report("plan.toml", tmp_path / "report.html")
