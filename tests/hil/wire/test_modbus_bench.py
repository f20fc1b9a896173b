"""Plans through the simulated kit, and what happens when the link to it fails."""

import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
import pytest

from hil.bench import BenchError
from hil.live.simulated_kit import Outcome, SimulatedKit
from hil.lookup import find_bench
from hil.modbus.adapter import serving
from hil.modbus.address import parse_address
from hil.modbus.kit_device import KitDevice
from hil.modbus.kit_shots import wiring_for, writes_for
from hil.modbus.profile import REFERENCE, load_profile
from hil.modbus.relay_device import RelayDevice
from hil.modbus.requests import Refusal
from hil.plans.plan import load_plan
from hil.plans.runner import run_plan
from relaysim import RelaysimError, load_settings
from relaysim.engine.program import build_program
from relaysim.rig.shot import Shot, State, Trigger, Waveforms
from tests.hil.wire.support import (
    ANY_PORT,
    PASS,
    RELAYSIM,
    FaultyLink,
    Served,
    feeder_file,
    null_modem,
    profile_file,
)

PLAN = """
format = 1
settings = "feeder.toml"

[[test]]
name = "50P1 timing"
kind = "timing"
element = "50P1"
multiples = [2]
rest = "0.1 s"

[[test]]
name = "51P timing"
kind = "timing"
element = "51P"
multiples = [4]
rest = "0.1 s"
"""
# It passes if nothing trips, so a shot that was cut short would look like a pass.
LONG_PLAN = """
format = 1
settings = "feeder.toml"

[[test]]
name = "Load"
kind = "sequence"
state = [{ duration = "100 s", IA = "1 A" }]
expect = [{ time = "never" }]
"""
PATIENT = ("watchdog = 2.0", "watchdog = 60.0")
HASTY = ("watchdog = 2.0", "watchdog = 1.0")
STEP = 0.0001


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("kit")
    feeder_file(made)
    (made / "plan.toml").write_text(PLAN)
    (made / "long.toml").write_text(LONG_PLAN)
    return made


@pytest.fixture(scope="module")
def settings(folder):
    return load_settings(folder / "feeder.toml")


@pytest.fixture(scope="module")
def kit(folder):
    with ExitStack() as stack:
        near, far = stack.enter_context(null_modem()) if sys.platform != "win32" else (None, None)
        serial = ["--listen", f"modbus-rtu:{far}"] if far else []
        served = Served("--test-set", "--settings", folder / "feeder.toml", "--listen", ANY_PORT, *serial)
        served.serial_port = near
        yield stack.enter_context(served)


@pytest.mark.parametrize("link", ["tcp", "rtu"])
def test_a_plan_gives_the_models_times_through_a_kit_in_another_process(kit, folder, tmp_path, link):
    if link == "rtu" and not kit.serial_port:
        pytest.skip("Windows has no pseudo-terminals")
    address = kit.addresses[0] if link == "tcp" else f"modbus-rtu:{kit.serial_port}"
    options = f"?profile={profile_file(tmp_path, PATIENT)}&timeout_ms=30000&relay=2"
    outcome = run_plan(load_plan(folder / "plan.toml"), address + options)
    assert outcome.passed, outcome.stopped
    for result in outcome.results:
        assert result.checks[0].value == pytest.approx(result.model[0].value, abs=PASS + STEP)
        assert result.reading.targets == (result.test.element,)
        assert kit.next("outputs", on=False)["cause"] == "done"
    assert outcome.results[1].checks[0].value == pytest.approx(0.05 * 0.14 / (4**0.02 - 1), abs=0.03)


class Lockstep:
    """A kit whose clock moves on only with each request, so that no test depends on the machine's speed."""

    def __init__(self, settings, profile):
        self.kit = SimulatedKit(build_program(settings), now=lambda: 0.0)
        self.device, self.writes = KitDevice(self.kit, load_profile(profile)), 0

    def read(self, address, count):
        for _ in range(8):
            self.kit.step()
        return self.device.read(address, count)

    def write(self, address, words):
        self.writes += 1
        self.device.write(address, words)


@contextmanager
def lockstep(settings, profile=REFERENCE, client_profile=None):
    """Yields the kit, and an address for it."""
    stepped = Lockstep(settings, profile)
    with serving([(parse_address(ANY_PORT), {1: stepped, 2: RelayDevice(stepped.kit, True)})]) as (address,):
        yield stepped, f"{address}?timeout_ms=60000&relay=2&profile={client_profile or profile}"


@pytest.fixture
def patient(tmp_path):
    return profile_file(tmp_path, PATIENT)


