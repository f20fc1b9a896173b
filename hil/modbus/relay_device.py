"""A served relay as its Modbus clients see it."""

import cmath
import math
from collections.abc import Callable, Sequence

from hil.live.metering import FIRST_INPUTS
from hil.live.station import Station
from hil.modbus import relay_maps as maps
from hil.modbus.relay_maps import OWN, Point
from hil.modbus.requests import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, Refusal
from relaysim.rig.shot import TRIP

_LARGEST_INJECTION = 1e6
_LARGEST_FREQUENCY = 1000.0


class RelayDevice:
    def __init__(self, station: Station, writable: bool) -> None:
        self._station, self._relay, self._writable = station, station.relay, writable
        program = station.relay.program
        self._inputs = list(dict.fromkeys([*FIRST_INPUTS, *station.relay.inputs]))[: OWN["input name"].count]
        self._elements = [outputs.name for outputs in program.outputs][: OWN["element name"].count]
        served = [OWN, *filter(None, [maps.makers_map(program.settings.model)])]
        self._coils = {coil.address: coil.command for each in served for coil in each.coils}
        self._spare = {address for each in served for block in each.blocks for address in block}
        self._places: dict[int, tuple[Point, int, int]] = {}  # each word's point, row, and place in the value
        for point in (point for each in served for point in each.points):
            for row in range(point.count):
                first = point.row(row).address
                self._places |= {first + word: (point, row, word) for word in range(point.register.size)}
        self._written: dict[int, int] = {}
        self._readers = self._named_readers()

    def read(self, address: int, count: int) -> list[int]:
        with self._station.lock:
            return self._read(address, count)

    def write(self, address: int, words: Sequence[int]) -> None:
        points = [self._places[at][0] if at in self._places else None for at in range(address, address + len(words))]
        keys = {point.key if point and point.writable else "" for point in points}
        # The selector only chooses what is read next, so a read-only relay takes it too.
        if not self._writable and keys != {"target selector"}:
            raise Refusal(ILLEGAL_FUNCTION)
        if "" in keys:
            raise Refusal(ILLEGAL_ADDRESS)
        if keys == {"maker's command"} and words[0] > maps.CLOSE:
            raise Refusal(ILLEGAL_VALUE)
        if keys <= {"command", "maker's command"}:
            with self._station.lock:
                self._command(words[0])
        else:
            self._written.update(enumerate(words, address))

    def write_coil(self, address: int, on: bool) -> None:
        if not self._writable:
            raise Refusal(ILLEGAL_FUNCTION)
        if address not in self._coils:
            raise Refusal(ILLEGAL_ADDRESS)
        with self._station.lock:
            self._command(self._coils[address] if on else 0)

    def _read(self, address: int, count: int) -> list[int]:
        words: list[int] = []
        while len(words) < count:
            at = address + len(words)
            if at not in self._places and at not in self._spare:
                raise Refusal(ILLEGAL_ADDRESS)
            if at not in self._places or self._places[at][0].writable:
                words.append(self._written.get(at, 0))
            else:
                point, row, word = self._places[at]
                words += point.register.encode(self._value(point.key, row))[word:]
        return words[:count]

    def _command(self, code: int) -> None:
        if code == maps.RESET:
            self._relay.reset()
        elif code in (maps.OPEN, maps.CLOSE):
            if not self._station.operate(code == maps.CLOSE):
                raise Refusal(ILLEGAL_FUNCTION)
        elif code == maps.INJECT:
            self._inject()
        elif code:
            raise Refusal(ILLEGAL_VALUE)

    def _inject(self) -> None:
        frequency, phasors = self._setting(OWN["inject frequency"]), {}
        for row, name in enumerate(self._inputs):
            size, angle = self._setting(OWN["inject"], row), self._setting(OWN["inject angle"], row)
            if not (0 <= size <= _LARGEST_INJECTION and math.isfinite(angle) and 0 <= frequency <= _LARGEST_FREQUENCY):
                raise Refusal(ILLEGAL_VALUE)
            phasors[name] = cmath.rect(size, math.radians(angle))
        if not self._station.inject(phasors, frequency):
            raise Refusal(ILLEGAL_FUNCTION)

    def _setting(self, point: Point, row: int = 0) -> float:
        register = point.row(row)
        return register.number([self._written.get(register.address + word, 0) for word in range(register.size)])

    def _value(self, key: str, row: int) -> float | str:
        if key in self._readers:
            return self._readers[key](row)
        if key.startswith("state:"):
            return self._state(key.removeprefix("state:"))
        if key.startswith("event "):
            return self._event(row).get(key, 0)
        if key.endswith(".lag"):
            return -(-round(self._relay.metering().get(key.replace(".lag", ".angle"), 0), 1) % 360)
        return self._metered(key)

    def _named_readers(self) -> dict[str, Callable[[int], float | str]]:
        """From a row to its value, for each point that is not simply a quantity of the meter."""
        station, relay = self._station, self._relay
        return {
            "signature": lambda _: maps.SIGNATURE,
            "version": lambda _: 1,
            "model": lambda _: relay.program.settings.model,
            "input count": lambda _: len(self._inputs),
            "element count": lambda _: len(self._elements),
            "input name": lambda row: _name_at(self._inputs, row),
            "element name": lambda row: _name_at(self._elements, row),
            "magnitude": lambda row: self._metered(_name_at(self._inputs, row)),
            "angle": lambda row: self._metered(f"{_name_at(self._inputs, row)}.angle"),
            "state": lambda row: self._state(_name_at(self._elements, row)),
            "status": lambda _: self._status(),
            "time": lambda _: relay.time,
            "trip time": lambda _: math.nan if relay.trip_time is None else relay.trip_time,
            "lateness": lambda _: station.lateness.worst,
            "lost": lambda _: station.lost,
            "event count": lambda _: relay.event_count,
            "target count": lambda _: len(relay.targets),
            "target message": lambda _: self._target_message(),
            "disabled": lambda _: 0 if relay.has_signal else 2,
            "relay word 11": lambda _: 0x8001 if relay.closed[TRIP] else 0,
        }

    def _metered(self, quantity: str) -> float:
        return self._relay.metering().get(quantity, math.nan)

    def _status(self) -> int:
        station, relay = self._station, self._relay
        bits = (relay.closed[TRIP], relay.targets, station.breaker_closed, station.lateness.times_behind)
        return sum(bool(bit) << at for at, bit in enumerate((*bits, not relay.has_signal, station.lost)))

    def _state(self, element: str) -> int:
        relay, word = self._relay, 0
        states = {maps.PICKED_UP: relay.picked_up, maps.OPERATING: relay.operating, maps.TARGET: relay.targets}
        for bit, active in states.items():
            if element in active:
                word |= bit | maps.phase_bits(active[element])
        return word

    def _event(self, row: int) -> dict[str, float]:
        relay = self._relay
        age = (relay.event_count - 1 - row) % OWN["event number"].count
        if age >= len(relay.events):
            return {}
        entry = relay.events[-1 - age]
        return {
            "event number": relay.event_count - age,
            "event time": entry.time,
            "event element": self._elements.index(entry.element) + 1 if entry.element in self._elements else 0,
            "event code": maps.EVENT_CODES.index(entry.state) + 1 | maps.phase_bits(entry.phases),
        }

    def _target_message(self) -> str:
        targets, number = list(self._relay.targets.items()), int(self._setting(maps.UR["target selector"]))
        if not 1 <= number <= len(targets):
            return ""
        name, phases = targets[number - 1]
        element = self._relay.program.settings.relay.element(name)
        return f"{(element and element.label) or name} OP {phases}".strip()


def _name_at(names: Sequence[str], row: int) -> str:
    return names[row] if row < len(names) else ""
