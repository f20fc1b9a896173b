"""The options of `replay`."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import relaysim
from relaysim.base.errors import RecordError, RelaysimError
from relaysim.cli.options import Changes, Encoding, Json, Maps, Models, Report, Scheduler, Show, pairs, typed_changes


def replay(
    paths: Annotated[
        list[Path], typer.Argument(metavar="RECORD...", help="Records, or folders or .zip files of them.")
    ],
    settings_paths: Annotated[
        list[Path], typer.Option("--settings", metavar="FILE", help="The relay's settings. Repeat it to compare.")
    ],
    changes: Changes = None,
    maps: Maps = None,
    remotes: Annotated[
        list[Path] | None,
        typer.Option("--remote", metavar="RECORD", help="The record of the line's far end. Twice for three ends."),
    ] = None,
    models: Models = None,
    ct: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help='Pass the phase currents through this CT: C400, 5P20, or a knee, "300 V".'),
    ] = None,
    ct_burden: Annotated[str | None, typer.Option(metavar="OHM", help="Of that CT: its leads and the relay.")] = None,
    ct_winding: Annotated[str | None, typer.Option(metavar="OHM", help="Of that CT: its own resistance.")] = None,
    ct_remanence: Annotated[str | None, typer.Option(metavar="PU", help="Of that CT: -0.95 to 0.95.")] = None,
    ct_rated_burden: Annotated[str | None, typer.Option(metavar="VA", help="Of that CT, if it is a P class.")] = None,
    margins: Annotated[
        bool, typer.Option("--margins", help="Find how far each pickup, reach and delay is from another outcome.")
    ] = False,
    report: Report = None,
    show_plots: Show = False,
    save: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the inputs and inner signals as .cfg, .cff or .csv.")
    ] = None,
    encoding: Encoding = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find whether, when, on which element and why a relay trips on each record."""
    from relaysim.jobs.replay.batch import ReplayJob

    variants = _variants(settings_paths, models or [], typed_changes(changes))
    records = _records(paths)
    for option, given in (("--report", report), ("--save", save), ("--show", show_plots), ("--remote", remotes)):
        if given and len(records) > 1:
            raise RelaysimError(f"{option} goes with one record, and there are {len(records)}. Name just one.")
    for option, given in (("--report", report), ("--save", save), ("--show", show_plots), ("--margins", margins)):
        if given and len(variants) > 1:
            raise RelaysimError(f"{option} goes with one relay, not a comparison. Give --settings and --model once.")
    channels = pairs("--map", maps, "IA=IAW")
    kind = "knee" if ct and re.fullmatch(r"[\d.,\s]+(k?v)?", ct.strip(), re.IGNORECASE) else "accuracy"
    keys = {
        kind: ct,
        "burden": ct_burden,
        "winding": ct_winding,
        "remanence": ct_remanence,
        "rated_burden": ct_rated_burden,
    }
    added = {key: value for key, value in keys.items() if value is not None}
    job = ReplayJob(variants, as_json, channels, encoding, remotes or [], margins, report, save, show_plots, added)
    if scheduler is None or len(records) == 1:
        job.run(records)
        return
    from relaysim.jobs.replay.cluster import replays_on

    with replays_on(scheduler, job, records) as elsewhere:
        job.run(records, elsewhere)


def _variants(paths: list[Path], models: list[str], changes: Mapping[str, Any]) -> "dict[str, relaysim.Settings]":
    """Each file on each model, under a name that tells it from the others."""
    variants = {}
    for path in paths:
        for model in models or [""]:
            settings = relaysim.load_settings(path, changes, model=model or None)
            names = [str(path)] if len(paths) > 1 else []
            if len(models) > 1:
                names.append(settings.model)
            variants[" on ".join(names)] = settings
    return variants


def _records(paths: list[Path]) -> list[Path]:
    from relaysim.records.formats.comtrade.locating import find_records, records_in_archive

    records = []
    for path in paths:
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir can raise)
            records += find_records(path)
        else:
            records += (path.suffix.lower() == ".zip" and records_in_archive(path)) or [path]
    if not records:
        raise RecordError(f"{', '.join(map(str, paths))}: there is no .cfg, .cff or .cev file in there.")
    return records


COMMANDS = {"replay": replay}
