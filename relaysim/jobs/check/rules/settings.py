"""setting-range and setting-mismatch: what can be told from the settings and the line's data alone."""

import cmath
import math
import re
from collections.abc import Iterator

from relaysim.jobs.check.areas import Route
from relaysim.jobs.check.devices import Device, Unchecked
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.findings import CheckFinding, Rule, Severity
from relaysim.jobs.check.survey import Survey
from relaysim.rig.relays import mismatches

_OUTSIDE = " It is used as written."
_ASSUMED = "is assumed, so the value is used as written."
_OFF_STEP = "steps of"
_Mismatch = tuple[str, str, dict[str, float], float]  # its kind, words, numbers and size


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
            outside = []
            for warning in device.program.settings.warnings:
                text = warning.partition(": ")[2]
                if _OFF_STEP in text:
                    self.off_step[device.name] = None
                elif text.endswith(_OUTSIDE):
                    outside.append(re.sub(r" Did you mean .*\?", "", text.removesuffix(_OUTSIDE)))
                elif " is not checked: " in text:
                    self.unchecked.append(Unchecked(device.name, text))
                elif text.endswith(_ASSUMED):
                    self.past_assumed[f"{device.name} {text.partition(' = ')[0]}"] = None
                else:
                    self.remarks[f"{device.name}: {text}"] = None
            if outside:
                self._offer(survey, "setting-range", device, "medium", ("range", _merged(outside), {}, len(outside)))
            for text in mismatches(survey.study, device.name, device.program):
                severity: Severity = "high" if "wired to" in text or "rotation" in text else "low"
                self._offer(survey, "setting-mismatch", device, severity, (text, text, {}, 1.0))
            for found in _against_line(survey, device):
                self._offer(survey, "setting-mismatch", device, "medium", found)

    def _offer(self, survey: Survey, rule: str, device: Device, severity: Severity, found: _Mismatch) -> None:
        kind, text, numbers, size = found
        finding = CheckFinding(rule, (device.name,), severity, f"{device.name}: {text}", numbers, None, size)
        self.worst.offer(survey, (device.name, kind), size, lambda: finding)


def _merged(messages: list[str]) -> str:
    """Settings that are out in the same way are told once."""
    places: dict[str, dict[str, list[str]]] = {}
    for message in messages:
        place, _, rest = message.partition(" = ")
        table, _, key = place.rpartition(" ")
        places.setdefault(rest, {}).setdefault(key, []).append(table)
    told = []
    for rest, tables_by_key in places.items():
        keys_by_tables: dict[str, list[str]] = {}
        for key, tables in tables_by_key.items():
            keys_by_tables.setdefault(" ".join(tables), []).append(key)
        told += [f"{tables} {' and '.join(keys)} = {rest}" for tables, keys in keys_by_tables.items()]
    return " ".join(told)


def _against_line(survey: Survey, device: Device) -> Iterator[_Mismatch]:
    zones = [each for each in device.elements if each.family == "distance"]
    routes = [route for route, _ in survey.areas.line_ends(device.placed.at)] if zones and device.placed.at else []
    limits, forward = survey.limits, [each for each in zones if each.direction != "reverse"]
    # On a teed line, a setting need only fit the way to one end.
    angles = {
        zone: min(((_angle_error(zone, route), route) for route in routes), key=_first) for zone in forward if routes
    }
    if wrong := [zone for zone, (error, _) in angles.items() if error > limits.angle_error]:
        error, route = max((angles[zone] for zone in wrong), key=_first)
        own, line = _angle(max(wrong, key=lambda zone: angles[zone][0])), math.degrees(cmath.phase(route.impedance()))
        text = f"the angle of {_names(wrong)} is {own:.1f} deg, and that of the line to {route.bus} is {line:.1f} deg."
        zero = math.degrees(cmath.phase(route.impedance(0)))
        yield (
            "angle",
            text + " That is the angle of its Z0." * (abs(own - zero) < 0.5),
            {"set": own, "line": line},
            error / 10,
        )

    ratios = {
        zone: min(((_k0_error(zone, route), route) for route in routes), key=_first) for zone in angles if zone.ground
    }
    if wrong := [zone for zone, (error, _) in ratios.items() if error > limits.k0_error / 100]:
        zone = max(wrong, key=lambda zone: ratios[zone][0])
        error, route = ratios[zone]
        k0, line_k0 = complex(zone.block.compensation[0]) / 3, _k0(route)
        text = (
            f"the k0 of {_names(wrong)} is {_polar(k0)}, and that of the line to {route.bus} is {_polar(line_k0)}, "
            f"which moves the ground reach by {100 * error:.0f} %."
        )
        yield "k0", text, {"set": abs(k0), "line": abs(line_k0)}, 10 * error

    by_name, apart = {each.name: each for each in zones}, []
    for zone in (each for each in zones if each.ground and each.direction != "reverse"):
        if (phase := by_name.get(zone.name.replace("G", "P"))) and phase.direction == zone.direction:
            ratio = zone.values["reach"] / phase.values["reach"]
            if max(ratio, 1 / ratio) > 1 + limits.reach_error / 100:
                apart.append((ratio, f"{zone.name} {zone.values['reach']:.4g} against {phase.values['reach']:.4g} ohm"))
    if apart:
        text = f"its ground reaches are far from its phase reaches: {', '.join(words for _, words in apart)}."
        size = max(max(ratio, 1 / ratio) for ratio, _ in apart)
        yield "reach", text, {"ratio": size}, size


def _first(pair: tuple[float, Route]) -> float:
    return pair[0]


def _names(zones: list[TripElement]) -> str:
    return ", ".join(each.name for each in zones)


def _polar(value: complex) -> str:
    return f"{abs(value):.3f} at {math.degrees(cmath.phase(value)):z.0f} deg"


def _angle(zone: TripElement) -> float:
    return math.degrees(cmath.phase(zone.block.reach[0]))


def _angle_error(zone: TripElement, route: Route) -> float:
    return abs(_angle(zone) - math.degrees(cmath.phase(route.impedance())))


def _k0(route: Route) -> complex:
    return (route.impedance(0) / route.impedance() - 1) / 3


def _k0_error(zone: TripElement, route: Route) -> float:
    return abs((1 + complex(zone.block.compensation[0]) / 3) / (1 + _k0(route)) - 1)
