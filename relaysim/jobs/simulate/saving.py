"""Where the relays' records of a closed-loop run are saved."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from relaysim.base.errors import RecordError
from relaysim.base.files import check_output

_SUFFIXES = (".cfg", ".cff", ".csv")
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def record_paths(target: Path, relays: Iterable[str], inputs: Sequence[Path]) -> dict[str, Path]:
    """Where each relay's record goes, under names that any file system takes and tells apart."""
    is_folder, paths = target.suffix.lower() not in _SUFFIXES, dict[str, Path]()
    if is_folder and target.exists() and not target.is_dir():
        raise RecordError(f"{target} is a file. Give a folder, or a name that ends in {', '.join(_SUFFIXES)}.")
    for relay in relays:
        safe = re.sub(r"[^\w.-]", "_", relay)
        stem = safe if is_folder else f"{target.stem}-{safe}"
        stem = f"_{stem}" if _RESERVED.fullmatch(stem) or stem.startswith(".") else stem
        while any(path.stem.casefold() == stem.casefold() for path in paths.values()):
            stem += "_"
        paths[relay] = target / f"{stem}.cfg" if is_folder else target.with_name(stem + target.suffix)
        if not is_folder or target.is_dir():
            check_output(paths[relay], inputs)
    return paths
