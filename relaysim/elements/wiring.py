"""What an element builds itself with: the relay's measurements, its other tables, and a place for its outputs."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from relaysim.base.phasors import ROOT2
from relaysim.base.units import Ratings
from relaysim.elements.detector import Detector, by_phase
from relaysim.elements.families import Family
from relaysim.elements.values import Values
from relaysim.lanes import Flag, Phasor, Real, Row
from relaysim.lanes.assembly import Assembly
from relaysim.measurement import filters
from relaysim.measurement.front_end import Filter, FrontEnd, Inputs, Sampling
from relaysim.measurement.interruption import FADING_IN_CYCLE, POINTS, Interruption, detect_interruption
from relaysim.measurement.memory import VoltageMemory, remember
from relaysim.measurement.phasors import Sequence

# Each CT's key, and the CT that it is taken to equal when it is not given.
CT_KEYS = {"ct": None, "ct_ground": "ct", "ct_sensitive": "ct_ground", "ct2": "ct", "ct_ground2": "ct2", "ct3": "ct"}
CT_KEYS |= {"ct_remote": "ct", "ct_remote2": "ct", "ct_parallel": "ct"}
_CT_OF_SUFFIX = {"2": "ct2", "3": "ct3", "R": "ct_remote", "R2": "ct_remote2"}
MOST_TERMINALS = 12  # of a bus zone
_CT_OF_SUFFIX |= {str(number): f"ct{number}" for number in range(4, MOST_TERMINALS + 1)}
CT_KEYS |= {f"ct{number}": "ct" for number in range(4, MOST_TERMINALS + 1)}
_CT_OF_INPUT = {"IG": "ct_ground", "IG2": "ct_ground2", "ISG": "ct_sensitive", "IP": "ct_parallel"}

# Phase voltages without their zero sequence, from two line voltages.
FROM_DELTA = {
    "VA": {"VAB": 2 / 3, "VBC": 1 / 3},
    "VB": {"VAB": -1 / 3, "VBC": 1 / 3},
    "VC": {"VAB": -1 / 3, "VBC": -2 / 3},
}

_TRACKING_VOLTAGE = 0.1  # per unit
_NO_LOW_PASS = 1e12  # Hz

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Outputs:
    """An element's operands: one flag for each of its phases or loops."""

    name: str
    phases: tuple[str, ...]
    pickup: Row[Flag]
    operate: Row[Flag]
    trips: bool
    family: Family
    locks_out: bool


class Scope(Protocol):
    """The rest of the relay, as one element sees it."""

    group: int  # the setting group that is being built

    def table(self, name: str) -> Values:
        """Any table of the model. One that the file lacks has its defaults."""

    def names(self) -> list[str]:
        """The enabled elements, inputs and logic names."""

    def resolve(self, written: str) -> str | None:
        """Which of those a user's word means."""

    def ensure(self, name: str) -> None:
        """Build this one now, unless it is built or must run later."""


