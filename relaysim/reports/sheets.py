"""A document drawn by matplotlib alone: A4 pages for a PDF, or one tall picture."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, BinaryIO

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from relaysim.reports.document import Chart, Document, Section, Table
from relaysim.reports.drawing import report_style
from relaysim.reports.plots.lettering import missing_letters, write
from relaysim.reports.plots.style import MUTED
from relaysim.reports.text import printable, table

_WIDTH, _HEIGHT, _MARGIN = 8.27, 11.69, 0.45  # inches
_ROOM = _HEIGHT - 2 * _MARGIN
_SQUEEZE = 0.85  # to which a chart may shrink, to stay on a page
_TABLE_COLUMNS = 132  # characters


@dataclass(frozen=True)
class _Strip:
    """A line of text, or a row of charts."""

    height: float
    words: str = ""
    look: dict[str, Any] | None = None
    charts: Sequence[Chart] = ()
    leads: bool = False  # it stays on the page of what follows


def draw_document(document: Document, kind: str, file: BinaryIO) -> set[str]:
    """Write it as "pdf", "png" or "svg", and return the letters that no installed font has."""
    missing: set[str] = set()
    with report_style():
        if kind != "pdf":
            sheet = picture(document)
            sheet.savefig(file, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
            return missing_letters(sheet)
        with PdfPages(file, metadata={"Title": printable(document.title), "CreationDate": None}) as pdf:
            for sheet in pages(document):
                pdf.savefig(sheet)
                missing |= missing_letters(sheet)
    return missing


def pages(document: Document) -> Iterator[Figure]:
    page: list[_Strip] = []
    for strip in _strips(document, document.sections):
        left = _ROOM - sum(each.height for each in page)
        if strip.charts and _SQUEEZE * strip.height < left < strip.height:
            strip = replace(strip, height=left)
        elif page and strip.height > left:
            carried: list[_Strip] = []
            while len(page) > 1 and page[-1].leads:
                carried.insert(0, page.pop())
            yield _sheet(page, _HEIGHT)
            page = carried
        page.append(strip)
    yield _sheet(page, _HEIGHT)


def picture(document: Document) -> Figure:
    """The verdict, the findings and the charts, without the tables."""
    shown = [each for each in document.sections if each.findings or each.charts]
    strips = list(_strips(document, [replace(section, tables=()) for section in shown]))
    return _sheet(strips, sum(strip.height for strip in strips) + 2 * _MARGIN)


def _strips(document: Document, sections: Sequence[Section]) -> Iterator[_Strip]:
    yield from _lines(document.title, 9, color=MUTED)
    yield from _lines(document.verdict, 11.5, weight="bold")
    for doubt in document.doubts:
        yield from _lines(f"Doubt: {doubt}", 9, color="#8a4b00")
    for line in document.summary:
        yield from _lines(line, 8.5)
    for warning in document.warnings:
        yield from _lines(f"Warning: {warning}", 8.5, color="#8a4b00")
    for section in sections:
        heading = [_Strip(0.16), *_lines(section.title, 10.5, weight="bold")]
        yield from (replace(strip, leads=True) for strip in heading)
        for words in (*section.paragraphs, *(finding.text for finding in section.findings)):
            yield from (*_lines(words, 8), _Strip(0.03))
        yield from _chart_rows(section.charts)
        for each in section.tables:
            yield from (_Strip(0.125, line, {"size": 6.5, "family": "monospace"}) for line in _table_lines(each))
            yield _Strip(0.08)
    yield _Strip(0.15)
    yield from _lines(document.footer, 7, color=MUTED)


def _lines(words: str, size: float, **look: Any) -> list[_Strip]:
    letters = int((_WIDTH - 2 * _MARGIN) * 72 / (size * (0.64 if "weight" in look else 0.56)))
    return [_Strip(size / 48, line, {"size": size, **look}) for line in textwrap.wrap(printable(words), letters)]


def _chart_rows(charts: Sequence[Chart]) -> Iterator[_Strip]:
    rows: list[list[Chart]] = []
    for chart in charts:
        if chart.wide or not rows or rows[-1][0].wide or len(rows[-1]) == 2:
            rows.append([])
        rows[-1].append(chart)
    for row in rows:
        yield _Strip(min(max(chart.height for chart in row) + 0.2, _ROOM - 0.5), charts=row)


def _table_lines(source: Table) -> list[str]:
    """Aligned, with the widest columns wrapped until it fits."""
    if not source.rows:
        return []
    rows = [[printable(cell) for cell in row] for row in (source.columns, *source.rows) if row]
    widths = [max(1, *map(len, column)) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * len(widths) > _TABLE_COLUMNS:
        widths[widths.index(max(widths))] -= 1
    wrapped = [list(zip_longest(*map(textwrap.wrap, row, widths), fillvalue="")) for row in rows]
    if source.columns:
        wrapped[0].append(tuple("-" * width for width in widths))
    return table([line for row in wrapped for line in row], indent=0, right=source.numbers)


def _sheet(strips: Sequence[_Strip], height: float) -> Figure:
    """The strips from the top down."""
    sheet, top = Figure(figsize=(_WIDTH, height)), height - _MARGIN
    for strip in strips:
        if strip.words:
            write(sheet.text(_MARGIN / _WIDTH, (top - 0.75 * strip.height) / height, "", strip.look), strip.words)
        for place, chart in enumerate(strip.charts):
            width = (_WIDTH - 2 * _MARGIN) / (1 if chart.wide else 2)
            left = _MARGIN + place * width
            write(sheet.text(left / _WIDTH, (top - 0.15) / height, "", size=8.5, weight="bold"), chart.title)
            _place(sheet, chart, left, top - strip.height, width, strip.height - 0.2)
        top -= strip.height
    return sheet


def _place(sheet: Figure, chart: Chart, left: float, bottom: float, width: float, height: float) -> None:
    """Constrained layout cannot be held to a part of a sheet, so it runs on a figure of that part's size."""
    model = Figure(figsize=(width, height), layout="constrained")
    chart.draw(model)
    model.draw_without_rendering()
    known = len(sheet.axes)
    chart.draw(sheet)
    across, up = sheet.get_size_inches()
    for ax, laid_out in zip(sheet.axes[known:], model.axes, strict=True):
        x, y, w, h = laid_out.get_position().bounds
        ax.set_position(((left + x * width) / across, (bottom + y * height) / up, w * width / across, h * height / up))
