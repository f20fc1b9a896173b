"""With `pytest -p hil.pytest_plugin`, each test of every file named *plan.toml is a pytest test."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from hil.plans import text
from hil.plans.plan import Plan, load_plan
from hil.plans.results import ALARM, Result
from hil.plans.runner import run_plan
from relaysim.base.errors import RelaysimError

_RESULTS = pytest.StashKey[dict[str, Result]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("relaysim")
    group.addoption("--bench", default="model", help="The bench that plays test plans.")
    group.addoption("--arm", action="store_true", help="Allow a live bench to inject current.")


def pytest_collect_file(parent: pytest.Collector, file_path: Path) -> "PlanFile | None":
    return PlanFile.from_parent(parent, path=file_path) if file_path.name.lower().endswith("plan.toml") else None


class PlanFile(pytest.File):
    """Its selected tests run together, so that all are checked against the bench's limits before the first shot."""

    plan: Plan

    def collect(self) -> Iterator["PlanItem"]:
        try:
            self.plan = load_plan(self.path)
        except RelaysimError as error:
            raise self.CollectError(str(error)) from None
        return (PlanItem.from_parent(self, name=test.name) for test in self.plan.tests)

    def setup(self) -> None:
        if _RESULTS in self.stash:
            return
        plan = self.plan.only(*(item.name for item in self.session.items if item.parent is self))
        try:
            outcome = run_plan(plan, self.config.getoption("bench"), arm=self.config.getoption("arm"))
        except RelaysimError as error:
            pytest.fail(str(error), pytrace=False)
        if not outcome.outputs_off:
            pytest.exit(f"{ALARM} {outcome.stopped}", returncode=1)
        if outcome.stopped:  # no later plan may use this bench
            self.addfinalizer(lambda: setattr(self.session, "shouldstop", outcome.stopped))
        self.stash[_RESULTS] = {result.name: result for result in outcome.results}


class PlanItem(pytest.Item):
    def runtest(self) -> None:
        assert self.parent is not None
        result = self.parent.stash[_RESULTS][self.name]
        if result.outcome == "skipped":
            pytest.skip(result.note)
        if result.outcome != "passed":
            pytest.fail("\n".join(text.failures(result)) or f"{result.outcome}: {result.note}", pytrace=False)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> str:
        return str(excinfo.value)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
