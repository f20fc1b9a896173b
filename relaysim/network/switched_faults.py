"""Many faults in many states of one network, each with its own breakers open, on one factorisation a state.

The plant is balanced and breakers open on all poles, so the three sequences do not mix: one solution for an injection
into phase A alone holds all three responses. An open breaker is the series emf that stops its current (the compensation
theorem). Values are rms primary, with the sequences 0, 1, 2 on the last axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.base.phasors import TO_PHASES, TO_SEQUENCES
from relaysim.network.assembly import build_circuit
from relaysim.network.attributes import Terminal
from relaysim.network.circuit import CLARKE, Circuit, Terms, phase_of
from relaysim.network.events import ShortCircuit, involved, location
from relaysim.network.load_flow import OperatingPoint
from relaysim.network.phasor import Phasors, _Factored, _matrix, _rules
from relaysim.network.study import Study

Indices = NDArray[np.intp]


_PLACES_AT_ONCE = 32
_OPEN_GAP = 1e-4  # siemens times kV squared, 100 W, so that a part that is cut off does not float


class Probe(NamedTuple):
    """A terminal's current, the same less any fault there, or the voltage on either side of its breaker."""

    kind: Literal["current", "winding", "bus", "line"]
    at: Terminal


class SwitchedFaults:
    def __init__(
        self,
        states: Sequence[tuple[Study, OperatingPoint]],
        places: Sequence[str],
        probes: Sequence[Probe],
        breakers: Sequence[str],
    ) -> None:
        """Places are written as for `simulate`. One that a state lacks draws no current there."""
        study = states[0][0]
        poles = [study.breakers[name].at or Terminal(name, study.breakers[name].buses[0]) for name in breakers]
        self.places, self.breakers = places, breakers
        self._marks = [ShortCircuit("AG", *location(place, study.buses)) for place in places]
        self.probes = {
            probe: row for row, probe in enumerate(dict.fromkeys([*(Probe("current", at) for at in poles), *probes]))
        }
        # One more breaker, which does nothing, fills up the lists of open ones.
        self._gaps = np.array([_OPEN_GAP / study.buses[at.bus].kv ** 2 for at in poles] + [1.0])
        self._idle = len(self.probes)
        shape = len(states), len(places) + len(breakers) + 1
        self.before = np.zeros((len(self.probes) + 1, len(states), 3), complex)
        self._responses = np.zeros((len(self.probes) + 1, *shape, 3), complex)
        self._place_before = np.zeros((len(states), len(places), 3), complex)
        self._thevenin = np.ones((len(states), len(places), 3), complex)
        self._place_by_emf = np.zeros((len(states), len(places), len(breakers) + 1, 3), complex)
        for state, (study, point) in enumerate(states):
            self._add(state, study, point)

    def _add(self, state: int, study: Study, point: OperatingPoint) -> None:
        marks = {at: mark for at, mark in enumerate(self._marks) if _exists(study, mark)}
        circuit = build_circuit(study, point, list(marks.values()), fault_switches=False)
        network, present, count = _Factored(study.name, circuit), list(marks), len(self.places)
        ports = np.array([circuit.fault_ports[number] for number in range(len(marks))], int).reshape(-1, 3)

        columns = np.array(present, int)
        on_nodes, on_branches = _measures(circuit, list(self.probes))
        voltages, currents = _matrix(on_nodes, len(network.nodes)), _matrix(on_branches, len(circuit.branches))
        metering, from_modes = voltages + currents @ network.transfer, (TO_SEQUENCES @ CLARKE).T

        def in_sequences(measured: Phasors) -> Phasors:
            sequences: Phasors = TO_SEQUENCES @ measured.reshape(len(self.probes), 3, measured.shape[1])
            return sequences.transpose(0, 2, 1)

        # A few places at a time: all the nodes for all of them would take gigabytes on a large network.
        for first in range(0, len(ports), _PLACES_AT_ONCE):
            own, chosen = ports[first : first + _PLACES_AT_ONCE], columns[first : first + _PLACES_AT_ONCE]
            injections, each = np.zeros((len(network.nodes), len(own)), complex), np.arange(len(own))[:, None]
            injections[own, each] = -3 * CLARKE[0]
            nodes = network.solve(injections)
            self._responses[:-1, state, chosen] = in_sequences(metering @ nodes)
            self._thevenin[state, chosen] = -nodes[own, each] @ from_modes

        injections, driven = np.zeros((len(network.nodes), len(self.breakers) + 1), complex), {}
        for column, name in enumerate(self.breakers):
            if name in circuit.breakers and study.breakers[name].closed:
                pole = circuit.switches[circuit.breakers[name][0]].branch
                driven[pole, column] = drive = 3 / circuit.branches[pole].impedance
                for node, weight in circuit.branches[pole].terms.items():
                    injections[node, column] -= weight * drive
        nodes = network.solve(injections)
        measured = metering @ nodes
        if driven:
            poles, own_columns = map(list, zip(*driven, strict=True))
            measured[:, own_columns] += currents[:, poles].toarray() * np.array(list(driven.values()))
        self._responses[:-1, state, count:] = in_sequences(measured)
        self.before[:-1, state] = (voltages @ network.nodes + currents @ network.branches).reshape(-1, 3) @ TO_SEQUENCES
        for column, mark in marks.items():
            if mark.terminal in study.breaker_at and (probe := Probe("winding", mark.terminal)) in self.probes:
                self._responses[self.probes[probe], state, column] -= 1

        self._place_before[state, present] = network.nodes[ports] @ from_modes
        self._place_by_emf[state, present] = nodes[ports].transpose(0, 2, 1) @ from_modes

    def draws(self, kinds: Sequence[tuple[str, float]], least: float) -> NDArray[np.bool_]:
        """Which faults draw more than `least` amperes with no breaker open: (states, places, kinds)."""
        drawn = _drawn(self._place_before[:, :, None], self._thevenin[:, :, None], _in_sequences(tuple(kinds)))
        return largest_phase(drawn) > least

    def solve(
        self,
        state: Indices,
        place: Indices,
        kind: Indices,
        kinds: Sequence[tuple[str, float]],
        opened: NDArray[np.bool_],
    ) -> "Faulted":
        """One case a row. `kinds` are types with resistances, and `opened` is shaped (cases, breakers)."""
        count, width = len(self.places), int(opened.sum(axis=1).max(initial=0))
        voltage, impedance = self._place_before[state, place], self._thevenin[state, place]
        order = np.argsort(~opened, axis=1, kind="stable")[:, :width] if width else np.zeros((len(state), 0), int)
        real = np.take_along_axis(opened, order, axis=1)
        which, rows = np.where(real, order, len(self.breakers)), np.where(real, order, self._idle)
        emfs = np.zeros((len(state), 3, width, 2), complex)  # without the fault, and for each ampere of it
        if width:
            mutual = self._responses[rows[:, :, None], state[:, None, None], count + which[:, None, :]]
            mutual[:, np.arange(width), np.arange(width)] += self._gaps[which][..., None]
            through = self.before[rows, state[:, None]], self._responses[rows, state[:, None], place[:, None]]
            emfs = -np.linalg.solve(mutual.transpose(0, 3, 1, 2), np.stack(through, axis=-1).transpose(0, 2, 1, 3))
            moved = np.einsum("cks,cskx->xcs", self._place_by_emf[state[:, None], place[:, None], which], emfs)
            voltage, impedance = voltage + moved[0], impedance - moved[1]
        drawn = _drawn(voltage, impedance, _in_sequences(tuple(kinds))[kind])
        weights = [drawn, *(emfs[:, :, at, 0] + emfs[:, :, at, 1] * drawn for at in range(width))]
        columns = state * self._responses.shape[2] + np.vstack([place, count + which.T])
        flat = self._responses.reshape(len(self._responses), -1, 3)
        return Faulted(self, state, drawn, flat, columns, np.array(weights))


