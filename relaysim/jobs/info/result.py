"""A bare record, in the forms in which it is given out."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relaysim.jobs.info.run import record_facts
from relaysim.jobs.info.text import record_lines
from relaysim.records.prepared import MatchedRecord, Preparable, prepare

if TYPE_CHECKING:
    from relaysim.reports.document import Document


class RecordInfo:
    def __init__(self, record: Preparable, channels: Mapping[str, str] | None = None) -> None:
        self._prepared, self._channels = prepare(record), channels or {}

    @cached_property
    def match(self) -> MatchedRecord:
        return self._prepared.match(self._channels)

    def to_dict(self) -> dict[str, Any]:
        return record_facts(self.match)

    def lines(self) -> list[str]:
        return record_lines(self.to_dict(), self.match.faults)

    def document(self, name: str) -> "Document":
        from relaysim.jobs.info.report import record_document

        return record_document(self.match, self._channels, name)

    def input_files(self) -> tuple[Path, ...]:
        return self._prepared.record.files
