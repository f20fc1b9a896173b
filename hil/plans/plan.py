"""From a plan's file to its tests."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from hil.ideal.terminals import Terminals
from hil.plans.checks import PlanError, Procedure
from hil.plans.context import Context, read_binary
from hil.plans.kinds import control, differential, distance, levels, network, playback, sequence
from relaysim import Settings
from relaysim.base.errors import Place, RelaysimError, suggestion
from relaysim.base.tables import Table, check_format, keyed
from relaysim.base.toml_text import read_toml
from relaysim.elements.families import Family
from relaysim.engine.loading import as_settings

_HINT = "`relaysim test --generate --settings FILE` prints a plan."
KINDS: dict[str, Callable[[Context], Procedure]] = {
    "sequence": sequence.sequence,
    "metering": sequence.metering,
    "pickup": levels.pickup,
    "pulsed-pickup": levels.pulsed_pickup,
    "dropout": levels.dropout,
    "timing": levels.timing,
    "direction": levels.direction,
    "zone-search": distance.zone_search,
    "zone-shots": distance.zone_shots,
    "slope": differential.slope,
    "harmonic-restraint": differential.harmonic_restraint,
    "reclose": control.reclose,
    "breaker-failure": control.breaker_failure,
    "playback": playback.playback,
    "network": network.network,
}
SCHEME_TESTED: dict[str, Family] = {"reclose": "reclosing", "breaker-failure": "breaker failure"}


@dataclass(frozen=True)
class PlannedTest:
    name: str
    kind: str
    element: str  # empty if it names none
    procedure: Procedure = field(repr=False)


@dataclass(frozen=True)
class Plan:
    """What `load_plan` returns."""

    name: str
    title: str
    settings: Settings = field(repr=False)
    tests: tuple[PlannedTest, ...] = field(repr=False)
    path: Path | None = None
    left_out: int = 0  # by `only`

    @property
    def files(self) -> list[Path]:
        """All that it reads."""
        own = [path for path in (self.path, self.settings.path) if path]
        return list(dict.fromkeys([*own, *(path for test in self.tests for path in test.procedure.files)]))

    def only(self, *patterns: str) -> "Plan":
        """The tests with these names, which may hold * and ?."""

        def matches(test: PlannedTest, pattern: str) -> bool:
            return test.name == pattern or fnmatchcase(test.name.casefold(), pattern.casefold())

        for pattern in patterns:
            if not any(matches(test, pattern) for test in self.tests):
                hint = suggestion(pattern, [test.name for test in self.tests]) or ' A pattern is like "51P*".'
                raise PlanError(f'{self.name}: no test is called "{pattern}".{hint}')
        chosen = tuple(test for test in self.tests if not patterns or any(matches(test, each) for each in patterns))
        return replace(self, tests=chosen, left_out=self.left_out + len(self.tests) - len(chosen))


def load_plan(
    source: str | os.PathLike[str] | Mapping[str, Any], settings: Settings | str | os.PathLike[str] | None = None
) -> Plan:
    """Read and check a test plan, and return it ready for `run_plan`.

    source: a TOML file, or its tables.
    settings: the relay's settings or their file, in place of those that the plan names.

        hil.load_plan("plan.toml").only("51P*")
    """
    path = None if isinstance(source, Mapping) else Path(source)
    name, folder = (path.name, path.parent) if path else ("plan", Path())
    keys = Table(read_toml(path, PlanError, "plan", _HINT) if path else source, Place(name, PlanError))
    if not keys.has("test"):
        raise keys.error(f"has no [[test]]. {_HINT}")
    check_format(keys.place, keys.raw("format", None))
    if settings is None:
        beside, here = keys.file("settings", folder), keys.file("settings", Path())
        settings = here if here.exists() and not beside.exists() else beside
    settings = as_settings(settings)
    terminals = Terminals(settings)
    keys.ratings = terminals.ratings
    title = keys.read("title", lambda written: str(written).strip() or name, name)
    binary, tables = read_binary(keys, terminals), keys.tables("test")
    keys.finish(["settings"])
    tests = tuple(read_test(table, terminals, folder, binary) for table in tables)
    _check_names(name, (test.name for test in tests))
    return Plan(name, title, settings, tests, path)


def read_test(keys: Table, terminals: Terminals, folder: Path, binary: Mapping[str, bool]) -> PlannedTest:
    kind = keys.choice("kind", KINDS)
    written = keyed(keys.written, keys.place)  # a look that leaves it to each kind whether it takes these keys
    parts = (written.get("element"), kind, written.get("fault"))
    name = keys.text("name", " ".join(str(each) for each in parts if each))
    keys.place = replace(keys.place, part=f'{keys.place.part} ("{name}")')
    try:
        procedure = KINDS[kind](Context(keys, terminals, folder, name, binary))
        keys.finish()
        element = terminals.element(keys.text("element")).name if keys.has("element") else ""
    except PlanError:
        raise
    except RelaysimError as error:
        raise keys.error(str(error)) from error
    if kind in SCHEME_TESTED:  # its `element` only gives the trip
        element = terminals.scheme(SCHEME_TESTED[kind]).name
    return PlannedTest(name, kind, element, procedure)


def _check_names(plan: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise PlanError(f'{plan}: two tests are called "{name}". Give each its own name.')
        seen.add(name.casefold())
