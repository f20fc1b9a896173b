"""Where a model's constant comes from: a maker's document, or our own choice."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Basis:
    standing: Literal["published", "assumed"]
    note: str  # the document, or the reason for the choice

    def __str__(self) -> str:
        return f"{self.standing}: {self.note}" if self.note else self.standing


def published(source: str) -> Basis:
    return Basis("published", source)


def assumed(reason: str = "") -> Basis:
    return Basis("assumed", reason)
