"""What a replay found, and the forms in which it is given out."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relaysim.jobs.replay.explained import ExplainedRun
from relaysim.jobs.replay.margins import Margin
from relaysim.jobs.replay.text import replay_lines

if TYPE_CHECKING:
    from relaysim.reports.document import Document


class ReplayResult(ExplainedRun):
    """Times are seconds from the record's first sample."""

    def lines(self) -> list[str]:
        return replay_lines(self)

    def document(self, name: str) -> "Document":
        return ReplayOutput(self).document(name)

    def save_records(self, target: str | os.PathLike[str]) -> list[Path]:
        """Write the relay's inputs and inner signals as one .cfg, .cff or .csv, and return the files."""
        from relaysim.jobs.replay.saving import record_of_result
        from relaysim.records.writing import write_record

        return write_record(record_of_result(self), target)


@dataclass(frozen=True)
class ReplayOutput:
    """A replay with what its command adds."""

    run: ExplainedRun
    margins: Sequence[Margin] | None = None
    path: Path | None = None  # of the record, as it was typed

    def to_dict(self) -> dict[str, Any]:
        facts = self.run.to_dict()
        if self.path:
            facts["path"] = str(self.path)
        if self.margins is not None:
            facts["margins"] = [asdict(margin) for margin in self.margins]
        return facts

    def lines(self) -> list[str]:
        return replay_lines(self.run, self.margins or ())

    def document(self, name: str) -> "Document":
        from relaysim.jobs.replay.report import replay_document

        return replay_document(self.run, self.margins or (), name)

    def input_files(self) -> list[Path]:
        return self.run.input_files()
