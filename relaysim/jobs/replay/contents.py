"""What the report of a replay, or of a bare record, says and in which order."""

from collections.abc import Sequence

from relaysim.jobs.info.run import describe_record
from relaysim.jobs.replay import analysis_text
from relaysim.jobs.replay.margins import Margin
from relaysim.jobs.replay.reproduction import replay_command
from relaysim.jobs.replay.result import ReplayResult
from relaysim.jobs.replay.text import label_of, verdict
from relaysim.reports import provenance
from relaysim.reports.charts import relay_charts, signal_charts, timelines
from relaysim.reports.document import Document, Finding, Section, Table
from relaysim.reports.plots.subject import Subject
from relaysim.reports.record_text import fault_facts, fault_sentence, origin_sentence
from relaysim.version import __version__

_MOST_EVENTS = 300
_MOST_HEADER_LINES = 60
_OUTCOMES = ("operated", "picked up", "quiet")


def replay_document(result: ReplayResult, margins: Sequence[Margin], name: str) -> Document:
    """`name` is that of the report's own file."""
    subject = Subject(result)
    explained = sorted(result.explanations, key=lambda each: _OUTCOMES.index(each.outcome))
    recorded = Table(analysis_text.RECORDED_COLUMNS, analysis_text.recorded_rows(result))
    margin_table = Table(analysis_text.MARGIN_COLUMNS, analysis_text.margin_rows(margins))
    sections = [
        Section("Why and why not", findings=[Finding(each.element, each.outcome, each.text) for each in explained]),
        Section("Waveforms and elements", charts=timelines(subject)),
        _events(result),
        Section("What the relay saw", charts=[*relay_charts(subject), *signal_charts(subject)]),
        Section("Event analysis", analysis_text.analysis_sentences(result)),
        Section("Margins", tables=[margin_table]),
        Section("Model against record", tables=[recorded]),
        provenance.settings_section(result.settings),
        provenance.match_section(result.inputs, result.notes),
        provenance.assumptions_section(result.assumptions),
        provenance.reproduction_section(
            result.input_files(), replay_command(result, [*["--margins"] * bool(margins), "--report", name])
        ),
    ]
    return Document(
        title=f"{result.record.name} on the {result.settings.relay.name}, with {result.settings.name}",
        verdict=verdict(result),
        alarming=result.trip,
        summary=[fault_sentence(fault_facts(result.fault)), origin_sentence(result.record)],
        warnings=result.warnings,
        sections=_filled(sections),
        footer=f"relaysim {__version__}. A behavioural model from published descriptions, not the maker's firmware.",
    )


def record_document(subject: Subject, name: str) -> Document:
    record = subject.record
    facts = describe_record(record, subject.channels)
    analog = [
        (str(at), each["name"], each["unit"], each["side"] or "", _number(each["min"]), _number(each["max"]))
        for at, each in enumerate(facts["analog"], 1)
    ]
    changing = sorted((each["first_set"], each["name"]) for each in facts["status"] if each["first_set"])
    from_start = [each["name"] for each in facts["status"] if each["first_set"] == 0]
    header = [line for line in record.header.splitlines() if line.strip()]
    if len(header) > _MOST_HEADER_LINES:
        header[_MOST_HEADER_LINES:] = [f"... and {len(header) - _MOST_HEADER_LINES} more lines"]
    maps = [word for pair in subject.channels.items() for word in ("--map", "=".join(pair))]
    sections = [
        Section("Waveforms and status", charts=timelines(subject)),
        Section("Phasors and harmonics", charts=list(signal_charts(subject))),
        Section(
            "Status channels",
            [f"Set from the start: {', '.join(from_start)}."] if from_start else [],
            tables=[Table(("first set, s", "channel"), [(f"{time:.4f}", each) for time, each in changing], [0])],
        ),
        Section("Analog channels", tables=[Table(("#", "name", "unit", "side", "min", "max"), analog, [0, 4, 5])]),
        provenance.match_section(facts["inputs"], facts["notes"]),
        Section("Header", tables=[Table((), [(line,) for line in header], code=[0])], appendix=True),
        provenance.reproduction_section(
            record.files, ["relaysim", "info", record.name, *maps, "--report", name] if record.files else []
        ),
    ]
    return Document(
        title=record.name,
        verdict=fault_sentence(facts["fault"]).removesuffix("."),
        alarming=facts["fault"] is not None,
        summary=[origin_sentence(record)],
        warnings=facts["warnings"],
        sections=_filled(sections),
        footer=f"relaysim {__version__}",
    )


def _events(result: ReplayResult) -> Section:
    if not result.events:
        return Section("Sequence of events", ["No element picked up."])
    timed: list[tuple[float, str, str, str, str]] = [
        (each.time, each.element, label_of(result, each.element), each.state, each.phases)
        for each in result.events[:_MOST_EVENTS]
    ]
    if result.trip_time is not None:
        timed.append((result.trip_time, "TRIP", "", "contact closed", ""))
    fault = result.fault if result.fault and not result.fault.starts_inside else None
    if fault:
        timed.append((fault.inception, "Fault", "", "began", fault.type))
        timed += [(fault.cleared, "Fault", "", "gone", "")] if fault.cleared is not None else []
    rows = [
        (f"{time:.4f}", f"{1e3 * (time - fault.inception):z.1f}" if fault else "", element, label, state, phases)
        for time, element, label, state, phases in sorted(timed, key=lambda row: row[0])
    ]
    table = Table(
        ("time, s", "into the fault, ms" if fault else "", "element", "label", "event", "phases"), rows, [0, 1]
    )
    cut = f"These are the first {_MOST_EVENTS} of {len(result.events)} events; --json lists them all."
    return Section("Sequence of events", [cut] if len(result.events) > _MOST_EVENTS else [], tables=[table])


def _number(value: float | None) -> str:
    return "missing" if value is None else f"{value:.6g}"


def _filled(sections: list[Section]) -> list[Section]:
    return [
        each
        for each in sections
        if each.paragraphs or each.findings or each.charts or any(table.rows for table in each.tables)
    ]
