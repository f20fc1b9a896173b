"""Differential characteristics. A transformer's currents come from its nameplate, not from the relay's matrices."""

import math
from collections.abc import Callable

from hil.ideal.terminals import Phasors, Terminals, Untestable, polar
from hil.ideal.tolerances import Band, Tolerances
from relaysim.base.fault_types import TO_GROUND
from relaysim.base.phasors import ROOT3
from relaysim.elements.differential.vector_group import CT_CLOCKS, parse_vector_group
from relaysim.elements.values import Values

Injection = Callable[[float], Phasors]


def edge(is_inside: Callable[[float], bool], inside: float, outside: float) -> float:
    """Where a characteristic ends, between a point on each side of it."""
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return inside


def tap(terminals: Terminals, winding: int) -> float:
    table = terminals.table(f"winding{winding}")
    if table["tap"] is not None:
        return float(table["tap"])
    amperes = 1e3 * terminals.table("transformer")["mva"] / (ROOT3 * table["kv"])
    behind_delta = ROOT3 if CT_CLOCKS[table["ct_connection"]] else 1
    return float(amperes / terminals.settings.ratings[table.function.ct].ct.turns * behind_delta)


def through_ratio(terminals: Terminals) -> complex:
    """Winding 2's current at the relay for each ampere of winding 1's, under a balanced load."""
    clocks = [CT_CLOCKS[terminals.table(f"winding{number}")["ct_connection"]] for number in (1, 2)]
    hours = parse_vector_group(terminals.table("transformer")["vector_group"])[1].clock + clocks[1] - clocks[0]
    return -polar(tap(terminals, 2) / tap(terminals, 1), -30 * hours * terminals.rotation)


def remote_ratio(terminals: Terminals) -> float:
    """The far end's amperes that balance each local one."""
    local, remote = terminals.ratings.ct, terminals.settings.ratings["ct_remote"].ct
    ct_tap = terminals.scheme("line differential", "phase").get("ct_tap", remote.primary / local.primary)
    return float(remote.secondary / local.secondary / ct_tap)


def balanced(terminals: Terminals, phasors: Phasors) -> Phasors:
    """With the currents added that make it a through fault, on which the differential element should not operate."""
    local = {name: phasors[name] for name in ("IA", "IB", "IC") if name in phasors}
    if terminals.settings.find("line differential", "phase"):
        return phasors | {f"{name}R": -current * remote_ratio(terminals) for name, current in local.items()}
    if "transformer" not in terminals.program.tables:
        raise Untestable("balanced = true needs a line or transformer differential element.")
    if len(local) != 3 and not all(f"I{phase}2" in phasors for phase in "ABC"):
        raise Untestable('balanced = true needs fault = "ABC" on a transformer.')
    if local:
        return phasors | terminals.three("I", phasors["IA"] * through_ratio(terminals), "2")
    return phasors | terminals.three("I", phasors["IA2"] / through_ratio(terminals))


def slope_point(terminals: Terminals, values: Values, restraint: float) -> tuple[float, Injection]:
    """Where the element should pick up, per unit, and the currents for any value of that quantity.

    On 87T it is the differential current at this restraint. On 87L it is the local current, against this far one.
    """
    if values.function.is_a("line differential", "phase"):
        return _line_point(terminals, values, restraint, "BC" if values["zero_sequence_removal"] else "AG")
    if not values.function.is_a("transformer differential", "restrained"):
        raise Untestable(f"{values.name} has no slope. This test is for 87T and 87L.")
    threshold = _transformer_threshold(values, restraint)
    if _in_and_out(values, restraint, 1.2 * threshold)[1] < 0:
        raise Untestable(f"no two currents give a restraint of {restraint:g} pu and {threshold:g} pu of differential.")

    def inject(difference: float) -> Phasors:
        inflow, outflow = (each * tap(terminals, 1) for each in _in_and_out(values, restraint, difference))
        return terminals.three("I", inflow) | terminals.three("I", outflow * through_ratio(terminals), "2")

    return threshold, inject


def fed_from_one_side(
    terminals: Terminals, values: Values, tolerances: Tolerances, fault: str
) -> tuple[Band, Injection]:
    """The pickup, in amperes. No voltage is applied, so no charging current is taken out."""
    if values.family == "line differential":
        if values.measures.is_ground and fault not in TO_GROUND:
            raise Untestable(f"{values.name} measures nothing of a fault {fault}.")
        if not values.measures.is_ground and values["zero_sequence_removal"] and fault in TO_GROUND:
            fault = "BC"
        pickup, base = _line_point(terminals, values, 0, fault)[0], terminals.rated_current
    else:
        pickup, base, fault = values["pickup"], tap(terminals, 1), "ABC"
    return tolerances.band("differential", pickup).scaled(base), lambda amperes: terminals.currents(fault, amperes)


def _transformer_threshold(values: Values, restraint: float) -> float:
    count = int(values["slopes"])
    corners = [0, *(values[f"breakpoint{number}"] for number in range(1, count)), math.inf]
    pieces = (max(min(restraint, corners[at + 1]) - corners[at], 0) * values[f"slope{at + 1}"] for at in range(count))
    return float(max(values["pickup"], sum(pieces)))


def _in_and_out(values: Values, restraint: float, difference: float) -> tuple[float, float]:
    outflow = {
        "average": restraint - difference / 2,
        "sum": (restraint - difference) / 2,
        "largest": restraint - difference,
        "smaller": restraint,
    }[values["restraint"]]
    return outflow + difference, outflow


def _line_point(terminals: Terminals, values: Values, remote: float, fault: str) -> tuple[float, Injection]:
    rated, ends = terminals.rated_current, int(terminals.scheme("line differential", "phase")["terminals"])
    if values.measures.is_ground:
        low, high, corner = values["slope"], values["slope"], 0
    else:
        low, high, corner = values["slope1"], values["slope2"], values["breakpoint"] / rated

    def operates(local: float) -> bool:
        terms = (low**2 * min(end, corner) ** 2 + high**2 * max(end**2 - corner**2, 0) for end in (local, remote))
        return bool((local - remote) ** 2 > 4 / ends * sum(terms) + 2 * (values["pickup"] / rated) ** 2)

    if not operates(100 * (remote + 1)):
        raise Untestable(f"no local current makes {values.name} operate against {remote:g} pu at the far end.")
    far = terminals.currents(fault, -remote * rated * remote_ratio(terminals), "R")
    return edge(operates, 100 * (remote + 1), remote), lambda local: far | terminals.currents(fault, local * rated)
