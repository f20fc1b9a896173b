"""Taking over a record that the `comtrade` package has loaded, and undoing what its loader gets wrong."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.ascii_data import MISSING_1991, missing_marks
from relaysim.records.formats.comtrade.assembly import analog_channels, status_channels
from relaysim.records.formats.comtrade.configuration import AnalogLine, analog_line
from relaysim.records.formats.comtrade.rate_lines import rate_segments
from relaysim.records.formats.comtrade.time_axis import time_from_rates
from relaysim.records.record import Record

_NAME = "comtrade.Comtrade object"


def adopt(loaded: Any, on_disk: Record | None) -> Record:
    """The object's channels and samples, which its owner may have edited.

    The object forgets the time stamps, so the timing comes from `on_disk`, our reading of its files, where that fits.
    """
    if not len(loaded.time):
        raise RecordError(f"The {_NAME} holds no samples. Load a record into it first.")
    time = np.array(loaded.time, np.float64)
    # The loader pads a short file with zeros, in time as well.
    time = time[: max(len(np.trim_zeros(time, "b")), 1)]
    base = on_disk if on_disk and len(on_disk.time) == len(time) else _timing(loaded, time)
    count = len(base.time)
    analog = [analog_line(channel) for channel in loaded.cfg.analog_channels]
    status = [_status_line(channel, loaded.rev_year) for channel in loaded.cfg.status_channels]
    if (len(analog), len(status)) != (len(loaded.analog), len(loaded.status)) or any(
        len(values) < count for values in (*loaded.analog, *loaded.status)
    ):
        raise RecordError(f"The {_NAME} has channels that do not match its configuration or its time axis.")
    values = [_mended(raw[:count], line, loaded) for raw, line in zip(loaded.analog, analog, strict=True)]
    for samples, line, read in zip(values, analog, base.analog, strict=False):
        if line.gain == 0:  # which has wiped out the marks
            samples[np.isnan(read.values) & (samples == line.offset)] = np.nan
    unknown_from = {
        index: channel.unknown_from
        for index, (channel, line) in enumerate(zip(base.status, status, strict=False))
        if channel.unknown_from is not None and channel.name == line[0]
    }
    warnings = list(base.warnings)
    if on_disk and len(on_disk.time) > count:
        warnings.append(f"{_NAME}: holds only {count} of the {len(on_disk.time)} samples in its file. Give the file.")
    return replace(
        base,
        warnings=tuple(warnings),
        analog=analog_channels(analog, values),
        status=status_channels(status, (np.asarray(raw[:count]) != 0 for raw in loaded.status), unknown_from),
        frequency=loaded.frequency,
        station=loaded.station_name,
        device=loaded.rec_dev_id,
        header=(loaded.hdr or "").rstrip(),
        files=on_disk.files if on_disk else (),
    )


def _timing(loaded: Any, time: NDArray[np.float64]) -> Record:
    segments = rate_segments(loaded.cfg.sample_rates, _NAME)
    warnings = []
    if len(time) < len(loaded.time):
        warnings.append(f"{_NAME}: only {len(time)} of its {len(loaded.time)} samples are real; the rest is padding.")
    if not loaded.cfg.timestamp_critical and all(segment.rate > 0 for segment in segments):
        time = time_from_rates(np.arange(len(time), dtype=np.float64), segments)
        if len(segments) > 1:
            warnings.append(f"{_NAME}: gaps between its segments, if any, are lost. Read the file itself to keep them.")
    elif loaded.rev_year not in ("1991", "1999", "2001", "2013"):
        raise RecordError(f"The {_NAME} ignores the time multiplier of revision {loaded.rev_year}. Give its file.")
    if not (np.diff(time) > 0).all():
        raise RecordError(f"The times in the {_NAME} do not increase. Give its file instead.")
    start: datetime | None = loaded.start_timestamp
    if start and start.year < 100:
        start = None if start.year == 1 else start.replace(year=1970 + (start.year - 1970) % 100)
    trigger = loaded.trigger_time if start and abs(loaded.trigger_time) < 86400 else None
    return Record(time - time[0], (), start=start, trigger=trigger, warnings=tuple(warnings))


def _mended(samples: Any, line: AnalogLine, loaded: Any) -> NDArray[np.float64]:
    values = np.array(samples, np.float64)
    data_type = loaded.ft.upper()
    if data_type == "BINARY" and loaded.rev_year == "1991":
        values[np.isnan(values)] = line.offset - line.gain  # the loader takes a raw -1 for a missing sample
    elif data_type == "ASCII" and line.gain:
        raw = np.rint((values - line.offset) / line.gain)
        values[missing_marks(raw, line.highest, 1991) & (raw == MISSING_1991)] = np.nan
    return values


def _status_line(channel: Any, revision: str) -> tuple[str, str, str, bool]:
    """The name, phase, circuit and normal state. The 1991 form has only the first and the last."""
    if revision == "1991" and channel.ccbm == "0":
        return channel.name, "", "", channel.ph == "1"
    return channel.name, channel.ph, channel.ccbm, bool(channel.y)
