"""A shot as the writes that load it into a kit."""

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from hil.bench import BenchError
from hil.modbus.profile import GROUPS, Buffer, Profile, phasor_fields
from hil.modbus.registers import Register
from hil.modbus.requests import MOST_WRITTEN
from relaysim.rig.shot import Shot, State, Waveforms

Wiring = Mapping[str, Sequence[str]]  # the name on each channel, by group
Write = tuple[int, list[int]]

_RESOLUTION = 0.005  # the largest share of a value that rounding to a count may take


def wiring_for(profile: Profile, shot: Shot) -> Wiring:
    waveforms = shot.waveforms
    states = shot.sequence
    used = {
        "analog": list(shot.levels()),
        "binary": list(waveforms.binary) if waveforms else [name for state in states for name in state.binary],
        "contacts": [*shot.contacts, *(state.until.contact for state in states if state.until)],
    }
    wiring = {}
    for group in GROUPS:
        names, channels = list(dict.fromkeys(used[group])), profile.wiring[group]
        if not profile.labels:
            unwired = [name for name in names if name not in channels]
        else:
            longest = profile.labels[group].characters
            unwired = [name for at, name in enumerate(names) if at >= len(channels) or len(name) > longest]
            unwired += [name for name in names if not name.isascii()]
        if unwired:
            raise BenchError(f"{shot.name}: {profile.name} has no channel for {', '.join(unwired)} ({group}).")
        wiring[group] = [*names, *[""] * (len(channels) - len(names))] if profile.labels else list(channels)
    return wiring


def writes_for(profile: Profile, shot: Shot, wiring: Wiring) -> list[Write]:
    """Every wired channel is written, used or not, so that nothing is left over from the shot before."""
    if excess := next(_beyond_limits(profile, shot), None):
        raise BenchError(f"{shot.name}: {profile.name} cannot play {excess}. Nothing was switched on.")
    states = shot.sequence
    values: list[tuple[Register, float | str]] = [(profile.control["state_count"], len(states))]
    values += [(profile.label(group, at), name) for group in profile.labels for at, name in enumerate(wiring[group])]
    for row, state in enumerate(states):
        fields = _state_fields(profile, state, wiring, state.frequency or shot.frequency)
        values += [(profile.states.at(row, key), value) for key, value in fields.items()]
    values.sort(key=lambda each: each[0].address)
    if profile.waveforms:
        values += _waveform_values(profile.waveforms, shot, shot.waveforms, wiring)
    return _joined(shot, values)


def _beyond_limits(profile: Profile, shot: Shot) -> Iterator[str]:
    """The runner has checked the whole plan. This guards those who call the bench themselves."""
    limits = profile.limits
    for name, level in shot.levels().items():
        if not level <= (limits.voltage if name.startswith("V") else limits.current):
            yield f"{level:.4g} on {name}"
    if not 0 < shot.duration <= limits.duration:
        yield f"{shot.duration:g} s"
    if len(shot.states) > profile.states.count:
        yield f"{len(shot.states)} states"
    if shot.waveforms and not limits.waveforms:
        yield "waveforms"
    for state in shot.states:
        orders = {order for each in state.harmonics.values() for order in each}
        yield from (f"harmonic {order}" for order in orders if order not in profile.orders[1:])
        if state.until and state.until.then == "next" and not limits.branching:
            yield "a branch"


def _state_fields(profile: Profile, state: State, wiring: Wiring, frequency: float) -> dict[str, float]:
    timer, trigger = profile.states.fields["duration"], state.until
    # Rounded down, so that a state which ends on a sample does not take that sample too.
    duration = math.floor(state.duration / timer.scale + 1e-6) * timer.scale if timer.is_integer else state.duration
    fields = {
        "duration": duration,
        "frequency": frequency,
        "binary": sum(state.binary.get(name, False) << at for at, name in enumerate(wiring["binary"])),
        "trigger_contact": wiring["contacts"].index(trigger.contact) + 1 if trigger else 0,
        "trigger_closed": bool(trigger and trigger.closed),
        "trigger_next": bool(trigger and trigger.then == "next"),
    }
    for channel, name in enumerate(wiring["analog"]):
        if profile.labels and not name:
            continue
        for order in profile.orders:
            phasor = state.phasors.get(name, 0) if order == 1 else state.harmonics.get(name, {}).get(order, 0)
            size, angle = phasor_fields(channel, order)
            degrees = math.degrees(cmath.phase(phasor))
            fields[size] = abs(phasor)
            fields[angle] = degrees % 360 if profile.states.fields[angle].type[0] == "u" else degrees
    return fields


def rounding_warnings(profile: Profile, shot: Shot) -> Iterator[str]:
    register = profile.states.fields.get(phasor_fields(0, 1)[0])
    if register is None or shot.waveforms:
        return
    for name, level in shot.levels().items():
        if abs((played := register.number(register.encode(level))) - level) > _RESOLUTION * level:
            yield f"{profile.name} has too coarse a scale for {level:.4g} on {name}, and played {played:.4g}."


def _waveform_values(
    buffer: Buffer, shot: Shot, waveforms: Waveforms | None, wiring: Wiring
) -> Iterator[tuple[Register, float]]:
    fields = buffer.fields
    if waveforms is None:
        yield fields["length"], 0
        return
    length = round(waveforms.duration * waveforms.rate)
    if length > buffer.most_samples:
        raise BenchError(f"{shot.name}: the kit holds {buffer.most_samples} samples, and this has {length}.")
    yield from ((fields["rate"], waveforms.rate), (fields["length"], length))
    window = [buffer.sample(at) for at in range(buffer.window)]
    waves = [*map(waveforms.analog.get, wiring["analog"]), *map(waveforms.binary.get, wiring["binary"])]
    for channel, wave in enumerate(waves, 1):
        for position in range(0, length, buffer.window):
            if wave is not None and (piece := wave[position : position + buffer.window]).any():
                yield from ((fields["channel"], channel), (fields["position"], position))
                yield from zip(window, piece.tolist(), strict=False)


def _joined(shot: Shot, values: Iterable[tuple[Register, float | str]]) -> list[Write]:
    """Neighbours share a request, and no value is split between two."""
    writes: list[Write] = []
    for register, value in values:
        if not isinstance(value, str) and not register.holds(value):
            raise BenchError(
                f"{shot.name}: {value:g} does not fit the {register.type} at {register.address:#06x}, whose scale is "
                f"{register.scale:g}. Nothing was switched on."
            )
        address, words = writes[-1] if writes else (-1, [])
        if address + len(words) == register.address and len(words) + register.size <= MOST_WRITTEN:
            words += register.encode(value)
        else:
            writes.append((register.address, register.encode(value)))
    return writes
