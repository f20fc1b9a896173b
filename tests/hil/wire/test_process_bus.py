"""Sampled Values and GOOSE: against tshark, in step with a relay, and between two processes."""

import json
import os
import shutil
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hil
import relaysim
from hil.bench import BenchError, NotMeasured
from hil.live.clock import Clock
from hil.live.live_network import LiveNetwork
from hil.lookup import find_bench
from hil.plans.safety import objections
from hil.process_bus import bench as bench_module
from hil.process_bus.adapter import SampleEncoder
from hil.process_bus.address import parse_bus_address
from hil.process_bus.closed_loop import run_closed_loop
from hil.process_bus.merging_unit import MergingUnit
from hil.process_bus.relay_end import GoosePublisher, SubscriberStation
from hil.process_bus.stream import Stream
from relaysim.engine.program import build_program
from relaysim.network.events import ShortCircuit
from relaysim.rig.shot import Shot, State, Trigger
from tests.hil.wire.support import ANY_PORT, PASS, PATIENCE, RELAYSIM, Served, feeder_file

STUDY = 'format = 1\ntemplate = "radial-feeder"\n'
FAULT = Shot("fault", 60, (State(0.05, {"IA": 1}), State(60, {"IA": 30}, until=Trigger())))


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return relaysim.load_settings(feeder_file(tmp_path))


class End:
    """One end of a link that is only a list."""

    address, mac = parse_bus_address("iec61850://lo"), "02:00:00:00:00:01"

    def __init__(self, send=None):
        self.inbox = []
        self.send = send or (lambda frame: self.inbox.append(frame) or True)

    def receive(self):
        frames, self.inbox[:] = list(self.inbox), []
        return frames

    def close(self):
        pass


class Loop:
    """A relay that takes each frame as it is sent, on a clock that moves only when someone waits for it."""

    def __init__(self, settings):
        self.now, self.alive, self.stall_at = 0.0, True, np.inf
        self.program, self.plant_end = build_program(settings), End(self._deliver)
        relay_end = End(lambda frame: self.plant_end.inbox.append(frame))
        self.station = SubscriberStation(self.program, relay_end, lambda: self.now)

    def unit(self, *_):
        return MergingUnit(self.plant_end, self.program, Clock(lambda: self.now, self._sleep))

    def _sleep(self, seconds):
        self.now += seconds
        if self.station.relay.picked_up and self.now > self.stall_at:
            self.now, self.stall_at = self.now + 0.01, np.inf

    def _deliver(self, frame):
        if self.alive:
            self.station.take([frame])
        return True


@contextmanager
def bench_on(loop, settings):
    with (
        mock.patch.object(bench_module, "Link", lambda *_: loop.plant_end),
        mock.patch.object(bench_module, "MergingUnit", loop.unit),
        mock.patch.object(bench_module.ProcessBusBench, "_idle"),
        find_bench("iec61850://lo", settings) as bench,
    ):
        yield bench


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_decodes_our_frames(tmp_path):
    end, values = End(), np.array([[1000.5, -2, 0, 0.001, 7967.43, -10, 0]] * 2)
    end.inbox += SampleEncoder(end.address, end.mac, 4800).encode(4799, values)
    clock = iter(range(100))
    publisher = GoosePublisher(end, now=lambda: next(clock))
    for state in ([False, False], [True, False], [True, False]):
        publisher(state)
    packets = b"".join(struct.pack("<4I", 0, 0, len(frame), len(frame)) + frame for frame in end.inbox)
    (tmp_path / "bus.pcap").write_bytes(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + packets)
    fields = (
        "_ws.malformed _ws.expert vlan.priority sv.svID sv.smpCnt sv.meas_value goose.stNum goose.sqNum goose.boolean"
    )
    command = ["tshark", "-n", "-r", tmp_path / "bus.pcap", "-o", "sv.decode_data_as_phsmeas:TRUE", "-T", "fields"]
    command += [word for field in fields.split() for word in ("-e", field)]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout
    counts = "1000500,-2000,0,1,796743,-1000,0,795743"
    assert [line.replace("True", "1").replace("False", "0").split("\t") for line in output.splitlines()] == [
        ["", "", "4", "RELAYSIMMU0101", "4799", counts, "", "", ""],
        ["", "", "4", "RELAYSIMMU0101", "0", counts, "", "", ""],
        ["", "", "4", "", "", "", "1", "0", "0,0"],
        ["", "", "4", "", "", "", "2", "0", "1,0"],
        ["", "", "4", "", "", "", "2", "1", "1,0"],
    ]


@given(st.sampled_from([16, 24, 40, 64]), st.sets(st.integers(1, 150), max_size=4), st.integers(1, 50))
def test_the_stream_gives_the_sine_wave_however_it_is_cut_and_counts_what_is_lost(per_cycle, lost, block):
    stream, numbers, made = Stream(4800, per_cycle), np.array([n for n in range(160) if n not in lost]), []
    for piece in np.split(numbers, range(block, len(numbers), block)):
        piece = np.append(piece, piece[-1])  # a repeat, as a redundant network gives
        assert stream.unbroken((piece + 4700) % 4800) == len(piece)
        stream.add((piece + 4700) % 4800, np.tile(np.sin(piece * np.pi / 40)[:, None], 7))
        while stream.shortfall(1) <= 0:
            made.append(stream.read(1)[0, 0])
    assert stream.lost == len(lost) and len(made) >= 2 * per_cycle - 2
    exact = np.sin(np.arange(len(made)) * 2 * np.pi / per_cycle)
    assert made[2:] == pytest.approx(exact[2:], abs=0.02 if lost else 1e-5)


