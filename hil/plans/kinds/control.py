"""Reclosing to lockout, and breaker failure. The test set plays the breaker."""

from dataclasses import replace

from hil.bench import Measurement
from hil.ideal.differential import balanced
from hil.ideal.terminals import Terminals
from hil.plans.checks import Check, Procedure, shot_by_shot, start_of, time_check
from hil.plans.context import PREFAULT, Context, time_allowed
from hil.plans.kinds.levels import read_level
from relaysim.base.names import fold
from relaysim.elements.reclosing import dead_times_of
from relaysim.rig.shot import TRIP, State, Trigger

_BREAKER_TIME = 0.05  # seconds, to open or to close
_STATES_IN_SHOT = 4  # fault, opening, dead, closing


def position_inputs(terminals: Terminals, closed: bool) -> dict[str, bool]:
    """The binary inputs that show the breaker's position: 52a, 52b, and one that a breaker_closed names alone."""
    inputs = {
        name: closed == (fold(name) == "52a") for name in terminals.program.contacts if fold(name) in ("52a", "52b")
    }
    for table in terminals.settings.tables.values():
        if term := table.option("breaker_closed"):
            term, inverted = (term.parts[0], True) if term.kind == "not" else (term, False)
            inputs |= {name: closed != inverted for name in terminals.program.contacts if fold(name) == fold(term.name)}
    return inputs


def _tripping_fault(context: Context) -> tuple[State, float]:
    """A state that makes `element` trip, and how long that may take."""
    level = read_level(context, context.element())
    value = context.keys.quantity("multiple", "number") * level.pickup.expected
    if level.dimension != "current" or level.sense < 0 or value <= level.pickup.high:
        raise context.keys.error("needs an element that measures current, and a multiple above its pickup.")
    state = replace(level.state(value, 0), binary=position_inputs(context.terminals, True))
    return state, time_allowed(level.time(value))


def reclose(context: Context) -> Procedure:
    """A permanent fault. Dead times count from the end of the current."""
    terminals = context.terminals
    recloser, (fault, longest) = terminals.scheme("reclosing"), _tripping_fault(context)
    close, times = context.contact(f"{recloser.name}.close"), dead_times_of(recloser)
    bands = [context.band(context.tolerances(recloser.name).time(time), "time") for time in times]
    load = terminals.healthy() | terminals.load(1.5 * recloser["open_current"])
    if terminals.settings.find("line differential", "phase") or "transformer" in terminals.program.tables:
        load = balanced(terminals, load)
    dead = State(_BREAKER_TIME, terminals.healthy(), binary=position_inputs(terminals, False))
    # Earlier shots leave a real recloser locked out, until it has seen load for its reset time.
    states = [State(1.1 * recloser["reset_time"] + PREFAULT, load, binary=fault.binary)]
    for band in [*bands, None]:
        waits = time_allowed(band or max(bands, key=lambda each: each.high))
        states += [
            replace(fault, duration=longest, until=Trigger(TRIP, then="next")),
            replace(fault, duration=_BREAKER_TIME),
            replace(dead, duration=waits, until=Trigger(close, then="next" if band else "stop")),
        ]
        if band:
            states.append(dead)

    def assess(measurement: Measurement) -> list[Check]:
        checks = []
        for number, band in enumerate([*bands, None]):
            name = f"dead time {number + 1}" if band else "no reclose after lockout"
            first = 1 + number * _STATES_IN_SHOT
            began, opened = start_of(measurement, first), start_of(measurement, first + 2)
            tripped = None if began is None else measurement.first(TRIP, since=began)
            if opened is None or tripped is None or tripped > opened:
                checks.append(Check(name, "s", band, None, f"fault {number + 1} was not tripped", spoilt=True))
                continue
            until = start_of(measurement, first + 3) or measurement.end
            changes = tuple(each for each in measurement.changes if each.time <= until)
            checks.append(time_check(name, replace(measurement, changes=changes, end=until), close, band, opened))
        return checks

    return shot_by_shot([(context.shot("", states, TRIP, close), assess)])


def breaker_failure(context: Context) -> Procedure:
    """The current goes on after the trip. The time counts from the trip contact."""
    failure, (fault, longest) = context.terminals.scheme("breaker failure"), _tripping_fault(context)
    contact = context.contact(failure.name)
    if max(abs(fault.phasors.get(f"I{phase}", 0)) for phase in "ABC") < 1.1 * failure["pickup"]:
        raise context.keys.error(f"the current is under the pickup of {failure.name}. Raise the multiple.")
    band = context.band(context.tolerances(failure.name).band("definite time", failure["delay"]), "time")
    stuck = replace(fault, duration=longest + time_allowed(band), until=Trigger(contact))

    def assess(measurement: Measurement) -> list[Check]:
        if (tripped := measurement.first(TRIP, since=measurement.starts[1])) is None:
            return [Check("backup trip", "s", band, None, "the fault was not tripped", spoilt=True)]
        return [time_check("backup trip", measurement, contact, band, tripped)]

    return shot_by_shot([(context.shot("", [context.healthy(), stuck], TRIP, contact), assess)])
