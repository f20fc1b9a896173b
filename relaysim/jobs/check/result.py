"""The result of a check: its JSON, its lines for a terminal, and its report."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from relaysim.jobs.check.audit import Audit
from relaysim.jobs.check.findings import CheckFinding
from relaysim.jobs.check.text import check_lines

if TYPE_CHECKING:
    from relaysim.reports.document import Document


class CheckResult(Audit):
    """What `check_study` returns."""

    def lines(self) -> Iterator[str]:
        return check_lines(self)

    def document(self, name: str) -> "Document":
        from relaysim.jobs.check.report import check_document

        return check_document(self)

    def to_dict(self) -> dict[str, Any]:
        """What `relaysim check --json` prints."""
        return {
            "format": 1,
            "study": self.study.name,
            "scenarios": self.scenarios,
            "states": self.states,
            "faults": self.faults,
            "findings": [_facts(each) for each in self.findings],
            "unchecked": [asdict(each) for each in self.unchecked],
            "pairs": [asdict(each) | {"margin": round(each.margin, 4)} for each in self.pairs],
            "warnings": self.warnings,
        }


def _facts(finding: CheckFinding) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "devices": list(finding.devices),
        "message": finding.message,
        "severity": finding.severity,
        "numbers": {name: float(f"{value:.5g}") for name, value in finding.numbers.items()},
        "scenarios": list(finding.scenarios),
        "case": finding.case and finding.case.options(),
        "command": finding.command,
        "confirmation": finding.confirmation and asdict(finding.confirmation),
    }