def test_a_long_gap_resets_the_protection_and_is_flagged(settings):
    loop, fault = Loop(settings), np.outer(3400 * np.sin(np.arange(900) * np.pi / 40), np.eye(7)[0])
    frames = SampleEncoder(End.address, End.mac, 4800).encode(0, fault)
    loop.station.take([*frames[:400], frames[400][:40], *frames[480:]])
    assert [entry.state for entry in loop.station.relay.events if entry.element != "51P"] == [
        "pickup",
        "signal lost",
        "pickup",
    ]
    assert loop.station.lost == 80 and "80 Sampled Values were lost" in loop.station.warnings()[-1]


def test_a_shot_gives_the_models_time(settings):
    expected = find_bench("model", settings).play(FAULT).first("trip")
    with bench_on(Loop(settings), settings) as bench:
        assert bench.play(FAULT).first("trip") == pytest.approx(expected, abs=PASS + 0.001)


def test_a_plan_times_the_close(settings):
    settings = relaysim.load_settings(settings, {"79.dead_time1": "0.3 s", "79.reset_time": "1 s"})
    plan = hil.load_plan({"format": 1, "test": [{"kind": "reclose", "element": "50P1", "multiple": 2}]}, settings)
    with bench_on(Loop(settings), settings) as bench:
        assert not list(objections(plan.tests[0].procedure.shots(bench.limits)[0], bench.limits))
        dead_time, lockout = plan.tests[0].procedure.run(bench)
    assert dead_time.value == pytest.approx(0.3, abs=0.04) and lockout.passed


def test_a_late_shot_is_not_measured_and_a_silent_relay_does_not_pass_for_no_trip(settings):
    loop = Loop(settings)
    with bench_on(loop, settings) as bench:
        loop.stall_at = 0
        with pytest.raises(NotMeasured, match=r"fell 10\.0 ms behind"):
            bench.play(FAULT)
        loop.alive = False
        with pytest.raises(BenchError, match="no GOOSE"):
            bench.play(Shot("load", 60, (State(0.1, {"IA": 1}),)))


def test_the_live_loop_agrees_with_simulate(settings, tmp_path):
    loop, study = Loop(settings), relaysim.load_study(tmp_path / "study.toml")
    expected = relaysim.simulate(study, "AG", "L1:0.5", settings={"R1": settings.path})
    network = LiveNetwork(study, "R1", loop.program, [ShortCircuit("AG", "L1", 0.5, time=0.1)], 80)
    result = run_closed_loop(loop.unit(), network, lambda now: now < 2, until_open=True)
    assert result["trip_time"] == pytest.approx(expected.relays["R1"].trip_time, abs=PASS + 0.001)
    assert result["opened_at"] == pytest.approx(expected.cleared, abs=2 * PASS + 0.001)
    assert not (result["breaker_closed"] or result["fell_behind"] or result["warnings"])


def test_the_bench_trips_a_relay_in_another_process_over_udp(settings):
    with Served("--settings", settings.path, "--listen", ANY_PORT, "--process-bus", "iec61850://127.0.0.1:0") as relay:
        with find_bench(f"{relay.addresses[1]}?late_ms=600000", settings) as bench:
            measured = bench.play(FAULT)
        assert relay.next("event", state="operate")["element"] == "50P1"
    assert measured.first("trip") > 0.05 + 0.1  # how much later depends on the machine


@contextmanager
def veth_pair():
    """Two new namespaces, each with one end of a cable called bus0. Yields the prefixes that run a command in them."""
    if sys.platform != "linux" or not shutil.which("ip"):
        pytest.skip("network namespaces need Linux and iproute2")
    names, made = [f"relaysim-{os.getpid()}-{time.monotonic_ns()}-{end}" for end in "ab"], []

    def ip(*arguments):
        if (done := subprocess.run(["ip", *arguments], capture_output=True, text=True)).returncode:
            pytest.skip(f"network namespaces are not allowed here: {done.stderr.strip()}")

    try:
        for name in names:
            ip("netns", "add", name)
            made.append(name)
        ip("-n", names[0], "link", "add", "bus0", "type", "veth", "peer", "name", "bus0", "netns", names[1])
        for name in names:
            for interface in ("lo", "bus0"):
                ip("-n", name, "link", "set", interface, "up")
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in made:
            subprocess.run(["ip", "netns", "delete", name], check=True)


def test_a_fault_is_cleared_between_two_processes_over_a_veth_pair(settings, tmp_path):
    common = ["--settings", str(settings.path), "--process-bus", "iec61850://bus0?vlan=5", "--arm"]
    fault = ["--study", tmp_path / "study.toml", "--relay", "R1", "--fault", "AG", "--at", "L1:0.5", "--time", "0.1"]
    with veth_pair() as (here, there), Served(*common, "--listen", ANY_PORT, prefix=there) as relay:
        command = [*here, *RELAYSIM, "serve", "--test-set", "--json", *common, *fault]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=PATIENCE, check=True).stdout
        assert relay.next("event", state="operate")["element"] == "50P1"
        relay.next("event", element="50P1", state="dropout")
    result = json.loads(output.splitlines()[-1])
    assert result["trip_time"] > 0.1 + 0.1 and not result["breaker_closed"]
    assert 0.04 <= result["opened_at"] - result["trip_time"] <= 0.04 + 1 / 60 + 0.002  # the breaker, then a zero


def test_a_missing_extra_names_its_install_line():
    with mock.patch.dict(sys.modules, {"open61850": None}):
        del sys.modules["hil.process_bus.adapter"]
        with pytest.raises(relaysim.RelaysimError, match=r'pip install "relaysim\[iec61850\]"'):
            __import__("hil.process_bus.adapter")
