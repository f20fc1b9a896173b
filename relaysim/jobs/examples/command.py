"""The options of `demo` and `examples`."""

from pathlib import Path
from typing import Annotated

import typer

import relaysim
from relaysim.cli.console import deliver
from relaysim.cli.options import Json, Report, Show
from relaysim.reports.result import Facts
from relaysim.reports.text import table, wrote_lines

_DEMO_CASE = "line-fault"


def demo(report: Report = Path("relaysim-demo.html"), show_plots: Show = False, as_json: Json = False) -> None:
    """Replay a bundled fault, print the result and write its report."""
    from relaysim.jobs.examples.run import example_folder
    from relaysim.jobs.replay.batch import ReplayJob

    folder = example_folder(_DEMO_CASE)
    settings = relaysim.load_settings(folder / "settings.toml")
    ReplayJob({"": settings}, as_json, margins=True, report=report, show_plots=show_plots).run([folder / "fault.cfg"])
    if not as_json:
        print(f"To change its settings, take a copy: relaysim examples {_DEMO_CASE} my-folder")


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The case to copy.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to; by default a folder of its name.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the bundled cases, or copy one into a folder."""
    from relaysim.jobs.examples.run import example_commands

    if name is None:
        titles = relaysim.list_examples()
        listed = [{"name": name, "title": title} for name, title in titles.items()]
        listing = {"format": 1, "examples": listed, "warnings": []}
        deliver(Facts(listing, lambda _: table(titles.items(), indent=0)), as_json)
        return
    copied = relaysim.copy_example(name, folder or Path(name))
    lines = wrote_lines(copied)
    commands = example_commands(name)
    lines += ["In that folder, try:", *(f"  {command}" for command in commands)]
    facts = {"format": 1, "files": [str(path) for path in copied], "commands": commands, "warnings": []}
    deliver(Facts(facts, lambda _: lines), as_json)


COMMANDS = {"demo": demo, "examples": examples}
