"""The simulated kit as its Modbus clients see it, laid out by a profile."""

import cmath
import math
from collections.abc import Sequence
from itertools import count as counting

import numpy as np

from hil.live.simulated_kit import Outcome, SimulatedKit
from hil.modbus.profile import STATE_FIELDS, Profile, phasor_fields
from hil.modbus.registers import Register
from hil.modbus.requests import BUSY, ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, Refusal
from relaysim.rig.shot import Shot, State, Trigger, Waveforms
from relaysim.rig.shot_player import Samples

_HIGHEST_FREQUENCY = 1000.0
_ROUNDING = 1 + 1e-6  # a value at the limit may come out of an f32 just above it


class KitDevice:
    def __init__(self, kit: SimulatedKit, profile: Profile) -> None:
        self._kit, self._profile, self._control = kit, profile, profile.control
        self._words = [0] * 0x10000
        self._writable: dict[int, bool] = {}
        for _, register, written in profile.registers():
            self._writable |= dict.fromkeys(_span(register), written)
        self._while_running = {at for key in ("command", "watchdog") for at in _span(self._control[key])}
        taken = [profile.codes[key] for key in ("running", "done", "watchdog")]
        spare = (code for code in counting() if code not in taken)
        self._codes = {
            each: profile.codes[each.value] if each.value in profile.codes else next(spare) for each in Outcome
        }
        self._samples: dict[int, Samples] = {}  # by channel
        self._shown = (0, 0)  # rows of starts and of changes that are in the registers
        self._contacts = profile.wiring["contacts"]
        self._put(self._control["identity"], profile.codes["identity"])
        for group in profile.labels:
            for channel, name in enumerate(profile.wiring[group]):
                self._put(profile.label(group, channel), name)

    def read(self, address: int, count: int) -> list[int]:
        if any(at not in self._writable for at in range(address, address + count)):
            raise Refusal(ILLEGAL_ADDRESS)
        with self._kit.lock:
            self._refresh()
        return self._words[address : address + count]

    def write(self, address: int, words: Sequence[int]) -> None:
        span = range(address, address + len(words))
        if not all(self._writable.get(at) for at in span):
            raise Refusal(ILLEGAL_ADDRESS)
        if self._kit.outcome is Outcome.RUNNING and not self._while_running.issuperset(span):
            raise Refusal(BUSY)
        before, self._words[address : span.stop] = self._words[address : span.stop], words
        try:
            self._store_samples(span)
            self._obey({key for key, register in self._control.items() if register.address in span})
        except Refusal:
            self._words[address : span.stop] = before
            raise

    def write_coil(self, address: int, on: bool) -> None:
        raise Refusal(ILLEGAL_FUNCTION)

    def _obey(self, written: set[str]) -> None:
        control, kit = self._control, self._kit
        if "command" in written:
            _require(self._get(control["command"]) == self._profile.codes["off"])
            kit.stop()
            self._put(control["shot"], 0)
        if "watchdog" in written:
            kit.feed_watchdog(self._get(control["watchdog"]))
        if "start" in written:
            number = self._get(control["start"])
            _require(number != 0 and number == self._get(control["shot"]) and kit.watchdog_runs)
            kit.start(self._shot())
            self._put(control["started"], number)
            self._put(control["shot"], 0)
            self._shown = (0, 0)

    def _store_samples(self, span: range) -> None:
        buffer = self._profile.waveforms
        if buffer is None:
            return
        length = self._get(buffer.fields["length"])
        _require(0 <= length <= buffer.most_samples)
        if any(at in span for at in _span(buffer.fields["length"])):
            self._samples = {}
        if buffer.fields["sample"].address in span:
            window = [buffer.sample(at) for at in range(buffer.window)]
            values = [self._get(register) for register in window if register.address in span]
            channel, position = self._get(buffer.fields["channel"]), self._get(buffer.fields["position"])
            wiring = self._profile.wiring
            _require(1 <= channel <= len(wiring["analog"] + wiring["binary"]) and 0 <= position <= length - len(values))
            if int(channel) not in self._samples:
                self._samples[int(channel)] = np.zeros(int(length))
            self._samples[int(channel)][int(position) : int(position) + len(values)] = values

    def _shot(self) -> Shot:
        """What the registers hold, if it is within the kit's limits."""
        profile, limits, wiring = self._profile, self._profile.limits, dict(self._profile.wiring)
        for group in profile.labels:
            labels = [profile.label(group, channel) for channel in range(len(wiring[group]))]
            wiring[group] = tuple(each.text(self._words[each.address : each.address + each.size]) for each in labels)
        count = self._get(self._control["state_count"])
        _require(1 <= count <= profile.states.count)
        states = tuple(self._state(row, wiring) for row in range(int(count)))
        self._contacts, frequency = wiring["contacts"], self._kit.relay.program.sampling.frequency
        contacts = tuple(dict.fromkeys(filter(None, self._contacts)))
        shot = Shot("", frequency, states, None, contacts)
        if profile.waveforms and (length := int(self._get(profile.waveforms.fields["length"]))):
            rate, analog = self._get(profile.waveforms.fields["rate"]), len(wiring["analog"])
            _require(0 < rate < math.inf and length > 1)
            names = dict(enumerate(wiring["analog"] + wiring["binary"], 1))
            waves = {names[at]: wave for at, wave in self._samples.items() if at <= analog} or {"": np.zeros(length)}
            binary = {names[at]: wave > 0.5 for at, wave in self._samples.items() if at > analog}
            shot = Shot("", frequency, (), Waveforms(rate, waves, binary, states[0].until), contacts)
        _require(0 < shot.duration <= limits.duration * _ROUNDING)
        for name, level in shot.levels().items():
            _require(level <= (limits.voltage if name.startswith("V") else limits.current) * _ROUNDING)
        return shot

    def _state(self, row: int, wiring: dict[str, tuple[str, ...]]) -> State:
        rows = self._profile.states
        fields = {key: self._get(rows.at(row, key)) for key in STATE_FIELDS}
        _require(all(map(math.isfinite, fields.values())) and fields["duration"] >= 0)
        _require(0 < fields["frequency"] <= _HIGHEST_FREQUENCY)
        phasors: dict[str, dict[int, complex]] = {}
        for channel, name in enumerate(wiring["analog"]):
            if not name:
                continue
            for order in self._profile.orders:
                size, angle = (self._get(rows.at(row, key)) for key in phasor_fields(channel, order))
                _require(math.isfinite(size + angle))
                if size:
                    phasors.setdefault(name, {})[order] = cmath.rect(size, math.radians(angle))
        trigger = None
        if contact := int(fields["trigger_contact"]):
            _require(0 < contact <= len(wiring["contacts"]) and bool(wiring["contacts"][contact - 1]))
            name, closed = wiring["contacts"][contact - 1], bool(fields["trigger_closed"])
            trigger = Trigger(name, closed, "next" if fields["trigger_next"] else "stop")
        fundamentals = {name: orders.pop(1, 0) for name, orders in phasors.items()}
        binary = {name: bool(int(fields["binary"]) >> at & 1) for at, name in enumerate(wiring["binary"]) if name}
        return State(fields["duration"], fundamentals, phasors, fields["frequency"], binary, trigger)

    def _refresh(self) -> None:
        kit, profile = self._kit, self._profile
        values = {
            "status": self._codes[kit.outcome],
            "outputs_on": kit.outcome is Outcome.RUNNING,
            "states_begun": len(kit.starts),
            "change_count": len(kit.changes),
            "elapsed": self._timed(kit.elapsed),
            "lateness": kit.lateness.recent,
        }
        for key in values.keys() & self._control.keys():
            self._put(self._control[key], values[key])
        for row in range(self._shown[0], len(kit.starts)):
            self._put(profile.starts.at(row, "time"), self._timed(kit.starts[row]))
        for row in range(self._shown[1], min(len(kit.changes), profile.changes.count)):
            change = kit.changes[row]
            self._put(profile.changes.at(row, "time"), self._timed(change.time))
            self._put(profile.changes.at(row, "contact"), self._contacts.index(change.contact) + 1)
            self._put(profile.changes.at(row, "closed"), change.closed)
        self._shown = len(kit.starts), len(kit.changes)

    def _timed(self, seconds: float) -> float:
        return round(seconds / self._profile.timer_step) * self._profile.timer_step

    def _get(self, register: Register) -> float:
        return register.number(self._words[register.address : register.address + register.size])

    def _put(self, register: Register, value: float | str) -> None:
        self._words[register.address : register.address + register.size] = register.encode(value)


def _span(register: Register) -> range:
    return range(register.address, register.address + register.size)


def _require(condition: bool) -> None:
    if not condition:
        raise Refusal(ILLEGAL_VALUE)
