"""Distance settings that are implausible beside their own [line]."""

import cmath
import math
from collections.abc import Iterator

from relaysim.base.doubts import Doubt
from relaysim.elements.values import Values
from relaysim.engine.program import Program

_USUAL_REACH = 0.8  # of the line
_LEAST_RATIO = 0.8  # Z0/Z1; an overhead line has 2 to 4, and few cables have under 1
_MOST_RATIO = 10.0
_LINE_ANGLES = (15.0, 95.0)  # degrees
_SAME_RATIO = 2.0  # either way; k0 and Z0/Z1 are always more than three times apart


def about_line(program: Program) -> Iterator[Doubt]:
    settings = program.settings
    line, ground_zones = settings.tables.get("line"), settings.find_all("distance", "ground")
    z1, z0 = (line.option(key) if line else None for key in ("z1", "z0"))
    if z1 and z0 and abs(z0) < _LEAST_RATIO * abs(z1) and settings.find("distance"):
        yield Doubt(
            "settings",
            f"[line] z0 is {abs(z0):.3g} ohm and z1 is {abs(z1):.3g} ohm, but a line's z0 is usually 2 to 4 "
            "times its z1. Unless this is such a cable, swap them.",
            changes={"line.z1": _polar(z0, " ohm"), "line.z0": _polar(z1, " ohm")},
        )
        z1, z0 = z0, z1
    if z1 and settings.find("distance"):
        yield from _unlike_a_line(z1, z0)
        yield from _overreach(program, z1)
    yield from _compensation(ground_zones, z0 / z1 if z0 and z1 else None)


def _unlike_a_line(z1: complex, z0: complex | None) -> Iterator[Doubt]:
    angle = math.degrees(cmath.phase(z1))
    if not _LINE_ANGLES[0] <= angle <= _LINE_ANGLES[1]:
        yield Doubt(
            "settings",
            f"[line] z1 is at {angle:.3g} deg, but a line's angle is usually 60 to 88 deg. Check its sign, that it is "
            "in degrees, and that R and X are not swapped.",
        )
    if z0 and abs(z0) > _MOST_RATIO * abs(z1):
        yield Doubt(
            "settings",
            f"[line] z0 is {abs(z0 / z1):.3g} times z1, but a line's is usually 2 to 4 times. Check whether each is "
            "primary or secondary.",
        )


def _overreach(program: Program, line: complex) -> Iterator[Doubt]:
    """Of zone 1, and of the shortest forward zone if that is another, where they trip at once and on their own."""
    tripping, shares = {outputs.name for outputs in program.outputs if outputs.trips}, {}
    for role in ("phase", "ground"):
        forward = [zone for zone in program.settings.find_all("distance", role) if zone.direction == "forward"]
        shortest = min(forward, key=lambda zone: zone.option("reach"), default=None)
        for zone in forward:
            trips_alone = zone.name in tripping and not zone.option("delay") and not zone.given("block")
            if trips_alone and (zone is shortest or zone.element.number == 1):
                shares[zone.name] = _share_of_line(zone, line)
    if beyond := {name: share for name, share in shares.items() if share > 1.001}:
        reaches = " and ".join(f"{name} reaches {share:.0%}" for name, share in beyond.items())
        usual = {name: program.settings.tables[name].option("reach") * _USUAL_REACH / beyond[name] for name in beyond}
        changes = {f"{name}.reach": f"{reach:.3g} ohm" for name, reach in usual.items()}
        yield Doubt(
            "settings",
            f"{reaches} of the line ({abs(line):.3g} ohm secondary) with no delay, and would trip for faults beyond "
            "its end. Unless the line ends in a transformer, check the reach and z1, and whether each is primary or "
            f"secondary. The usual {_USUAL_REACH:.0%} is {_options(changes)}.",
            changes=changes,
        )


def _share_of_line(zone: Values, line: complex) -> float:
    """Where the zone's edge cuts the line: a mho's circle, or else its reactance line."""
    line_angle = cmath.phase(line)
    angle = math.radians(zone.option("angle", math.degrees(line_angle)))
    if zone.option("shape") == "mho":
        return float(zone.option("reach") * math.cos(angle - line_angle) / abs(line))
    return float(zone.option("reach") * math.sin(angle) / max(line.imag, 1e-9))


def _compensation(zones: list[Values], line_ratio: complex | None) -> Iterator[Doubt]:
    """One doubt for all the zones that have the same slip."""
    slips: dict[str, dict[str, str]] = {}
    for zone in zones:
        if slip := _slip(zone, line_ratio):
            evidence, key, value = slip
            slips.setdefault(evidence, {})[f"{zone.name}.{key}"] = _polar(value)
    for evidence, changes in slips.items():
        names = ", ".join(key.partition(".")[0] for key in changes)
        yield Doubt("settings", f"in {names}, {evidence}. Use {_options(changes)}.", changes=changes)


def _slip(zone: Values, line_ratio: complex | None) -> tuple[str, str, complex] | None:
    """The evidence, the key, and the value that it should have."""
    ratio, k0 = zone.option("z0_z1"), zone.option("k0")
    meaning = "k0 is (Z0/Z1 - 1) / 3, and one may have been typed for the other"
    if line_ratio is None:
        if ratio and abs(ratio) < _LEAST_RATIO:
            return f"z0_z1 is {abs(ratio):.3g}, where a line has 2 to 4. {meaning}", "z0_z1", 3 * ratio + 1
        return None
    if ratio and not _is_near(ratio, line_ratio):
        return f"z0_z1 is {abs(ratio):.3g}, but [line] gives {abs(line_ratio):.3g}. {meaning}", "z0_z1", line_ratio
    if k0 and not _is_near(3 * k0 + 1, line_ratio):
        line_k0 = (line_ratio - 1) / 3
        return f"k0 is {abs(k0):.3g}, but [line] gives {abs(line_k0):.3g}. {meaning}", "k0", line_k0
    return None


def _is_near(ratio: complex, other: complex) -> bool:
    return 1 / _SAME_RATIO < abs(ratio / other) < _SAME_RATIO


def _polar(value: complex, unit: str = "") -> str:
    return f"{abs(value):.4g}{unit} @ {math.degrees(cmath.phase(value)):z.1f}"


def _options(changes: dict[str, str]) -> str:
    return " ".join(f'--set "{key}={value}"' for key, value in changes.items())
