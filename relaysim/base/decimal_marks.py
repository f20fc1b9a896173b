"""Which mark a spreadsheet wrote its decimals with, judged from all the numbers of a file."""

import re
from collections.abc import Iterable

_MARKED_NUMBER = re.compile(r"(?<![\d.,])\d*+[.,]\d[\d.,]*+(?:[eE][-+]?\d)?")
_MAY_BE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class AmbiguousNumberError(ValueError):
    """Says which number, and why. The caller adds the file and the line."""


class DecimalMarks:
    def __init__(self, numeric_cells: Iterable[str], delimiter: str) -> None:
        numbers = (number for cell in numeric_cells for number in _MARKED_NUMBER.findall(cell))
        self._shown = {max(".,", key=number.rfind) for number in numbers if _shows_its_mark(number)}
        # Only where commas are decimal marks do spreadsheets part cells with semicolons.
        if not self._shown and delimiter != ";":
            self._shown = {"."}

    def with_points(self, cell: str) -> str:
        """The cell with decimal points. A number such as 1,200 or 1.200 must have the file's one decimal mark."""
        return _MARKED_NUMBER.sub(lambda found: self._with_point(found[0]), cell)

    def _with_point(self, number: str) -> str:
        if _MAY_BE_GROUPED.fullmatch(number) and self._shown != {number[-4]}:
            decimal, whole = f"{float(number.replace(',', '.')):g}", re.sub("[.,]", "", number)
            raise AmbiguousNumberError(
                f"{number} is ambiguous: it may be {decimal} or {whole}. "
                "Save the file with one decimal mark and without thousands separators"
            )
        return number.replace(",", ".") if number.count(",") == 1 and "." not in number else number


def _shows_its_mark(number: str) -> bool:
    return not _MAY_BE_GROUPED.fullmatch(number) and number.count(max(".,", key=number.rfind)) == 1
