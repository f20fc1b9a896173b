"""The options of `triptimes`."""

from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.cli.console import deliver, deliver_report, progress_bar
from relaysim.cli.options import Json, Report, typed_changes
from relaysim.reports.result import Facts


def triptimes(
    paths: Annotated[
        list[Path], typer.Option("--settings", metavar="FILE", help="A relay's settings. Repeat it to compare.")
    ],
    models: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="ID", help="Try the settings on this relay. Repeat it to compare."),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: 51P.dial=3. May be repeated."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Benchmark the operate times of relay models, after the manner of IEC 60255-121, -151 and -187-1."""
    from relaysim.jobs.triptimes.text import triptimes_lines

    typed = typed_changes(changes)
    relays = [relaysim.load_settings(path, typed, model=model or None) for path in paths for model in models or [""]]
    check_destination(report, "report", paths)
    results = []
    for settings in relays:
        with progress_bar(settings.name) as advance:
            results.append(relaysim.trip_times(settings, advance))
        deliver(Facts(results[-1], triptimes_lines), as_json)
    if report:
        from relaysim.jobs.triptimes.report import TripTimesReport

        deliver_report(TripTimesReport(results, paths), report, as_json)


COMMANDS = {"triptimes": triptimes}
