"""A record as a table for spreadsheets."""

from collections.abc import Iterator

import numpy as np

from relaysim.base.spreadsheets import encode_rows
from relaysim.records.formats.text_rows import format_rows, row_blocks, status_table
from relaysim.records.record import AnalogChannel, Record
from relaysim.records.sel_reports import scale_lines


def encode_csv(record: Record) -> Iterator[bytes]:
    """The file in pieces: a heading, then a row per sample, with missing values as empty cells."""
    titles = ["Time (s)", *map(_title, record.analog), *(channel.name for channel in record.status)]
    yield encode_rows([*([line] for line in scale_lines(record)), titles])
    formats = [b"%.12g", *[b"%.10g"] * len(record.analog)]
    for block in row_blocks(record):
        analog = (channel.values[block] for channel in record.analog)
        columns = [record.time[block], *(np.where(np.isfinite(values), values, np.nan) for values in analog)]
        yield format_rows(columns, formats, status_table(record.status, block)).replace(b"nan", b"")


def _title(channel: AnalogChannel) -> str:
    unit = f"{channel.unit} {channel.side or ''}".strip()
    return f"{channel.name} ({unit})" if unit else channel.name
