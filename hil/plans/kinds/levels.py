"""Pickup and dropout ramps, timing along a curve, and the limits of a directional sector."""

from dataclasses import replace
from functools import partial

from hil.bench import Measurement
from hil.ideal import differential
from hil.ideal.levels import CurrentStage, Level, level_of, level_quantity, usual_fault
from hil.ideal.terminals import FAULTS, Untestable
from hil.ideal.tolerances import Band
from hil.plans.checks import Check, Procedure, one_after_another, shot_by_shot, start_of, time_check
from hil.plans.context import Context, time_allowed
from hil.plans.ramp import Ramp, steps
from relaysim.base.fault_types import TO_GROUND
from relaysim.base.units import BASE_UNITS
from relaysim.elements.values import Values
from relaysim.rig.shot import State, Trigger

_SHORTEST_DWELL = 0.1  # seconds
_SECTOR_SPAN = 25  # degrees


def read_level(context: Context, values: Values) -> Level:
    level = level_of(context.terminals, values, context.keys.choice("fault", FAULTS, usual_fault(values)))
    if context.keys.switch("balanced"):
        one_sided = level.inject
        level = replace(level, inject=lambda value: differential.balanced(context.terminals, one_sided(value)))
    if level.prefault is not None:
        context.prefault = level.inject(level.prefault)
    return level


def read_dwell(context: Context, element: str, contact: str, delay: float | None, start_time: float = 0) -> float:
    """How long each step lasts. `delay` is the element's own, and None on a curve. So is `start_time`, by default."""
    usual = max(2 * (start_time or context.tolerances(element).start_time), _SHORTEST_DWELL)
    if ".pickup" not in contact and not contact.endswith((".forward", ".reverse")):
        if delay is None and not context.keys.has("dwell"):
            raise Untestable(f"{element} takes too long near its pickup. Put {element}.pickup on a contact.")
        usual += 1.1 * (delay or 0)
    return context.keys.quantity("dwell", "time", usual)


def _delay(level: Level) -> float | None:
    return None if level.inverse else level.time(level.beyond(1)).expected


def _pickup(pulsed: bool, context: Context) -> Procedure:
    values = context.element()
    level, contact = read_level(context, values), context.contact(f"{values.name}.pickup")
    band = context.band(level.pickup, level.dimension)
    ramp = steps(context, band, level.span, level.sense > 0, level.dimension)
    dwell = read_dwell(context, values.name, contact, _delay(level))
    return Ramp(context, "pickup", level.dimension, band, ramp, level.state, contact, dwell, pulsed).procedure()


pickup, pulsed_pickup = partial(_pickup, False), partial(_pickup, True)


def dropout(context: Context) -> Procedure:
    values = context.element()
    level, contact = read_level(context, values), context.contact(f"{values.name}.pickup")
    if level.dropout is None:
        raise Untestable(f"no dropout level is known for {values.name}.")
    band, dwell = context.band(level.dropout, level.dimension), read_dwell(context, values.name, contact, _delay(level))
    ramp = [each for each in steps(context, band, level.span, level.sense < 0, level.dimension) if each >= level.floor]
    primed = level.state(level.beyond(1.25), 2 * dwell)
    return Ramp(context, "dropout", level.dimension, band, ramp, level.state, contact, dwell, False, primed).procedure()


def timing(context: Context) -> Procedure:
    keys, values = context.keys, context.element()
    level, contact = read_level(context, values), context.contact(values.name)
    unit, setting = BASE_UNITS[level.dimension], level.pickup.expected
    if keys.has("levels") == keys.has("multiples"):
        raise keys.error('needs either multiples, such as [2, 5, 10], or levels, such as ["8 A"].')
    if keys.has("levels"):
        points = keys.several("levels", lambda written: keys.amount(written, level.dimension, zero=True))
    else:
        points = keys.several("multiples", lambda written: setting * keys.amount(written, "number", zero=True))
    parts = []
    for point in dict.fromkeys(points):
        if level.pickup.holds(point):
            raise keys.error(f"{point:.5g} {unit} is within the pickup's tolerance, so it may or may not operate.")
        name = f"{point:.4g} {unit}" + (f" ({point / setting:.3g} x)" if level.dimension != "frequency" else "")
        band = context.band(level.time(point), "time") if level.operates(point) else None
        # Short of the pickup it is held for as long as a level just beyond would take.
        duration = time_allowed(band or level.time(level.beyond(2.5)))
        state = replace(level.state(point, keys.quantity("duration", "time", duration)), until=Trigger(contact))
        if band and state.duration < band.high:
            raise keys.error(f"duration is shorter than the {band.high:.4g} s that {name} may take.")
        parts.append((context.shot(name, [context.healthy(), state], contact), partial(timed, name, contact, band)))
    return shot_by_shot(parts)


def timed(name: str, contact: str, band: Band | None, measurement: Measurement) -> list[Check]:
    """Of a shot whose second state is the fault."""
    return [time_check(name, measurement, contact, band, start_of(measurement, 1))]


def direction(context: Context) -> Procedure:
    """Turns the current into the sector from each side."""
    values, terminals = context.element(), context.terminals
    stage = None
    if level_quantity(values) == "current":
        stage = CurrentStage(terminals, values, context.keys.choice("fault", TO_GROUND, "AG"))
    if not stage or stage.unit is None:
        raise Untestable(f"{values.name} is not a directional element.")
    if stage.criterion != "angle" or stage.by_ground_current or stage.unit.option("offset"):
        raise Untestable(f"the sector of {values.name} is not fixed to the voltage alone. Test it with sequences.")
    has_pickup = values["pickup"] is not None
    contact = context.contact(f"{values.name}.{'pickup' if has_pickup else values['direction']}")
    least = 0 if stage.measured.is_input else 0.4 * terminals.rated_current
    usual = max(2 * values.get("pickup", 0) / stage.share(), least)
    amperes = context.keys.quantity("current", "current", usual or terminals.rated_current)
    start_time = context.keys.amount(stage.unit.function.start_time, "time")
    dwell = read_dwell(context, values.name, contact, None if values.curve else values.set_time(1), start_time)

    def state(lag: float, duration: float) -> State:
        return State(duration, stage.inject(amperes, lag))

    ramps = []
    for name, side in (("leading limit", -1), ("lagging limit", 1)):
        makers = context.tolerances(values.name).band("angle", stage.lag + side * stage.unit["limit"])
        band = context.band(makers, "angle")
        lags = steps(context, band, _SECTOR_SPAN, side < 0, "angle")
        ramps.append(Ramp(context, name, "angle", band, lags, state, contact, dwell, unit="deg lag").procedure())
    return one_after_another(ramps)
