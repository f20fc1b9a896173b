"""An on/off signal as the steps at which it changes."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass
class Timeline:
    initial: bool = False
    changes: list[int] = field(default_factory=list)

    @property
    def last(self) -> bool:
        return self.initial != (len(self.changes) % 2 == 1)

    def at(self, step: float) -> bool:
        return self.initial != (bisect_right(self.changes, step) % 2 == 1)

    def over(self, steps: NDArray[np.int64]) -> Any:
        """Its value at these rising steps: one bool, if it has not changed since the first."""
        if not self.changes or self.changes[-1] <= steps[0]:
            return self.last
        return (np.searchsorted(self.changes, steps, "right") % 2 == 1) != self.initial
