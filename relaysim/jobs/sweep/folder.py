"""A sweep's folder: a manifest that says which sweep it is, and one Parquet file for each finished chunk of cases.

A chunk is written whole or not at all, and under a name that its cases fix. So none can be lost or doubled.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from relaysim.base.errors import StudyError
from relaysim.base.files import atomic_write, read_bytes
from relaysim.base.spreadsheets import as_text

MANIFEST, ROWS, CSV, REPORT = "manifest.json", "rows", "rows.csv", "report.html"
_UNFINISHED = ".relaysim-*.tmp"


class Folder:
    def __init__(self, path: Path, manifest: Mapping[str, Any]) -> None:
        """Start the folder, or take it up again if it is this sweep's."""
        self.path, self.cases, self.chunk = path, manifest["cases"], manifest["chunk"]
        self.chunks = range(-(-self.cases // self.chunk))
        try:
            if (path / MANIFEST).exists():
                self._check(manifest)
            elif path.exists() and any(not each.name.startswith(".") for each in path.iterdir()):
                raise StudyError(f"{path}: holds other files, and no sweep. Name a new or empty folder.")
            else:
                path.mkdir(parents=True, exist_ok=True)
                with atomic_write(path / MANIFEST, StudyError) as file:
                    file.write(json.dumps(manifest, indent=1).encode())
            (path / ROWS).mkdir(exist_ok=True)
        except OSError as error:
            raise StudyError(f"{path}: cannot be used as a folder: {error.strerror}. Choose another.") from None

    def _check(self, manifest: Mapping[str, Any]) -> None:
        try:
            stored = json.loads(read_bytes(self.path / MANIFEST, StudyError))
            if stored["format"] != manifest["format"]:
                raise StudyError(f"{self.path}: is in a format that this relaysim does not read. Name a new folder.")
            found = stored["fingerprints"]
            changed = [part for part, own in manifest["fingerprints"].items() if found.get(part) != own]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise StudyError(f"{self.path}: its {MANIFEST} is damaged, or not a sweep's. Name a new folder.") from None
        if changed:
            raise StudyError(
                f"{self.path}: holds a different sweep, which differs in its {' and '.join(changed)}. "
                "Name a new folder, or delete this one."
            )

    def span(self, chunk: int) -> range:
        return range(chunk * self.chunk, min((chunk + 1) * self.chunk, self.cases))

    def file(self, chunk: int) -> Path:
        return self.path / ROWS / f"part-{chunk:06}.parquet"

    def missing(self) -> list[int]:
        """The chunks still to run. One that was damaged since is among them."""
        return [chunk for chunk in self.chunks if not self._is_whole(chunk)]

    def _is_whole(self, chunk: int) -> bool:
        try:
            return bool(pq.read_metadata(self.file(chunk)).num_rows == len(self.span(chunk)))
        except (OSError, pa.ArrowException):
            return False

    def store(self, chunk: int, content: bytes) -> None:
        with atomic_write(self.file(chunk), StudyError) as file:
            file.write(content)

    def tidy(self) -> None:
        """Remove what a killed run left half written."""
        for path in (*self.path.glob(_UNFINISHED), *(self.path / ROWS).glob(_UNFINISHED)):
            with suppress(OSError):
                path.unlink()

    def tables(self) -> Iterator[pa.Table]:
        for chunk in self.chunks:
            try:
                with pq.ParquetFile(self.file(chunk), page_checksum_verification=True) as file:
                    table = file.read(use_threads=False)
            except (OSError, pa.ArrowException):
                raise StudyError(f"{self.file(chunk)}: is damaged. Delete it, and run the sweep again.") from None
            yield table

    def write_csv(self) -> None:
        with atomic_write(self.path / CSV, StudyError) as file:
            file.write(b"\xef\xbb\xbf")  # without this mark, Excel reads UTF-8 as the local code page
            for chunk, table in enumerate(self.tables()):
                safe = pa.table([_as_text(column) for column in table.columns], table.column_names)
                csv.write_csv(safe, file, csv.WriteOptions(include_header=chunk == 0))


def holds(path: Path, fingerprints: Mapping[str, str]) -> bool:
    """Whether the folder is that of the sweep with these fingerprints."""
    try:
        return bool(json.loads(read_bytes(path / MANIFEST, StudyError))["fingerprints"] == fingerprints)
    except (StudyError, ValueError, KeyError, TypeError):
        return False


def as_parquet(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    texts = [field.name for field in table.schema if pa.types.is_dictionary(field.type)]
    pq.write_table(table, sink, compression="zstd", use_dictionary=texts, write_page_checksum=True)
    return bytes(sink.getvalue())


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """So that a spreadsheet takes no name for a formula."""
    if not pa.types.is_dictionary(column.type):
        return column
    guarded = (
        pa.array(map(as_text, each.dictionary.to_pylist()), pa.string()).take(each.indices) for each in column.chunks
    )
    return pa.chunked_array(guarded, pa.string())
