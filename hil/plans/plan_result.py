"""What `run_plan` returns."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from hil.plans.results import PlanRun
from hil.plans.text import closing_lines
from relaysim.reports.result import save_report

if TYPE_CHECKING:
    from relaysim.reports.document import Document


class PlanResult(PlanRun):
    def lines(self) -> list[str]:
        """The failures and the verdict. Each test's own lines are printed as it ends."""
        return closing_lines(self)

    def document(self, name: str) -> "Document":
        from hil.plans.report import plan_document

        return plan_document(self)

    def input_files(self) -> list[Path]:
        return self.plan.files


def write_test_report(outcome: PlanResult, path: str | os.PathLike[str]) -> list[str]:
    """Write the report of a plan's run, and return any warnings about the file.

    outcome: what `run_plan` returned.
    path: the file, ending in .html or .pdf.

        hil.write_test_report(hil.run_plan("plan.toml"), "report.pdf")
    """
    if not isinstance(outcome, PlanResult):
        raise TypeError(f"write_test_report takes what run_plan returned, not {type(outcome).__name__}")
    return save_report(outcome, Path(path))
