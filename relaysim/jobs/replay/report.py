"""The report of a replay or of a bare record. matplotlib is imported only to draw."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.base.destinations import check_destination
from relaysim.reports.document_files import write_document

if TYPE_CHECKING:
    from relaysim.jobs.replay.margins import Margin
    from relaysim.jobs.replay.result import ReplayResult
    from relaysim.records.record import Record


def write_replay_report(
    subject: "ReplayResult | Record", path: Path, margins: Sequence["Margin"], channels: Mapping[str, str] | None
) -> list[str]:
    """Returns any warnings about the report."""
    from relaysim.jobs.replay.contents import record_document, replay_document
    from relaysim.jobs.replay.provenance import input_files
    from relaysim.reports.plots.subject import Subject

    check_destination(path, "report", input_files(subject))
    drawn = Subject(subject, channels)
    document = replay_document(drawn, margins, path.name) if drawn.result else record_document(drawn, path.name)
    return write_document(document, path)