class Wiring:
    def __init__(self, scope: Scope, ratings: Callable[[str], Ratings], prefiltered: bool = False) -> None:
        self.scope, self.table = scope, scope.table
        self.prefiltered = prefiltered  # the samples have been through another relay's filters
        self.ratings = ratings  # by the key of a CT
        measurement = self.table("measurement")
        self.sampling = Sampling(
            ratings("ct").frequency,
            int(measurement["samples_per_cycle"]),
            int(measurement["passes_per_cycle"]),
            _NO_LOW_PASS if prefiltered else measurement["low_pass"],
        )
        self.assembly = Assembly()
        self.front = FrontEnd(self.assembly, self.sampling)
        self.outputs: dict[str, Outputs] = {}
        self.detectors: dict[tuple[str, int], Detector] = {}  # by element and setting group
        self.contacts: dict[str, Row[Real]] = {}  # where each binary input's samples go
        self.operand_phases: dict[str, tuple[str, ...]] = {}  # of every operand that some element writes
        self.private: dict[str, Row[Flag]] | None = None  # the operands of one setting group's copy of an element
        self.final_checks: list[Callable[[], None]] = []
        self.signals: dict[str, Row[Any]] = {"frequency": self.front.frequency.slot("hertz")}
        self.needed_by: dict[str, str] = {}  # each input, and the first element that reads it
        self.building: Values | None = None
        # With ACB rotation, B and C change places at the inputs, and elements see nothing but ABC.
        self.phases = tuple(self.table("system")["rotation"])
        self.always: Row[Flag] = self.assembly.tile.new_row(Flag, [True] * 3)
        self.never: Row[Flag] = self.assembly.tile.new_row(Flag, 3)
        self.active = self.always  # set while the setting group that is being built is the active one

        window = measurement["filter"]
        self.voltage_filter = Filter(window)
        mimic = {"full-cycle": filters.MIMIC, "half-cycle": filters.HALF_CYCLE_MIMIC}.get(window)
        self.current_filter = Filter(window, mimic) if mimic and measurement["mimic"] else Filter(window)

    def once(self, key: Hashable, make: Callable[[], _Part]) -> _Part:
        """A part that depends on settings, built once for each setting group."""
        return self.assembly.once((key, self.scope.group), make)

    def passes(self, seconds: float) -> int:
        """The protection passes that a timer must count."""
        return math.ceil(seconds * self.sampling.pass_rate - 1e-6)

    def nominal_voltage(self) -> float:
        """Secondary, phase to ground."""
        if self.ratings("ct").vt is None:
            assert self.building is not None
            raise self.building.error('needs voltages. Add the VT ratio above the first table: vt = "230000/115"')
        return self.ratings("ct").nominal("voltage")

    def require_wye(self) -> None:
        if self.table("system")["vt_connection"] != "wye":
            assert self.building is not None
            raise self.building.error("needs the zero-sequence voltage, which delta VTs do not give.")

    def three(self, kind: str, suffix: str = "") -> Inputs:
        """The names of three inputs, such as IA2, IB2 and IC2, in their order of rotation."""
        return tuple(f"{kind}{phase}{suffix}" for phase in self.phases)

    def connect(self, inputs: Inputs) -> None:
        for name in inputs:
            if name in FROM_DELTA and self.table("system")["vt_connection"] == "delta":
                self.connect(tuple(FROM_DELTA[name]))
                self.front.combine(name, FROM_DELTA[name])
            elif name not in self.front.samples:
                self.front.connect(name, ROOT2 * self._range(name))
                self.needed_by[name] = self.building.name if self.building else ""

    def phasors(self, inputs: Inputs) -> Row[Phasor]:
        self.connect(inputs)
        phasors = self.front.phasors(inputs, self._filter(inputs))
        self.signals.update({name: phasors.part(index) for index, name in enumerate(inputs)})
        return phasors

    def currents(self) -> Row[Phasor]:
        return self.phasors(self.three("I"))

    def voltages(self) -> Row[Phasor]:
        return self.phasors(self.three("V"))

    def sequence(self, kind: str, suffix: str = "") -> Sequence:
        """The symmetrical components of the currents, "I", or of the voltages, "V"."""
        sequence = self.front.sequence(self.phasors(self.three(kind, suffix)))
        for number, field in enumerate(("zero", "positive", "negative")):
            self.signals[f"{kind}{number}{suffix and '_'}{suffix}"] = sequence.slot(field)
        return sequence

    def magnitudes(self, inputs: Inputs) -> Row[Real]:
        return self.front.magnitudes(self.phasors(inputs))

    def memory(
        self, live: Row[Phasor], *, healthy: float, usable: float, arming: float, duration: float, age: float
    ) -> VoltageMemory:
        """A memory of one voltage. Levels are in volts and times in seconds."""
        age_passes = self.passes(age)
        return self.assembly.measure(
            remember,
            VoltageMemory,
            live=live,
            healthy_level=healthy,
            usable_level=usable,
            arming_passes=self.passes(arming),
            duration=self.passes(duration),
            age=age_passes,
            history=self.assembly.tile.new_row(Phasor, age_passes),
            turn_in_age=self.front.turn(age_passes),
            turn_in_pass=self.front.turn(1),
        )

    def interrupting(self, suffix: str = "") -> Row[Flag]:
        """Set while a breaker is cutting off these currents and their phasors mean nothing."""

        def make() -> Row[Flag]:
            inputs, sampling = self.three("I", suffix), self.sampling
            stride = max(sampling.samples_per_cycle // (4 * (POINTS - 1)), 1)
            detector = self.assembly.measure(
                detect_interruption,
                Interruption,
                magnitudes=self.magnitudes(inputs),
                samples=[self.front.samples[name] for name in inputs],
                first=(sampling.samples_per_pass - 1) % stride,
                stride=stride,
                count=sampling.samples_per_pass,
                fading=FADING_IN_CYCLE ** (1 / sampling.passes_per_cycle),
                floor=self.table("measurement")["cutoff"] / 4,
                passes=sampling.passes_per_cycle,
                history=self.assembly.tile.new_row(Real, sampling.passes_per_cycle),
            )
            self.signals[f"interrupting{suffix}"] = detector.slot("active")
            return detector.slot("active")

        return self.assembly.once(("interrupting", suffix), make)

    def show(self, name: str, slots: Row[Any], phases: tuple[str, ...] = ("",)) -> None:
        """Offer slots as signals, one for each phase: "51P.progress.A"."""
        for index, phase in enumerate(phases):
            self.signals[f"{name}.{phase}" if phase else name] = slots.part(index)

    def operand(self, name: str) -> Row[Flag]:
        """An element's operand, such as "21P2.pickup", to read. That of an element which is not enabled stays clear."""
        self.scope.ensure(name.partition(".")[0])
        return self.assembly.once(("operand", name), lambda: self.assembly.tile.new_row(Flag, 3))

    def publish(self, name: str, phases: tuple[str, ...] = ("",)) -> Row[Flag]:
        """The row in which an element writes one of its operands. Logic equations can read it, and it is a signal."""
        shared = self.assembly.once(("operand", name), lambda: self.assembly.tile.new_row(Flag, 3))
        self.operand_phases[name] = phases
        self.show(name, shared, phases)
        return shared if self.private is None else self.private.setdefault(name, self.assembly.tile.new_row(Flag, 3))

    def new_outputs(self, values: Values, phases: tuple[str, ...]) -> Outputs:
        """The rows in which an element writes its pickup and operate. Their changes are its events."""
        name, function = values.name, values.function
        trips = "trip" in values.entries and values["trip"]
        if name in self.outputs and self.outputs[name].trips != trips:
            raise values.error("trip cannot differ between setting groups. Use an equation under [trip].")
        own = [self.publish(f"{name}.{state}", phases) for state in ("pickup", "operate")]
        shared = [self.operand(f"{name}.{state}") for state in ("pickup", "operate")]
        self.outputs[name] = Outputs(name, phases, shared[0], shared[1], trips, function.family, function.locks_out)
        return Outputs(name, phases, own[0], own[1], trips, function.family, function.locks_out)

    def publish_detector(self, values: Values, block: Any, **parts: Any) -> None:
        """Offer the block that holds an element's stage to explanations and studies. `parts` are `Detector`'s."""
        phases = self.outputs[values.name].phases
        parts |= {name: by_phase(parts.get(name), len(phases)) for name in ("levels", "thresholds", "progress")}
        self.detectors[values.name, self.scope.group] = Detector(block.stage, phases, block, **parts)

    def track_frequency(self) -> None:
        """Follow the voltages if the relay reads them, and else its currents. Call it after the last element."""
        measured = [inputs for inputs, chosen in self.front.estimators if chosen.harmonic == 1]
        if measured and self.table("measurement")["tracking"]:
            inputs = max(measured, key=lambda inputs: (len(inputs), inputs[0].startswith("V")))
            if inputs[0].startswith("V"):
                floor = _TRACKING_VOLTAGE * self.nominal_voltage()
            else:
                floor = self.table("measurement")["cutoff"]
            self.front.track(inputs, self._filter(inputs), floor)

    def _filter(self, inputs: Inputs) -> Filter:
        if self.prefiltered:
            return Filter("sample-pair")
        return self.voltage_filter if inputs[0].startswith("V") else self.current_filter

    def _range(self, name: str) -> float:
        if name.startswith("V"):
            self.nominal_voltage()
            return float(self.table("measurement").get("voltage_range", math.inf))
        rating = self.ratings(ct_of(name)).ct.secondary / self.ratings("ct").ct.secondary
        return float(self.table("measurement").get("current_range", math.inf) * rating)


def ct_of(input_name: str) -> str:
    """The key of the CT that feeds a current input."""
    return _CT_OF_INPUT.get(input_name) or _CT_OF_SUFFIX.get(input_name[2:], "ct")
