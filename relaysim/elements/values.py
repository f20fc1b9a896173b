"""One table's settings after they were read, in secondary units, seconds and degrees."""

from dataclasses import dataclass, field
from typing import Any

from relaysim.base.errors import SettingsError
from relaysim.elements.declaration import Element, Setting


@dataclass(frozen=True)
class Entry:
    setting: Setting
    value: Any
    written: Any  # as the file has it; None for a default or a constant


@dataclass(frozen=True)
class Values:
    element: Element
    entries: dict[str, Entry]
    place: str  # how a message points here: the file and the table
    read: set[str] = field(default_factory=set, compare=False)  # the keys that building the relay has used

    @property
    def name(self) -> str:
        return self.element.name

    def __getitem__(self, key: str) -> Any:
        self.read.add(key)
        return self.entries[key].value

    def get(self, key: str, otherwise: Any) -> Any:
        """The value of an optional setting."""
        return otherwise if self[key] is None else self[key]

    def given(self, key: str) -> bool:
        return self.entries[key].written is not None

    def error(self, message: str) -> SettingsError:
        return SettingsError(f"{self.place} {message}")
