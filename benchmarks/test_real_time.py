"""A minute of live network on the process bus, to a relay in another process, against a loop that only sleeps."""

import signal
import sys

import pytest

import relaysim
from hil.live.clock import Clock, Lateness
from hil.live.live_network import LiveNetwork
from hil.process_bus.address import SAMPLES_PER_CYCLE, parse_bus_address
from hil.process_bus.closed_loop import run_closed_loop
from hil.process_bus.link import GOOSE, Link
from hil.process_bus.merging_unit import MergingUnit
from relaysim.engine.program import build_program
from relaysim.network.events import ShortCircuit
from tests.hil.wire.support import ANY_PORT, Served

SECONDS, RATE = 60, 4800


def only_sleeping(seconds):
    clock, lateness = Clock(), Lateness(1)
    for sample in range(seconds * RATE):
        clock.wait_until(sample / RATE)
        lateness.add(max(clock.elapsed - sample / RATE, 0))
    return lateness.facts()


@pytest.mark.skipif(sys.platform == "win32", reason="it stops the relay with a signal")
def test_a_minute_in_real_time(tmp_path, report_ratio, capsys):
    (tmp_path / "d60.toml").write_text(relaysim.settings_template("ge-d60"), encoding="utf-8")
    program = build_program(relaysim.load_settings(tmp_path / "d60.toml"))
    study = relaysim.load_study({"format": 1, "template": "two-source-line"})
    fault = ShortCircuit("AG", "L1", 0.3, time=SECONDS - 1.0)
    network = LiveNetwork(study, next(iter(study.relays)), program, [fault], SAMPLES_PER_CYCLE)
    floor = only_sleeping(10)
    options = ("--listen", ANY_PORT, "--process-bus", "iec61850://127.0.0.1:0")
    with Served("--settings", tmp_path / "d60.toml", *options) as relay:
        link = Link(parse_bus_address(relay.addresses[1]), GOOSE)
        plant = run_closed_loop(MergingUnit(link, program), network, lambda now: now < SECONDS, until_open=False)
        link.close()
        relay.process.send_signal(signal.SIGINT)
        served = relay.next("summary")

    with capsys.disabled():
        print(f"\n{'lateness, ms':<14}{'median':>8}{'99th':>8}{'worst':>8}  lost  fell behind")
        for name, facts in (("publisher", plant), ("relay", served), ("only sleeping", {"lateness": floor})):
            times = "".join(f"{seconds * 1e3:8.2f}" for seconds in facts["lateness"].values())
            print(f"{name:<14}{times}{facts.get('lost_samples', ''):>6}  {facts.get('fell_behind', '')}")
    report_ratio("real time: 99th percentile of lateness, to 1 ms", plant["lateness"]["p99"] / 1e-3, 1, at_most=True)
    report_ratio("real time: the same, to a loop that only sleeps", plant["lateness"]["p99"] / floor["p99"])
    assert plant["trip_time"] > network.inception and not plant["breaker_closed"]
