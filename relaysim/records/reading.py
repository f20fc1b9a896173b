"""Reading records: COMTRADE, SEL event reports and CSV."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from relaysim.base.errors import RecordError, RelaysimError
from relaysim.base.files import DecodedText, decode_text, read_bytes
from relaysim.base.size_limits import LARGEST_DATA_FILE, LARGEST_DOCUMENT, LARGEST_TEXT_RECORD
from relaysim.records.formats.archive import Archive, split_archive_path
from relaysim.records.formats.cev import decode_cev
from relaysim.records.formats.comtrade.ascii_data import decode_ascii
from relaysim.records.formats.comtrade.assembly import analog_channels, status_channels
from relaysim.records.formats.comtrade.binary_data import decode_binary
from relaysim.records.formats.comtrade.cff import split_cff
from relaysim.records.formats.comtrade.configuration import Configuration, parse_configuration
from relaysim.records.formats.comtrade.loaded import adopt
from relaysim.records.formats.comtrade.locating import locate
from relaysim.records.formats.comtrade.rate_lines import counts_each_run, rate_segments, summed
from relaysim.records.formats.comtrade.samples import Samples
from relaysim.records.formats.comtrade.time_axis import build_time
from relaysim.records.formats.csv_reading import decode_csv
from relaysim.records.record import Record, check_size

if TYPE_CHECKING:
    from comtrade import Comtrade

RecordSource: TypeAlias = "Record | Comtrade | str | os.PathLike[str]"

_TEXT_FORMATS = {".cev": decode_cev, ".csv": decode_csv}


class _Part(NamedTuple):
    """One file of a record."""

    name: str  # for messages
    read: Callable[[], bytes]


class StoredRecord(NamedTuple):
    """A record whose files are found, on disk or in a .zip, but not yet decoded."""

    path: Path  # as it was asked for
    parts: list[_Part]
    files: tuple[Path, ...]
    member: str = ""

    def in_memory(self) -> "StoredRecord":
        """With its files' bytes, so that another machine can decode it."""
        return self._replace(parts=[_Part(part.name, partial(bytes, part.read())) for part in self.parts])

    def decode(self, encoding: str | None) -> Record:
        try:
            # Damaged numbers may overflow; the checks that follow deal with the outcome.
            with np.errstate(all="ignore"):
                # NumPy copies broadcast operands through its buffer when rows are shorter. This ends with the block.
                np.setbufsize(256)
                return replace(_decode(self.parts, encoding), files=self.files, member=self.member)
        except MemoryError:
            raise RecordError(
                f"{self.path.name}: does not fit in the memory that is free. "
                "Close other programs, or export a shorter record."
            ) from None


def read_record(source: "str | os.PathLike[str] | Comtrade", *, encoding: str | None = None) -> Record:
    """Read a record. What was odd but readable is in its `warnings`; anything else raises `RecordError`.

    Args:
        source: The path of its .cfg, .dat, .cff, .cev, .csv or .zip, or a loaded `comtrade.Comtrade` to take over.
            One record of a .zip that holds several is named like "events.zip/north.cfg".
        encoding: Of the configuration; by default it is found from the text.

    Returns:
        The channels in the file's own units, on a time axis in seconds from the first sample.

    Example: `read_record("fault.cfg").analog[0].values`
    """
    if not isinstance(source, str | os.PathLike) and hasattr(source, "cfg"):
        on_disk = None
        if source.cfg.file_path:
            with suppress(RecordError):
                on_disk = read_record(source.cfg.file_path, encoding=encoding)
        return adopt(source, on_disk)
    return stored_record(Path(source)).decode(encoding)


def stored_record(path: Path) -> StoredRecord:
    if inside := split_archive_path(path):
        archive = Archive(inside[0])
        names = archive.files_of(inside[1])
        parts = [_Part(f"{archive.path.name}/{name}", partial(archive.read, name, _largest(name))) for name in names]
        return StoredRecord(path, parts, (archive.path,), names[0] if inside[1] else "")
    files = tuple(file for file in locate(path) if file)
    parts = [_Part(file.name, partial(read_bytes, file, RecordError, _largest(file.name))) for file in files]
    return StoredRecord(path, parts, files)


def _largest(name: str) -> int:
    """The most bytes that a file of this kind may have."""
    suffix = name[-4:].lower()
    if suffix in _TEXT_FORMATS:
        return LARGEST_TEXT_RECORD
    return LARGEST_DATA_FILE if suffix in (".dat", ".cff") else LARGEST_DOCUMENT


