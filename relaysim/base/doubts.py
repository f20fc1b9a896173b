"""A reason not to trust a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Code = Literal["channels", "scale", "ratio", "wiring", "settings", "unsupported", "polarising", "assumed"]


@dataclass(frozen=True)
class Doubt:
    """Where the mend is plain, `channels` and `changes` hold it, so that a replay can give the verdict that follows."""

    code: Code
    text: str  # the evidence, then the mend
    channels: Mapping[str, str] = field(default_factory=dict)  # as --map gives them
    changes: Mapping[str, Any] = field(default_factory=dict)  # as --set gives them
    only_if_it_differs: bool = False  # another likely reading, which is no doubt if its verdict is the same
