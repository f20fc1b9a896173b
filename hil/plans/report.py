"""The printable report of a test plan."""

from collections.abc import Sequence
from functools import partial

from matplotlib.figure import FigureBase

from hil.plans import text
from hil.plans.checks import Check
from hil.plans.results import ALARM, PlanRun, Result
from relaysim import __version__
from relaysim.reports.document import Chart, Document, Finding, Section, Table, filled
from relaysim.reports.plots.style import INK, MUTED, PHASE_COLOURS, SHADE, prepared
from relaysim.reports.provenance import hash_of, settings_section

_OFF_SCALE = 2.5  # half-widths of a band
_MOST_EVENTS = 6


def plan_document(outcome: PlanRun) -> Document:
    plan, results = outcome.plan, outcome.results
    bands = (check.band for result in results for check, _, _ in result.rows() if check.band)
    sources = {band.source: band.standing for band in bands}
    marks = {source: f"T{number}" for number, source in enumerate(sources, 1)}
    findings = [Finding(each.name, each.outcome, " ".join(text.failures(each)) or each.note) for each in results]
    findings = [each for each in findings if each.outcome not in ("passed", "not run")]
    caption = "The shaded band is what each check allows. A cross at the edge is a failure with no value, or off scale."
    chart = Chart("Each check within its tolerance", partial(_draw, results), 2.6, True, caption)
    tolerances = Table(("mark", "standing", "tolerance"), [(marks[each], sources[each], each) for each in sources])
    hashes = Table((), [(f"SHA-256 of {each}", hash_of(each)) for each in plan.files], code=[1])
    sections = [
        Section("Not passed", text.suspects(outcome), findings),
        Section("Results", charts=[chart] if sources else [], tables=[_results(results, marks)]),
        Section("Tolerances", tables=[tolerances], appendix=True),
        Section("Contacts, and what the relay reported after each test", tables=[_contacts(results)], appendix=True),
        settings_section(plan.settings),
        Section("Files", tables=[hashes], appendix=True),
    ]
    summary = [f"Bench: {outcome.bench}. Started {outcome.started.isoformat(' ', 'seconds')}."]
    if outcome.is_model:
        summary.append("The measured values come from a model. No relay was tested.")
    return Document(
        title=f"{plan.title}: {plan.settings.relay.name}, with {plan.settings.name}",
        verdict=outcome.verdict,
        alarming=not outcome.passed,
        summary=summary,
        warnings=_warnings(outcome),
        sections=filled(sections),
        footer=f"relaysim {__version__}. Expected values are the ideal characteristic's. The model is behavioural, "
        "from published descriptions, and is not the maker's firmware.",
    )


def _warnings(outcome: PlanRun) -> list[str]:
    warnings = [] if outcome.outputs_off else [ALARM]
    if outcome.stopped:
        warnings.append(outcome.stopped)
    of_tests = dict.fromkeys(each for result in outcome.results for each in result.warnings)
    return [*warnings, *outcome.plan.settings.warnings, *of_tests]


def _results(results: Sequence[Result], marks: dict[str, str]) -> Table:
    rows = []
    for number, result in enumerate(results, 1):
        for at, row in enumerate(result.rows()):
            *values, verdict = text.cells(*row)
            # Amounts stay on one line.
            values[1:] = [each.replace(" ", "\xa0").replace("\xa0to\xa0", " to ") for each in values[1:]]
            mark = marks[row[0].band.source] if row[0].band else ""
            test = ("", "") if at else (str(number), result.name)
            rows.append((*test, *values, mark, verdict or result.outcome))
        if not result.rows():
            rows.append((str(number), result.name, *[""] * 7, result.outcome))
    return Table(("#", "test", *text.COLUMNS[:-1], "tol.", "result"), rows, numbers=[0, 3, 4, 5, 6, 7])


def _contacts(results: Sequence[Result]) -> Table:
    rows = []
    for each in results:
        targets, events = (each.reading.targets, each.reading.events) if each.reading else ((), ())
        shown = list(events[-_MOST_EVENTS:])
        if len(events) > _MOST_EVENTS:
            shown.append(f"({len(events) - _MOST_EVENTS} earlier)")
        last_events = "; ".join(shown) if each.outcome == "failed" else ""
        rows.append((each.name, ", ".join(each.contacts), ", ".join(targets), last_events))
    return Table(("test", "contacts", "targets", "last events, if it failed"), [row for row in rows if row[1]])


def _position(check: Check) -> float:
    """-1 and 1 are the edges of the band."""
    if check.band is None or check.value is None or check.band.high == check.band.low:
        return 0 if check.passed else _OFF_SCALE
    position = (2 * check.value - check.band.low - check.band.high) / (check.band.high - check.band.low)
    return max(min(position, _OFF_SCALE), -_OFF_SCALE)


def _draw(results: Sequence[Result], figure: FigureBase) -> None:
    ax = prepared(figure.subplots())
    ax.axhspan(-1, 1, color=SHADE, zorder=0)
    series: dict[str, list[tuple[float, float]]] = {"model": [], "measured": [], "failed": []}
    for number, result in enumerate(results, 1):
        for at, (_, model, measured) in enumerate(rows := result.rows()):
            place = number + 0.7 * ((at + 0.5) / len(rows) - 0.5)
            if model:
                series["model"].append((place, _position(model)))
            if measured:
                series["measured" if measured.passed else "failed"].append((place, _position(measured)))
    looks = {
        "model": ("o", MUTED, "none", 7),
        "measured": (".", INK, INK, 6),
        "failed": ("X", PHASE_COLOURS["A"], PHASE_COLOURS["A"], 8),
    }
    for label, (marker, edge, face, size) in looks.items():
        if series[label]:
            ax.plot(*zip(*series[label], strict=True), ls="", marker=marker, mec=edge, mfc=face, ms=size, label=label)
    ax.set(xlabel="Test number", xlim=(0.4, len(results) + 0.6), ylim=(-1.1 * _OFF_SCALE, 1.1 * _OFF_SCALE))
    ax.set_yticks([-1, 1], ["lowest allowed", "highest allowed"])
    ax.locator_params(axis="x", integer=True, nbins=20)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