def test_a_changed_setting_behind_the_kit_fails_the_right_test(folder, settings, patient):
    with lockstep(load_settings(settings, {"51P.dial": 0.08}), patient) as (_, address):
        outcome = run_plan(load_plan(folder / "plan.toml"), address)
    assert {each.name: each.outcome for each in outcome.results} == {"50P1 timing": "passed", "51P timing": "failed"}


def test_a_wrong_ratio_in_the_relay_shows_in_its_metering(settings, patient):
    shot = Shot("load", 60, (State(0.8, {"IA": 2, "VB": 50j}),))
    with (
        lockstep(load_settings(settings, {"ct": "600/5"}), patient) as (_, address),
        find_bench(address, settings) as b,
    ):
        b.play(shot)
        assert [b.read_relay().metering[name] for name in ("IA", "VB")] == pytest.approx([3, 50], rel=1e-3)


def other_makers_profile(folder):
    """Integers, the low word first, and fixed wiring."""
    text = profile_file(folder, PATIENT).read_text(encoding="utf-8")
    text = re.sub(r"\n\[labels\].*?\n\n", "", text, flags=re.DOTALL).replace('"high-first"', '"low-first"')
    text = text.replace('8, type = "f32" }                    # rms', '8, type = "u32", scale = 0.001 } # rms')
    text = text.replace('10, type = "f32"', '10, type = "u16", scale = 0.01').replace('"79"', '"50P1.pickup"')
    (folder / "other.toml").write_text(text, encoding="utf-8")
    return folder / "other.toml"


def test_a_profile_sets_the_words_that_go_out(tmp_path):
    profile, shot = load_profile(other_makers_profile(tmp_path)), Shot("x", 60, (State(0.1, {"IB": -70j}),))
    writes = writes_for(profile, shot, wiring_for(profile, shot))
    words = {at: word for first, run in writes for at, word in enumerate(run, first)}
    assert [words[0x1000], words[0x1001]] == [0x86A0, 0x0001]  # 100,000 microseconds
    assert [words[0x100C], words[0x100D], words[0x100E]] == [0x1170, 0x0001, 27000]  # 70,000 mA at 270 degrees


SHOTS = {
    "branching": Shot(
        "branching",
        60,
        (
            State(0.05, {"IA": 1}, {"IA": {2: 0.2}}),
            State(1, {"IA": 30j}, frequency=59, until=Trigger(then="next")),
            State(1, until=Trigger(closed=False)),
        ),
        contacts=("trip", "50P1.pickup"),
    ),
    "waveform": Shot(
        "waveform", 60, (), Waveforms(1920, {"IC": 45 * np.sin(np.arange(600) * np.pi / 16)}, until=Trigger())
    ),
}


@pytest.mark.parametrize("name", SHOTS)
def test_a_kit_with_another_profile_plays_as_the_model_does(settings, tmp_path, name):
    expected = find_bench("model", settings).play(SHOTS[name])
    with lockstep(settings, other_makers_profile(tmp_path)) as (_, address), find_bench(address, settings) as bench:
        measured = bench.play(SHOTS[name])
    assert expected.first("trip") and [(c.contact, c.closed) for c in measured.changes] == [
        (c.contact, c.closed) for c in expected.changes
    ]
    times = [[*(change.time for change in each.changes), *each.starts, each.end] for each in (measured, expected)]
    assert times[0] == pytest.approx(times[1], abs=PASS + STEP)


@pytest.mark.parametrize("scale", ["0.001", "0.00001"])
def test_a_wrong_time_scale_gives_no_time(settings, tmp_path, patient, scale):
    (tmp_path / "wrong").mkdir()
    wrong = profile_file(tmp_path / "wrong", PATIENT, ("scale = 0.0001", f"scale = {scale}"))
    with (
        lockstep(settings, patient, wrong) as (_, address),
        find_bench(address, settings) as bench,
        pytest.raises(BenchError, match="Check word_order and each scale"),
    ):
        bench.play(Shot("x", 60, (State(0.2, {"IA": 30}),)))


def test_nothing_is_written_to_another_device_or_beyond_the_limits(settings, tmp_path, patient):
    with lockstep(settings, patient) as (stepped, address), find_bench(address, settings) as bench:
        before = stepped.writes
        with pytest.raises(BenchError, match="cannot play 201 on IA"):
            bench.play(Shot("x", 60, (State(0.1, {"IA": 201}),)))
        profile_file(tmp_path, ("0x5253", "0x1111"))
        with pytest.raises(BenchError, match="Nothing was written"), find_bench(address, settings):
            pass
        assert stepped.writes == before


