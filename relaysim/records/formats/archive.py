"""Records inside a .zip. They are unpacked into memory, never to disk."""

import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from relaysim.base.errors import RecordError, suggestion
from relaysim.base.files import in_any_case
from relaysim.base.size_limits import LARGEST_UNPACKED, in_bytes

_MAIN_SUFFIXES = (".cfg", ".cff", ".cev")
_MOST_LISTED = 5
_ENCRYPTED = 1  # a bit of a member's flags


def split_archive_path(path: Path) -> tuple[Path, str] | None:
    """The .zip that `path` is or leads into, as events.zip/north.cfg does, and what follows it."""
    for outer in (path, *path.parents):
        if outer.suffix.lower() == ".zip" and os.path.isfile(found := in_any_case(outer)):  # noqa: PTH113
            return found, "/".join(path.relative_to(outer).parts)
    return None


class Archive:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opened() as archive:
            members = [(_plain_name(info.filename), info) for info in archive.infolist() if info.filename]
        # macOS adds a "._" twin of each file.
        members = [(name, info) for name, info in members if not (info.is_dir() or "/._" in f"/{name}")]
        self._members: dict[str, list[zipfile.ZipInfo]] = {}
        for name, info in members:
            self._members.setdefault(name.casefold(), []).append(info)
        self._names = sorted(dict(members), key=str.casefold)

    def records(self) -> list[str]:
        """The main file of each COMTRADE record and SEL report."""
        return [name for name in self._names if name.lower().endswith(_MAIN_SUFFIXES)]

    def files_of(self, asked: str) -> list[str]:
        """A record's main file, then any .dat and .hdr. Without a name, the archive must hold just one."""
        known = self.records() or [name for name in self._names if name.lower().endswith(".csv")]
        if not known:
            raise RecordError(f"{self.path.name}: holds no .cfg, .cff, .cev or .csv file.")
        if not asked and len(known) > 1:
            raise RecordError(
                f"{self.path.name}: holds {len(known)} records: {_listed(known)}. "
                f"Name one, like {self.path.name}/{known[0]}"
            )
        wanted = (asked[:-4] + ".cfg" if asked.lower().endswith(".dat") else asked or known[0]).casefold()
        tables = (name for name in self._names if name.lower().endswith(".csv"))
        main = next((name for name in (*known, *tables) if name.casefold() == wanted), None)
        if main is None:
            raise RecordError(f'{self.path.name}: holds no record "{asked}".{suggestion(asked, known)}')
        files = [main]
        if main.lower().endswith(".cfg"):
            if f"{main[:-4]}.dat".casefold() not in self._members:
                raise RecordError(f"{self.path.name}: {main[:-4]}.dat, which holds the record's samples, is missing.")
            files += [name for name in (f"{main[:-4]}.dat", f"{main[:-4]}.hdr") if name.casefold() in self._members]
        if (size := sum(self._member(name).file_size for name in files)) > LARGEST_UNPACKED:
            raise RecordError(
                f"{self.path.name}: {main} unpacks to {in_bytes(size)}, above the limit of "
                f"{in_bytes(LARGEST_UNPACKED)}. If that is right, unpack it yourself."
            )
        return files

    def read(self, name: str, most: int) -> bytes:
        info, place = self._member(name), f"{self.path.name}/{name}"
        if info.file_size > most:
            raise RecordError(f"{place}: is {in_bytes(info.file_size)}, above the limit of {in_bytes(most)}.")
        # The other methods cannot be stopped at the size that the archive declares.
        if info.flag_bits & _ENCRYPTED or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise RecordError(f"{place}: has a password, or an unusual compression. Unpack it yourself.")
        with self._opened() as archive, archive.open(info) as member:
            return member.read(info.file_size)

    def _member(self, name: str) -> zipfile.ZipInfo:
        first, *others = self._members[name.casefold()]
        if others:
            raise RecordError(f"{self.path.name}: holds {name} twice. Unpack it, and keep one.")
        return first

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self.path) as archive:
                yield archive
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
            raise RecordError(f"{self.path.name}: cannot be unpacked ({error}). Fetch or copy it again.") from None


def _plain_name(name: str) -> str:
    """Relative, with forward slashes, so that it can follow the archive's own path."""
    parts = PurePosixPath(name.replace("\\", "/").replace(":", "")).parts
    return "/".join(part for part in parts if part.strip("./"))


def _listed(names: list[str]) -> str:
    listed = ", ".join(names[:_MOST_LISTED])
    return f"{listed}, ..." if len(names) > _MOST_LISTED else listed
