"""The errors that bad input raises. Each message names the file, the place, the cause and the mend."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Literal

Kind = Literal[
    "other",
    "format",
    "unknown key",
    "missing key",
    "given twice",
    "bad value",
    "out of range",
    "out of assumed range",
    "between steps",
    "range not checked",
    "other curve times",
]


class RelaysimError(Exception):
    """Input that relaysim cannot use. The message is written for the user; `problem` has its parts, for programs."""

    def __init__(self, message: "str | Problem" = "") -> None:
        super().__init__(str(message))
        self.problem = message if isinstance(message, Problem) else Problem(Place(""), str(message))


class RecordError(RelaysimError):
    """A record that cannot be read, written or replayed."""


class SettingsError(RelaysimError):
    """Settings that are malformed, or that the relay cannot take."""


class StudyError(RelaysimError):
    """A network that is malformed, or that a solver cannot solve."""


@dataclass(frozen=True)
class Place:
    """Where in a file something is written. Messages begin `file, part: table`."""

    file: str
    error_class: type[RelaysimError] = RelaysimError
    table: str = ""  # such as [51P], or line "L1"
    part: str = ""  # such as line 12, or group2

    def at(self, table: str) -> "Place":
        """A table within this place."""
        return Place(self.file, self.error_class, f"{self.table} {table}".lstrip(), self.part)

    def within(self, part: str) -> "Place":
        return replace(self, part=f"{self.part}, {part}" if self.part else part)

    def error(self, reason: str, kind: Kind = "other", key: str = "", value: Any = None) -> RelaysimError:
        return self.error_class(Problem(self, reason, kind, key, value))


@dataclass(frozen=True)
class Problem:
    """An error or a warning, in parts. With a `value`, the `reason` follows the words `key = value`."""

    place: Place
    reason: str
    kind: Kind = "other"
    key: str = ""
    value: Any = None  # as written
    advice: str = ""  # what follows the reason: a guess at what was meant, or what was done about it

    @property
    def finding(self) -> str:
        """The table, the key and its value, and the reason."""
        table = self.place.table
        if table and not table.endswith("]"):
            table += ":"
        has_value = self.value is not None or (self.key and self.kind == "bad value")
        subject = f"{self.key} = {as_written(self.value)}" if has_value else ""
        return " ".join(filter(None, (table, subject, self.reason)))

    @property
    def detail(self) -> str:
        """The message without its file."""
        return f"{self.finding} {self.advice}" if self.advice else self.finding

    def __str__(self) -> str:
        source = ", ".join(filter(None, (self.place.file, self.place.part)))
        return f"{source}: {self.detail}" if source else self.detail


class QuantityError(ValueError):
    """Why a value cannot be read. The caller adds the file and the key."""

    def __init__(self, reason: str, kind: Kind = "bad value") -> None:
        super().__init__(reason)
        self.kind = kind
        self.sentence = reason if reason.endswith((".", "?")) else f"{reason}."


def as_written(value: Any) -> str:
    """A value as TOML shows it."""
    return json.dumps(value, ensure_ascii=False, default=str)


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean "x"?' for the known word nearest to `word`, or nothing when none is near."""
    found = nearest(word, known)
    return f' Did you mean "{found}"?' if found else ""


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else None
