"""Puts together what the options of `serve` ask for, and runs it."""

import gc
import math
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import relaysim
from hil.bench import Change
from hil.live.live_network import LiveNetwork
from hil.live.simulated_kit import Outcome, SimulatedKit
from hil.live.sources import Injection, Playback, Source
from hil.live.station import RelayStation, Station
from hil.modbus.adapter import serving
from hil.modbus.address import Address, parse_address
from hil.modbus.kit_device import KitDevice
from hil.modbus.profile import REFERENCE, load_profile
from hil.modbus.relay_device import RelayDevice
from hil.modbus.requests import Device
from hil.process_bus.address import SAMPLES_PER_CYCLE, BusAddress, parse_bus_address
from hil.process_bus.link import GOOSE, SAMPLED_VALUES, Link
from hil.serving.log import Log
from relaysim.base.errors import RelaysimError
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.rig.case import read_case
from relaysim.rig.disturbances import plant_events
from relaysim.rig.playback.run import run_record

_USUAL_ADDRESS = "modbus://127.0.0.1:5020"
_FAULT_TIME = 1.0  # seconds
_LONGEST_FAULT = 30.0  # seconds that a test set waits for a trip, unless it is given a duration
_TURN = 0.0005  # seconds that a thread may keep the interpreter from the samples


