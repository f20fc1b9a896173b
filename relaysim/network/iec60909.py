"""Bus fault currents from an equivalent source at the fault, after the published formulas of IEC 60909-0.

The study is turned into the method's passive network, whose impedances the phasor solver then finds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from relaysim.network.assembly import build_circuit
from relaysim.network.circuit import Branch, Circuit
from relaysim.network.components import Capacitor, Element, Generator, Line, Load, Motor, Source, Transformer
from relaysim.network.events import check_range
from relaysim.network.load_flow import OperatingPoint
from relaysim.network.phasor import Phasors, bus_impedances, currents_behind
from relaysim.network.study import Study
from relaysim.network.topology import places

_EQUIVALENT_FREQUENCY = 0.4  # 20 Hz of 50, or 24 of 60
_RESISTANCE_PER_KELVIN = 0.004


@dataclass(frozen=True)
class BusCurrents:
    """By bus, in the study's order."""

    kv: NDArray[np.float64]  # c Un, or 0 where nothing feeds the bus
    initial: Phasors  # Ik″ in kA: (buses, types, 3)
    peak_factor: NDArray[np.float64]  # ip / Ik″
    thermal_factor: NDArray[np.float64]  # Ith / Ik″


def voltage_factor(kv: float, minimum: bool) -> float:
    """c. Low voltage is taken to have a tolerance of 10 %."""
    if not minimum:
        return 1.1
    return 1.0 if kv > 1 else 0.9


def bus_currents(study: Study, types: Sequence[str], resistance: float, minimum: bool, duration: float) -> BusCurrents:
    """Ik″; ip = κ √2 Ik″, with κ = 1.02 + 0.98 exp(−3 R/X) at the equivalent frequency; and Ith = Ik″ √(m + 1).

    m = (exp(4 f T ln(κ − 1)) − 1) / (2 f T ln(κ − 1)) is the heat of the offset in a fault of T seconds.
    """
    check_range("The fault's duration", duration, 0.01, 100)
    islands = places(study)
    machines: list[Source | Generator] = [*study.in_service(Source), *study.in_service(Generator)]
    fed = {islands[each.bus].island for each in machines if study.is_closed(each.id, each.bus)}
    kv = np.array(
        [bus.kv * voltage_factor(bus.kv, minimum) * (islands[bus.id].island in fed) for bus in study.buses.values()]
    )
    initial = currents_behind(bus_impedances(study.name, _circuit(study, minimum, False)), kv, types, resistance)

    circuit = _circuit(study, minimum, True)
    circuit.branches = [_at_equivalent_frequency(branch) for branch in circuit.branches]
    z = bus_impedances(study.name, circuit)[:, 0, 0]
    kappa = 1.02 + 0.98 * np.exp(-3 * _EQUIVALENT_FREQUENCY * np.abs(z.real) / np.maximum(z.imag, 1e-9 * np.abs(z)))
    decay = np.minimum(2 * study.frequency * duration * np.log(kappa - 1), -1e-12)
    return BusCurrents(kv, initial, math.sqrt(2) * kappa, np.sqrt(np.expm1(2 * decay) / decay + 1))


def _at_equivalent_frequency(branch: Branch) -> Branch:
    scale = 1 / _EQUIVALENT_FREQUENCY if branch.capacitive else _EQUIVALENT_FREQUENCY
    return replace(branch, impedance=complex(branch.impedance.real, branch.impedance.imag * scale))


def _circuit(study: Study, minimum: bool, for_peak: bool) -> Circuit:
    elements = {name: _corrected(study, element, minimum, for_peak) for name, element in study.elements.items()}
    passive = replace(study, elements=elements, options=replace(study.options, machines="subtransient"))
    return build_circuit(passive, OperatingPoint(dict.fromkeys(study.buses, 0j), {}, {}, ()))


def _corrected(study: Study, element: Element, minimum: bool, for_peak: bool) -> Element:
    kv = study.buses[element.buses[0]].kv
    if isinstance(element, Load | Capacitor) or (minimum and isinstance(element, Motor)):
        return replace(element, in_service=False)
    if isinstance(element, Source) and element.fault_level:
        c, (z1, z0) = voltage_factor(kv, minimum), element.impedances(kv)
        return replace(element, z1=c * z1, z0=c * z0, fault_level=None, ground_fault_level=None)
    if isinstance(element, Generator):
        return _generator(element, kv, for_peak)
    if isinstance(element, Transformer):
        return _transformer(element, minimum)
    if isinstance(element, Line):
        heat = 1 + _RESISTANCE_PER_KELVIN * (element.end_temperature - 20) * minimum
        z1, z0 = (complex(z.real * heat, z.imag) for z in element.impedances)
        return replace(element, z1=z1, z0=z0, r1=0, x1=None, r0=0, x0=None, b1=0)
    return element


def _generator(machine: Generator, kv: float, for_peak: bool) -> Generator:
    """K_G = (Un / UrG) cmax / (1 + X″d sin φ). The peak takes a fictitious resistance, for the fall of the current."""
    rated, sine = machine.kv or kv, math.sqrt(1 - machine.power_factor**2)
    factor = kv / rated * voltage_factor(kv, False) / (1 + machine.x_subtransient / 100 * sine)
    r_x = 0.07 if machine.mva < 100 else 0.05
    if rated <= 1:
        r_x = 0.15
    return replace(machine, mva=machine.mva / factor, x_r=1 / r_x if for_peak else machine.x_r)


def _transformer(unit: Transformer, minimum: bool) -> Transformer:
    """K_T = 0.95 cmax / (1 + 0.6 x_T) for each pair of windings, at the rated ratio; the minimum goes without it."""

    def factor(z: float) -> float:
        reactance = z / 100 * unit.x_r / math.hypot(1, unit.x_r)
        return 1.0 if minimum else 0.95 * voltage_factor(unit.lv_kv, False) / (1 + 0.6 * reactance)

    hv_tv, lv_tv = (z and z * factor(z) for z in (unit.z_hv_tv, unit.z_lv_tv))
    z0 = unit.z0 and unit.z0 * factor(unit.z)
    return replace(unit, z=unit.z * factor(unit.z), z0=z0, z_hv_tv=hv_tv, z_lv_tv=lv_tv, tap=0, lv_tap=0)
