"""A record as one relay takes it in: its analog inputs at the relay's rate, then its binary inputs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError, SettingsError
from relaysim.base.names import fold
from relaysim.base.units import Ratio
from relaysim.elements.differential.high_impedance import HIGH_IMPEDANCE_DIFFERENTIAL
from relaysim.elements.wiring import ct_of
from relaysim.engine.program import Program
from relaysim.records.alignment import End
from relaysim.records.channels.choices import CURRENTS, LINE_VOLTAGES, VOLTAGES, quantity_of_channel, quantity_of_input
from relaysim.records.channels.matching import ChannelMatch, match_channels
from relaysim.records.channels.units import unit_of
from relaysim.records.contacts import contact_states, held_at
from relaysim.records.inputs import relay_inputs
from relaysim.records.record import Record
from relaysim.records.saved import saved_inputs
from relaysim.records.scaling import AS_RECORDED
from relaysim.rig.far_end import FarEnd

Samples = NDArray[np.float64]

_LEAD_IN_CYCLES = 20  # frequency tracking locks in six, and the voltage memory arms in five more
_BLOCK = 1 << 14
_FAR_ENDS = ("R", "R2")
_PHASE_BY_PHASE = r"(5[01]P|87Z)\d?"  # elements in which no phase's result depends on another phase


class Feed:
    def __init__(
        self, record: Record, program: Program, channels: Mapping[str, str], remotes: Sequence[Record] = ()
    ) -> None:
        """`channels` holds choices that come before the settings' own, and `remotes` the far ends' own records."""
        settings, sampling = program.settings, program.sampling
        contacts = {name: settings.tables[name]["channel"] for name in program.contacts}
        chosen, side = dict(settings.channels), settings.record_side
        if saved := saved_inputs(record):
            chosen, side, contacts = saved, None, {name: name for name in contacts}
        for key, channel in channels.items():
            contact = next((name for name in contacts if fold(name) == fold(key)), None)
            (contacts if contact else chosen)[contact or key.upper()] = channel
        scales = {name: _scale(program, name) for name in program.converters}
        far = _far_ends(program, remotes)
        needed = {name: scale for name, scale in scales.items() if name[2:] not in far}
        own = {name: channel for name, channel in chosen.items() if name[2:] not in far}
        match = _with_line_voltages(match_channels(record, own, with_remote="IAR" in needed), program, own)
        if absent := _absent_phases(match, program):
            match = match_channels(match.record, own | dict.fromkeys(absent, "none"))
        if _has_only_resistors(program):
            match = match.without(name for name in VOLTAGES if name not in needed)
        _check_differential_inputs(match, program, needed)
        self.source = relay_inputs(
            match.record,
            match,
            needed=needed,
            frequency=sampling.frequency,
            rate=sampling.rate,
            lead_in=_LEAD_IN_CYCLES * sampling.samples_per_cycle,
            values=side,
            readers=program.needed_by,
        )
        self.record, self.match = record, match
        self.channels = {name: match.inputs[name] for name in needed} | contacts
        self.notes = [*match.notes_for(needed), *self.source.notes]
        self.warnings = [*record.warnings, *self.source.warnings]
        if absent:
            self.warnings.append(
                f"{record.name}: it holds one phase only, so {' and '.join(absent)} are taken as zero, as in a "
                "single-phase test. If they were not, the relay may have tripped sooner."
            )
        self._states = [contact_states(record, name, choice) for name, choice in contacts.items()]
        if match.delayed and any(name.startswith("V") for name in needed):
            self.warnings.append(
                f'{record.name}: "{match.inputs["IA"]}" is delayed to match the remote currents and the voltages are '
                "not, so elements that use both are wrong. Replay those apart from the differential element."
            )
        self._far_ends = [
            FarEnd(
                remote,
                suffix,
                {name: scale for name, scale in scales.items() if name[2:] == suffix},
                chosen,
                End(match, self.source.fault),
                self.source,
                frequency=sampling.frequency,
                side=settings.record_side,
                two_ended="IAR2" not in scales,
            )
            for suffix, remote in far.items()
        ]
        for end in self._far_ends:
            self._join(end, sampling.samples_per_cycle)
        order = [*needed, *(name for end in self._far_ends for name in end.names)]
        self._columns = [order.index(name) for name in scales]
        self.count = self.source.count - self.source.lead_in  # samples from time zero on

    def lead_in(self) -> Samples:
        """What is taken to have come before the record."""
        return self._read(-self.source.lead_in, 0)

    def blocks(self) -> Iterator[Samples]:
        return (self._read(start, min(start + _BLOCK, self.count)) for start in range(0, self.count, _BLOCK))

    def _read(self, start: int, stop: int) -> Samples:
        times = np.arange(start, stop) / self.source.rate
        contacts = (held_at(self.record, states, times) for states in self._states)
        analog = self.source.read(start, stop)
        if self._far_ends:
            analog = np.hstack([analog, *(end.read(start, stop) for end in self._far_ends)])[:, self._columns]
        return np.column_stack([analog, *contacts])

    def _join(self, end: FarEnd, cycle: int) -> None:
        """The replay stops with the shorter record."""
        self.channels |= end.channels
        self.notes += end.notes
        self.warnings += end.warnings
        count = self.source.lead_in + end.count
        if count < self.source.count:
            gap = end.gap if count + cycle < self.source.count else self.source.gap
            self.source = replace(self.source, count=count, gap=gap)


def _scale(program: Program, name: str) -> Ratio | None:
    ratings = program.settings.ratings
    if name in resistor_inputs(program):
        return AS_RECORDED
    return ratings["ct"].vt if name.startswith("V") else ratings[ct_of(name)].ct


def resistor_inputs(program: Program) -> list[str]:
    """The voltage inputs that lie across a high-impedance element's resistors."""
    readers = {name: program.settings.relay.element(reader) for name, reader in program.needed_by.items()}
    return [
        name
        for name, reader in readers.items()
        if name.startswith("V") and reader and reader.function is HIGH_IMPEDANCE_DIFFERENTIAL
    ]


