"""A study's relays, fuses and reclosers, wired to the phasor solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from relaysim.base.errors import RelaysimError, SettingsError
from relaysim.base.phasors import TO_PHASES
from relaysim.elements.reclosing import step_lists
from relaysim.engine.program import Program, build_program
from relaysim.engine.runner import SteadyRunner
from relaysim.jobs.check import high_impedance
from relaysim.jobs.check.elements import Floats, TripElement, trip_elements
from relaysim.network.checks import current_transformer, voltage_transformer
from relaysim.network.phasor import Phasors
from relaysim.network.study import Study
from relaysim.network.switched_faults import Faulted, Indices, Probe, largest_phase
from relaysim.rig.contacts import input_sources
from relaysim.rig.inputs import far_ends
from relaysim.rig.relays import relay_settings
from relaysim.rig.rig import Rig

_NO_CURRENT = 0.01  # amperes


@dataclass(frozen=True)
class Unchecked:
    device: str
    reason: str


class Device:
    """One relay. Readings are the sequence values of its probes, primary, shaped (probes, cases, 3)."""

    def __init__(self, study: Study, program: Program, name: str) -> None:
        self.study, self.program, self.name, self.placed = study, program, name, study.relays[name]
        rig = Rig(study, {name: program})
        self.zone = rig.study.zones[self.placed.zone] if self.placed.zone else None
        around = self.zone.terminals if self.zone else self.placed.terminals
        self.elements, self.others = trip_elements(self.placed, program, around)
        self._on_circuit = [each.is_high_impedance for each in self.elements]
        self.probes: list[Probe] = [Probe("current", at) for at in around]
        taps = rig.relays[name].taps
        terms = [
            (row, probe, weights * tap.weight)
            for row, wanted in enumerate(program.converters)
            for tap in taps[wanted]
            for probe, weights in _metered(study, *tap.output)
        ]
        self.probes = list(dict.fromkeys([*self.probes, *(probe for _, probe, _ in terms)]))
        self.is_current = np.array([probe.kind in ("current", "winding") for probe in self.probes], bool)
        self._weights = np.zeros((len(self.probes), len(program.converters), 3), complex)
        for row, probe, weights in terms:
            self._weights[self.probes.index(probe), row] += weights

    @property
    def changes_by_shot(self) -> bool:
        """Whether reclosing turns elements on and off. It is then taken on its last shot."""
        reclosing = self.program.settings.find("reclosing")
        return bool(reclosing and step_lists(reclosing, "disable"))

    @property
    def distance_zones(self) -> list[TripElement]:
        return [each for each in self.elements if each.principle == "distance"]

    @property
    def ohms_ratio(self) -> float:
        """Primary ohms for each secondary one."""
        return self.program.settings.ratings["ct"].turns("impedance")

    @cached_property
    def _slots(self) -> list[list[Any]]:
        return [[] if own else each.slots() for each, own in zip(self.elements, self._on_circuit, strict=True)]

    @cached_property
    def _relay(self) -> SteadyRunner:
        closed = []
        for contact in self.program.contacts:
            try:
                source = input_sources(self.study, {self.name: self.program}, self.name)[contact]
            except RelaysimError:
                break
            if bool(source.breakers) != source.inverted:
                closed.append(contact)
        return SteadyRunner(self.program, [slot for slots in self._slots for slot in slots], closed)

    def worth_running(self, faulted: Faulted) -> Indices:
        """The cases that give it enough current for some element to pick up."""
        on_phase, on_zero, on_negative = self._least_currents
        enough = np.zeros(len(faulted.state), bool)
        for probe in compress(self.probes, self.is_current):
            sizes = np.abs(faulted.during(probe))
            enough |= (sizes @ np.ones(3) > on_phase) | (sizes[:, 0] > on_zero) | (sizes[:, 2] > on_negative)
        return np.flatnonzero(enough)

    @cached_property
    def _least_currents(self) -> tuple[float, float, float]:
        """Primary amperes of a phase, of I0 and of I2 under which nothing can pick up."""
        least = {"P": np.inf, "N": np.inf, "Q": np.inf}
        for each in self.elements:
            by_current = each.principle in ("overcurrent", "melting") and not each.values.is_voltage_restrained
            if not by_current or len(self.placed.terminals) > 1:
                return _NO_CURRENT, np.inf, np.inf
            letter = "N" if each.ground else each.values.measures.letter
            least[letter] = min(least[letter], each.values["pickup"])
        gains = np.abs(self._weights[self.is_current]).max(axis=(0, 1))
        phase = max(gains[1], 1e-12)
        return least["P"] / phase, least["N"] / max(gains[0], 3 * phase), least["Q"] / (3 * phase)

    def read(self, faulted: Faulted, cases: Indices) -> tuple[Phasors, Phasors]:
        """The readings before the fault and during it."""
        before = np.array([faulted.before(probe, cases) for probe in self.probes])
        return before, np.array([faulted.during(probe, cases) for probe in self.probes])

    def respond(self, before: Phasors, during: Phasors) -> tuple[Floats, Floats]:
        """Each element's time to trip, infinite if it does not, and its multiple of pickup: (elements, cases)."""
        times, multiples = np.empty((2, len(self.elements), during.shape[1]))
        slots = [] if all(self._on_circuit) else self._relay.run(self._inputs(before), self._inputs(during))
        for row, (element, own) in enumerate(zip(self.elements, self._slots, strict=True)):
            if own:
                times[row], multiples[row] = element.outcome(slots[: len(own)])
                del slots[: len(own)]
            else:
                spill = largest_phase(during[: len(element.locations)].sum(axis=0))
                multiples[row] = spill / self.least_bus_fault(element)
                times[row] = np.where(multiples[row] > 1, element.times(multiples[row]), np.inf)
        return times, multiples

    def least_bus_fault(self, element: TripElement) -> float:
        """The primary amperes at which a high-impedance element picks up."""
        assert self.zone
        zone, cts = self.zone, high_impedance.zone_cts(self.study, self.zone)
        on_peak = element.values["window"] == "peak"
        volts = element.values["pickup"] * (2 if on_peak else 1)  # such taps allow for full offset
        exciting = high_impedance.mean_exciting_current(cts, volts, on_peak)
        varistor = high_impedance.varistor_current(volts, zone.varistor, zone.varistor_slope)
        return high_impedance.least_bus_fault(cts[0].ratio.turns, len(cts), exciting, volts / zone.resistance, varistor)

    def _inputs(self, readings: Phasors) -> Phasors:
        inputs: Phasors = self._weights[0] @ readings[0].T
        for weights, values in zip(self._weights[1:], readings[1:], strict=True):
            inputs += weights @ values.T
        return inputs


