"""A case in words."""

from dataclasses import fields
from typing import Any

from relaysim.network.study import Study
from relaysim.rig import case as asked
from relaysim.rig.disturbances import timed_events

_TOLD = ("title", "scenario", "fault", "at", "rf", "time", "lasts", "duration", "events", "settings")


def describe(study: Study, case: asked.Case) -> str:
    parts = [f"{_words(event)} at {event.time:g} s" for event in timed_events(case)] or ["no disturbance"]
    parts += [f"scenario {study.scenario}"] if study.scenario else []
    for each in fields(case):
        value = getattr(case, each.name)
        if each.name not in _TOLD and value != each.default and value != {}:
            parts.append(f"{each.name.replace('_', ' ')} {_value(value)}")
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_value(each)}" if key else _value(each) for key, each in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(map(_value, value))
    if isinstance(value, complex):
        return f"{value.real:g}+j{value.imag:g} ohm" if value.imag else f"{value.real:g} ohm"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _words(event: Any) -> str:
    through = f" through {event.rf:g} ohm" if getattr(event, "rf", 0) else ""
    match event:
        case asked.FaultEvent():
            return f"{event.fault} fault on {event.at}{through}" + f" for {event.lasts or 0:g} s" * bool(event.lasts)
        case asked.OpenConductorEvent():
            return f"conductor {event.phases} breaks on {event.at}"
        case asked.WindingFaultEvent():
            kind = "to ground" if event.to_ground else "between turns"
            return f"fault {kind} over {event.fraction:.0%} of phase {event.phase} of {event.at}{through}"
        case asked.SourceEvent():
            changes = [
                f"swing of {event.swing:g} deg at {event.swing_frequency:g} Hz" * bool(event.swing),
                f"slip of {event.slip:g} Hz" * bool(event.slip),
                f"ramp of {event.ramp:g} Hz/s for {event.ramp_for:g} s" * bool(event.ramp),
                f"voltage times {event.voltage:g}" * (event.voltage != 1),
            ]
            return (
                f"{' and '.join(filter(None, changes)) or 'no change'} on {', '.join(event.sources) or 'all sources'}"
            )
    poles = "" if event.phases.upper() == "ABC" else f" pole {event.phases} of"
    return f"{'trip to' if isinstance(event, asked.TripEvent) else 'closing of'}{poles} {event.breaker}"
