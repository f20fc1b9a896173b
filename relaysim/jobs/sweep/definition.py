"""A sweep file, read and checked. The result is plain data, which can go to a worker that has none of the files."""

import hashlib
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from relaysim.base.errors import SettingsError, StudyError, suggestion
from relaysim.engine.model import find_model
from relaysim.engine.settings_file import read_document
from relaysim.jobs.sweep.axes import NAMES, NUMBERS, Axis, read_axes
from relaysim.jobs.sweep.expectation import Expectation, read_expectation
from relaysim.jobs.sweep.sampling import Cases, draw
from relaysim.network.attributes import keyed, number, read_row, text
from relaysim.network.components import Line, Source
from relaysim.network.study import Study
from relaysim.network.study_file import load_study
from relaysim.network.table_files import read_toml
from relaysim.rig.rig import INCEPTION, LEAST_STEPS
from relaysim.version import __version__

MOST_CASES = 10**9
MOST_VARIANTS = 2048  # of the relay in a sample, where every chunk meets them all

_KEYS = ("format", "study", "relay", "source", "cases", "seed", "duration", "steps", "vary", "expect")
_SOURCE_AXES = {"sir", "x_r", "source_angle"}
# From the axis that changes most slowly in a grid, so that a chunk meets few networks and relays.
_ORDER = ("scenario", "model", "(settings)", "at", *reversed(list(NUMBERS)[2:]), "fault", "rf", "position")


@dataclass(frozen=True, kw_only=True)
class _Options:
    relay: str | None = text("The relay under test", None)
    source: str | None = text("The source that sir, x_r and source_angle change", None)
    duration: float = number("How long after the fault a trip is waited for", "s", 0.005, 600, 0.2)
    steps: float = number("The solver's steps a cycle, at least", "", 32, 8192, LEAST_STEPS)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A checked sweep. `load_sweep` makes one; its fields, other than `count`, are internal."""

    name: str
    study_path: str | None
    count: int
    seed: int | None  # None in a grid
    axes: Mapping[str, Axis]
    relay: str
    source: str | None
    duration: float
    steps: int
    expectation: Expectation
    studies: Mapping[str, Study]  # by scenario; "" is the study as written
    documents: Mapping[str, Mapping[str, Mapping[str, Any]]]  # the settings, by scenario and relay
    warnings: tuple[str, ...]

    def draw(self, spans: Iterable[range]) -> Iterator[Cases]:
        return draw(list(self.axes.values()), self.seed, spans)

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """Of what decides the rows. Comments, layout and the files' names do not."""
        (first,) = self.draw([range(min(self.count, 16))])
        tables = ("options", "buses", "elements", "couplings", "breakers", "cts", "vts", "zones", "relays", "channels")
        parts = {
            "cases": (self.count, self.seed, self.axes, {name: own.tolist() for name, own in first.values.items()}),
            "options": (self.relay, self.source, self.duration, self.steps, self.expectation),
            "network": [[getattr(study, table) for table in tables] for study in self.studies.values()],
            "settings": self.documents,
            "relaysim version": __version__,
        }
        return {part: hashlib.sha256(repr(value).encode()).hexdigest()[:32] for part, value in parts.items()}


def load_sweep(source: str | os.PathLike[str] | Mapping[str, Any], cases: int | None = None) -> Sweep:
    """Read and check a sweep file, or the same tables as a mapping. `cases` overrides the size of its sample."""
    path = None if isinstance(source, Mapping) else Path(source)
    name = path.name if path else "sweep"
    document = keyed(source if isinstance(source, Mapping) else read_toml(Path(source)), name)
    if str(document.get("format")) != "1" or "study" not in document:
        raise StudyError(f'{name}: a sweep file starts with format = 1, and names its network: study = "line.toml".')
    for key in document:
        if key not in _KEYS:
            hint = suggestion(key, _KEYS) or f" The keys are {', '.join(_KEYS)}; what varies goes under [vary]."
            raise StudyError(f'{name}: "{key}" is not a key or table here.{hint}')
    axes = read_axes(document.get("vary", {}), f"{name}: [vary]")
    network = document["study"]
    if path and not isinstance(network, str):
        raise StudyError(f'{name}: study must be the name of a file, in quotes: study = "line.toml".')
    if not isinstance(network, Mapping):
        network = (path.parent if path else Path()) / str(network).replace("\\", "/")
    scenarios = axes["scenario"].levels if "scenario" in axes else ("",)
    studies = {scenario: load_study(network, scenario or None) for scenario in scenarios}
    study = studies[scenarios[0]]
    documents = {scenario: _documents(each, path) for scenario, each in studies.items()}
    written: dict[str, Any] = {
        key: document[key] for key in ("relay", "source", "duration", "steps") if key in document
    }
    options = read_row(_Options, written, name, study.frequency)
    relay = _relay(name, studies, documents, options.relay)
    cases = _whole(name, "cases", document.get("cases") if cases is None else cases, 1)
    axes = _completed(name, axes, study, relay, sampled=cases is not None)
    idle = [other for other in documents[scenarios[0]] if other != relay and study.relays[other].in_service]
    return Sweep(
        name=name,
        study_path=network.as_posix() if isinstance(network, Path) else None,
        count=_count(name, axes, cases),
        seed=None if cases is None else _whole(name, "seed", document.get("seed", 0), 0),
        axes=axes,
        relay=relay,
        source=_source(name, study, relay, options.source) if _SOURCE_AXES & set(axes) else None,
        duration=options.duration,
        steps=round(options.steps),
        expectation=read_expectation(document.get("expect", {}), f"{name}: [expect]", study, relay, options.duration),
        studies={scenario: replace(each, files=()) for scenario, each in studies.items()},
        documents=documents,
        warnings=(f"{name}: only {relay} runs in a sweep, so no trip of {', '.join(idle)} changes what it sees.",)
        * bool(idle),
    )


