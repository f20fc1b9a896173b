"""setting-range and setting-mismatch: what can be told from the settings and the line's data alone."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from relaysim.base.errors import Problem, as_written
from relaysim.jobs.check.areas import Route
from relaysim.jobs.check.devices import Device, Unchecked
from relaysim.jobs.check.elements import TripElement, degrees
from relaysim.jobs.check.findings import CheckFinding, Rule, Severity
from relaysim.jobs.check.survey import Survey
from relaysim.rig.relays import find_mismatches

_Mismatch = tuple[str, str, dict[str, float], float]  # its kind, words, numbers and size
# Mismatches are ranked by size, which for two reaches is their ratio. These assumed weights bring others to that scale.
_DEGREES_PER_SIZE = 10
_SIZE_PER_K0_ERROR = 10
_SAME_ANGLE = 0.5  # degrees


class SettingValues(Rule):
    def __init__(self) -> None:
        super().__init__()
        self.remarks: dict[str, None] = {}
        self.off_step: dict[str, None] = {}
        self.past_assumed: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        """What is worth knowing, but no finding."""
        lists = {
            "Some settings lie between their relay's steps": self.off_step,
            "These settings are outside a range that is only assumed": self.past_assumed,
        }
        told = [f"{lead}, and are used as written: {', '.join(names)}." for lead, names in lists.items() if names]
        return [*self.remarks, *told]

    def begin(self, survey: Survey) -> None:
        for device in survey.devices:
            self._ranges(survey, device.name, device.program.settings.problems)
            for each in find_mismatches(survey.study, device.name, device.program):
                severity: Severity = "low" if each.kind == "channel delay" else "high"
                self._mismatch(survey, device.name, severity, (each.text, each.text, {}, 1.0))
            for found in _against_line(survey, device):
                self._mismatch(survey, device.name, "medium", found)

    def _ranges(self, survey: Survey, name: str, problems: Sequence[Problem]) -> None:
        for each in problems:
            if each.kind == "between steps":
                self.off_step[name] = None
            elif each.kind == "range not checked":
                self.unchecked.append(Unchecked(name, each.detail))
            elif each.kind == "out of assumed range":
                self.past_assumed[f"{name} {each.place.table} {each.key}"] = None
            elif each.kind != "out of range":
                self.remarks[f"{name}: {each.detail}"] = None
        if outside := [each for each in problems if each.kind == "out of range"]:
            text, labels = f"{name}: {_merged(outside)}", tuple(f"{name} {each.place.table[1:-1]}" for each in outside)
            found = CheckFinding("setting-range", (name,), "medium", text, shortfall=len(outside), labels=labels)
            self.worst.add(survey, name, found)

    def _mismatch(self, survey: Survey, name: str, severity: Severity, mismatch: _Mismatch) -> None:
        kind, text, numbers, size = mismatch
        finding = CheckFinding("setting-mismatch", (name,), severity, f"{name}: {text}", numbers, None, size)
        self.worst.add(survey, (name, kind), finding)


def _merged(problems: list[Problem]) -> str:
    """Settings that are out in the same way are told once."""
    places: dict[str, dict[str, list[str]]] = {}
    for each in problems:
        rest = f"{as_written(each.value)} {each.reason}"
        places.setdefault(rest, {}).setdefault(each.key, []).append(each.place.table)
    told = []
    for rest, tables_by_key in places.items():
        keys_by_tables: dict[str, list[str]] = {}
        for key, tables in tables_by_key.items():
            keys_by_tables.setdefault(" ".join(tables), []).append(key)
        told += [f"{tables} {' and '.join(keys)} = {rest}" for tables, keys in keys_by_tables.items()]
    return " ".join(told)


def _against_line(survey: Survey, device: Device) -> list[_Mismatch]:
    zones = [each for each in device.distance_zones if each.direction != "reverse"]
    if not zones or not device.placed.at:
        return []
    limits, routes = survey.limits, survey.areas.line_ends(device.placed.at)
    return [
        *_wrong_angle(zones, routes, limits.angle_error),
        *_wrong_k0([each for each in zones if each.ground], routes, limits.k0_error / 100),
        *_reaches_apart(zones, limits.reach_error / 100),
    ]


class _Misfit(NamedTuple):
    error: float
    zone: TripElement
    route: Route


def _misfits(
    zones: list[TripElement], routes: list[Route], error: Callable[[TripElement, Route], float], limit: float
) -> Iterator[tuple[str, _Misfit]]:
    """The names of the zones that fit no route, and the worst. On a teed line, one end is enough to fit."""
    by_error = attrgetter("error")
    best = [min((_Misfit(error(zone, each), zone, each) for each in routes), key=by_error) for zone in zones if routes]
    if wrong := [each for each in best if each.error > limit]:
        yield ", ".join(each.zone.name for each in wrong), max(wrong, key=by_error)


def _wrong_angle(zones: list[TripElement], routes: list[Route], limit: float) -> Iterator[_Mismatch]:
    for names, (error, zone, route) in _misfits(zones, routes, _angle_error, limit):
        line = degrees(route.impedance())
        text = f"the angle of {names} is {zone.angle:.1f} deg, and that of the line to {route.bus} is {line:.1f} deg."
        if abs(zone.angle - degrees(route.impedance(0))) < _SAME_ANGLE:
            text += " That is the angle of its Z0."
        yield "angle", text, {"set": zone.angle, "line": line}, error / _DEGREES_PER_SIZE


def _wrong_k0(zones: list[TripElement], routes: list[Route], limit: float) -> Iterator[_Mismatch]:
    for names, (error, zone, route) in _misfits(zones, routes, _k0_error, limit):
        text = (
            f"the k0 of {names} is {_polar(zone.k0)}, and that of the line to {route.bus} is {_polar(_k0(route))}, "
            f"which moves the ground reach by {100 * error:.0f} %."
        )
        yield "k0", text, {"set": abs(zone.k0), "line": abs(_k0(route))}, _SIZE_PER_K0_ERROR * error


def _reaches_apart(zones: list[TripElement], limit: float) -> Iterator[_Mismatch]:
    phase_zones, apart = {each.values.element.number: each for each in zones if not each.ground}, {}
    for zone in (each for each in zones if each.ground):
        phase = phase_zones.get(zone.values.element.number)
        if phase and phase.direction == zone.direction:
            own, other = zone.values["reach"], phase.values["reach"]
            if (ratio := max(own / other, other / own)) > 1 + limit:
                apart[f"{zone.name} {own:.4g} against {other:.4g} ohm"] = ratio
    if apart:
        size = max(apart.values())
        yield "reach", f"its ground reaches are far from its phase reaches: {', '.join(apart)}.", {"ratio": size}, size


def _polar(value: complex) -> str:
    return f"{abs(value):.3f} at {degrees(value):z.0f} deg"


def _angle_error(zone: TripElement, route: Route) -> float:
    return abs(zone.angle - degrees(route.impedance()))


def _k0(route: Route) -> complex:
    return (route.impedance(0) / route.impedance() - 1) / 3


def _k0_error(zone: TripElement, route: Route) -> float:
    return abs((1 + zone.k0) / (1 + _k0(route)) - 1)
