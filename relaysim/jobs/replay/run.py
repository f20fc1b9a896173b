"""The main job: a record through a relay."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.base.size_limits import MOST_PASSES_KEPT
from relaysim.engine.assumptions import assumptions_of
from relaysim.engine.bank import Bank
from relaysim.engine.loading import load_settings
from relaysim.engine.program import build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.replay import cautions
from relaysim.jobs.replay.result import ReplayResult
from relaysim.records.reading import read_record
from relaysim.records.record import Record
from relaysim.records.saved import saved_changes
from relaysim.rig.feed import Feed

if TYPE_CHECKING:
    from comtrade import Comtrade

RecordSource: TypeAlias = "Record | Comtrade | str | os.PathLike[str]"


def replay(
    record: RecordSource,
    settings: Settings | str | os.PathLike[str] | Mapping[str, Any],
    *,
    channels: Mapping[str, str] | None = None,
    remote: "RecordSource | Sequence[RecordSource]" = (),
    ct: Mapping[str, Any] | None = None,
    signals: bool = True,
    progress: Callable[[float], None] | None = None,
) -> ReplayResult:
    """Whether, when and on which element a relay with these settings trips on this record.

    `channels` chooses the channel for an input, {"IA": "IAW"}, over the settings' own choices. Without `signals`,
    neither inner signals nor samples are kept, and the relay's memory does not grow with the record. `progress` is
    called with the fraction done. `remote` is the record of a line's far end, or those of both far ends; the
    result's notes say how their clocks were aligned. `ct` first passes the phase currents through a CT with these
    keys of a study's [[ct]]: {"accuracy": "C400", "burden": 4, "remanence": 0.6}.
    """
    record = record if isinstance(record, Record) else read_record(record)
    settings = settings if isinstance(settings, Settings) else load_settings(settings)
    table, channel = settings.tables.get("87L"), saved_changes(record)
    own = {
        f"87L.{key}": value
        for key, value in channel.items()
        if table and (key == "channel_loss" or (key in table.entries and not table.given(key)))
    }
    settings = load_settings(settings, own) if own else settings
    program = build_program(settings)
    far_ends = remote if isinstance(remote, Sequence) and not isinstance(remote, str) else [remote]
    remotes = [each if isinstance(each, Record) else read_record(each) for each in far_ends]
    feed = Feed(record, program, channels or {}, remotes)
    if ct:
        from relaysim.jobs.replay.added_ct import behind_ct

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
    return ReplayResult(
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
