"""Builds the circuit of a study, in the state of its load flow, with the switches that its events need."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relaysim.base.phasors import ROOT3
from relaysim.network.attributes import Neutral, Terminal
from relaysim.network.checks import check_terminal
from relaysim.network.circuit import CONTACT, Circuit, Emf, Port, Switch, combine, phase_of
from relaysim.network.components import (
    Breaker,
    Capacitor,
    Element,
    Generator,
    GroundingBank,
    Line,
    Load,
    Motor,
    Shunt,
    Source,
    Transformer,
)
from relaysim.network.events import (
    Conditions,
    Event,
    OpenConductor,
    PerCase,
    ShortCircuit,
    WindingFault,
    check_range,
    involved,
)
from relaysim.network.line_model import add_lines, coupled_groups
from relaysim.network.load_flow import OperatingPoint
from relaysim.network.study import Study
from relaysim.network.topology import places
from relaysim.network.transformer_model import add_transformer

COIL_QUALITY = 50  # assumed: X/R of a resonant coil


def build_circuit(
    study: Study,
    point: OperatingPoint,
    events: Sequence[Event] = (),
    conditions: Conditions | None = None,
    *,
    fault_switches: bool = True,
) -> Circuit:
    """Without `fault_switches`, a short circuit gets only its port."""
    builder = _Builder(study, point, conditions or Conditions())
    builder.check_events(events)
    builder.check_conditions()
    circuit, numbered = builder.circuit, dict(enumerate(events))
    builder.add_terminals()
    for shunt in study.in_service(Shunt):
        builder.add_shunt(shunt)
    on_lines = {
        n: e for n, e in numbered.items() if isinstance(e, ShortCircuit | OpenConductor) and e.position is not None
    }
    for group in coupled_groups(study):
        add_lines(circuit, study, group, on_lines)
    for transformer in study.in_service(Transformer):
        faults = {n: e for n, e in numbered.items() if isinstance(e, WindingFault) and e.transformer == transformer.id}
        remanence = builder.conditions.core_remanence.get(transformer.id, (0, 0, 0))
        add_transformer(circuit, transformer, builder.grounding, faults, remanence)
    for number, event in numbered.items():
        if isinstance(event, ShortCircuit):
            if event.position is None:
                circuit.fault_ports[number] = (
                    circuit.ports[event.terminal] if event.terminal else circuit.buses[event.at]
                )
            if fault_switches:
                builder.add_fault(number, event)
    return circuit


class _Builder:
    def __init__(self, study: Study, point: OperatingPoint, conditions: Conditions) -> None:
        self.study, self.point, self.conditions, self.circuit = study, point, conditions, Circuit()

    def _serving(self, *kinds: Any) -> dict[str, Any]:
        return {element.id: element for kind in kinds for element in self.study.in_service(kind)}

    def check_events(self, events: Sequence[Event]) -> None:
        study = self.study
        lines, transformers, sources = self._serving(Line), self._serving(Transformer), self._serving(Source, Generator)
        for event in events:
            if isinstance(event, ShortCircuit) and event.terminal:
                study.find("element in service", event.terminal.element, self._serving(Element))
                check_terminal(study, event.terminal)
            elif isinstance(event, ShortCircuit) and event.position is None:
                if event.at in lines and event.at not in study.buses:
                    raise study.place.error(f'"{event.at}" is a line. Add a position, like "{event.at}:0.5".')
                study.find("bus", event.at, study.buses)
            elif isinstance(event, ShortCircuit | OpenConductor):
                study.find("line in service", event.at, lines)
            elif isinstance(event, WindingFault):
                study.find("transformer in service", event.transformer, transformers)
                check_terminal(study, Terminal(event.transformer, event.bus))
            else:
                for name in event.sources:
                    study.find("source in service", name, sources)

    def check_conditions(self) -> None:
        study, conditions = self.study, self.conditions
        transformers, sources = self._serving(Transformer), self._serving(Source, Generator)
        for name in (
            *conditions.source_z1,
            *conditions.source_z0,
            *conditions.source_angle,
            *conditions.source_voltage,
        ):
            study.find("source in service", name, sources)
        for ohms in (*conditions.source_z1.values(), *conditions.source_z0.values()):
            check_range("A source's resistance", np.real(ohms), 0, 1e9)
            check_range("A source's reactance", np.imag(ohms), 1e-9, 1e9)
        for name, fluxes in conditions.core_remanence.items():
            study.find("transformer in service", name, transformers)
            check_range("The number of limbs with remanence", len(fluxes), 3, 3)
            for flux in fluxes:
                check_range("A core's remanence", flux, -1, 1)
        for name in conditions.stuck:
            study.find("breaker", name, study.breakers)
        check_range("The load factor", conditions.load, 0, 100)

    def add_terminals(self) -> None:
        study, circuit = self.study, self.circuit
        circuit.buses = {name: circuit.port(bus.kv) for name, bus in study.buses.items()}
        for element in study.in_service(Element):
            for at in (Terminal(element.id, bus) for bus in element.buses):
                circuit.ports[at] = circuit.buses[at.bus]
                if at in study.breaker_at:
                    circuit.ports[at] = circuit.port(study.buses[at.bus].kv)
                    self._add_breaker(study.breaker_at[at], at, circuit.ports[at])
        for breaker in study.breakers.values():
            if breaker.buses:
                near, far = (Terminal(breaker.id, bus) for bus in breaker.buses)
                circuit.ports |= {near: circuit.buses[far.bus], far: circuit.buses[near.bus]}
                self._add_breaker(breaker, near, circuit.buses[far.bus])
                circuit.currents[far] = [combine((-1, terms)) for terms in circuit.currents[near]]

    def _add_breaker(self, breaker: Breaker, at: Terminal, beyond: Port) -> None:
        circuit, kv = self.circuit, self.study.buses[at.bus].kv
        stuck = self.conditions.stuck.get(breaker.id, breaker.stuck)
        poles = [circuit.contact(circuit.buses[at.bus], beyond, phase, kv, breaker.closed) for phase in range(3)]
        circuit.currents[at] = [{pole: 1.0} for pole in poles]
        circuit.breakers[breaker.id] = [
            circuit.switch(Switch(pole, opening=breaker.opening, closing=breaker.closing, stuck=stuck))
            for pole in poles
        ]

    @cached_property
    def _charging(self) -> dict[str, float]:
        """The zero-sequence susceptance of all lines that are joined to each bus by metal."""
        islands, total = places(self.study, transformers=False), defaultdict[str, float](float)
        for line in self.study.in_service(Line):
            for bus in [bus for bus in line.buses if self.study.is_closed(line.id, bus)][:1]:
                total[islands[bus].island] += line.susceptances[1]
        return {bus: total[place.island] for bus, place in islands.items()}

    def grounding(self, neutral: Neutral, bus: str, own: PerCase) -> Any:
        """Ohms from a neutral to ground, or None. `own` is the zero-sequence impedance in series with them."""
        if neutral != "resonant":
            return None if neutral == "ungrounded" else neutral
        susceptance = self._charging.get(bus, 0.0)
        if not susceptance or np.any(1 / susceptance <= np.imag(own)):
            raise self.study.place.error(f'the resonant neutral at bus "{bus}" cannot be tuned to its lines\' b0.')
        return (1 / susceptance - np.imag(own)) / 3 * complex(1 / COIL_QUALITY, 1)

    def add_shunt(self, shunt: Shunt) -> None:
        circuit, study, conditions = self.circuit, self.study, self.conditions
        at, kv, first = Terminal(shunt.id, shunt.bus), study.buses[shunt.bus].kv, len(circuit.branches)
        port, machines = circuit.ports[at], study.options.machines
        voltage = self.point.voltages[shunt.bus]

        def connect(z1: PerCase | None, z0: PerCase, sign: float = 1.0, capacitive: bool = False) -> tuple[int, ...]:
            modes = [] if z1 is None else [circuit.branch({node: sign}, z1, capacitive=capacitive) for node in port[:2]]
            ohms = self.grounding(getattr(shunt, "neutral", "ungrounded"), shunt.bus, z0)
            if ohms is not None and capacitive and ohms != 0:
                star = circuit.node(kv)
                circuit.branch({star: 1}, ohms)
                circuit.branch({port[2]: 1, star: -ROOT3}, z0, capacitive=True)
            elif ohms is not None:
                modes.append(circuit.branch({port[2]: sign}, z0 + 3 * ohms, capacitive=capacitive))
            return tuple(modes)

        def behind(z1: complex) -> complex:
            return voltage - z1 * (self.point.powers.get(shunt.id, 0j) / voltage).conjugate() if voltage else 0j

        if isinstance(shunt, Source | Generator):
            z1, z0 = shunt.impedances(kv) if isinstance(shunt, Source) else shunt.impedances(kv, machines)
            emf = self.point.emfs.get(shunt.id, behind(z1)) * 1e3 / ROOT3
            emf = emf * conditions.source_voltage.get(shunt.id, 1.0)
            emf = emf * np.exp(1j * np.radians(conditions.source_angle.get(shunt.id, 0.0)))
            given = conditions.source_z1.get(shunt.id, z1)
            branches = connect(given, conditions.source_z0.get(shunt.id, _in_proportion(z0, given, z1)), -1)
            circuit.emfs.append(Emf(shunt.id, branches, emf, port))
        elif isinstance(shunt, Motor) and machines == "subtransient":
            z1 = shunt.impedance(kv)
            emf = behind(z1) * 1e3 / ROOT3 * study.is_closed(*at)
            circuit.emfs.append(Emf(shunt.id, connect(z1, 0j, -1), emf, port, shunt.decay))
        elif isinstance(shunt, Load | Motor):
            solved = bool(voltage) and shunt.id in self.point.powers
            power = self.point.powers[shunt.id] if solved else complex(shunt.p, shunt.q) * study.options.load_scale
            if power:
                ohms = (abs(voltage) if solved else kv) ** 2 / power.conjugate() / np.maximum(conditions.load, 1e-9)
                connect(ohms, ohms, capacitive=shunt.q < 0)
        elif isinstance(shunt, Capacitor):
            connect(shunt.impedance(kv), shunt.impedance(kv), capacitive=True)
        elif isinstance(shunt, GroundingBank):
            connect(None, shunt.z0)
        circuit.currents.setdefault(at, circuit.drawn(port, range(first, len(circuit.branches))))

    def add_fault(self, number: int, fault: ShortCircuit) -> None:
        """Three switches to a star point, and a branch from there to ground."""
        circuit, study = self.circuit, self.study
        bus = fault.at.rpartition("@")[2] if fault.position is None else study.elements[fault.at].buses[0]
        kv = study.buses[bus].kv
        joined, least = involved(fault.type), CONTACT * kv**2
        grounded, count = joined[..., 3], joined[..., :3].sum(axis=-1)
        each = np.maximum(np.where(grounded, 0, np.where(count == 2, 0.5, 1) * fault.resistance), least)
        star, port = circuit.node(kv), circuit.fault_ports[number]
        circuit.branch({star: 1}, np.maximum(fault.resistance, least), closed=grounded)
        circuit.fault_currents[number] = []
        for phase in range(3):
            branch = circuit.branch({**phase_of(port, phase), star: -1}, each, closed=False)
            circuit.switch(Switch(branch, opens=fault.clears, closes=np.where(joined[..., phase], fault.time, np.inf)))
            circuit.fault_currents[number].append({branch: 1.0})
        if (at := fault.terminal) and at in study.breaker_at:  # its pole carries the fault, which no neutral does
            lost = [circuit.ground_faults.get(at, {}), *circuit.fault_currents[number]]
            circuit.ground_faults[at] = combine(*((1, terms) for terms in lost))


def _in_proportion(z0: complex, z1: PerCase, usual: complex) -> PerCase:
    """`z0` with its resistance and reactance each scaled as z1's were, so that neither turns negative."""
    scale = np.imag(z1) / usual.imag
    return z0.real * (np.real(z1) / usual.real if usual.real else scale) + 1j * z0.imag * scale
