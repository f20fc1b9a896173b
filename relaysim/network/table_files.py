"""The text of a study file and of the CSV tables beside it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from relaysim.base import toml_text
from relaysim.base.decimal_marks import AmbiguousNumberError, DecimalMarks
from relaysim.base.errors import Place, StudyError
from relaysim.base.files import read_text
from relaysim.base.tables import key_of, respelt, spelt

_Row = tuple[Place, dict[str, str]]  # its place and its filled cells


def read_toml(path: Path, kind: str = "study file") -> dict[str, Any]:
    return toml_text.read_toml(path, StudyError, kind, 'Names and values with units go in straight quotes: "66 kV".')


def read_csv(path: Path, numeric: Collection[str] = ()) -> list[_Row]:
    """The header is the first row with an `id` column. The `numeric` columns come with decimal points."""
    file = Place(path.name, StudyError)
    text = read_text(path, StudyError).rstrip("\x1a").replace("\xa0", " ")
    try:
        for delimiter in ",;\t|":
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            for row in reader:
                header = [key_of(cell) for cell in row]
                if "id" in header and len(header) > 1:
                    return _with_points(list(_rows(file, header, reader, numeric)), numeric, delimiter)
    except csv.Error as error:
        raise file.error(f"is not a CSV table: {error}.") from None
    raise file.error('has no header. One row must name the columns, "id" among them.')


def _rows(file: Place, header: list[str], reader: Any, known: Collection[str]) -> Iterator[_Row]:
    if twice := [key for key, count in Counter(header).items() if key and count > 1]:
        raise file.error(f'the column "{twice[0]}" is there twice. Remove one.', "given twice", twice[0])
    for row in reader:
        place = file.within(f"line {reader.line_num}")
        # ="0011" is how a spreadsheet is made to keep leading zeros.
        cells = {at: re.sub(r'^="(.+)"$', r"\1", cell.strip()) for at, cell in enumerate(row) if cell.strip()}
        if any(column >= len(header) or not header[column] for column in cells):
            raise place.error("has a value under no heading. Quote any value that holds a comma.")
        if cells:
            filled = {header[column]: cell for column, cell in cells.items()}
            yield place, respelt(filled, place, lambda key: spelt(key, known))


def _with_points(rows: list[_Row], numeric: Collection[str], delimiter: str) -> list[_Row]:
    marks = DecimalMarks((cell for _, row in rows for key, cell in row.items() if key in numeric), delimiter)
    for place, row in rows:
        for key in (key for key in row if key in numeric):
            try:
                row[key] = marks.with_points(row[key])
            except AmbiguousNumberError as error:
                raise place.error(f"under {key}, {error}.", key=key) from None
    return rows
