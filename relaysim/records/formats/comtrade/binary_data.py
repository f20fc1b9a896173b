"""BINARY, BINARY32 and FLOAT32 data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.configuration import Configuration
from relaysim.records.formats.comtrade.samples import Samples
from relaysim.records.record import check_size

SAMPLE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
MISSING_STAMP = 0xFFFFFFFF

_FILLERS = (b"\x00", b"\x1a", b"\xff")
_BLOCK_BYTES = 1 << 18  # rows are turned into channels a cache-full at a time


def row_type(data_type: str, analog_count: int, status_count: int) -> np.dtype[np.void]:
    """One row of the file. Status channels fill 16-bit words from the lowest bit."""
    return np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", SAMPLE_TYPES[data_type], (analog_count,)),
            ("status", "u1", (2 * -(-status_count // 16),)),
        ]
    )


def decode_binary(data: bytes, configuration: Configuration, name: str) -> Samples:
    """Decode the whole rows of `data`, up to the declared count."""
    layout = row_type(configuration.data_type, len(configuration.analog), len(configuration.status))
    present = _rows_before_filler(data, layout.itemsize)
    rows = np.frombuffer(data, layout, min(present, configuration.samples or present))
    check_size(name, len(rows), len(configuration.analog), len(configuration.status))
    numbers = rows["number"].astype(np.float64)
    stamps = rows["stamp"].astype(np.float64)
    stamps[stamps == MISSING_STAMP] = np.nan
    warnings = []
    row, is_whole = _first_misnumbered(numbers), len(data) == layout.itemsize * configuration.samples
    if row is not None and not (is_whole and (numbers == numbers[0]).all()):
        if not (is_whole and _are_even(stamps)):
            raise _row_size_error(row, numbers[row], data, configuration, name)
        warnings.append(
            f"{name}: the sample numbers do not count up at row {row + 1}. The time stamps do, and are trusted."
        )
        numbers = np.arange(len(rows), dtype=np.float64)
    _check_number_type(rows["analog"], configuration, name)
    analog = _scaled(rows["analog"], configuration, max(_BLOCK_BYTES // layout.itemsize, 1))
    status = _unpacked(rows["status"], len(configuration.status))
    return Samples(numbers, stamps, analog, status, present - len(rows), warnings=warnings)


def _rows_before_filler(data: bytes, row_size: int) -> int:
    rows = len(data) // row_size
    last = data[(rows - 1) * row_size : rows * row_size]
    for filler in _FILLERS:
        if rows and last == filler * row_size:
            return -(-len(data[: rows * row_size].rstrip(filler)) // row_size)
    return rows


def _first_misnumbered(numbers: NDArray[Any]) -> int | None:
    """The first row where the count breaks down. A lone jump, after which it goes on, is a skip or a restart."""
    if len(numbers) == 1:
        return None if numbers[0] <= 1 else 0
    jumps = numbers[1:] - numbers[:-1] != 1
    jumps[:-1] &= jumps[1:]
    return int(jumps.argmax()) + 1 if np.count_nonzero(jumps) else None


def _are_even(stamps: NDArray[np.float64]) -> bool:
    """Stamps that rise in equal steps show that the rows are of the declared size, and in order."""
    steps = np.diff(stamps)
    return len(steps) > 2 and bool(steps.min() > 0 and steps.max() <= 1.01 * steps.min() + 1)


def _row_size_error(row: int, number: float, data: bytes, configuration: Configuration, name: str) -> RecordError:
    row_size = row_type(configuration.data_type, len(configuration.analog), len(configuration.status)).itemsize
    mend = "The file is damaged there." if row > 2 else "Check that the two files belong to the same record."
    if not data[:200].translate(None, b"0123456789+-.,eE \t\r\n"):
        mend = "The data is text: change the data type in the configuration to ASCII."
    for other, label in (("BINARY", "BINARY"), ("BINARY32", "BINARY32 or FLOAT32")):
        layout = row_type(other, len(configuration.analog), len(configuration.status))
        counted = np.frombuffer(data, layout, len(data) // layout.itemsize)["number"]
        if len(counted) > 2 and _first_misnumbered(counted) is None:
            mend = f"The data fits {label}: correct the data type in the configuration."
    return RecordError(
        f"{name}: does not fit the configuration, whose {len(configuration.analog)} analog and "
        f"{len(configuration.status)} status channels make {configuration.data_type} rows of {row_size} bytes: "
        f"row {row + 1} then has sample number {number:.0f}. {mend}"
    )


def _check_number_type(raw: NDArray[Any], configuration: Configuration, name: str) -> None:
    """BINARY32 and FLOAT32 rows are the same size, so only the values show one declared as the other."""
    if raw.itemsize != 4:
        return
    some = np.ascontiguousarray(raw[:: len(raw) // 256 + 1])
    integers, floats = some.view("<i4"), some.view("<f4")
    telling = (integers != 0) & (integers != np.iinfo(np.int32).min)
    size = np.abs(floats)
    if configuration.data_type == "FLOAT32":
        # Small positive integers read as vanishing floats, small negative ones as NaN, and many large ones as huge.
        vanishing = telling & (size < 1e-30)
        huge = (size > 1e20) & (size < np.finfo(np.float32).max)
        ordinary = (size >= 1e-30) & (size <= 1e20)
        other, wrong = "BINARY32", (vanishing.any() and not ordinary.any()) or 10 * huge.sum() > telling.sum()
    else:
        limit = np.array([max(abs(line.lowest), abs(line.highest)) for line in configuration.analog])
        only_as_float = (np.abs(integers) > limit) & (size <= limit) & (size > 1e-12)
        other, wrong = "FLOAT32", only_as_float.sum() > 0.9 * telling.sum()
    if wrong:
        raise RecordError(
            f"{name}: is declared {configuration.data_type}, but its values make sense only as {other}. "
            "Correct the data type in the configuration."
        )


def _scaled(raw: NDArray[Any], configuration: Configuration, block_rows: int) -> NDArray[np.float64]:
    lines = configuration.analog
    gain = np.array([line.gain for line in lines])[:, None]
    offset = np.array([line.offset for line in lines])[:, None] if any(line.offset for line in lines) else None
    is_float = raw.dtype.kind == "f"
    mark = float(np.finfo(np.float32).min) if is_float else -(2 ** (8 * raw.itemsize - 1))
    values = np.empty(raw.shape[::-1])
    for start in range(0, len(raw) if lines else 0, block_rows):
        block = np.ascontiguousarray(raw[start : start + block_rows].T)
        scaled = values[:, start : start + block_rows]
        scaled[...] = block
        scaled *= gain
        if offset is not None:
            scaled += offset
        if is_float:
            scaled[~np.isfinite(scaled) | (block == mark)] = np.nan
        elif block.min() == mark:
            is_missing = block == mark
            if configuration.revision == 1991:
                # That revision does not reserve the lowest value, so within the declared range it is a clipped sample.
                is_missing[[line.lowest <= mark for line in lines]] = False
            np.copyto(scaled, np.nan, where=is_missing)
    return values


def _unpacked(packed: NDArray[np.uint8], channels: int) -> NDArray[np.bool_]:
    """Rows of bytes to one array per bit. Eight samples are shifted at a time, as one 64-bit word."""
    count, width = packed.shape
    padded = -(-count // 8) * 8
    words = packed.view("<u2").T.copy()  # half the work of transposing bytes
    columns = np.zeros((width, 1, padded), np.uint8)
    columns[0::2, 0, :count] = words
    words >>= 8
    columns[1::2, 0, :count] = words
    bits = columns[: -(-channels // 8)].view(np.uint64) >> np.arange(min(channels, 8), dtype=np.uint64)[:, None]
    bits &= np.uint64(0x0101010101010101)
    return bits.view(np.bool_).reshape(len(bits) * min(channels, 8), padded)[:channels, :count]
