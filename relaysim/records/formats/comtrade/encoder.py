"""A record as the bytes of a COMTRADE configuration, header and data file."""

import math
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.ascii_data import MISSING
from relaysim.records.formats.comtrade.binary_data import MISSING_STAMP, row_type
from relaysim.records.formats.comtrade.dates import UNSET, format_instant
from relaysim.records.formats.text_rows import format_rows, row_blocks, status_table
from relaysim.records.record import AnalogChannel, Record

# The largest raw value of each data type, and its mark for a missing sample.
_RAW = {
    "ASCII": (MISSING - 1, MISSING),
    "BINARY": (2**15 - 1, -(2**15)),
    "BINARY32": (2**31 - 1, -(2**31)),
    "FLOAT32": (1e12, math.nan),
}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")
_SIDE_FLAGS = {"primary": "P", "secondary": "S", None: ""}


class _Scale(NamedTuple):
    gain: float
    offset: float
    limit: float  # no raw value is larger


class Encoder:
    """Chooses the scaling and timing that lose least of one record, and gives its files' contents."""

    def __init__(self, record: Record, revision: int, data_type: str) -> None:
        self._record, self._revision, self._data_type = record, revision, data_type
        self._scales = [_scale(channel.values, data_type) for channel in record.analog]
        time = record.time - record.time[0]
        self._rate = _even_rate(time)
        self._multiplier = _time_multiplier(float(time[-1]), self._rate)
        self._stamps = np.rint(time * (1e6 / self._multiplier)).astype(np.int64)
        if not self._rate and not (np.diff(self._stamps) > 0).all():
            raise RecordError(f"{record.name}: its samples are too uneven for COMTRADE's time stamps. Write a .csv.")

    @property
    def binary_size(self) -> int | None:
        """The length of the data in bytes, unless it is ASCII."""
        if self._data_type == "ASCII":
            return None
        return len(self._stamps) * self._row_type().itemsize

    def configuration(self) -> bytes:
        record = self._record
        analog_count, status_count = len(record.analog), len(record.status)
        start = record.start or UNSET
        lines = [
            f"{_fields(record.station, record.device)},{self._revision}",
            f"{analog_count + status_count},{analog_count}A,{status_count}D",
            *map(_analog_line, range(1, analog_count + 1), record.analog, self._scales),
            *(
                f"{number},{_fields(channel.name, channel.phase, channel.circuit)},{int(channel.normal)}"
                for number, channel in enumerate(record.status, 1)
            ),
            _numbers(record.frequency),
            "1" if self._rate else "0",
            f"{_numbers(self._rate)},{len(record.time)}",
            format_instant(start),
            format_instant(start + timedelta(seconds=record.trigger or 0.0)),
            self._data_type,
            _numbers(self._multiplier),
        ]
        if self._revision == 2013:
            lines += ["0,0", "F,3"]  # no time zone is known, and the clock is not vouched for
        return _encoded("\n".join(lines))

    def header(self) -> bytes:
        return _encoded(self._record.header.replace("\0", "")) if self._record.header else b""

    def data(self) -> Iterator[bytes]:
        record = self._record
        for block in row_blocks(record):
            numbers = np.arange(block.start + 1, block.stop + 1)
            pairs = zip(record.analog, self._scales, strict=True)
            analog = [self._raw(channel.values[block], scale) for channel, scale in pairs]
            status = status_table(record.status, block)
            if self._data_type == "ASCII":
                columns = [numbers, self._stamps[block], *(raw.astype(np.int64) for raw in analog)]
                yield format_rows(columns, [b"%d"] * len(columns), status)
                continue
            rows = np.zeros(len(numbers), self._row_type())
            rows["number"], rows["stamp"] = numbers, self._stamps[block]
            rows["analog"] = np.reshape(analog, (len(analog), len(rows))).T
            packed = np.packbits(status, axis=1, bitorder="little")
            rows["status"][:, : packed.shape[1]] = packed
            yield rows.tobytes()

    def _row_type(self) -> np.dtype[np.void]:
        return row_type(self._data_type, len(self._record.analog), len(self._record.status))

    def _raw(self, values: NDArray[np.float64], scale: _Scale) -> NDArray[np.float64]:
        raw = (np.asarray(values, np.float64) - scale.offset) / scale.gain
        if self._data_type != "FLOAT32":
            raw = np.rint(raw).clip(-scale.limit, scale.limit)
        return np.where(np.isfinite(values), raw, _RAW[self._data_type][1])


def _scale(values: NDArray[np.float64], data_type: str) -> _Scale:
    present = values[np.isfinite(values)]
    lowest, highest = (float(present.min()), float(present.max())) if len(present) else (0.0, 0.0)
    limit = _RAW[data_type][0]
    if data_type == "FLOAT32":
        peak = max(-lowest, highest)
        gain = peak if peak and not 1 / limit < peak < limit else 1.0
        return _Scale(gain, 0.0, math.ceil(peak / gain))
    # Zero stays exactly zero in a waveform. A level, such as a frequency, is stored about its middle.
    offset = 0.0 if lowest <= 0 <= highest else lowest / 2 + highest / 2
    return _Scale(max(offset - lowest, highest - offset) / limit or 1.0, offset, limit)


def _even_rate(time: NDArray[np.float64]) -> float:
    """The one rate that gives every time to a nanosecond, or 0."""
    if len(time) == 1:
        return 0.0
    rate = float(f"{(len(time) - 1) / time[-1]:.13g}")
    return rate if np.abs(time - np.arange(len(time)) / rate).max() <= 1e-9 else 0.0


def _time_multiplier(duration: float, rate: float) -> float:
    """Microseconds per count: plain microseconds if the rate gives the time, else the finest that fits in 32 bits."""
    exponent = 0 if 0 < rate <= 1e5 else -3
    while duration * 1e6 / 10.0**exponent >= MISSING_STAMP - 1:
        exponent += 1
    return 10.0**exponent


def _analog_line(number: int, channel: AnalogChannel, scale: _Scale) -> str:
    texts = _fields(channel.name, channel.phase, channel.circuit, channel.unit)
    skew = round(channel.skew * 1e6, 6)
    numbers = _numbers(scale.gain, scale.offset, skew, -scale.limit, scale.limit, channel.primary, channel.secondary)
    return f"{number},{texts},{numbers},{_SIDE_FLAGS[channel.side]}"


def _fields(*texts: str) -> str:
    """The format has no quoting, so a comma becomes a semicolon and a line break a space."""
    return ",".join(_CONTROLS.sub(" ", text).replace(",", ";").strip() for text in texts)


def _numbers(*values: float) -> str:
    return ",".join(repr(float(value)).removesuffix(".0") for value in values)


def _encoded(text: str) -> bytes:
    return re.sub(r"\r\n?|\n", "\r\n", text + "\n").encode("utf-8", errors="replace")
