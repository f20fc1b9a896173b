"""Replays of one record on several settings or relays, side by side."""

from collections.abc import Sequence

from relaysim.jobs.replay.analysis_text import outcome
from relaysim.jobs.replay.explained import ExplainedRun
from relaysim.reports.record_text import fault_sentences, match_lines
from relaysim.reports.text import table

IN_DOUBT = ", in doubt"


def outcome_of(result: ExplainedRun) -> str:
    words = outcome(result.trip_time, result.tripped_by)
    if not result.complete and not result.trip:
        words += " before a gap"
    if result.doubts:
        words += IN_DOUBT
    return words


def comparison_lines(names: Sequence[str], results: Sequence[ExplainedRun]) -> list[str]:
    """One column for each, and one row for each element that any of them has."""

    def cell(result: ExplainedRun, element: str) -> str:
        if all(outputs.name != element for outputs in result.program.outputs):
            return "-"
        times = {event.state: event.time for event in reversed(result.events) if event.element == element}
        if "operate" in times:
            return f"operates {times['operate']:.4f}"
        return f"picks up {times['pickup']:.4f}" if "pickup" in times else "quiet"

    elements = dict.fromkeys(outputs.name for result in results for outputs in result.program.outputs)
    rows = [
        ["", *names],
        ["relay", *(result.settings.relay.name for result in results)],
        ["trip", *map(outcome_of, results)],
        *([element, *(cell(result, element) for result in results)] for element in elements),
    ]
    inputs = {name: channel for result in reversed(results) for name, channel in result.inputs.items()}
    notes = dict.fromkeys(note for result in results for note in result.notes)
    return [*fault_sentences(results[0].faults), *match_lines(inputs, notes), "", *table(rows)]
