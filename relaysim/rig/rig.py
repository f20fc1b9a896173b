"""What every closed loop shares: the time step, how each relay samples the plant, and when a fault begins.

A relay's sample n is at n / rate. Ahead of its sampler the plant runs a low-pass filter against aliasing. The relay's
model has its own filter's delay already, so this one's is taken out: sample n is read `lead` steps later, at step
n * stride + lead. Samples from -SETTLING_CYCLES cycles up to time zero go to the runner's `settle`.

An operand that changes in a pass does so at that pass's last sample. A trip or close command reaches its pole
`program.contact_delay` later, unrounded, as its `trip_at` or `close_at`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from relaysim.elements.differential.high_impedance import bus_circuit
from relaysim.engine.program import Program
from relaysim.network.events import Conditions, Event, PerCase
from relaysim.network.secondary import Zone
from relaysim.network.study import Study
from relaysim.network.transient import Transient, common_steps
from relaysim.rig.inputs import OTHER_SIDE, wire_inputs

LEAST_STEPS = 256  # a cycle
SETTLING_CYCLES = 20  # as in a replay
INCEPTION = 0.1  # seconds, unless a case gives its own


class Tap(NamedTuple):
    """One term of a relay's input."""

    output: tuple[str, str]  # as in `Transient.outputs`
    weight: float
    lead: int  # steps


@dataclass(frozen=True)
class Wired:
    program: Program
    stride: int  # steps from one sample to the next
    taps: Mapping[str, tuple[Tap, ...]]  # of each analog input: the program's in its order, then others that are wired


class Rig:
    def __init__(self, study: Study, programs: Mapping[str, Program], steps: int | None = None) -> None:
        """`programs` holds the relays that run. `steps` a cycle is rounded up to suit their sampling rates."""
        self.study = _with_relays_circuits(study, programs)
        rates = {name: program.sampling.samples_per_cycle for name, program in programs.items()}
        self.steps = common_steps([2 * rate for rate in rates.values()] or [128], steps or LEAST_STEPS)
        self.step = 1 / (study.frequency * self.steps)
        self.leads = {name: self.steps // rate // 2 for name, rate in rates.items()}
        for name in programs:  # relays on one zone share its filter
            if zone := study.relays[name].zone:
                self.leads[name] = min(self.leads[other] for other in programs if study.relays[other].zone == zone)
        self.relays = {
            name: Wired(program, self.steps // rates[name], self._taps(name, program))
            for name, program in programs.items()
        }
        self.every = math.gcd(self.steps, *self.leads.values(), *(wired.stride for wired in self.relays.values()))
        self.lead_in = SETTLING_CYCLES * self.steps // self.every  # the plant's samples before time zero

    def plant(self, events: Sequence[Event], conditions: Conditions | None = None, **options: Any) -> Transient:
        """Its sample k is at step (k - lead_in) * every. `options` go to `Transient`."""
        relays = dict(self.study.relays)
        for name in (name for name in self.leads if name.endswith(OTHER_SIDE)):
            placed = relays[name.removesuffix(OTHER_SIDE)]
            relays[name] = replace(placed, id=name, vt_side="line" if placed.vt_side == "bus" else "bus")
        return Transient(
            replace(self.study, relays=relays),
            events,
            conditions,
            steps_per_cycle=self.steps,
            every=self.every,
            relays=list(self.leads),
            anti_alias={name: self._corner(lead) for name, lead in self.leads.items()},
            **{"lead_in": self.lead_in, **options},
        )

    def inception(self, time: PerCase) -> Any:
        """When a fault that is asked for at `time` begins: at the nearest step."""
        return np.floor(np.asarray(time) / self.step + 0.5) * self.step

    def _corner(self, lead: int) -> float:
        """Of the Butterworth filter that delays low frequencies by so many steps: about 0.45 of the sampling rate."""
        return math.atan(1 / (math.sqrt(2) * lead)) / (math.pi * self.step)

    def _taps(self, name: str, program: Program) -> dict[str, tuple[Tap, ...]]:
        taps = {}
        for wanted, terms in wire_inputs(self.study, name, program).items():
            for term in terms:
                self.leads.setdefault(term.relay, self.leads[name])
            taps[wanted] = tuple(Tap((each.relay, each.output), each.weight, self.leads[each.relay]) for each in terms)
        return taps


def _with_relays_circuits(study: Study, programs: Mapping[str, Program]) -> Study:
    """Each zone takes its relay's resistance and varistor, where the study leaves them at their defaults."""
    zones = dict(study.zones)
    for name, program in programs.items():
        element = program.settings.relay.find("high-impedance differential")
        if (zone := study.relays[name].zone) and element and element.name in program.settings.tables:
            own = bus_circuit(program.tables[element.name])
            left: dict[str, Any] = {key: own[key] for key in own if getattr(zones[zone], key) == getattr(Zone, key)}
            zones[zone] = replace(zones[zone], **left)
    return replace(study, zones=zones)
