"""Writes the options that end docs/commands.md. Run `python -m scripts.make_command_page`; a test checks it."""

from pathlib import Path
from typing import Any

import typer

from relaysim.cli.app import build_app

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
MARK = "<!-- The rest is written by scripts/make_command_page.py. -->\n"


def commands() -> dict[str, Any]:
    group: Any = typer.main.get_command(build_app())
    return dict(group.commands)


def spelling(parameter: Any) -> str:
    """An option's flag, or an argument's placeholder."""
    return str(parameter.opts[0] if parameter.param_type_name == "option" else parameter.metavar)


def page() -> str:
    lines = []
    for name, command in commands().items():
        lines += ["", f"### `{name}`", "", " ".join(command.help.split()), "", "| Argument | Meaning |", "|---|---|"]
        lines += [_row(each) for each in command.params if spelling(each) != "--json"]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


def _row(parameter: Any) -> str:
    is_option = parameter.param_type_name == "option"
    takes_value = is_option and not parameter.is_flag
    value = f" {parameter.metavar}" * takes_value
    default = f" By default `{parameter.default}`." * (takes_value and parameter.default is not None)
    remark = " Required." if is_option and parameter.required else default
    return f"| `{spelling(parameter)}{value}` | {parameter.help}{remark} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
