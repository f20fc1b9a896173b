"""A sweep file, read and checked. The result is plain data, which can go to a worker that has none of the files."""

import hashlib
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from relaysim.base.errors import Place, Problem, SettingsError, StudyError, suggestion
from relaysim.base.rows import bare_number, custom, number, read_row, text
from relaysim.base.tables import check_format, keyed, known_key
from relaysim.base.toml_text import read_toml
from relaysim.base.values import read_whole
from relaysim.engine.model import find_model
from relaysim.engine.settings_file import read_document
from relaysim.jobs.sweep.axes import NAMES, NUMBERS, Axis, read_axes, read_scenarios
from relaysim.jobs.sweep.expectation import Expectation, read_expectation
from relaysim.jobs.sweep.sampling import Cases, draw
from relaysim.network.components import Line, Source
from relaysim.network.study import Study
from relaysim.network.study_file import load_study
from relaysim.rig.disturbances import referral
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
    steps: float = bare_number("The solver's steps a cycle, at least", 32, 8192, LEAST_STEPS)
    cases: int | None = custom("The size of a sample", "1 or more", partial(read_whole, low=1), None)
    seed: int = custom("Of that sample", "0 or more", read_whole, 0)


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
    refers_sir: bool = True  # False only to finish a folder whose rows were run without the referral

    @property
    def sir_referrals(self) -> set[float]:
        """The factors that refer the line's ohms to a source at another voltage, if sir varies."""
        if "sir" not in self.axes:
            return set()
        return {referral(study, *self.line_and_source(study)) for study in self.studies.values()} - {1.0}

    def line_and_source(self, study: Study) -> tuple[Line, Source]:
        """Those whose impedances sir compares."""
        line, source = _own_line(study, self.relay), study.elements[self.source or ""]
        assert line and isinstance(source, Source)
        return line, source

    def draw(self, spans: Iterable[range]) -> Iterator[Cases]:
        return draw(list(self.axes.values()), self.seed, spans)

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """Of what decides the rows. Comments, layout and the files' names do not."""
        (first,) = self.draw([range(min(self.count, 16))])
        tables = ("options", "buses", "elements", "couplings", "breakers", "cts", "vts", "zones", "relays", "channels")
        parts: dict[str, Any] = {
            "cases": (self.count, self.seed, self.axes, {name: own.tolist() for name, own in first.values.items()}),
            "options": (self.relay, self.source, self.duration, self.steps, self.expectation),
            "network": [[getattr(study, table) for table in tables] for study in self.studies.values()],
            "settings": self.documents,
            "relaysim version": __version__,
        }
        if self.refers_sir and self.sir_referrals:  # tells its rows from those that were run without the referral
            parts["options"] += ("sir is referred",)
        return {part: hashlib.sha256(repr(value).encode()).hexdigest()[:32] for part, value in parts.items()}


def load_sweep(source: str | os.PathLike[str] | Mapping[str, Any], cases: int | None = None) -> Sweep:
    """Read and check a sweep.

    Args:
        source: The path of a sweep file, or the same tables as a mapping.
        cases: The size of a random sample, in place of the file's own.

    Returns:
        The sweep, for `run_sweep`. Its `count` is the number of cases.

    Example:
        sweep = relaysim.load_sweep("sweep.toml", cases=20000)
    """
    path = Path("sweep") if isinstance(source, Mapping) else Path(source)
    place = Place(path.name, StudyError)
    table = _top_table(source, place)
    network = table.pop("study")
    if not isinstance(network, Mapping):
        network = path.parent / str(network).replace("\\", "/")
    vary, expect = table.pop("vary", {}), table.pop("expect", {})
    scenarios = read_scenarios(vary, place.at("[vary]"))
    studies = {scenario: load_study(network, scenario or None) for scenario in scenarios}
    study = studies[scenarios[0]]
    documents = {scenario: _documents(each) for scenario, each in studies.items()}
    options = read_row(_Options, table if cases is None else table | {"cases": cases}, place, study.frequency)
    relay = _relay(place, studies, documents, options.relay)
    problems: list[Problem] = []
    axes = read_axes(vary, place.at("[vary]"), problems, study.frequency)
    _check_line(place, axes, studies.values(), relay)
    axes = _with_defaults(axes, study, relay, sampled=options.cases is not None)
    _check_levels(place.at("[vary]"), axes, study)
    return Sweep(
        name=path.name,
        study_path=network.as_posix() if isinstance(network, Path) else None,
        count=_count(place, axes, options.cases),
        seed=None if options.cases is None else options.seed,
        axes=axes,
        relay=relay,
        source=_source(place, study, relay, options.source) if _SOURCE_AXES & set(axes) else None,
        duration=options.duration,
        steps=round(options.steps),
        expectation=read_expectation(expect, place.at("[expect]"), study, relay, options.duration),
        studies={scenario: replace(each, files=()) for scenario, each in studies.items()},
        documents=documents,
        warnings=(*map(str, problems), *_idle_warnings(path.name, study, relay)),
    )


def _top_table(source: str | os.PathLike[str] | Mapping[str, Any], place: Place) -> dict[str, Any]:
    document = source if isinstance(source, Mapping) else read_toml(Path(source), StudyError, "sweep")
    if not {"format", "study"} <= set(keyed(document, place)):
        raise place.error('a sweep file starts with format = 1, and names its network: study = "line.toml".')
    for key in document:
        if not known_key(key, _KEYS):
            hint = suggestion(key, _KEYS) or f" The keys are {', '.join(_KEYS)}; what varies goes under [vary]."
            raise place.error(f'"{key}" is not a key or table here.{hint}', "unknown key", key)
    table = keyed(document, place, _KEYS)
    check_format(place, table.pop("format"))
    if not isinstance(source, Mapping) and not isinstance(table["study"], str):
        raise place.error('study must be the name of a file, in quotes: study = "line.toml".')
    return table


