"""Runs every test that a relay's settings have an element for."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from relaysim.base.errors import SettingsError
from relaysim.engine.assumptions import assumptions_of
from relaysim.engine.loading import load_settings
from relaysim.engine.program import build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes import differential, distance, overcurrent

NOTE = (
    "These are the times of behavioural models, not measurements of the makers' hardware. The tests are after the "
    "manner of IEC 60255-121, -151 and -187-1; their conditions are assumed, and they show no conformance."
)


def trip_times(
    settings: Settings | str | os.PathLike[str] | Mapping[str, Any], progress: Callable[[float], None] | None = None
) -> dict[str, Any]:
    """The operate times of zone 1 and of the overcurrent and differential elements, each tested on its own.

    Returns what `relaysim triptimes --json` prints. Times are seconds from the fault to the closed trip contact.
    """
    settings = settings if isinstance(settings, Settings) else load_settings(settings)
    tests: list[tuple[str, Callable[[], dict[str, Any]]]] = []
    if distance.distance_zones(settings):
        tests += [
            ("distance", partial(distance.distance_times, settings, *each)) for each in distance.variants(settings)
        ]
    for kind, elements, test in (
        ("overcurrent", overcurrent.ELEMENTS, overcurrent.overcurrent_times),
        ("differential", differential.ELEMENTS, differential.differential_times),
    ):
        tests += [(kind, partial(test, settings, name)) for name in elements if name in settings.tables]
    if not tests:
        known = ", ".join([*distance.FAULTS, *overcurrent.ELEMENTS, *differential.ELEMENTS])
        raise SettingsError(f"{settings.name}: has no element that triptimes tests. Enable one of {known}.")
    found: dict[str, list[dict[str, Any]]] = {"distance": [], "overcurrent": [], "differential": []}
    for done, (kind, run) in enumerate(tests, 1):
        found[kind].append(run())
        if progress:
            progress(done / len(tests))
    return {
        "format": 1,
        "model": settings.model,
        "settings": settings.name,
        "frequency": settings.frequency,
        "note": NOTE,
        **found,
        "assumed": [str(each) for each in assumptions_of(build_program(settings))],
        "warnings": list(settings.warnings),
    }
