"""The options of `flow`."""

import relaysim
from relaysim.cli.console import deliver, progress_bar
from relaysim.cli.options import Json, Outages, Scenario, SingleOutages, StudyPath
from relaysim.reports.result import Facts


def flow(
    path: StudyPath,
    scenario: Scenario = None,
    outages: Outages = None,
    single_outages: SingleOutages = False,
    as_json: Json = False,
) -> None:
    """Show a study's load flow."""
    from relaysim.jobs.flow.text import flow_lines

    study = relaysim.load_study(path, scenario, outages or ())
    with progress_bar("Outages") as progress:
        facts = relaysim.load_flow(study, single_outages=single_outages, progress=progress)
    deliver(Facts(facts, flow_lines), as_json)


COMMANDS = {"flow": flow}
