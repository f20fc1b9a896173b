"""Writes docs/models/ from the models' declarations. Run `python -m scripts.make_model_pages`; a test checks it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import relaysim
from relaysim.jobs.models.text import CONSTANT_COLUMNS, CURVE_COLUMNS, SETTING_COLUMNS, Facts, curve_rows, sections

FOLDER = Path(__file__).parent.parent / "docs" / "models"

_INDEX = """# Models

The models are behavioural: they are built from published descriptions, and are not the makers' firmware. None has been
tested against hardware. Each range and constant is *published*, with the document it was read in, or *assumed*. A
default is assumed unless it is marked. A bare number is in the unit that its row shows.
"""


def pages() -> dict[str, str]:
    models = [relaysim.describe_model(model) for model in relaysim.model_ids()]
    rows = [(f"[`{each['model']}`]({each['model']}.md)", each["name"], each["purpose"]) for each in models]
    index = "\n".join([_INDEX, *_table(("id", "relay", "purpose"), rows)])
    return {"README.md": index} | {f"{facts['model']}.md": _page(facts) for facts in models}


def _page(facts: Facts) -> str:
    lines = [
        f"# {facts['name'][0].upper()}{facts['name'][1:]}",
        "",
        f'{facts["purpose"]}: `model = "{facts["model"]}"`. Setting groups: {facts["groups"]}. '
        "Generated from the model's declaration; see [how to read it](README.md).",
        "",
    ]
    if facts["lacks"]:
        lines += ["## What the real relay has and the model lacks", "", *(f"- {each}" for each in facts["lacks"]), ""]
    for section in sections(facts):
        lines += [f"## {section.function}", ""]
        lines += [", ".join(f"`{name}`" for name in section.names), ""] if section.names else []
        lines += [section.like, ""] if section.like else []
        lines += _table(SETTING_COLUMNS, section.settings) + _table(CONSTANT_COLUMNS, section.constants)
    return "\n".join([*lines, "## Curves", "", *_table(CURVE_COLUMNS, curve_rows(facts))])


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    body = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return ["| " + " | ".join(header) + " |", "|" + "---|" * len(header), *body, ""] if body else []


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