def _metered(study: Study, owner: str, output: str) -> Iterator[tuple[Probe, Phasors]]:
    """An output of a relay's ideal CTs and VTs, as weights on a probe's sequences."""
    placed, residual = study.relays.get(owner), TO_PHASES.sum(axis=0)
    if placed is None or placed.at is None:
        return
    if output.startswith("V"):
        if placed.vt:
            turns = voltage_transformer(study, placed.vt, placed).ratio.turns
            side = Probe("bus" if placed.vt_side == "bus" else "line", placed.at)
            yield side, TO_PHASES["ABC".index(output[1])] / turns
        return
    if output == "IG":
        at, ct = placed.neutral or placed.at, placed.ground_ct or placed.ct
        probe = Probe("winding" if placed.neutral else "current", at)
        weights = -residual if placed.neutral else residual
    elif output == "IM":
        probe, ct, weights = Probe("current", placed.parallel or placed.at), placed.ct, residual
    else:
        own, ct = placed.phase_cts[output[2:]]
        probe, weights = Probe("current", own), TO_PHASES["ABC".index(output[1])]
    yield probe, weights / current_transformer(study, str(ct), placed).ratio.turns


class DeviceLoader:
    """Loads each scenario's devices, and a relay that scenarios leave alone only once."""

    def __init__(self) -> None:
        self._loaded: dict[str, Device | str] = {}

    def load(self, study: Study) -> tuple[list[Device], list[Unchecked]]:
        devices, unchecked = [], []
        for name, placed in study.relays.items():
            ends = [study.relays[end] for end in far_ends(study, name)]
            key = repr((placed, ends, study.cts, study.vts, study.channels, study.zones.get(placed.zone or "")))
            if key not in self._loaded:
                self._loaded[key] = _load(study, name)
            if isinstance(found := self._loaded[key], str):
                unchecked.append(Unchecked(name, found))
                continue
            devices.append(found)
            if found.others:
                unchecked.append(Unchecked(name, f"only the ranges of {', '.join(found.others)} are checked"))
            if found.program.settings.groups:
                unchecked.append(Unchecked(name, "only the ranges of its other setting groups are checked"))
        return devices, unchecked


def _load(study: Study, name: str) -> Device | str:
    """The device, or why there is none."""
    if not study.relays[name].in_service:
        return "it is out of service"
    if study.relays[name].settings is None:
        return "it has no settings"
    try:
        settings = relay_settings(study, name, {"limits": "warn"})
        assert settings
        return Device(study, build_program(settings), name)
    except RelaysimError as error:
        return f"it cannot run: {_cause(error, study, name)}"


def _cause(error: RelaysimError, study: Study, name: str) -> str:
    """Without the relay's name, which `relay_settings` puts round an error in its settings."""
    problem = (error.__cause__ if isinstance(error.__cause__, SettingsError) else error).problem
    if problem.place.table == f'relay "{name}"':
        return problem.reason
    names_a_file = isinstance(study.relays[name].settings, str) or problem.place.file == study.name
    return str(problem) if names_a_file or problem.place.part else problem.detail
