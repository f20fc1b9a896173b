"""What a report rests on: the settings, the channel match, the assumed constants, and how to make it again."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from relaysim.base.command_lines import command_line
from relaysim.base.errors import as_written
from relaysim.base.files import in_any_case
from relaysim.base.toml_text import dotted_items
from relaysim.elements.declaration import REQUIRED
from relaysim.elements.values import Values
from relaysim.engine.assumptions import Assumption, shown_default
from relaysim.engine.settings import Settings
from relaysim.reports.document import Section, Table
from relaysim.reports.record_text import NO_INPUTS, match_rows
from relaysim.version import __version__


def settings_section(settings: Settings) -> Section:
    top = {key: value for key, value in settings.document.items() if not isinstance(value, Mapping)}
    top = {key: value for key, value in top.items() if key not in settings.tables["system"].entries and key != "format"}
    rows = [("", _listed(top | {"model": settings.model}), "")]
    rows += [_settings_row(name, values) for name, values in settings.tables.items()]
    for number, group in settings.groups.items():
        rows.append(_settings_row(f"group {number}", group.selection))
        rows += [_settings_row(f"group {number}: {name}", values) for name, values in group.tables.items()]
    extras = (name for name in ("curves", "channels", "recorded") if name in settings.document)
    rows += [(name, _listed(settings.document[name]), "") for name in extras]
    table = Table(("table", "as set", "left at the default"), rows, roomy=[1, 2])
    return Section("Settings", tables=[table], appendix=True)


def match_section(inputs: Mapping[str, str], notes: Sequence[str]) -> Section:
    notes = notes if inputs else [NO_INPUTS, *notes]
    return Section("Channel match", notes, tables=[Table((), match_rows(inputs))], appendix=True)


def assumptions_section(assumptions: Iterable[Assumption]) -> Section:
    rows = [
        (", ".join(each.tables), each.key, each.value, "; ".join(filter(None, (each.meaning, each.reason))))
        for each in assumptions
    ]
    lead = "The result rests on these values, which the settings do not give and no maker has published."
    table = Table(("table", "constant", "assumed value", "meaning"), rows)
    return Section("Assumed constants", [lead if rows else "None is in play."], tables=[table], appendix=True)


def reproduction_section(files: Iterable[Path], command: Sequence[str]) -> Section:
    """`command` is empty where none can make the report again."""
    rows = [("Version", f"relaysim {__version__}")]
    rows += [(f"SHA-256 of {file.name}", hash_of(file)) for file in files]
    notes = []
    if command:
        rows.append(("Command", command_line(command)))
    else:
        notes.append("The record or the settings came from Python and not from a file, so there is no command.")
    return Section("To reproduce", notes, tables=[Table((), rows, code=[1])], appendix=True)


def _settings_row(name: str, values: Values) -> tuple[str, str, str]:
    given = [f"{key} = {as_typed(entry.written)}" for key, entry in values.entries.items() if entry.written is not None]
    defaults = [
        f"{key} = {shown_default(entry.setting)}"
        for key, entry in values.entries.items()
        if entry.written is None and not entry.setting.fixed and entry.setting.default not in (None, REQUIRED)
    ]
    return name, "; ".join(given), "; ".join(defaults)


def hash_of(file: Path) -> str:
    try:
        with in_any_case(file).open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return "unknown: the file can no longer be read"


def _listed(table: Mapping[str, Any]) -> str:
    return "; ".join(f"{key} = {as_typed(value)}" for key, value in dotted_items(table))


def as_typed(value: Any) -> str:
    return value if isinstance(value, str) else as_written(value)
