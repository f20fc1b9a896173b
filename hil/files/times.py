"""The table in which a user writes the times that the test set showed."""

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path

from hil.bench import BenchError, Change
from relaysim.base.errors import QuantityError
from relaysim.base.files import decode_text, read_bytes
from relaysim.base.names import fold
from relaysim.base.spreadsheets import write_rows
from relaysim.base.units import Ratings, parse_quantity
from relaysim.rig.shot import Shot

TIMES, BLANK = "times.csv", "blank-times.csv"
_NEVER = ("never", "none", "notrip")
_TIME_COLUMN = re.compile(r"(closed|opened)(s|ms|cycles)?")


class Times:
    """A row holds one closing of one contact, and its opening if that was seen."""

    def __init__(self, path: Path, ratings: Ratings) -> None:
        self._name, self._ratings = path.name, ratings
        self._rows: dict[tuple[str, str], list[tuple[int, dict[str, str]]]] = {}
        self._units: dict[str, str] = {}
        if path.exists():
            self._read(decode_text(read_bytes(path, BenchError), name=path.name, error_class=BenchError).text)

    def changes(self, stem: str, shot: Shot) -> tuple[Change, ...] | None:
        """None until every contact of the shot has a time, or "never"."""
        changes: list[Change] = []
        for contact in shot.contacts:
            rows = self._rows.get((stem.casefold(), contact.casefold()), [])
            if not rows:
                return None
            timed = [(line, row) for line, row in rows if fold(row["closed"]) not in _NEVER]
            if timed and len(timed) < len(rows):
                raise BenchError(f"{self._name}, line {timed[0][0]}: another row says that {contact} never closed.")
            closings = sorted((self._time(line, row, "closed", shot), line, row) for line, row in timed)
            free_from = 0.0
            for closed, line, row in closings:
                stays = fold(row.get("opened", "")) in ("", *_NEVER)
                opened = float("inf") if stays else self._time(line, row, "opened", shot)
                if not free_from <= closed < opened:
                    raise BenchError(
                        f"{self._name}, line {line}: {contact} must close, then open, before it closes again. "
                        "If the shot was repeated, keep one row."
                    )
                changes.append(Change(closed, contact, True))
                if not stays:
                    changes.append(Change(opened, contact, False))
                free_from = opened
        return tuple(sorted(changes, key=lambda change: change.time))

    def _time(self, line: int, row: Mapping[str, str], column: str, shot: Shot) -> float:
        place = f'{self._name}, line {line}: {column} = "{row[column]}"'
        try:
            time = parse_quantity(row[column], "time", self._units[column], self._ratings)
        except QuantityError as error:
            raise BenchError(f"{place} {error.sentence}") from None
        if not 0 <= time <= shot.duration:
            raise BenchError(
                f'{place} is not within the shot\'s {shot.duration:.3f} s. For milliseconds write "650 ms".'
            )
        return time

    def _read(self, text: str) -> None:
        for delimiter in ",;\t|":
            reader = csv.reader(io.StringIO(text.rstrip("\x1a")), delimiter=delimiter, skipinitialspace=True)
            try:
                rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
            except csv.Error:
                continue
            for at, (_, cells) in enumerate(rows):
                if {"shot", "contact"} <= set(map(fold, cells)):
                    self._take(list(map(fold, cells)), rows[at + 1 :])
                    return
        raise BenchError(f"{self._name}: no row names the columns shot, contact and closed. Start from {BLANK}.")

    def _take(self, titles: list[str], rows: list[tuple[int, list[str]]]) -> None:
        for at, title in enumerate(titles):
            if found := _TIME_COLUMN.fullmatch(title):
                titles[at], self._units[found[1]] = found[1], found[2] or "s"
        if titles.count("closed") != 1:
            raise BenchError(f'{self._name}: it needs one column "closed (s)". Start from {BLANK}.')
        for line, cells in rows:
            if any(cells[len(titles) :]):
                raise BenchError(f"{self._name}, line {line}: has more cells than columns. Is there a decimal comma?")
            row = dict(zip(titles, cells, strict=False))
            if row.get("closed"):
                stem = row.get("shot", "").casefold().removesuffix(".cfg")
                contact = row.get("contact", "").casefold().removeprefix("'")
                self._rows.setdefault((stem, contact), []).append((line, row))


def write_blank(folder: Path, shots: Mapping[str, Shot]) -> None:
    """The times come last, so that a stray decimal comma cannot spill into another column unseen."""
    rows = [["shot", "contact", "length (s)", "fault begins (s)", "opened (s)", "closed (s)"]]
    for stem, shot in shots.items():
        begins = f"{shot.states[0].duration:.4f}" if len(shot.states) == 2 else ""
        rows += [[stem, contact, f"{shot.duration:.4f}", begins, "", ""] for contact in shot.contacts]
    write_rows(folder / BLANK, rows, BenchError)
