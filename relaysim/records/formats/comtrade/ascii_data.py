"""ASCII data: a fast path for rows as recorders write them, and a general one for everything else."""

import io
import re

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.base.files import decode_text, marked_encoding
from relaysim.base.size_limits import LARGEST_VALUE
from relaysim.records.formats.comtrade.configuration import Configuration
from relaysim.records.formats.comtrade.damaged_rows import read_damaged_rows
from relaysim.records.formats.comtrade.integer_text import parse_integers
from relaysim.records.formats.comtrade.samples import Samples
from relaysim.records.formats.comtrade.spreadsheet_text import standard_data
from relaysim.records.record import check_size

MISSING = 99999
MISSING_1991 = 999999

_NINES = [10**digits - 1 for digits in range(5, 11)]
_PADDING = b"\x00\x1a \t\r\n"
_BLOCK_FIELDS = 12_000  # numbers parsed at a time, so that the working arrays stay in the cache
_BLOCK_BYTES = 1 << 19
_LINE_FEED = ord("\n")
_STATUS_ON = int.from_bytes(b",1", "little")
_STATUS_BIT = _STATUS_ON - int.from_bytes(b",0", "little")
_BLANK_FIELD = re.compile(rb"(?:^|(?<=,))[ \t]*(?=,|\n)", re.MULTILINE)
_FOREIGN = re.compile(rb"[^-+.,0-9eE \r\n\x00\x1a]")  # shows that a spreadsheet or a person saved the file
_HEAD = 1 << 16  # bytes

_Offsets = NDArray[np.intp]
_Table = tuple[NDArray[np.float64], NDArray[np.bool_], int]  # numbers by column, status by channel, surplus rows


def decode_ascii(data: bytes, configuration: Configuration, name: str) -> Samples:
    """Decode the whole rows of `data`, up to the declared count."""
    if marked_encoding(data) and not _is_binary(data):
        data = decode_text(data, name=name, error_class=RecordError).text.encode("utf-8")
    elif b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    if not configuration.samples:
        check_size(name, data.count(b"\n"), len(configuration.analog), len(configuration.status))
    table = _read_table(data, configuration, is_tidy=False)
    if table is None and _FOREIGN.search(data, 0, _HEAD) and not _is_binary(data):
        text = decode_text(data, name=name, error_class=RecordError).text
        data = standard_data(text, _columns(configuration), name).encode("utf-8")
    table = table or _read_table(_tidied(data, configuration), configuration, is_tidy=True)
    if table:
        numbers, status, surplus = table
        samples = Samples(numbers[0], numbers[1], numbers[2:], status, surplus)
    else:
        samples = _read_damaged(data, configuration, name)
    analog = samples.analog
    extremes = np.fmin.reduce(analog, 1, initial=0), np.fmax.reduce(analog, 1, initial=0)
    for values, line, lowest, highest in zip(analog, configuration.analog, *extremes, strict=True):
        if lowest <= -MISSING or highest > MISSING_1991:
            values[_overflow_marks(values, line.lowest, line.highest)] = np.nan
        if highest >= MISSING:
            values[missing_marks(values, line.highest, configuration.revision)] = np.nan
        values *= line.gain
        if line.offset:
            values += line.offset
    return samples


def missing_marks(raw: NDArray[np.float64], declared_highest: float, revision: int) -> NDArray[np.bool_]:
    """Where a channel holds 99999 or 999999, unless its declared range or its other samples reach past that."""
    marks = (raw == MISSING) | (raw == MISSING_1991)
    reach = np.fmax.reduce(raw[~marks], initial=np.nan_to_num(declared_highest))
    if revision == 1991 and reach == MISSING:
        reach += 1
    return np.asarray(marks & (raw >= reach))


def _overflow_marks(raw: NDArray[np.float64], declared_lowest: float, declared_highest: float) -> NDArray[np.bool_]:
    """Where a channel holds another row of nines, such as -99999, beyond its declared range and its other samples."""
    nines = np.isin(np.abs(raw), _NINES)
    lowest = np.fmin.reduce(raw[~nines], initial=np.nan_to_num(declared_lowest))
    highest = np.fmax.reduce(raw[~nines], initial=np.nan_to_num(declared_highest))
    return np.asarray(nines & ((raw < lowest) | (raw > max(highest, MISSING_1991))))


def _is_binary(data: bytes) -> bool:
    """Whether the start has bytes that text does not, as the first sample number of a binary file does."""
    return data[:1] < b"\t" and data[1:2] == b"\0"


def _columns(configuration: Configuration) -> int:
    return 2 + len(configuration.analog) + len(configuration.status)


