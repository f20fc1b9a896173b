"""What the diagrams of a check show: fault levels, measured impedances, and times along the lines."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from relaysim.base.phasors import TO_PHASES
from relaysim.jobs.check.areas import Route
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.components import Line
from relaysim.network.switched_faults import Probe, SwitchedFaults, largest_phase

_MOST_CIRCUITS = 4  # in one chain
_POINTS = 240  # along a chain


@dataclass(frozen=True)
class Chain:
    """Circuits end to end, each with the location that looks along it."""

    locations: tuple[Terminal, ...]
    routes: tuple[Route, ...]

    @property
    def in_km(self) -> bool:
        return all(line.length for route in self.routes for line, _ in route.lines)

    def length(self, line: Line) -> float:
        return line.length or 0 if self.in_km else abs(line.impedances[0])

    @property
    def stops(self) -> list[tuple[str, float]]:
        """Each station, and how far along it is."""
        lengths = [sum(self.length(line) for line, _ in route.lines) for route in self.routes]
        buses = [self.locations[0].bus, *(route.bus for route in self.routes)]
        return list(zip(buses, np.cumsum([0, *lengths]).tolist(), strict=True))


class Profiles:
    """A scenario's normal state, before any breaker opens."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.state = survey, survey.states(False)[0]

    @cached_property
    def _batch(self) -> Batch:
        return next(self.survey.batches([self.state]))

    def _on_bus(self, bus: str, kind: str) -> list[int]:
        place = [each.name for each in self.survey.places].index(bus)
        return np.flatnonzero((self._batch.place == place) & self._batch.of_kinds(kind)).tolist()

    def fault_level(self, bus: str, kind: str) -> float:
        """Amperes into a bolted fault of that type."""
        return float(largest_phase(self._batch.at_inception.drawn[self._on_bus(bus, kind)]).max(initial=0))

    def most_through(self, location: Terminal, ground: bool) -> float:
        """The largest phase or residual current that any fault sends through a location."""
        currents = self._batch.at_inception.during(Probe("current", location))
        return float((3 * np.abs(currents[:, 0]) if ground else largest_phase(currents)).max(initial=0))

    def measured(self, zone: TripElement, bus: str) -> complex | None:
        """Primary ohms in a zone's loop for a bolted fault on a bus: AG for a ground zone, else ABC."""
        cases = np.array(self._on_bus(bus, "AG" if zone.ground else "ABC"), int)
        device = self.survey.device[zone.device]
        voltage = next(compress(device.probes, ~device.is_current))
        volts = self._batch.at_inception.during(voltage, cases)
        amperes = self._batch.at_inception.during(Probe("current", zone.locations[0]), cases)
        loop = (amperes @ TO_PHASES)[:, 0] + amperes[:, 0] * 3 * zone.k0
        return complex((volts @ TO_PHASES)[0, 0] / loop[0]) if len(cases) and abs(loop[0]) > 1 else None

    def chains(self) -> list[Chain]:
        """From each distance relay that no earlier chain passes, on through the longest circuits."""
        survey = self.survey
        routes = {at: ends[-1] for at in survey.locations if (ends := survey.areas.line_ends(at))}
        starts = list(dict.fromkeys(each.locations[0] for each in survey.elements if each.principle == "distance"))
        chains: list[Chain] = []
        for start in (each for each in starts if each in routes):
            if any(start in chain.locations[:-1] or chain.locations == (start,) for chain in chains):
                continue
            chain = self._chain_from(start, routes, starts)
            if len(chain.locations) > 1 or not any(start in each.locations for each in chains):
                chains.append(chain)
        return chains

    def _chain_from(self, start: Terminal, routes: dict[Terminal, Route], preferred: list[Terminal]) -> Chain:
        chain, area_of = [start], self.survey.areas.of_element
        while len(chain) < _MOST_CIRCUITS:
            buses, areas = {at.bus for at in chain}, {area_of(at.element) for at in chain}
            onward = [at for at in routes if at.bus == routes[chain[-1]].bus]
            onward = [at for at in onward if area_of(at.element) not in areas and routes[at].bus not in buses]
            if not onward:
                break
            chain.append(max(onward, key=lambda at: (at in preferred, abs(routes[at].impedance()))))
        return Chain(tuple(chain), tuple(routes[at] for at in chain))

    def times_along(self, chain: Chain, kind: str) -> tuple[Floats, Floats]:
        """Distances, and every element's time for a bolted fault at each: (elements, distances)."""
        places, distances, gone, whole = [], [], 0.0, chain.stops[-1][1]
        for line, entered in (each for route in chain.routes for each in route.lines):
            for share in np.linspace(0.001, 0.999, max(round(_POINTS * chain.length(line) / whole), 2)).tolist():
                places.append(f"{line.id}:{share if entered == line.from_bus else 1 - share:.6f}")
                distances.append(gone + share * chain.length(line))
            gone += chain.length(line)
        network = SwitchedFaults([self.state.for_grading], places, self.survey.probes, [])
        first = np.zeros(len(places), int)
        faulted = network.solve(first, np.arange(len(places)), first, [(kind, 0.0)], np.zeros((len(places), 0), bool))
        return np.array(distances), self.survey.respond(faulted)[0]
