"""A replay, for the terminal."""

from collections.abc import Sequence

from relaysim.jobs.replay.analysis_text import (
    MARGIN_COLUMNS,
    RECORDED_COLUMNS,
    analysis_sentences,
    margin_rows,
    recorded_rows,
)
from relaysim.jobs.replay.explained import ExplainedRun
from relaysim.jobs.replay.margins import Margin
from relaysim.records.fault.sequence import fault_acted_on, first_stage
from relaysim.reports.record_text import fault_sentences, match_lines
from relaysim.reports.text import paragraph, table
from relaysim.rig.playback.trip_fault import fault_timed_from, operate_time

_MOST_EVENTS = 60


def verdict(result: ExplainedRun) -> str:
    if not result.doubts:
        return _trip_sentence(result)
    codes = dict.fromkeys(doubt.code for doubt in result.doubts)
    return f"{_trip_sentence(result)}, but in doubt ({', '.join(codes)})"


def _trip_sentence(result: ExplainedRun) -> str:
    if result.trip_time is None:
        return "NO TRIP" if result.complete else f"NO TRIP up to {result.replayed_until:.4f} s; the rest is unknown"
    sentence = f"TRIP at {result.trip_time:.4f} s by {' and '.join(result.tripped_by)}"
    sentence += f", pole {result.trip_phases} only" if len(result.trip_phases) == 1 else ""
    if (fault := fault_timed_from(result)) and not fault.starts_inside:
        delay = result.trip_time - fault.inception
        since = f"the fault at {fault.inception:.3f} s began" if len(result.faults) > 1 else "the fault began"
        if first_stage(result.faults, fault) != fault:
            since = f"the fault became {fault.type}"
        sentence += f", {1e3 * delay:.1f} ms ({delay * result.settings.frequency:.2f} cycles) after {since}"
    return sentence


def fault_lines(result: ExplainedRun) -> list[str]:
    tripped = fault_acted_on(result.faults, operate_time(result.trip_time, result.program))
    return fault_sentences(result.faults, tripped, fault_timed_from(result) if tripped else None)


def title_of(result: ExplainedRun) -> str:
    return f"{result.record.name} on the {result.settings.relay.name}, with {result.settings.name}"


def event_rows(result: ExplainedRun, most: int) -> list[tuple[float, str, str, str, str]]:
    """The first events and the trip, in order: time, element, the maker's name for it, what it did, and phases."""
    rows: list[tuple[float, str, str, str, str]] = []
    for event in result.events[:most]:
        declared = result.settings.relay.element(event.element)
        rows.append((event.time, event.element, declared.label if declared else "", event.state, event.phases))
    if result.trip_time is not None:
        rows.append((result.trip_time, "TRIP", "", "contact closed", ""))
    return sorted(rows, key=lambda row: row[0])


def replay_lines(result: ExplainedRun, margins: Sequence[Margin] = ()) -> list[str]:
    lines = [*paragraph(title_of(result)), verdict(result)]
    lines += [line for doubt in result.doubts for line in paragraph(f"Doubt: {doubt.text}", 2)]
    # A bus differential's record holds no phase currents to find a fault in.
    if result.fault or "IA" in result.inputs:
        lines += fault_lines(result)
    lines += ["", *match_lines(result.inputs, result.notes), ""]
    if rows := event_rows(result, _MOST_EVENTS):
        header = ("time, s", "element", "label", "event", "phases")
        lines += ["Events", *table([header, *((f"{time:.4f}", *rest) for time, *rest in rows)], right=[0])]
    else:
        lines.append("No element picked up.")
    if len(result.events) > _MOST_EVENTS:
        lines.append(f"  ... and {len(result.events) - _MOST_EVENTS} more, which --json lists")
    lines += ["", "Why, and why not", *(line for each in result.explanations for line in paragraph(each.text, 2))]
    if sentences := analysis_sentences(result):
        lines += ["", "The event", *(line for sentence in sentences for line in paragraph(sentence, 2))]
    if recorded := recorded_rows(result):
        lines += ["", "Model against the real relay", *table([RECORDED_COLUMNS, *recorded], right=[2, 3, 4])]
    if margins:
        lines += ["", "Margins", *table([MARGIN_COLUMNS, *margin_rows(margins)], right=[3])]
    return [
        *lines,
        "",
        f"A behavioural model, not the maker's firmware. {len(result.assumptions)} assumed values are in play: "
        f"see `relaysim models {result.settings.model}`.",
    ]
