"""What `serve` prints. A thread does the printing, so that a slow or paused terminal cannot hold up the samples."""

import queue
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

from relaysim.cli.console import deliver
from relaysim.reports.result import Facts
from relaysim.reports.text import printable

_MOST_WAITING = 10_000  # lines


class Log:
    def __init__(self, as_json: bool) -> None:
        self._as_json, self._dropped = as_json, 0
        self._lines: queue.SimpleQueue[Facts | None] = queue.SimpleQueue()
        self._printer = threading.Thread(target=self._print, name="log", daemon=True)

    def __enter__(self) -> Self:
        self._printer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._lines.put(None)
        self._printer.join()

    def add(self, kind: str, facts: Mapping[str, Any], text: str, warnings: Iterable[str] = ()) -> None:
        if kind == "event" and self._lines.qsize() > _MOST_WAITING:
            self._dropped += 1
            return
        if self._dropped:
            warnings = [*warnings, f"{self._dropped} events were not printed, because nothing was reading them."]
            self._dropped = 0
        line = {"format": 1, "kind": kind, **facts, "warnings": list(warnings)}
        self._lines.put(Facts(line, lambda _: [printable(text)]))

    def _print(self) -> None:
        while line := self._lines.get():
            with suppress(OSError):  # a server outlives its reader
                deliver(line, self._as_json)
