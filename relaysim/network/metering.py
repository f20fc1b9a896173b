"""Wires each relay's CTs, VTs and zone to the circuit, and names the outputs."""

import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relaysim.base.phasors import ROOT3
from relaysim.lanes import Real
from relaysim.network.attributes import Terminal
from relaysim.network.checks import current_transformer, voltage_transformer
from relaysim.network.circuit import Circuit, Terms, combine, phase_of
from relaysim.network.ct import CT_STEP, new_winding
from relaysim.network.events import Conditions, PerCase, check_range
from relaysim.network.filters import cvt_sections, low_pass
from relaysim.network.kernels.conditioning import MODULUS, Noise, Section
from relaysim.network.kernels.plant import Instruments
from relaysim.network.kernels.saturation import Junction, Winding
from relaysim.network.secondary import CurrentTransformer, PlacedRelay, Zone
from relaysim.network.study import Study
from relaysim.network.tiles import Layout

JUNCTION_STEP = 4e-6  # seconds

_Signals = dict[str, tuple[int, float]]  # by input: the signal, and its rated value


class Metering:
    """A signal is a sum of node voltages and branch currents that CTs and filters then change in place."""

    def __init__(
        self, layout: Layout, study: Study, circuit: Circuit, conditions: Conditions, step: float, index: Sequence[int]
    ) -> None:
        """`index` is where the solver keeps each node's voltage, then each branch's current."""
        self.layout, self.study, self.circuit, self.conditions, self.step = layout, study, circuit, conditions, step
        self._index = index
        self._probes: list[Terms] = []
        self._cts: list[Winding] = []
        self._sections: list[Section] = []
        self._noises: list[Noise] = []
        self._ct_names = dict.fromkeys(study.cts)
        self._zone_corners: dict[str, float | None] = {}
        self.junctions: dict[str, list[Junction]] = {}
        self.outputs: dict[tuple[str, str], Terms] = {}

    def _probe(self, terms: Terms, scale: float, *, current: bool) -> int:
        first = len(self.circuit.leaks) if current else 0
        self._probes.append({self._index[first + at]: weight * scale for at, weight in terms.items()})
        return len(self._probes) - 1

    def _phases(self, at: Terminal) -> list[Terms]:
        return self.circuit.currents.get(at, [{}, {}, {}])  # none flow in an element that is out of service

    def _residual(self, at: Terminal) -> Terms:
        return combine(*((1, terms) for terms in self._phases(at)))

    def _winding(self, ct: CurrentTransformer, name: str, signal: int, leads: float = 0.0) -> Winding:
        def given(values: Mapping[str, PerCase], usual: Any) -> PerCase:
            return values.get(name, values.get(ct.id, usual))

        self._ct_names[name] = None
        burden, flux = given(self.conditions.ct_burden, ct.burden), given(self.conditions.ct_remanence, ct.remanence)
        check_range("A CT's remanence", flux, -0.95, 0.95)
        return new_winding(self.layout, ct, self.study.frequency, np.add(burden, leads), flux, signal=signal)

    def _filter(self, signal: int, sections: Any) -> None:
        for b0, b1, b2, _, a1, a2 in sections:
            self._sections.append(self.layout.new(Section, b0=b0, b1=b1, b2=b2, a1=a1, a2=a2, signal=signal))

    def _zone(self, zone: Zone) -> list[Junction]:
        if zone.id not in self.junctions:
            self.junctions[zone.id] = [self._junction(zone, phase) for phase in range(3)]
        return self.junctions[zone.id]

    def _junction(self, zone: Zone, phase: int) -> Junction:
        windings = []
        for member, at in enumerate(zone.terminals):
            ct, leads = self.study.cts[zone.ct[member % len(zone.ct)]], zone.leads[member % len(zone.leads)]
            signal = self._probe(self._phases(at)[phase], -1 / ct.ratio.turns, current=True)
            windings.append(self._winding(ct, f"{zone.id}.{at}.{'ABC'[phase]}", signal, leads))
        signal = len(self._probes)
        self._probes += [{} for _ in range(1 + len(windings))]  # its voltage, then each CT's current
        return self.layout.new(
            Junction,
            close_at=math.inf,
            closing=zone.lockout,
            conductance=1 / zone.resistance,
            clamp=zone.varistor,
            slope=round(zone.varistor_slope),
            signal=signal,
            count=len(windings),
            windings=windings,
        )

    def _currents(self, relay: PlacedRelay) -> _Signals:
        signals: _Signals = {}

        def add(name: str, terms: Terms, ct_name: str) -> None:
            ct = current_transformer(self.study, ct_name, relay)
            signals[name] = self._probe(terms, 1 / ct.ratio.turns, current=True), ct.ratio.secondary
            if ct.saturates:
                self._cts.append(self._winding(ct, f"{relay.id}.{name}", signals[name][0]))

        for suffix, (at, ct_name) in relay.phase_cts.items():
            for letter, terms in zip("ABC", self._phases(at), strict=True):
                add(f"I{letter}{suffix}", terms, ct_name)
        if relay.ground_ct and relay.neutral:
            lost = self.circuit.ground_faults.get(relay.neutral, {})
            add("IG", combine((-1, self._residual(relay.neutral)), (1, lost)), relay.ground_ct)
        elif relay.ground_ct and relay.at:
            add("IG", self._residual(relay.at), relay.ground_ct)
        if relay.parallel and relay.ct:
            add("IM", self._residual(relay.parallel), str(current_transformer(self.study, relay.ct, relay).ratio))
        return signals

    def _voltages(self, relay: PlacedRelay, vt_name: str, at: Terminal) -> _Signals:
        signals: _Signals = {}
        vt = voltage_transformer(self.study, vt_name, relay)
        port = self.circuit.buses[at.bus] if relay.vt_side == "bus" else self.circuit.ports.get(at)
        for phase, letter in enumerate("ABC"):
            signal = self._probe(phase_of(port, phase) if port else {}, 1 / vt.ratio.turns, current=False)
            signals[f"V{letter}"] = signal, vt.ratio.secondary / ROOT3
            if vt.kind != "wound":
                self._filter(signal, cvt_sections(vt, self.study.frequency, self.step))
        return signals

    def add_relay(self, relay: PlacedRelay, corner: float | None) -> None:
        study, signals = self.study, self._currents(relay)
        filtered: list[str] = []  # already, for another relay
        if relay.vt and relay.at:
            signals |= self._voltages(relay, relay.vt, relay.at)
        if relay.zone:
            if self._zone_corners.setdefault(relay.zone, corner) != corner:
                raise study.error(relay, "shares its zone with another relay, so it cannot have a filter of its own.")
            if relay.zone in self.junctions:
                filtered = ["VA", "VB", "VC"]
            for letter, junction in zip("ABC", self._zone(study.zones[relay.zone]), strict=True):
                signals[f"V{letter}"] = junction.signal, 100.0

        for name, (signal, rated) in signals.items():
            if corner and name not in filtered:
                self._filter(signal, low_pass(corner, self.step))
            self._output(relay.id, name, {signal: 1.0}, rated)
        if relay.at and "IG" not in signals:
            self._output(relay.id, "IG", {signals[f"I{letter}"][0]: 1.0 for letter in "ABC"}, signals["IA"][1])

    def _output(self, relay: str, name: str, terms: Terms, rated: float) -> None:
        if np.any(self.conditions.noise):
            # Mixed, because streams from neighbouring seeds would be multiples of each other.
            mixed = np.atleast_1d(self.conditions.seed).astype(np.uint64) << np.uint64(32)
            mixed += np.uint64(zlib.crc32(f"{relay}.{name}".encode()))
            for _ in range(3):
                mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
            state, size = (
                (mixed >> np.uint64(20)) % np.uint64(MODULUS - 1) + 1.0,
                np.multiply(self.conditions.noise, rated),
            )
            self._noises.append(self.layout.new(Noise, state=state, rms=size, output=len(self.outputs)))
        self.outputs[relay, name] = terms

    def finish(self) -> Instruments:
        for name in (*self.conditions.ct_burden, *self.conditions.ct_remanence):
            self.study.find("saturating CT", name, self._ct_names)
        junctions = [junction for phases in self.junctions.values() for junction in phases]
        return self.layout.new(
            Instruments,
            probes=self.layout.pairs(self._probes),
            signals=self.layout.tile.new_row(Real, len(self._probes)),
            ct_count=len(self._cts),
            cts=self._cts,
            ct_parts=math.ceil(self.step / CT_STEP),
            junction_count=len(junctions),
            junctions=junctions,
            junction_parts=math.ceil(self.step / JUNCTION_STEP),
            section_count=len(self._sections),
            sections=self._sections,
            outputs=self.layout.pairs(list(self.outputs.values())),
            noise_count=len(self._noises),
            noises=self._noises,
        )
