"""Plays a record through a relay."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.base.size_limits import MOST_PASSES_KEPT
from relaysim.engine.assumptions import assumptions_of
from relaysim.engine.bank import Bank
from relaysim.engine.loading import load_settings
from relaysim.engine.program import build_program
from relaysim.engine.settings import Settings
from relaysim.records.record import Record
from relaysim.records.saved import saved_changes
from relaysim.rig.feed import Feed
from relaysim.rig.playback import cautions
from relaysim.rig.playback.result import RecordRun


def run_record(
    record: Record,
    settings: Settings,
    *,
    channels: Mapping[str, str] | None = None,
    remotes: Sequence[Record] = (),
    ct: Mapping[str, Any] | None = None,
    signals: bool = True,
    progress: Callable[[float], None] | None = None,
) -> RecordRun:
    """What `relaysim.replay` does, with its arguments, short of explaining and analysing."""
    table, channel = settings.tables.get("87L"), saved_changes(record)
    own = {
        f"87L.{key}": value
        for key, value in channel.items()
        if table and (key == "channel_loss" or (key in table.entries and not table.given(key)))
    }
    settings = load_settings(settings, own) if own else settings
    program = build_program(settings)
    feed = Feed(record, program, channels or {}, remotes)
    if ct:
        from relaysim.rig.playback.added_ct import behind_ct

        record, note = behind_ct(feed, settings, ct)
        feed = Feed(record, program, channels or {}, remotes)
        feed.notes.append(note)
    lead_in, found, kept = feed.lead_in(), [], []
    if not settings.tables["system"].given("rotation") and cautions.turns_backwards(program, lead_in, "V"):
        settings = load_settings(settings, {"rotation": "ACB"})
        program = build_program(settings)
        found.append('its voltages turn ACB and the settings name no rotation, so rotation = "ACB" was taken.')

    if feed.source.prefiltered:
        program = build_program(settings, prefiltered=True)
        found += cautions.about_filtered(program)

    if signals and feed.count > (most := MOST_PASSES_KEPT * program.sampling.samples_per_pass):
        raise RecordError(
            f"{record.name}: lasts {record.duration:.0f} s, and this relay's signals are kept for at most "
            f"{most / program.sampling.rate:.0f} s. Replay it without --report, --save and --show (signals=False)."
        )
    bank = Bank([program], list(program.signals) if signals else [])
    bank.settle(lead_in)
    found += cautions.about_balance(bank, feed.source)
    for block in feed.blocks():
        bank.feed(block)
        if signals:
            kept.append(block)
        if progress:
            progress(bank.position / feed.count)

    history, source = bank.history(), feed.source
    samples = dict(zip(program.inputs, np.concatenate(kept).T, strict=True)) if kept else {}
    found += [*cautions.about_start(program, source, lead_in, history), *cautions.about_end(record, bank, source)]
    found += cautions.about_defaults(program, feed, history)
    return RecordRun(
        record=record,
        settings=settings,
        trip_time=history.trip_time,
        tripped_by=history.tripped_by,
        trip_phases=history.trip_phases,
        events=history.events,
        fault=source.fault,
        replayed_until=record.duration if source.stopped_at is None else source.stopped_at,
        complete=source.gap is None,
        inputs=feed.channels,
        notes=[*feed.notes, *(f"{key} = {value}, as in the study that made the record." for key, value in own.items())],
        warnings=[*settings.warnings, *feed.warnings, *(f"{record.name}: {text}" for text in found)],
        assumptions=assumptions_of(program),
        prefiltered=feed.source.prefiltered,
        signals=bank.recorder.signals(),
        samples={"time": np.arange(bank.position) / source.rate, **samples} if signals else {},
        program=program,
        feed=feed,
        remotes=tuple(remotes),
        ct=dict(ct or {}),
        channels={**settings.channels, **(channels or {})},
    )
