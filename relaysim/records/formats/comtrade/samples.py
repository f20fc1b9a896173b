"""The rows of a data file, as the ASCII and binary decoders both return them."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Samples(NamedTuple):
    """Decoded rows. The last axis of each array is the sample, and what is missing is NaN."""

    numbers: NDArray[np.float64]
    stamps: NDArray[np.float64]  # in the file's own counts
    analog: NDArray[np.float64]  # scaled by gain and offset
    status: NDArray[np.bool_]
    surplus: int  # rows beyond the declared count, which are left out
    unknown_from: Mapping[int, int] = MappingProxyType({})  # the first unreadable sample of each damaged status channel
    damaged: Sequence[int] = ()  # the analog channels with values that are no numbers
    warnings: Sequence[str] = ()
