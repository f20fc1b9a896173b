"""Plain text for any terminal."""

import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

WIDTH = 118


def printable(text: str) -> str:
    """Text from a file with its control characters spelled out, so that it cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1] if unicodedata.category(character) in ("Cc", "Cf", "Cs") else character
        for character in text
    )


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def wrote_lines(files: Iterable[Path]) -> list[str]:
    return [f"Wrote {printable(str(file))}" for file in files]


def study_title(subject: str, facts: Mapping[str, Any]) -> str:
    title = f"{subject} of {facts['study']}"
    if facts["scenario"]:
        title += f", scenario {facts['scenario']}"
    return printable(title)


def table(rows: Iterable[Sequence[object]], indent: int = 2, right: Sequence[int] = ()) -> list[str]:
    """Lines with aligned columns. The columns in `right` are aligned to the right."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (
            gap + cell if at in right else cell + gap for at, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        )
        lines.append((" " * indent + "  ".join(padded)).rstrip())
    return lines


def paragraph(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent
    hanging = margin + "  " if indent else ""
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=margin, subsequent_indent=hanging, break_on_hyphens=False
    )


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(character) in "WF" for character in text)