def as_record(source: RecordSource) -> Record:
    return source if isinstance(source, Record) else read_record(source)


def _decode(parts: list[_Part], encoding: str | None) -> Record:
    main, suffix = parts[0], parts[0].name[-4:].lower()
    if decode := _TEXT_FORMATS.get(suffix):
        decoded = decode_text(main.read(), encoding, name=main.name, error_class=RecordError)
        record = decode(decoded.text, main.name)
        check_size(main.name, len(record.time), len(record.analog), len(record.status))
        return replace(record, warnings=(*_encoding_warnings(decoded, main.name), *record.warnings))
    if suffix == ".cff":
        cfg, header, data = split_cff(main.read(), main.name)
        samples = _Part(f"{main.name} (DAT section)", lambda: data)
        return _decode_comtrade(cfg, f"{main.name} (CFG section)", header, samples, encoding)
    header = parts[2].read() if len(parts) > 2 else b""
    return _decode_comtrade(main.read(), main.name, header, parts[1], encoding)


def _decode_comtrade(cfg: bytes, name: str, header: bytes, data: _Part, encoding: str | None) -> Record:
    decoded, data_name = decode_text(cfg, encoding, name=name, error_class=RecordError), data.name
    configuration = parse_configuration(decoded.text, name)
    configuration, samples = _decode_samples(data.read(), configuration, name, data_name)
    warnings = [*configuration.warnings, *_encoding_warnings(decoded, name), *samples.warnings]
    count, declared = len(samples.numbers), configuration.samples
    if count == 0:
        raise RecordError(f"{data_name}: holds no samples. Fetch the record from the recorder again.")
    time, time_warnings = build_time(samples.numbers, samples.stamps, configuration, data_name)
    if count < declared:
        warnings.append(f"{data_name}: holds only {count} of the {declared} declared samples, up to {time[-1]:.4f} s.")
    if samples.surplus:
        warnings.append(f"{data_name}: {samples.surplus} row(s) after the {declared} declared samples were left out.")

    return Record(
        time=time,
        analog=analog_channels(configuration.analog, samples.analog, samples.damaged),
        status=status_channels(configuration.status, samples.status, samples.unknown_from),
        frequency=configuration.frequency,
        station=configuration.station,
        device=configuration.device,
        start=configuration.start,
        trigger=configuration.trigger,
        header=_header_text(header, encoding or (decoded.encoding if decoded.legacy else None)),
        warnings=(*warnings, *time_warnings),
    )


def _decode_samples(
    data: bytes, configuration: Configuration, name: str, data_name: str
) -> tuple[Configuration, Samples]:
    """The samples, and the configuration with its rate lines read in the way that the number of rows bears out."""
    decode = decode_ascii if configuration.data_type == "ASCII" else decode_binary
    samples, lines = decode(data, configuration, data_name), configuration.rate_lines
    if len(lines) == 1:
        return configuration, samples
    if not counts_each_run(lines, len(samples.numbers) + samples.surplus):
        return replace(configuration, segments=rate_segments(lines, name)), samples
    segments = rate_segments(summed(lines), name)
    check_size(name, segments[-1].end, len(configuration.analog), len(configuration.status))
    warning = (
        f"{name}: each sampling rate's line gives the count of its own samples, and not its last sample. "
        f"The counts are added up, to {segments[-1].end}."
    )
    configuration = replace(configuration, segments=segments, warnings=[*configuration.warnings, warning])
    return configuration, decode(data, configuration, data_name) if samples.surplus else samples


def _encoding_warnings(decoded: DecodedText, name: str) -> list[str]:
    if not decoded.doubtful:
        return []
    return [
        f"{name}: does not state its encoding, and was read as {decoded.encoding}. "
        "If names look wrong, give the encoding or save the file as UTF-8."
    ]


def _header_text(content: bytes, configuration_page: str | None) -> str:
    """The header has an encoding of its own, and is only a note: damage in it does not stop the record."""
    if not content:
        return ""
    try:
        header = decode_text(content)
        if header.doubtful and configuration_page:
            header = decode_text(content, configuration_page)
        text = header.text
    except RelaysimError:
        text = content.decode("ascii", errors="replace")
    return text.replace("\x1a", "").replace("\0", "").rstrip()
