"""A fault record, played into the relay."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from hil.bench import Measurement
from hil.plans.checks import Check, Procedure, shot_by_shot, time_check
from hil.plans.context import Context, as_table
from relaysim import read_record
from relaysim.engine.program import Program
from relaysim.rig.feed import Feed
from relaysim.rig.shot import Shot, Trigger, Waveforms
from relaysim.rig.shot_player import Samples

PLAYBACK_SAMPLES = 128  # a cycle


def at_playback_rate(program: Program) -> Program:
    """For asking what a relay is wired to. It cannot be run."""
    return replace(program, sampling=replace(program.sampling, samples_per_cycle=PLAYBACK_SAMPLES))


def as_waveforms(program: Program, lead_in: Samples, blocks: Iterable[Samples], until: Trigger | None) -> Waveforms:
    """What a relay was fed, as a test set's outputs."""
    columns = dict(zip(program.inputs, np.concatenate([lead_in, *blocks]).T, strict=True))
    binary = {name: columns.pop(name) > 0.5 for name in program.contacts}
    return Waveforms(program.sampling.rate, columns, binary, until)


def playback(context: Context) -> Procedure:
    """The time counts from the record's first sample, as in a replay, which also leads in with its first cycles."""
    keys, terminals = context.keys, context.terminals
    record, contact, band = read_record(keys.file("record", context.folder)), context.contact(), context.expected_time()
    chosen: Mapping[str, object] = keys.read("channels", as_table, {})
    fast = at_playback_rate(terminals.program)
    feed = Feed(record, fast, {name: str(channel) for name, channel in chosen.items()})
    lead_in = feed.lead_in()
    waveforms = as_waveforms(fast, lead_in, feed.blocks(), Trigger(contact))
    shot = Shot(context.name, terminals.frequency, (), waveforms, (contact,), context.rest)

    def assess(measurement: Measurement) -> list[Check]:
        check = time_check(f"{contact} on {record.name}", measurement, contact, band, len(lead_in) / waveforms.rate)
        return [replace(check, note=" ".join([check.note, *feed.warnings]).strip())]

    return replace(shot_by_shot([(shot, assess)]), files=record.files)