def _read_table(data: bytes, configuration: Configuration, *, is_tidy: bool) -> _Table | None:
    text = np.frombuffer(data, np.uint8)
    starts, ends = _rows(data, configuration)
    if not is_tidy and ((text[starts] < ord("0")) & (text[ends - 1] < ord("0"))).any():
        return None  # a row without a digit at either end may be only commas, which is no sample
    present = len(starts)
    count = min(present, configuration.samples or present)
    starts, ends = starts[:count], ends[:count]
    # A row is at least its commas, which bounds the memory by the size of the file.
    if count and (ends - starts).min() < _columns(configuration) - 1:
        return None
    numbers = np.empty((2 + len(configuration.analog), count))
    status = np.empty((len(configuration.status), count), np.bool_)
    step = max(min(_BLOCK_FIELDS // len(numbers), _BLOCK_BYTES * present // (len(data) + 1)), 1)
    for first in range(0, count, step):
        block = slice(first, first + step)
        if not _read_block(text, starts[block], ends[block], numbers[:, block], status[:, block]):
            return None
    return numbers, status, present - count


def _rows(data: bytes, configuration: Configuration) -> tuple[_Offsets, _Offsets]:
    """Where each row starts and ends, without line ends, blank lines, padding and a last row that was cut."""
    tail = data[-4096:].rstrip(_PADDING)
    size = max(len(data) - 4096, 0) + len(tail) if tail else len(data.rstrip(_PADDING))
    text = np.frombuffer(data, np.uint8, size)
    feeds = [np.flatnonzero(text[at : at + _BLOCK_BYTES] == _LINE_FEED) + at for at in range(0, size, _BLOCK_BYTES)]
    ends = np.concatenate([*feeds, [size]])
    starts = np.concatenate([[0], ends[:-1] + 1])
    if size:
        ends -= text[ends - 1] == ord("\r")
    filled = ends > starts
    starts, ends = starts[filled], ends[filled]
    if len(starts) > 1:
        last = data[starts[-1] : size]
        unfinished = b"\n" not in data[size:]
        short = len(starts) < configuration.samples
        # A short file that stops in an analog value may have lost some of its digits.
        if (unfinished and (last.endswith(b",") if configuration.status else short)) or (
            (unfinished or short) and last.count(b",") + 1 < _columns(configuration)
        ):
            return starts[:-1], ends[:-1]
    return starts, ends


def _read_block(
    text: NDArray[np.uint8], starts: _Offsets, ends: _Offsets, numbers: NDArray[np.float64], status: NDArray[np.bool_]
) -> bool:
    """Fill `numbers` and `status` from these rows; False if they do not fit."""
    width = 2 * len(status)
    if width and (ends - starts).min() > width:
        # Status values are nearly always a run of ",0" and ",1" at the end of the row, which needs no parsing.
        runs = np.ndarray((len(text) - width + 1, width), np.uint8, text, strides=(1, 1))
        pairs = runs[ends - width].view("<u2")
        is_on = pairs == _STATUS_ON
        pairs |= _STATUS_BIT
        if (pairs == _STATUS_ON).all():
            table = _parse(_joined(text, starts, ends - width), len(starts), len(numbers))
            if table is not None:
                numbers[...], status[...] = table.T, is_on.T
            return table is not None
    table = _parse(_joined(text, starts, ends), len(starts), len(numbers) + len(status))
    if table is None:
        return False
    numbers[...], flags = table.T[: len(numbers)], table.T[len(numbers) :]
    status[...] = flags == 1
    return bool((status | (flags == 0)).all())


def _joined(text: NDArray[np.uint8], starts: _Offsets, ends: _Offsets) -> NDArray[np.uint8]:
    """The stretches from `starts` to `ends`, each followed by one line feed."""
    span = text[starts[0] : ends[-1] + 1]
    if ends[-1] == len(text):
        span = np.append(span, np.uint8(0))
    runs = np.zeros(2 * len(starts), np.intp)
    runs[0::2] = ends - starts + 1
    runs[1:-1:2] = starts[1:] - ends[:-1] - 1
    is_kept = np.zeros(len(runs), np.bool_)
    is_kept[0::2] = True
    joined = span[is_kept.repeat(runs)]
    joined[runs[0::2].cumsum() - 1] = _LINE_FEED
    return joined


def _parse(text: NDArray[np.uint8], rows: int, columns: int) -> NDArray[np.float64] | None:
    table = parse_integers(text, rows, columns)
    if table is None:
        content = text.tobytes()
        table = _parse_reals(content) if content.strip() else None
        if table is None:
            table = _parse_reals(_BLANK_FIELD.sub(b"nan", content))
    return table if table is not None and table.shape == (rows, columns) else None


def _parse_reals(content: bytes) -> NDArray[np.float64] | None:
    try:
        table = np.loadtxt(io.BytesIO(content), delimiter=",", comments=None, ndmin=2, encoding="ascii")
    except ValueError:
        return None
    table[np.abs(table) >= LARGEST_VALUE] = np.nan
    return table


def _tidied(data: bytes, configuration: Configuration) -> bytes:
    """Without what editors and spreadsheets add: rows of only spaces and commas, and commas after the last column."""
    data = data.replace(b"\r", b"\n").replace(b"\x1a", b"")
    data = re.sub(rb"(?m)^[ \t,]++$", b"", data)
    return re.sub(rb"(?m)^((?:[^,\n]*+,){%d}[^,\n]*+),[ \t,]*$" % (_columns(configuration) - 1), rb"\1", data)


def _read_damaged(data: bytes, configuration: Configuration, name: str) -> Samples:
    if _is_binary(data):
        raise RecordError(f"{name}: is binary, but the configuration says ASCII. Correct the data type there.")
    data = _tidied(data.replace(b"\r\n", b"\n"), configuration)
    starts, ends = _rows(data, configuration)
    feeds = np.flatnonzero(np.frombuffer(data, np.uint8) == _LINE_FEED)
    rows = [data[start:end].decode("utf-8", errors="replace") for start, end in zip(starts, ends, strict=True)]
    if not rows:
        raise RecordError(f"{name}: is not a table of comma-separated numbers. The file is damaged.")
    return read_damaged_rows(rows, (feeds.searchsorted(starts) + 1).tolist(), configuration, name)
