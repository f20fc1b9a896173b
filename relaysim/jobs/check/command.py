"""The options of `check`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.cli.console import deliver, progress_bar
from relaysim.cli.options import Json, Report, StudyPath


def check(
    path: StudyPath,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME", help="Only this scenario; by default all. May be repeated."),
    ] = None,
    single_outages: Annotated[
        bool, typer.Option("--single-outages", help="Also take out each circuit, transformer and generator in turn.")
    ] = False,
    confirm: Annotated[bool, typer.Option("--confirm", help="Run each timing finding in closed loop.")] = False,
    report: Report = None,
    csv: Annotated[
        Path | None, typer.Option("--settings-table", metavar="OUT.csv", help="Write every device's settings.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Audit a study's settings. The exit status is 1 if there are findings."""
    from relaysim.jobs.check.audit import study_files
    from relaysim.jobs.check.run import in_scenarios

    if report or csv:
        inputs = study_files(in_scenarios(path))
        check_destination(report, "report", inputs)
        check_destination(csv, "settings table", inputs)
    with progress_bar(path.name) as advance:
        result = relaysim.check_study(
            path, scenarios or (), single_outages=single_outages or None, confirm=confirm, progress=advance
        )

    def save(table: Path) -> list[Path]:
        relaysim.write_settings_table(result, table)
        return [table]

    deliver(result, as_json, save=partial(save, csv) if csv else None, report=report, failed=bool(result.findings))


COMMANDS = {"check": check}