def test_a_start_that_comes_after_off_is_refused(settings):
    stepped, profile, shot = Lockstep(settings, REFERENCE), load_profile(), SHOTS["branching"]
    for address, words in [(0x12, [5]), *writes_for(profile, shot, wiring_for(profile, shot)), (0x11, [2000])]:
        stepped.write(address, words)
    stepped.write(0x10, [1])
    with pytest.raises(Refusal):
        stepped.write(0x14, [5])
    assert stepped.kit.outcome is Outcome.IDLE
    stepped.write(0x12, [5])
    stepped.write(0x14, [5])
    assert stepped.kit.outcome is Outcome.RUNNING


def test_a_killed_client_is_covered_by_the_watchdog(kit, folder, tmp_path):
    bench = f"{kit.addresses[0]}?timeout_ms=30000&profile={profile_file(tmp_path, HASTY)}"
    with subprocess.Popen(
        [*RELAYSIM, "test", folder / "long.toml", "--bench", bench], stdout=subprocess.PIPE
    ) as client:
        try:
            kit.next("outputs", on=True)
        finally:
            client.kill()
        assert b"pass" not in client.stdout.read().lower()
    assert kit.next("outputs", on=False)["cause"] == "watchdog"


def test_a_cut_link_is_covered_by_the_watchdog_and_off_is_said_to_be_unconfirmed(kit, folder, tmp_path):
    with FaultyLink(kit.port, "cut", after=3) as link:
        bench = f"{link.address}?timeout_ms=30000&profile={profile_file(tmp_path, HASTY)}"
        outcome = run_plan(load_plan(folder / "long.toml"), bench)
    assert (outcome.counts, outcome.outputs_off) == ({"interrupted": 1}, False)
    assert "MAY STILL BE ON" in outcome.stopped
    assert kit.next("outputs", on=False)["cause"] == "watchdog"


@pytest.mark.parametrize("after", [0, 3], ids=["the reply to start", "a reply in mid-shot"])
def test_a_delayed_reply_switches_off_and_the_start_is_not_sent_again(kit, folder, patient, after):
    with FaultyLink(kit.port, "delay", after) as link:
        plan = load_plan(folder / "long.toml")
        bench = find_bench(f"{link.address}?timeout_ms=1500&profile={patient}", plan.settings)
        outcome = run_plan(plan, bench)
    assert (outcome.counts, outcome.outputs_off, link.starts) == ({"interrupted": 1}, True, 1)
    assert kit.next("outputs", on=False)["cause"] == "stopped"


@pytest.mark.parametrize(
    "address",
    [
        "modbus://kit.invalid",
        "modbus://127.0.0.1.invalid:502",
        "modbus-rtu:COM99",
        "modbus://127.0.0.1:1?relay=modbus://relay.invalid",
        "iec61850://no-such-port",
    ],
)
def test_a_bench_off_loopback_is_refused_without_arm_before_anything_is_opened(folder, address):
    plan = load_plan(folder / "plan.toml")
    ways_out = ("socket.socket", "socket.create_connection", "socket.getaddrinfo", "serial.serial_for_url")
    with ExitStack() as stack:
        mocks = [stack.enter_context(mock.patch(name, side_effect=AssertionError)) for name in ways_out]
        with pytest.raises(RelaysimError, match="--arm"):
            run_plan(plan, address)
    assert not any(each.called for each in mocks)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("watchdog = 2.0", "watchdog = 200.0"), r"\[control\] watchdog cannot hold 200 s"),
        (("0x0012", "0x0011"), r"\[control\] shot overlaps \[control\] watchdog"),
        (("current = 200.0", 'current = "200 V"'), r'\[limits\] current = "200 V" has the unit "v"'),
        (("scale = 1e-6", "scael = 1e-6"), '"scael" is not a key here. Did you mean "scale"'),
        (("count = 256\nduration", "count = 400\nduration"), "runs past 0xffff"),
        (("[codes]", "[kodes]"), 'needs a value for codes. Is it misspelt as "kodes"'),
    ],
)
def test_a_bad_profile_names_its_fault(tmp_path, edit, message):
    with pytest.raises(BenchError, match=f"kit.toml:.*{message}"):
        load_profile(profile_file(tmp_path, edit))


@pytest.mark.parametrize(
    "address",
    [
        "modbus://",
        "modbus://host:x",
        "modbus://127.0..1",
        "modbus://h?unti=2",
        "modbus-rtu:socket://h:1",
        "modbus-rtu:A?parity=Q",
    ],
)
def test_a_bad_address_is_refused(address):
    with pytest.raises(RelaysimError, match=re.escape(address)):
        parse_address(address)
