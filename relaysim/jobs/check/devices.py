"""A study's relays, fuses and reclosers, wired to the phasor solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relaysim.base.errors import RelaysimError
from relaysim.engine.program import Program, build_program
from relaysim.engine.runner import SteadyRunner
from relaysim.jobs.check.elements import Floats, TripElement, trip_elements
from relaysim.network.checks import current_transformer, voltage_transformer
from relaysim.network.ct import excitation
from relaysim.network.phasor import Phasors
from relaysim.network.study import Study
from relaysim.network.switched_faults import TO_PHASES, Faulted, Indices, Probe, largest_phase
from relaysim.rig.contacts import input_sources
from relaysim.rig.relays import relay_settings
from relaysim.rig.rig import Rig, far_ends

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
        self._on_circuit = [each.name.startswith("87Z") for each in self.elements]
        self.probes: list[Probe] = [Probe("current", at) for at in around]
        taps = rig.relays[name].taps
        terms = [
            (row, probe, weights * tap.weight)
            for row, wanted in enumerate(program.converters)
            for tap in taps[wanted]
            for probe, weights in _metered(study, *tap.output)
        ]
        self.probes = list(dict.fromkeys([*self.probes, *(probe for _, probe, _ in terms)]))
        self._weights = np.zeros((len(self.probes), len(program.converters), 3), complex)
        for row, probe, weights in terms:
            self._weights[self.probes.index(probe), row] += weights

    @property
    def changes_by_shot(self) -> bool:
        """Whether reclosing turns elements on and off. It is then taken on its last shot."""
        table = self.program.settings.tables.get("79")
        return bool(table and any(key.startswith("disable") and table.given(key) for key in table.entries))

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
            closed += [contact] * (bool(source.breakers) != source.inverted)
        return SteadyRunner(self.program, [slot for slots in self._slots for slot in slots], closed)

    def stirred(self, faulted: Faulted) -> Indices:
        """The cases that are worth running: the others give it too little current to pick up on."""
        on_phase, on_zero, on_negative = self._least_currents
        stirred = np.zeros(len(faulted.state), bool)
        for probe in (each for each in self.probes if each.kind in ("current", "winding")):
            sizes = np.abs(faulted.during(probe))
            stirred |= (sizes @ np.ones(3) > on_phase) | (sizes[:, 0] > on_zero) | (sizes[:, 2] > on_negative)
        return np.flatnonzero(stirred)

    @cached_property
    def _least_currents(self) -> tuple[float, float, float]:
        """Primary amperes of a phase, of I0 and of I2 under which nothing can pick up."""
        least = {"P": np.inf, "N": np.inf, "Q": np.inf}
        for each in self.elements:
            restrained = "voltage_restraint" in each.values.entries and each.values["voltage_restraint"]
            if restrained or each.family in ("distance", "unit") or len(self.placed.terminals) > 1:
                return _NO_CURRENT, np.inf, np.inf
            kind = "N" if each.ground else "Q" if "Q" in each.name else "P"
            least[kind] = min(least[kind], each.values["pickup"])
        gains = np.abs(self._weights[[probe.kind in ("current", "winding") for probe in self.probes]]).max(axis=(0, 1))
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
                multiples[row] = largest_phase(during[: len(element.posts)].sum(axis=0)) / self.least_bus_fault(element)
                times[row] = np.where(multiples[row] > 1, element.times(multiples[row]), np.inf)
        return times, multiples

    def least_bus_fault(self, element: TripElement) -> float:
        """N (n Ie + V / R + the varistor's current) at the pickup of a high-impedance element, in primary amperes."""
        assert self.zone
        zone, volts = self.zone, element.values["pickup"] * (2 if element.values["window"] == "peak" else 1)
        cts = [self.study.cts[zone.ct[at % len(zone.ct)]] for at in range(len(zone.terminals))]
        # A peak detector acts as the first CT saturates, so the CTs draw no more than at their knee.
        peaks = element.values["window"] == "peak"
        exciting = sum(excitation(ct).rms(min(volts, knee_of(ct)) if peaks else volts) for ct in cts)
        varistor = 100 * (2**0.5 * volts / zone.varistor) ** zone.varistor_slope / 2
        return float(cts[0].ratio.turns * (exciting + volts / zone.resistance + varistor))

    def _inputs(self, readings: Phasors) -> Phasors:
        inputs: Phasors = self._weights[0] @ readings[0].T
        for weights, values in zip(self._weights[1:], readings[1:], strict=True):
            inputs += weights @ values.T
        return inputs


def knee_of(ct: Any) -> float:
    """Rms volts at which 10 % more draws 50 % more current."""
    if ct.knee:
        return float(ct.knee)
    law = excitation(ct)
    volts = law.volts * np.linspace(0.1, 1.2, 1101)
    return float(volts[np.argmax(law.rms(1.1 * volts) >= 1.5 * law.rms(volts))])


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
        return "it cannot run: " + str(error).removeprefix(f'{study.name}: relay "{name}": ').removeprefix("settings: ")
