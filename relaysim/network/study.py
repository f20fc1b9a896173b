"""A network in one scenario, with everything that is placed on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from relaysim.base.errors import Place, RelaysimError, StudyError, suggestion
from relaysim.base.rows import choice, number, several, text
from relaysim.network import components, secondary
from relaysim.network.attributes import Terminal
from relaysim.network.components import Breaker, Bus, Coupling, Element
from relaysim.network.criteria import Criteria
from relaysim.network.limits import Limits

_Kind = TypeVar("_Kind")

TABLES: dict[str, type[components.Named]] = {
    "bus": Bus,
    "source": components.Source,
    "generator": components.Generator,
    "motor": components.Motor,
    "load": components.Load,
    "capacitor": components.Capacitor,
    "grounding_bank": components.GroundingBank,
    "line": components.Line,
    "coupling": Coupling,
    "transformer": components.Transformer,
    "breaker": Breaker,
    "ct": secondary.CurrentTransformer,
    "vt": secondary.VoltageTransformer,
    "zone": secondary.Zone,
    "relay": secondary.PlacedRelay,
    "channel": secondary.Channel,
}
_TABLE_NAMES = {kind: name for name, kind in TABLES.items()}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Keys above the first table. A scenario may set any but the first two."""

    frequency: float = number("System frequency", "Hz", 15, 70)
    kv: float | None = number("Nominal voltage of buses that give none", "kV", 0.1, 1500, None)
    title: str = text("What reports call it", "")
    outages: tuple[str, ...] = several("Elements out of service and breakers open")
    load_scale: float = number("Multiplies every load and motor", "pu", 0, 100, 1.0)
    machines: str = choice("Generators' reactance; with transient, motors are loads", "subtransient", "transient")


@dataclass(frozen=True, eq=False)
class Study:
    """A checked network. `load_study` makes one; its fields are internal."""

    name: str
    files: tuple[Path, ...]  # the study file first; settings paths are relative to its folder
    options: Options
    scenario: str | None
    scenarios: tuple[str, ...]
    buses: Mapping[str, Bus] = field(repr=False)
    elements: Mapping[str, Element] = field(repr=False)
    couplings: Mapping[str, Coupling] = field(repr=False)
    breakers: Mapping[str, Breaker] = field(repr=False)
    cts: Mapping[str, secondary.CurrentTransformer] = field(repr=False)
    vts: Mapping[str, secondary.VoltageTransformer] = field(repr=False)
    zones: Mapping[str, secondary.Zone] = field(repr=False)
    relays: Mapping[str, secondary.PlacedRelay] = field(repr=False)
    channels: Mapping[str, secondary.Channel] = field(repr=False)
    cases: Mapping[str, Any] = field(default_factory=dict, repr=False, kw_only=True)  # as written
    further_outages: tuple[str, ...] = field(default=(), repr=False, kw_only=True)  # that its file does not have
    limits: Limits = field(default=Limits(), repr=False, kw_only=True)
    criteria: Mapping[str, Criteria] = field(
        default_factory=lambda: {"": Criteria()}, repr=False, kw_only=True
    )  # by relay

    @property
    def frequency(self) -> float:
        return self.options.frequency

    @property
    def place(self) -> Place:
        return Place(self.name, StudyError)

    def path_of(self, name: str) -> Path:
        """Of a file that the study names."""
        return beside(self.files, name)

    def in_service(self, kind: type[_Kind]) -> Iterator[_Kind]:
        return (element for element in self.elements.values() if isinstance(element, kind) and element.in_service)

    @cached_property
    def breaker_at(self) -> dict[Terminal, Breaker]:
        return {breaker.at: breaker for breaker in self.breakers.values() if breaker.at}

    def is_closed(self, element: str, bus: str) -> bool:
        breaker = self.breaker_at.get(Terminal(element, bus))
        return breaker is None or breaker.closed

    def error(self, component: components.Named | None, cause: str) -> RelaysimError:
        if component is None:
            return self.place.error(cause)
        return self.place.at(f'{_TABLE_NAMES[type(component)]} "{component.id}"').error(cause)

    def find(self, kind: str, name: str, known: Mapping[str, _Kind], user: components.Named | None = None) -> _Kind:
        """`known[name]`, or an error that says who asked for it."""
        if name not in known:
            raise self.error(user, f'there is no {kind} "{name}".{suggestion(name, known)}')
        return known[name]


def beside(files: Sequence[Path], name: str) -> Path:
    """A name is relative to the study file, which comes first, or without one to the working folder."""
    return (files[0].parent if files else Path()) / name.replace("\\", "/")
