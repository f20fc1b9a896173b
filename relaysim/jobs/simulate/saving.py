"""Writes each relay's record of a closed-loop run."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from relaysim.base.errors import RecordError
from relaysim.base.files import check_output
from relaysim.jobs.simulate.simulation import Simulation
from relaysim.records.writing import write_record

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


def save_relay_records(result: Simulation, target: str | os.PathLike[str]) -> list[Path]:
    inputs = result.input_files()
    written: list[Path] = []
    for name, path in record_paths(Path(target), result.relays, inputs).items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RecordError(f"{path.parent}: cannot make this folder: {error.strerror}.") from None
        record = replace(result.relays[name].record, files=tuple(inputs))
        # Older test sets read no later revision.
        written += write_record(record, path, revision=2013 if path.suffix.lower() == ".cff" else 1999)
    return written
