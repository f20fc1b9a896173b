"""A record's channels, from their descriptions and their samples.

The fields are stored directly, as unpickling does: a frozen dataclass's own `__init__` takes longer than decoding the
channel's samples.
"""

import math
from collections.abc import Container, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from relaysim.records.formats.comtrade.configuration import AnalogLine, StatusLine
from relaysim.records.record import AnalogChannel, StatusChannel


def analog_channels(
    lines: Iterable[AnalogLine], samples: Iterable[NDArray[np.float64]], damaged: Container[int] = ()
) -> tuple[AnalogChannel, ...]:
    channels = []
    for index, (line, values) in enumerate(zip(lines, samples, strict=True)):
        channel = object.__new__(AnalogChannel)
        channel.__dict__.update(
            name=line.name,
            unit=line.unit,
            values=values,
            phase=line.phase,
            circuit=line.circuit,
            side=line.side,
            primary=line.primary,
            secondary=line.secondary,
            skew=line.skew,
            is_damaged=index in damaged or math.isnan(line.gain),
        )
        channels.append(channel)
    return tuple(channels)


def status_channels(
    lines: Iterable[StatusLine], samples: Iterable[NDArray[np.bool_]], unknown_from: Mapping[int, int]
) -> tuple[StatusChannel, ...]:
    channels = []
    for line, values in zip(lines, samples, strict=True):
        channel = object.__new__(StatusChannel)
        fields = channel.__dict__
        fields["name"], fields["phase"], fields["circuit"], fields["normal"] = line
        fields["values"] = values
        fields["unknown_from"] = None
        channels.append(channel)
    for index, sample in unknown_from.items():
        channels[index].__dict__["unknown_from"] = sample
    return tuple(channels)
