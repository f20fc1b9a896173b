"""Lines as pi sections, cut where something happens on them. Coupled lines are cut at the same places."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from relaysim.network.attributes import Terminal
from relaysim.network.circuit import Circuit, Port, Switch, Terms
from relaysim.network.components import Coupling, Line
from relaysim.network.events import OpenConductor, PerCase, ShortCircuit, pole_numbers
from relaysim.network.study import Study

_SHORTEST = 1e-6  # of a line: a section cannot be of no length

LineEvents = Mapping[int, ShortCircuit | OpenConductor]
_Mutuals = list[tuple[Coupling, list[int]]]  # each with its node in every section


def coupled_groups(study: Study) -> list[dict[str, bool]]:
    """Lines that are coupled, each with whether it runs against the first of its group."""
    lines = {line.id: line for line in study.in_service(Line)}
    neighbours: dict[str, list[str]] = {name: [] for name in lines}
    for coupling in study.couplings.values():
        if coupling.first in lines and coupling.second in lines:
            neighbours[coupling.first].append(coupling.second)
            neighbours[coupling.second].append(coupling.first)
    groups, seen = [], set[str]()
    for root in lines:
        if root not in seen:
            group, waiting = {root: False}, [root]
            for name in waiting:
                for other in (other for other in neighbours[name] if other not in group):
                    against = lines[name].from_bus == lines[other].to_bus or lines[name].to_bus == lines[other].from_bus
                    group[other] = group[name] != against
                    waiting.append(other)
            groups.append(group)
            seen.update(group)
    return groups


def add_lines(circuit: Circuit, study: Study, group: Mapping[str, bool], events: LineEvents) -> None:
    lines = [line for name in group if isinstance(line := study.elements[name], Line)]
    own = {number: event for number, event in events.items() if event.at in group}
    cuts, cut_of = _cuts(study, group, own)
    count = max(line.section_count for line in lines)
    lengths = [np.maximum(end - start, _SHORTEST) / count for start, end in pairwise([0.0, *cuts, 1.0])]
    sections = [length for length in lengths for _ in range(count)]
    mutuals = _add_mutuals(circuit, study, group, sections)
    for line in lines:
        ends = [Terminal(line.id, bus) for bus in (line.buses[::-1] if group[line.id] else line.buses)]
        coupled = [(each, nodes) for each, nodes in mutuals if line.id in (each.first, each.second)]
        events_after: list[dict[int, ShortCircuit | OpenConductor]] = [{} for _ in sections]
        for number, event in own.items():
            if event.at == line.id:
                events_after[(cut_of[number] + 1) * count - 1][number] = event
        _add_line(circuit, line, study.buses[line.from_bus].kv, ends, sections, coupled, events_after)


def _cuts(study: Study, group: Mapping[str, bool], events: LineEvents) -> tuple[list[PerCase], dict[int, int]]:
    """The positions at which the group is cut, along its first line, and which of them each event is at."""
    along = {n: np.asarray(1 - np.asarray(e.position) if group[e.at] else e.position, float) for n, e in events.items()}
    cuts: list[PerCase] = []
    cut_of = {}
    for number in sorted(events, key=lambda number: along[number].mean()):
        if not cuts or np.any(along[number] != cuts[-1]):
            if cuts and np.any(along[number] < cuts[-1]):
                raise study.place.error(f'events on line "{events[number].at}" must keep their order in every case.')
            cuts.append(along[number])
        cut_of[number] = len(cuts) - 1
    return cuts, cut_of


def _add_mutuals(circuit: Circuit, study: Study, group: Mapping[str, bool], sections: list[PerCase]) -> _Mutuals:
    """A mutual impedance carries the sum of both lines' zero-sequence currents, from a node of its own."""
    kv = study.buses[study.elements[next(iter(group))].buses[0]].kv
    couplings = [each for each in study.couplings.values() if each.first in group and each.second in group]
    mutuals = [(each, [circuit.node(kv) for _ in sections]) for each in couplings]
    for coupling, nodes in mutuals:
        for node, length in zip(nodes, sections, strict=True):
            circuit.branch({node: 1}, coupling.z0m * length)
    return mutuals


def _add_line(
    circuit: Circuit,
    line: Line,
    kv: float,
    ends: list[Terminal],
    sections: list[PerCase],
    coupled: _Mutuals,
    events_after: Sequence[LineEvents],
) -> None:
    first = len(circuit.branches)
    z1, z0 = line.impedances[0], line.impedances[1] - sum(each.z0m for each, _ in coupled)
    if abs(z0) < 1e-9 * abs(z1):
        z0 = 1e-9 * z1
    port, owed = circuit.ports[ends[0]], 0.0  # the length whose charging is still to be added at that port
    for index, (length, events) in enumerate(zip(sections, events_after, strict=True)):
        following = circuit.ports[ends[1]] if index == len(sections) - 1 else circuit.port(kv)
        _charge(circuit, line, port, owed + length / 2)
        for mode in range(2):
            circuit.branch({port[mode]: 1, following[mode]: -1}, z1 * length)
        shared: Terms = {nodes[index]: -1 for _, nodes in coupled}
        circuit.branch({port[2]: 1, following[2]: -1, **shared}, z0 * length)
        port, owed = following, length / 2
        circuit.fault_ports |= {number: port for number, event in events.items() if isinstance(event, ShortCircuit)}
        if breaks := [event for event in events.values() if isinstance(event, OpenConductor)]:
            _charge(circuit, line, port, owed)
            port, owed = _break(circuit, port, kv, breaks), 0.0
    _charge(circuit, line, port, owed)
    for end in ends:
        circuit.currents.setdefault(end, circuit.drawn(circuit.ports[end], range(first, len(circuit.branches))))


def _charge(circuit: Circuit, line: Line, port: Port, length: PerCase) -> None:
    b1, b0 = line.susceptances
    for node, susceptance in zip(port, (b1, b1, b0), strict=True):
        if susceptance:
            circuit.branch({node: 1}, complex(line.dissipation / 100, -1) / (susceptance * length), capacitive=True)


def _break(circuit: Circuit, port: Port, kv: float, breaks: Sequence[OpenConductor]) -> Port:
    beyond = circuit.port(kv)
    for phase in range(3):
        contact = circuit.contact(port, beyond, phase, kv)
        for event in breaks:
            if phase in pole_numbers(event.phases):
                circuit.switch(Switch(contact, opens=event.time))
                break
    return beyond
