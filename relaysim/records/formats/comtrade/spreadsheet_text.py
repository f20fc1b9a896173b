"""A .cfg or an ASCII .dat that a spreadsheet saved, turned back into the standard's commas and points.

Every line keeps its number, for messages.
"""

import re
from collections.abc import Iterator
from itertools import islice

from relaysim.base.decimal_marks import AmbiguousNumberError, DecimalMarks
from relaysim.base.errors import RecordError
from relaysim.records.formats.number_table import plain_signs, split_cells, with_points

_COUNTS = re.compile(r"""[ \t"]*+\d++(?:[ \t"]*([,;|])|[ "]*+(\t))[ \t"]*+\d++ *+A\b""", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]++(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"[\d:]++,\d+")
_LONGEST_TITLE = 20  # lines
_EMPTY = ' \t;,|"\r\x1a'


def standard_configuration(text: str, name: str) -> str:
    text = plain_signs(text)
    lines = text.split("\n")
    filled = islice((at for at, line in enumerate(lines) if line.strip(_EMPTY)), _LONGEST_TITLE)
    at, counts = next(((at, found) for at in filled if (found := _COUNTS.match(lines[at]))), (0, None))
    if counts is None:
        return text
    delimiter = counts[1] or counts[2]
    title = [number for number in range(at) if lines[number].strip(_EMPTY)][:-1]
    if delimiter == "," and not title and '"' not in text and ";" not in lines[at]:
        return text
    lines = ["" if number in title else line for number, line in enumerate(lines)]
    if delimiter == ",":
        lines = list(map(_out_of_one_cell, lines))
    return "\n".join(_standard_lines([split_cells(line, delimiter) for line in lines], at, delimiter, name))


def _standard_lines(rows: list[list[str]], counts_line: int, delimiter: str, name: str) -> Iterator[str]:
    # The lines above the counts hold only names, and so do the first five cells of a channel's line.
    starts = [len(row) for row in rows[:counts_line]] + [5 if any(row[2:]) else 0 for row in rows[counts_line:]]
    cells = (cell for row, start in zip(rows, starts, strict=True) for cell in row[start:])
    marks = DecimalMarks(filter(_NUMBER.fullmatch, cells), delimiter)
    for number, (row, start) in enumerate(zip(rows, starts, strict=True), 1):
        try:
            values = [_value(cell, marks) for cell in row[start:]]
        except AmbiguousNumberError as error:
            raise RecordError(f"{name}, line {number}: {error}.") from None
        yield ",".join(cell.replace(",", ";") for cell in (*row[:start], *values))


def _value(cell: str, marks: DecimalMarks) -> str:
    if _NUMBER.fullmatch(cell):
        return marks.with_points(cell)
    return cell.replace(",", ".") if _CLOCK.fullmatch(cell) else cell


def _out_of_one_cell(line: str) -> str:
    """Where semicolons part the columns, a comma-separated line lands whole in the first, perhaps in quotes."""
    line = line.rstrip("; \t\r")
    return line[1:-1] if line.count('"') == 2 and line.startswith('"') and line.endswith('"') else line


def standard_data(text: str, columns: int, name: str) -> str:
    """Rows have this many `columns`."""
    lines = plain_signs(text).split("\n")
    first = next((at for at, line in enumerate(lines[:_LONGEST_TITLE]) if re.match(r'[ \t"]*\d+[ "]*[,;|\t]', line)), 0)
    # Only words make a title: a damaged row of numbers is left for the reader to report.
    lines[:first] = ["" if re.match(r"\W*[^\W\d]{2}|\W*[nN]\b", line) else line for line in lines[:first]]
    sample = re.sub(r"[ \t]*,\t|\t,", ",", lines[first].rstrip(_EMPTY))
    delimiter = next((mark for mark in ";\t|" if sample.count(mark) >= min(columns - 1, 2)), ",")
    if delimiter == ",":
        lines = list(map(_out_of_one_cell, lines))
        if not any('"' in line for line in lines):
            return "\n".join(lines)
    parted = (";".join(split_cells(line, delimiter)) if '"' in line else line.replace(delimiter, ";") for line in lines)
    return with_points("\n".join(parted), range(1, len(lines) + 1), delimiter, name).replace(";", ",")
