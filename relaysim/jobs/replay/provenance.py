"""What a report rests on: the settings, the channel match, the assumed constants, and how to make it again."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from relaysim.base.command_lines import command_line
from relaysim.base.errors import RelaysimError
from relaysim.base.files import decode_text, in_any_case, read_bytes
from relaysim.base.toml_text import dotted_items
from relaysim.elements.declaration import REQUIRED
from relaysim.elements.values import Values
from relaysim.engine.assumptions import shown_default
from relaysim.engine.setting_values import as_written
from relaysim.engine.settings import Settings
from relaysim.engine.settings_file import parse_document
from relaysim.jobs.replay.result import ReplayResult
from relaysim.records.record import Record
from relaysim.reports.document import Section, Table
from relaysim.version import __version__


def input_files(source: ReplayResult | Record) -> list[Path]:
    if isinstance(source, Record):
        return list(source.files)
    files = [file for record in (source.record, *source.remotes) for file in record.files]
    return [*files, source.settings.path] if source.settings.path else files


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
    notes = notes if inputs else ["No channel looks like a phase current or voltage.", *notes]
    rows: list[list[str]] = []
    for name, channel in inputs.items():
        if not rows or name[1:2] not in ("B", "C") or len(rows[-1]) == 3:
            rows.append([])
        rows[-1].append(f"{name} = {channel}")
    return Section("Channel match", notes, tables=[Table((), [[*row, "", ""][:3] for row in rows])], appendix=True)


def assumptions_section(result: ReplayResult) -> Section:
    rows = [
        (", ".join(each.tables), each.key, each.value, "; ".join(filter(None, (each.meaning, each.reason))))
        for each in result.assumptions
    ]
    lead = "The result rests on these values, which the settings do not give and no maker has published."
    table = Table(("table", "constant", "assumed value", "meaning"), rows)
    return Section("Assumed constants", [lead if rows else "None is in play."], tables=[table], appendix=True)


def reproduction_section(source: ReplayResult | Record, options: Sequence[str]) -> Section:
    """`options` end the command."""
    rows = [("Version", f"relaysim {__version__}")]
    rows += [(f"SHA-256 of {file.name}", hash_of(file)) for file in input_files(source)]
    command = _command(source)
    rows += [("Command", command_line([*command, *options]))] if command else []
    notes = (
        [] if command else ["The record or the settings came from Python and not from a file, so there is no command."]
    )
    return Section("To reproduce", notes, tables=[Table((), rows, code=[1])], appendix=True)


def _settings_row(name: str, values: Values) -> tuple[str, str, str]:
    given = [f"{key} = {_typed(entry.written)}" for key, entry in values.entries.items() if entry.written is not None]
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


def _command(source: ReplayResult | Record) -> list[str]:
    if isinstance(source, Record):
        return ["relaysim", "info", source.name] if source.files else []
    settings = source.settings
    if settings.path is None or not all(record.files for record in (source.record, *source.remotes)):
        return []
    words = ["relaysim", "replay", source.record.name, "--settings", settings.path.name]
    words += ["--model", settings.model] if settings.written_for.id != settings.model else []
    for key, value in _changes(settings, settings.path):
        words += ["--set", f"{key}={_typed(value)}"]
    for name, channel in source.channels.items():
        words += ["--map", f"{name}={channel}"] if settings.channels.get(name) != channel else []
    for key, value in source.ct.items():
        words += ["--ct" if key in ("accuracy", "knee") else f"--{key.replace('_', '-')}", _typed(value)]
    return words + [word for remote in source.remotes for word in ("--remote", remote.name)]


def _changes(settings: Settings, path: Path) -> list[tuple[str, Any]]:
    """Where the settings that ran differ from their file."""
    try:
        filed = dict(dotted_items(parse_document(decode_text(read_bytes(path)).text, path.name)))
    except RelaysimError:
        return []  # its hash says that it is gone
    return [
        (key, value) for key, value in dotted_items(settings.document) if key != "model" and filed.get(key) != value
    ]


def _listed(table: Mapping[str, Any]) -> str:
    return "; ".join(f"{key} = {_typed(value)}" for key, value in dotted_items(table))


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else as_written(value)
