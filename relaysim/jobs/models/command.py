"""The options of `models`, `init` and `curve`."""

import math
from typing import Annotated

import typer

import relaysim
from relaysim.cli.console import deliver
from relaysim.cli.options import Json
from relaysim.reports.result import Facts
from relaysim.reports.text import table

ModelId = Annotated[str, typer.Argument(metavar="MODEL", help="A model's id, such as ge-d60.")]


def models(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="Describe this one.")] = None,
    as_json: Json = False,
) -> None:
    """List the models, or one model's elements, settings, ranges and curves."""
    from relaysim.jobs.models.text import model_lines

    if model:
        facts = relaysim.describe_model(model)
        deliver(Facts(facts, model_lines), as_json)
    else:
        described = map(relaysim.describe_model, relaysim.model_ids())
        listed = [{key: each[key] for key in ("model", "name", "purpose")} for each in described]
        rows = [list(each.values()) for each in listed]
        deliver(Facts({"format": 1, "models": listed, "warnings": []}, lambda _: table(rows, indent=0)), as_json)


def init(model: ModelId) -> None:
    """Print a commented settings file that runs as it is."""
    print(relaysim.settings_template(model), end="")


def curve(
    model: ModelId,
    name: Annotated[str, typer.Argument(metavar="CURVE", help='Its name, such as "IEC Curve B".')],
    multiples: Annotated[list[float], typer.Argument(metavar="MULTIPLE...", help="Current over pickup.")],
    dial: Annotated[float, typer.Option(metavar="D", help="Time dial or multiplier.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Print a curve's ideal operate times."""
    from relaysim.jobs.models.curve_times import curve_warnings

    times = [time if math.isfinite(time) else None for time in relaysim.curve_times(model, name, dial, multiples)]
    rows = [(f"{at:g}", "never" if time is None else f"{time:.3f}") for at, time in zip(multiples, times, strict=True)]
    facts = {"format": 1, "times": times, "warnings": curve_warnings(model, name, dial, multiples)}
    deliver(Facts(facts, lambda _: table([("multiple", "seconds"), *rows], indent=0, right=[0, 1])), as_json)


COMMANDS = {"models": models, "init": init, "curve": curve}
