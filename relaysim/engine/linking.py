"""Decides the order in which a relay's tables are built, and so run, and builds each once for every setting group."""

from collections.abc import Callable, Mapping

from relaysim.base.names import fold
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition
from relaysim.elements.logic.gates import Operand
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.engine.setting_values import ValueReader
from relaysim.engine.settings import Settings
from relaysim.engine.tables import read_table

_LONGEST_CHAIN = 50  # of tables that each wait for the next


class Linker:
    """An element runs after those whose operands it reads. Around a loop, one operand comes from the last pass.

    Protection comes first, then the trip output, then what follows a trip, such as reclosing.
    """

    def __init__(self, settings: Settings, prefiltered: bool = False) -> None:
        self.settings, self.group = settings, 1
        self.groups = {
            1: dict(settings.tables),
            **{number: dict(each.tables) for number, each in settings.groups.items()},
        }
        self._enabled = {name: values for tables in reversed(self.groups.values()) for name, values in tables.items()}
        self._begun: set[str] = set()
        self._depth, self._after_trip = 0, False
        self._active: dict[int, Operand] = {}
        self.wiring = Wiring(self, settings.ratings.__getitem__, prefiltered)

    def link(self) -> Wiring:
        wiring = self.wiring
        if self.settings.groups:
            self._active = {number: wiring.publish(f"group{number}.operate") for number in self.groups}
            self._select_group()
        for name, values in self._enabled.items():
            if not values.function.after_trip:
                self.ensure(name)
        self._after_trip = True
        for name in ("trip", *self._enabled):
            self.ensure(name)
        for check in wiring.final_checks:
            check()
        return wiring

    def table(self, name: str) -> Values:
        tables, settings = self.groups[self.group], self.settings
        if name not in tables:
            element, relay = settings.relay.element(name), settings.relay
            assert element is not None, f"{relay.id} declares an element that needs the table {name}"
            tables[name] = read_table(
                settings.place, element, {}, ValueReader(relay, relay, (), True), settings.ratings
            )
        return tables[name]

    def names(self) -> list[str]:
        built = (name for name, values in self._enabled.items() if values.function.build)
        return list(dict.fromkeys([*built, "trip", *(f"group{number}" for number in self._active)]))

    def resolve(self, written: str) -> str | None:
        elements = (self.settings.written_for.element(written), self.settings.relay.element(written))
        wanted = {fold(element.name) for element in elements if element} or {fold(written)}
        return next((name for name in self.names() if fold(name) in wanted), None)

    def ensure(self, name: str) -> None:
        if name in self._begun or not (name in self._enabled or name == "trip"):
            return
        function = (self._enabled.get(name) or self.table(name)).function
        waits = name == "trip" or (function.after_trip and function.family != "logic")
        if function.build is None or (waits and not self._after_trip):
            return
        if self._depth > _LONGEST_CHAIN:
            raise self.settings.place.error(f"more than {_LONGEST_CHAIN} logic steps in a row lead to {name}.")
        self._begun.add(name)
        wiring = self.wiring
        outer = self.group, wiring.building, wiring.private, wiring.active, self._depth
        outer_owner = wiring.assembly.owner
        self._depth += 1
        if self._active and function.family not in ("trip", "logic", "input"):
            self._build_in_each_group(name, function.build)
        elif name == "trip" or name in self.settings.tables:
            self._build(name, function.build, 1, wiring.always, None)
        self.group, wiring.building, wiring.private, wiring.active, self._depth = outer
        wiring.assembly.owner = outer_owner

    def _build_in_each_group(self, name: str, build: Callable[[Wiring, Values], None]) -> None:
        """Each group's copy writes operands of its own. Those of the active group become the element's."""
        wiring, having = self.wiring, [number for number in self.groups if name in self._tables_of(number)]
        for number in having:
            own_operands: dict[str, Operand] = {}
            self._build(name, build, number, self._active[number], own_operands)
            for operand, own in own_operands.items():
                gates.drive(wiring, wiring.operand(operand), own, self._active[number])
        operands = [each for each in wiring.operand_phases if each.startswith(f"{name}.")]
        for number in self.groups:
            if number not in having:
                for operand in operands:
                    gates.drive(wiring, wiring.operand(operand), wiring.never, self._active[number])

    def _build(
        self,
        name: str,
        build: Callable[[Wiring, Values], None],
        group: int,
        active: Operand,
        private: dict[str, Operand] | None,
    ) -> None:
        self.group, wiring = group, self.wiring
        wiring.building, wiring.private, wiring.active = self.table(name), private, active
        wiring.assembly.owner = (name, group)
        build(wiring, wiring.building)

    def _tables_of(self, group: int) -> Mapping[str, Values]:
        return self.settings.tables if group == 1 else self.settings.groups[group].tables

    def _select_group(self) -> None:
        """The highest group whose condition holds is the active one."""
        wiring = self.wiring
        higher: list[Operand] = []
        for number in sorted(self.settings.groups, reverse=True):
            asked = condition(wiring, self.settings.groups[number].selection, "when")
            gates.drive(wiring, self._active[number], gates.all_of(wiring, [asked, gates.none_of(wiring, higher)]))
            higher.append(asked)
        gates.drive(wiring, self._active[1], gates.none_of(wiring, higher))
