"""Decides the order in which a relay's tables are built, and so run, and builds each once for every setting group."""

from relaysim.base.errors import SettingsError
from relaysim.base.names import fold
from relaysim.elements.logic import gates
from relaysim.elements.logic.contacts import CONTACT
from relaysim.elements.logic.equations import VARIABLE, condition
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
            if not values.element.function.after_trip:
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
            tables[name] = read_table(settings.name, element, {}, ValueReader(relay, relay, (), True), settings.ratings)
        return tables[name]

    def names(self) -> list[str]:
        built = (name for name, values in self._enabled.items() if values.element.function.build)
        return list(dict.fromkeys([*built, "trip", *(f"group{number}" for number in self._active)]))

    def resolve(self, written: str) -> str | None:
        elements = (self.settings.written_for.element(written), self.settings.relay.element(written))
        wanted = {fold(element.name) for element in elements if element} or {fold(written)}
        return next((name for name in self.names() if fold(name) in wanted), None)

    def ensure(self, name: str) -> None:
        if name in self._begun or not (name in self._enabled or name == "trip"):
            return
        function = (self._enabled.get(name) or self.table(name)).element.function
        waits = name == "trip" or (function.after_trip and function is not VARIABLE)
        if function.build is None or (waits and not self._after_trip):
            return
        if self._depth > _LONGEST_CHAIN:
            raise SettingsError(
                f"{self.settings.name}: more than {_LONGEST_CHAIN} logic steps in a row lead to {name}."
            )
        self._begun.add(name)
        wiring = self.wiring
        outer = self.group, wiring.building, wiring.private, wiring.active, self._depth
        outer_owner = wiring.assembly.owner
        self._depth += 1
        in_groups = self._active and name != "trip" and function not in (VARIABLE, CONTACT)
        for number in self.groups if in_groups else [1]:
            if name == "trip" or name in self._tables_of(number):
                self.group = number
                wiring.building, wiring.private = self.table(name), {} if in_groups else None
                wiring.active = self._active[self.group] if in_groups else wiring.always
                wiring.assembly.owner = (name, number)
                function.build(wiring, wiring.building)
                for operand, own in (wiring.private or {}).items():
                    gates.drive(wiring, wiring.operand(operand), own, wiring.active)
        for number in self.groups if in_groups else ():
            if name not in self._tables_of(number):
                for operand in [each for each in wiring.operand_phases if each.startswith(f"{name}.")]:
                    gates.drive(wiring, wiring.operand(operand), wiring.never, self._active[number])
        self.group, wiring.building, wiring.private, wiring.active, self._depth = outer
        wiring.assembly.owner = outer_owner

    def _tables_of(self, group: int) -> dict[str, Values]:
        return dict(self.settings.tables if group == 1 else self.settings.groups[group].tables)

    def _select_group(self) -> None:
        """The highest group whose condition holds is the active one."""
        wiring = self.wiring
        higher: list[Operand] = []
        for number in sorted(self.settings.groups, reverse=True):
            asked = condition(wiring, self.settings.groups[number].selection, "when")
            gates.drive(wiring, self._active[number], gates.all_of(wiring, [asked, gates.none_of(wiring, higher)]))
            higher.append(asked)
        gates.drive(wiring, self._active[1], gates.none_of(wiring, higher))
