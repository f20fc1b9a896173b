"""Event analysis, margins and comparisons as sentences and rows, for the terminal and the report alike."""

from collections.abc import Iterable, Sequence

from relaysim.jobs.replay.explained import ExplainedRun
from relaysim.jobs.replay.margins import Margin
from relaysim.rig.playback.recorded import unreadable_pairs

RECORDED_COLUMNS = ("operand", "recorded channel", "model, s", "relay, s", "model later by", "")
MARGIN_COLUMNS = ("setting", "is", "changes", "by", "then the element", "and the relay")


def analysis_sentences(result: ExplainedRun) -> list[str]:
    analysis, sentences = result.analysis, []
    if location := analysis.location:
        distance = "" if location.km is None else f" ({location.km:.1f} km)"
        sentences.append(
            f"Location, {location.method}: {100 * location.share:.1f} % of the line{distance}, "
            f"through {max(location.resistance, 0):.1f} ohm primary. {' '.join(location.doubts)}".strip()
        )
    elif analysis.no_location:
        sentences.append(f"No location: {analysis.no_location.rstrip('.')}.")
    sentences += [f"The CT of {each.input} saturates from {each.onset:.3f} s." for each in analysis.saturation]
    if stopped := {pole.phase: pole.stopped for pole in analysis.poles if pole.stopped is not None}:
        text = "The current stops at " + ", ".join(f"{time:.3f} s in {phase}" for phase, time in stopped.items())
        faulted = [time for phase, time in stopped.items() if result.fault and phase in result.fault.type]
        last, trip = max(faulted or stopped.values()), analysis.recorded_trip
        if trip is not None and trip < last:
            text += f": a clearing time of {1e3 * (last - trip):.0f} ms from the recorded trip"
        elif result.trip_time is not None and result.trip_time < last:
            text += f", {1e3 * (last - result.trip_time):.0f} ms after the model's trip"
        sentences.append(f"{text}.")
    return [*sentences, *_comparison_sentences(result)]


def _comparison_sentences(result: ExplainedRun) -> list[str]:
    sentences = []
    for row in result.analysis.recorded:
        if row.operand == "trip" and row.difference is not None and row.verdict != "agree":
            sentences.append(
                f"The model trips {1e3 * abs(row.difference):.0f} ms {'before' if row.difference < 0 else 'after'} the "
                f"real relay; up to {1e3 * row.tolerance:.0f} ms would agree. Check the settings and the channels."
            )
    if pairs := unreadable_pairs(result):
        operands = ", ".join(" or ".join(pair.operands) for pair in pairs)
        sentences.append(f"Not compared with the real relay, because the recorded bits cannot be read: {operands}.")
    return sentences


def recorded_rows(result: ExplainedRun) -> list[tuple[str, ...]]:
    def time(seconds: float | None) -> str:
        return "never" if seconds is None else f"{seconds:.4f}"

    return [
        (
            f"{row.operand} (contact)" if row.contact else row.operand,
            row.channel,
            time(row.model_time),
            time(row.relay_time),
            "" if row.difference is None else f"{1e3 * row.difference:+.1f} ms",
            row.verdict,
        )
        for row in result.analysis.recorded
    ]


def margin_rows(margins: Iterable[Margin]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for margin in margins:
        known = (f"{margin.element}.{margin.key}", f"{margin.value:.4g} {margin.unit}".strip())
        if margin.limit is None:
            rows.append((*known, "at no value", "", "", ""))
            continue
        change = f"{100 * (margin.limit / margin.value - 1):+.1f} %" if margin.value else ""
        acts = {"quiet": "stays quiet", "picks up": "only picks up"}.get(str(margin.beyond), str(margin.beyond))
        limit = f"{margin.side} {margin.limit:.4g} {margin.unit}".strip()
        rows.append((*known, limit, change, acts, outcome(margin.trip_time, margin.tripped_by)))
    return rows


def outcome(trip_time: float | None, tripped_by: Sequence[str]) -> str:
    return "no trip" if trip_time is None else f"{' and '.join(tripped_by)} at {trip_time:.4f} s"
