"""Runs every test that a relay's settings have an element for, and says what it could not time."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

from relaysim.base.errors import SettingsError
from relaysim.elements.values import Values
from relaysim.engine.assumptions import assumptions_of
from relaysim.engine.loading import SettingsSource, as_settings
from relaysim.engine.program import build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes.differential import differential_times
from relaysim.jobs.triptimes.distance import distance_times, distance_zones, variants
from relaysim.jobs.triptimes.injection import LONGEST, NotTimed
from relaysim.jobs.triptimes.isolation import lifted_settings
from relaysim.jobs.triptimes.levels import level_times
from relaysim.jobs.triptimes.overcurrent import overcurrent_times

NOTE = (
    "These are the times of behavioural models, not measurements of the makers' hardware. The tests are after the "
    "manner of IEC 60255-121, -151 and -187-1; their conditions are assumed, and they show no conformance."
)

_TESTS = {"overcurrent": overcurrent_times, "differential": differential_times, "levels": level_times}
_ROLES = ("time", "instantaneous", "directional", None)  # these two give the order of the overcurrent stages
_LETTERS = ("P", "N", "G", "SG", "Q")
# The rows of points that a run may have: the key of each, the key that varies along it, and that in words.
_ROWS = (
    ("times", "multiple", "at {} times pickup"),
    ("saturation", "factor", "for through faults at a saturation factor of {}"),
    ("sirs", "sir", "for close faults at SIR {}"),
)


class _Test(NamedTuple):
    kind: str  # its key in the result
    element: str
    run: Callable[[], dict[str, Any]]


def trip_times(settings: SettingsSource, progress: Callable[[float], None] | None = None) -> dict[str, Any]:
    """The operate times of zone 1, and of every element that has a pickup, each tested on its own.

    Args:
        settings: A `Settings`, the path of a settings file, or its tables as a dictionary.
        progress: Is called with the fraction done.

    Returns:
        What `relaysim triptimes --json` prints. Times are seconds from the fault to the closed trip contact. What
        could not be timed is under "not_timed" with its reason, and in the warnings.

    Example:
        trip_times("feeder.toml")["overcurrent"][0]["times"][0]["mean"]
    """
    settings = as_settings(settings)
    tests, not_timed = list(_tests(settings)), list(_untested(settings))
    if not tests:
        raise SettingsError(
            f"{settings.name}: has no element that triptimes tests. Enable a forward zone 1, or an overcurrent, "
            "differential, voltage or frequency element."
        )
    found: dict[str, list[dict[str, Any]]] = {kind: [] for kind in ("distance", *_TESTS)}
    for done, test in enumerate(tests, 1):
        try:
            found[test.kind].append(_without_misses(test.run(), not_timed))
        except NotTimed as reason:
            not_timed.append((test.element, str(reason)))
        if progress:
            progress(done / len(tests))
    not_timed = list(dict.fromkeys(not_timed))
    warnings = [*_warnings(settings, not_timed), *_lifted(settings, found), *_clipping(settings, found)]
    return {
        "format": 1,
        "model": settings.model,
        "settings": settings.name,
        "frequency": settings.frequency,
        "note": NOTE,
        **found,
        "not_timed": [{"element": element, "why": why} for element, why in not_timed],
        "assumed": [str(each) for each in assumptions_of(build_program(settings))],
        "warnings": [*settings.warnings, *warnings],
    }


def _kind(values: Values) -> str | None:
    """The test that suits an element, if it has one of its own."""
    function = values.function
    if function.is_differential or function.family == "varistor current":
        return "differential"
    if function.measures is None or function.level_keys != ("pickup",):
        return None
    return "overcurrent" if values.measures.quantity == "current" and function.sense > 0 else "levels"


def _tests(settings: Settings) -> Iterator[_Test]:
    if zones := distance_zones(settings):
        for variant in variants(settings):
            yield _Test("distance", " and ".join(zones), partial(distance_times, settings, *variant))
    for kind, test in _TESTS.items():
        elements = [values for values in settings.tables.values() if _kind(values) == kind]
        if kind == "overcurrent":
            elements.sort(key=_stage_order)
        yield from (_Test(kind, values.name, partial(test, settings, values.name)) for values in elements)


def _stage_order(values: Values) -> tuple[str, int, int, int]:
    measures = values.measures
    return measures.suffix, _ROLES.index(values.function.role), _LETTERS.index(measures.letter), values.element.number


def _untested(settings: Settings) -> Iterator[tuple[str, str]]:
    zones = distance_zones(settings)
    for name, values in settings.tables.items():
        if _kind(values) or name in zones or values.family in ("table", "logic", "input", "trip"):
            continue
        if values.family == "distance":
            yield name, "only a forward zone 1 is tested"
        else:
            yield name, "there is no standard injection for it, so use `relaysim test`"
    for number in settings.groups:
        yield f"group{number}", "only the first setting group is tested"


def _without_misses(run: dict[str, Any], not_timed: list[tuple[str, str]]) -> dict[str, Any]:
    """A point at which no shot tripped is no result. It goes to `not_timed`."""
    if "times" not in run:
        return run
    missed = [point for point in run["times"] if "why" in point]
    if not run["times"]:
        raise NotTimed(f"its set time is over {LONGEST} s at every level")
    if len(missed) == len(run["times"]):
        raise NotTimed(missed[0]["why"])
    not_timed += [(run["element"], f"at {point['multiple']:g} times pickup, {point['why']}") for point in missed]
    return run | {"times": [point for point in run["times"] if "why" not in point]}


def _warnings(settings: Settings, not_timed: list[tuple[str, str]]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for element, why in not_timed:
        by_reason.setdefault(why, []).append(element)
    return [f"{settings.name}: not timed: {', '.join(names)}: {why}." for why, names in by_reason.items()]


def _lifted(settings: Settings, found: dict[str, list[dict[str, Any]]]) -> Iterator[str]:
    timed = (name for run in chain(*found.values()) for name in run.get("elements") or [run["element"]])
    for name in dict.fromkeys(timed):
        if keys := lifted_settings(settings.tables[name]):
            yield f"{settings.name}: {name} is timed without its {' and '.join(keys)}. In service its time can differ."


def _clipping(settings: Settings, found: dict[str, list[dict[str, Any]]]) -> list[str]:
    """A warning for each row of points of which the converter may have clipped some."""
    warnings = []
    for run, (row, along, where) in product(chain(*found.values()), _ROWS):
        if clipped := [f"{point[along]:g}" for point in run.get(row, ()) if point["clipped"]]:
            warnings.append(
                f"{settings.name}: {run.get('element') or ' and '.join(run['elements'])}: "
                f"{where.format(', '.join(clipped))}, the relay's converter can clip the injection, so it reads low."
            )
    return list(dict.fromkeys(warnings))
