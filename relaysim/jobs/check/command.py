"""The options of `check`."""

from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.cli.console import complain, progress_bar, show
from relaysim.cli.options import Json, Report, StudyPath
from relaysim.reports.text import printable

FINDINGS = 1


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
    from relaysim.jobs.check.files import input_files
    from relaysim.jobs.check.run import in_scenarios
    from relaysim.jobs.check.text import check_lines

    if report or csv:
        inputs = input_files(in_scenarios(path))
        check_destination(report, "report", inputs)
        check_destination(csv, "settings table", inputs)
    with progress_bar(path.name) as advance:
        result = relaysim.check_study(
            path, scenarios or (), single_outages=single_outages or None, confirm=confirm, progress=advance
        )
    show(result.to_dict(), lambda: check_lines(result), as_json)
    for warning in relaysim.write_report(result, report) if report else ():
        complain("warning", warning)
    if csv:
        relaysim.write_settings_table(result, csv)
    for file in filter(None, (report, csv)) if not as_json else ():
        print(f"Wrote {printable(str(file))}", flush=True)
    if result.findings:
        raise typer.Exit(FINDINGS)


COMMANDS = {"check": check}
