"""A relay's settings, checked against its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from relaysim.base.errors import Place, Problem, SettingsError
from relaysim.base.units import Ratings
from relaysim.elements.families import Family, Role
from relaysim.elements.values import Values
from relaysim.engine.model import Model


@dataclass(frozen=True)
class Group:
    """A setting group other than the first."""

    selection: Values
    tables: Mapping[str, Values]


@dataclass(frozen=True, eq=False)
class Settings:
    """What `load_settings` returns."""

    name: str  # what messages call them
    relay: Model = field(repr=False)
    written_for: Model = field(repr=False)  # the relay that the file names
    ratings: Mapping[str, Ratings] = field(repr=False)  # by the key of each CT
    tables: Mapping[str, Values] = field(repr=False)  # those that the file has, in the order they run
    groups: Mapping[int, Group] = field(repr=False)
    channels: Mapping[str, str] = field(repr=False)  # the record's channel for an input, where the file chooses
    record_side: Literal["primary", "secondary"] | None  # what a record's values are, where the file says
    warnings: tuple[str, ...]
    path: Path | None
    document: Mapping[str, Any] = field(repr=False)  # as written, for making variants
    recorded: Mapping[str, str] = field(default_factory=dict, repr=False)  # the status channel for an operand
    problems: tuple[Problem, ...] = field(default=(), repr=False)  # the warnings, in parts

    @property
    def place(self) -> Place:
        return Place(self.name, SettingsError)

    @property
    def model(self) -> str:
        """The model's id."""
        return self.relay.id

    @property
    def frequency(self) -> float:
        """Nominal, in Hz."""
        return self.ratings["ct"].frequency

    def find_all(self, family: Family, role: Role | None = None) -> list[Values]:
        """The enabled elements of a family, in the order they run, in the first setting group."""
        return [values for values in self.tables.values() if values.function.is_a(family, role)]

    def find(self, family: Family, role: Role | None = None) -> Values | None:
        """The first of those."""
        return next(iter(self.find_all(family, role)), None)
