"""Writes a document as the kind of file that its name gives. matplotlib is imported only to draw."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.base.files import atomic_write

if TYPE_CHECKING:
    from relaysim.reports.document import Document


def write_document(document: "Document", path: Path) -> list[str]:
    kind, content, missing = path.suffix.lower(), io.BytesIO(), set[str]()
    if kind == ".html":
        from relaysim.reports.page import html_page

        content.write(html_page(document).encode())
    else:
        from relaysim.reports.sheets import draw_document

        missing = draw_document(document, kind[1:], content)
    with atomic_write(path) as file:
        file.write(content.getvalue())
    if not missing or kind == ".svg":  # an SVG's text is set by its viewer
        return []
    return [
        f"{path}: no installed font has {''.join(sorted(missing)[:12])}, so boxes stand in for such letters. "
        "Write .html, or install a font that has them, such as Noto Sans, and delete matplotlib's font cache."
    ]