def _absent_phases(match: ChannelMatch, program: Program) -> list[str]:
    """The other two phases of a record that has only one, if the elements can do without them."""
    if not all(re.fullmatch(_PHASE_BY_PHASE, outputs.name) for outputs in program.outputs if outputs.name != "trip"):
        return []
    phases = [name for name in (*CURRENTS, *resistor_inputs(program)) if name in program.converters]
    absent = [name for name in phases if name not in match.sources]
    if len(program.converters) != 3 or len(absent) != 2:
        return []
    alike = [each for each in match.record.analog if quantity_of_channel(each) in (quantity_of_input(absent[0]), None)]
    return absent if len(phases) == 3 and len(alike) == 1 else []


def _has_only_resistors(program: Program) -> bool:
    """Whether the relay has no VT inputs, so that voltages in its record say nothing of the system, read or not."""
    relay = program.settings.relay
    connection = relay.setting("system", "vt_connection")
    return bool(relay.element("87Z") and connection and connection.fixed)


def _far_ends(program: Program, remotes: Sequence[Record]) -> dict[str, Record]:
    """Each remote record under the suffix of its inputs."""
    read = [suffix for suffix in _FAR_ENDS if f"IA{suffix}" in program.converters]
    if len(remotes) > len(read):
        mend = ("Add [87L], or leave --remote out.", "For three ends, set terminals = 3 under [87L].", "")[len(read)]
        raise SettingsError(
            f"{program.settings.name}: the relay reads {('no far end', 'one far end', 'two far ends')[len(read)]}, so "
            f"it has no use for {remotes[len(read)].name}. {mend}".strip()
        )
    return dict(zip(read, remotes, strict=False))


def _check_differential_inputs(match: ChannelMatch, program: Program, needed: Mapping[str, Ratio | None]) -> None:
    """Where a whole set is absent, the mend is not just another channel."""
    for name in (name for name in ("IAR", "IAR2", "VA") if name in needed):
        three, reader = [name.replace("A", phase) for phase in "ABC"], program.needed_by.get(name)
        if any(each in match.sources for each in three):
            continue
        lacking = f"{match.record.name}: no channel for {', '.join(three)}"
        if name != "VA":
            raise RecordError(
                f"{lacking}: {reader} needs the currents of the line's {'remote' if name == 'IAR' else 'third'} end. "
                f"Give each far end's record with --remote RECORD, or its channels in this one with --map {name}=NAME."
            )
        if needed[name] is AS_RECORDED:
            raise RecordError(
                f"{lacking}: {reader} needs the voltages across its resistors. Choose them with --map VA=NAME, or set "
                f'input = "current" under [{reader}] if IA, IB and IC are the currents through them.'
            )


def _with_line_voltages(match: ChannelMatch, program: Program, chosen: Mapping[str, str]) -> ChannelMatch:
    """A relay on delta VTs can still replay a record that has only phase voltages."""
    record, derived = match.record, []
    for name in (name for name in LINE_VOLTAGES if name in program.converters and name not in match.inputs):
        first, second = match.channel(f"V{name[1]}"), match.channel(f"V{name[2]}")
        if first and second:
            scale = match.sign(f"V{name[2]}") * unit_of(second).factor / unit_of(first).factor
            values = first.values * match.sign(f"V{name[1]}") - second.values * scale
            derived.append((name, replace(first, name=f"{first.name} - {second.name}", values=values, phase=name[1:])))
    if not derived:
        return match
    extended = replace(record, analog=(*record.analog, *(channel for _, channel in derived)))
    choices = {**chosen, **{name: channel.name for name, channel in derived}}
    return match_channels(extended, choices, with_remote=match.delayed)
