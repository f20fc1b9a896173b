"""Names as users type them."""

from functools import lru_cache


@lru_cache(4096)
def fold(name: str) -> str:
    """A name without its case, spaces and punctuation, for comparing."""
    return "".join(character for character in name.casefold() if character.isalnum())


def phase_label(letters: str) -> str:
    """Each phase once, in the order that fault types use: A, AB, BC, CA, ABC."""
    ordered = "".join(sorted(set(letters)))
    return "CA" if ordered == "AC" else ordered
