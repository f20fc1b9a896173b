"""What a check found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from relaysim.jobs.check.devices import Unchecked
from relaysim.jobs.check.findings import CheckFinding
from relaysim.jobs.check.rules.grading import Pair
from relaysim.jobs.check.survey import Survey
from relaysim.network.study import Study


@dataclass(frozen=True, eq=False)
class CheckResult:
    study: Study = field(repr=False)  # in the first scenario that was checked
    scenarios: list[str]
    states: int  # scenarios, and outages in each
    faults: int
    findings: list[CheckFinding]  # by rule, worst first
    unchecked: list[Unchecked]
    pairs: list[Pair] = field(repr=False)
    warnings: list[str]
    surveys: Mapping[str | None, Survey] = field(repr=False)  # internal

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
