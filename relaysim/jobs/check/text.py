"""A check's findings, for a terminal."""

from collections.abc import Iterator
from itertools import groupby

from relaysim.jobs.check.audit import Audit
from relaysim.jobs.check.findings import RULES, SEVERITIES, CheckFinding
from relaysim.reports.text import counted, paragraph, printable

_VERDICTS = {True: "Confirmed in closed loop:", False: "NOT confirmed in closed loop:", None: "Not confirmed."}


def verdict(result: Audit) -> str:
    counts = [(sum(each.severity == name for each in result.findings), name) for name in SEVERITIES]
    parts = ", ".join(f"{count} {name}" for count, name in counts if count)
    text = f"{counted(len(result.findings), 'finding')}: {parts}" if result.findings else "No finding"
    left = len({each.device for each in result.unchecked})
    return text + (f"; {counted(left, 'device')} not fully checked" if left else "")


def scope(result: Audit) -> str:
    devices = len({name for survey in result.surveys.values() for name in survey.device})
    outages = result.states - len(result.surveys)
    where = f" in {', '.join(result.scenarios)}" if result.scenarios else ""
    states = f"with {counted(outages, 'single outage')}" if outages else "without outages"
    return f"{counted(devices, 'device')} against {result.faults:,} faults{where}, {states}."


def confirmation(finding: CheckFinding) -> str:
    return f"{_VERDICTS[finding.confirmation.holds]} {finding.confirmation.message}" if finding.confirmation else ""


def unchecked_by_reason(result: Audit) -> dict[str, list[str]]:
    reasons: dict[str, list[str]] = {}
    for each in result.unchecked:
        reasons.setdefault(each.reason, []).append(each.device)
    return reasons


def check_lines(result: Audit) -> Iterator[str]:
    yield from paragraph(f"Check of {result.study.name}: {scope(result)}")
    for rule, findings in groupby(result.findings, lambda each: each.rule):
        yield from ("", f"{rule}: {RULES[rule]}")
        for each in findings:
            first, *rest = paragraph(f"{each.message} {confirmation(each)}", 8)
            yield f"  {each.severity:<8}{first.lstrip()}"
            yield from rest
            if each.command:
                yield " " * 10 + printable(each.command)
    if result.unchecked:
        yield from ("", "Unchecked")
    for reason, devices in unchecked_by_reason(result).items():
        yield from paragraph(f"{', '.join(devices)}: {reason.rstrip('.')}.", 2)
    yield from ("", verdict(result) + ".")
