"""Ratings, CTs and fuses. Currents are primary amperes, and factors are plain multiples."""

from relaysim.base.phasors import ROOT3
from relaysim.jobs.check.rules import equipment
from relaysim.jobs.propose.working import Formula, formula

_COPPER = 0.00385  # per kelvin, about 25 °C


@formula("1000 × {mva} / (√3 × {kv})", "A")
def line_current(mva: float, kv: float) -> float:
    """Of a three-phase power."""
    return 1e3 * mva / (ROOT3 * kv)


@formula("{primary} / {turns}", "A")
def secondary_current(primary: float, turns: float) -> float:
    """At the relay's terminals."""
    return primary / turns


@formula("{factor} × {load}", "A")
def least_rating(factor: float, load: float) -> float:
    """Of a CT's primary or of a fuse, which must carry the load for good."""
    return factor * load


ct_voltage = Formula(equipment.ct_voltage, "{fault} / {turns} × {ohms}", "V")


@formula(f"{{ohms}} × (1 + {_COPPER} × ({{hot}} − {{cold}}))", "ohm")
def hot_resistance(ohms: float, cold: float, hot: float) -> float:
    """Of copper leads, from one temperature in °C to another."""
    return ohms * (1 + _COPPER * (hot - cold))


@formula("{share} × {fault}", "A")
def greatest_fuse(share: float, fault: float) -> float:
    """The rating that the smallest fault still melts promptly."""
    return share * fault


@formula("{other_load} + {factor} × {motor}", "A")
def starting_current(other_load: float, factor: float, motor: float) -> float:
    """The largest motor starts while the rest of the load runs."""
    return other_load + factor * motor
