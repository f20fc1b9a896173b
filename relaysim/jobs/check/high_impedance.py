"""The circuit of a high-impedance bus relay, for both checking and setting it. Volts and amperes are rms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relaysim.network.ct import excitation
from relaysim.network.secondary import CurrentTransformer, Zone
from relaysim.network.study import Study

_PARABOLA_FLOOR = 1.52  # of the knee: beyond it the fit of GE's curve turns upwards


def zone_cts(study: Study, zone: Zone) -> list[CurrentTransformer]:
    """One for each terminal."""
    return [study.cts[zone.ct[at % len(zone.ct)]] for at in range(len(zone.terminals))]


def knee_of(ct: CurrentTransformer) -> float:
    """The volts at which 10 % more draws 50 % more current."""
    if ct.knee:
        return float(ct.knee)
    law = excitation(ct)
    volts = law.volts * np.linspace(0.1, 1.2, 1101)
    return float(volts[np.argmax(law.rms(1.1 * volts) >= 1.5 * law.rms(volts))])


def stability_voltage(current: Any, residual: Any, turns: float, winding: float, loop: float) -> Any:
    """Across a wholly saturated CT and its leads: each phase's own current goes out, and the residual comes back.

    That is If / N (Rs + p Rl), with p = 1 for a phase fault and 2 for a ground fault. The currents are primary phasors.
    """
    return np.abs(current * (winding + loop / 2) + residual * loop / 2) / turns


def performance_factor(volts: float, knee: float) -> float:
    """GE's K for its PVD relays, as the Caracas study fits it."""
    share = min(volts / knee, _PARABOLA_FLOOR)
    return 0.2662 * share**2 - 0.8093 * share + 1.009


def mean_exciting_current(cts: Sequence[CurrentTransformer], volts: float, on_peak: bool) -> float:
    """A relay that acts `on_peak` does so as the first CT saturates, so the CTs draw no more than at their knee."""
    return sum(float(excitation(ct).rms(min(volts, knee_of(ct)) if on_peak else volts)) for ct in cts) / len(cts)


def varistor_current(volts: float, clamp: float, exponent: float) -> float:
    """Rms, taken as half its peak. It draws 100 A at the peak voltage `clamp`."""
    return float(50 * (2**0.5 * volts / clamp) ** exponent)


def least_bus_fault(turns: float, cts: float, exciting: float, relay: float, varistor: float) -> float:
    """The smallest internal fault that is detected, in primary amperes. The currents are those at the setting."""
    return turns * (cts * exciting + relay + varistor)
