"""The report of `triptimes`, in which all relays share each chart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from relaysim.base.errors import RelaysimError
from relaysim.jobs.triptimes.plots import Runs, draw_errors, draw_saturation, draw_sir_diagram, draw_times
from relaysim.jobs.triptimes.text import Facts, listings
from relaysim.reports.document import Chart, Document, Section, Table
from relaysim.reports.plots.lettering import shortened
from relaysim.version import __version__

_BANDS = "Lines are means and bands the range. A hollow marker is a point where only some shots trip."


@dataclass(frozen=True)
class TripTimesReport:
    results: Sequence[Facts]  # of `trip_times`, for one or more relays
    files: Sequence[Path] = ()

    def document(self, name: str) -> Document:
        if not self.results:
            raise RelaysimError(f"{name}: a report needs the trip times of at least one relay.")
        return _document(self.results)

    def input_files(self) -> Sequence[Path]:
        return self.files


def _document(results: Sequence[Facts]) -> Document:
    labels = _labels(results)
    sections = [
        Section("Distance zone 1", charts=list(_sir_charts(labels, results))),
        Section("Overcurrent", charts=list(_overcurrent_charts(_runs(labels, results, "overcurrent")))),
        Section("Differential", charts=list(_differential_charts(_runs(labels, results, "differential")))),
        Section("Other levels", charts=list(_level_charts(_runs(labels, results, "levels")))),
    ]
    sections = [section for section in sections if section.charts]
    for label, facts in zip(labels, results, strict=True):
        tables = []
        for each in listings(facts):
            tables += [Table((), [(each.lead,)]), Table(each.columns, each.rows, range(len(each.columns)))]
        tables.append(Table(("Assumed constants",), [("; ".join(facts["assumed"]) or "None",)]))
        sections.append(Section(f"{label} in figures", tables=tables, appendix=True))
    summary = [
        results[0]["note"],
        "Each element is tested alone, with nothing to block it. Times run from the fault to the closed contact.",
    ]
    if undrawn := [label for label, run in _runs(labels, results, "levels") if run["quantity"] == "frequency"]:
        summary.append(f"These have no chart, only a table in the .html or .pdf report: {', '.join(undrawn)}.")
    return Document(
        title="Operate times",
        verdict=f"Model times of {', '.join(labels)}",
        alarming=False,
        summary=summary,
        warnings=list(dict.fromkeys(warning for facts in results for warning in facts["warnings"])),
        sections=sections,
        footer=f"relaysim {__version__}",
    )


def _labels(results: Sequence[Facts]) -> list[str]:
    labels = [facts["model"] for facts in results]
    if len(set(labels)) < len(labels):
        labels = [f"{facts['model']} ({shortened(facts['settings'])})" for facts in results]
    if len(set(labels)) < len(labels):
        labels = [f"{number}: {label}" for number, label in enumerate(labels, 1)]
    return labels


def _runs(labels: Sequence[str], results: Sequence[Facts], kind: str) -> Runs:
    relays = zip(labels, results, strict=True)
    return [(f"{label} {run['element']}", run) for label, facts in relays for run in facts.get(kind, ())]


def _sir_charts(labels: Sequence[str], results: Sequence[Facts]) -> Iterator[Chart]:
    for vt, title in (("wound", "SIR diagram with wound VTs"), ("cvt", "SIR diagram with a CVT")):
        runs = [
            (f"{label}, {'CVT filter on' if run['cvt_filter'] else 'no CVT filter'}", run)
            for label, facts in zip(labels, results, strict=True)
            for run in facts["distance"]
            if run["vt"] == vt
        ]
        if runs:
            caption = f"{_BANDS} A trip in the shaded part is an overreach."
            yield Chart(title, partial(draw_sir_diagram, runs), 3.2 + 0.17 * len(runs), True, caption)


def _overcurrent_charts(runs: Runs) -> Iterator[Chart]:
    if definite := [each for each in runs if each[1]["times"] and not each[1]["curve"]]:
        yield Chart("Instantaneous and definite-time stages", partial(draw_times, definite), 3, True, _BANDS)
    if inverse := [each for each in runs if each[1]["times"] and each[1]["curve"]]:
        yield Chart("Inverse-time stages", partial(draw_times, inverse), 3, True, _BANDS)
        yield Chart("Curve accuracy", partial(draw_errors, inverse), 2.6, True, "Against the curve's own equation.")


def _differential_charts(runs: Runs) -> Iterator[Chart]:
    if timed := [each for each in runs if each[1]["times"]]:
        yield Chart("Time against multiple", partial(draw_times, timed), 3, True, f"Fed from one side. {_BANDS}")
    if secured := [each for each in runs if each[1]["saturation"]]:
        caption = "Three-phase through faults with offset. The CTs of one side are ideal, and the others saturate."
        yield Chart("Security under CT saturation", partial(draw_saturation, secured), 2.6, True, caption)


def _level_charts(runs: Runs) -> Iterator[Chart]:
    """A frequency's multiples are all close to one, so it has only its table."""
    for sense, title in ((1, "Elements that pick up over a level"), (-1, "Elements that pick up under a level")):
        if own := [each for each in runs if each[1]["sense"] == sense and each[1]["quantity"] != "frequency"]:
            yield Chart(title, partial(draw_times, own), 3, True, _BANDS)
