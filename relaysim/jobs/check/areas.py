"""The areas into which relay locations cut a network. A relay location is a terminal where some device measures."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relaysim.network.attributes import Terminal
from relaysim.network.components import Element, Generator, Line, Load, Motor, Source, Transformer
from relaysim.network.study import Study

_Node = tuple[str, str]  # "bus" or "element", and the id


class Route(NamedTuple):
    """The lines from a location to a bus, each with the bus that it is entered from."""

    bus: str
    lines: tuple[tuple[Line, str], ...]
    guarded: bool  # another location stands at that bus

    def impedance(self, sequence: int = 1) -> complex:
        return sum((line.impedances[sequence == 0] for line, _ in self.lines), 0j)


@dataclass
class Area:
    buses: list[str]
    elements: list[Element]
    facing: list[int]  # the locations that look into it
    backing: list[int]  # those on its buses that look away

    @property
    def has_source(self) -> bool:
        return any(isinstance(each, Source | Generator) for each in self.elements)

    @property
    def is_plain_line(self) -> bool:
        """Whether either end cuts off no more than the other."""
        tapped = any(isinstance(each, Load | Motor | Transformer | Source | Generator) for each in self.elements)
        return len(self.facing) == 2 and not self.backing and not tapped


class Areas:
    def __init__(self, study: Study, locations: Sequence[Terminal]) -> None:
        self.study, self.locations = study, locations
        self.number = {location: at for at, location in enumerate(locations)}
        self._on_bus: dict[str, list[Terminal]] = defaultdict(list)
        joined: dict[_Node, list[_Node]] = defaultdict(list)
        for at in self._closed_terminals():
            self._on_bus[at.bus].append(at)
            if at not in self.number:
                joined["bus", at.bus].append(("element", at.element))
                joined["element", at.element].append(("bus", at.bus))
        self.all: list[Area] = []
        self._of: dict[_Node, int] = {}
        names = [*study.elements, *(name for name, breaker in study.breakers.items() if breaker.buses)]
        for root in (*(("bus", bus) for bus in study.buses), *(("element", name) for name in names)):
            if root not in self._of:
                self._add_area(root, joined)
        self.ahead = [self.of_element(location.element) for location in locations]
        self.behind = [self.of_bus(location.bus) for location in locations]
        for number, location in enumerate(locations):
            if location in self._on_bus[location.bus]:
                self.all[self.ahead[number]].facing.append(number)
                self.all[self.behind[number]].backing.append(number)

    def _add_area(self, root: _Node, joined: dict[_Node, list[_Node]]) -> None:
        self._of[root], members = len(self.all), [root]
        for node in members:
            members += [other for other in joined[node] if other not in self._of]
            self._of |= dict.fromkeys(joined[node], len(self.all))
        elements = [self.study.elements.get(name) for kind, name in members if kind == "element"]
        buses = [name for kind, name in members if kind == "bus"]
        self.all.append(Area(buses, [each for each in elements if each and each.in_service], [], []))

    def _closed_terminals(self) -> Iterator[Terminal]:
        study = self.study
        for element in study.in_service(Element):
            yield from (Terminal(element.id, bus) for bus in element.buses if study.is_closed(element.id, bus))
        for breaker in study.breakers.values():
            yield from (Terminal(breaker.id, bus) for bus in breaker.buses if breaker.closed)

    def of_bus(self, bus: str) -> int:
        return self._of["bus", bus]

    def of_element(self, name: str) -> int:
        return self._of["element", name]

    def either_side(self, at: Terminal) -> set[int]:
        return {self.of_element(at.element), self.of_bus(at.bus)}

    def enclosed_by(self, terminals: Sequence[Terminal]) -> set[int]:
        """The area that all of a bus zone's terminals bound."""
        return set.intersection(*map(self.either_side, terminals))

    def are_neighbours(self, first: Terminal, second: Terminal) -> bool:
        """Whether no relay location lies between two, other than at the far end of a line."""

        def near(at: Terminal) -> set[int]:
            line = self.all[self.of_element(at.element)]
            return self.either_side(at) | {self.behind[end] for end in line.facing if line.is_plain_line}

        return bool(near(first) & self.either_side(second) or self.either_side(first) & near(second))

    def is_supplied(self, location: int, into: int) -> bool:
        """Whether a source can reach a location from its other side without passing the area that it leads `into`."""
        reached = [self.ahead[location] + self.behind[location] - into]
        for number in reached:
            area = self.all[number]
            if area.has_source:
                return True
            beside = {self.behind[each] for each in area.facing} | {self.ahead[each] for each in area.backing}
            reached += beside - {into, *reached}
        return False

    def line_ends(self, location: Terminal) -> list[Route]:
        """Where the line in front of a location ends, nearest first."""
        routes = self._routes(location)
        passed = {bus for route in routes for _, bus in route.lines}
        ends = [route for route in routes if route.guarded or route.bus not in passed]
        return sorted(ends, key=lambda route: abs(route.impedance()))

    def _routes(self, location: Terminal) -> list[Route]:
        """The shortest way along lines to each bus, as far as the next locations."""
        found: dict[str, Route] = {}
        waiting = [(0.0, location, 0)] if location in self._on_bus[location.bus] else []
        trails: list[tuple[tuple[Line, str], ...]] = [()]
        while waiting:
            _, at, trail = heapq.heappop(waiting)
            element = self.study.elements.get(at.element) or self.study.breakers[at.element]
            if isinstance(element, Element) and not isinstance(element, Line):
                continue
            far = element.buses[element.buses[0] == at.bus]
            if far in found or far == location.bus or Terminal(at.element, far) not in self._on_bus[far]:
                continue
            trails.append((*trails[trail], (element, at.bus)) if isinstance(element, Line) else trails[trail])
            found[far] = Route(far, trails[-1], any(each in self.number for each in self._on_bus[far]))
            if Terminal(at.element, far) not in self.number:
                for onward in (each for each in self._on_bus[far] if each not in self.number):
                    heapq.heappush(waiting, (abs(found[far].impedance()), onward, len(trails) - 1))
        return [route for route in found.values() if route.lines]
