"""Lays a network out from left to right: a column for each step away from its source, and a row for each end."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from relaysim.network.attributes import Terminal
from relaysim.network.components import Breaker, Element, Generator, Line, Shunt, Source
from relaysim.network.study import Study


class Span(NamedTuple):
    """An element in one row, from a bus's column to the next."""

    name: str
    bus: str
    row: float
    to: str | None  # the bus at its far end
    closes_loop: bool = False  # that bus is elsewhere


class _Branch(NamedTuple):
    """A span that has no row yet."""

    name: str
    to: str | None
    closes_loop: bool


@dataclass
class Layout:
    columns: dict[str, int] = field(default_factory=dict)
    rows: dict[str, float] = field(default_factory=dict)  # where each bus is fed
    spans: list[Span] = field(default_factory=list)
    supplies: dict[str, str] = field(default_factory=dict)  # the source drawn to the left of each first bus
    hanging: dict[str, list[str]] = field(default_factory=dict)  # unswitched shunts, drawn under their bus
    height: float = 0.0


def lay_out(study: Study) -> list[Layout]:
    """One layout for each part that hangs together."""
    branches: dict[str, tuple[str, ...]] = {name: each.buses for name, each in study.elements.items()}
    branches |= {name: each.buses for name, each in study.breakers.items() if each.buses}
    on_bus = defaultdict(list)
    for name, buses in branches.items():
        for bus in buses:
            on_bus[bus].append(name)
    sources = [each for kind in (Source, Generator) for each in study.in_service(kind)]
    watched = {*study.breaker_at, *(at for each in study.relays.values() for at in each.terminals)}
    layouts, placed = [], set[str]()
    for root, supply in [*((each.bus, each.id) for each in sources), *((bus, "") for bus in study.buses)]:
        if root not in placed:
            layout = Layout(supplies={root: supply} if supply else {})
            leaving = _tree(study, root, branches, on_bus, {supply})
            _hang_shunts(layout, leaving, watched)
            _fill(layout, root, leaving)
            layouts.append(layout)
            placed |= layout.columns.keys()
    return layouts


def _hang_shunts(layout: Layout, leaving: dict[str, list[_Branch]], watched: set[Terminal]) -> None:
    """A shunt without a breaker or a relay needs no row, unless it is all that its bus feeds."""
    for bus, own in leaving.items():
        if len(own) > 1:
            layout.hanging[bus] = [name for name, to, _ in own if to is None and Terminal(name, bus) not in watched]
            leaving[bus] = [each for each in own if each.name not in layout.hanging[bus]]


def _tree(
    study: Study, root: str, branches: dict[str, tuple[str, ...]], on_bus: dict[str, list[str]], used: set[str]
) -> dict[str, list[_Branch]]:
    """What leaves each bus to the right. Plant that is switched out is used last, so that it closes the loops."""
    leaving: dict[str, list[_Branch]] = {root: []}
    for any_state in (False, True):
        waiting = list(leaving)
        for bus in waiting:
            for name in on_bus[bus]:
                if name in used or not (any_state or _is_closed(study, name)):
                    continue
                used.add(name)
                others = [each for each in branches[name] if each != bus]
                leaving[bus] += [_Branch(name, to, to in leaving) for to in others] or [_Branch(name, None, False)]
                for other in (each for each in others if each not in leaving):
                    leaving[other] = []
                    waiting.append(other)
    return leaving


def _is_closed(study: Study, name: str) -> bool:
    if name in study.breakers:
        return study.breakers[name].closed
    element = study.elements[name]
    return isinstance(element, Shunt) or (
        element.in_service and all(study.is_closed(name, bus) for bus in element.buses)
    )


def _fill(layout: Layout, root: str, leaving: dict[str, list[_Branch]]) -> None:
    """Depth first, the largest branch last, which keeps the bars short. A loop's two ends get a row each."""
    arriving = defaultdict(list)
    for bus, branches in leaving.items():
        for name, to, closes_loop in branches:
            if closes_loop and to:
                arriving[to].append(_Branch(name, bus, True))
    waiting: list[tuple[str, _Branch]] = []

    rows: dict[str, int] = {}

    def size(branch: _Branch) -> int:
        return rows[branch.to] if branch.to and not branch.closes_loop else 1

    for bus in reversed(leaving):
        rows[bus] = max(sum(map(size, leaving[bus])) + len(arriving[bus]), 1)

    def enter(bus: str, column: int) -> None:
        layout.columns[bus], layout.rows[bus] = column, layout.height
        branches, sizes = [*leaving[bus], *arriving[bus]], Counter[str]()
        for branch in branches:  # a transformer's windings stay together
            sizes[branch.name] += size(branch)
        order = {name: at for at, name in enumerate(sizes)}
        branches.sort(key=lambda branch: (sizes[branch.name], order[branch.name], size(branch)))
        waiting.extend((bus, each) for each in reversed(branches))
        if not branches:
            layout.height += 1

    enter(root, 0)
    while waiting:
        bus, (name, to, closes_loop) = waiting.pop()
        layout.spans.append(Span(name, bus, layout.height, to, closes_loop))
        if to and not closes_loop:
            enter(to, layout.columns[bus] + 1)
        else:
            layout.height += 1


def junctions(study: Study, posts: set[Terminal]) -> set[str]:
    """The buses where two lines only meet."""
    ends = defaultdict(list)
    plant: list[Element | Breaker] = [*study.elements.values(), *study.breakers.values()]
    for element in plant:
        for bus in element.buses:
            at = Terminal(element.id, bus)
            ends[bus].append(isinstance(element, Line) and at not in posts and at not in study.breaker_at)
    return {bus for bus, plain in ends.items() if plain == [True, True]}
