"""What every job's result can do, so that one helper prints it and one function writes its report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from relaysim.base.destinations import check_destination
from relaysim.reports.document_files import write_document

if TYPE_CHECKING:
    from relaysim.reports.document import Document


class Result(Protocol):
    def to_dict(self) -> dict[str, Any]:
        """The command's JSON. It has the keys "format" and "warnings"."""

    def lines(self) -> Iterable[str]:
        """What the terminal shows, without the warnings."""


@runtime_checkable
class Reportable(Protocol):
    def document(self, name: str) -> "Document":
        """The report, for a file of this name. It imports matplotlib only when it is called."""

    def input_files(self) -> Iterable[Path]:
        """The files that the result came from, which are never overwritten."""


@dataclass(frozen=True)
class Facts:
    """The result of a job whose public function returns the JSON itself."""

    facts: dict[str, Any]
    describe: Callable[[dict[str, Any]], Iterable[str]]

    def to_dict(self) -> dict[str, Any]:
        return self.facts

    def lines(self) -> Iterable[str]:
        return self.describe(self.facts)


def save_report(result: Reportable, path: Path) -> list[str]:
    """Write the report, of the type that the name's ending gives, and return any warnings about it."""
    check_destination(path, "report", result.input_files())
    return write_document(result.document(path.name), path)
