"""The options of `simulate`. Each is a key of a study's [cases.NAME] table."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from relaysim.base.destinations import check_destination
from relaysim.base.fault_types import FAULT_TYPES
from relaysim.cli.console import deliver, progress_bar
from relaysim.cli.options import Json, Outages, Report, Scenario, StudyPath, typed_changes


def _one(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def _many(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{meaning} May be repeated.")


Text: TypeAlias = str | None
Texts: TypeAlias = list[str] | None


def simulate(
    path: StudyPath,
    fault: Annotated[Text, _one("TYPE", f"{' '.join(FAULT_TYPES[:-1])} or ABC.")] = None,
    at: Annotated[Text, _one("PLACE", "A bus, LINE:0.5 on a line, or ELEMENT@BUS past a breaker.")] = None,
    rf: Annotated[Text, _one("OHM", "Fault resistance, primary.")] = None,
    angle: Annotated[Text, _one("DEG", "Inception angle of the faulted loop's voltage; 0 gives most offset.")] = None,
    time: Annotated[Text, _one("S", "When the fault begins; by default 0.1 s.")] = None,
    lasts: Annotated[Text, _one("S", "After this the fault goes out by itself.")] = None,
    case: Annotated[Text, _one("NAME", "One of the study's [cases.NAME]. Other options change it.")] = None,
    scenario: Scenario = None,
    outages: Outages = None,
    changes: Annotated[Texts, _many("--set", "RELAY.KEY=VALUE", "Change a setting: R1.51P.dial=3.")] = None,
    model: Annotated[Texts, _many("--model", "[RELAY=]ID", "Try the settings on this model.")] = None,
    settings: Annotated[Texts, _many("--settings", "[RELAY=]FILE", "Use this settings file.")] = None,
    stuck: Annotated[Texts, _many("--stuck", "ID", "This breaker, or this relay's, fails to open.")] = None,
    dead: Annotated[Texts, _many("--dead", "RELAY", "This relay does nothing.")] = None,
    lost: Annotated[Texts, _many("--lost", "ID", "This channel, or this relay's, carries nothing.")] = None,
    source_z1: Annotated[Texts, _many("--source-z1", "[SOURCE=]OHM", "A source's impedance: GS=1+j9.")] = None,
    source_z0: Annotated[Texts, _many("--source-z0", "[SOURCE=]OHM", "Its zero-sequence impedance.")] = None,
    sir: Annotated[Texts, _many("--sir", "[SOURCE=]RATIO", "Its impedance over the faulted line's.")] = None,
    x_r: Annotated[Texts, _many("--x-r", "[SOURCE=]RATIO", "Its X/R.")] = None,
    source_angle: Annotated[Texts, _many("--source-angle", "SOURCE=DEG", "Added to its angle.")] = None,
    source_voltage: Annotated[Texts, _many("--source-voltage", "[SOURCE=]PU", "Multiplies its voltage.")] = None,
    load: Annotated[Text, _one("PU", "Multiplies every load.")] = None,
    frequency: Annotated[Text, _one("HZ", "The network's actual frequency.")] = None,
    ct_burden: Annotated[Texts, _many("--ct-burden", "[CT=]OHM", "A CT's burden; RELAY.IA is one CT.")] = None,
    ct_remanence: Annotated[Texts, _many("--ct-remanence", "[CT=]PU", "A CT's remanence.")] = None,
    harmonics: Annotated[Texts, _many("--harmonics", "ORDER=PU", "In the sources' voltage: 5=0.03.")] = None,
    noise: Annotated[Text, _one("PU", "Rms noise on each input, of its rated value.")] = None,
    seed: Annotated[Text, _one("N", "Of the noise.")] = None,
    duration: Annotated[Text, _one("S", "Of the run; by default until nothing more happens.")] = None,
    steps: Annotated[Text, _one("N", "Solver steps a cycle; by default 256 or the next that suits.")] = None,
    report: Report = None,
    save: Annotated[
        Path | None, _one("OUT", "Write a record for each relay: a folder, or OUT.cfg for OUT-RELAY.cfg.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run one fault on a study's network, with the relays opening and closing its breakers."""
    given = {key: value for key, value in locals().items() if value and key not in ("path", "save", "as_json")}
    from relaysim.jobs.simulate.run import result_of
    from relaysim.jobs.simulate.saving import record_paths
    from relaysim.jobs.simulate.simulation import input_files
    from relaysim.rig.building import load_case, loop_for
    from relaysim.rig.case import job_command

    loop = loop_for(*load_case(path, case, _case_options(given)))
    inputs = input_files(loop.rig.study, [device.program.settings for device in loop.devices.values()])
    check_destination(report, "report", inputs)
    if save:
        record_paths(save, loop.devices, inputs)
    with progress_bar(path.name) as advance:
        loop.run(advance)
    if report:
        given["report"] = report.name  # the report names its files without their folders
    typed = {"set" if key == "changes" else key: value for key, value in given.items()}
    result = result_of(loop, job_command("simulate", path.name, typed))
    deliver(result, as_json, save=partial(result.save_records, save) if save else None, report=report)


def _case_options(given: dict[str, Any]) -> dict[str, Any]:
    options = {key: value for key, value in given.items() if key not in ("case", "changes", "report")}
    for key, values in options.items():
        if isinstance(values, list) and key not in ("outages", "stuck", "dead", "lost"):
            options[key] = {name.strip(): value for name, _, value in (each.rpartition("=") for each in values)}
    return options | {"set": typed_changes(given.get("changes"), "R1.51P.dial=3")}


COMMANDS = {"simulate": simulate}