@dataclass(frozen=True, eq=False)
class Faulted:
    """The solved cases. A probe is worked out when it is asked for."""

    network: SwitchedFaults
    state: Indices
    drawn: Phasors  # (cases, 3), into the fault
    _responses: Phasors
    _columns: Indices
    _weights: Phasors
    _kept: dict[Probe, Phasors] = field(default_factory=dict)

    def before(self, probe: Probe, cases: Any = slice(None)) -> Phasors:
        values: Phasors = np.take(self.network.before[self.network.probes[probe]], self.state[cases], axis=0)
        return values

    def during(self, probe: Probe, cases: Indices | None = None) -> Phasors:
        if probe in self._kept:
            return self._kept[probe] if cases is None else np.take(self._kept[probe], cases, axis=0)
        chosen = slice(None) if cases is None else cases
        values, responses = self.before(probe, chosen), self._responses[self.network.probes[probe]]
        for columns, weights in zip(self._columns, self._weights, strict=True):
            values += np.take(responses, columns[chosen], axis=0) * weights[chosen]
        if cases is None:
            self._kept[probe] = values
        return values


@cache
def _in_sequences(kinds: tuple[tuple[str, float], ...]) -> Any:
    return np.array([_rules(involved(name), resistance) for name, resistance in kinds]) @ TO_PHASES


def _drawn(voltage: Phasors, impedance: Phasors, rules: Phasors) -> Phasors:
    on_voltage, on_current = rules[..., 0, :, :], rules[..., 1, :, :]
    equations = on_voltage * impedance[..., None, :] - on_current
    return np.asarray(np.linalg.solve(equations, on_voltage @ voltage[..., None])[..., 0], complex)


def largest_phase(sequences: Phasors) -> NDArray[np.float64]:
    sizes = np.abs(sequences @ TO_PHASES)
    return np.asarray(np.maximum(np.maximum(sizes[..., 0], sizes[..., 1]), sizes[..., 2]))


def _exists(study: Study, mark: ShortCircuit) -> bool:
    if mark.position is None and not mark.terminal:
        return True
    return study.elements[mark.terminal.element if mark.terminal else mark.at].in_service


def _measures(circuit: Circuit, probes: Sequence[Probe]) -> tuple[list[Terms], list[Terms]]:
    """Each phase of each probe, as a sum of node voltages and as a sum of branch currents."""
    on_nodes: list[Terms] = []
    on_branches: list[Terms] = []
    for kind, at in probes:
        port = {"bus": circuit.buses[at.bus], "line": circuit.ports.get(at)}.get(kind)
        on_nodes += [phase_of(port, phase) if port else {} for phase in range(3)]
        on_branches += circuit.currents.get(at, [{}] * 3) if kind in ("current", "winding") else [{}] * 3
    return on_nodes, on_branches
