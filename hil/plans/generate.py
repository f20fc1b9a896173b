"""Writes a plan from settings.

Each test watches its own element's operand, so faster elements cannot answer for it. One more shot for each element
proves its path to the trip contact. The model's only part is to find such a shot, on which no other element trips,
and the binary inputs that release an element whose logic can hold it.
"""

import json
import os
import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

from hil.bench import Limits, Measurement
from hil.ideal.levels import Level, level_of, level_quantity, usual_fault
from hil.ideal.terminals import Terminals, Untestable
from hil.ideal.zones import Zone
from hil.model_bench import ModelBench
from hil.plans.checks import PlanError
from hil.plans.kinds.control import position_inputs
from hil.plans.plan import SCHEME_TESTED, PlannedTest, read_test
from hil.plans.runner import run_test
from hil.plans.safety import objections
from hil.wired_relay import WiredRelay
from relaysim import Settings, load_settings
from relaysim.base.errors import Place
from relaysim.base.fault_types import TO_GROUND
from relaysim.base.names import fold
from relaysim.base.tables import Table
from relaysim.elements.reclosing import step_lists
from relaysim.elements.values import Values
from relaysim.reports.text import printable
from relaysim.rig.shot import TRIP, Shot
from relaysim.rig.shot_player import render

Test = dict[str, Any]  # as the plan writes it

_CONTINUOUS = 3.0  # per unit: more is injected in pulses, to spare the relay's inputs
_HIGHEST = 20.0  # per unit
_MOST_SWITCHED = 3  # binary inputs that one test sets otherwise than the plan does
_CURVE_MULTIPLES = (2, 3, 5, 10)
_TRIP_MULTIPLES = (2, 3, 5, 1.5, 10, 1.3, 15)
# The keys whose value some generated test depends on.
_PROVEN = (
    r"pickup(_[abc])?|curve|dial|delay|timing|mode|trip|input|direction|(basic_|torque_)?angle|limit|shape|(mho_)?reach"
    r"|right_blinder|z0_z1|k0|comparator_limit|slopes?\d?|breakpoint\d?|restraint|harmonic_restraint|\w+_harmonics?"
    r"|ct_tap|terminals|dead_time\d"
)


def generate_plan(settings: Settings | str | os.PathLike[str], limits: Limits | None = None) -> str:
    """Return the text of a plan that tests these settings. What it leaves out is listed at its top, with the reason.

    settings: the relay's settings, or their file.
    limits: what the bench can play, in amperes, volts and seconds. Tests beyond them are left out.

        Path("plan.toml").write_text(hil.generate_plan("relay.toml", hil.Limits(current=30)))
    """
    terminals = Terminals(load_settings(settings))
    writer = _Writer(terminals, limits or Limits())
    if terminals.healthy() or "IA" in terminals.program.signals:
        writer.add({"name": "Metering", "kind": "metering"})
    for values in terminals.settings.tables.values():
        if values.family not in ("table", "trip", "input"):
            writer.cover(values)
    if all(table["kind"] == "metering" for table in writer.tables):
        raise PlanError(f"{terminals.settings.name}: no test could be written. {' '.join(writer.omissions)}")
    return writer.text()


