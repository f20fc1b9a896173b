"""A record as one relay takes it in: its analog inputs at the relay's rate, then its binary inputs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError, SettingsError
from relaysim.base.names import fold
from relaysim.base.units import Ratio
from relaysim.elements.currents import PHASE
from relaysim.elements.declaration import Function
from relaysim.elements.wiring import ct_of
from relaysim.engine.program import Program
from relaysim.records.alignment import End
from relaysim.records.channels.choices import CURRENTS, LINE_VOLTAGES, VOLTAGES, quantity_of_channel, quantity_of_input
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.contacts import contact_states, held_at
from relaysim.records.inputs import Intake
from relaysim.records.prepared import MatchedRecord, Preparable, PreparedRecord, prepare
from relaysim.records.record import Record
from relaysim.records.saved import saved_inputs
from relaysim.records.scaling import AS_RECORDED
from relaysim.rig.far_end import FarEnd

Samples = NDArray[np.float64]

_LEAD_IN_CYCLES = 20  # frequency tracking locks in six, and the voltage memory arms in five more
_BLOCK = 1 << 14
_FAR_ENDS = ("R", "R2")


class Feed:
    def __init__(
        self, record: Preparable, program: Program, channels: Mapping[str, str], remotes: Sequence[Preparable] = ()
    ) -> None:
        """`channels` holds choices that come before the settings' own, and `remotes` the far ends' own records."""
        prepared, settings, sampling = prepare(record), program.settings, program.sampling
        self.record = record = prepared.record
        chosen, contacts = _choices(record, program, channels)
        scales = {name: input_ratio(program, name) for name in program.converters}
        far = _far_ends(program, [prepare(each) for each in remotes])
        needed = {name: scale for name, scale in scales.items() if name[2:] not in far}
        own = {name: channel for name, channel in chosen.items() if name[2:] not in far}
        self.match, absent = _match_for(prepared, program, own, needed)
        self.recorded = prepared.match(own)  # without what was added, left out or delayed for this relay

        side = None if saved_inputs(record) else settings.record_side
        lead_in = _LEAD_IN_CYCLES * sampling.samples_per_cycle
        intake = Intake(tuple(needed.items()), sampling.frequency, sampling.rate, lead_in, side)
        self.source = self.match.sampled(intake, program.needed_by)
        self.channels = {name: self.match.inputs[name] for name in needed} | contacts
        self.notes = [*self.match.notes_for(needed), *self.source.notes]
        self.warnings = [*record.warnings, *self.source.warnings, *_match_warnings(self.match, needed, absent)]
        self.doubts = [*self.match.doubts_for(needed), *self.source.doubts]
        self._states = [contact_states(record, name, choice) for name, choice in contacts.items()]

        local, timing, side = End(self.match, self.source.fault), self.source, settings.record_side
        self.far_ends = [
            FarEnd(remote, suffix, scales, chosen, local, timing, frequency=sampling.frequency, side=side)
            for suffix, remote in far.items()
        ]
        order = list(needed)
        for end in self.far_ends:
            self._join(end, sampling.samples_per_cycle)
            order += end.names
        self._columns = [order.index(name) for name in scales]
        self.count = self.source.count - self.source.lead_in  # samples from time zero on

    def lead_in(self) -> Samples:
        """What is taken to have come before the record."""
        return self.read(-self.source.lead_in, 0)

    def blocks(self) -> Iterator[Samples]:
        return (self.read(start, min(start + _BLOCK, self.count)) for start in range(0, self.count, _BLOCK))

    def read(self, start: int, stop: int) -> Samples:
        """The samples between two indices, counted from time zero."""
        times = np.arange(start, stop) / self.source.rate
        contacts = (held_at(self.record, states, times) for states in self._states)
        analog = self.source.read(start, stop)
        if self.far_ends:
            analog = np.hstack([analog, *(end.read(start, stop) for end in self.far_ends)])[:, self._columns]
        return np.column_stack([analog, *contacts])

    def _join(self, end: FarEnd, cycle: int) -> None:
        """The replay stops with the shorter record."""
        self.channels |= end.channels
        self.notes += end.notes
        self.warnings += end.warnings
        self.doubts += end.doubts
        count = self.source.lead_in + end.count
        if count < self.source.count:
            gap = end.gap if count + cycle < self.source.count else self.source.gap
            self.source = replace(self.source, count=count, gap=gap)


def _choices(record: Record, program: Program, channels: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The channels that were chosen for analog inputs, and the channel of each binary input."""
    if chosen := saved_inputs(record):
        contacts = {name: name for name in program.contacts}
    else:
        chosen = dict(program.settings.channels)
        contacts = {name: program.settings.tables[name]["channel"] for name in program.contacts}
    for key, channel in channels.items():
        if contact := next((name for name in contacts if fold(name) == fold(key)), None):
            contacts[contact] = channel
        else:
            chosen[key.upper()] = channel
    return chosen, contacts


