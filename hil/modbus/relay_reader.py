"""Reads the relay under test: its meters, targets and events."""

import math

from hil.live.live_relay import Entry
from hil.live.metering import FIRST_INPUTS, turns
from hil.modbus import relay_maps as maps
from hil.modbus.adapter import Client, Refused
from hil.modbus.registers import Register
from hil.modbus.relay_maps import OWN, Point, RelayMap
from relaysim.base.errors import RelaysimError
from relaysim.engine.program import build_program
from relaysim.engine.settings import Settings


class RelayReader:
    """Uses our own map on a relay that bears its signature, and else the maker's. It writes nothing but a reset, and
    the choice of a target to read.
    """

    def __init__(self, client: Client, settings: Settings, chosen: RelayMap | None = None) -> None:
        self._client, self._settings, self._program = client, settings, build_program(settings)
        self.map = chosen or self._find_map()
        self.warnings: list[str] = []
        if self.map is OWN:
            self._inputs, self._elements = self._names("input"), self._names("element")
        else:
            self._meters = {name: self.map.point(f"{name}.rms") or self.map[name] for name in FIRST_INPUTS}
            self.warnings.append(
                f"The relay is read with the {self.map.name} map, which has not met a real relay and has assumed "
                "addresses. Compare a reading with its front panel."
            )
        self._events_seen = int(self._number(self.map["event count"]))

    def metering(self) -> dict[str, float]:
        """Secondary, by the ratios in the plan's settings, so a wrong ratio in the relay shows as a wrong reading."""
        if self.map is OWN:
            # With the angles between them, which makes it one request.
            rows = [OWN[key].row(row) for row in range(len(self._inputs)) for key in ("magnitude", "angle")]
            primary = dict(zip(self._inputs, self._client.numbers(rows)[::2], strict=True))
        else:
            values = self._client.numbers([point.register for point in self._meters.values()])
            primary = dict(zip(self._meters, values, strict=True))
        secondary = {name: value / turns(self._program, name) for name, value in primary.items()}
        return {name: value for name, value in secondary.items() if math.isfinite(value)}

    def targets(self) -> tuple[str, ...]:
        if self.map.point("target count"):
            return tuple(map(self._target, range(1, int(self._number(self.map["target count"])) + 1)))
        if self.map is OWN:
            states = {name: OWN["state"].row(row) for row, name in enumerate(self._elements)}
        else:
            states = {each.key[6:]: each.register for each in self.map.points if each.key.startswith("state:")}
        words = self._client.numbers(list(states.values()))
        return tuple(name for name, word in zip(states, words, strict=True) if int(word) & maps.TARGET)

    def new_events(self) -> tuple[str, ...]:
        """Those since the last call. The makers' event layouts are not known, so their maps give only a count."""
        seen, self._events_seen = self._events_seen, int(self._number(self.map["event count"]))
        count = self._events_seen
        if count <= seen:
            return ()
        if self.map is not OWN:
            return (f"{count - seen} new in the relay's own event recorder",)
        numbers = range(max(seen, count - OWN["event number"].count) + 1, count + 1)
        kept = tuple(filter(None, map(self._event, numbers)))
        if overwritten := count - seen - len(kept):
            return (f"{overwritten} earlier events were overwritten", *kept)
        return kept

    def reset(self) -> None:
        if command := self.map.point("command") or self.map.point("maker's command"):
            self._client.write(command.register.address, [maps.RESET])
        else:
            self._client.write_coil(next(coil.address for coil in self.map.coils if coil.command == maps.RESET))

    def _find_map(self) -> RelayMap:
        try:
            if self._text(OWN["signature"].register) == maps.SIGNATURE:
                return OWN
        except Refused:
            pass
        found = maps.makers_map(self._settings.model)
        if found is None or not found.point("IA"):
            raise RelaysimError(
                f"{self._client.address}: the addresses of the {self._settings.relay.name}'s meters and targets are "
                "not known, so it cannot be read. Leave relay= out of the bench's address."
            )
        return found

    def _names(self, kind: str) -> list[str]:
        point, count = OWN[f"{kind} name"], int(self._number(OWN[f"{kind} count"]))
        words = self._client.read(point.register.address, count * point.stride)
        return [point.register.text(words[at : at + point.stride]) for at in range(0, len(words), point.stride)]

    def _event(self, number: int) -> str:
        row = (number - 1) % OWN["event number"].count
        fields = [OWN[f"event {field}"].row(row) for field in ("number", "time", "element", "code")]
        found, time, element, code = self._client.numbers(fields)
        if found != number:
            return ""
        name, state = ["", *self._elements][int(element)], maps.EVENT_CODES[int(code) % maps.PHASE_A - 1]
        return str(Entry(time, name, state, maps.phases_in(int(code))))

    def _target(self, number: int) -> str:
        """The element's name, where the message begins with its label."""
        self._client.write(self.map["target selector"].register.address, [number])
        message = self._text(self.map["target message"].register)
        words = message.split()
        elements = (self._settings.relay.element(" ".join(words[:count])) for count in range(len(words), 0, -1))
        return next((element.name for element in elements if element), message)

    def _text(self, register: Register) -> str:
        return register.text(self._client.read(register.address, register.size))

    def _number(self, point: Point) -> float:
        return self._client.numbers([point.register])[0]
