"""The options of `simulate`. Each is a key of a study's [cases.NAME] table."""

from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.cli.console import complain, progress_bar, show
from relaysim.cli.options import Json, Outages, Report, Scenario, StudyPath, typed_changes
from relaysim.reports.text import printable


def _one(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def _many(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{meaning} May be repeated.")


Text: TypeAlias = str | None
Texts: TypeAlias = list[str] | None


def simulate(
    path: StudyPath,
    fault: Annotated[Text, _one("TYPE", "AG BG CG AB BC CA ABG BCG CAG or ABC.")] = None,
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
    given = dict(locals())
    from relaysim.jobs.simulate.run import build_loop, result_of
    from relaysim.jobs.simulate.saving import input_files, record_paths
    from relaysim.jobs.simulate.text import simulation_lines

    own = ("path", "case", "changes", "report", "save", "as_json")
    options = {key: value for key, value in given.items() if key not in own and value}
    for key, values in options.items():
        if isinstance(values, list) and key not in ("outages", "stuck", "dead", "lost"):
            options[key] = {name.strip(): value for name, _, value in (each.rpartition("=") for each in values)}
    options["set"] = typed_changes(changes, "R1.51P.dial=3")
    loop = build_loop(path, case, options)
    inputs = input_files(loop.rig.study, [device.program.settings for device in loop.devices.values()])
    check_destination(report, "report", inputs)
    if save:
        record_paths(save, loop.devices, inputs)
    with progress_bar(path.name) as advance:
        loop.run(advance)
    result = result_of(loop)
    show(result.to_dict(), lambda: simulation_lines(result), as_json)
    written = relaysim.save_records(result, save) if save else []
    if report:
        from relaysim.jobs.simulate.report import write_simulation_report

        for warning in write_simulation_report(result, report, _command(given)):
            complain("warning", warning)
        written.append(report)
    for file in written if not as_json else ():
        print(f"Wrote {printable(str(file))}", flush=True)


def _command(given: dict[str, Any]) -> list[str]:
    """What makes the same report, with files named without their folders."""
    words, flags = ["relaysim", "simulate", given["path"].name], {"outages": "outage", "changes": "set"}
    for key, value in given.items():
        values = [value.name] if isinstance(value, Path) else [value] if isinstance(value, str) else value
        for each in values if values and key not in ("path", "save", "as_json") else ():
            words += [f"--{flags.get(key, key).replace('_', '-')}", each]
    return words


COMMANDS = {"simulate": simulate}
