"""The report of a replay or of a bare record. matplotlib is imported only to draw."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.base.destinations import check_destination
from relaysim.records.record import Record
from relaysim.reports.document_files import write_document

if TYPE_CHECKING:
    from relaysim.jobs.replay.margins import Margin
    from relaysim.jobs.replay.result import ReplayResult


def write_replay_report(
    subject: "ReplayResult | Record", path: Path, margins: Sequence["Margin"], channels: Mapping[str, str] | None
) -> list[str]:
    """Returns any warnings about the report."""
    from relaysim.jobs.replay.contents import record_document, replay_document
    from relaysim.reports.plots.subject import Subject

    if isinstance(subject, Record):
        check_destination(path, "report", subject.files)
        return write_document(record_document(Subject(subject, channels), path.name), path)
    check_destination(path, "report", subject.input_files())
    return write_document(replay_document(subject, margins, path.name), path)
