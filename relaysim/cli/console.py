"""Results go to standard output; warnings, errors and progress to standard error."""

import io
import json
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import typer

from relaysim.reports.result import Reportable, Result, save_report
from relaysim.reports.text import printable, wrote_lines

FAILED, BAD_INPUT = 1, 2
INTERRUPTED, READER_GONE = 130, 141  # as shells report SIGINT and SIGPIPE


_QUIET_SECONDS = 1.0  # shorter work shows no progress


def prepare_streams() -> None:
    """Never fail on a name that the console's code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def complain(kind: str, message: str) -> None:
    with suppress(OSError):  # the message may be an alarm, which a closed pipe must not swallow
        sys.stdout.flush()
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def deliver(
    result: Result,
    as_json: bool,
    *,
    save: Callable[[], Iterable[Path]] | None = None,
    report: Path | None = None,
    told: Collection[str] = (),
    failed: bool = False,
) -> None:
    """How every command ends: print the result, write its files, and set the exit status.

    The result is printed first, so that a file which cannot be written does not lose it. `save` writes the files other
    than the report, and returns them. Warnings that were `told` before are not repeated.
    """
    facts = result.to_dict()
    print(json.dumps(facts, allow_nan=False) if as_json else "\n".join(result.lines()), flush=True)
    for warning in facts["warnings"]:
        if warning not in told:
            complain("warning", warning)
    if save:
        _announce(save(), as_json)
    if report:
        assert isinstance(result, Reportable), f"a {type(result).__name__} has no report"
        deliver_report(result, report, as_json)
    if failed:
        raise typer.Exit(FAILED)


def deliver_report(result: Reportable, path: Path, as_json: bool) -> None:
    for warning in save_report(result, path):
        complain("warning", warning)
    _announce([path], as_json)


def _announce(files: Iterable[Path], as_json: bool) -> None:
    if not as_json:
        for line in wrote_lines(files):
            print(line, flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. The bar appears on a terminal, once the work proves long."""
    began = time.monotonic()
    bars: list[Any] = []

    def advance(fraction: float) -> None:
        if not bars and sys.stderr.isatty() and time.monotonic() - began > _QUIET_SECONDS:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            bars.append(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
            bars[0].add_task(escape(printable(label)), total=1)
            bars[0].start()
        for bar in bars:
            bar.update(bar.task_ids[0], completed=fraction)

    try:
        yield advance
    finally:
        for bar in bars:
            bar.stop()
