"""Several settings or relays side by side."""

from collections.abc import Sequence

from relaysim.jobs.replay.analysis_text import outcome
from relaysim.jobs.replay.result import ReplayResult
from relaysim.reports.text import table


def outcome_of(result: ReplayResult) -> str:
    return outcome(result.trip_time, result.tripped_by) + ("" if result.complete or result.trip else " before a gap")


def comparison_lines(names: Sequence[str], results: Sequence[ReplayResult]) -> list[str]:
    """One column for each, and one row for each element that any of them has."""

    def cell(result: ReplayResult, element: str) -> str:
        if all(outputs.name != element for outputs in result.program.outputs):
            return "-"
        times = {event.state: event.time for event in reversed(result.events) if event.element == element}
        return next(
            (
                f"{word} {times[state]:.4f}"
                for state, word in (("operate", "operates"), ("pickup", "picks up"))
                if state in times
            ),
            "quiet",
        )

    elements = dict.fromkeys(outputs.name for result in results for outputs in result.program.outputs)
    rows = [
        ["", *names],
        ["relay", *(result.settings.relay.name for result in results)],
        ["trip", *map(outcome_of, results)],
        *([element, *(cell(result, element) for result in results)] for element in elements),
    ]
    return table(rows)
