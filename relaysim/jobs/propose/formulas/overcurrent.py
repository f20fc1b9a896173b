"""Pickups and dials. Currents are primary amperes."""

from relaysim.jobs.propose.working import formula


@formula("{factor} × {current}", "A")
def pickup_above(factor: float, current: float) -> float:
    """Clear of a current that must not trip: load, inrush, or a fault that is another device's."""
    return factor * current


@formula("{fault} / {factor}", "A")
def pickup_under(fault: float, factor: float) -> float:
    """Low enough to see the smallest fault."""
    return fault / factor


@formula("{current} / {base}", "pu")
def multiple_of(current: float, base: float) -> float:
    """As relays take it that are set in multiples of their rating, of a tap or of another stage."""
    return current / base


@formula("({time} − {constant}) / {time_per_dial}")
def dial_for(time: float, constant: float, time_per_dial: float) -> float:
    """The dial or timer that gives a time, where `constant` is the part of it that the dial does not scale."""
    return (time - constant) / time_per_dial


@formula("{withstand} / ({fault} / {rated})²", "s")
def withstand_time(withstand: float, fault: float, rated: float) -> float:
    """For which a transformer bears a through fault."""
    return withstand / (fault / rated) ** 2
