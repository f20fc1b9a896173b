"""The calculation sheet of a proposal, and its table of old against new."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from relaysim.base.spreadsheets import write_rows
from relaysim.jobs.check.findings import RULES
from relaysim.jobs.propose.calculation import Calculation
from relaysim.jobs.propose.relay_sweeps import AT_ONCE
from relaysim.jobs.propose.text import comparison, duration, percent, reason, verdict
from relaysim.network.criteria import Criteria
from relaysim.reports.document import Document, Section, Table
from relaysim.reports.document_files import write_document
from relaysim.version import __version__

_CHANGE_COLUMNS = ("Device", "Element", "Setting", "Old", "New")


def write_proposal_report(result: Calculation) -> list[Path]:
    """Write changes.csv and calculation.html beside the proposed study.

    Args:
        result: What `propose` returned.

    Returns:
        The paths of the two files.

    Example:
        write_proposal_report(propose("study.toml", "proposed"))
    """
    if not isinstance(result, Calculation):
        raise TypeError(f"write_proposal_report takes what propose returned, not {type(result).__name__}")
    changes, sheet = (result.study.with_name(name) for name in ("changes.csv", "calculation.html"))
    header = [name.lower() for name in _CHANGE_COLUMNS]
    write_rows(changes, [header, *map(astuple, result.changes)])
    write_document(_document(result), sheet)
    return [changes, sheet]


def _document(result: Calculation) -> Document:
    study, (old, new) = result.before.study, result.outcomes
    summary = [f"Check had {len(result.before.findings)} findings, and now has {len(result.after.findings)}."]
    if old.faults:
        summary.append(
            f"Of {old.faults:,} faults, {percent(new.dependability)} are cleared (before, "
            f"{percent(old.dependability)}) and {percent(new.security)} trip no backup (before, "
            f"{percent(old.security)})."
        )
    rows = [
        (each.device, each.table, each.key, each.old or "default", each.new or "removed") for each in result.changes
    ]
    return Document(
        title=f"Setting calculation: {study.options.title or study.name}",
        verdict=verdict(result),
        alarming=bool(result.conflicts),
        summary=[*summary, "This is a proposal from models of the network and the relays, for an engineer to review."],
        warnings=result.warnings,
        sections=[
            _criteria(result),
            Section("Old against new", [] if rows else ["Nothing changes."], tables=[Table(_CHANGE_COLUMNS, rows)]),
            *_devices(result),
            *_conflicts(result),
            _check(result),
            _sweeps(result),
        ],
        footer=f"relaysim {__version__}. Behavioural models from published descriptions, not the makers' firmware.",
    )


def _shown(value: Any, unit: str) -> str:
    if isinstance(value, tuple):
        return ", ".join(_shown(each, unit) for each in value) or "none"
    if isinstance(value, float):
        return f"{value:g} {unit}".strip()
    return value if isinstance(value, str) else str(value).lower()


def _criteria(result: Calculation) -> Section:
    study = result.before.study
    own = study.criteria[""]
    tables = [(study.limits, each) for each in fields(study.limits) if each.name in ("margin", "fault_resistance")]
    rows = []
    for table, each in [*tables, *((own, each) for each in fields(Criteria))]:
        attribute, value = each.metadata["attribute"], getattr(table, each.name)
        source = "assumed" if attribute.assumed else "default"
        if value != each.default:
            source = "the study"
        rows.append((each.name, attribute.meaning.replace("`", ""), _shown(value, attribute.unit), source))
    for relay, criteria in study.criteria.items():
        for each in (each for each in fields(Criteria) if getattr(criteria, each.name) != getattr(own, each.name)):
            value = _shown(getattr(criteria, each.name), each.metadata["attribute"].unit)
            rows.append((each.name, f"For {relay} alone", value, "the study"))
    scope = f"Scenarios: {', '.join(result.before.scenarios) or 'the study as it stands'}."
    listing = Table(("Key", "Meaning", "Value", "From"), rows, code=(0,))
    return Section("Criteria", [scope], tables=[listing], appendix=True)


def _devices(result: Calculation) -> Iterator[Section]:
    study = result.before.study
    models = {
        name: each.program.settings.relay.name
        for survey in result.before.surveys.values()
        for name, each in survey.device.items()
    }
    for name, placed in study.relays.items():
        notes = [f"{each.table}: {each.message}" for each in result.notes if each.device == name]
        rows = [
            (table if at == 0 else "", line.subject, line.formula, line.numbers, line.result)
            for table, lines in result.working.get(name, {}).items()
            for at, line in enumerate(lines)
        ]
        wiring = {"at": placed.at, "on zone": placed.zone, "CT": placed.ct, "VT": placed.vt}
        facts = [models.get(name, "No model"), *(f"{word} {value}" for word, value in wiring.items() if value)]
        if rows or notes:
            table = Table(("", "Quantity", "Formula or source", "With its numbers", "Result"), rows, numbers=(4,))
            yield Section(name, [", ".join(facts) + ".", *notes], tables=[table], appendix=True)


def _conflicts(result: Calculation) -> Iterator[Section]:
    rows = [(f"{each.rule}, {each.severity}", each.finding, reason(each)) for each in result.conflicts]
    if rows:
        lead = "What check still finds with the new settings."
        yield Section("Conflicts", [lead], tables=[Table(("Rule", "Finding", "Why it stays"), rows, roomy=(1, 2))])


def _check(result: Calculation) -> Section:
    before, after = (Counter(each.rule for each in check.findings) for check in (result.before, result.after))
    rows = [(rule, text, str(before[rule]), str(after[rule])) for rule, text in RULES.items()]
    rows.append(("All", "", str(before.total()), str(after.total())))
    table = Table(("Rule", "Meaning", "Before", "After"), rows, numbers=(2, 3))
    return Section("Check, before and after", tables=[table])


def _sweeps(result: Calculation) -> Section:
    paragraphs = [
        "The first table follows every fault of the check through the breakers that open, on phasors. Differential "
        "protection is taken to have failed wherever a graded element responds too. Times are over the faults that "
        "both sets of settings clear."
    ]
    if result.sweeps:
        paragraphs.append(
            "The second runs each changed relay that trips at once, sample by sample, on faults in and beside its line "
            f"or bus. Dependability is the share inside that it trips for within {AT_ONCE:g} s, which a zone 1 keeps "
            "under 100 % by design; security is the share outside that it does not. The sweep files are in "
            "the folder sweeps."
        )
    measures: Any = (("dependability", percent), ("security", percent), ("median_time", duration))
    rows = []
    for each in result.sweeps:
        moves = (f"{text(each.before[key])} → {text(each.after[key])}" for key, text in measures)
        rows.append((each.device, str(each.after["cases"]), *moves))
    tables = [
        Table(("Whole network", "Before", "After"), comparison(result)[2:], numbers=(1, 2)),
        Table(("Relay", "Faults", "Dependability", "Security", "Median time"), rows, numbers=(1, 2, 3, 4)),
    ]
    return Section("Sweep, before and after", paragraphs, tables=tables)
