"""What every closed loop shares: the time step, how each relay samples the plant, and when a fault begins.

A relay's sample n is at n / rate. Ahead of its sampler the plant runs a low-pass filter against aliasing. The relay's
model has its own filter's delay already, so this one's is taken out: sample n is read `lead` steps later, at step
n * stride + lead. Samples from -SETTLING_CYCLES cycles up to time zero go to `Bank.settle`.

An operand that changes in a pass does so at that pass's last sample. A trip or close command reaches its pole
`program.contact_delay` later, unrounded, as its `trip_at` or `close_at`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from relaysim.base.errors import StudyError
from relaysim.elements.differential.high_impedance import bus_circuit
from relaysim.engine.program import Program
from relaysim.network.events import Conditions, Event, PerCase
from relaysim.network.secondary import Zone
from relaysim.network.study import Study
from relaysim.network.transient import Transient, common_steps

LEAST_STEPS = 256  # a cycle
SETTLING_CYCLES = 20  # as in a replay
INCEPTION = 0.1  # seconds, unless a case gives its own

_OTHER_SIDE = "@sync"  # no id has an "@"
_DELTAS = {"delta IA-IB": "BCA", "delta IA-IC": "CAB"}
_MENDS = {"V": "vt", "IP": "parallel", "2": "at2 and ct2", "3": "at3 and ct3", "I": "at and ct"}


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
        for name in (name for name in self.leads if name.endswith(_OTHER_SIDE)):
            placed = relays[name.removesuffix(_OTHER_SIDE)]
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
        placed, taps = self.study.relays[name], {}
        spare = ["IA", "IB", "IC", "IG"] * bool(placed.at) + ["VA", "VB", "VC"] * bool(placed.vt or placed.zone)
        for wanted in dict.fromkeys([*program.converters, *spare]):
            terms = self._terms(name, program, wanted)
            if not terms:
                mend = next(_MENDS[key] for key in (wanted[0].strip("I"), wanted, wanted[-1], "I") if key in _MENDS)
                mend = "more_at" if wanted[2:].isdigit() and int(wanted[2:]) > 3 else mend
                reader = program.needed_by.get(wanted) or "it"
                raise self.study.error(placed, f"{reader} reads {wanted}, which is not wired. Give the relay {mend}.")
            taps[wanted] = tuple(
                Tap((owner, output), weight, self.leads.setdefault(owner, self.leads[name]))
                for owner, output, weight in terms
            )
        return taps

    def _terms(self, name: str, program: Program, wanted: str) -> list[tuple[str, str, float]]:
        placed, tables = self.study.relays[name], program.tables
        on_zone = [tables[each] for each in ("87Z", "87Z2") if each in program.settings.tables]
        if on_zone and not placed.zone:
            raise self.study.error(placed, "87Z needs a high-impedance circuit. Add a [[zone]], and name it in zone.")
        if wanted.startswith("V"):
            if not (placed.vt or (placed.zone and on_zone)):
                return []
            phases = wanted[1:]
            if wanted == "VX":
                name, phases = name + _OTHER_SIDE, tables["25"]["phase"]
                phases = (
                    {"A": "AB", "B": "BC", "C": "CA"}[phases] if tables["25"]["mode"] == "phase to phase" else phases
                )
            return [(name, f"V{phase}", sign) for phase, sign in zip(phases, (1.0, -1.0), strict=False)]
        if placed.zone and wanted in ("IA", "IB", "IC") and any(table["input"] == "current" for table in on_zone):
            return [(name, f"V{wanted[1]}", 1 / self.study.zones[placed.zone].resistance)]
        if wanted in ("IG", "ISG") or (wanted == "IG2" and placed.neutral and placed.neutral == placed.at2):
            return [(name, "IG", 1.0)] if placed.at else []
        if wanted == "IG2":
            return [(name, f"I{phase}2", 1.0) for phase in "ABC" if placed.at2]
        if wanted == "IP":
            return [(name, "IM", 1.0)] if placed.parallel else []
        phase, suffix = wanted[1], wanted[2:]
        if suffix.startswith("R"):
            ends, count = far_ends(self.study, name), 2 if "IAR2" in program.converters else 1
            if len(ends) != count or not all(self.study.relays[end].at for end in ends):
                raise self.study.error(
                    placed, f'87L reads {count} far end{"s" * (count - 1)}. Name the relay at each in remote = ["ID"].'
                )
            return [(ends[suffix == "R2"], f"I{phase}", float(is_linked(self.study, name, ends[suffix == "R2"])))]
        if suffix not in placed.phase_cts:
            return []
        winding = tables.get(f"winding{suffix or 1}")
        less = _DELTAS.get(winding["ct_connection"], "")["ABC".index(phase) :][:1] if winding else ""
        return [(name, wanted, 1.0), *((name, f"I{other}{suffix}", -1.0) for other in less)]


def _with_relays_circuits(study: Study, programs: Mapping[str, Program]) -> Study:
    """Each zone takes its relay's resistance and varistor, where the study leaves them at their defaults."""
    zones = dict(study.zones)
    for name, program in programs.items():
        if (zone := study.relays[name].zone) and "87Z" in program.settings.tables:
            own = bus_circuit(program.tables["87Z"])
            left: dict[str, Any] = {key: own[key] for key in own if getattr(zones[zone], key) == getattr(Zone, key)}
            zones[zone] = replace(zones[zone], **left)
    return replace(study, zones=zones)


def far_ends(study: Study, name: str) -> tuple[str, ...]:
    """The relays that one names in `remote`, or else those that name it or share a channel with it."""
    joined = [end for each in study.channels.values() if name in (ends := (each.first, each.second)) for end in ends]
    naming = [other.id for other in study.relays.values() if name in other.remote]
    found = study.relays[name].remote or tuple(end for end in dict.fromkeys([*joined, *naming]) if end != name)
    if name in found:
        raise StudyError(f'{study.name}: relay "{name}" names itself in remote.')
    return found


def is_linked(study: Study, name: str, end: str) -> bool:
    """Whether the far relay is alive, and no channel to it is lost."""
    between = [each for each in study.channels.values() if {each.first, each.second} == {name, end}]
    return study.relays[end].in_service and all(each.in_service for each in between)
