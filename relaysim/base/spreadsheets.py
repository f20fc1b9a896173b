"""CSV files for spreadsheets, in which users' text stays text."""

import csv
import io
import os
from collections.abc import Iterable

from relaysim.base.errors import RelaysimError
from relaysim.base.files import atomic_write


def as_text(cell: str) -> str:
    """One line that no spreadsheet runs as a formula, even one that splits cells at semicolons."""
    parts = " ".join(cell.replace("\0", " ").split()).split(";")
    return ";".join("'" + part if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part for part in parts)


def encode_rows(rows: Iterable[Iterable[str]]) -> bytes:
    """The start of a file. Without its byte-order mark, Excel would take it to be in the local code page."""
    text = io.StringIO()
    csv.writer(text).writerows(map(as_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def write_rows(
    path: str | os.PathLike[str], rows: Iterable[Iterable[str]], error_class: type[RelaysimError] = RelaysimError
) -> None:
    with atomic_write(path, error_class) as file:
        file.write(encode_rows(rows))
