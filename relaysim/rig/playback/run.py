"""Plays a record through a relay."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RecordError
from relaysim.base.size_limits import MOST_PASSES_KEPT
from relaysim.engine.assumptions import assumptions_of
from relaysim.engine.loading import load_settings
from relaysim.engine.program import Program, build_program
from relaysim.engine.runner import ScanRunner
from relaysim.engine.settings import Settings
from relaysim.records.fault.sequence import fault_at_trip
from relaysim.records.prepared import Preparable, PreparedRecord, prepare
from relaysim.records.record import Record
from relaysim.records.saved import saved_changes
from relaysim.rig.feed import Feed, Samples
from relaysim.rig.playback import cautions
from relaysim.rig.playback.checks.balance import about_balance
from relaysim.rig.playback.checks.footing import about_polarising, about_saturation_guard
from relaysim.rig.playback.checks.ground import about_ground
from relaysim.rig.playback.checks.line_settings import about_line
from relaysim.rig.playback.checks.phases import about_phases
from relaysim.rig.playback.checks.readings import Readings
from relaysim.rig.playback.mends import with_mends_tried
from relaysim.rig.playback.result import RecordRun
from relaysim.rig.playback.trip_fault import operate_time


def run_record(
    record: Preparable,
    settings: Settings,
    *,
    channels: Mapping[str, str] | None = None,
    remotes: Sequence[Preparable] = (),
    ct: Mapping[str, Any] | None = None,
    signals: bool = True,
    progress: Callable[[float], None] | None = None,
) -> RecordRun:
    """What `relaysim.replay` does, with its arguments, short of explaining and analysing."""
    prepared, far_ends, chosen = prepare(record), [prepare(each) for each in remotes], channels or {}

    def mended(doubt: Doubt) -> RecordRun:
        changed = load_settings(settings, doubt.changes) if doubt.changes else settings
        return _run(prepared, changed, {**chosen, **doubt.channels}, far_ends, ct)

    return with_mends_tried(_run(prepared, settings, chosen, far_ends, ct, signals, progress), mended)


def _run(
    prepared: PreparedRecord,
    settings: Settings,
    channels: Mapping[str, str],
    far_ends: Sequence[PreparedRecord],
    ct: Mapping[str, Any] | None,
    signals: bool = False,
    progress: Callable[[float], None] | None = None,
) -> RecordRun:
    settings, notes = _with_study_channel(settings, prepared.record)
    program = build_program(settings)
    feed = Feed(prepared, program, channels, far_ends)
    if ct:
        from relaysim.rig.playback.added_ct import behind_ct  # it loads the network's code

        record, note = behind_ct(feed, settings, ct)
        feed = Feed(record, program, channels, far_ends)
        feed.notes.append(note)
    record, source, lead_in = feed.record, feed.source, feed.lead_in()
    readings = Readings(feed)
    miswired = about_phases(readings, program)  # by the rotation as it is set, before it is fitted to the record
    program, fitted = _fitted_to_record(program, lead_in, source.prefiltered)
    if signals:
        _check_length(feed, program)

    runner = ScanRunner([program], list(program.signals) if signals else [])
    runner.settle(lead_in)
    found: list[Doubt | str] = [*miswired, *fitted]
    if not miswired:  # which would be the cause of these too
        found += cautions.about_system(program, source, lead_in)
        spills = [] if source.starts_in_fault else list(about_balance(runner, feed, readings))
        if spills and not readings.starts_in_inrush():
            found += spills
    found += cautions.about_taps(program)
    samples = _play(runner, feed, signals, progress)
    history, settings = runner.history(), program.settings
    found += cautions.about_start(program, source, history)
    found += cautions.about_end(record, runner, source)
    found += cautions.about_defaults(program, feed, history)
    found += about_ground(readings, settings, history)
    found += about_line(program)
    found += about_polarising(program, feed, history, cautions.opening_sequence(program, lead_in, "V")[0])
    found += about_saturation_guard(program, feed, history)
    doubts = [replace(each, text=f"{record.name}: {each.text}") for each in found if isinstance(each, Doubt)]
    warnings = [f"{record.name}: {each}" for each in found if isinstance(each, str)]
    return RecordRun(
        record=record,
        settings=settings,
        trip_time=history.trip_time,
        tripped_by=history.tripped_by,
        trip_phases=history.trip_phases,
        events=history.events,
        fault=fault_at_trip(source.faults, operate_time(history.trip_time, program)),
        faults=list(source.faults),
        replayed_until=record.duration if source.stopped_at is None else source.stopped_at,
        complete=source.gap is None,
        inputs=feed.channels,
        notes=[*feed.notes, *notes],
        warnings=[*settings.warnings, *feed.warnings, *warnings],
        doubts=[*feed.doubts, *doubts],
        assumptions=assumptions_of(program),
        prefiltered=source.prefiltered,
        signals=runner.recorder.signals(),
        samples=samples,
        program=program,
        feed=feed,
        remotes=tuple(each.record for each in far_ends),
        ct=dict(ct or {}),
        channels={**settings.channels, **channels},
    )


def _with_study_channel(settings: Settings, record: Record) -> tuple[Settings, list[str]]:
    """With the line differential's channel as the closed loop that made the record had it, and notes that say so."""
    line = settings.find("line differential", "phase")
    changes = {
        f"{line.name}.{key}": value
        for key, value in saved_changes(record).items()
        if line and (key == "channel_loss" or (key in line.entries and not line.given(key)))
    }
    notes = [f"{key} = {value}, as in the study that made the record." for key, value in changes.items()]
    return load_settings(settings, changes) if changes else settings, notes


def _fitted_to_record(program: Program, lead_in: Samples, prefiltered: bool) -> tuple[Program, list[str]]:
    """Built again if the record turns ACB unforeseen or is already filtered, and the warnings that say so."""
    settings, found = program.settings, []
    if not settings.tables["system"].given("rotation") and cautions.turns_backwards(program, lead_in, "V"):
        settings = load_settings(settings, {"rotation": "ACB"})
        found.append('its voltages turn ACB and the settings name no rotation, so rotation = "ACB" was taken.')
    if prefiltered or settings is not program.settings:
        program = build_program(settings, prefiltered)
    if prefiltered:
        found += cautions.about_filtered(program)
    return program, found


def _check_length(feed: Feed, program: Program) -> None:
    if feed.count > (most := MOST_PASSES_KEPT * program.sampling.samples_per_pass):
        raise RecordError(
            f"{feed.record.name}: lasts {feed.record.duration:.0f} s, and this relay's signals are kept for at most "
            f"{most / program.sampling.rate:.0f} s. Replay it without --report, --save and --show (signals=False)."
        )


def _play(runner: ScanRunner, feed: Feed, keep: bool, progress: Callable[[float], None] | None) -> dict[str, Samples]:
    """Feeds the whole record, and returns the times and each input's samples if they are to be kept."""
    kept = []
    for block in feed.blocks():
        runner.feed(block)
        if keep:
            kept.append(block)
        if progress:
            progress(runner.position / feed.count)
    if not kept:
        return {}
    inputs = zip(runner.programs[0].inputs, np.concatenate(kept).T, strict=True)
    return {"time": np.arange(runner.position) / feed.source.rate, **dict(inputs)}
