"""The one conversion of a case, of one lane or of many, into the plant's events and conditions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from relaysim.base.errors import StudyError
from relaysim.network.components import Generator, Line, Source, Transformer
from relaysim.network.events import (
    Conditions,
    Event,
    OpenConductor,
    PerCase,
    ShortCircuit,
    SourceChange,
    WindingFault,
    location,
    pole_numbers,
)
from relaysim.network.secondary import Channel
from relaysim.network.study import Study
from relaysim.rig import case as asked
from relaysim.rig.case import ALL, Case, OnLine
from relaysim.rig.contacts import own_breakers
from relaysim.rig.inputs import far_ends

_Value = TypeVar("_Value")

_NO_FAULT = 1e9  # ohms


def spread(study: Study, kind: str, given: Mapping[str, _Value], names: Iterable[str]) -> dict[str, _Value]:
    """Values by id, where one without an id stands for all of `names`."""
    every = dict.fromkeys(names, given[ALL]) if ALL in given else {}
    if ALL in given and not every:
        raise StudyError(f"{study.name}: has no {kind} to apply {given[ALL]} to.")
    return every | {name: value for name, value in given.items() if name != ALL}


def with_failures(study: Study, case: Case) -> Study:
    """The study with the case's stuck breakers, dead relays and lost channels."""
    breakers, relays, channels = dict(study.breakers), dict(study.relays), dict(study.channels)
    for name in case.stuck:
        study.find("breaker or relay", name, {**relays, **breakers})
        for breaker in [name] if name in breakers else own_breakers(study, name):
            breakers[breaker] = replace(breakers[breaker], stuck=True)
    for name in case.dead:
        relays[name] = replace(study.find("relay", name, relays), in_service=False)
    for name in case.lost:
        study.find("channel or relay", name, {**relays, **channels})
        if name in study.channels:
            channels[name] = replace(channels[name], in_service=False)
        elif ends := far_ends(study, name):
            for end in ends:
                channels[f"{name}@{end}"] = Channel(id=f"{name}@{end}", first=name, second=end, in_service=False)
        else:
            raise study.error(relays[name], "has no channel to lose.")
    return replace(study, breakers=breakers, relays=relays, channels=channels)


def timed_events(case: Case) -> list[Any]:
    """The case's fault, then its other events, each with its time."""
    events = list(case.events)
    if case.fault is not None and case.at is not None:
        events.insert(0, asked.FaultEvent(fault=case.fault, at=case.at, rf=case.rf, lasts=case.lasts))
    return [replace(event, time=case.time) if event.time is None else event for event in events]


def _place(study: Study, at: str | OnLine) -> tuple[str, PerCase | None]:
    return at if isinstance(at, OnLine) else location(at, study.buses)


def plant_events(study: Study, case: Case) -> list[Event]:
    events: list[Event] = []
    for event in timed_events(case):
        time: PerCase = event.time
        match event:
            case asked.FaultEvent():
                angle = None if events else case.angle
                clears = math.inf if event.lasts is None else time + event.lasts
                events.append(ShortCircuit(event.fault, *_place(study, event.at), event.rf, time, angle, clears))
            case asked.OpenConductorEvent():
                line, position = location(event.at, study.buses)
                events.append(OpenConductor(event.phases.upper(), line, position or 0.0, time))
            case asked.WindingFaultEvent():
                where = (*event.at, event.phase.upper(), event.fraction, event.to_ground)
                events.append(WindingFault(*where, event.rf, time))
            case asked.SourceEvent():
                events.append(SourceChange(**vars(event)))
            case asked.TripEvent() | asked.CloseEvent():
                breaker = study.find("breaker", event.breaker, study.breakers)
                pole_numbers(event.phases.upper())
                if isinstance(event, asked.CloseEvent) and event.angle is not None:
                    # The plant aims its sources by a fault, so this is one that draws nothing and counts as none.
                    bus = breaker.at.bus if breaker.at else breaker.buses[0]
                    events.append(ShortCircuit("AG", bus, None, _NO_FAULT, time, event.angle))
    return events


def is_fault(event: Event) -> bool:
    return isinstance(event, ShortCircuit | WindingFault) and event.resistance < _NO_FAULT


def plant_conditions(study: Study, case: Case) -> Conditions:
    sources = [each.id for each in study.in_service(Source)]
    saturating = [name for name, ct in study.cts.items() if ct.saturates]
    for name in {*case.ct_burden, *case.ct_remanence} & (set(study.cts) - set(saturating)):
        raise study.error(study.cts[name], "is ideal, so it has no burden or remanence. Give it an accuracy class.")
    transformers = [each.id for each in study.in_service(Transformer)]
    return Conditions(
        frequency=case.frequency,
        load=case.load,
        source_z1=_source_impedances(study, case, sources),
        source_z0=spread(study, "source", case.source_z0, sources),
        source_angle=spread(study, "source", case.source_angle, sources),
        source_voltage=spread(study, "source", case.source_voltage, sources),
        harmonics={int(order): size for order, size in case.harmonics.items()},
        core_remanence=spread(study, "transformer", case.core_remanence, transformers),
        ct_burden=spread(study, "saturating CT", case.ct_burden, saturating),
        ct_remanence=spread(study, "saturating CT", case.ct_remanence, saturating),
        noise=case.noise,
        seed=round(case.seed),
    )


def _source_impedances(study: Study, case: Case, sources: list[str]) -> dict[str, PerCase]:
    given, sirs, slopes = (spread(study, "source", each, sources) for each in (case.source_z1, case.sir, case.x_r))
    machines = {each.id: each for each in study.elements.values() if isinstance(each, Source | Generator)}
    line = study.elements.get(_place(study, case.at or "")[0])
    impedances = {}
    for name in dict.fromkeys([*given, *sirs, *slopes]):
        source = study.find("source", name, machines)
        size = None
        if name in sirs:
            if not isinstance(line, Line) or name in given:
                raise study.error(source, "its sir needs a fault on a line, and no source_z1 beside it.")
            size = sirs[name] * abs(line.impedances[0]) * referral(study, line, source)
        z1 = given[name] if name in given else own_impedance(study, source)
        impedances[name] = changed_impedance(z1, size, slopes.get(name))
    return impedances


def referral(study: Study, line: Line, source: Source | Generator) -> float:
    """What refers a line's ohms to a source's bus. An SIR compares the two on one base: their nominal voltages."""
    return (study.buses[source.bus].kv / study.buses[line.from_bus].kv) ** 2


def own_impedance(study: Study, source: Source | Generator) -> complex:
    """Its z1, as the study gives it."""
    kv = study.buses[source.bus].kv
    return (source.impedances(kv) if isinstance(source, Source) else source.impedances(kv, study.options.machines))[0]


def changed_impedance(z1: PerCase, size: PerCase | None, x_r: PerCase | None) -> PerCase:
    """`z1` with this size in ohms and this X/R. It keeps whichever of them is None."""
    if size is None and x_r is None:
        return z1
    direction = z1 if x_r is None else 1 + 1j * x_r
    return (abs(z1) if size is None else size) * direction / abs(direction)
