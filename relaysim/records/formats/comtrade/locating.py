"""Finding the files that make up a record, in any letter case."""

import os
from pathlib import Path
from typing import NamedTuple

from relaysim.base.errors import RecordError
from relaysim.base.files import in_any_case
from relaysim.records.formats.archive import Archive

_RECORD_SUFFIXES = (".cfg", ".cff", ".dat", ".cev")
_SINGLE_FILES = (".cff", ".cev", ".csv")  # a .csv may be any table, so folders are not searched for them


class RecordFiles(NamedTuple):
    """A .cfg with its .dat and perhaps a .hdr, or a .cff, .cev or .csv alone."""

    main: Path
    data: Path | None = None
    header: Path | None = None


def locate(path: Path) -> RecordFiles:
    """The files of the record that `path` belongs to."""
    path = in_any_case(path)
    suffix = path.suffix.lower()
    if not _is_file(path):
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir can raise)
            raise RecordError(f"{path}: is a folder. Give a record's .cfg, .dat, .cff, .cev, .csv or .zip file.")
        raise RecordError(f"{path}: there is no such file. Check the name and the folder.")
    if suffix in _SINGLE_FILES:
        return RecordFiles(path)
    if suffix not in _RECORD_SUFFIXES:
        raise RecordError(
            f"{path.name}: is not a COMTRADE record, SEL report or table. Give a .cfg, .dat, .cff, .cev, .csv or .zip."
        )
    wanted, holds = (".dat", "samples") if suffix == ".cfg" else (".cfg", "channel list and scaling")
    other = _companion(path, wanted, any_stem_case=True)
    if other is None:
        raise RecordError(
            f"{path.name}: {with_suffix_like(path, wanted).name}, which holds the record's {holds}, is missing. "
            "Put it in the same folder."
        )
    main, data = (path, other) if suffix == ".cfg" else (other, path)
    return RecordFiles(main, data, _companion(main, ".hdr", any_stem_case=False))


def with_suffix_like(path: Path, suffix: str) -> Path:
    """`path` with another extension, in capitals if its own is."""
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def find_records(folder: str | os.PathLike[str]) -> list[Path]:
    """Every record in `folder` and below, in .zip files too, once each and sorted. A .dat without its .cfg counts."""

    def refuse(error: OSError) -> None:
        raise RecordError(f"{error.filename}: cannot be searched for records: {error.strerror}.")

    found = []
    for parent, _, names in os.walk(folder, onerror=refuse):
        # macOS leaves a "._" twin of each file on foreign disks.
        paths = [Path(parent, name) for name in names if not name.startswith("._")]
        described = {path.stem.casefold() for path in paths if path.suffix.lower() == ".cfg"}
        for path in paths:
            suffix = path.suffix.lower()
            if suffix == ".zip":
                found += records_in_archive(path)
            elif suffix in _RECORD_SUFFIXES and not (suffix == ".dat" and path.stem.casefold() in described):
                found.append(path)
    return sorted(found, key=lambda path: (path.as_posix().casefold(), path.as_posix()))


def records_in_archive(path: Path) -> list[Path]:
    """The .zip itself if it holds one record, or if it is damaged, which reading it will tell."""
    try:
        names = Archive(path).records()
    except RecordError:
        return [path]
    return [path] if len(names) == 1 else [path / name for name in names]


def _is_file(path: str | Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file can raise)


def _companion(path: Path, suffix: str, *, any_stem_case: bool) -> Path | None:
    stem = str(path)[: -len(suffix)]
    for spelling in (suffix.upper(), suffix) if path.suffix.isupper() else (suffix, suffix.upper()):
        if _is_file(stem + spelling):
            return path.with_suffix(spelling)
    if not any_stem_case:
        return None
    wanted = (path.stem + suffix).casefold()
    try:
        matches = sorted(other for other in path.parent.iterdir() if other.name.casefold() == wanted)
    except OSError:
        return None
    if len(matches) > 1:
        raise RecordError(f"{path.name}: both {matches[0].name} and {matches[1].name} could belong to it. Rename one.")
    return matches[0] if matches else None
