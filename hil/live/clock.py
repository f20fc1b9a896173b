"""Keeps a loop to the wall clock, and keeps account of how late it ran."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

_BIN = 1e-5  # seconds
_BINS = 100_000


class Lateness:
    """A histogram, so that a run of any length takes the same memory."""

    def __init__(self, limit: float) -> None:
        self.limit = limit  # later than this is behind
        self.worst, self.times_behind = 0.0, 0
        self.recent = 0.0  # the worst since its reader last cleared it
        self._counts = np.zeros(_BINS, np.int64)
        self._behind = False

    def add(self, seconds: float) -> None:
        self._counts[min(int(seconds / _BIN), _BINS - 1)] += 1
        self.worst, self.recent = max(self.worst, seconds), max(self.recent, seconds)
        self.times_behind += seconds > self.limit and not self._behind
        self._behind = seconds > self.limit

    def percentile(self, share: float) -> float:
        """Rounded up to the next 10 microseconds."""
        below = np.cumsum(self._counts)
        index = int(np.searchsorted(below, share / 100 * below[-1]))
        return self.worst if index == _BINS - 1 else min((index + 1) * _BIN, self.worst)

    def facts(self) -> dict[str, Any]:
        return {"median": self.percentile(50), "p99": self.percentile(99), "worst": self.worst}

    def warnings(self) -> list[str]:
        if not self.times_behind:
            return []
        occasions = "occasions" if self.times_behind > 1 else "occasion"
        return [
            f"the run fell more than {self.limit * 1e3:g} ms behind real time on {self.times_behind} "
            f"{occasions}, at worst by {self.worst * 1e3:.1f} ms."
        ]


class Clock:
    """Deadlines count from the start, so lateness never adds up: a late loop catches up, and skips nothing."""

    def __init__(
        self, now: Callable[[], float] = time.perf_counter, sleep: Callable[[float], None] = time.sleep
    ) -> None:
        self._now, self._sleep, self._start = now, sleep, now()

    @property
    def elapsed(self) -> float:
        return self._now() - self._start

    def wait_until(self, due: float) -> None:
        if (early := due - self.elapsed) > 0:
            self._sleep(early)
