"""What the report of a replay says and in which order."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relaysim.base.errors import RelaysimError
from relaysim.base.files import decode_text, read_bytes
from relaysim.base.toml_text import dotted_items
from relaysim.engine.settings import Settings
from relaysim.engine.settings_file import parse_document
from relaysim.jobs.replay.analysis_text import (
    MARGIN_COLUMNS,
    RECORDED_COLUMNS,
    analysis_sentences,
    margin_rows,
    recorded_rows,
)
from relaysim.jobs.replay.explained import ExplainedRun
from relaysim.jobs.replay.margins import Margin
from relaysim.jobs.replay.text import event_rows, fault_lines, title_of, verdict
from relaysim.records.fault.sequence import evolves, first_stage
from relaysim.reports import provenance
from relaysim.reports.charts import relay_charts, signal_charts, timelines
from relaysim.reports.document import Document, Finding, Section, Table, filled
from relaysim.reports.plots.subject import Subject
from relaysim.reports.provenance import as_typed
from relaysim.reports.record_text import origin_sentence
from relaysim.version import __version__

_MOST_EVENTS = 300


def replay_document(result: ExplainedRun, margins: Sequence[Margin], name: str) -> Document:
    """`name` is that of the report's own file."""
    subject = Subject(result)
    findings = [Finding(each.element, each.outcome, each.text) for each in result.explanations]
    doubts = [doubt.text for doubt in result.doubts]
    options = ["--margins", "--report", name] if margins else ["--report", name]
    sections = [
        Section("Why and why not", findings=findings),
        Section("Waveforms and elements", charts=timelines(subject)),
        _events(result),
        Section("What the relay saw", charts=[*relay_charts(subject), *signal_charts(subject)]),
        Section("Event analysis", analysis_sentences(result)),
        Section("Margins", tables=[Table(MARGIN_COLUMNS, margin_rows(margins))]),
        Section("Model against record", tables=[Table(RECORDED_COLUMNS, recorded_rows(result))]),
        provenance.settings_section(result.settings),
        provenance.match_section(result.inputs, result.notes),
        provenance.assumptions_section(result.assumptions),
        provenance.reproduction_section(result.input_files(), _command(result, options)),
    ]
    return Document(
        title=title_of(result),
        verdict=verdict(result),
        alarming=result.trip,
        summary=[*fault_lines(result), origin_sentence(result.record)],
        doubts=doubts,
        warnings=[text for text in result.warnings if text not in doubts],
        sections=filled(sections),
        footer=f"relaysim {__version__}. A behavioural model from published descriptions, not the maker's firmware.",
    )


def _events(result: ExplainedRun) -> Section:
    if not result.events:
        return Section("Sequence of events", ["No element picked up."])
    timed = event_rows(result, _MOST_EVENTS)
    fault = result.fault if result.fault and not result.fault.starts_inside else None
    for each in result.faults:
        if not each.starts_inside:
            state = "began" if first_stage(result.faults, each) == each else "evolved"
            timed.append((each.inception, "Fault", "", state, each.type))
        if each.cleared is not None and not evolves(result.faults, each):
            timed.append((each.cleared, "Fault", "", "gone", ""))
    rows = [
        (f"{time:.4f}", f"{1e3 * (time - fault.inception):z.1f}" if fault else "", element, label, state, phases)
        for time, element, label, state, phases in sorted(timed, key=lambda row: row[0])
    ]
    table = Table(
        ("time, s", "into the fault, ms" if fault else "", "element", "label", "event", "phases"), rows, [0, 1]
    )
    cut = f"These are the first {_MOST_EVENTS} of {len(result.events)} events; --json lists them all."
    return Section("Sequence of events", [cut] if len(result.events) > _MOST_EVENTS else [], tables=[table])


def _command(run: ExplainedRun, options: list[str]) -> list[str]:
    """Empty if a record or the settings came from no file. `options` end the command."""
    settings = run.settings
    if settings.path is None or not all(record.files for record in (run.record, *run.remotes)):
        return []
    words = ["relaysim", "replay", run.record.name, "--settings", settings.path.name]
    if settings.written_for.id != settings.model:
        words += ["--model", settings.model]
    for key, value in _changes(settings, settings.path):
        words += ["--set", f"{key}={as_typed(value)}"]
    for name, channel in run.channels.items():
        if settings.channels.get(name) != channel:
            words += ["--map", f"{name}={channel}"]
    for key, value in run.ct.items():
        words += ["--ct" if key in ("accuracy", "knee") else f"--{key.replace('_', '-')}", as_typed(value)]
    for remote in run.remotes:
        words += ["--remote", remote.name]
    return words + options


def _changes(settings: Settings, path: Path) -> list[tuple[str, Any]]:
    """Where the settings that ran differ from their file."""
    try:
        filed = dict(dotted_items(parse_document(decode_text(read_bytes(path)).text, path.name)))
    except RelaysimError:
        return []  # its hash says that it is gone
    return [
        (key, value) for key, value in dotted_items(settings.document) if key != "model" and filed.get(key) != value
    ]
