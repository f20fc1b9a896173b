"""A served relay, as independent clients see it."""

import random
import re
import shutil
import socket
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.live.sources import Injection
from hil.live.station import RelayStation
from hil.modbus import relay_maps as maps
from hil.modbus.adapter import Client, Refused, serving
from hil.modbus.address import parse_address
from hil.modbus.registers import Register
from hil.modbus.relay_device import RelayDevice
from hil.modbus.relay_reader import RelayReader
from hil.modbus.requests import Refusal, answer
from relaysim import RelaysimError
from tests.hil.wire.support import ANY_PORT, PASS, PATIENCE, Served, feeder_file, null_modem, program_of

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
FEEDER = {"50P1": {"pickup": "20 A", "delay": "0.1 s"}}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(
        "--settings", feeder_file(tmp_path_factory.mktemp("relay")), "--listen", ANY_PORT, "--writable"
    ) as each:
        yield each


def exchange(link, request, unit=1):
    link.sendall(struct.pack(">HHHB", 7, 0, len(request) + 1, unit) + request)
    reply = link.recv(1024)
    assert reply[:4] == b"\0\7\0\0"
    return reply[7:]


def ask(port, request, unit=1):
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as link:
        return exchange(link, request, unit)


def inject(port, *values):
    """Magnitude and angle of IA, IB, IC, IG, VA and so on."""
    values = [*values, *[0] * (14 - len(values))]
    assert ask(port, struct.pack(">BHHB14f", 16, 0xF302, 28, 56, *values))[0] == 16
    assert ask(port, struct.pack(">BHH", 6, 0xF020, 4))[0] == 6


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def wait_on_its_clock(port, seconds):
    def now():
        return struct.unpack(">d", ask(port, struct.pack(">BHH", 3, 0xF012, 4))[2:])[0]

    end = now() + seconds
    until(lambda: now() >= end)


def trip_once(served):
    """Returns the time from 50P1's pickup to the trip contact, and leaves the breaker closed on no current."""
    inject(served.port, 30, 0)
    pickup = served.next("event", element="50P1", state="pickup")["time"]
    trip = served.next("event", state="trip")["time"]
    served.next("event", state="trip ended")
    inject(served.port)
    ask(served.port, struct.pack(">BHH", 6, 0x0080, 3))
    wait_on_its_clock(served.port, 0.1)
    return trip - pickup


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_mbpoll_reads_metering_and_targets_and_sends_a_reset(served):
    def mbpoll(*options, write=()):
        command = ["mbpoll", "-0", "-1", "-o", "10", "-p", str(served.port), *options, "127.0.0.1", *write]
        output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout
        return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", output, re.MULTILINE)]

    inject(served.port, 1, 0, 2, -120, 3, 120, 0, 0, 66.4, 0, 66.4, -120, 66.4, 120)
    wait_on_its_clock(served.port, 0.3)
    # 400/5 and 13800/115: 80 A an ampere, 7.97 kV to ground and 13.80 kV between lines.
    assert mbpoll("-r", "768", "-c", "9") == [80, 160, 240, 0, 0, 797, 797, 797, 1380]
    assert mbpoll("-r", "788") == [6000]
    assert mbpoll("-r", str(0xF104), "-t", "3:float", "-B", "-c", "2") == pytest.approx([160, -120], abs=0.1)
    trip_once(served)
    assert mbpoll("-r", str(0x0602)) == [0x4100]  # latched, phase A
    mbpoll("-r", "1", "-t", "0", write=["1"])
    assert mbpoll("-r", str(0x0602)) == [0]


