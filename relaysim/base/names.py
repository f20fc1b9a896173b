"""Names as users type them."""

import re
from collections.abc import Sequence
from functools import lru_cache

_MOST_NAMED = 6


@lru_cache(4096)
def fold(name: str) -> str:
    """A name without its case, spaces and punctuation, for comparing."""
    return "".join(character for character in name.casefold() if character.isalnum())


@lru_cache(4096)
def fold_keeping_numbers(name: str) -> str:
    """As `fold`, for a name that may hold a rating: 10.0 is 10, and 1.5 is not 15."""
    parts = re.split(r"(?<=\d)[.,](?=\d)", re.sub(r"(?<=\d)[.,]0{1,2}(?!\d)", "", name))
    return ".".join(map(fold, parts))


def listed(names: Sequence[str]) -> str:
    """The first few names in quotes, for a message."""
    text = ", ".join(f'"{name}"' for name in names[:_MOST_NAMED])
    return text if len(names) <= _MOST_NAMED else f"{text} and {len(names) - _MOST_NAMED} more"


def phase_label(letters: str) -> str:
    """Each phase once, in the order that fault types use: A, AB, BC, CA, ABC."""
    ordered = "".join(sorted(set(letters)))
    return "CA" if ordered == "AC" else ordered
