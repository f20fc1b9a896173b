"""Turns a circuit into the blocks that the compiled solver steps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from relaysim.base.errors import StudyError
from relaysim.lanes import Phasor, Real
from relaysim.network.circuit import CLARKE, Circuit, Terms
from relaysim.network.components import Source
from relaysim.network.events import Conditions, Event, PerCase, ShortCircuit, SourceChange, check_range, involved
from relaysim.network.kernels.plant import Network, Steady
from relaysim.network.kernels.sources import Drift, Rotor
from relaysim.network.kernels.sparse import Pattern
from relaysim.network.kernels.switching import Limb, Pole
from relaysim.network.ordering import eliminate
from relaysim.network.study import Study
from relaysim.network.tiles import Layout


class Discretised:
    def __init__(
        self,
        layout: Layout,
        study: Study,
        circuit: Circuit,
        events: Sequence[Event],
        conditions: Conditions,
        step: float,
        start: float,
    ) -> None:
        self.layout, self.study, self.circuit, self.events = layout, study, circuit, events
        self.conditions, self.step, self.start = conditions, step, start
        frequency = study.frequency if conditions.frequency is None else np.asarray(conditions.frequency, float)
        check_range("The frequency", frequency, study.frequency / 2, study.frequency * 1.5)
        check_range("A harmonic's order", list(conditions.harmonics), 2, math.floor(0.25 / step / study.frequency))
        self.omega, self.orders = 2 * math.pi * frequency, [1, *conditions.harmonics]
        # In place of 2/step, which makes every reactance exact at the frequency that the case starts at.
        self._per_ohm = frequency / study.frequency / np.tan(self.omega * step / 2)

        order = sorted(range(len(circuit.branches)), key=lambda at: circuit.branches[at].capacitive)
        self._branches = [circuit.branches[at] for at in order]
        self._slot = np.argsort(order).tolist()
        self._elimination = eliminate(len(circuit.leaks), [branch.terms for branch in self._branches])
        self._place = self._elimination.place
        self.index = [*self._place, *(len(self._place) + slot for slot in self._slot)]
        self._resistances = [branch.impedance.real for branch in self._branches]
        self.poles: list[Pole] = []
        self.network = self._network()

    def _network(self) -> Network:
        layout, branches, nodes = self.layout, self._branches, len(self._place)
        storage = [b.impedance.imag * (1 / self._per_ohm if b.capacitive else self._per_ohm) for b in branches]
        closed = [
            1 / (r - m if b.capacitive else r + m) for b, r, m in zip(branches, self._resistances, storage, strict=True)
        ]
        across = [{self._place[node]: weight for node, weight in branch.terms.items()} for branch in branches]
        into: list[Terms] = [{} for _ in range(nodes)]
        for branch, terms in enumerate(across):
            for node, weight in terms.items():
                into[node][branch] = -weight
        for switch in self.circuit.switches:
            at = self._slot[switch.branch]
            times = {"trip_at": switch.opens, "close_at": switch.closes, "opened_at": math.nan, "closed_at": math.nan}
            timing = {"opening": switch.opening, "closing": switch.closing, "stuck": switch.stuck}
            self.poles.append(
                layout.new(Pole, branch=at, closed=branches[at].closed, conductance=closed[at], **times, **timing)
            )
        limbs = []
        for core in self.circuit.cores:
            at, knee, flux = self._slot[core.branch], core.knee * self._per_ohm, core.remanence * self._per_ohm
            limbs.append(layout.new(Limb, branch=at, conductance=closed[at], knee=knee, flux=flux))
        drifts = [(event, self._drift(event)) for event in self.events if isinstance(event, SourceChange)]
        rotors = self._rotors(drifts)
        values = layout.tile.new_row(Real, nodes + len(branches))
        return layout.new(
            Network,
            pattern=self._pattern(),
            across=layout.sums(across),
            across_pairs=layout.pairs(across),
            into=layout.pairs(into),
            inductive=sum(not branch.capacitive for branch in branches),
            conductances=layout.reals([g * branch.closed for g, branch in zip(closed, branches, strict=True)]),
            storage=layout.reals(storage),
            histories=layout.tile.new_row(Real, len(branches)),
            injections=layout.tile.new_row(Real, len(branches)),
            matrix=layout.tile.new_row(Real, len(self._elimination.stamps)),
            voltages=values,
            currents=values.part(nodes, len(branches)),
            pole_count=len(self.poles),
            poles=self.poles,
            limb_count=len(limbs),
            limbs=limbs,
            rotor_count=len(rotors),
            rotors=rotors,
            drift_count=len(drifts),
            drifts=[drift for _, drift in drifts],
        )

    def _pattern(self) -> Pattern:
        layout, columns = self.layout, self._elimination.columns
        return layout.new(
            Pattern,
            nodes=len(columns),
            entries=sum(map(len, columns)),
            starts=layout.numbers(int, np.cumsum([0, *map(len, columns)]).tolist()),
            rows=layout.numbers(int, [row for rows in columns for row in rows]),
            columns=layout.numbers(int, [column for column, rows in enumerate(columns) for _ in rows]),
            targets=layout.numbers(int, self._elimination.targets),
            leaks=layout.numbers(float, np.array(self.circuit.leaks)[np.argsort(self._place)].tolist()),
            stamps=layout.sums(self._elimination.stamps),
        )

    def _drift(self, change: SourceChange) -> Drift:
        return self.layout.new(
            Drift,
            time=change.time,
            slip=change.slip,
            ramp=change.ramp,
            ramp_for=change.ramp_for,
            swing=np.radians(change.swing) + 0j,
            swing_turn=np.exp(2j * math.pi * self.step * np.asarray(change.swing_frequency)),
            rise=np.subtract(change.voltage, 1.0),
            cycle=1 / self.study.frequency,
        )

    def _rotors(self, drifts: Sequence[tuple[SourceChange, Drift]]) -> list[Rotor]:
        rotors = []
        for emf in self.circuit.emfs:
            motor = math.isfinite(emf.decay)
            own = [drift for change, drift in drifts if emf.element in change.sources or not (change.sources or motor)]
            distorted = isinstance(self.study.elements[emf.element], Source)
            for tone, order in enumerate(self.orders if distorted else [1]):
                size = math.sqrt(2) * np.abs(emf.voltage) * self.conditions.harmonics.get(order, 1.0)
                weights = np.exp(-2j * math.pi / 3 * order * np.arange(3)) @ CLARKE
                count = len(emf.branches) if order % 3 == 0 else 2
                rotor = self.layout.new(
                    Rotor,
                    value=size * np.exp(1j * order * (np.angle(emf.voltage) + self.omega * self.start)),
                    half_turn=np.exp(0.5j * order * self.omega * self.step),
                    pull=self.step / emf.decay,
                    alpha=self._place[emf.port[0]],
                    beta=self._place[emf.port[1]],
                    order=order,
                    tone=tone,
                    count=count,
                    branches=[self._slot[branch] for branch in emf.branches],
                    weights=weights.tolist(),
                    drift_count=len(own),
                    drifts=own,
                )
                rotors.append(rotor)
        return rotors

    def steady(self, signals: int) -> Steady:
        layout, branches = self.layout, len(self._branches)
        aim, nodes, weights = self._inception()
        return layout.new(
            Steady,
            tones=len(self.orders),
            warps=layout.reals([np.tan(order * self.omega * self.step / 2) for order in self.orders]),
            resistances=layout.reals(self._resistances),
            admittances=layout.tile.new_row(Phasor, branches),
            injections=layout.tile.new_row(Phasor, branches),
            matrix=layout.tile.new_row(Phasor, len(self._elimination.stamps)),
            values=layout.tile.new_row(Phasor, len(self.index)),
            signals=layout.tile.new_row(Phasor, signals),
            aim=aim,
            reference_nodes=nodes,
            reference_weights=layout.reals(weights),
        )

    def _inception(self) -> tuple[PerCase, list[int], list[Any]]:
        aimed = [(n, e) for n, e in enumerate(self.events) if isinstance(e, ShortCircuit) and e.angle is not None]
        if not aimed:
            return 0j, [0, 0, 0], [0.0, 0.0, 0.0]
        if len(aimed) > 1:
            raise StudyError("Only one fault can have an inception angle. The others follow from their times.")
        number, fault = aimed[0]
        phases = involved(fault.type)[..., :3].astype(float)
        count = phases.sum(axis=-1, keepdims=True)
        between = phases * (np.roll(phases, -1, -1) - np.roll(phases, 1, -1))  # the leading phase less the lagging
        loop = np.where(count == 1, phases, np.where(count == 2, between, [1.0, 0.0, 0.0]))
        time = np.floor(np.asarray(fault.time) / self.step - 0.5 + 1) * self.step  # the step at which it closes
        aim = np.exp(1j * (np.radians(np.asarray(fault.angle) - 90) - self.omega * (time - self.start)))
        return aim, [self._place[node] for node in self.circuit.fault_ports[number]], list((loop @ CLARKE).T)