def _match_for(
    prepared: PreparedRecord, program: Program, chosen: Mapping[str, str], needed: Mapping[str, Ratio | None]
) -> tuple[MatchedRecord, list[str]]:
    """The match that this relay reads, and the phases that it takes as zero."""
    line_voltages = [name for name in LINE_VOLTAGES if name in needed]
    match = prepared.match(chosen, with_remote="IAR" in needed, line_voltages=line_voltages)
    if absent := _absent_phases(match, program):
        match = prepared.match({**chosen, **dict.fromkeys(absent, "none")})
    if _has_only_resistors(program):
        match = match.without(name for name in VOLTAGES if name not in needed)
    _check_differential_inputs(match, program, needed)
    return match, absent


def _match_warnings(match: ChannelMatch, needed: Iterable[str], absent: list[str]) -> Iterator[str]:
    if absent:
        yield (
            f"{match.record.name}: it holds one phase only, so {' and '.join(absent)} are taken as zero, as in a "
            "single-phase test. If they were not, the relay may have tripped sooner."
        )
    if match.delayed and any(name.startswith("V") for name in needed):
        yield (
            f'{match.record.name}: "{match.inputs["IA"]}" is delayed to match the remote currents and the voltages are '
            "not, so elements that use both are wrong. Replay those apart from the differential element."
        )


def input_ratio(program: Program, name: str) -> Ratio | None:
    """Of its CT or VT. None if the settings have no VT, and `AS_RECORDED` across a resistor."""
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
        if name.startswith("V") and reader and reader.function.is_a("high-impedance differential")
    ]


def _absent_phases(match: ChannelMatch, program: Program) -> list[str]:
    """The other two phases of a record that has only one, if the elements can do without them."""
    elements = (program.settings.relay.element(each.name) for each in program.outputs if each.family != "trip")
    if not all(element and _works_phase_by_phase(element.function) for element in elements):
        return []
    phases = [name for name in (*CURRENTS, *resistor_inputs(program)) if name in program.converters]
    absent = [name for name in phases if name not in match.sources]
    if len(program.converters) != 3 or len(absent) != 2:
        return []
    alike = [each for each in match.record.analog if quantity_of_channel(each) in (quantity_of_input(absent[0]), None)]
    return absent if len(phases) == 3 and len(alike) == 1 else []


def _works_phase_by_phase(function: Function) -> bool:
    """Whether no phase's result depends on another phase."""
    if function.family == "overcurrent":
        return function.role != "directional" and function.measures == PHASE
    return function.family == "high-impedance differential"


def _has_only_resistors(program: Program) -> bool:
    """Whether the relay has no VT inputs, so that voltages in its record say nothing of the system, read or not."""
    relay = program.settings.relay
    connection = relay.setting("system", "vt_connection")
    return bool(relay.find("high-impedance differential") and connection and connection.fixed)


def _far_ends(program: Program, remotes: Sequence[PreparedRecord]) -> dict[str, PreparedRecord]:
    """Each remote record under the suffix of its inputs."""
    read = [suffix for suffix in _FAR_ENDS if f"IA{suffix}" in program.converters]
    if len(remotes) > len(read):
        mend = ("Add [87L], or leave --remote out.", "For three ends, set terminals = 3 under [87L].", "")[len(read)]
        raise SettingsError(
            f"{program.settings.name}: the relay reads {('no far end', 'one far end', 'two far ends')[len(read)]}, so "
            f"it has no use for {remotes[len(read)].record.name}. {mend}".strip()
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
