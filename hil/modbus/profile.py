"""A test set's registers, scaling, word order and limits, read from a TOML file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hil.bench import BenchError, Limits
from hil.modbus.registers import NUMBER_TYPES, Register
from relaysim.base.errors import Place, QuantityError
from relaysim.base.tables import REQUIRED, Table, check_format
from relaysim.base.toml_text import read_toml
from relaysim.base.units import in_unit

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
    which = f"of channel {channel + 1}"
    if order > 1:
        which += f", harmonic {order}"
    return f"magnitude {which}", f"angle {which}"


def load_profile(path: Path = REFERENCE) -> Profile:
    file = Place(path.name, BenchError)
    top = Table(read_toml(path, BenchError, "kit profile", f"See {REFERENCE.name} for an example."), file)
    check_format(file, top.raw("format", None))
    low_first = top.choice("word_order", ("high-first", "low-first"), "high-first") == "low-first"
    wires, codes, control = top.table("wiring"), top.table("codes"), top.table("control")
    wiring = {group: _channel_names(wires, group) for group in GROUPS}
    states, orders = _states(top.table("states"), len(wiring["analog"]), low_first)
    starts, changes, limits = top.table("starts"), top.table("changes"), top.table("limits")
    labels = _labels(top.table("labels")) if top.has("labels") else {}
    control_keys = ["identity", *READ_BACK, *WRITTEN]
    if control.has("lateness"):
        control_keys.append("lateness")
    profile = Profile(
        name=str(top.raw("name", path.stem)),
        watchdog=_positive(top, "watchdog", "s"),
        timer_step=_positive(top, "timer_step", "s"),
        limits=Limits(
            current=_positive(limits, "current", "A"),
            voltage=_positive(limits, "voltage", "V"),
            duration=_positive(limits, "duration", "s"),
            states=states.count,
            harmonics=orders[1:],
            waveforms=top.has("waveforms"),
            branching=limits.switch("branching"),
            outputs=None if labels else tuple(filter(None, wiring["analog"] + wiring["binary"])),
            contacts=None if labels else tuple(filter(None, wiring["contacts"])),
        ),
        wiring=wiring,
        labels=labels,
        codes={key: codes.whole(key, 0, _LAST_ADDRESS) for key in ("identity", "off", "running", "done", "watchdog")},
        control=_registers(control, control_keys, low_first),
        states=states,
        orders=orders,
        starts=_rows(starts, _registers(starts, ("time",), low_first)),
        changes=_rows(changes, _registers(changes, ("time", "contact", "closed"), low_first)),
        waveforms=_buffer(top.table("waveforms"), low_first) if top.has("waveforms") else None,
    )
    top.finish()
    _check(file, profile)
    return profile


def _positive(table: Table, key: str, unit: str, default: float = REQUIRED) -> float:
    def read(written: Any) -> float:
        if (value := in_unit(written, unit)) <= 0:
            raise QuantityError("must be above zero", "out of range")
        return value

    return table.read(key, read, default)


def _channel_names(wiring: Table, group: str) -> tuple[str, ...]:
    names, most = wiring.raw(group, []), 16 if group == "binary" else 64
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names) or len(names) > most:
        raise wiring.error(f'{group} must list at most {most} names, with "" for a spare channel.')
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise wiring.error(f'{group} has "{twice[0]}" twice.')
    return tuple(names)


def _registers(table: Table, keys: Iterable[str], low_word_first: bool) -> dict[str, Register]:
    found = {}
    for key in keys:
        own = table.table(key)
        kind: Any = own.choice("type", NUMBER_TYPES, NUMBER_TYPES[0])
        scale = _positive(own, "scale", "", 1.0)
        found[key] = Register(own.whole("address", 0, _LAST_ADDRESS), kind, scale, low_word_first)
    return found


def _rows(table: Table, fields: Mapping[str, Register]) -> Rows:
    address, stride = table.whole("address", 0, _LAST_ADDRESS), table.whole("stride", 1, _LAST_ADDRESS)
    return Rows(address, stride, table.whole("count", 1, 4096), fields)


def _states(table: Table, channels: int, low_word_first: bool) -> tuple[Rows, tuple[int, ...]]:
    distances, harmonics = {1: 0}, table.table("harmonics", {})
    for key in harmonics.written:
        if key.isdecimal() and int(key) > 1:
            distances[int(key)] = harmonics.whole(key, 0, _LAST_ADDRESS)
    fields = _registers(table, STATE_FIELDS, low_word_first)
    first = _registers(table, ("magnitude", "angle"), low_word_first).values()
    stride = table.whole("channel_stride", 1, _LAST_ADDRESS)
    for order, distance in distances.items():
        for channel in range(channels):
            own = (shifted(register, distance + channel * stride) for register in first)
            fields.update(zip(phasor_fields(channel, order), own, strict=True))
    return _rows(table, fields), tuple(distances)


def _labels(table: Table) -> dict[str, Register]:
    characters = table.whole("characters", 2, 128) // 2 * 2
    return {group: Register(table.whole(group, 0, _LAST_ADDRESS), "text", characters=characters) for group in GROUPS}


def _buffer(table: Table, low_word_first: bool) -> Buffer:
    fields = _registers(table, ("rate", "length", "channel", "position", "sample"), low_word_first)
    return Buffer(
        table.whole("most_samples", 1, 1 << 24), table.whole("window", 1, 123 // fields["sample"].size), fields
    )


def _check(file: Place, profile: Profile) -> None:
    """A value that wraps, or lands in another's register, would be a wrong current or a wrong time."""
    owners: dict[int, str] = {}
    for place, register, _ in profile.registers():
        for address in range(register.address, register.address + register.size):
            if address in owners or address > _LAST_ADDRESS:
                clash = f"overlaps {owners[address]} at {address:#06x}" if address in owners else "runs past 0xffff"
                raise file.error(f"{place} {clash}.")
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
            raise file.error(f"{place} cannot hold {value:g} s. Check its type and scale, or the limit.")
    if profile.starts.count < profile.states.count:
        raise file.error("[starts] needs as many rows as [states].")
