"""A checked study's settings, as a table for spreadsheets."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from relaysim.base.destinations import check_destination
from relaysim.base.errors import as_written
from relaysim.base.spreadsheets import write_rows
from relaysim.jobs.check.audit import Audit
from relaysim.jobs.check.devices import Device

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


def write_settings_table(result: Audit, path: str | os.PathLike[str]) -> None:
    """Write a CSV file with one row for each setting that is given, and its primary value.

    Args:
        result: What `check_study` returned.
        path: The file, whose name ends in .csv. It is never one of the study's own.

    Example:
        write_settings_table(check_study("study.toml"), "settings.csv")
    """
    if not isinstance(result, Audit):
        raise TypeError(f"write_settings_table takes what check_study returned, not {type(result).__name__}")
    check_destination(Path(path), "settings table", result.input_files())
    write_rows(path, [SettingRow._fields, *setting_rows(result)])


def setting_rows(result: Audit) -> Iterator[SettingRow]:
    variants: dict[tuple[SettingRow, ...], list[str]] = {}
    for name in result.study.relays:
        for scenario, survey in result.surveys.items():
            if name in survey.device:
                variants.setdefault(tuple(_rows(survey.device[name])), []).append(scenario or "base")
    for rows, scenarios in variants.items():
        own = ", ".join(scenarios) if len(scenarios) < len(result.surveys) else ""
        yield from (row._replace(scenarios=own) for row in rows)


def _rows(device: Device) -> Iterator[SettingRow]:
    settings, placed = device.program.settings, device.placed
    main = settings.ratings["ct"]
    ct = str(main.ct) if settings.relay.needs_ct else ""
    heading = device.name, "", settings.relay.name, str(placed.at or placed.zone), ct, str(main.vt or "")
    groups = [("", settings.tables), *((f"group{number}.", each.tables) for number, each in settings.groups.items())]
    for prefix, tables in groups:
        for name, values in tables.items():
            ratings = settings.ratings[values.function.ct]
            for key, entry in ((key, entry) for key, entry in values.entries.items() if entry.written is not None):
                kind: str = entry.setting.kind
                converts = kind in _PRIMARY and not placed.zone and (kind == "current" or ratings.vt)
                primary = (f"{entry.value * ratings.turns(kind):.6g}", _PRIMARY[kind]) if converts else ("", "")
                written = entry.written if isinstance(entry.written, str) else as_written(entry.written)
                yield SettingRow(*heading, prefix + name, key, written, *primary)
