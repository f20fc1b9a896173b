"""Prints, as Markdown, the trip times of eight relay models beside the figures that their makers publish.

Run it with `python -m scripts.trip_time_table`. Times are milliseconds to the closed contact, at 60 Hz.
"""

import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

import relaysim
from relaysim.jobs.triptimes.differential import differential_times
from relaysim.jobs.triptimes.distance import TYPICAL_REACH, TYPICAL_SIRS, distance_times, variants
from relaysim.jobs.triptimes.overcurrent import overcurrent_times

CYCLE = 1000 / 60
ZONE_1 = "21"


class Entry(NamedTuple):
    model: str
    element: str
    multiple: float = 0
    changes: dict[str, Any] | None = None  # to the settings that `relaysim init` prints
    published: tuple[float, float] | None = None
    source: str = ""


ENTRIES = (
    Entry("ge-l90", "87L", 3, None, (CYCLE, 1.5 * CYCLE), "L90 manual: 1 to 1.5 cycles, at no stated multiple"),
    Entry("ge-d60", ZONE_1, 0, None, (CYCLE, 1.5 * CYCLE), "L90 manual, for the same zones: typically 1 to 1.5 cycles"),
    Entry("ge-d60", ZONE_1, 0, {"distance.cvt_filter": False}, (CYCLE, 1.5 * CYCLE), "The same"),
    Entry("ge-d60", "50P1", 3, {"50P1.pickup": "10 A"}, (0, 16), "D60 manual"),
    Entry("ge-d60", "50N1", 3, {"50N1.pickup": "10 A"}, (0, 20), "D60 manual"),
    Entry("ge-sr750", "50P1", 3, {"50P1.pickup": "10 A"}, (0, 50), "750 manual, at no stated multiple"),
    Entry("ge-dlp", ZONE_1),
    Entry("abb-dpu2000r", "50N1", 3),
    Entry("abb-tpu2000r", "87T", 3),
    Entry("abb-tpu2000r", "87H", 3),
    Entry("abb-ref543", "50P2", 2),
    Entry("sel-587z", "87Z", 3),
)


def measure(entry: Entry) -> tuple[str, dict[str, Any]]:
    """The test in words, and its times."""
    settings = relaysim.load_settings(tomllib.loads(relaysim.settings_template(entry.model)), entry.changes)
    if entry.element == ZONE_1:
        vt, filtered = variants(settings)[0]
        test = f"Zone 1, to {100 * TYPICAL_REACH:g} % of the reach and SIR {TYPICAL_SIRS[-1]}, wound VTs"
        return f"{test}, {'with' if filtered else 'no'} CVT filter", distance_times(settings, vt, filtered)["typical"]
    run = (differential_times if entry.element.startswith("87") else overcurrent_times)(settings, entry.element)
    point = next(each for each in run["times"] if each["multiple"] == entry.multiple)
    return f"{entry.element} at {entry.multiple:g} × pickup", point


def table_lines() -> Iterator[str]:
    yield "| Relay | Test | Model: min | mean | max | Published | Model within it | Source |"
    yield "|---|---|--:|--:|--:|---|---|---|"
    for entry in ENTRIES:
        test, times = measure(entry)
        least, mean, most = (1e3 * times[key] for key in ("min", "mean", "max"))
        figure, verdict = "not known", ""
        if entry.published:
            low, high = entry.published
            figure = f"{low:.1f} to {high:.1f}" if low else f"under {high:g}"
            verdict = "every shot" if low <= least and most <= high else "the mean" if low <= mean <= high else "no"
        numbers = (f"{each:.1f}" for each in (least, mean, most))
        yield f"| {' | '.join([entry.model, test, *numbers, figure, verdict, entry.source])} |"


if __name__ == "__main__":
    print(*table_lines(), sep="\n")
