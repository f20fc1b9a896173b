"""A test set's registers, scaling, word order and limits, read from a TOML file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hil.bench import BenchError, Limits
from hil.modbus.registers import NUMBER_TYPES, Register
from relaysim.base.errors import suggestion
from relaysim.engine.settings_file import read_document

REFERENCE = Path(__file__).with_name("reference_profile.toml")

READ_BACK = ("status", "outputs_on", "started", "states_begun", "change_count", "elapsed")
WRITTEN = ("command", "watchdog", "shot", "state_count", "start")
GROUPS = ("analog", "binary", "contacts")

STATE_FIELDS = ("duration", "frequency", "binary", "trigger_contact", "trigger_closed", "trigger_next")
_LAST_ADDRESS = 0xFFFF


@dataclass(frozen=True)
class Rows:
    address: int
    stride: int
    count: int
    fields: Mapping[str, Register]

    def at(self, row: int, field: str) -> Register:
        return shifted(self.fields[field], self.address + row * self.stride)


@dataclass(frozen=True)
class Buffer:
    most_samples: int
    window: int
    fields: Mapping[str, Register]

    def sample(self, index: int) -> Register:
        return shifted(self.fields["sample"], index * self.fields["sample"].size)


@dataclass(frozen=True)
class Profile:
    name: str
    watchdog: float
    timer_step: float
    limits: Limits
    wiring: Mapping[str, tuple[str, ...]]  # by group
    labels: Mapping[str, Register]  # the first of each group, or none
    codes: Mapping[str, int]
    control: Mapping[str, Register]
    states: Rows  # its fields include those that `phasor_fields` names
    orders: tuple[int, ...]  # 1, and the harmonics
    starts: Rows
    changes: Rows
    waveforms: Buffer | None

    def label(self, group: str, channel: int) -> Register:
        return shifted(self.labels[group], channel * self.labels[group].size)

    def registers(self) -> Iterator[tuple[str, Register, bool]]:
        """Each one, with its place in the file and whether the bench writes it."""
        yield from ((f"[control] {key}", each, key in WRITTEN) for key, each in self.control.items())
        for group in self.labels:
            yield from ((f"[labels] {group}", self.label(group, at), True) for at in range(len(self.wiring[group])))
        for name, rows in (("states", self.states), ("starts", self.starts), ("changes", self.changes)):
            for key in rows.fields:
                yield from ((f"[{name}] {key}", rows.at(row, key), name == "states") for row in range(rows.count))
        if buffer := self.waveforms:
            yield from ((f"[waveforms] {key}", each, True) for key, each in buffer.fields.items())
            yield from (("[waveforms] sample", buffer.sample(at), True) for at in range(1, buffer.window))


def shifted(register: Register, words: int) -> Register:
    return replace(register, address=register.address + words)


def phasor_fields(channel: int, order: int) -> tuple[str, str]:
    which = f"of channel {channel + 1}" + f", harmonic {order}" * (order > 1)
    return f"magnitude {which}", f"angle {which}"


class _Table:
    """Takes keys one by one, so that those left over are known to be mistakes."""

    def __init__(self, place: str, entries: Any, low_word_first: bool = False) -> None:
        if not isinstance(entries, dict):
            raise BenchError(f"{place} is missing, or is not a table. See {REFERENCE.name} for an example.")
        self.place, self.entries, self.low_word_first = place, entries, low_word_first
        self._known: list[str] = []
        self._parts: list[_Table] = []

    def take(self, key: str, default: Any = None) -> Any:
        self._known.append(key)
        if key not in self.entries and default is None:
            typed = suggestion(key, (each for each in self.entries if each not in self._known))
            raise BenchError(f"{self.place} needs {key}.{typed.replace('Did you mean', 'Is it misspelt as')}")
        return self.entries.get(key, default)

    def table(self, key: str) -> "_Table":
        place = f"{self.place} [{key}]" if self.place.endswith(":") else f"{self.place} {key}"
        self._parts.append(_Table(place, self.take(key), self.low_word_first))
        return self._parts[-1]

    def choice(self, key: str, choices: tuple[Any, ...]) -> Any:
        value = self.take(key, choices[0])
        if value not in choices:
            raise BenchError(f"{self.place} {key} must be one of {', '.join(str(each).lower() for each in choices)}.")
        return value

    def positive(self, key: str, default: float | None = None) -> float:
        value = self.take(key, default)
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise BenchError(f"{self.place} {key} must be a number above zero, without quotes or a unit.")
        return float(value)

    def whole(self, key: str, low: int = 0, high: int = _LAST_ADDRESS) -> int:
        value = self.take(key)
        if type(value) is not int or not low <= value <= high:
            raise BenchError(f"{self.place} {key} must be a whole number from {low} to {high}.")
        return value

    def names(self, key: str, most: int) -> tuple[str, ...]:
        names = self.take(key, [])
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names) or len(names) > most:
            raise BenchError(f'{self.place} {key} must list at most {most} names, with "" for a spare channel.')
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise BenchError(f'{self.place} {key} has "{twice[0]}" twice.')
        return tuple(names)

    def registers(self, *keys: str) -> dict[str, Register]:
        found = {}
        for key in keys:
            table = self.table(key)
            kind, scale = table.choice("type", NUMBER_TYPES), table.positive("scale", 1)
            found[key] = Register(table.whole("address"), kind, scale, self.low_word_first)
        return found

    def rows(self, fields: Mapping[str, Register]) -> Rows:
        return Rows(self.whole("address"), self.whole("stride", 1), self.whole("count", 1, 4096), fields)

    def finish(self) -> None:
        for key in self.entries:
            if key not in self._known:
                raise BenchError(f'{self.place} has an unknown key "{key}".{suggestion(key, self._known)}')
        for part in self._parts:
            part.finish()


def load_profile(path: Path = REFERENCE) -> Profile:
    top = _Table(f"{path.name}:", read_document(path))
    if top.take("format") != 1:
        raise BenchError(f"{path.name}: a profile starts with format = 1. This release reads no other.")
    top.low_word_first = top.choice("word_order", ("high-first", "low-first")) == "low-first"
    wires, codes, control = top.table("wiring"), top.table("codes"), top.table("control")
    wiring = {group: wires.names(group, 16 if group == "binary" else 64) for group in GROUPS}
    states, orders = _states(top.table("states"), len(wiring["analog"]))
    starts, changes, limits = top.table("starts"), top.table("changes"), top.table("limits")
    labels = _labels(top.table("labels")) if "labels" in top.entries else {}
    profile = Profile(
        name=str(top.take("name", path.stem)),
        watchdog=top.positive("watchdog"),
        timer_step=top.positive("timer_step"),
        limits=Limits(
            current=limits.positive("current"),
            voltage=limits.positive("voltage"),
            duration=limits.positive("duration"),
            states=states.count,
            harmonics=orders[1:],
            waveforms="waveforms" in top.entries,
            branching=limits.choice("branching", (False, True)),
            outputs=None if labels else tuple(filter(None, wiring["analog"] + wiring["binary"])),
            contacts=None if labels else tuple(filter(None, wiring["contacts"])),
        ),
        wiring=wiring,
        labels=labels,
        codes={key: codes.whole(key) for key in ("identity", "off", "running", "done", "watchdog")},
        control=control.registers("identity", *READ_BACK, *WRITTEN, *{"lateness"}.intersection(control.entries)),
        states=states,
        orders=orders,
        starts=starts.rows(starts.registers("time")),
        changes=changes.rows(changes.registers("time", "contact", "closed")),
        waveforms=_buffer(top.table("waveforms")) if "waveforms" in top.entries else None,
    )
    top.finish()
    _check(path.name, profile)
    return profile


def _states(table: _Table, channels: int) -> tuple[Rows, tuple[int, ...]]:
    distances = {1: 0}
    if "harmonics" in table.entries:
        harmonics = table.table("harmonics")
        distances |= {int(key): harmonics.whole(key) for key in harmonics.entries if key.isdecimal() and int(key) > 1}
    fields, first = table.registers(*STATE_FIELDS), table.registers("magnitude", "angle").values()
    stride = table.whole("channel_stride", 1)
    for order, distance in distances.items():
        for channel in range(channels):
            own = (shifted(register, distance + channel * stride) for register in first)
            fields.update(zip(phasor_fields(channel, order), own, strict=True))
    return table.rows(fields), tuple(distances)


def _labels(table: _Table) -> dict[str, Register]:
    characters = table.whole("characters", 2, 128) // 2 * 2
    return {group: Register(table.whole(group), "text", characters=characters) for group in GROUPS}


def _buffer(table: _Table) -> Buffer:
    fields = table.registers("rate", "length", "channel", "position", "sample")
    return Buffer(
        table.whole("most_samples", 1, 1 << 24), table.whole("window", 1, 123 // fields["sample"].size), fields
    )


def _check(name: str, profile: Profile) -> None:
    """A value that wraps, or lands in another's register, would be a wrong current or a wrong time."""
    owners: dict[int, str] = {}
    for place, register, _ in profile.registers():
        for address in range(register.address, register.address + register.size):
            if address in owners or address > _LAST_ADDRESS:
                clash = f"overlaps {owners[address]} at {address:#06x}" if address in owners else "runs past 0xffff"
                raise BenchError(f"{name}: {place} {clash}.")
            owners[address] = place
    longest = profile.limits.duration
    for place, register, value in (
        ("[control] watchdog", profile.control["watchdog"], profile.watchdog),
        ("[control] elapsed", profile.control["elapsed"], longest),
        ("[states] duration", profile.states.fields["duration"], longest),
        ("[starts] time", profile.starts.fields["time"], longest),
        ("[changes] time", profile.changes.fields["time"], longest),
    ):
        if not register.holds(value) or not register.number(register.encode(value)):
            raise BenchError(f"{name}: {place} cannot hold {value:g} s. Check its type and scale, or the limit.")
    if profile.starts.count < profile.states.count:
        raise BenchError(f"{name}: [starts] needs as many rows as [states].")
