"""What running a plan found."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from hil.bench import RelayReading
from hil.plans.checks import Check
from hil.plans.plan import Plan, PlannedTest

ALARM = "THE OUTPUTS MAY STILL BE ON. Switch the test set off by hand before you touch the wiring."

Outcome = Literal["passed", "failed", "skipped", "not measured", "interrupted", "not run"]


@dataclass(frozen=True)
class Result:
    """Of one test. Only "passed" says that the relay is within its tolerances."""

    test: PlannedTest
    outcome: Outcome
    checks: tuple[Check, ...] = ()  # as measured
    model: tuple[Check, ...] = ()  # the same, on the model with the plan's settings
    note: str = ""
    contacts: tuple[str, ...] = ()
    reading: RelayReading | None = None
    seconds: float = 0.0  # of injection
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.test.name

    def rows(self) -> list[tuple[Check, Check | None, Check | None]]:
        """Each check as planned, on the model and as measured."""
        model = {check.name: check for check in self.model}
        if self.checks:
            return [(check, model.get(check.name), check) for check in self.checks]
        return [(check, check, None) for check in self.model]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "test": self.name,
            "kind": self.test.kind,
            "element": self.test.element or None,
            "outcome": self.outcome,
            "note": self.note,
            "contacts": list(self.contacts),
            "checks": [_check_facts(*row) for row in self.rows()],
            "targets": list(self.reading.targets) if self.reading else None,
            "events": list(self.reading.events) if self.reading else None,
            "warnings": list(self.warnings),
        }


@dataclass
class PlanRun:
    """Every test of the plan is in `results`, as "not run" until it has a result."""

    plan: Plan
    bench: str
    results: list[Result]
    started: datetime = field(default_factory=lambda: datetime.now().astimezone())
    stopped: str = ""  # why the plan did not run to its end
    outputs_off: bool = True  # False: the bench did not confirm it
    by_user: bool = False  # it was stopped by Ctrl-C
    is_model: bool = False

    @property
    def passed(self) -> bool:
        outcomes = {each.outcome for each in self.results}
        return outcomes - {"skipped"} == {"passed"} and self.outputs_off and not self.stopped

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(each.outcome for each in self.results))

    @property
    def verdict(self) -> str:
        word = "Failed" if "failed" in self.counts else "Incomplete"
        if self.passed:
            word = "Passed"
        counts = ", ".join(f"{count} {outcome}" for outcome, count in self.counts.items())
        return f"{word}: {counts}" + (f"; {self.plan.left_out} left out" if self.plan.left_out else "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "plan": self.plan.name,
            "model": self.plan.settings.model,
            "bench": self.bench,
            "passed": self.passed,
            "counts": self.counts,
            "left_out": self.plan.left_out,
            "stopped": self.stopped or None,
            "outputs_off": self.outputs_off,
            "warnings": list(self.plan.settings.warnings),
        }


def _check_facts(planned: Check, model: Check | None, measured: Check | None) -> dict[str, Any]:
    band = planned.band
    values = {
        "expected": band and band.expected,
        "low": band and band.low,
        "high": band and band.high,
        "model": model and model.value,
        "measured": measured and measured.value,
        "resolution": measured and measured.resolution,
    }
    return {
        "name": planned.name,
        "unit": planned.unit,
        **{key: None if value is None else float(f"{value:.7g}") for key, value in values.items()},
        "tolerance": band and band.source,
        "passed": bool(measured and measured.passed),
        "note": measured.note if measured else "",
    }
