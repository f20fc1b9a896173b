"""When a fault is fed, from the positions of the breakers' poles."""

import math
from collections import defaultdict

from relaysim.network.attributes import Terminal
from relaysim.network.components import Element, Generator, Line, Source, Transformer
from relaysim.network.events import Event, ShortCircuit, WindingFault
from relaysim.network.kernels.switching import Pole
from relaysim.network.transient import Transient
from relaysim.rig.disturbances import is_fault
from relaysim.rig.switchgear import Switchgear


class Clearance:
    """A fault is fed while one of its phases has a path to a source or generator. Motors and loads do not count."""

    def __init__(self, plant: Transient, events: list[Event], gear: Switchgear) -> None:
        self._plant, self._study, self._gear = plant, plant.study, gear
        self._faults = {
            number: event
            for number, event in enumerate(events)
            if isinstance(event, ShortCircuit | WindingFault) and is_fault(event)
        }
        self._on_bus: dict[str, list[str]] = defaultdict(list)
        for element in self._study.in_service(Element):
            for bus in element.buses:
                self._on_bus[bus].append(element.id)

    def fed_periods(self) -> list[tuple[float, float | None]]:
        """Each time that some fault began to be fed, and when it ceased to be."""
        arcs = [
            (fault, "ABC"[index], self._step_of(pole, "closed_at"), self._step_of(pole, "opened_at"))
            for number, fault in self._faults.items()
            for index, pole in enumerate(self._plant.fault_poles[number])
        ]
        moments = {round(each.time / self._plant.step) for each in self._gear.operations}
        moments |= {int(step) for arc in arcs for step in arc[2:] if step < math.inf}
        changes: list[float | None] = []
        for step in sorted(moments):
            fed = any(begins <= step < ends and self._is_fed(fault, phase, step) for fault, phase, begins, ends in arcs)
            if fed != len(changes) % 2:
                changes.append(step * self._plant.step)
        return list(zip(changes[::2], [*changes[1::2], None], strict=False))  # type: ignore[arg-type]

    def _step_of(self, pole: Pole, name: str) -> float:
        time = float(self._plant.tiles.read(pole.slot(name))[0])
        return math.inf if math.isnan(time) else round(time / self._plant.step)

    def _is_fed(self, fault: ShortCircuit | WindingFault, phase: str, step: int) -> bool:
        if isinstance(fault, WindingFault):
            start = self._ends(fault.transformer, "ABC", step)
        elif fault.terminal:
            faulted = self._study.elements[fault.terminal.element]
            if isinstance(faulted, Source | Generator):
                return True
            start = self._ends(faulted.id, "ABC" if isinstance(faulted, Transformer) else phase, step)
        elif fault.position is None:
            start = [(fault.at, phase)]
        else:
            start = self._ends(fault.at, phase, step)
        return self._reaches_source(start, step)

    def _reaches_source(self, waiting: list[tuple[str, str]], step: int) -> bool:
        """A search through closed poles, from these buses and phases."""
        study, seen, crossed = self._study, set(waiting), set()
        for bus, pole in waiting:
            couplers = [each for each in study.breakers.values() if bus in each.buses]
            closed = [each for each in couplers if self._gear.closed(each.id, pole).at(step)]
            onward = [(end, pole) for each in closed for end in each.buses]
            for name in (name for name in self._on_bus[bus] if self._is_joined(name, bus, pole, step)):
                element = study.elements[name]
                if isinstance(element, Source | Generator):
                    return True
                if isinstance(element, Line):
                    onward += self._ends(name, pole, step)
                elif isinstance(element, Transformer) and name not in crossed:
                    crossed.add(name)
                    onward += [end for end in self._ends(name, "ABC", step) if end[0] != bus]
            waiting += [each for each in dict.fromkeys(onward) if each not in seen]
            seen.update(onward)
        return False

    def _ends(self, element: str, poles: str, step: int) -> list[tuple[str, str]]:
        """The buses and phases to which the element is joined."""
        buses = self._study.elements[element].buses
        return [(bus, pole) for bus in buses for pole in poles if self._is_joined(element, bus, pole, step)]

    def _is_joined(self, element: str, bus: str, pole: str, step: int) -> bool:
        breaker = self._study.breaker_at.get(Terminal(element, bus))
        return breaker is None or self._gear.closed(breaker.id, pole).at(step)
