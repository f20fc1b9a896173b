"""The kinds of file that jobs write, and whether one can be written where the user asks."""

from collections.abc import Iterable
from pathlib import Path

from relaysim.base.errors import RelaysimError
from relaysim.base.files import check_output

_ENDINGS = {
    "report": (".html", ".pdf", ".png", ".svg"),
    "test report": (".html", ".pdf"),
    "JUnit file": (".xml",),
    "record": (".cfg", ".cff", ".csv"),
    "settings table": (".csv",),
}


def check_destination(path: Path | None, kind: str, inputs: Iterable[Path] = ()) -> None:
    """Fail, before any long work, if that kind of file could not be written there. None asks for no file."""
    if path is None:
        return
    if path.suffix.lower() not in _ENDINGS[kind]:
        raise RelaysimError(f"{path}: the name of a {kind} must end in {' or '.join(_ENDINGS[kind])}.")
    check_output(path, inputs)
