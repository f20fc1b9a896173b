"""ASCII data with values that cannot be read. The rows must still be whole, or their columns could have shifted."""

from collections.abc import Mapping, Sequence

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.configuration import Configuration
from relaysim.records.formats.comtrade.samples import Samples
from relaysim.records.formats.damage import Flaw, analog_warnings, held_states, status_warning
from relaysim.records.formats.number_table import read_numbers

_WORD = 16  # status channels that the binary form packs together


def read_damaged_rows(rows: Sequence[str], lines: Sequence[int], configuration: Configuration, name: str) -> Samples:
    """The rows up to the declared count, not yet scaled. `lines` are their places in the file."""
    present = len(rows)
    rows = rows[: configuration.samples or present]
    first_status, status_count = 2 + len(configuration.analog), len(configuration.status)
    width = _width(rows, lines, configuration, name)
    cells, flaws = read_numbers([_first_cells(row, width) for row in rows], lines, ",", name)
    table = cells.T
    if present > len(rows) > 1 and table[0, 1] <= table[0, 0]:
        _check_first_row(flaws, lines[0], name)
    warnings = analog_warnings(name, dict(enumerate((line.name for line in configuration.analog), 2)), flaws)
    if counters := [flaws[column] for column in (0, 1) if column in flaws]:
        if (no_sample := np.isnan(table[:first_status]).all(axis=0)).any():
            line = lines[int(no_sample.argmax())]
            raise RecordError(f"{name}, line {line}: is not a row of samples. Mend or remove it.")
        warnings.append(f"{name}: {min(counters)}. Such sample numbers and time stamps are ignored.")

    flags, is_packed = table[first_status:], width < first_status + status_count
    if is_packed:
        flags = np.full((status_count, len(rows)), np.nan)
    unreadable = (flags != 0) & (flags != 1)
    status, unknown_from = held_states(flags == 1, unreadable)
    if unreadable.any():
        row, channel = np.unravel_index(unreadable.T.argmax(), unreadable.T.shape)
        cell = rows[row].split(",")[first_status + channel].strip()
        cause = f'line {lines[row]} has the status value "{cell[:20]}", which is not 0 or 1'
        if is_packed:
            cause = f"its {status_count} status channels are packed into {width - first_status} value(s) in each row"
        warnings.append(status_warning(name, cause, [configuration.status[at][0] for at in unknown_from]))
    damaged = [column - 2 for column in flaws if 2 <= column < first_status]
    return Samples(
        table[0], table[1], table[2:first_status].copy(), status, present - len(rows), unknown_from, damaged, warnings
    )


def _check_first_row(flaws: Mapping[int, Flaw], line: int, name: str) -> None:
    """With a row too many, and the count starting at the second, a flawed first row may be no sample at all."""
    for column, flaw in flaws.items():
        if flaw.line == line:
            raise RecordError(
                f'{name}, line {line}: value {column + 1} is "{flaw.cell[:20]}", and the samples seem to start on the '
                "next line. Mend or remove it."
            )


def _first_cells(row: str, count: int) -> str:
    return row.rsplit(",", row.count(",") + 1 - count)[0].replace(";", "?").replace('"', "?")


def _width(rows: Sequence[str], lines: Sequence[int], configuration: Configuration, name: str) -> int:
    """How many values each row has: one for each channel, or else one for each word of status channels."""
    analog, status = len(configuration.analog), len(configuration.status)
    columns, packed = 2 + analog + status, 2 + analog - (-status // _WORD)
    # Rows that are only one value short may as well have lost an analog channel.
    if columns - packed > 1 and all(row.rstrip(", \t").count(",") + 1 == packed for row in rows):
        return packed
    for number, row in zip(lines, rows, strict=False):
        count = row.count(",") + 1
        if count < columns or (count > columns and "".join(row.split(",")[columns:]).strip()):
            raise RecordError(
                f"{name}, line {number}: has {count} comma-separated values, but the configuration needs {columns}: "
                f"the sample number, the time, {analog} analog and {status} status values. "
                "Check that the line is whole, and that the two files belong to the same record."
            )
    return columns
