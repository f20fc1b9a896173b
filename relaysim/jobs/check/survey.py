"""Puts every fault on one scenario, in batches of states, and gives each device its own currents."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relaysim.jobs.check.areas import Areas
from relaysim.jobs.check.cases import BOLTED, State, fault_places, network_states
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.network.attributes import Terminal
from relaysim.network.components import Motor, Transformer
from relaysim.network.study import Study
from relaysim.network.switched_faults import Faulted, Indices, Probe, SwitchedFaults
from relaysim.network.topology import places as islands
from relaysim.rig.case import Case

LEAST_FAULT = 0.5  # amperes: with less, the network has no path for that fault
MAIN_SHARE = 0.4  # of the fault current: a relay location that carries this is one that must open
LEAST_RESIDUAL = 0.02  # of the phase current: a smaller residual current counts as none
_LEAST_KV = 1.0  # for a resistive fault
_CELLS = 1_500_000  # cases times elements in one batch


class Survey:
    """The devices, relay locations and fault places of one scenario. Elements are numbered through all its devices."""

    def __init__(self, study: Study, devices: Sequence[Device]) -> None:
        self.study, self.limits, self.devices = study, study.limits, devices
        self.device = {each.name: each for each in devices}
        self.elements: list[TripElement] = []
        self.rows: dict[str, slice] = {}  # of each device's elements
        for device in (each for each in devices if each.elements):
            self.rows[device.name] = slice(len(self.elements), len(self.elements) + len(device.elements))
            self.elements += device.elements
        at_location = defaultdict(list)
        for row, element in enumerate(self.elements):
            for location in element.locations:
                at_location[location].append(row)
        self.locations, self.at_location = list(at_location), list(at_location.values())
        self.areas = Areas(study, self.locations)
        self.places = fault_places(self.areas)
        self.place_area = np.array([place.area for place in self.places])
        self.kinds = list(BOLTED)
        if self.limits.fault_resistance:
            self.kinds.append(("AG", self.limits.fault_resistance))
        self.breakers = list(dict.fromkeys(name for each in self.rows for name in self.device[each].placed.breakers))
        self.switched = {name: each.at or Terminal(name, each.buses[0]) for name, each in study.breakers.items()}

    @cached_property
    def probes(self) -> list[Probe]:
        windings = (Terminal(each.id, bus) for each in self.study.in_service(Transformer) for bus in each.buses)
        return [
            *(probe for device in self.devices for probe in device.probes),
            *(Probe("current", at) for at in (*self.locations, *self.switched.values())),
            *(Probe("winding", at) for at in windings),
        ]

    def own_area(self, element: TripElement) -> int:
        """The one that it protects."""
        at = element.locations[0]
        on_bus = element.family in ("bus differential", "high-impedance differential")
        return self.areas.of_bus(at.bus) if on_bus else self.areas.of_element(at.element)

    def states(self, single_outages: bool | None = None, warnings: list[str] | None = None) -> list[State]:
        """By default with single outages if the study asks for them."""
        wanted = self.limits.single_outages if single_outages is None else single_outages
        return network_states(self.areas, wanted, [] if warnings is None else warnings)

    def batches(self, chosen: Sequence[State]) -> Iterator["Batch"]:
        cells = len(self.places) * len(self.kinds) * max(len(self.elements), len(self.probes) // 2, 1)
        size = max(_CELLS // cells, 1)
        for first in range(0, len(chosen), size):
            part = chosen[first : first + size]
            yield self._batch(part, [state.for_grading for state in part])

    def first_cycles(self, state: State) -> "Batch | None":
        """A state with its motors feeding the faults, if it has any that do."""
        feeding = self.study.options.machines == "subtransient" and any(self.study.in_service(Motor))
        return self._batch([state], [(state.study, state.point)]) if feeding else None

    def _batch(self, part: Sequence[State], solved: Sequence[tuple[Study, Any]]) -> "Batch":
        network = SwitchedFaults(solved, [place.name for place in self.places], self.probes, self.breakers)
        tried = np.ones((len(part), len(self.places), len(self.kinds)), bool)
        resistive = [each.position is not None and self.study.buses[each.bus].kv >= _LEAST_KV for each in self.places]
        tried[:, :, len(BOLTED) :] = np.array(resistive)[:, None]
        return Batch(self, part, network, *np.nonzero(tried & network.draws(self.kinds, LEAST_FAULT)))

    @cached_property
    def _turns(self) -> dict[str, Any]:
        """What refers each bus's sequence currents to one voltage and one phase position."""
        clocks = {bus: place.clock for bus, place in islands(self.study, all_closed=True).items()}
        steps = np.array([3, 1, -1]) * np.pi / 6
        return {bus: each.kv * np.exp(1j * steps * clocks[bus]) for bus, each in self.study.buses.items()}

    def shares(self, faulted: Faulted, place: Indices, kind: Indices) -> Floats:
        """The part of the fault current that passes each location from its bus into its element: (locations, cases).

        It is taken in the sequences that hold no load, or in the positive one for a three-phase fault.
        """
        drawn = faulted.drawn * np.array([self._turns[each.bus] for each in self.places])[place]
        counts = {"ABC": (0, 1, 0), "BC": (0, 0, 1)}
        weights = np.array([counts.get(name, (1 / 3, 0, 2 / 3)) for name, _ in self.kinds])[kind]
        weights = weights * drawn.conj() / np.maximum(np.abs(drawn) ** 2, 1e-12)
        shares = np.empty((len(self.locations), len(place)))
        for row, location in enumerate(self.locations):
            shares[row] = ((faulted.during(Probe("current", location)) * weights) @ self._turns[location.bus]).real
        return shares

    def respond(self, faulted: Faulted) -> tuple[Floats, Floats]:
        """Every element's time to trip and its multiple of pickup: (elements, cases)."""
        count = len(faulted.state)
        times, multiples = np.full((len(self.elements), count), np.inf), np.zeros((len(self.elements), count))
        for name, rows in self.rows.items():
            device = self.device[name]
            if len(cases := device.worth_running(faulted)):
                times[rows, cases], multiples[rows, cases] = device.respond(*device.read(faulted, cases))
        return times, multiples


@dataclass(frozen=True, eq=False)
class Batch:
    """Cases that draw current, each a state, a place and a kind."""

    survey: Survey
    states: Sequence[State]
    network: SwitchedFaults
    state: Indices
    place: Indices
    kind: Indices

    def __len__(self) -> int:
        return len(self.state)

    def solve(self, cases: Indices, opened: Any) -> Faulted:
        return self.network.solve(self.state[cases], self.place[cases], self.kind[cases], self.survey.kinds, opened)

    @cached_property
    def at_inception(self) -> Faulted:
        return self.solve(np.arange(len(self)), np.zeros((len(self), len(self.survey.breakers)), bool))

    @cached_property
    def area(self) -> Indices:
        return self.survey.place_area[self.place]

    @cached_property
    def bolted(self) -> Any:
        return self.kind < len(BOLTED)

    @cached_property
    def in_outage(self) -> Any:
        return np.array([bool(state.outages) for state in self.states])[self.state]

    def of_kinds(self, *names: str) -> Any:
        """Which cases are bolted faults of these types."""
        return np.array([name in names and not resistance for name, resistance in self.survey.kinds])[self.kind]

    def case(self, number: int) -> Case:
        survey = self.survey
        fault, resistance = survey.kinds[self.kind[number]]
        outages = self.states[self.state[number]].outages
        at = survey.places[self.place[number]].name
        return Case(scenario=survey.study.scenario, outages=outages, fault=fault, at=at, rf=resistance)
