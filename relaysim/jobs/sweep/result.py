"""What a sweep found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relaysim.engine.assumptions import Assumption
from relaysim.jobs.sweep.rerun import command_for
from relaysim.jobs.sweep.summary import Summary, scores
from relaysim.jobs.sweep.text import sweep_lines

if TYPE_CHECKING:
    from relaysim.reports.document import Document


@dataclass(frozen=True, eq=False)
class SweepResult:
    """A finished sweep. `rows` is a folder of Parquet files, which pandas, Polars and pyarrow read as one table."""

    rows: Path
    resumed: int  # cases that were in the folder already
    warnings: list[str]
    assumptions: list[Assumption] = field(repr=False)
    summary: Summary = field(repr=False)
    seconds: float = field(default=0.0, repr=False)  # internal: how long this run took

    def to_dict(self) -> dict[str, Any]:
        """What `relaysim sweep --json` prints."""
        summary, sweep = self.summary, self.summary.sweep
        return {
            "format": 1,
            "sweep": sweep.name,
            "device": sweep.relay,
            "rows": str(self.rows),
            "resumed": self.resumed,
            **scores(summary.counts),
            "operate_time": summary.time_figures(),
            "worst": {
                kind: [row | {"command": command_for(sweep, row)} for _, _, row in found]
                for kind, found in summary.worst.items()
            },
            "errors": [{"error": text, "cases": count} for text, count in summary.errors.most_common(20)],
            "assumed": [str(each) for each in self.assumptions],
            "warnings": self.warnings,
        }

    def lines(self) -> Iterator[str]:
        return sweep_lines(self.to_dict(), self.summary.sweep.expectation, self.seconds)

    def document(self, name: str) -> "Document":
        from relaysim.jobs.sweep.report import sweep_document

        return sweep_document(self.to_dict(), self.summary, self.assumptions)

    def input_files(self) -> list[Path]:
        path = self.summary.sweep.study_path
        return [Path(path)] if path else []