@pytest.mark.parametrize(
    ("request_hex", "reply_hex"),
    [
        ("03 0100 0001", "8302"),  # not in the map
        ("03 0314 0002", "8302"),  # runs off its end
        ("04 ffff 0002", "8402"),
        ("03 0300 0000", "8303"),
        ("03 0300 007e", "8303"),
        ("03 0100 007e", "8303"),  # the count is judged before the address
        ("03 03", "8303"),
        ("06 0300 0001", "8602"),  # a meter
        ("06 0080 0063", "8603"),
        ("05 0001 1234", "8503"),
        ("05 0099 ff00", "8502"),
        ("10 f300 0002 02 0000", "9003"),  # the counts disagree
        ("10 f300 0000 00", "9003"),
        ("08 0004 0000", "8801"),
        ("2b 0e 01 00", "ab01"),
        ("41", "c101"),
    ],
)
def test_exception_codes(served, request_hex, reply_hex):
    assert ask(served.port, bytes.fromhex(request_hex)).hex() == reply_hex


def test_another_unit_is_not_answered_for(served):
    assert ask(served.port, bytes.fromhex("03 0300 0001"), unit=9).hex() == "830b"


def test_broken_frames_and_fifty_clients_neither_stop_it_nor_change_a_trip_time(served):
    def client(seed):
        chance = random.Random(seed)
        for _ in range(10):
            header = struct.pack(">HHH", 1, chance.choice([0, 0, 9]), chance.choice([0, 1, 6, 200, 0xFFFF]))
            with socket.create_connection(("127.0.0.1", served.port), PATIENCE) as broken:
                broken.sendall(header + b"\1\3" + chance.randbytes(chance.randrange(40)))
            assert exchange(links[seed], bytes.fromhex("03 f000 0004")) == b"\3\10RELAYSIM"

    links = [socket.create_connection(("127.0.0.1", served.port), PATIENCE) for _ in range(50)]
    with ThreadPoolExecutor(50) as pool:
        clients = pool.map(client, range(50))
        loaded = trip_once(served)
        assert len(list(clients)) == 50
    for link in links:
        link.close()
    assert loaded == pytest.approx(trip_once(served), abs=1e-9)
    assert loaded == pytest.approx(0.1 + 0.005, abs=PASS / 2)  # the delay, and the contact


def station_of(model, tables=FEEDER):
    program = program_of(model, tables)
    return RelayStation(program, Injection(program))


def run_for(station, seconds):
    end = station.relay.time + seconds
    while station.relay.time < end:
        station.step()


def test_a_port_in_use_is_refused_with_the_systems_own_reason():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        with pytest.raises(OSError) as system:
            socket.create_server(taken.getsockname())
        address = parse_address(f"modbus://127.0.0.1:{taken.getsockname()[1]}")
        with pytest.raises(RelaysimError, match=re.escape(system.value.strerror)), serving([(address, {1: None})]):
            pass


def test_read_only_refuses_every_write_but_the_target_selector():
    device = RelayDevice(station_of("ge-d60"), writable=False)
    for function, data in ((5, "0001ff00"), (6, "f0200002"), (16, "f30000010200ff")):
        with pytest.raises(Refusal) as refused:
            answer(device, function, bytes.fromhex(data))
        assert refused.value.code == 1
    assert answer(device, 6, bytes.fromhex("14c20001")).hex() == "14c20001"


@pytest.fixture(scope="module")
def ur_device():
    return RelayDevice(station_of("ge-d60"), writable=True)


@given(st.sampled_from([3, 4, 5, 6, 16]), st.sampled_from([0x14C0, 0x1800, 0xF000, 0xF300]), st.binary(max_size=8))
def test_any_request_is_answered_or_refused(ur_device, function, address, rest):
    try:
        assert len(answer(ur_device, function, address.to_bytes(2) + rest)) >= 3
    except Refusal as refusal:
        assert refusal.code in (2, 3)


@posix
def test_rtu_answers_the_frame_in_ges_manual_even_after_half_a_frame():
    import serial

    station = station_of("ge-d60")
    reset = bytes.fromhex("11 05 00 01 FF 00 DF 6A")
    with (
        null_modem() as (near, far),
        serving([(parse_address(f"modbus-rtu:{far}?unit=17"), {17: RelayDevice(station, True)})]),
        serial.Serial(near, timeout=PATIENCE) as line,
    ):
        line.write(bytes.fromhex("11 10 00 01 00 64 C8 00") + reset[:-1] + b"\0")
        line.write(reset)
        assert line.read(8) == reset
    assert [entry.state for entry in station.relay.events] == ["reset"]


