"""The values of each case, from its number: a point of the grid, or of a scrambled Sobol sequence."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.jobs.sweep.axes import Axis


@dataclass(frozen=True)
class Cases:
    numbers: NDArray[np.int64]
    values: dict[str, NDArray[Any]]  # by axis

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, indices: Any) -> "Cases":
        return Cases(self.numbers[indices], {name: values[indices] for name, values in self.values.items()})


def draw(axes: Sequence[Axis], seed: int | None, spans: Iterable[range]) -> Iterator[Cases]:
    """The cases of each span of numbers, which must rise. With no seed it is the grid, last axis fastest."""
    if seed is None:
        for span in spans:
            numbers = np.arange(span.start, span.stop)
            indices = np.unravel_index(numbers, [len(axis.levels) for axis in axes])
            yield Cases(numbers, {axis.name: axis.at_levels(at) for axis, at in zip(axes, indices, strict=True)})
        return
    from scipy.stats import qmc

    # The first dimensions are the most even, and go to the axes that matter most.
    varied = [axis.name for axis in reversed(axes) if len(axis.levels) != 1]
    sequence = qmc.Sobol(max(len(varied), 1), seed=seed)
    for span in spans:
        if span.start > sequence.num_generated:
            sequence.fast_forward(span.start - sequence.num_generated)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            fractions = dict(zip(varied, sequence.random(len(span)).T, strict=False))
        values = {axis.name: axis.at_fractions(fractions.get(axis.name, np.zeros(len(span)))) for axis in axes}
        yield Cases(np.arange(span.start, span.stop), values)
