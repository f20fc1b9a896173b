"""High-impedance bus protection, after the makers' procedures as the Caracas study gives them.

Volts are rms. A fault is in primary amperes, and other currents are secondary.
"""

import math

from relaysim.base.phasors import ROOT2
from relaysim.jobs.check import high_impedance as circuit
from relaysim.jobs.propose.working import Formula, formula


@formula("{fault} / {turns} × ({winding} + {p} × {lead})", "V")
def stability_voltage(fault: float, turns: float, winding: float, p: float, lead: float) -> float:
    """Across a wholly saturated CT. `lead` is one way; `p` is 1 for a phase fault and 2 for a ground fault."""
    return float(circuit.stability_voltage(fault, (p - 1) * fault, turns, winding, 2 * lead))


performance_factor = Formula(
    circuit.performance_factor, "0.2662 y² − 0.8093 y + 1.009, y = min({volts} / {knee}, 1.52)"
)
varistor_current = Formula(circuit.varistor_current, "50 × (√2 × {volts} / {clamp})^{exponent}", "A")
least_bus_fault = Formula(circuit.least_bus_fault, "{turns} × ({cts} × {exciting} + {relay} + {varistor})", "A")


@formula("{margin} × {k} × {volts}", "V")
def least_setting(margin: float, k: float, volts: float) -> float:
    """The margin is 2 for a PVD11, 1.6 for a PVD21 and 1.25 for an SBD11. Only the PVDs have a `k` other than 1."""
    return margin * k * volts


@formula("({volts} + √({volts}² − 4 × {resistor} × {burden})) / (2 × {resistor})", "A")
def current_tap(volts: float, resistor: float, burden: float) -> float:
    """Of a current relay with a burden in VA, behind a given resistor. With no real root, any tap is stable."""
    return (volts + math.sqrt(max(volts**2 - 4 * resistor * burden, 0))) / (2 * resistor)


@formula("({volts} − {burden} / {tap}) / {tap}", "ohm")
def stabilising_resistor(volts: float, burden: float, tap: float) -> float:
    """For a current relay on a given tap."""
    return (volts - burden / tap) / tap


@formula("exp(({volts} − 214.4) / 40.176)", "A")
def thyrite_pickup(volts: float) -> float:
    """The least 87H of a PVD11 with 87L at these volts: a fit of GE's curve, which holds under 350 V."""
    return math.exp((volts - 214.4) / 40.176)


@formula("{volts} / {ohms}", "A")
def relay_current(volts: float, ohms: float) -> float:
    """In the measuring branch."""
    return volts / ohms


@formula("2 × √2 × {tap}", "V")
def peak_threshold(tap: float) -> float:
    """Of a relay that acts on the peak, whose taps allow for full offset. A sine wave needs twice the tap."""
    return 2 * ROOT2 * tap


@formula("2 × √2 / π × {fault} / {turns} × {clamp} × {time}", "J")
def varistor_energy(fault: float, turns: float, clamp: float, time: float) -> float:
    """An upper bound: the CTs never saturate, and all their current passes at the clamping voltage until lockout."""
    return 2 * ROOT2 / math.pi * fault / turns * clamp * time
