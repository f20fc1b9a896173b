"""Turns a case into the plant's events and conditions."""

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
    ShortCircuit,
    SourceChange,
    WindingFault,
    location,
    pole_numbers,
)
from relaysim.network.secondary import Channel
from relaysim.network.study import Study
from relaysim.rig import case as asked
from relaysim.rig.case import ALL, Case
from relaysim.rig.contacts import own_breakers
from relaysim.rig.rig import far_ends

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
        elif not far_ends(study, name):
            raise study.error(relays[name], "has no channel to lose.")
        for end in far_ends(study, name) if name not in study.channels else ():
            channels[f"{name}@{end}"] = Channel(id=f"{name}@{end}", first=name, second=end, in_service=False)
    return replace(study, breakers=breakers, relays=relays, channels=channels)


def timed_events(case: Case) -> list[Any]:
    """The case's fault, then its other events, each with its time."""
    own = (
        [asked.FaultEvent(fault=case.fault, at=case.at, rf=case.rf, lasts=case.lasts)] if case.fault and case.at else []
    )
    return [replace(event, time=case.time) if event.time is None else event for event in (*own, *case.events)]


def plant_events(study: Study, case: Case) -> list[Event]:
    events: list[Event] = []
    for event in timed_events(case):
        match event:
            case asked.FaultEvent(time=float(time)):
                angle = case.angle if not events else None
                clears = time + (math.inf if event.lasts is None else event.lasts)
                events.append(
                    ShortCircuit(event.fault, *location(event.at, study.buses), event.rf, time, angle, clears)
                )
            case asked.OpenConductorEvent():
                line, position = location(event.at, study.buses)
                events.append(OpenConductor(event.phases.upper(), line, position or 0.0, event.time))
            case asked.WindingFaultEvent():
                where = (*event.at, event.phase.upper(), event.fraction, event.to_ground)
                events.append(WindingFault(*where, event.rf, event.time))
            case asked.SourceEvent():
                events.append(SourceChange(**vars(event)))
            case asked.TripEvent() | asked.CloseEvent():
                breaker = study.find("breaker", event.breaker, study.breakers)
                pole_numbers(event.phases.upper())
                if isinstance(event, asked.CloseEvent) and event.angle is not None:
                    # The plant aims its sources by a fault, so this is one that draws nothing and counts as none.
                    bus = breaker.at.bus if breaker.at else breaker.buses[0]
                    events.append(ShortCircuit("AG", bus, None, _NO_FAULT, event.time, event.angle))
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


def _source_impedances(study: Study, case: Case, sources: list[str]) -> dict[str, complex]:
    given, ratios, slopes = (spread(study, "source", each, sources) for each in (case.source_z1, case.sir, case.x_r))
    machines = {each.id: each for each in study.elements.values() if isinstance(each, Source | Generator)}
    line = study.elements.get(location(case.at or "", study.buses)[0])
    impedances = {}
    for name in dict.fromkeys([*given, *ratios, *slopes]):
        source = study.find("source", name, machines)
        kv = study.buses[source.bus].kv
        usual = source.impedances(kv) if isinstance(source, Source) else source.impedances(kv, study.options.machines)
        z1 = complex(given.get(name, usual[0]))
        size, slope = abs(z1), complex(1, slopes[name].real) if name in slopes else z1
        if name in ratios:
            if not isinstance(line, Line) or name in given:
                raise study.error(source, "its sir needs a fault on a line, and no source_z1 beside it.")
            size = abs(ratios[name] * line.impedances[0]) * (kv / study.buses[line.from_bus].kv) ** 2
        impedances[name] = z1 if name not in ratios and name not in slopes else size * slope / abs(slope)
    return impedances
