"""The one reader of TOML: settings, studies, sweeps, plans and profiles."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from relaysim.base.errors import RelaysimError
from relaysim.base.files import read_text
from relaysim.base.size_limits import DEEPEST_TABLES

# TOML wants quotes around a name with spaces. Makers' labels are full of spaces, and nobody expects that.
_HEADER_WITH_SPACES = re.compile(
    r"^([ \t]*+\[)[ \t]*+(curves\.)?([A-Za-z0-9][\w/-]*+(?: ++[\w/-]++)+)[ \t]*\]", re.MULTILINE
)
_UNQUOTED_VALUE = re.compile(r"""\s*([\w-]+)\s*=\s*([^"'\[\s#][^"#]*?)\s*(#.*)?""")
# The parser's memory grows with the square of a dotted key's parts.
_ENDLESS_KEY = re.compile(r"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.MULTILINE)


def read_toml(path: Path, error_class: type[RelaysimError], kind: str, hint: str = "") -> dict[str, Any]:
    """The file as nested tables. Messages call it a `kind`, and give the `hint` where they know no better mend."""
    return parse_toml(read_text(path, error_class), path.name, error_class, kind, hint)


def parse_toml(text: str, name: str, error_class: type[RelaysimError], kind: str, hint: str = "") -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a").replace("\xa0", " ")
    # Files that were joined or appended to have a byte-order mark in their middle.
    text = _HEADER_WITH_SPACES.sub(r'\1\2"\3"]', text.replace("\ufeff", ""))
    try:
        if not _ENDLESS_KEY.search(text) and _is_shallow(document := tomllib.loads(text), DEEPEST_TABLES):
            return document
    except RecursionError:
        pass
    except ValueError as error:
        raise error_class(_syntax_message(name, text, str(error), kind, hint)) from None
    raise error_class(f"{name}: tables or brackets are nested too deeply for a {kind}: over {DEEPEST_TABLES} levels.")


def dotted_items(table: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value under its whole key. TOML makes a table of a dotted key that is not in quotes."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted_items(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _is_shallow(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    parts = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_is_shallow(part, levels - 1) for part in parts)


def _syntax_message(name: str, text: str, reason: str, kind: str, hint: str) -> str:
    lines = text.split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", reason)
    if place is None:
        return f"{name}: this is not a TOML {kind}: {reason}."
    number = int(place[1] or len(lines))
    line, reason = lines[number - 1].strip()[:100], reason.replace(place[0], "")
    if "overwrite" in reason or "twice" in reason:
        mend = "It is given twice: remove one."
    elif re.search("[“”‘’]", line):
        mend = 'Use straight quotes, ", in place of the curly ones.'
    elif "\\" in line:
        mend = "Write a path with / in place of \\, or put it in single quotes."
    elif unquoted := _UNQUOTED_VALUE.fullmatch(line):
        mend = f'Put the value in quotes: {unquoted[1]} = "{unquoted[2]}"'
    else:
        mend = f"{reason}. {hint}".rstrip()
    return f"{name}, line {number}: cannot read `{line}`. {mend}"
