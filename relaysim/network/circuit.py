"""What both solvers solve: single branches, each across a weighted sum of node voltages.

A three-phase point is three nodes, its Clarke components α, β and 0. Balanced plant then falls into three uncoupled
networks, and ideal transformers are only weights. Values are primary volts, amperes, and ohms at system frequency.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from relaysim.base.phasors import ROOT2, ROOT3
from relaysim.network.attributes import Terminal
from relaysim.network.events import PerCase

Terms: TypeAlias = dict[int, float]
Port: TypeAlias = tuple[int, ...]

# Phase values are CLARKE @ (α, β, 0). It is orthonormal, so the same holds for currents.
CLARKE = np.array([[2, 0, ROOT2], [-1, ROOT3, ROOT2], [-1, -ROOT3, ROOT2]]) / 6**0.5
CONTACT = 1e-8  # ohms of a closed switch for each kV squared
_LEAK = 1e-5  # siemens times kV squared, 10 W, from every node to ground, so that nothing floats


def combine(*parts: tuple[float, Terms]) -> Terms:
    total: Terms = defaultdict(float)
    for factor, terms in parts:
        for index, weight in terms.items():
            total[index] += factor * weight
    return {index: weight for index, weight in total.items() if abs(weight) > 1e-13}


def phase_of(port: Port, phase: int) -> Terms:
    return {node: float(weight) for node, weight in zip(port, CLARKE[phase], strict=True) if weight}


@dataclass(frozen=True)
class Branch:
    """terms · v + emf = impedance × current."""

    terms: Terms
    impedance: PerCase
    capacitive: bool = False
    closed: PerCase = True


@dataclass(frozen=True)
class Switch:
    branch: int
    opens: PerCase = math.inf
    closes: PerCase = math.inf
    opening: float = 0.0
    closing: float = 0.0
    stuck: PerCase = False


@dataclass(frozen=True)
class Emf:
    element: str
    branches: tuple[int, ...]  # α, β and, if it is grounded, 0
    voltage: PerCase  # rms phasor of phase A to neutral
    port: Port
    decay: float = math.inf  # a motor's


@dataclass(frozen=True)
class Core:
    branch: int  # open, with the saturated reactance
    knee: float  # peak volts at system frequency
    remanence: PerCase


@dataclass
class Circuit:
    leaks: list[float] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    emfs: list[Emf] = field(default_factory=list)
    cores: list[Core] = field(default_factory=list)
    buses: dict[str, Port] = field(default_factory=dict)
    ports: dict[Terminal, Port] = field(default_factory=dict)  # on the element's side of any breaker
    currents: dict[Terminal, list[Terms]] = field(default_factory=dict)  # each phase, as a sum of branch currents
    ground_faults: dict[Terminal, Terms] = field(default_factory=dict)  # what leaves a winding other than by neutral
    breakers: dict[str, list[int]] = field(default_factory=dict)  # the switches of each pole
    fault_ports: dict[int, Port] = field(default_factory=dict)  # by the event's number
    fault_currents: dict[int, list[Terms]] = field(default_factory=dict)

    def node(self, kv: float) -> int:
        self.leaks.append(_LEAK / kv**2)
        return len(self.leaks) - 1

    def port(self, kv: float) -> Port:
        return self.node(kv), self.node(kv), self.node(kv)

    def branch(self, terms: Terms, impedance: PerCase, *, capacitive: bool = False, closed: PerCase = True) -> int:
        self.branches.append(Branch(terms, impedance, capacitive, closed))
        return len(self.branches) - 1

    def switch(self, switch: Switch) -> int:
        self.switches.append(switch)
        return len(self.switches) - 1

    def contact(self, first: Port, second: Port, phase: int, kv: float, closed: bool = True) -> int:
        across = combine((1, phase_of(first, phase)), (-1, phase_of(second, phase)))
        return self.branch(across, CONTACT * kv**2, closed=closed)

    def drawn(self, port: Port, branches: range) -> list[Terms]:
        """The phase currents that these branches take from a port."""
        modes = [
            {at: self.branches[at].terms[node] for at in branches if node in self.branches[at].terms} for node in port
        ]
        return [combine(*zip(weights, modes, strict=True)) for weights in CLARKE.tolist()]
