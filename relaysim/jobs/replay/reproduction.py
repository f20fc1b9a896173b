"""The command line that makes a replay again."""

from pathlib import Path
from typing import Any

from relaysim.base.errors import RelaysimError
from relaysim.base.files import decode_text, read_bytes
from relaysim.base.toml_text import dotted_items
from relaysim.engine.settings import Settings
from relaysim.engine.settings_file import parse_document
from relaysim.reports.provenance import as_typed
from relaysim.rig.playback.result import RecordRun


def replay_command(run: RecordRun, options: list[str]) -> list[str]:
    """Empty if a record or the settings came from no file. `options` end the command."""
    settings = run.settings
    if settings.path is None or not all(record.files for record in (run.record, *run.remotes)):
        return []
    words = ["relaysim", "replay", run.record.name, "--settings", settings.path.name]
    if settings.written_for.id != settings.model:
        words += ["--model", settings.model]
    for key, value in _changes(settings, settings.path):
        words += ["--set", f"{key}={as_typed(value)}"]
    for name, channel in run.channels.items():
        if settings.channels.get(name) != channel:
            words += ["--map", f"{name}={channel}"]
    for key, value in run.ct.items():
        words += ["--ct" if key in ("accuracy", "knee") else f"--{key.replace('_', '-')}", as_typed(value)]
    for remote in run.remotes:
        words += ["--remote", remote.name]
    return words + options


def _changes(settings: Settings, path: Path) -> list[tuple[str, Any]]:
    """Where the settings that ran differ from their file."""
    try:
        filed = dict(dotted_items(parse_document(decode_text(read_bytes(path)).text, path.name)))
    except RelaysimError:
        return []  # its hash says that it is gone
    return [
        (key, value) for key, value in dotted_items(settings.document) if key != "model" and filed.get(key) != value
    ]
