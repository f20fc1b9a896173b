"""The report of a sweep."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from relaysim.engine.assumptions import Assumption
from relaysim.jobs.sweep.axes import NUMBERS, Axis
from relaysim.jobs.sweep.definition import Sweep
from relaysim.jobs.sweep.expectation import CORRECT, TRIP
from relaysim.jobs.sweep.plots import draw_along, draw_coverage, draw_distribution
from relaysim.jobs.sweep.summary import Summary, scores
from relaysim.jobs.sweep.text import KINDS, case_sentence, score_sentences, share
from relaysim.reports.document import Chart, Document, Section, Table
from relaysim.rig.case import as_typed
from relaysim.version import __version__

_MOST_LINES, _MOST_LISTED = 6, 12


def sweep_document(facts: Mapping[str, Any], summary: Summary, assumptions: Iterable[Assumption]) -> Document:
    sweep = summary.sweep
    counts = [f"{facts[kind]:,} {kind}" for kind in ("missed", "unwanted", "failed") if facts[kind]]
    assumed = [(", ".join(each.tables), each.key, each.value, each.meaning) for each in assumptions]
    sections = [
        Section("Operate times", charts=list(_time_charts(summary))),
        Section("Coverage of fault resistance", charts=list(_coverage_charts(summary))),
        _worst_section(facts),
        Section("By what was varied", tables=list(_level_tables(summary))),
        _definition_section(sweep),
        Section("Assumed constants", tables=[Table(("table", "constant", "value", "meaning"), assumed)], appendix=True),
    ]
    return Document(
        title=f"{sweep.name}: relay {sweep.relay}",
        verdict=f"{facts['cases']:,} cases: {', '.join(counts) or 'none missed, none unwanted'}",
        alarming=bool(counts),
        summary=[str(sweep.expectation), *score_sentences(facts)],
        warnings=facts["warnings"],
        sections=[each for each in sections if each.charts or any(table.rows for table in each.tables)],
        footer=f"relaysim {__version__}. These are the times of a behavioural model, not of the maker's hardware.",
    )


def _time_charts(summary: Summary) -> Iterator[Chart]:
    if summary.time_figures():
        caption = "Of the correct trips, from the fault to the closed contact."
        yield Chart("Distribution", partial(draw_distribution, summary), 3.2, caption=caption)
    for line, name in enumerate(summary.lines[:_MOST_LINES]):
        if summary.trips_along[line].any() and len(summary.position_edges) > 2:
            caption = "The mean and the range of every trip. The expected zone is shaded."
            yield Chart(f"Along {name}", partial(draw_along, summary, line), 3.2, caption=caption)


def _coverage_charts(summary: Summary) -> Iterator[Chart]:
    for line, name in enumerate(summary.lines[:_MOST_LINES]):
        if summary.cases_in_plane[line].any() and len(summary.rf_edges) > 2:
            caption = "Over everything else that varies. The expected zone is outlined; a white cell has no case."
            yield Chart(f"Trips for faults on {name}", partial(draw_coverage, summary, line), 2.9, True, caption)


def _worst_section(facts: Mapping[str, Any]) -> Section:
    tables = [
        Table((title, "To run it again"), [(case_sentence(row), row["command"] or "") for row in rows], code=[1])
        for kind, title in KINDS.items()
        if (rows := facts["worst"][kind])
    ]
    tables.append(Table(("Why cases failed", "cases"), [(e["error"], f"{e['cases']:,}") for e in facts["errors"]], [1]))
    lead = (
        "Each command explains its case in full. Run it where the sweep was run, and add --report case.html for plots."
    )
    return Section("Worst cases", [lead], tables=tables)


def _level_tables(summary: Summary) -> Iterator[Table]:
    for name, counts in summary.by_level.items():
        rows = []
        for level, own, total in zip(summary.sweep.axes[name].levels, counts, summary.time_by_level[name], strict=True):
            found, trips = scores(own), own[TRIP, CORRECT]
            numbers = [f"{found[key]:,}" for key in ("cases", "missed", "unwanted", "failed")]
            mean = f"{1e3 * total / trips:.1f}" if trips else "-"
            rows.append((as_typed(level), *numbers, share(found["dependability"]), share(found["security"]), mean))
        columns = (name, "cases", "missed", "unwanted", "failed", "dependability", "security", "mean time, ms")
        yield Table(columns, rows, range(1, len(columns)))


def _definition_section(sweep: Sweep) -> Section:
    rows = [
        ("Cases", "A grid" if sweep.seed is None else f"A Sobol sample with seed {sweep.seed}"),
        ("Each runs", f"to its first trip, or for {sweep.duration:g} s, at {sweep.steps} or more steps a cycle"),
        *((axis.name, _values(axis)) for axis in reversed(list(sweep.axes.values()))),
    ]
    return Section("The sweep", tables=[Table((), rows)], appendix=True)


def _values(axis: Axis) -> str:
    unit = NUMBERS[axis.name][0] if axis.is_number else ""
    if 0 < len(axis.levels) <= _MOST_LISTED:
        return f"{', '.join(map(as_typed, axis.levels))} {unit}"
    low, high = (axis.levels[0], axis.levels[-1]) if axis.levels else (float(f"{end:.6g}") for end in axis.span)
    steps = f", {len(axis.levels):,} levels" if axis.levels else ""
    scale = ", on a log scale" if axis.logarithmic else ""
    return f"{as_typed(low)} to {as_typed(high)} {unit}".strip() + steps + scale
