"""What the report of a closed-loop run says, and in which order."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial

from relaysim.base.errors import RecordError
from relaysim.engine.assumptions import assumptions_of
from relaysim.jobs.simulate import text
from relaysim.jobs.simulate.plots import MOST_LANES, active_relays, draw_loop_timeline, lanes_of, panel_heights
from relaysim.jobs.simulate.simulation import RelayResult, Simulation
from relaysim.reports import provenance
from relaysim.reports.charts import relay_charts
from relaysim.reports.document import Chart, Document, Finding, Section, Table
from relaysim.reports.plots.subject import Subject
from relaysim.rig.playback.run import run_record
from relaysim.version import __version__

_MOST_EVENTS = 300
_MOST_CHARTED = 4  # relays
_LONG = 30  # cycles, beyond which the first period of the fault gets a close-up


def simulation_document(result: Simulation) -> Document:
    active = active_relays(result)
    sections = [
        Section("Relays", tables=[Table(text.RELAY_COLUMNS, text.relay_rows(result))]),
        Section("Time line", charts=list(_timelines(result))),
        _events(result),
        *(_relay_section(result, relay, charted=at < _MOST_CHARTED) for at, relay in enumerate(active)),
        *(_relay_section(result, relay, charted=False) for relay in result.relays.values() if relay not in active),
        *(
            replace(provenance.settings_section(relay.settings), title=f"Settings of {name}")
            for name, relay in result.relays.items()
        ),
        _assumptions(result),
        _origin(result),
    ]
    return Document(
        title=": ".join(filter(None, (result.study.options.title or result.study.name, result.case.title))),
        verdict=text.verdict(result),
        alarming=bool(result.opened) or (result.inception is not None and result.cleared is None),
        summary=[result.description, *text.varistor_sentences(result)],
        warnings=result.warnings,
        sections=sections,
        footer=f"relaysim {__version__}. Behavioural models of the network and the relays, not the makers' firmware.",
    )


def _events(result: Simulation) -> Section:
    rows, notes = text.event_rows(result), []
    if not rows:
        notes.append("Nothing picked up.")
    if len(rows) > _MOST_EVENTS:
        notes.append(f"These are the first {_MOST_EVENTS} of {len(rows)}; --json lists them all.")
    return Section("Sequence of events", notes, tables=[Table(text.EVENT_COLUMNS, rows[:_MOST_EVENTS], [0])])


def _origin(result: Simulation) -> Section:
    rows = [("Version", f"relaysim {__version__}"), ("Steps a cycle", str(result.steps))]
    rows += [(f"SHA-256 of {file.name}", provenance.hash_of(file)) for file in result.input_files()]
    if result.command:
        rows.append(("Command", result.command))
    return Section("To reproduce", tables=[Table((), rows, code=[1])], appendix=True)


def _timelines(result: Simulation) -> Iterator[Chart]:
    cycle, height = 1 / result.study.frequency, sum(panel_heights(result)) + 0.8
    spans = {"Whole run": (0.0, result.duration)}
    if result.inception is not None and result.duration > _LONG * cycle:
        end = min((result.faulted[0][1] or result.duration) + 3 * cycle, result.inception + 12 * cycle)
        spans["The first cycles of the fault"] = max(result.inception - 2 * cycle, 0), min(end, result.duration)
    caption = "Elements that never picked up are left out."
    if len(lanes_of(result)) > MOST_LANES:
        caption += f" Only the first {MOST_LANES} rows are shown."
    for title, span in spans.items():
        yield Chart(title, partial(draw_loop_timeline, result, span), height, True, caption)


def _relay_section(result: Simulation, relay: RelayResult, *, charted: bool) -> Section:
    charts, notes = [], [f"{relay.settings.relay.name}: {text.outcome(result, relay)}."]
    try:
        if charted and relay.in_service:
            subject = Subject(replace(run_record(relay.record, relay.settings), fault=relay.fault))
            charts = [replace(chart, title=f"{relay.name}: {chart.title}") for chart in relay_charts(subject)]
    except RecordError as error:
        notes.append(f"It has no plots, because its inputs do not make a usable record: {error}")
    findings = [Finding(each.element, each.outcome, each.text) for each in relay.explanations]
    return Section(f"Relay {relay.name}", notes, findings, charts)


def _assumptions(result: Simulation) -> Section:
    study, users = result.study, dict[tuple[str, str], list[str]]()
    for name, relay in result.relays.items():
        for each in assumptions_of(relay.device.program):
            users.setdefault((f"{', '.join(each.tables)}: {each.key}", each.value), []).append(name)
    for table in (study.elements, study.breakers, study.cts, study.vts, study.zones, study.channels):
        for name, part in table.items():
            for key in fields(part):
                declared = key.metadata.get("attribute")
                if declared and declared.assumed and getattr(part, key.name) == key.default:
                    constant = f"{key.name}: {declared.meaning}", f"{key.default} {declared.unit}"
                    users.setdefault(constant, []).append(name)
    rows = [(what, value, ", ".join(names)) for (what, value), names in users.items()]
    lead = "Constants of the relays that no maker has published, and keys of the study that are at an assumed default."
    return Section(
        "Assumed constants", [lead], tables=[Table(("constant", "assumed value", "of"), rows)], appendix=True
    )
