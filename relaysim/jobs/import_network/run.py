"""A study file from another program's network."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relaysim.base.errors import StudyError
from relaysim.base.files import atomic_write, check_output
from relaysim.network.pandapower_import import read_network, study_tables
from relaysim.network.study_file import load_study


def import_pandapower(
    network: str | os.PathLike[str] | Mapping[str, Any], out: str | os.PathLike[str]
) -> dict[str, Any]:
    """Write a study from a pandapower network, or from its JSON file. Returns what `relaysim import --json` prints.

    `out` is a new .toml file, as in `import_pandapower("grid.json", "study.toml")`.
    """
    out = Path(out)
    if out.suffix.lower() != ".toml":
        raise StudyError(f"{out}: the name of a study must end in .toml.")
    if out.exists():
        raise StudyError(f"{out} is already there, and may hold your relays. Choose another name.")
    check_output(out, [])
    name = "network" if isinstance(network, Mapping) else Path(network).name
    tables, warnings = study_tables(network if isinstance(network, Mapping) else read_network(network), name)
    try:
        study = load_study(tables)
    except StudyError as error:
        raise StudyError(f"{name}: {error.problem.detail}") from None
    lines = [_line(key, value) for key, value in tables.items() if not isinstance(value, list)]
    for table, rows in tables.items():
        if isinstance(rows, list):
            for row in rows:
                lines += ["", f"[[{table}]]", *(_line(key, value) for key, value in row.items())]
    with atomic_write(out, StudyError) as file:
        file.write("\n".join([*lines, ""]).encode())
    return {
        "format": 1,
        "study": str(out),
        "counts": {"buses": len(study.buses), "elements": len(study.elements)},
        "warnings": warnings,
    }


def _line(key: str, value: Any) -> str:
    if isinstance(value, str | bool):
        return f"{key} = {json.dumps(value, ensure_ascii=False)}"
    return f"{key} = {value:.9g}"