class _Writer:
    def __init__(self, terminals: Terminals, limits: Limits) -> None:
        self.terminals, self.limits, self.settings = terminals, limits, terminals.settings
        self.tables: list[Test] = []
        self.contacts: dict[str, None] = {}
        self.omissions = [f"Setting group {number}." for number in self.settings.groups]
        held_on = {name: True for name in terminals.program.contacts if str(terminals.table(name)["channel"]) == "on"}
        self.binary = held_on | position_inputs(terminals, True)
        self._model = ModelBench(self.settings)
        self._tripping = [each.name for each in terminals.program.outputs if each.trips]
        self._need_load = [each.name for each in terminals.need_load() if each.name in self._tripping]

    def cover(self, values: Values) -> None:
        name, count = values.name, len(self.tables)
        try:
            for table in self._tests_of(values):
                self.add(table)
        except Untestable as error:
            self.omissions.append(f"{name} ({values.function.title.lower()}): {error}")
        unproven = [key for key in values.entries if values.given(key) and not re.fullmatch(_PROVEN, key)]
        if unproven and len(self.tables) > count:
            self.omissions.append(f"{name}: no test is aimed at its {', '.join(unproven)}.")

    def add(self, table: Test) -> None:
        """A test with several points keeps those that can be played."""
        listed = next((key for key, value in table.items() if isinstance(value, list)), None)
        if listed and len(table[listed]) > 1:
            table = table | {listed: [each for each in table[listed] if self._fits(table | {listed: [each]}, each)]}
        if (listed and not table[listed]) or not (test := self._fits(table)):
            return
        if (released := self._released(table)) is None:
            self.omissions.append(
                f"{table['name']}: logic holds it, and no state of the inputs was found that frees it."
            )
            return
        self.tables.append(released)
        self.contacts |= dict.fromkeys(each for shot in test.procedure.shots(self.limits) for each in shot.contacts)

    def text(self) -> str:
        settings = self.settings
        lines = _comment(f"A test plan for the {settings.relay.name}. Expected values follow the settings file.")
        lines += _comment(f"A real relay needs these operands on contacts: {', '.join(self.contacts)}.")
        lines += _comment("Other elements may trip while one is timed, so isolate the breaker.")
        if settings.find("reclosing"):
            lines += _comment("A real recloser remembers earlier shots. Switch it off for every test but its own.")
        if self.omissions:
            lines += ["#", "# Not tested:", *(line for each in self.omissions for line in _comment(each, "- "))]
        top: Test = {"format": 1, "settings": settings.path.as_posix() if settings.path else "settings.toml"}
        if self.binary:
            top["binary"] = self.binary
        lines += ["", *_lines(top)]
        for table in self.tables:
            lines += ["", "[[test]]", *_lines(table)]
        return "\n".join(lines) + "\n"

    def _read(self, table: Test) -> PlannedTest:
        keys = Table(table, Place("", PlanError), self.terminals.ratings)
        test = read_test(keys, self.terminals, Path(), self.binary)
        for shot in test.procedure.shots(self.limits):
            if reason := next(objections(shot, self.limits), None):
                raise PlanError(f"it {reason}.")
        return test

    def _fits(self, table: Test, point: object = None) -> PlannedTest | None:
        try:
            return self._read(table)
        except PlanError as error:
            reason = error.problem.detail
            omission = f"{table['name']}{'' if point is None else f', at {point}'}: {reason}"
            if not any(each.startswith(f"{table['name']}, at") and each.endswith(reason) for each in self.omissions):
                self.omissions.append(omission)
            return None

    def _released(self, table: Test) -> Test | None:
        """The test, with the fewest inputs switched that let it pass the logic in its way. None if none do."""
        tables = [self.settings.tables[table["element"]]] if "element" in table else []
        if table["kind"] in SCHEME_TESTED:
            tables.append(self.terminals.scheme(SCHEME_TESTED[table["kind"]]))
        is_gated = any(_operands(values) for values in tables)
        if table["kind"] in SCHEME_TESTED or table.get("contact") == TRIP:
            tables.append(self.terminals.table("trip"))
        inputs = self._inputs_behind(tables)
        if "binary" in table or not (is_gated or inputs):
            return table
        for count in range(_MOST_SWITCHED + 1):
            for switched in combinations(inputs, count):
                binary = {name: not self.binary.get(name, False) for name in switched}
                tried = table | {"binary": binary} if binary else table
                if self._first_shot(tried) and run_test(self._read(tried), self._model).outcome == "passed":
                    return tried
        return None

    def _inputs_behind(self, tables: list[Values]) -> list[str]:
        """The binary inputs that these tables' logic reads, directly or through named equations."""
        equations = {fold(name): each for name, each in self.settings.tables.items() if each.family == "logic"}
        names = [name for values in tables for name in _operands(values)]
        for name in names:
            if name in equations:
                names += _operands(equations.pop(name))
        return [contact for contact in self.terminals.program.contacts if fold(contact) in names]

    def _tests_of(self, values: Values) -> Iterator[Test]:
        name = values.name
        for kind, family in SCHEME_TESTED.items():
            if values.family == family:
                yield self._after_trip(values, kind)
                return
        if values.family == "distance":
            yield from self._zone_tests(values)
        else:
            if level_quantity(values) == "current" and values.direction != "none":
                yield _table(name, "direction", "direction")
                if values["pickup"] is None:
                    return
            yield from self._level_tests(values)
            yield from self._restraint_tests(values)
        if name not in self._tripping:
            return
        candidates = filter(None, map(self._released, self._trip_candidates(values)))
        if table := next((each for each in candidates if self._trips_alone(each, name)), None):
            yield table
        else:
            self.omissions.append(f"{name}: its path to the trip contact. No shot was found that it alone trips on.")

    def _level_tests(self, values: Values) -> Iterator[Test]:
        name, fault = values.name, usual_fault(values)
        level = level_of(self.terminals, values, fault)
        pulsed = self._needs_pulses(values, level)
        kind = "pulsed-pickup" if pulsed else "pickup"
        # A transformer differential is only ever fed balanced currents.
        if fault == "AG" and values.measures.letter == "P" and values.family != "transformer differential":
            yield from (_table(name, f"pickup {each[0]}", kind, fault=each) for each in TO_GROUND)
        else:
            yield _table(name, "pickup", kind)
        if level.dropout and pulsed:
            self.omissions.append(f"{name}: its dropout, which would hold a high level on the input for seconds.")
        elif level.dropout:
            yield _table(name, "dropout", "dropout")
        multiples = _CURVE_MULTIPLES if level.inverse else (2,)
        yield _table(name, "timing", "timing", **self._points(values, level, multiples))

    def _needs_pulses(self, values: Values, level: Level) -> bool:
        if level.dimension == "current" and level.pickup.expected > _CONTINUOUS * self._rated(values):
            return level.sense > 0  # for one that picks up below, the gaps would carry even more
        # A peak detector would act on the edge of a pulse.
        return values.family == "high-impedance differential" and values["window"] != "peak"

    def _restraint_tests(self, values: Values) -> Iterator[Test]:
        name, of_transformer = values.name, values.function.is_a("transformer differential", "restrained")
        if of_transformer or values.function.is_a("line differential", "phase"):
            yield _table(name, "slope", "slope", restraints=self._restraints(values))
        if of_transformer and values.is_harmonic_restrained:
            for order in (2,) if values["harmonic_restraint"] == "2nd" else (2, 5):
                yield _table(name, f"harmonic {order}", "harmonic-restraint", harmonic=order)

    def _points(self, values: Values, level: Level, multiples: tuple[float, ...]) -> Test:
        setting = level.pickup.expected
        if level.dimension == "frequency":
            return {"levels": [f"{level.beyond(1):.6g} Hz"]}
        if level.sense < 0:
            least, shares = level.floor / setting, (0.5, 0.2) if level.inverse else (0.5,)
            return {"multiples": [round(least + share * (1 - least), 3) for share in shares]}
        if level.dimension == "voltage" and not values.function.is_differential:
            is_high = values.measures.letter == "P" or 3 * setting > self.terminals.rated_voltage
            return {"multiples": [1.2 if is_high else 2]}
        highest = self.limits.voltage
        if level.dimension == "current":
            highest = min(_HIGHEST * self._rated(values), self.limits.current)
        if values.function.is_a("line differential", "ground"):
            highest = min(highest, 0.9 * values["blocking_level"])
        return {"multiples": [each for each in multiples if each * setting <= highest] or [1.3]}

    def _zone_tests(self, values: Values) -> Iterator[Test]:
        name, zone = values.name, Zone(self.terminals, values)
        angle, sides = round(zone.angle, 1), [-30.0, 30.0]
        if values["shape"] != "mho":
            sides = [round((10 if values["direction"] != "reverse" else 190) - angle, 1), 20]
        if self.settings.find("load encroachment") and values["load_block"]:
            sides = sides[1:]
        faults = TO_GROUND if zone.ground else ("BC", "CA", "AB")
        for fault in faults:
            angles = [angle, *(round(angle + side, 1) for side in sides if fault == faults[0])]
            yield _table(name, f"reach {fault}", "zone-search", fault=fault, angles=angles)
        reach = zone.boundary(angle)
        points = [_ohms(0.5 * reach, angle), _ohms(0.85 * reach, angle), _ohms(1.15 * reach, angle)]
        behind = 1.3 * values.get("reverse_reach", 0) or 0.5 * reach
        yield _table(name, "shots", "zone-shots", impedances=[*points, _ohms(behind, (angle + 360) % 360 - 180)])

    def _trip_candidates(self, values: Values) -> Iterator[Test]:
        name = values.name
        if values.family == "distance":
            zone = Zone(self.terminals, values)
            for share in (0.5, 0.9):
                for amperes in ({}, {"current": f"{1.5 * values.minimum('current'):.4g} A"}):
                    point = _ohms(share * zone.boundary(zone.angle), round(zone.angle, 1))
                    yield _table(name, "trips", "zone-shots", impedances=[point], contact=TRIP, **amperes)
            return
        level = level_of(self.terminals, values, usual_fault(values))
        points = self._points(values, level, _TRIP_MULTIPLES)
        key = next(iter(points))
        for injection in _injections(values):
            for point in points[key]:
                yield _table(name, "trips", "timing", **injection, **{key: [point]}, contact=TRIP)

    def _after_trip(self, scheme: Values, kind: str) -> Test:
        """For a recloser, the fault must trip in every step of its cycle, and lock out in none."""
        recloses = scheme.family == "reclosing"
        for values in self._initiating(scheme):
            for timing in self._trip_candidates(values):
                table = {key: value for key, value in timing.items() if key not in ("multiples", "contact")}
                table |= {"name": f"{scheme.name} {kind.replace('-', ' ')}", "kind": kind}
                table["multiple"] = timing["multiples"][0]
                if recloses and not self._trips_alone(self._released(timing) or timing, values.name):
                    continue
                if (released := self._released(table)) and self._suits_load(released):
                    return released
        raise Untestable("No current element gives a trip that suits it and the bench.")

    def _initiating(self, scheme: Values) -> Iterator[Values]:
        """The current elements that trip, less those that a step of a recloser holds reset or locks out on."""
        lists = step_lists(scheme, "disable") + step_lists(scheme, "lockout") if scheme.family == "reclosing" else []
        words = (word for each in lists for word in re.split("[,;]", each) if word.strip())
        listed = {self.terminals.element(word).name for word in words}
        for values in (self.settings.tables[name] for name in self._tripping if name not in listed):
            on_current = values.family == "overcurrent" or values.function.is_a("line differential", "phase")
            if on_current and values["pickup"] is not None:
                yield values

    def _first_shot(self, table: Test) -> Shot | None:
        """None if the test cannot be played."""
        try:
            return self._read(table).procedure.shots(self.limits)[0]
        except PlanError:
            return None

    def _suits_load(self, table: Test) -> bool:
        """Whether the test can be played with nothing picked up by its load, or tripping for too little current."""
        if (shot := self._first_shot(table)) is None:
            return False
        pickups = [f"{name}.pickup" for name in self._tripping]
        measurement = self._model.play(replace(shot, contacts=(*shot.contacts, *self._need_load, *pickups)))
        on_load = any(measurement.is_closed(contact, measurement.starts[1]) for contact in pickups)
        return not on_load and all(measurement.first(name) is None for name in self._need_load)

    def _trips_alone(self, table: Test, element: str) -> bool:
        """Whether no other element trips in the time that this one is allowed, nor before it on the prefault."""
        if (shot := self._first_shot(table)) is None:
            return False
        program, others = self.terminals.program, [name for name in self._tripping if name != element]
        relay = WiredRelay(program, others)
        relay.feed(render(shot, list(program.inputs), program.sampling.rate))
        seen, (began, lasts) = Measurement(tuple(relay.changes), (), 0), (state.duration for state in shot.states)
        # The shot outlasts the longest time allowed by a quarter. Half of that is left for the others' errors.
        during = any(change.closed and 0 <= change.time - began <= 0.9 * lasts for change in seen.changes)
        return not during and not any(seen.is_closed(name, began) for name in others)

    def _restraints(self, values: Values) -> list[float]:
        """One on each piece of the characteristic."""
        if values.family == "line differential":
            corner = values["breakpoint"] / self.terminals.rated_current
            points = (max(corner / 4, 0.1), max(corner, 0.5), max(2 * corner, 1))
            return [round(each, 2) for each in dict.fromkeys(points)]
        corners = [values[f"breakpoint{number}"] for number in range(1, int(values["slopes"]))]
        knee = values["pickup"] / values["slope1"] if values["slope1"] else 0
        corners = [knee, *(each for each in corners if each > knee)]
        middles = [(low + high) / 2 for low, high in pairwise(corners)]
        last = 1.2 * corners[-1] if middles else 1.2 * knee + 1
        return [round(each, 2) for each in (*middles, last)]

    def _rated(self, values: Values) -> float:
        return self.settings.ratings[values.function.ct].ct.secondary