def _whole(name: str, key: str, value: Any, least: int) -> int | None:
    if value is not None and (type(value) not in (int, float) or value % 1 or value < least):
        raise StudyError(f"{name}: {key} = {value} must be a whole number, {least} or more, without quotes.")
    return None if value is None else int(value)


def _documents(study: Study, path: Path | None) -> dict[str, Mapping[str, Any]]:
    folder = study.files[0].parent if study.files else path.parent if path else Path()
    return {
        name: read_document(folder / own.replace("\\", "/")) if isinstance(own, str) else own
        for name, placed in study.relays.items()
        if (own := placed.settings) is not None
    }


def _relay(
    name: str, studies: Mapping[str, Study], documents: Mapping[str, Mapping[str, Any]], asked: str | None
) -> str:
    study = next(iter(studies.values()))
    working = [
        relay
        for relay in study.relays
        if all(relay in documents[key] and each.relays[relay].in_service for key, each in studies.items())
    ]
    if asked is None and len(working) > 1:
        raise StudyError(f'{name}: add relay = "ID" to say which is under test: {", ".join(working)}.')
    if asked is not None:
        study.find("relay", asked, study.relays)
    if not working or (asked or working[0]) not in working:
        which = f'relay "{asked}"' if asked else "a relay"
        raise StudyError(f"{name}: {which} of {study.name} must have settings, and be in service in every scenario.")
    return asked or working[0]


def _source(name: str, study: Study, relay: str, asked: str | None) -> str:
    sources = {each.id: each for each in study.elements.values() if isinstance(each, Source)}
    if asked is not None:
        return study.find("grid source", asked, sources).id
    at = study.relays[relay].at
    near = [each.id for each in sources.values() if at and each.bus == at.bus] or list(sources)
    if len(near) != 1:
        raise StudyError(f'{name}: sir, x_r and source_angle change one grid source. Name it with source = "ID".')
    return near[0]


def _completed(name: str, axes: dict[str, Axis], study: Study, relay: str, sampled: bool) -> dict[str, Axis]:
    """With what every case needs, in their order."""
    lines = {each.id: each for each in study.elements.values() if isinstance(each, Line)}
    at = study.relays[relay].at
    own_line = at.element if at and at.element in lines else None
    if own_line is None and "at" not in axes:
        raise StudyError(f'{name}: relay "{relay}" is not on a line. Under [vary], say where faults are: at = ["BUS"].')
    if own_line is None and "sir" in axes:
        raise StudyError(f'{name}: sir needs a relay on a line, and "{relay}" is not. Vary the source by scenario.')
    usual = {"at": own_line, "fault": "AG", "position": 0.5, "rf": 0.0, "angle": 0.0, "inception": INCEPTION}
    defaults = {key: Axis(key, (value,)) for key, value in usual.items()}
    if sampled:  # a relay decides only once a pass, so one fixed instant would bias its times
        defaults["inception"] = Axis("inception", (), INCEPTION, INCEPTION + 0.5 / study.frequency)
    axes = defaults | axes
    for place in axes["at"].levels:
        if place not in study.buses and place.rpartition(":")[0] in lines:
            raise StudyError(f'{name}: [vary] at = "{place}": give the line here, and the number as position.')
        study.find("line or bus", place, {**lines, **study.buses})
    for model in axes["model"].levels if "model" in axes else ():
        try:
            find_model(model)
        except SettingsError as error:
            raise StudyError(f"{name}: [vary] model: {error}") from None
    if "frequency" in axes:
        low, high = axes["frequency"].span
        if low < study.frequency / 2 or high > study.frequency * 1.5:
            raise StudyError(f"{name}: [vary] frequency must be within half of the network's {study.frequency:g} Hz.")
    return {key: axes[key] for key in sorted(axes, key=lambda key: _ORDER.index("(settings)" if "." in key else key))}


def _count(name: str, axes: Mapping[str, Axis], cases: int | None) -> int:
    if cases is None and (ranges := [axis.name for axis in axes.values() if not axis.levels]):
        raise StudyError(
            f"{name}: [vary] {ranges[0]} is a range with no steps. Add steps = 11 to it for a grid, "
            "or cases = 10000 above the first table for a random sample."
        )
    count = cases or math.prod(len(axis.levels) for axis in axes.values())
    if count > MOST_CASES:
        mend = "Ask for fewer" if cases else "Use fewer steps, or take a sample with cases = 1000000"
        raise StudyError(f"{name}: that is {count:,} cases, and the most is {MOST_CASES:,}. {mend}.")
    variants = math.prod(len(axis.levels) for axis in axes.values() if axis.is_setting or axis.name in NAMES[:2])
    if cases and variants > MOST_VARIANTS:
        raise StudyError(
            f"{name}: its scenarios, models and settings make {variants:,} relays, and a sample takes "
            f"{MOST_VARIANTS:,}. Use fewer steps, or a grid."
        )
    return count
