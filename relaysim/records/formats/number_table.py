"""Lines of delimited numbers as an array, with either decimal mark."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.base.size_limits import LARGEST_VALUE
from relaysim.records.formats.damage import Flaw

_MISSING = re.compile(r"(?i)#?N/A|#N/D|\bNA\b|\bnull\b")
_WORDS = ((re.compile(r"(?i)\b(?:true|verdadero)\b"), "1"), (re.compile(r"(?i)\b(?:false|falso)\b"), "0"))
_GROUP_SPACE = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_NO_NUMBER = r"(?im)(?:^|(?<=;))(?![ \t]*+(?:[-+]?(?:{digits}(?:e[-+]?\d+)?|nan|inf(?:inity)?)[ \t]*+)?(?:;|$))[^;\n]+"
_NO_NUMBER_AT_ALL = re.compile(_NO_NUMBER.format(digits=r"[.,]?\d[\d.,]*+"), re.ASCII)
_NO_PLAIN_NUMBER = re.compile(_NO_NUMBER.format(digits=r"(?:\d++\.?\d*+|\.\d++)"), re.ASCII)


def split_cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without quotes or spaces around them."""
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def plain_signs(text: str) -> str:
    """The minus signs and spaces of typeset numbers as ASCII."""
    return text.replace("\u2212", "-").replace("\xa0", " ").replace("\u202f", " ")


def is_word(cell: str) -> bool:
    """Whether a cell is text that stands for no value."""
    known = (_MISSING, *(word for word, _ in _WORDS))
    return cell[:1].isalpha() and cell.lower() not in ("nan", "inf") and not any(k.fullmatch(cell) for k in known)


def read_numbers(
    lines: Sequence[str], numbers: Sequence[int], delimiter: str, name: str
) -> tuple[NDArray[np.float64], dict[int, Flaw]]:
    """A table shaped (lines, cells), and the first flaw of each column that has one.

    An empty cell is NaN, and so is one that is not a number. `numbers` are the lines' places in the file, for messages.
    """
    text = "\n".join(lines)
    if delimiter == "," and '"' not in text:
        try:
            return _parse(lines, ","), {}
        except ValueError:
            pass
    if '"' in text or delimiter == " ":
        text = "\n".join(";".join(split_cells(line, delimiter)) for line in lines)
    else:
        text = text.replace(delimiter, ";")
    text = _MISSING.sub("", plain_signs(text))
    for word, digit in _WORDS:
        text = word.sub(digit, text)
    text = _GROUP_SPACE.sub("", text)
    with suppress(ValueError, RecordError):
        return _parse_cells(with_points(text, numbers, delimiter, name)), {}
    # Words go first, so that their points and commas are not taken for decimal marks.
    flaws: dict[int, Flaw] = {}
    text = with_points(_emptied(text, _NO_NUMBER_AT_ALL, numbers, flaws), numbers, delimiter, name)
    try:
        return _parse_cells(_emptied(text, _NO_PLAIN_NUMBER, numbers, flaws)), flaws
    except ValueError:
        raise RecordError(f"{name}: {_first_misfit(text.split(chr(10)), numbers)}") from None


def _emptied(text: str, flawed: re.Pattern[str], numbers: Sequence[int], flaws: dict[int, Flaw]) -> str:
    """`text` without its flawed cells. The first of each column is added to `flaws`."""
    lines = text.split("\n")
    for at, line in enumerate(lines):
        cells = list(flawed.finditer(line))
        for found in cells:
            flaws.setdefault(line.count(";", 0, found.start()), Flaw(numbers[at], found[0].strip()))
        if cells:
            lines[at] = flawed.sub("", line)
    return "\n".join(lines)


def _parse_cells(text: str) -> NDArray[np.float64]:
    return _parse(re.sub(r"(?m)(?:^|(?<=;))[ \t]*(?=;|$)", "nan", text).split("\n"), ";")


def _parse(lines: Sequence[str], delimiter: str) -> NDArray[np.float64]:
    if not all(lines):
        raise ValueError("an empty line would be skipped")
    table = np.loadtxt(lines, np.float64, delimiter=delimiter, comments=None, ndmin=2)
    return np.where(np.abs(table) < LARGEST_VALUE, table, np.nan)


def with_points(text: str, numbers: Sequence[int], delimiter: str, name: str) -> str:
    """Decimal points, and no marks between thousands."""
    if "," not in text and delimiter != ";":
        return text
    # A mark is a decimal mark if it stands anywhere that it could not group thousands.
    decimal = {
        mark: found
        for mark in ".,"
        if (found := re.search(rf"[{mark}](?:(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<!\d.)|(?<=0.)(?<!\d\d.))", text))
    }
    if len(decimal) == 1:
        return text.replace(",", "") if "." in decimal else text.replace(".", "").replace(",", ".")
    place = max(found.start() for found in decimal.values()) if decimal else max(text.find(","), text.find("."))
    if place < 0:
        return text
    cell = re.split(r"[;\n]", text[:place])[-1] + re.split(r"[;\n]", text[place:], maxsplit=1)[0]
    cause = "the file has both decimal points and decimal commas" if decimal else "that may be thousands or decimals"
    raise RecordError(
        f'{name}: line {numbers[text.count(chr(10), 0, place)]} has "{cell.strip()[:40]}", and {cause}. '
        "Save it with one decimal mark and without thousands separators."
    )


def _first_misfit(lines: Sequence[str], numbers: Sequence[int]) -> str:
    width = lines[0].count(";") + 1
    for number, line in zip(numbers, lines, strict=False):
        cells = line.split(";")
        if len(cells) != width:
            return f"line {number} has {len(cells)} values, but line {numbers[0]} has {width}. Mend or remove it."
    return "its samples are not plain numbers. Save it again as CSV."
