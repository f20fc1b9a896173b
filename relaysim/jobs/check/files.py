"""The files of a check: its report, and its settings as a table for spreadsheets."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from relaysim.base.destinations import check_destination
from relaysim.base.spreadsheets import write_rows
from relaysim.reports.document_files import write_document

if TYPE_CHECKING:
    from relaysim.jobs.check.devices import Device
    from relaysim.jobs.check.result import CheckResult
    from relaysim.network.study import Study

_PRIMARY = {"current": "A", "voltage": "V", "impedance": "ohm"}


class SettingRow(NamedTuple):
    device: str
    scenarios: str  # empty where all have these settings
    model: str
    at: str
    ct: str
    vt: str
    element: str
    setting: str
    value: str  # as written
    primary: str
    unit: str


def input_files(studies: Iterable["Study"]) -> list[Path]:
    """The study's own files, and every settings file that it names."""
    found = []
    for study in (each for each in studies if each.files):
        named = (each.settings for each in study.relays.values() if isinstance(each.settings, str))
        found += [*study.files, *(study.files[0].parent / name.replace("\\", "/") for name in named)]
    return list(dict.fromkeys(found))


def write_check_report(result: "CheckResult", path: str | os.PathLike[str]) -> list[str]:
    """Write the findings, diagrams and settings, as the name's ending says, and return any warnings about the file."""
    from relaysim.jobs.check.report import check_document

    check_destination(Path(path), "report", input_files(each.study for each in result.surveys.values()))
    return write_document(check_document(result), Path(path))


def write_settings_table(result: "CheckResult", path: str | os.PathLike[str]) -> None:
    """Write a CSV file with one row for each setting that is given, and its primary value."""
    check_destination(Path(path), "settings table", input_files(each.study for each in result.surveys.values()))
    write_rows(path, [SettingRow._fields, *setting_rows(result)])


def setting_rows(result: "CheckResult") -> Iterator[SettingRow]:
    variants: dict[tuple[SettingRow, ...], list[str]] = {}
    for name in result.study.relays:
        for scenario, survey in result.surveys.items():
            if name in survey.device:
                variants.setdefault(tuple(_rows(survey.device[name])), []).append(scenario or "base")
    for rows, scenarios in variants.items():
        own = ", ".join(scenarios) if len(scenarios) < len(result.surveys) else ""
        yield from (row._replace(scenarios=own) for row in rows)


def _rows(device: "Device") -> Iterator[SettingRow]:
    from relaysim.engine.setting_values import as_written

    settings, placed = device.program.settings, device.placed
    main = settings.ratings["ct"]
    ct = str(main.ct) if settings.relay.needs_ct else ""
    heading = device.name, "", settings.relay.name, str(placed.at or placed.zone), ct, str(main.vt or "")
    groups = [("", settings.tables), *((f"group{number}.", each.tables) for number, each in settings.groups.items())]
    for prefix, tables in groups:
        for name, values in tables.items():
            ratings = settings.ratings[values.element.function.ct]
            for key, entry in ((key, entry) for key, entry in values.entries.items() if entry.written is not None):
                kind: str = entry.setting.kind
                converts = kind in _PRIMARY and not placed.zone and (kind == "current" or ratings.vt)
                primary = (f"{entry.value * ratings.turns(kind):.6g}", _PRIMARY[kind]) if converts else ("", "")
                written = entry.written if isinstance(entry.written, str) else as_written(entry.written)
                yield SettingRow(*heading, prefix + name, key, written, *primary)
