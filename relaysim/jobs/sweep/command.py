"""The options of `sweep`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.cli.console import INTERRUPTED, complain, deliver, progress_bar
from relaysim.cli.options import Json, Scheduler
from relaysim.reports.text import counted, printable


def sweep(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A sweep's .toml file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of results. An unfinished one is resumed.")],
    cases: Annotated[int | None, typer.Option(metavar="N", help="Take a random sample of this many cases.")] = None,
    cores: Annotated[int | None, typer.Option(metavar="N", min=1, help="Use this many; by default all.")] = None,
    scheduler: Scheduler = None,
    csv: Annotated[bool, typer.Option("--csv", help="Also write the rows as one CSV file.")] = False,
    as_json: Json = False,
) -> None:
    """Run many faults or settings on a study's network, and report the few that matter."""
    from relaysim.jobs.sweep.folder import CSV, REPORT

    if cores and scheduler is not None:
        raise relaysim.RelaysimError("--cores is for this machine, and --scheduler for a cluster. Give only one.")
    loaded = relaysim.load_sweep(path, cases)
    print(f"{printable(path.name)}: {counted(loaded.count, 'case')}", file=sys.stderr, flush=True)
    try:
        with progress_bar(path.name) as advance:
            result = relaysim.run_sweep(loaded, out, cores=cores, scheduler=scheduler, csv=csv, progress=advance)
        written = [result.rows, out / CSV] if csv else [result.rows]
        deliver(result, as_json, save=lambda: written, report=out / REPORT)
    except KeyboardInterrupt:
        complain("stopped", f"what was finished is kept in {out}. Run the same command to carry on.")
        raise typer.Exit(INTERRUPTED) from None


COMMANDS = {"sweep": sweep}
