"""What a check found. The text, the report and the settings table are made from this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from relaysim.jobs.check.devices import Unchecked
from relaysim.jobs.check.findings import CheckFinding
from relaysim.jobs.check.rules.grading import Pair
from relaysim.jobs.check.survey import Survey
from relaysim.network.study import Study


@dataclass(frozen=True, eq=False)
class Audit:
    study: Study = field(repr=False)  # in the first scenario that was checked
    scenarios: list[str]
    states: int  # scenarios, and outages in each
    faults: int
    findings: list[CheckFinding]  # by rule, worst first
    unchecked: list[Unchecked]
    pairs: list[Pair] = field(repr=False)
    warnings: list[str]
    surveys: Mapping[str | None, Survey] = field(repr=False)  # internal

    def input_files(self) -> list[Path]:
        return study_files(each.study for each in self.surveys.values())


def study_files(studies: Iterable[Study]) -> list[Path]:
    """The studies' own files, and every settings file that they name."""
    found = []
    for study in (each for each in studies if each.files):
        named = (each.settings for each in study.relays.values() if isinstance(each.settings, str))
        found += [*study.files, *map(study.path_of, named)]
    return list(dict.fromkeys(found))
