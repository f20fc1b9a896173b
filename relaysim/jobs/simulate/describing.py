"""A case in words."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from relaysim.network.study import Study
from relaysim.rig import case as asked
from relaysim.rig.disturbances import timed_events

_TOLD = ("title", "scenario", "fault", "at", "rf", "time", "lasts", "duration", "events", "settings")


def describe(study: Study, case: asked.Case) -> str:
    parts = [f"{_words(event)} at {event.time:g} s" for event in timed_events(case)] or ["no disturbance"]
    if study.scenario:
        parts.append(f"scenario {study.scenario}")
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
            lasting = f" for {event.lasts:g} s" if event.lasts else ""
            return f"{event.fault} fault on {event.at}{through}{lasting}"
        case asked.OpenConductorEvent():
            return f"conductor {event.phases} breaks on {event.at}"
        case asked.WindingFaultEvent():
            kind = "to ground" if event.to_ground else "between turns"
            return f"fault {kind} over {event.fraction:.0%} of phase {event.phase} of {event.at}{through}"
        case asked.SourceEvent():
            changes = " and ".join(_source_changes(event)) or "no change"
            return f"{changes} on {', '.join(event.sources) or 'all sources'}"
    poles = "" if event.phases.upper() == "ABC" else f" pole {event.phases} of"
    return f"{'trip to' if isinstance(event, asked.TripEvent) else 'closing of'}{poles} {event.breaker}"


def _source_changes(event: asked.SourceEvent) -> Iterator[str]:
    if event.swing:
        yield f"swing of {event.swing:g} deg at {event.swing_frequency:g} Hz"
    if event.slip:
        yield f"slip of {event.slip:g} Hz"
    if event.ramp:
        yield f"ramp of {event.ramp:g} Hz/s for {event.ramp_for:g} s"
    if event.voltage != 1:
        yield f"voltage times {event.voltage:g}"
