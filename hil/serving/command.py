"""The options of `serve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from relaysim.base.fault_types import FAULT_TYPES
from relaysim.cli.options import Changes, Json, Maps, Scenario, pairs, read_quantity, typed_changes


def _option(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(name, metavar=metavar, help=meaning)


def _flag(name: str, meaning: str) -> Any:
    return typer.Option(name, help=meaning)


Text = str | None
Texts = list[str] | None


def serve(
    settings: Annotated[Path, _option("--settings", "FILE", "The relay's settings.")],
    changes: Changes = None,
    listen: Annotated[
        Texts,
        _option("--listen", "ADDRESS", "By default modbus://127.0.0.1:5020; or modbus-rtu:COM3. May be repeated."),
    ] = None,
    writable: Annotated[bool, _flag("--writable", "Take commands from any client. Modbus has no passwords.")] = False,
    test_set: Annotated[bool, _flag("--test-set", "Be a test set with the relay behind it.")] = False,
    profile: Annotated[Path | None, _option("--profile", "FILE", "The test set's registers, if not our own.")] = None,
    record: Annotated[Path | None, _option("--record", "RECORD", "Take the signals from a record.")] = None,
    maps: Maps = None,
    study: Annotated[Path | None, _option("--study", "STUDY", "Take the signals from a live network.")] = None,
    relay: Annotated[Text, _option("--relay", "ID", "The relay's place in the study, if it has several.")] = None,
    scenario: Scenario = None,
    fault: Annotated[Text, _option("--fault", "TYPE", f"{' '.join(FAULT_TYPES[:-1])} or ABC.")] = None,
    at: Annotated[Text, _option("--at", "PLACE", "A bus, or LINE:0.5 for a point on a line.")] = None,
    rf: Annotated[Text, _option("--rf", "OHM", "Fault resistance, primary.")] = None,
    angle: Annotated[Text, _option("--angle", "DEG", "Inception angle of the faulted loop's voltage.")] = None,
    time: Annotated[Text, _option("--time", "S", "When the fault begins; by default 1 s.")] = None,
    process_bus: Annotated[
        Text, _option("--process-bus", "ADDRESS", "Sampled Values and GOOSE, on iec61850://INTERFACE.")
    ] = None,
    arm: Annotated[bool, _flag("--arm", "Allow frames on a real interface. They can trip real breakers.")] = False,
    duration: Annotated[Text, _option("--duration", "S", "Stop after so long; else on Ctrl-C.")] = None,
    as_json: Json = False,
) -> None:
    """Be a relay in real time, or a test set, on Modbus or the process bus."""
    from hil.serving.job import ServeJob
    from relaysim.engine.loading import load_settings
    from relaysim.engine.settings_file import typed_value

    loaded = load_settings(settings, typed_changes(changes))
    case = {"fault": fault, "at": at, "rf": rf, "angle": angle, "time": time}
    ServeJob(
        settings=loaded,
        listen=listen or [],
        writable=writable,
        test_set=test_set,
        profile=profile,
        record=record,
        channels=pairs("--map", maps, "IA=IAW"),
        study=study,
        relay=relay,
        scenario=scenario,
        case={key: typed_value(value) if key != "at" else value for key, value in case.items() if value is not None},
        process_bus=process_bus,
        arm=arm,
        duration=None if duration is None else read_quantity("--duration", duration, "s", loaded.frequency),
        as_json=as_json,
    ).run()
