"""What the report of a bare record says, and in which order."""

from collections.abc import Mapping

from relaysim.jobs.info.run import record_facts
from relaysim.jobs.info.text import ANALOG_COLUMNS, analog_rows
from relaysim.records.prepared import MatchedRecord
from relaysim.reports import provenance
from relaysim.reports.charts import signal_charts, timelines
from relaysim.reports.document import Document, Section, Table, filled
from relaysim.reports.plots.subject import Subject
from relaysim.reports.record_text import fault_sentences, origin_sentence
from relaysim.version import __version__

_MOST_HEADER_LINES = 60


def record_document(match: MatchedRecord, channels: Mapping[str, str], name: str) -> Document:
    """`channels` holds the choices that were made by hand, and `name` is that of the report's own file."""
    record, subject, facts = match.record, Subject(match), record_facts(match)
    changing = sorted((each["first_set"], each["name"]) for each in facts["status"] if each["first_set"])
    from_start = [each["name"] for each in facts["status"] if each["first_set"] == 0]
    header = [line for line in record.header.splitlines() if line.strip()]
    if len(header) > _MOST_HEADER_LINES:
        header[_MOST_HEADER_LINES:] = [f"... and {len(header) - _MOST_HEADER_LINES} more lines"]
    maps = [word for pair in channels.items() for word in ("--map", "=".join(pair))]
    command = ["relaysim", "info", record.name, *maps, "--report", name] if record.files else []
    sections = [
        Section("Waveforms and status", charts=timelines(subject)),
        Section("Phasors and harmonics", charts=list(signal_charts(subject))),
        Section(
            "Status channels",
            [f"Set from the start: {', '.join(from_start)}."] if from_start else [],
            tables=[Table(("first set, s", "channel"), [(f"{time:.4f}", each) for time, each in changing], [0])],
        ),
        Section("Analog channels", tables=[Table(ANALOG_COLUMNS, analog_rows(facts), [0, 4, 5])]),
        provenance.match_section(facts["inputs"], facts["notes"]),
        Section("Header", tables=[Table((), [(line,) for line in header], code=[0])], appendix=True),
        provenance.reproduction_section(record.files, command),
    ]
    first, *later = fault_sentences(match.faults)
    return Document(
        title=record.name,
        verdict=first.removesuffix("."),
        alarming=facts["fault"] is not None,
        summary=[*later, origin_sentence(record)],
        warnings=facts["warnings"],
        sections=filled(sections),
        footer=f"relaysim {__version__}",
    )
