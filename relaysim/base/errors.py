"""The errors that bad input raises. Each message names the file, the place, the cause and the mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class RelaysimError(Exception):
    """Input that relaysim cannot use. The message is written for the user."""


class RecordError(RelaysimError):
    """A record that cannot be read, written or replayed."""


class SettingsError(RelaysimError):
    """Settings that are malformed, or that the relay cannot take."""


class StudyError(RelaysimError):
    """A network that is malformed, or that a solver cannot solve."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean "x"?' for the known word nearest to `word`, or nothing when none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
