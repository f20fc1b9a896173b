"""The text of a settings file, as nested tables."""

import copy
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relaysim.base.errors import SettingsError
from relaysim.base.toml_text import parse_toml, read_toml

_KIND, _HINT = "settings file", "`relaysim init MODEL` prints a file to start from."


def read_document(path: Path) -> dict[str, Any]:
    return read_toml(path, SettingsError, _KIND, _HINT)


def parse_document(text: str, name: str) -> dict[str, Any]:
    return parse_toml(text, name, SettingsError, _KIND, _HINT)


def typed_value(text: str) -> Any:
    """A value from the command line, where text needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def copied(document: Mapping[str, Any]) -> dict[str, Any]:
    return copy.deepcopy(dict(document))
