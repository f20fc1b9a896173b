"""What is tried: the states of the network, the places of faults, and their kinds."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from relaysim.base.errors import StudyError
from relaysim.jobs.check.areas import Area, Areas
from relaysim.network.attributes import Terminal
from relaysim.network.components import Generator, Line, Load, Motor, Transformer
from relaysim.network.load_flow import OperatingPoint, operating_point
from relaysim.network.study import Study
from relaysim.network.study_file import with_outages
from relaysim.network.topology import balancing, places
from relaysim.rig.case import Case

BOLTED = (("ABC", 0.0), ("BC", 0.0), ("BCG", 0.0), ("AG", 0.0))
_END = 0.001  # of a line: just beyond its CTs


class State(NamedTuple):
    outages: tuple[str, ...]
    study: Study
    point: OperatingPoint

    @property
    def for_grading(self) -> tuple[Study, OperatingPoint]:
        """With its motors as loads. They feed a fault for a few cycles, which is too short to grade on."""
        as_loads = {
            each.id: Load(id=each.id, bus=each.bus, p=each.p, q=each.q) for each in self.study.in_service(Motor)
        }
        return replace(self.study, elements={**self.study.elements, **as_loads}), self.point


class Place(NamedTuple):
    name: str  # as `simulate` takes it
    area: int
    bus: str  # one at its voltage
    position: float | None = None  # on a line


def fault_places(areas: Areas) -> list[Place]:
    """Every bus, just beyond every breaker, and at even steps along each circuit."""
    study = areas.study
    found = [Place(bus, areas.of_bus(bus), bus) for bus in study.buses]
    for at in study.breaker_at:
        if study.elements[at.element].in_service and not isinstance(study.elements[at.element], Line):
            found.append(Place(str(at), areas.of_element(at.element), at.bus))
    for number, area in enumerate(areas.all):
        lines = [each for each in area.elements if isinstance(each, Line)]
        whole = sum(abs(line.impedances[0]) for line in lines)
        for line in lines:
            parts = math.ceil(abs(line.impedances[0]) / whole * 100 / study.limits.step - 1e-6)
            positions = [round(part / parts, 3) for part in range(1, parts)]
            for bus, end in zip(line.buses, (_END, 1 - _END), strict=True):
                at = Terminal(line.id, bus)
                if at in study.breaker_at or at in areas.number:
                    positions.append(end)
            found += [Place(f"{line.id}:{at:g}", number, line.from_bus, at) for at in sorted(positions)]
    return found


def network_states(areas: Areas, single_outages: bool, warnings: list[str]) -> list[State]:
    """The scenario as it stands comes first."""
    study = areas.study
    found = [State((), study, operating_point(study))]
    for outages in _single_outages(areas) if single_outages else ():
        try:
            changed = with_outages(study, outages)
            found.append(State(outages, changed, operating_point(changed)))
        except StudyError as error:
            case = Case(scenario=study.scenario, outages=outages)
            warnings.append(f"Not checked{case.state}: {error.problem.detail}")
    return found


def _single_outages(areas: Areas) -> Iterator[tuple[str, ...]]:
    """Those that do more than cut off what lies beyond."""
    for area in areas.all:
        for outages, buses in _outages_of(area, areas):
            changed = with_outages(areas.study, outages)
            islands = places(changed)
            live = {islands[source.bus].island for source in balancing(changed)}
            if sum(islands[bus].island in live for bus in buses) >= min(len(buses), 2):
                yield outages


def _outages_of(area: Area, areas: Areas) -> list[tuple[tuple[str, ...], list[str]]]:
    """The whole circuit from breaker to breaker, or else each of its elements; with the buses at their ends."""
    study = areas.study
    branches = [each for each in area.elements if isinstance(each, Line | Transformer | Generator)]
    ends = [areas.locations[number] for number in area.facing]
    breakers = [study.breaker_at.get(at) or study.breakers.get(at.element) for at in ends]
    bounded = len(ends) > 1 and all(breakers) and not any(at.bus in area.buses for at in ends)
    if len(branches) > 1 and bounded and not area.has_source:
        return [(tuple(each.id for each in breakers if each), [at.bus for at in ends])]
    return [((each.id,), list(each.buses)) for each in branches]


def allowing_out_of_range(case: Case, relays: Iterable[str]) -> Case:
    """`simulate` would otherwise refuse those relays' settings."""
    return replace(case, set={f"{name}.limits": "warn" for name in relays} | dict(case.set))
