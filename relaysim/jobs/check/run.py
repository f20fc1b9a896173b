"""Checks a study's settings against every rule."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from relaysim.base.errors import StudyError, suggestion
from relaysim.jobs.check.cases import allowing_out_of_range
from relaysim.jobs.check.devices import DeviceLoader, Unchecked
from relaysim.jobs.check.findings import RULES, CheckFinding, Rule
from relaysim.jobs.check.result import CheckResult
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.equipment import Equipment
from relaysim.jobs.check.rules.grading import Grading
from relaysim.jobs.check.rules.loading import Loading
from relaysim.jobs.check.rules.reach import Reach
from relaysim.jobs.check.rules.sensitivity import Sensitivity
from relaysim.jobs.check.rules.settings import SettingValues
from relaysim.jobs.check.rules.transformers import Damage, Inrush
from relaysim.jobs.check.survey import Survey
from relaysim.network.study import Study
from relaysim.network.study_file import StudySource, load_study
from relaysim.rig.case import Case

_SHARE_BEFORE_CONFIRMING = 0.2  # of the progress


def check_study(
    source: StudySource,
    scenarios: Iterable[str] = (),
    *,
    single_outages: bool | None = None,
    confirm: bool = False,
    progress: Callable[[float], None] | None = None,
) -> CheckResult:
    """Audit the settings of a study's relays, fuses and reclosers.

    Args:
        source: A study file, its tables, or a loaded `Study`, which is checked in its own scenario alone.
        scenarios: Their names. By default, those that the study's [check] table asks for, or else all.
        single_outages: Whether to take out each circuit, transformer and generator in turn. It overrides [check].
        confirm: Whether to run each timing finding in closed loop.
        progress: Called with the fraction done.

    Returns:
        The findings, worst first, and what could not be checked.

    Example:
        for finding in check_study("study.toml").findings:
            print(finding.severity, finding.message)
    """
    studies = in_scenarios(source, scenarios)
    path = studies[0].files[0] if studies[0].files and not isinstance(source, Mapping) else None
    return run_check(studies, path, progress or (lambda _: None), single_outages, confirm)


def run_check(
    studies: list[Study],
    path: Path | None,
    advance: Callable[[float], None],
    single_outages: bool | None = None,
    confirm: bool = False,
) -> CheckResult:
    """`studies` are one study in each scenario. The findings' commands call its file `path`."""
    limits, share = studies[0].limits, _SHARE_BEFORE_CONFIRMING if confirm else 1.0
    for name in limits.skip:
        if name not in RULES:
            raise StudyError(f'{studies[0].name}: [check] skip: there is no rule "{name}".{suggestion(name, RULES)}')
    grading, values, loader = Grading(), SettingValues(), DeviceLoader()
    rules: list[Rule] = [grading, values, Loading(), Sensitivity(), Reach(), Damage(), Inrush(), Equipment()]
    surveys, unchecked, warnings = {}, list[Unchecked](), list[str]()
    state_count = fault_count = 0

    def report(scenarios_done: int, fraction: float) -> None:
        advance(share * (scenarios_done + fraction) / len(studies))

    for done, study in enumerate(studies):
        devices, skipped = loader.load(study)
        unchecked += skipped
        survey = surveys[study.scenario] = Survey(study, devices)
        states = survey.states(limits.single_outages if single_outages is None else single_outages, warnings)
        warnings += [f"In {study.scenario}: {text}" if study.scenario else text for text in states[0].point.warnings]
        fault_count += run_rules(survey, states, rules, partial(report, done))
        state_count += len(states)

    found = _findings(rules, studies[0], path)
    if confirm:
        from relaysim.jobs.check.confirm import confirmed

        for number, finding in enumerate(found):
            found[number] = confirmed(finding, surveys)
            advance(share + (1 - share) * ((number + 1) / len(found)))
    unchecked += [each for rule in rules for each in rule.all_unchecked()]
    warnings += values.warnings
    if limits.skip:
        warnings.append(f"The study leaves out these rules: {', '.join(limits.skip)}.")
    if not any(survey.elements for survey in surveys.values()):
        warnings.append("No device has an element that could be checked.")
    return CheckResult(
        study=studies[0],
        scenarios=[study.scenario for study in studies if study.scenario],
        states=state_count,
        faults=fault_count,
        findings=[replace(each, expectation=None) for each in found],  # plain data, to compare or pickle
        unchecked=list(dict.fromkeys(unchecked)),
        pairs=list(grading.pairs.values()),
        warnings=list(dict.fromkeys(warnings)),
        surveys=surveys,
    )


def in_scenarios(source: StudySource, scenarios: Iterable[str] = ()) -> list[Study]:
    """The study in each scenario to check. Its tables as they stand count too, unless a scenario is the same."""
    names = [scenarios] if isinstance(scenarios, str) else list(dict.fromkeys(scenarios))
    if isinstance(source, Study):
        if set(names) - {source.scenario}:
            raise StudyError(f"{source.name}: to check other scenarios, give the file and not the loaded study.")
        return [source]
    base = load_study(source)
    if chosen := names or base.limits.scenarios:
        return [load_study(source, name) for name in chosen]
    studies = [load_study(source, name) for name in base.scenarios]
    return studies if any(_same(base, each) for each in studies) else [base, *studies]


def _same(first: Study, second: Study) -> bool:
    parts = ("options", "buses", "elements", "couplings", "breakers", "cts", "vts", "zones", "relays", "channels")
    return all(getattr(first, part) == getattr(second, part) for part in parts)


def _findings(rules: list[Rule], study: Study, path: Path | None) -> list[CheckFinding]:
    """In order, and each with the command that reproduces it, if the study has a file."""
    found = [each for rule in rules for each in rule.findings()]
    out_of_range = [each.devices[0] for each in found if each.rule == "setting-range"]
    found = _in_order([each for each in found if each.rule not in study.limits.skip])
    if not path:
        return found

    def command(case: Case) -> str:
        case = replace(case, outages=(*study.further_outages, *case.outages))
        if not case.fault:
            return case.command(path.as_posix(), job="flow")
        return allowing_out_of_range(case, out_of_range).command(path.as_posix())

    return [replace(each, command=command(each.case)) if each.case else each for each in found]


def _in_order(findings: list[CheckFinding]) -> list[CheckFinding]:
    """Rules go by their worst finding, and then by the harm that they stand for."""
    worst = {rule: min((each.rank[0] for each in findings if each.rule == rule), default=0) for rule in RULES}
    return sorted(findings, key=lambda each: (worst[each.rule], list(RULES).index(each.rule), each.rank, each.devices))
