"""The options of `propose`."""

from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.cli.console import deliver, progress_bar
from relaysim.cli.options import Json, StudyPath


def propose(
    path: StudyPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder for the new study and its sheet.")],
    as_json: Json = False,
) -> None:
    """Work out new settings for a study, with a calculation sheet. The study's own files are not changed."""
    with progress_bar(path.name) as advance:
        result = relaysim.propose(path, out, progress=advance)
    deliver(result, as_json, save=lambda: [result.study, *relaysim.write_proposal_report(result)])


COMMANDS = {"propose": propose}
