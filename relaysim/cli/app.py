"""Gathers the commands: those in each job's `command.py`, and those that other packages offer."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from typing import Annotated

import typer

from relaysim.cli.console import complain
from relaysim.version import __version__

_JOBS = "relaysim.jobs"
# The help lists these first, and then any others.
_HELP_ORDER = "replay demo examples info convert models init curve simulate sweep triptimes flow faults check propose"


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_options)
    commands = _commands_of_jobs()
    for name in dict.fromkeys([*_HELP_ORDER.split(), *commands]):
        app.command(name)(commands[name])
    for point in sorted(entry_points(group="relaysim.commands"), key=lambda point: point.name):
        try:
            app.command(point.name)(point.load())
        except Exception as error:  # another package's fault must not take every command with it
            complain("warning", f"The command {point.name} cannot be loaded from {point.module}: {error}")
    return app


def _commands_of_jobs() -> dict[str, Callable[..., None]]:
    commands: dict[str, Callable[..., None]] = {}
    for job in pkgutil.iter_modules(import_module(_JOBS).__path__, f"{_JOBS}."):
        if job.ispkg and find_spec(f"{job.name}.command"):
            commands |= import_module(f"{job.name}.command").COMMANDS
    return commands


def _show_version(asked: bool) -> None:
    if asked:
        print(f"relaysim {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Replay fault records through behavioural models of protective relays.

    Exit status: 0 the job ran, whether or not the relay tripped; 1 a test or check failed; 2 bad input.
    """
