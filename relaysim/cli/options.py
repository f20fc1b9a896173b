"""The arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from relaysim.base.errors import Place, RelaysimError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Maps = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="INPUT=CHANNEL", help="Feed an input from this channel. May be repeated."),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The record's text encoding, such as cp1251, if names look wrong.")
]
Report = Annotated[Path | None, typer.Option(metavar="OUT", help="Write a report: .html, .pdf, .png or .svg.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers: tcp://HOST:8786.")
]
Show = Annotated[bool, typer.Option("--show", help="Open the plots in windows that zoom.")]
StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A study's .toml file.")]
Scenario = Annotated[str | None, typer.Option(metavar="NAME", help="One of the study's scenarios.")]
Outages = Annotated[
    list[str] | None,
    typer.Option("--outage", metavar="ID", help="Take this element out, or open this breaker. May be repeated."),
]
SingleOutages = Annotated[
    bool, typer.Option("--single-outages", help="Also take out each line, transformer, source and generator in turn.")
]
RecordPath = Annotated[Path, typer.Argument(metavar="RECORD", help="A .cfg, .dat, .cff, .cev, .csv or .zip file.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: 51P.dial=3. May be repeated.")
]
Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="ID", help="Try the settings on this relay. Repeat it to compare."),
]


def pairs(option: str, arguments: Iterable[str] | None, example: str) -> dict[str, str]:
    """The values of a repeated KEY=VALUE option."""
    found = {}
    for argument in arguments or ():
        key, equals, value = argument.partition("=")
        if not (key.strip() and equals):
            raise RelaysimError(f"{option} {argument}: write it like {option} {example}.")
        found[key.strip()] = value.strip()
    return found


def read_quantity(option: str, text: str, unit: str, frequency: float = 0.0) -> float:
    """An option's value in `unit`, written as in a file: 0.5 or "500 ms"."""
    from relaysim.base.tables import read_value
    from relaysim.base.units import in_unit

    return read_value(Place(""), option, text, in_unit, unit, frequency)


def typed_changes(arguments: Iterable[str] | None, example: str = "51P.dial=3") -> dict[str, Any]:
    """The values of --set, with the types that they would have in a file."""
    from relaysim.engine.settings_file import typed_value

    return {key: typed_value(value) for key, value in pairs("--set", arguments, example).items()}