def _operands(values: Values) -> list[str]:
    """The folded names that an element's logic keys read."""
    terms = [entry.value for entry in values.entries.values() if entry.setting.kind == "logic" and entry.value]
    return [fold(operand.name.partition(".")[0]) for term in terms for operand in term.operands()]


def _injections(values: Values) -> list[Test]:
    """The ways in which a trip test may feed the element, the plainest first."""
    if level_quantity(values) != "current":
        return [{}, {"fault": "BC"}] if values.function.is_a("line differential", "phase") else [{}]
    names = ("ABC",) if values.phases_required == 3 else dict.fromkeys((usual_fault(values), "BC", "ABC"))
    faults: list[Test] = [{"fault": fault} for fault in names]
    return [*faults, *(fault | {"balanced": True} for fault in faults)]


def _table(element: str, label: str, kind: str, **keys: Any) -> Test:
    return {"name": f"{element} {label}", "kind": kind, "element": element, **keys}


def _ohms(size: float, angle: float) -> str:
    return f"{size:.4g} ohm @ {angle:g}"


def _comment(text: str, mark: str = "") -> list[str]:
    return textwrap.wrap(printable(text), 118, initial_indent=f"# {mark}", subsequent_indent="# " + " " * len(mark))


def _lines(table: Test) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items()]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    # Escaped, so that no console's code page can spoil a file name.
    return re.sub(r"[^\x00-\x7e]", lambda found: f"\\U{ord(found[0]):08x}", json.dumps(value, ensure_ascii=False))
