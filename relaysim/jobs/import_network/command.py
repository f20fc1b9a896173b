"""The options of `import`."""

from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.cli.console import deliver
from relaysim.cli.options import Json
from relaysim.reports.result import Facts
from relaysim.reports.text import printable


def import_network(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="A file from pandapower's to_json.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The study to write, a .toml file.")],
    as_json: Json = False,
) -> None:
    """Write a study from a pandapower network."""
    facts = relaysim.import_pandapower(network, out)
    counts = ", ".join(f"{count} {kind}" for kind, count in facts["counts"].items())
    deliver(Facts(facts, lambda _: [printable(f"Wrote {out}: {counts}")]), as_json)


COMMANDS = {"import": import_network}