@dataclass(frozen=True)
class ServeJob:
    settings: Settings
    listen: Sequence[str]
    writable: bool
    test_set: bool
    profile: Path | None
    record: Path | None
    channels: Mapping[str, str]
    study: Path | None
    relay: str | None
    scenario: str | None
    case: Mapping[str, Any]  # the keys of a study's case
    process_bus: str | None
    arm: bool
    duration: float | None
    as_json: bool

    def run(self) -> None:
        addresses = [parse_address(each) for each in self.listen or [_USUAL_ADDRESS]]
        bus = parse_bus_address(self.process_bus) if self.process_bus else None
        self._check_sources()
        if self.test_set and not bus:
            self._check_modbus_test_set(addresses)
        elif self.profile:
            raise RelaysimError("--profile goes with --test-set on Modbus.")
        if bus:
            self._check_process_bus(bus)
        if self.duration is not None and not self.duration > 0:
            raise RelaysimError("--duration must be above zero.")
        with ExitStack() as stack:
            log = stack.enter_context(Log(self.as_json))
            receives = GOOSE if self.test_set else SAMPLED_VALUES
            link = stack.enter_context(closing(Link(bus, receives))) if bus else None
            if link and self.test_set:
                self._publish_network(link, log)
            else:
                self._serve(addresses, link, log)

    def _check_sources(self) -> None:
        if self.record and self.study:
            raise RelaysimError("Give --record or --study, not both.")
        if self.channels and not self.record:
            raise RelaysimError("--map goes with --record.")
        if not self.study and (self.relay or self.scenario or self.case):
            raise RelaysimError("--relay, --scenario and the fault go with --study.")

    def _check_modbus_test_set(self, addresses: Sequence[Address]) -> None:
        if self.record or self.study:
            raise RelaysimError("A test set on Modbus plays what its client loads, so it takes no --record or --study.")
        if not self.writable and not all(each.is_local for each in addresses):
            raise RelaysimError("Anyone who can reach that address could run the test set. Add --writable to allow it.")
        if not all(1 <= each.unit <= 253 for each in addresses):
            raise RelaysimError(
                "The relay behind a test set is the next unit, so the test set's must be from 1 to 253."
            )

    def _check_process_bus(self, bus: BusAddress) -> None:
        if self.test_set and not self.study:
            raise RelaysimError(
                "A test set on the process bus publishes a network: give --study. For a plan, use `relaysim test`."
            )
        if self.test_set and (self.listen or self.writable):
            raise RelaysimError(
                "A test set on the process bus does not serve Modbus: leave out --listen and --writable."
            )
        if not (bus.is_local or self.arm):
            raise RelaysimError(f"Frames on {bus} can trip real breakers. Add --arm once it is safe.")

    def _serve(self, addresses: Sequence[Address], link: Link | None, log: Log) -> None:
        station, warnings = self._station(link)
        devices: list[Device] = [RelayDevice(station, self.writable or self.test_set)]
        if isinstance(station, SimulatedKit):
            devices.insert(0, KitDevice(station, load_profile(self.profile or REFERENCE)))

            def on_outputs(outcome: Outcome) -> None:
                facts = {"on": outcome is Outcome.RUNNING, "cause": outcome.value}
                log.add("outputs", facts, "Outputs on" if facts["on"] else f"Outputs off: {outcome.value}")

            station.on_outputs = on_outputs
        station.relay.on_event = lambda entry: log.add("event", asdict(entry), str(entry))
        served = [(address, dict(enumerate(devices, address.unit))) for address in addresses]
        with serving(served) as listening, _in_real_time() as stopped:
            if (self.writable or self.test_set) and not all(each.is_local for each in listening):
                warnings.append("Modbus has no authentication: anyone who can reach this server can command it.")
            places = [str(each) for each in (*listening, link and link.address) if each]
            role = "A test set wired to the" if self.test_set else "The"
            access = "" if self.writable or self.test_set else ", read-only"
            text = f"{role} {self.settings.relay.name} model is on {' and '.join(places)}{access}. Ctrl-C stops it."
            log.add("ready", {"model": self.settings.model, "addresses": places}, text, warnings)
            told = 0

            def keep_going() -> bool:
                nonlocal told
                if len(found := station.warnings()) > told:
                    told = len(found)
                    log.add("warning", {}, f"{station.relay.time:.4f} s flagged", found)
                return not stopped.is_set() and station.relay.time < (self.duration or math.inf)

            station.run(keep_going)
        log.add("summary", station.facts(), _summary(station.facts()), station.warnings())

    def _station(self, link: Link | None) -> tuple[Station, list[str]]:
        program, warnings = build_program(self.settings), list(self.settings.warnings)
        if self.test_set:
            return SimulatedKit(program), warnings
        source: Source = Injection(program)
        if self.record:
            result = run_record(relaysim.read_record(self.record), self.settings, channels=self.channels, signals=False)
            program, source, warnings = result.program, Playback(result), []
        elif self.study:
            source = self._network(program)
        if link is None:
            return RelayStation(program, source), warnings + source.warnings
        from hil.process_bus.relay_end import GoosePublisher, SubscriberStation

        if self.record or self.study:
            return RelayStation(program, source, GoosePublisher(link, listens=True)), warnings + source.warnings
        station = SubscriberStation(program, link)
        return station, warnings + station.subscription.warnings

    def _network(self, program: Program, samples_per_cycle: int | None = None) -> LiveNetwork:
        assert self.study is not None
        study = relaysim.load_study(self.study, self.scenario)
        if self.relay is None and len(study.relays) != 1:
            raise RelaysimError(
                f"{study.name}: say which relay this is, with --relay and one of: {', '.join(study.relays)}."
            )
        events = plant_events(study, read_case({"time": _FAULT_TIME, **self.case}, study.place, study.frequency))
        return LiveNetwork(study, self.relay or next(iter(study.relays)), program, events, samples_per_cycle)

    def _publish_network(self, link: Link, log: Log) -> None:
        from hil.process_bus.closed_loop import run_closed_loop
        from hil.process_bus.merging_unit import MergingUnit
        from hil.process_bus.stream import stream_rate

        program = build_program(self.settings)
        stream_rate(program)
        network, until_open = self._network(program, SAMPLES_PER_CYCLE), "fault" in self.case and not self.duration
        limit = network.inception + _LONGEST_FAULT if until_open else self.duration or math.inf

        def on_change(change: Change) -> None:
            facts = {"time": change.time, "element": change.contact, "state": "on" if change.closed else "off"}
            log.add("event", facts | {"phases": ""}, f"{change.time:.4f} s GOOSE {change.contact} {facts['state']}")

        with _in_real_time() as stopped:
            facts = {"model": self.settings.model, "addresses": [str(link.address)]}
            log.add("ready", facts, f"Publishing on {link.address}. Ctrl-C stops it.", network.warnings)
            unit = MergingUnit(link, program)
            result = run_closed_loop(
                unit, network, lambda now: now < limit and not stopped.is_set(), until_open, on_change
            )
        result["inception"] = network.inception if "fault" in self.case else None
        log.add("summary", result, _summary(result), result["warnings"])


@contextmanager
def _in_real_time() -> Iterator[threading.Event]:
    """Yields an event that Ctrl-C or a request to end sets."""
    stopped, interval = threading.Event(), sys.getswitchinterval()
    handlers = {number: signal.signal(number, lambda *_: stopped.set()) for number in (signal.SIGINT, signal.SIGTERM)}
    sys.setswitchinterval(_TURN)
    gc.freeze()  # a full collection of Numba's objects takes tens of milliseconds
    try:
        yield stopped
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _summary(facts: Mapping[str, Any]) -> str:
    late = {key: f"{seconds * 1e3:.2f} ms" for key, seconds in facts["lateness"].items()}
    labels = {"inception": "Fault", "trip_time": "Trip", "opened_at": "Breaker open"}
    times = "".join(f"{label} at {facts[key]:.4f} s. " for key, label in labels.items() if facts.get(key) is not None)
    if "opened_at" in facts and facts["trip_time"] is None:
        times += "No trip. "
    return (
        f"Ran {facts['time']:.1f} s. {times}Lateness: median {late['median']}, 99th percentile {late['p99']}, worst "
        f"{late['worst']}. Samples lost: {facts['lost_samples']}."
    )
