"""The sources of a served relay, its clock, and the options of `serve`."""

import json
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

import relaysim
from hil.live.clock import Clock, Lateness
from hil.live.live_network import LiveNetwork
from hil.live.sources import Injection, Playback
from hil.live.station import RelayStation
from relaysim.cli import main
from relaysim.engine.program import build_program
from relaysim.network.events import ShortCircuit
from scripts import make_modbus_page
from tests.hil.plans.support import renamed
from tests.hil.wire.support import ANY_PORT, PASS, feeder_file, program_of


def run_unpaced(station, seconds, stall=0.0):
    """On a clock that moves only when it is waited for, and once by `stall` more."""
    now, stalls = [0.0], [stall]

    def sleep(wait):
        now[0] += wait + (stalls.pop() if stalls else 0)

    station.run(lambda: station.relay.time < seconds, Clock(lambda: now[0], sleep))
    return station


@pytest.mark.parametrize("stall", [0, 0.3])
def test_a_record_gives_the_replays_events_and_a_stall_only_raises_the_flag(tmp_path, stall):
    relaysim.copy_example("feeder-fault", tmp_path)
    result = relaysim.replay(tmp_path / "fault.cfg", tmp_path / "settings.toml", signals=False)
    station = run_unpaced(RelayStation(result.program, Playback(result)), 1, stall)
    events = [(each.time, each.element, each.state, each.phases) for each in station.relay.events if each.element]
    assert events == [(each.time, each.element, each.state, each.phases) for each in result.events]
    facts = station.facts()
    assert (facts["trip_time"], facts["targets"], facts["fell_behind"]) == (result.trip_time, ["51P"], bool(stall))
    assert ["300.0 ms" in warning for warning in station.warnings()] == [True] * bool(stall)
    assert not station.relay.has_signal


def test_a_study_recloses_and_locks_out_as_simulate_does(tmp_path):
    changes = {"79.dead_time1": "0.3 s", "79.breaker_closed": "52a", "inputs.52a": "52a"}
    settings = relaysim.load_settings(feeder_file(tmp_path), changes)
    study, program = relaysim.load_study({"format": 1, "template": "radial-feeder"}), build_program(settings)
    expected = relaysim.simulate(study, "BC", "L1:0.5", settings={"R1": settings.document}, duration=1.2)
    network = LiveNetwork(study, "R1", program, [ShortCircuit("BC", "L1", 0.5, time=0.1)])
    station = run_unpaced(RelayStation(program, network), 1.2)
    trips = [
        [each.time for each in events if (each.element, each.state) == ("50P1", "operate")]
        for events in (station.relay.events, expected.relays["R1"].events)
    ]
    assert len(trips[0]) >= 2 and trips[0] == pytest.approx(trips[1], abs=1e-9)
    assert network.opened_at == pytest.approx(expected.cleared, abs=1e-3) and not station.breaker_closed


def test_percentiles():
    lateness = Lateness(0.09)
    for milliseconds in range(1, 101):
        lateness.add(milliseconds / 1000)
    assert lateness.facts() == pytest.approx({"median": 0.05, "p99": 0.099, "worst": 0.1}, abs=1.1e-5)
    assert lateness.times_behind == 1


@pytest.fixture
def serve(tmp_path, monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["relaysim", "serve", "--settings", str(feeder_file(tmp_path)), *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code, *capsys.readouterr())

    return run


def test_it_is_read_only_on_loopback_unless_told_otherwise(serve):
    with mock.patch("hil.serving.job.serving", side_effect=relaysim.RelaysimError("not started")) as serving:
        serve()
    [(address, units)] = serving.call_args.args[0]
    assert (address.host, units[1]._writable) == ("127.0.0.1", False)


def test_it_ends_with_a_summary(serve):
    status, output, _ = serve("--listen", ANY_PORT, "--duration", "0.05", "--json")
    lines = [json.loads(line) for line in output.splitlines()]
    assert (status, lines[0]["kind"], lines[-1]["kind"], lines[-1]["trip_time"]) == (0, "ready", "summary", None)


@pytest.mark.parametrize("duration", ["0.05", "50 ms", "3 cycles"])
def test_the_duration_takes_a_unit(serve, duration):
    summary = json.loads(serve("--listen", ANY_PORT, "--duration", duration, "--json")[1].splitlines()[-1])
    assert summary["time"] == pytest.approx(0.05 + PASS / 2, abs=0.51 * PASS)


def test_injected_waves_run_on_unbroken_and_binary_inputs_stay_level():
    source = Injection(program_of("generic", {"inputs": {"X": "X"}, "50P1": {"pickup": 9, "block": "X"}}))
    source.inject({"IB": -2j, "X": 1j}, 50)
    waves = dict(zip(source.inputs, np.concatenate([source.read(7), source.read(13)]).T, strict=True))
    time = np.arange(20) / source._rate
    assert waves["IB"] == pytest.approx(2 * 2**0.5 * np.sin(2 * np.pi * 50 * time), abs=1e-12)
    assert (set(waves["X"]), set(waves["IA"])) == ({1}, {0})


def test_a_recloser_of_another_name_closes_the_breaker():
    with renamed("79", "AR"):
        program = program_of("generic", {"50P1": {"pickup": 9}, "AR": {"dead_time1": "0.2 s"}})
    station = RelayStation(program, Injection(program))
    station.inject({"IA": 20}, 0)
    assert not run_unpaced(station, 0.2).breaker_closed
    station.inject({"IA": 2}, 0)
    assert run_unpaced(station, 0.5).breaker_closed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--process-bus", "iec61850://no-such-port"), "Add --arm"),
        (("--process-bus", "iec61850://bus.invalid:6185"), "only within this computer"),
        (("--test-set", "--listen", "modbus://kit.invalid:5020"), "Add --writable"),
        (("--fault", "AG"), "go with --study"),
        (("--duration", "5 A"), '--duration = "5 A"'),
        (("--duration", "0 ms"), "must be above zero"),
        (("--listen", "5020"), "not a Modbus address"),
    ],
)
def test_bad_options_are_refused_before_any_socket_is_made(serve, arguments, message):
    with mock.patch("socket.socket", side_effect=AssertionError) as made:
        status, _, errors = serve(*arguments)
    assert (status, made.called) == (2, False) and message in errors


def test_help_imports_neither_numba_nor_pymodbus():
    command = [sys.executable, "-X", "importtime", "-m", "relaysim", "serve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--test-set" in done.stdout and "numba" not in done.stderr and "pymodbus" not in done.stderr


def test_the_manuals_maps_are_those_that_are_served():
    assert make_modbus_page.PAGE.read_text(encoding="utf-8") == make_modbus_page.page()
