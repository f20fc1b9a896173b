"""The options of `convert`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import relaysim
from relaysim.cli.console import deliver
from relaysim.cli.options import Encoding, Json, RecordPath
from relaysim.reports.result import Facts
from relaysim.reports.text import wrote_lines


def convert(
    path: RecordPath,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="Its extension, .cfg, .cff or .csv, chooses the format.")],
    revision: Annotated[int, typer.Option(metavar="YEAR", help="COMTRADE revision: 1999 or 2013.")] = 2013,
    data_type: Annotated[
        str | None,
        typer.Option(metavar="TYPE", help="ascii, binary, binary32 or float32. By default binary32; ascii for 1999."),
    ] = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Write a record as .cfg and .dat, as .cff or as .csv."""
    record = relaysim.read_record(path, encoding=encoding)
    options: dict[str, Any] = {"revision": revision, "data_type": data_type and data_type.lower()}
    written = relaysim.write_record(record, out, **options)
    facts = {"format": 1, "files": [str(file) for file in written], "warnings": list(record.warnings)}
    deliver(Facts(facts, lambda _: wrote_lines(written)), as_json)


COMMANDS = {"convert": convert}
