"""A proposal in words, for the terminal and for its calculation sheet."""

from collections.abc import Iterator, Sequence

from relaysim.jobs.check.findings import CheckFinding
from relaysim.jobs.propose.calculation import Calculation
from relaysim.jobs.propose.conflicts import Conflict
from relaysim.jobs.propose.proof import Outcome
from relaysim.reports.text import counted, paragraph, table


def percent(share: float | None) -> str:
    """Never 100 % while a single fault goes wrong."""
    if share is None:
        return "none"
    return f"{100 * (share if share == 1 else min(share, 0.999)):.1f} %"


def duration(time: float | None) -> str:
    if time is None:
        return "none"
    return f"{time:.3f} s" if time < 100 else f"{time:.0f} s"


def verdict(result: Calculation) -> str:
    devices = counted(len({each.device for each in result.changes}), "device")
    made = f"{counted(len(result.changes), 'change')} on {devices}" if result.changes else "No change"
    left = f"with {counted(len(result.conflicts), 'conflict')} left" if result.conflicts else "and check finds nothing"
    return f"{made}, {left}"


def reason(conflict: Conflict) -> str:
    return conflict.reason or "The cause was not found: no rule of propose covers it."


def comparison(result: Calculation) -> list[Sequence[str]]:
    """Rows of a measure, its value before and its value after."""
    old, new = map(_measures, (result.before.findings, result.after.findings), result.outcomes)
    return [(name, old[name], new[name]) for name in old]


def _measures(findings: list[CheckFinding], outcome: Outcome) -> dict[str, str]:
    return {
        "Findings of check": str(len(findings)),
        "Of those, high severity": str(sum(each.severity == "high" for each in findings)),
        "Faults on protected plant": f"{outcome.faults:,}",
        "Dependability: cleared": percent(outcome.dependability),
        "Security: no backup trips": percent(outcome.security),
        "Total clearing time": duration(outcome.total_time),
        "Median clearing time": duration(outcome.median_time),
        "95th percentile": duration(outcome.p95_time),
    }


def proposal_lines(result: Calculation) -> Iterator[str]:
    yield from paragraph(f"{result.before.study.name}: {verdict(result)}.")
    yield ""
    yield from table([("", "Before", "After"), *comparison(result)], right=(1, 2))
    if result.conflicts:
        yield from ("", "Conflicts")
    for each in result.conflicts:
        yield from paragraph(f"{each.rule}, {each.severity}, {' / '.join(each.devices)}: {reason(each)}", 2)
    if result.notes:
        yield from ("", "Left alone, or not met")
    places: dict[str, list[str]] = {}
    for note in result.notes:
        places.setdefault(note.message, []).append(f"{note.device} {note.table}")
    for message, names in places.items():
        yield from paragraph(f"{', '.join(names)}: {message}", 2)
    yield ""
