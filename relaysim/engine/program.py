"""Compiles settings to a program: one tile of parameters and state, and the table of steps that runs on it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from relaysim.elements.detector import Detector
from relaysim.elements.logic.gates import any_phase_of
from relaysim.elements.values import Values
from relaysim.elements.wiring import Outputs
from relaysim.engine.linking import Linker
from relaysim.engine.settings import Settings
from relaysim.lanes import Flag, Real, Row, Tile
from relaysim.lanes.assembly import Step
from relaysim.measurement.converter import Converter
from relaysim.measurement.front_end import FrontEnd, Sampling

_INPUT_ORDER = ("IA", "IB", "IC", "IG", "VA", "VB", "VC")


@dataclass(frozen=True, eq=False)
class Program:
    settings: Settings
    sampling: Sampling
    tile: Tile
    steps: tuple[Step, ...]
    inputs: Mapping[str, Row[Real]]  # where samples go, in the order that they come in: analog, then binary
    converters: Mapping[str, Converter]
    contacts: tuple[str, ...]
    needed_by: Mapping[str, str]  # an element that reads each input
    outputs: tuple[Outputs, ...]
    trip: Row[Flag]
    contact_delay: float
    signals: Mapping[str, Row[Any]]
    tables: Mapping[str, Values]  # every table that was used, with those that only have defaults
    raw_measures: tuple[str, ...]  # what it measures that filtered samples do not hold
    front: FrontEnd
    detectors: Mapping[tuple[str, int], Detector]  # by element and setting group; schemes made of gates have none


def build_program(settings: Settings, prefiltered: bool = False) -> Program:
    """With `prefiltered`, the samples are taken as already filtered, and the relay's own filters are left out."""
    linker = Linker(settings, prefiltered)
    wiring = linker.link()
    if not wiring.front.converters:
        mend = f"Add a table such as [51P]; `relaysim init {settings.model}` prints an example."
        raise settings.place.error(f"no element is enabled. {mend}")
    trip = wiring.operand("trip.operate")
    wiring.show("trip", any_phase_of(wiring, [trip]))
    wiring.track_frequency()
    names = sorted(wiring.front.converters, key=lambda name: ((*_INPUT_ORDER, name).index(name), name[2:], name))
    converters = {name: wiring.front.converters[name] for name in names}
    equation = linker.table("trip")["equation"]
    named = {linker.resolve(term.name.partition(".")[0]) for term in equation.operands()} if equation else None
    return Program(
        settings,
        wiring.sampling,
        wiring.assembly.tile,
        tuple(wiring.assembly.steps),
        {name: converter.analog for name, converter in converters.items()} | wiring.contacts,
        converters,
        tuple(wiring.contacts),
        wiring.needed_by,
        tuple(
            outputs if named is None else replace(outputs, trips=outputs.name in named)
            for outputs in wiring.outputs.values()
        ),
        trip,
        linker.table("measurement")["contact_delay"],
        wiring.signals,
        linker.groups[1],
        tuple(sorted(wiring.front.raw_measures)),
        wiring.front,
        wiring.detectors,
    )
