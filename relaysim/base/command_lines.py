"""Commands that we print for users to paste into a shell."""

import re
import shlex
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w./:=+-][\w./:=+@-]*")
_LIVE_IN_DOUBLE_QUOTES = re.compile(r"""["$`%!]|\\(\\|\n|$)""")


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """Double quotes work in cmd, PowerShell and sh alike. What they would let a shell expand takes single ones."""
    if _PLAIN.fullmatch(word):
        return word
    return shlex.quote(word) if _LIVE_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'