def _documents(study: Study) -> dict[str, Mapping[str, Any]]:
    return {
        name: read_document(study.path_of(own)) if isinstance(own, str) else own
        for name, placed in study.relays.items()
        if (own := placed.settings) is not None
    }


def other_relays(study: Study, relay: str) -> list[str]:
    """Those that would run beside the relay under test, in `simulate`."""
    return [
        name for name, each in study.relays.items() if name != relay and each.settings is not None and each.in_service
    ]


def _idle_warnings(name: str, study: Study, relay: str) -> tuple[str, ...]:
    if idle := other_relays(study, relay):
        return (f"{name}: only {relay} runs in a sweep, so no trip of {', '.join(idle)} changes what it sees.",)
    return ()


def _relay(
    place: Place, studies: Mapping[str, Study], documents: Mapping[str, Mapping[str, Any]], asked: str | None
) -> str:
    study = next(iter(studies.values()))
    working = [
        relay
        for relay in study.relays
        if all(relay in documents[key] and each.relays[relay].in_service for key, each in studies.items())
    ]
    if asked is None and len(working) > 1:
        raise place.error(f'add relay = "ID" to say which is under test: {", ".join(working)}.')
    if asked is not None:
        study.find("relay", asked, study.relays)
    if not working or (asked or working[0]) not in working:
        which = f'relay "{asked}"' if asked else "a relay"
        raise place.error(f"{which} of {study.name} must have settings, and be in service in every scenario.")
    return asked or working[0]


def _source(place: Place, study: Study, relay: str, asked: str | None) -> str:
    sources = {each.id: each for each in study.elements.values() if isinstance(each, Source)}
    if asked is not None:
        return study.find("grid source", asked, sources).id
    at = study.relays[relay].at
    near = [each.id for each in sources.values() if at and each.bus == at.bus] or list(sources)
    if len(near) != 1:
        raise place.error('sir, x_r and source_angle change one grid source. Name it with source = "ID".')
    return near[0]


def _own_line(study: Study, relay: str) -> Line | None:
    at = study.relays[relay].at
    element = study.elements.get(at.element) if at else None
    return element if isinstance(element, Line) else None


def _check_line(place: Place, axes: Mapping[str, Axis], studies: Iterable[Study], relay: str) -> None:
    if all(_own_line(study, relay) for study in studies):
        return
    if "at" not in axes:
        raise place.error(f'relay "{relay}" is not on a line. Under [vary], say where faults are: at = ["BUS"].')
    if "sir" in axes:
        raise place.error(f'sir needs a relay on a line, and "{relay}" is not. Vary the source by scenario.')


def _with_defaults(axes: dict[str, Axis], study: Study, relay: str, sampled: bool) -> dict[str, Axis]:
    """With what every case needs, in their order."""
    line = _own_line(study, relay)
    usual = {"at": line and line.id, "fault": "AG", "position": 0.5, "rf": 0.0, "angle": 0.0, "inception": INCEPTION}
    defaults = {key: Axis(key, (value,)) for key, value in usual.items()}
    if sampled:  # a relay decides only once a pass, so one fixed instant would bias its times
        defaults["inception"] = Axis("inception", (), INCEPTION, INCEPTION + 0.5 / study.frequency)
    axes = defaults | axes
    return {key: axes[key] for key in sorted(axes, key=lambda key: _ORDER.index("(settings)" if "." in key else key))}


def _check_levels(place: Place, axes: Mapping[str, Axis], study: Study) -> None:
    lines = {each.id: each for each in study.elements.values() if isinstance(each, Line)}
    for at in axes["at"].levels:
        if at not in study.buses and at.rpartition(":")[0] in lines:
            raise place.error(f'at = "{at}": give the line here, and the number as position.')
        study.find("line or bus", at, {**lines, **study.buses})
    if "model" in axes:
        try:
            for model in axes["model"].levels:
                find_model(model)
        except SettingsError as error:
            raise place.error(f"model: {error}") from None
    if "frequency" in axes:
        low, high = axes["frequency"].span
        if low < study.frequency / 2 or high > study.frequency * 1.5:
            raise place.error(f"frequency must be within half of the network's {study.frequency:g} Hz.")


def _count(place: Place, axes: Mapping[str, Axis], cases: int | None) -> int:
    if cases is None and (ranges := [axis.name for axis in axes.values() if not axis.levels]):
        raise place.error(
            f"[vary] {ranges[0]} is a range with no steps. Add steps = 11 to it for a grid, "
            "or cases = 10000 above the first table for a random sample."
        )
    count = cases or math.prod(len(axis.levels) for axis in axes.values())
    if count > MOST_CASES:
        mend = "Ask for fewer" if cases else "Use fewer steps, or take a sample with cases = 1000000"
        raise place.error(f"that is {count:,} cases, and the most is {MOST_CASES:,}. {mend}.")
    variants = math.prod(len(axis.levels) for axis in axes.values() if axis.is_setting or axis.name in NAMES[:2])
    if cases and variants > MOST_VARIANTS:
        raise place.error(
            f"its scenarios, models and settings make {variants:,} relays, and a sample takes "
            f"{MOST_VARIANTS:,}. Use fewer steps, or a grid."
        )
    return count
