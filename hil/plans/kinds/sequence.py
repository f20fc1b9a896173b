"""States that the plan spells out, and the metering check."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from hil.bench import Measurement
from hil.ideal.terminals import Phasors, polar
from hil.plans.checks import Check, Procedure, Session, shot_by_shot, start_of, time_check
from hil.plans.context import Context, read_binary
from relaysim.base.errors import QuantityError
from relaysim.base.tables import REQUIRED, Table
from relaysim.base.units import Dimension, parse_complex
from relaysim.elements.wiring import ct_of
from relaysim.rig.shot import TRIP, State, Trigger

_METERING_TIME = 2.0  # seconds: real meters average
_HIGHEST_HARMONIC = 13


def _dimension(output: str) -> Dimension:
    return "voltage" if output.startswith("V") else "current"


def _phasor(context: Context, output: str, written: Any) -> complex:
    ratings = context.terminals.settings.ratings["ct" if output.startswith("V") else ct_of(output)]
    has_angle = re.search("[@∠j]", str(written))
    return parse_complex(written if has_angle else f"{written} @ 0", _dimension(output), ratings)


def _phasors(context: Context, keys: Table) -> Phasors:
    """`I` and `V` are balanced sets, and IA, VB and so on replace one output."""
    terminals = context.terminals
    phasors: Phasors = {}
    for kind in (kind for kind in "IV" if keys.has(kind.lower())):
        phasors |= terminals.three(kind, keys.read(kind.lower(), partial(_phasor, context, f"{kind}A")))
    for name in dict.fromkeys([*terminals.program.converters, "VA", "VB", "VC"]):
        if keys.has(name.lower()):
            phasors[name] = keys.read(name.lower(), partial(_phasor, context, name))
    return phasors


def _order(keys: Table, written: Any) -> int:
    if (order := keys.amount(written, "number")) not in range(2, _HIGHEST_HARMONIC + 1):
        raise QuantityError(f"is not a whole number from 2 to {_HIGHEST_HARMONIC}")
    return int(order)


def _harmonics(context: Context, tables: list[Table]) -> dict[str, dict[int, complex]]:
    harmonics: dict[str, dict[int, complex]] = {}
    for table in tables:
        order = table.read("order", partial(_order, table))
        for name, phasor in context.terminals.wired(_phasors(context, table)).items():
            harmonics.setdefault(name, {})[order] = phasor
        table.finish()
    return harmonics


def _state(context: Context, keys: Table) -> State:
    harmonics = _harmonics(context, keys.tables("harmonics")) if keys.has("harmonics") else {}
    if keys.has("stop_on") and keys.has("next_on"):
        raise keys.error("has both stop_on and next_on. Remove one.")
    until = None
    if keys.has("next_on"):
        until = Trigger(context.contact(keys=keys, key="next_on"), then="next")
    elif keys.has("stop_on"):
        until = Trigger(context.contact(keys=keys, key="stop_on"))
    frequency = keys.quantity("frequency", "frequency") if keys.has("frequency") else None
    binary = read_binary(keys, context.terminals)
    state = State(keys.quantity("duration", "time"), _phasors(context, keys), harmonics, frequency, binary, until)
    keys.finish()
    return state


def sequence(context: Context) -> Procedure:
    states = [_state(context, keys) for keys in context.keys.tables("state")]
    guarded = not any(state.until for state in states) and context.keys.switch("stop_on_trip", True)
    if guarded:
        states = [replace(state, until=Trigger(TRIP)) if _has_current(state) else state for state in states]
    assessors, contacts = [], [state.until.contact for state in states if state.until]
    for keys in context.keys.tables("expect"):
        contact, band = context.contact(keys=keys), context.expected_time(keys, "time")
        closes = not keys.switch("opens")
        numbers = tuple(str(at) for at in range(1, len(states) + 1))
        number = int(keys.choice("state", numbers, "1" if len(states) == 1 else REQUIRED))
        keys.finish()
        name = f"{contact} {'closes' if closes else 'opens'}, from state {number}"
        assessors.append((name, contact, band, number - 1, closes))
        contacts.append(contact)

    shot = context.shot("", states, *contacts)

    def assess(measurement: Measurement) -> list[Check]:
        checks = [
            time_check(name, measurement, contact, band, start_of(measurement, state), closes)
            for name, contact, band, state, closes in assessors
        ]
        if guarded and measurement.first(TRIP) is not None and measurement.end < 0.99 * shot.duration:
            note = "a trip ended the shot first. To go on, add stop_on_trip = false"
            return [replace(each, note=note, spoilt=True) if each.value is None else each for each in checks]
        return checks

    return shot_by_shot([(shot, assess)])


def _has_current(state: State) -> bool:
    return any(name.startswith("I") and phasor for name, phasor in state.phasors.items())


def metering(context: Context) -> Procedure:
    """By default each phase has another size, so that crossed wires show."""
    terminals, keys = context.terminals, context.keys
    given = terminals.wired(_phasors(context, keys))
    if not given:
        usual = {}
        for at, (phase, axis) in enumerate(terminals.axes.items()):
            usual[f"I{phase}"] = polar((0.2 + 0.02 * at) * terminals.rated_current, -20) * axis
            if terminals.healthy():
                usual[f"V{phase}"] = terminals.rated_voltage * (1 - 0.04 * at) * axis
        given = terminals.wired(usual)
    if not given:
        raise keys.error("names no output that the relay meters.")
    shot = context.shot("", [State(keys.quantity("duration", "time", _METERING_TIME), given)], TRIP)
    bands = {}
    for name, phasor in given.items():
        makers = context.tolerances().band("voltage" if name.startswith("V") else "current", abs(phasor))
        bands[name] = context.band(makers, _dimension(name))

    def run(session: Session) -> list[Check]:
        session.play(shot)
        read = session.reading.metering if session.reading else {}
        return [
            Check(name, "V" if name[0] == "V" else "A", band, read.get(name), "" if name in read else "no reading")
            for name, band in bands.items()
        ]

    return Procedure(lambda _: [shot], run, needs_reading=True)
