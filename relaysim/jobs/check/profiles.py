"""What the diagrams of a check show: fault levels, measured impedances, and times along the lines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaysim.jobs.check.areas import Route
from relaysim.jobs.check.cases import without_motor_infeed
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.components import Line
from relaysim.network.switched_faults import TO_PHASES, Probe, SwitchedFaults, largest_phase

_MOST_CIRCUITS = 4  # in one chain
_POINTS = 240  # along a chain


@dataclass(frozen=True)
class Chain:
    """Circuits end to end, each with the post that looks along it."""

    posts: tuple[Terminal, ...]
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
        buses = [self.posts[0].bus, *(route.bus for route in self.routes)]
        return list(zip(buses, np.cumsum([0, *lengths]).tolist(), strict=True))


class Profiles:
    """A scenario's normal state, before any breaker opens."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.state = survey, survey.states(False, [])[0]

    @cached_property
    def _batch(self) -> Batch:
        return next(self.survey.batches([self.state]))

    def _on_bus(self, bus: str, kind: str) -> list[int]:
        place = [each.name for each in self.survey.places].index(bus)
        return np.flatnonzero((self._batch.place == place) & self._batch.of_kinds(kind)).tolist()

    def fault_level(self, bus: str, kind: str) -> float:
        """Amperes into a bolted fault of that type."""
        return float(largest_phase(self._batch.at_inception.drawn[self._on_bus(bus, kind)]).max(initial=0))

    def most_through(self, post: Terminal, ground: bool) -> float:
        """The largest phase or residual current that any fault sends through a post."""
        currents = self._batch.at_inception.during(Probe("current", post))
        return float((3 * np.abs(currents[:, 0]) if ground else largest_phase(currents)).max(initial=0))

    def measured(self, zone: TripElement, bus: str) -> complex | None:
        """Primary ohms in a zone's loop for a bolted fault on a bus: AG for a ground zone, else ABC."""
        cases = np.array(self._on_bus(bus, "AG" if zone.ground else "ABC"), int)
        device = self.survey.device[zone.device]
        voltage = next(probe for probe in device.probes if probe.kind in ("bus", "line"))
        volts, amperes = (
            self._batch.at_inception.during(each, cases) for each in (voltage, Probe("current", zone.posts[0]))
        )
        loop = (amperes @ TO_PHASES)[:, 0] + amperes[:, 0] * (zone.block.compensation[0] if zone.ground else 0)
        return complex((volts @ TO_PHASES)[0, 0] / loop[0]) if len(cases) and abs(loop[0]) > 1 else None

    def chains(self) -> list[Chain]:
        """From each distance relay that no earlier chain passes, on through the longest circuits."""
        survey, routes = self.survey, {}
        for post in survey.posts:
            if ends := survey.areas.line_ends(post):
                routes[post] = ends[-1][0]
        starts = list(dict.fromkeys(each.posts[0] for each in survey.elements if each.family == "distance"))
        chains: list[Chain] = []
        for start in (each for each in starts if each in routes):
            if any(start in chain.posts[:-1] or chain.posts == (start,) for chain in chains):
                continue
            posts = [start]
            while len(posts) < _MOST_CIRCUITS:
                passed = {post.bus for post in posts}
                areas = {survey.areas.of_element(post.element) for post in posts}
                onward = [post for post in routes if post.bus == routes[posts[-1]].bus]
                onward = [post for post in onward if survey.areas.of_element(post.element) not in areas]
                onward = [post for post in onward if routes[post].bus not in passed]
                if not onward:
                    break
                posts.append(max(onward, key=lambda post: (post in starts, abs(routes[post].impedance()))))
            if len(posts) > 1 or not any(start in chain.posts for chain in chains):
                chains.append(Chain(tuple(posts), tuple(routes[post] for post in posts)))
        return chains

    def times_along(self, chain: Chain, kind: str) -> tuple[Floats, Floats]:
        """Distances, and every element's time for a bolted fault at each: (elements, distances)."""
        places, distances, gone, whole = [], [], 0.0, chain.stops[-1][1]
        for line, entered in (each for route in chain.routes for each in route.lines):
            for share in np.linspace(0.001, 0.999, max(round(_POINTS * chain.length(line) / whole), 2)).tolist():
                places.append(f"{line.id}:{share if entered == line.from_bus else 1 - share:.6f}")
                distances.append(gone + share * chain.length(line))
            gone += chain.length(line)
        network = SwitchedFaults(
            [(without_motor_infeed(self.state.study), self.state.point)], places, self.survey.probes, []
        )
        first = np.zeros(len(places), int)
        faulted = network.solve(first, np.arange(len(places)), first, [(kind, 0.0)], np.zeros((len(places), 0), bool))
        return np.array(distances), self.survey.respond(faulted)[0]
