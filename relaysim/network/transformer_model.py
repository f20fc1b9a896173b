"""A transformer as a star of leakage impedances on three independent limbs, referred to its HV side."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from relaysim.base.phasors import ROOT3
from relaysim.network.attributes import Neutral, Terminal
from relaysim.network.circuit import CLARKE, CONTACT, Circuit, Core, Switch, Terms, combine, phase_of
from relaysim.network.components import Transformer, Winding
from relaysim.network.events import PerCase, WindingFault, pole_numbers

Grounding = Callable[[Neutral, str, complex], complex | None]


def add_transformer(
    circuit: Circuit,
    transformer: Transformer,
    grounding: Grounding,
    faults: Mapping[int, WindingFault],
    remanence: Sequence[PerCase],
) -> None:
    windings, first = transformer.windings, len(circuit.branches)
    kv = windings[0].kv
    base, zero_share = kv**2 / transformer.mva, (transformer.z0 or transformer.z) / transformer.z
    star = circuit.port(kv)
    limbs: list[Terms] = [{node: 1.0} for node in star]
    core_at = limbs
    for winding, leg in zip(windings, transformer.legs, strict=True):
        port = circuit.ports.get(Terminal(transformer.id, winding.bus)) or circuit.port(winding.kv)
        turns = kv / winding.kv
        clock = winding.clock - (windings[0].connection != "y")  # from the limbs
        whole = transformer.legs[0] + transformer.legs[1]
        own_ohms = whole * winding.kv**2 / transformer.mva
        neutral: Terms = {}
        if winding.connection != "d":
            neutral = _add_neutral(circuit, winding.kv, grounding(winding.neutral, winding.bus, own_ohms * zero_share))
        zero = combine((1, {port[2]: 1.0}), (-ROOT3, neutral))
        across = _on_limbs(winding, port, zero, clock, turns)
        for mode in range(2 if winding.connection == "z" else 3):
            circuit.branch(combine((1, across[mode]), (-1, limbs[mode])), leg * base * (zero_share if mode == 2 else 1))
        if winding.connection == "z":  # its zero sequence cancels on each limb
            circuit.branch(zero, own_ohms * zero_share)
        if leg.imag < 0:  # a core behind a negative inductance could be unstable
            core_at = [*across[:2], limbs[2] if winding.connection == "z" else across[2]]

        for number, fault in faults.items():
            if fault.bus == winding.bus:
                terms, leakage = _faulted_turns(fault, winding, port, neutral, star, clock, turns)
                _add_fault(circuit, number, fault, winding.kv, terms, leakage * own_ohms)
    _add_cores(circuit, transformer, core_at, base, remanence)
    for at in (Terminal(transformer.id, bus) for bus in transformer.buses):
        circuit.currents.setdefault(at, circuit.drawn(circuit.ports[at], range(first, len(circuit.branches))))


def _add_neutral(circuit: Circuit, kv: float, ohms: complex | None) -> Terms:
    """Its voltage. A solid neutral needs no node, and an ungrounded one no branch."""
    neutral = {} if ohms == 0 else {circuit.node(kv): 1.0}
    if ohms:
        circuit.branch(neutral, ohms)
    return neutral


def _on_limbs(winding: Winding, port: tuple[int, ...], zero: Terms, clock: int, turns: float) -> list[Terms]:
    """The winding's α, β and zero-sequence voltages, as the limbs see them."""
    cos, sin = turns * math.cos(clock * math.pi / 6), turns * math.sin(clock * math.pi / 6)
    alpha, beta = {port[0]: 1.0}, {port[1]: 1.0}
    across = [combine((cos, alpha), (-sin, beta)), combine((sin, alpha), (cos, beta)), {}]
    if winding.connection == "y":
        across[2] = combine((turns * (-1) ** (clock // 2), zero))
    return across


def _add_fault(circuit: Circuit, number: int, fault: WindingFault, kv: float, terms: Terms, leakage: PerCase) -> None:
    branch = circuit.branch(terms, leakage + np.maximum(fault.resistance, CONTACT * kv**2), closed=False)
    circuit.switch(Switch(branch, closes=fault.time))
    circuit.fault_currents[number] = [{branch: 1.0} if each == fault.phase else {} for each in "ABC"]
    if fault.to_ground:
        circuit.ground_faults.setdefault(Terminal(fault.transformer, fault.bus), {})[branch] = 1.0


def _add_cores(
    circuit: Circuit, transformer: Transformer, core_at: list[Terms], base: float, remanence: Sequence[PerCase]
) -> None:
    peak = transformer.windings[0].kv * 1e3 * math.sqrt(2 / 3)
    for weights, flux in zip(CLARKE.tolist(), remanence, strict=True):
        limb = combine(*zip(weights, core_at, strict=True))
        branch = circuit.branch(limb, 1j * base * transformer.air_core / 100, closed=False)
        circuit.cores.append(Core(branch, transformer.knee * peak, np.multiply(flux, peak)))


def _faulted_turns(
    fault: WindingFault,
    winding: Winding,
    port: tuple[int, ...],
    neutral: Terms,
    star: tuple[int, ...],
    clock: int,
    turns: float,
) -> tuple[Terms, float]:
    """The voltage that drives the fault, and its leakage as a part of the transformer's (assumed)."""
    (phase,), part = pole_numbers(fault.phase), fault.fraction
    delta = winding.connection == "d"
    size = 3.0 if delta else 1.0  # a delta's winding has three times the ohms
    if fault.to_ground:
        other_end = phase_of(port, (phase + 1) % 3) if delta else neutral
        return combine((part, phase_of(port, phase)), (1 - part, other_end)), size * part * (1 - part)
    # The winding from this phase to neutral, or to the next phase, lies on the limb that is in line with it.
    lag = clock + 4 * phase - (winding.connection != "y")
    limb = next(limb for limb in range(3) if (lag - 4 * limb) % 6 == 0)
    return combine((part * math.sqrt(size) / turns, phase_of(star, limb))), size * part
