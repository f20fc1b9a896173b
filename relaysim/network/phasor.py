"""The sparse phasor solver. Results are rms primary volts to ground and amperes, with the phases on the last axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import Place, RelaysimError, StudyError
from relaysim.base.phasors import BALANCED, ROOT3
from relaysim.network.assembly import build_circuit
from relaysim.network.attributes import Terminal
from relaysim.network.circuit import CLARKE, Circuit, Terms
from relaysim.network.events import Conditions, Event, PerCase, ShortCircuit, check_range, involved
from relaysim.network.load_flow import OperatingPoint, operating_point
from relaysim.network.study import Study

Phasors = NDArray[np.complex128]

_POSITIVE = BALANCED @ CLARKE
_PLACES_AT_ONCE = 128


@dataclass(frozen=True)
class Solution:
    buses: tuple[str, ...]
    terminals: tuple[Terminal, ...]
    voltages: Phasors  # (..., buses, 3)
    currents: Phasors  # (..., terminals, 3), from the bus into the element
    fault_currents: Phasors  # (faults, 3)

    def voltage(self, bus: str) -> Phasors:
        return self.voltages[..., self.buses.index(bus), :]

    def current(self, element: str, bus: str) -> Phasors:
        return self.currents[..., self.terminals.index(Terminal(element, bus)), :]


def _matrix(rows: Sequence[Terms], columns: int) -> Any:
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *map(len, rows)])
    indices = np.array([index for row in rows for index in row], int)
    weights = np.array([weight for row in rows for weight in row.values()], float)
    return csr_array((weights, indices, starts), shape=(len(rows), columns))


class _Factored:
    """A circuit in the state that its switches end in."""

    def __init__(self, name: str, circuit: Circuit) -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        self.name, self.circuit = name, circuit
        closed = np.array([branch.closed for branch in circuit.branches], bool)
        for switch in circuit.switches:
            closed[switch.branch] = (closed[switch.branch] or np.isfinite(switch.closes)) and np.isinf(switch.opens)
        admittance = closed / np.array([branch.impedance for branch in circuit.branches], complex)
        incidence = _matrix([branch.terms for branch in circuit.branches], len(circuit.leaks))
        emf = np.zeros(len(admittance), complex)
        for source in circuit.emfs:
            emf[list(source.branches[:2])] = source.voltage * _POSITIVE[:2]
        self._scale = np.array(circuit.leaks)[:, None] ** -0.5  # to one voltage level, for fair pivoting
        scale = diags_array(self._scale[:, 0])
        self.transfer = diags_array(admittance) @ incidence
        nodal = scale @ (incidence.T @ self.transfer + diags_array(circuit.leaks)) @ scale
        try:
            self._factors = splu(nodal.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        except RuntimeError:
            raise self._unsolved() from None
        self.nodes = self.solve(-(incidence.T @ (admittance * emf))[:, None])[:, 0]
        self.branches = self.transfer @ self.nodes + admittance * emf
        self.bus_nodes = np.array(list(circuit.buses.values()))
        self.metering = _matrix([terms for phases in circuit.currents.values() for terms in phases], len(admittance))

    def _unsolved(self) -> RelaysimError:
        cause = "the network has no phasor solution. Look for a resonance without losses."
        return Place(self.name, StudyError).error(cause)

    def solve(self, injections: Any) -> Any:
        voltages = self._scale * self._factors.solve(self._scale * injections)
        if not np.isfinite(voltages).all():
            raise self._unsolved()
        return voltages

    def responses(self, ports: Any) -> Any:
        """Node voltages for one ampere into each mode of each port: (nodes, ports, 3)."""
        injections = np.zeros((len(self.nodes), ports.size), complex)
        injections[ports.ravel(), np.arange(ports.size)] = 1
        return self.solve(injections).reshape(-1, len(ports), 3)

    def solution(self, faults: Phasors) -> Solution:
        currents = (self.metering @ self.branches).reshape(-1, 3)
        names = tuple(self.circuit.buses), tuple(self.circuit.currents)
        return Solution(*names, self.nodes[self.bus_nodes] @ CLARKE.T, currents, faults)


def steady_state(
    study: Study,
    events: Sequence[Event] = (),
    conditions: Conditions | None = None,
    point: OperatingPoint | None = None,
) -> Solution:
    """The state once all the faults and open conductors are on together."""
    circuit = build_circuit(study, point or operating_point(study), events, conditions)
    network = _Factored(study.name, circuit)
    rows = [terms for _, phases in sorted(circuit.fault_currents.items()) for terms in phases]
    return network.solution((_matrix(rows, len(circuit.branches)) @ network.branches).reshape(-1, 3))


class FaultSolver:
    """Many single faults on one factorisation. A place is a bus, or a line and a position."""

    def __init__(
        self, study: Study, places: Sequence[str | tuple[str, float]], point: OperatingPoint | None = None
    ) -> None:
        marks = [ShortCircuit("AG", *((place,) if isinstance(place, str) else place)) for place in places]
        circuit = build_circuit(study, point or operating_point(study), marks, fault_switches=False)
        self._network = _Factored(study.name, circuit)
        self._ports = np.array([circuit.fault_ports[number] for number in range(len(marks))])
        self.before = self._network.solution(np.zeros((0, 3), complex))

    def _drawn(self, ports: Any, responses: Any, types: Sequence[str], resistance: PerCase) -> Any:
        """The modal fault currents, (ports, types, 3)."""
        return _modal_currents(_thevenin(ports, responses), self._network.nodes[ports], types, resistance)

    def fault_currents(self, types: Sequence[str], resistance: PerCase = 0.0) -> Phasors:
        """The currents into the faults alone, (places, types, 3), in memory that grows only with the network."""
        parts = [self._ports[at : at + _PLACES_AT_ONCE] for at in range(0, len(self._ports), _PLACES_AT_ONCE)]
        drawn = [self._drawn(ports, self._network.responses(ports), types, resistance) for ports in parts]
        return np.concatenate(drawn) @ CLARKE.T  # type: ignore[no-any-return]

    def solve(self, types: Sequence[str], resistance: PerCase = 0.0) -> Solution:
        """Every type at every place. Each array of the result starts with the axes (places, types)."""
        network, before, responses = self._network, self.before, self._network.responses(self._ports)
        drawn = self._drawn(self._ports, responses, types, resistance)
        flat, count = responses.reshape(len(responses), -1), len(self._ports)

        def change(rows: Any) -> Any:
            return (drawn @ rows.reshape(-1, count, 3).transpose(1, 2, 0)).reshape(count, len(types), -1, 3)

        voltages = before.voltages - change(CLARKE @ flat[network.bus_nodes])
        currents = before.currents - change(network.metering @ (network.transfer @ flat))
        return Solution(before.buses, before.terminals, voltages, currents, drawn @ CLARKE.T)


def bus_impedances(name: str, circuit: Circuit) -> Phasors:
    """The impedance that each bus sees, between its modes α, β and 0: (buses, 3, 3)."""
    network = _Factored(name, circuit)
    parts = [network.bus_nodes[at : at + _PLACES_AT_ONCE] for at in range(0, len(circuit.buses), _PLACES_AT_ONCE)]
    return np.concatenate([_thevenin(ports, network.responses(ports)) for ports in parts])


def currents_behind(impedances: Phasors, kv: NDArray[np.float64], types: Sequence[str], resistance: float) -> Phasors:
    """The kA that balanced line voltages drive through those impedances into faults: (buses, types, 3)."""
    modal = _modal_currents(impedances, kv[:, None] / ROOT3 * _POSITIVE, types, resistance)
    return modal @ CLARKE.T  # type: ignore[no-any-return]


def _thevenin(ports: Any, responses: Any) -> Any:
    return responses[ports, np.arange(len(ports))[:, None]]


def _modal_currents(thevenin: Any, before: Any, types: Sequence[str], resistance: PerCase) -> Any:
    check_range("The fault resistance", resistance, 0, 1e9)
    resistances = np.broadcast_to(resistance, len(types))
    rules = np.array([_rules(*each) for each in zip(involved(list(types)), resistances, strict=True)]) @ CLARKE
    on_voltage, on_current = rules[:, 0], rules[:, 1]
    return np.linalg.solve(on_voltage @ thevenin[:, None] - on_current, on_voltage @ before[:, None, :, None])[..., 0]


def _rules(joined: NDArray[np.bool_], resistance: float) -> NDArray[np.float64]:
    """Three equations, on_voltage · V + on_current · I = 0, that hold at a fault."""
    unit, none, all_phases = np.eye(3), np.zeros(3), joined[:3].astype(float)
    first, *others = np.flatnonzero(joined[:3])
    share = 2 if len(others) == 1 else 1  # between two phases, each has half of the resistance
    each = 0 if joined[3] else resistance / share
    rows = [(none, unit[phase]) for phase in np.flatnonzero(~joined[:3])]
    rows += [(unit[first] - unit[other], -each * (unit[first] - unit[other])) for other in others]
    rows.append((unit[first], -resistance * all_phases) if joined[3] else (none, all_phases))
    return np.array(rows).transpose(1, 0, 2)
