"""A sweep's result in words, for the terminal and the report."""

from collections.abc import Iterator, Mapping
from typing import Any

from relaysim.jobs.sweep.expectation import Expectation
from relaysim.reports.text import paragraph, printable

KINDS = {
    "unwanted": "Unwanted trips, farthest outside the zone first",
    "missed": "Missed faults, lowest resistance first",
    "slowest": "Slowest correct trips",
    "failed": "Cases that could not be run",
}


def share(fraction: float | None) -> str:
    """Never rounded up to 100 %."""
    if fraction is None:
        return "-"
    return "100 %" if fraction == 1 else f"{min(100 * fraction, 99.999):.3f} %"


def score_sentences(facts: Mapping[str, Any]) -> Iterator[str]:
    for name, total, wrong, where in (
        ("Dependability", "in_zone", "missed", "in the zone"),
        ("Security", "out_of_zone", "tripped", "outside it"),
    ):
        if (score := facts[name.lower()]) is None:
            yield f"{name} is not known: no fault {where} was judged."
        else:
            count = round(facts[total] * (1 - score))
            yield f"{name} {share(score)}: of {facts[total]:,} faults {where}, {count:,} {wrong}."
    if facts["unjudged"]:
        yield f"{facts['unjudged']:,} cases near an edge of the zone, or above its resistance, were not judged."
    if facts["failed"]:
        yield f"{facts['failed']:,} cases failed, and are in neither figure."
    if times := facts["operate_time"]:
        ms = {key: f"{1e3 * value:.1f} ms" for key, value in times.items()}
        yield f"Correct trips take {ms['min']} to {ms['max']}: half within {ms['median']}, and 99 % within {ms['p99']}."


def case_sentence(row: Mapping[str, Any]) -> str:
    place = row["at"] if row["position"] is None else f"{row['at']}:{row['position']:g}"
    outcome = row["error"] or "no trip"
    if row["trip"]:
        when = "after" if row["operate_time"] >= 0 else "before the fault, by"
        outcome = f"{row['tripped_by']} {when} {1e3 * abs(row['operate_time']):.1f} ms"
    return f"Case {row['case']}, {row['fault']} at {place} through {row['rf']:g} ohm: {outcome}"


def sweep_lines(facts: Mapping[str, Any], expectation: Expectation, seconds: float) -> Iterator[str]:
    resumed = f", {facts['resumed']:,} of them from an earlier run" if facts["resumed"] else ""
    yield f"{facts['cases']:,} cases on relay {printable(facts['device'])} in {seconds:.1f} s{resumed}."
    for sentence in (str(expectation), *score_sentences(facts)):
        yield from paragraph(sentence)
    for kind, title in KINDS.items():
        if rows := facts["worst"][kind]:
            yield f"\n{title}"
        for row in rows[: 1 if kind == "slowest" else 2]:
            yield from paragraph(case_sentence(row), 2)
            if row["command"]:
                yield f"    {printable(row['command'])}"
    yield ""
