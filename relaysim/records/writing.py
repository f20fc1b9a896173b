"""Writing records as COMTRADE or CSV."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.base.files import atomic_write, check_output
from relaysim.records.formats.comtrade.cff import cff_preamble
from relaysim.records.formats.comtrade.encoder import Encoder
from relaysim.records.formats.comtrade.locating import with_suffix_like
from relaysim.records.formats.csv_writing import encode_csv
from relaysim.records.reading import RecordSource, as_record
from relaysim.records.record import AnalogChannel, Record, StatusChannel

Revision = Literal[1999, 2013]
DataType = Literal["ascii", "binary", "binary32", "float32"]

# Each revision's data types, the one with the finest steps first.
_DATA_TYPES = {1999: ("ascii", "binary"), 2013: ("binary32", "float32", "ascii", "binary")}


def write_record(
    record: RecordSource, path: str | os.PathLike[str], *, revision: Revision = 2013, data_type: DataType | None = None
) -> list[Path]:
    """Write a record. No file appears until all are complete, and the record's own files are never overwritten.

    Args:
        record: A `Record`, the path of one, or a loaded `comtrade.Comtrade`.
        path: Its extension chooses the format: .cfg, .cff or .csv.
        revision: Of COMTRADE.
        data_type: Of COMTRADE's samples; by default binary32, or ascii for the 1999 revision.

    Returns:
        The files written, the main one first. A .cfg comes with its .dat, and a .hdr if there is header text.

    Example: `write_record("event.cev", "event.cfg", revision=1999)`
    """
    record, path = as_record(record), Path(path)
    _check_record(record)
    contents = _contents(_with_damage_named(record), path, revision, data_type)
    for target in contents:
        check_output(target, record.files, RecordError)
    with ExitStack() as stack:
        for target, pieces in contents.items():
            file = stack.enter_context(atomic_write(target, RecordError))
            file.writelines(pieces)
            file.flush()  # a full disk must show before the first file takes its name
    return list(contents)


def _with_damage_named(record: Record) -> Record:
    """No format has a mark for an unknown state, and a damaged channel must not pass for a sound one in the copy."""
    status = (
        each if each.unknown_from is None else replace(each, name=f"{each.name} (unreadable)") for each in record.status
    )
    return replace(record, status=tuple(status))


def _contents(record: Record, path: Path, revision: int, data_type: str | None) -> dict[Path, Iterable[bytes]]:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return {path: encode_csv(record)}
    if suffix not in (".cfg", ".cff"):
        raise RecordError(f"{path}: the extension chooses the format, and must be .cfg, .cff or .csv.")
    if revision not in _DATA_TYPES:
        raise RecordError(f"{path}: revision {revision} cannot be written. Choose 1999 or 2013.")
    if suffix == ".cff" and revision != 2013:
        raise RecordError(f"{path}: revision {revision} has no .cff files. Write a .cfg, or choose revision 2013.")
    known = _DATA_TYPES[revision]
    data_type = data_type or known[0]
    if data_type.lower() not in known:
        raise RecordError(f'{path}: revision {revision} has no data type "{data_type}". It has {", ".join(known)}.')

    encoder = Encoder(record, revision, data_type.upper())
    configuration, header = encoder.configuration(), encoder.header()
    if suffix == ".cff":
        return {path: chain([cff_preamble(configuration, header, encoder.binary_size)], encoder.data())}
    contents: dict[Path, Iterable[bytes]] = {path: [configuration], with_suffix_like(path, ".dat"): encoder.data()}
    header_path = with_suffix_like(path, ".hdr")
    # The header of a record that is being replaced would otherwise pass for this one's.
    if header or all(map(os.path.exists, (path, header_path))):
        contents[header_path] = [header]
    return contents


def _check_record(record: Record) -> None:
    time = record.time
    if not len(time) or not np.isfinite(time).all() or not (np.diff(time) > 0).all():
        raise RecordError(f"{record.name}: cannot be written, because its times are absent or do not increase.")
    channels: tuple[AnalogChannel | StatusChannel, ...] = (*record.analog, *record.status)
    for channel in channels:
        if len(channel.values) != len(time):
            raise RecordError(
                f"{record.name}: channel {channel.name!r} has {len(channel.values)} samples for {len(time)} times."
            )
