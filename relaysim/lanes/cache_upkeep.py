"""Keeps the cache of compiled code sound and small. Other runs may share it, so any step may fail harmlessly."""

import glob
import os
import re
import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

_FOLDERS_KEPT = 8
_IN_USE = 24 * 3600  # seconds after its last use in which a folder is never removed
_OWN_FILE = re.compile(r".*\.(nbi|nbc|crc)(\.tmp.*)?")


def tidy(folder: Path) -> None:
    """Mark `folder` as used, drop its damaged machine code, and remove the stale folders beside it."""
    with suppress(OSError):
        os.utime(folder)
    # Damaged machine code can still load, and would then crash or compute nonsense.
    for seal in folder.glob("*/*.crc"):
        with suppress(OSError):
            if seal.read_bytes() != _checksum(seal.with_suffix(".nbc")):
                seal.with_suffix(".nbc").unlink()
    with suppress(OSError):
        siblings = [each for each in folder.parent.iterdir() if re.fullmatch("[0-9a-f]{16}", each.name)]
        for used, old in sorted(((each.stat().st_mtime, each) for each in siblings), reverse=True)[_FOLDERS_KEPT:]:
            if time.time() - used > _IN_USE and all(_OWN_FILE.fullmatch(f.name) or f.is_dir() for f in old.rglob("*")):
                shutil.rmtree(old, ignore_errors=True)


def seal(folder: Path, function: Callable[..., Any]) -> None:
    """Note the checksum of the machine code that was just written."""
    for code in _files_of(folder, function, "nbc"):
        with suppress(OSError):
            code.with_suffix(".crc").write_bytes(_checksum(code))


def discard(folder: Path, function: Callable[..., Any]) -> None:
    for file in _files_of(folder, function, "*"):
        with suppress(OSError):
            file.unlink()


def _files_of(folder: Path, function: Callable[..., Any], suffix: str) -> list[Path]:
    stem = f"{Path(function.__code__.co_filename).stem}.{re.sub('[<>]', '', function.__qualname__)}"
    return list(folder.glob(f"*/{glob.escape(stem)}-*.{suffix}"))


def _checksum(file: Path) -> bytes:
    return b"%08x" % zlib.crc32(file.read_bytes())