@pytest.mark.parametrize(("model", "chosen"), [("ge-sr750", maps.SR750), ("ge-d60", maps.UR), ("ge-d60", None)])
def test_the_reader_gets_meters_targets_and_events_with_each_map(model, chosen):
    station = station_of(model)
    with serving([(parse_address(ANY_PORT + "?timeout_ms=60000"), {1: RelayDevice(station, True)})]) as (address,):
        client = Client(address)
        reader = RelayReader(client, station.relay.program.settings, chosen)
        station.inject({"IB": 30, "VA": 60}, 0)
        run_for(station, 0.08)
        assert {name: reader.metering()[name] for name in ("IA", "IB", "VA")} == pytest.approx(
            {"IA": 0, "IB": 30, "VA": 60}, rel=0.002
        )
        assert reader.targets() == ()
        run_for(station, 0.3)
        assert reader.targets() == ("50P1",) and not station.breaker_closed
        events = [re.sub(r"^\S+ s ", "", text) for text in reader.new_events()]
        ours = ["50P1 pickup B", "50P1 operate B", "trip", "50P1 dropout B", "trip ended"]
        assert events == (["5 new in the relay's own event recorder"] if chosen else ours)
        reader.reset()
        assert reader.targets() == ()
        with pytest.raises(Refused, match="illegal data address"):
            client.read(0x7000, 1)
        client.close()


def test_the_urs_angles_power_and_frequency():
    station = station_of("ge-d60")
    device, turns = RelayDevice(station, False), {"A": 1, "B": -0.5 - 0.866025j, "C": -0.5 + 0.866025j}
    phasors = {f"V{name}": 60 * turn for name, turn in turns.items()}
    station.inject(phasors | {f"I{name}": (4 - 3j) * turn for name, turn in turns.items()}, 59)
    run_for(station, 0.5)

    def read(address, code):
        words = device.read(address, struct.calcsize(code) // 2)
        return struct.unpack(f">{code}", struct.pack(f">{len(words)}H", *words))[0]

    assert [read(0x180A, "h"), read(0x1A0E, "h")] == [-369, -2400]
    assert [read(0x1C00, "f"), read(0x1C08, "f")] == pytest.approx([3 * 7200 * 320, 3 * 7200 * 240], rel=0.001)
    assert (read(0x1C18, "h"), read(0x1D80, "I")) == (800, pytest.approx(59000, abs=5))


def test_the_587z_shows_its_trip_in_the_relay_word():
    program = program_of("sel-587z", {"50P1": {"pickup": "20 A"}})
    station = RelayStation(program, Injection(program))
    device = RelayDevice(station, False)
    assert device.read(0x00AC, 1) == [0]
    station.inject({"IA": 40}, 0)
    run_for(station, 0.04)
    assert device.read(0x00AC, 1) == [0x8001]


def test_a_makers_address_is_published_only_where_the_reference_confirms_it(reference_tables):
    import csv

    with (reference_tables / "modbus_registers.csv").open(encoding="utf-8") as file:
        rows = {(row["relay"][:5], int(row["address_hex"], 16)): row["standing"] for row in csv.DictReader(file)}
    for each in maps.MAKERS:
        for point in each.points:
            confirmed = rows[each.name[:5], point.register.address].startswith("[confirmed")
            assert confirmed == (point.basis.standing == "published"), point


@pytest.mark.parametrize(
    ("register", "value", "words"),
    [
        (Register(0, "f32"), 1.5, [0x3FC0, 0]),
        (Register(0, "f32", low_word_first=True), 1.5, [0, 0x3FC0]),
        (Register(0, "i32", 0.001, True), -70.0, [0xEE90, 0xFFFE]),
        (Register(0, "u16", 0.01), 655.35, [0xFFFF]),
    ],
)
def test_words(register, value, words):
    assert register.encode(value) == words and register.number(words) == pytest.approx(value)
