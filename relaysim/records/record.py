"""A fault record in memory, whatever file it came from."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.base.size_limits import LARGEST_RECORD, MOST_CHANNELS, MOST_SAMPLES, in_bytes

Side = Literal["primary", "secondary"]


@dataclass(frozen=True, eq=False)
class AnalogChannel:
    """One waveform, in the file's own unit and on the file's own side of the transformer. Missing samples are NaN."""

    name: str
    unit: str
    values: NDArray[np.float64] = field(repr=False)
    phase: str = ""
    circuit: str = ""
    side: Side | None = None  # None where the file does not say
    primary: float = 1.0
    secondary: float = 1.0
    skew: float = 0.0  # seconds by which this channel is sampled after the record's time
    is_damaged: bool = field(default=False, repr=False)  # internal: samples are missing because they were unreadable


@dataclass(frozen=True, eq=False)
class StatusChannel:
    """One on/off signal."""

    name: str
    values: NDArray[np.bool_] = field(repr=False)
    phase: str = ""
    circuit: str = ""
    normal: bool = False
    # Internal: the first sample that the file did not give readably. From there on, `values` are not to be trusted.
    unknown_from: int | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Record:
    """Waveforms and status signals on one time axis."""

    time: NDArray[np.float64] = field(repr=False)  # seconds from the first sample, increasing, not always evenly
    analog: tuple[AnalogChannel, ...] = field(repr=False)
    status: tuple[StatusChannel, ...] = field(default=(), repr=False)
    frequency: float = 0.0  # nominal, in Hz; 0 where the file does not say
    station: str = ""
    device: str = ""
    start: datetime | None = None  # the recorder's clock at the first sample
    trigger: float | None = None  # seconds from the first sample
    header: str = field(default="", repr=False)
    files: tuple[Path, ...] = ()  # what it was read from, the main file first
    warnings: tuple[str, ...] = ()
    member: str = ""  # which record of a .zip, where it was chosen by name

    @property
    def name(self) -> str:
        """What messages call this record."""
        return f"{self.files[0].name}/{self.member}".removesuffix("/") if self.files else "record"

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return float(self.time[-1]) if len(self.time) else 0.0


def check_size(name: str, samples: int, analog: int, status: int) -> None:
    """Refuse a record of so many samples and channels if it is beyond the limits."""
    size = samples * (8 + 8 * analog + status)
    if samples > MOST_SAMPLES:
        found = f"{samples:,} samples, above the limit of {MOST_SAMPLES:,}"
    elif analog + status > MOST_CHANNELS:
        found = f"{analog + status:,} channels, above the limit of {MOST_CHANNELS:,}"
    elif size > LARGEST_RECORD:
        found = f"{in_bytes(size)} of values, above the limit of {in_bytes(LARGEST_RECORD)}"
    else:
        return
    raise RecordError(f"{name}: declares {found}. It is damaged, or must be exported in parts.")
