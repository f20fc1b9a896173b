"""The options of `faults`."""

from typing import Annotated

import typer

import relaysim
from relaysim.cli.console import deliver, progress_bar
from relaysim.cli.options import Json, Outages, Scenario, SingleOutages, StudyPath, read_quantity
from relaysim.reports.result import Facts


def faults(
    path: StudyPath,
    scenario: Scenario = None,
    outages: Outages = None,
    single_outages: SingleOutages = False,
    rf: Annotated[str, typer.Option(metavar="OHM", help="Fault resistance, primary.")] = "0.0",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="superposition, on the load flow; or iec60909.")
    ] = "superposition",
    minimum: Annotated[bool, typer.Option("--minimum", help="With iec60909: the least currents.")] = False,
    duration: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="With iec60909: the fault's, for Ith. By default 1.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the fault levels at a study's buses."""
    from relaysim.jobs.faults.text import fault_lines

    study = relaysim.load_study(path, scenario, outages or ())
    ohms = read_quantity("--rf", rf, "ohm")
    seconds = None if duration is None else read_quantity("--duration", duration, "s", study.frequency)
    with progress_bar("Outages") as progress:
        facts = relaysim.fault_levels(
            study,
            ohms,
            method=method,
            minimum=minimum,
            duration=seconds,
            single_outages=single_outages,
            progress=progress,
        )
    deliver(Facts(facts, fault_lines), as_json)


COMMANDS = {"faults": faults}
