"""What a report holds, whatever kind of file it becomes. All its strings are plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.figure import FigureBase


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]  # none for a list of names and values
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] = ()  # the columns that align to the right
    roomy: Sequence[int] = ()  # the columns that need much of the width
    code: Sequence[int] = ()  # the columns in fixed-width type


@dataclass(frozen=True)
class Finding:
    subject: str
    outcome: str  # "operated" and "picked up" stand out, as do "high" and "medium"
    text: str
    command: str = ""  # that shows it


@dataclass(frozen=True)
class Chart:
    title: str
    draw: Callable[[FigureBase], object]
    height: float = 4.0  # inches
    wide: bool = False  # otherwise two share a row
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    appendix: bool = False  # set small, and left out of a picture


@dataclass(frozen=True)
class Document:
    title: str
    verdict: str
    alarming: bool
    summary: Sequence[str]
    warnings: Sequence[str]
    sections: Sequence[Section]
    footer: str
    doubts: Sequence[str] = ()  # reasons not to trust the verdict

    @property
    def charts(self) -> list[Chart]:
        return [chart for section in self.sections for chart in section.charts]


def filled(sections: Sequence[Section]) -> list[Section]:
    """Without those that have nothing to show."""
    return [
        each
        for each in sections
        if each.paragraphs or each.findings or each.charts or any(table.rows for table in each.tables)
    ]
