"""Reaches, residual compensation and blinders. Ohms are primary unless a name says otherwise."""

import math

from relaysim.jobs.propose.working import formula


@formula("j {percent} / 100 × {kv}² / {mva}", "ohm")
def transformer_ohms(percent: float, kv: float, mva: float) -> complex:
    """As a pure reactance, seen from the winding of that voltage."""
    return 1j * percent / 100 * kv**2 / mva


@formula("{factor} × {impedance}", "ohm")
def reach_along(factor: float, impedance: complex) -> complex:
    """A share of a line, or of the impedance that the relay measures with infeed."""
    return factor * impedance


@formula("{line} + {factor} × {beyond}", "ohm")
def reach_beyond(line: complex, factor: float, beyond: complex) -> complex:
    """The whole line and a share of the next line or transformer, added as phasors. The magnitude is the setting."""
    return line + factor * beyond


@formula("{primary} × {ct_ratio} / {vt_ratio}", "ohm")
def secondary_ohms(primary: float, ct_ratio: float, vt_ratio: float) -> float:
    """What the relay measures."""
    return primary * ct_ratio / vt_ratio


@formula("{z0} / {z1}")
def zero_sequence_ratio(z0: complex, z1: complex) -> complex:
    """Residual compensation as GE takes it."""
    return z0 / z1


@formula("({z0} − {z1}) / (3 × {z1})")
def residual_factor(z0: complex, z1: complex) -> complex:
    """k0: residual compensation as most other makers take it."""
    return (z0 - z1) / (3 * z1)


@formula("{share} × ({voltage} × {kv})² / {mva}", "ohm")
def load_limit(share: float, voltage: float, kv: float, mva: float) -> float:
    """A share of the least impedance of load, which is that of the largest power at a low `voltage` in per unit."""
    return share * (voltage * kv) ** 2 / mva


@formula("{limit} / cos({angle}° − {load_angle}°)", "ohm")
def mho_limit(limit: float, angle: float, load_angle: float) -> float:
    """The reach of the mho circle that passes through the load limit."""
    return limit / math.cos(math.radians(angle - load_angle))


@formula("{ratio} × {reach} × sin({angle}°)", "ohm")
def resistive_reach(ratio: float, reach: float, angle: float) -> float:
    """A blinder in proportion to the zone's reactance, beyond which small errors of angle make it overreach."""
    return ratio * reach * math.sin(math.radians(angle))
