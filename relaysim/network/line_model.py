"""Lines as pi sections, cut where something happens on them. Coupled lines are cut at the same places."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from relaysim.base.errors import StudyError
from relaysim.network.attributes import Terminal
from relaysim.network.circuit import Circuit, Port, Switch, Terms
from relaysim.network.components import Line
from relaysim.network.events import OpenConductor, PerCase, ShortCircuit, pole_numbers
from relaysim.network.study import Study

_SHORTEST = 1e-6  # of a line: a section cannot be of no length

LineEvents = Mapping[int, ShortCircuit | OpenConductor]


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
    along = {n: np.asarray(1 - np.asarray(e.position) if group[e.at] else e.position, float) for n, e in own.items()}
    cuts: list[PerCase] = []
    cut_of = {}
    for number in sorted(own, key=lambda number: along[number].mean()):
        if not cuts or np.any(along[number] != cuts[-1]):
            if cuts and np.any(along[number] < cuts[-1]):
                raise StudyError(
                    f'{study.name}: events on line "{own[number].at}" must keep their order in every case.'
                )
            cuts.append(along[number])
        cut_of[number] = len(cuts) - 1

    count = max(line.section_count for line in lines)
    lengths = [np.maximum(end - start, _SHORTEST) / count for start, end in pairwise([0.0, *cuts, 1.0])]
    sections = [length for length in lengths for _ in range(count)]
    mutuals = [each for each in study.couplings.values() if each.first in group and each.second in group]
    # The mutual impedance carries the sum of both lines' zero-sequence currents, from a node of its own.
    shared = {each.id: [circuit.node(study.buses[lines[0].from_bus].kv) for _ in sections] for each in mutuals}
    for mutual in mutuals:
        for node, length in zip(shared[mutual.id], sections, strict=True):
            circuit.branch({node: 1}, mutual.z0m * length)

    for line in lines:
        kv, first = study.buses[line.from_bus].kv, len(circuit.branches)
        ends = [Terminal(line.id, bus) for bus in (line.buses[::-1] if group[line.id] else line.buses)]
        coupled = [each for each in mutuals if line.id in (each.first, each.second)]
        z1, z0 = line.impedances[0], line.impedances[1] - sum(each.z0m for each in coupled)
        if abs(z0) < 1e-9 * abs(z1):
            z0 = 1e-9 * z1
        port, owed = circuit.ports[ends[0]], 0.0
        for index, length in enumerate(sections):
            following = circuit.ports[ends[1]] if index == len(sections) - 1 else circuit.port(kv)
            _charge(circuit, line, port, owed + length / 2)
            for mode in range(3):
                terms: Terms = {port[mode]: 1, following[mode]: -1}
                if mode == 2:
                    terms |= {shared[each.id][index]: -1 for each in coupled}
                circuit.branch(terms, (z0 if mode == 2 else z1) * length)
            port, owed = following, length / 2
            here = [n for n in own if own[n].at == line.id and (cut_of[n] + 1) * count == index + 1]
            circuit.fault_ports |= {number: port for number in here if isinstance(own[number], ShortCircuit)}
            if breaks := [event for number in here if isinstance(event := own[number], OpenConductor)]:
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
