"""The output folder: a copy of the study that has the new settings and needs no other file."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from relaysim.base.errors import StudyError
from relaysim.base.files import atomic_write, read_bytes
from relaysim.base.rows import numeric_keys
from relaysim.base.tables import keyed
from relaysim.jobs.propose.draft import settings_document
from relaysim.network.secondary import PlacedRelay
from relaysim.network.study import Study
from relaysim.network.table_files import read_csv, read_toml

STUDY = "study.toml"
_RESERVED = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"  # on Windows


def check_folder(out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise StudyError(f"{out}: is not empty, and nothing is ever overwritten. Give --out a new or an empty folder.")


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A folder whose contents go to `out` only when the block ends well."""
    made, stage = not out.exists(), out / f".relaysim-{os.urandom(6).hex()}"
    try:
        stage.mkdir(parents=True)
        yield stage
        for each in sorted(stage.iterdir(), key=lambda each: each.name == STUDY):
            each.rename(out / each.name)
    except OSError as error:
        raise StudyError(f"{out}: cannot be written: {error.strerror}. Give --out another folder.") from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if made and out.is_dir() and not any(out.iterdir()):
            out.rmdir()


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Names that are safe, and distinct whatever the letter case."""
    found: dict[str, str] = {}
    taken = set()
    for name in names:
        stem = re.sub(r"[^\w.+-]+", "-", name).strip(".-")[:60] or "relay"
        stem = own = f"_{stem}" if re.fullmatch(_RESERVED, stem) else stem
        for number in range(2, len(found) + 3):
            if own.casefold() not in taken:
                break
            own = f"{stem}-{number}"
        taken.add(own.casefold())
        found[name] = f"{own}.toml"
    return found


def write_toml(path: Path, tables: Mapping[str, Any]) -> None:
    path.parent.mkdir(exist_ok=True)
    with atomic_write(path, StudyError) as file:
        tomli_w.dump(tables, file)


def write_study(base: Study, changed: Mapping[str, Mapping[str, Any]], folder: Path) -> Path:
    """`changed` has the new settings, by relay."""
    folder.mkdir(exist_ok=True)
    document = keyed(read_toml(base.files[0]), base.place)
    rows = [keyed(row, base.place) for row in document.get("relay", [])]
    tables = keyed(document.pop("tables", {}), base.place)
    for table, name in list(tables.items()):
        source = base.path_of(str(name))
        if table == "relay":
            rows = [*(row for _, row in read_csv(source, numeric_keys(PlacedRelay))), *rows]
            del tables[table]
            continue
        tables[table] = f"{table}.csv"
        with atomic_write(folder / tables[table], StudyError) as file:
            file.write(read_bytes(source, StudyError))
    by_id = {str(row["id"]).strip(): row for row in rows}
    for name, file_name in file_names(base.relays).items():
        if (settings := base.relays[name].settings) is not None:
            write_toml(folder / "settings" / file_name, changed.get(name) or settings_document(base, settings))
            by_id.setdefault(name, {"id": name})["settings"] = f"settings/{file_name}"
    for name, scenario in document.get("scenario", {}).items():
        scenario = document["scenario"][name] = keyed(scenario, base.place)
        for relay, row in scenario.get("relay", {}).items():
            row = scenario["relay"][relay] = keyed(row, base.place)
            if "settings" in row:
                row["settings"] = settings_document(base, row["settings"])
    own = {"tables": tables, "relay": list(by_id.values())}
    write_toml(folder / STUDY, document | {key: value for key, value in own.items() if value})
    return folder / STUDY
