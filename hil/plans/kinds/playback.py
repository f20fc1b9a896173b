"""A fault record, played into the relay."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hil.bench import Measurement, Shot, Trigger, Waveforms
from hil.plans.checks import Check, Procedure, shot_by_shot, time_check
from hil.plans.context import Context, as_table
from relaysim import Record, read_record
from relaysim.engine.program import Program
from relaysim.rig.feed import Feed

PLAYBACK_SAMPLES = 128  # a cycle


def at_playback_rate(program: Program) -> Program:
    """For asking what a relay is wired to. It cannot be run."""
    return replace(program, sampling=replace(program.sampling, samples_per_cycle=PLAYBACK_SAMPLES))


def record_waveforms(
    record: Record, program: Program, channels: Mapping[str, str]
) -> tuple[Waveforms, float, list[str]]:
    """The record behind a lead-in of its first cycles, the lead-in's seconds, and the warnings."""
    fast = at_playback_rate(program)
    feed = Feed(record, fast, channels)
    lead_in = feed.lead_in()
    columns = dict(zip(program.inputs, np.concatenate([lead_in, *feed.blocks()]).T, strict=True))
    binary = {name: columns.pop(name) > 0.5 for name in program.contacts}
    return Waveforms(fast.sampling.rate, columns, binary), len(lead_in) / fast.sampling.rate, feed.warnings


def playback(context: Context) -> Procedure:
    """The time counts from the record's first sample, as in a replay."""
    keys, terminals = context.keys, context.terminals
    record, contact, band = read_record(keys.file("record", context.folder)), context.contact(), context.expected_time()
    chosen: Mapping[str, object] = keys.read("channels", as_table, {})
    channels = {name: str(channel) for name, channel in chosen.items()}
    waveforms, lead_in, warnings = record_waveforms(record, terminals.program, channels)
    waveforms = replace(waveforms, until=Trigger(contact))
    shot = Shot(context.name, terminals.frequency, (), waveforms, (contact,), context.rest)

    def assess(measurement: Measurement) -> list[Check]:
        check = time_check(f"{contact} on {record.name}", measurement, contact, band, lead_in)
        return [replace(check, note=" ".join([check.note, *warnings]).strip())]

    return replace(shot_by_shot([(shot, assess)]), files=record.files)
