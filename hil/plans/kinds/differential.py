"""Points on a differential slope, and harmonic restraint."""

from functools import partial

from hil.ideal.differential import Injection, slope_point, tap
from hil.ideal.terminals import Untestable
from hil.plans.checks import Procedure, one_after_another
from hil.plans.context import Context
from hil.plans.kinds.levels import read_dwell
from hil.plans.ramp import Ramp, steps
from relaysim.elements.values import Values
from relaysim.rig.shot import State

_SPAN = 0.2  # of the threshold


def _state(inject: Injection, value: float, duration: float) -> State:
    return State(duration, inject(value))


def slope(context: Context) -> Procedure:
    """Not in pulses: currents that rise from zero cross the lower slopes on their way."""
    keys, values, ramps = context.keys, context.element(), []
    contact = context.contact(f"{values.name}.pickup")
    dwell = read_dwell(context, values.name, contact, 0)
    quantity = "differential at" if values.family == "transformer differential" else "local against"
    for restraint in dict.fromkeys(keys.several("restraints", lambda written: keys.amount(written, "number"))):
        threshold, inject = slope_point(context.terminals, values, restraint)
        band = context.band(context.tolerances(values.name).band("differential", threshold), "number")
        name = f"{quantity} {restraint:g} pu"
        levels, state = steps(context, band, _SPAN * threshold, True, "number"), partial(_state, inject)
        ramps.append(Ramp(context, name, "number", band, levels, state, contact, dwell, unit="pu").procedure())
    return one_after_another(ramps)


def restraining_share(values: Values, order: int) -> float:
    """The share of this one harmonic that holds 87T."""
    mode = values.option("harmonic_restraint", "none")
    shares = []
    if mode != "none" and order == 2:
        shares.append(values["second_harmonic"])
    if mode == "2nd and 5th" and order == 5:
        shares.append(values["fifth_harmonic"])
    if mode == "all":
        shares.append(values["all_harmonics"])
    if not shares:
        raise Untestable(f"{values.name} is not restrained by harmonic {order}.")
    return float(min(shares))


def harmonic_restraint(context: Context) -> Procedure:
    """Winding 1 alone carries a current that would operate, and the harmonic falls until it does."""
    keys, values, terminals = context.keys, context.element(), context.terminals
    order, contact = int(keys.choice("harmonic", ("2", "5"), "2")), context.contact(f"{values.name}.pickup")
    makers = context.tolerances(values.name).band("harmonic", restraining_share(values, order))
    band = context.band(makers, "number").scaled(100)
    amperes = keys.quantity("current", "current", max(1, 2 * values["pickup"]) * tap(terminals, 1))

    def state(percent: float, duration: float) -> State:
        harmonics = {
            f"I{phase}": {order: amperes * percent / 100 * axis**order} for phase, axis in terminals.axes.items()
        }
        return State(duration, terminals.three("I", amperes), harmonics)

    shares = [100 * each for each in steps(context, band.scaled(0.01), band.expected / 200, False, "number")]
    dwell = read_dwell(context, values.name, contact, 0)
    return Ramp(context, f"harmonic {order}", "number", band, shares, state, contact, dwell, unit="%").procedure()
