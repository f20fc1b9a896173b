"""A commented settings file to start from."""

from typing import Any

from relaysim.base.errors import as_written
from relaysim.base.tables import FORMAT
from relaysim.engine.model import find_model
from relaysim.engine.settings_file import parse_document
from relaysim.jobs.models.run import describe_model
from relaysim.jobs.models.text import takes
from relaysim.reports.text import paragraph

_TOP_COMMENTS = {
    "frequency": "Hz; it must be the record's",
    "ct": "primary/secondary amperes",
    "vt": "line to line, which also gives the nominal voltage",
}
_COMMENT_COLUMN = 36


def settings_template(model: str) -> str:
    """A settings file for this model that runs as it is: what `relaysim init` prints.

    `model` is one of `model_ids()`, as in `settings_template("ge-d60")`.
    """
    relay = find_model(model)
    elements = {element["name"]: element for element in describe_model(model)["elements"]}
    document = {"format": FORMAT, "model": relay.id, "frequency": 60, **parse_document(relay.example, relay.id)}
    lines = [
        f"# Settings for the {relay.name}. The values are only examples: put in your own.",
        '# Amperes, volts and ohms are secondary unless they say "primary". A bare number is in the relay\'s own unit.',
        "# An element is enabled when its table is present. Commented keys show their defaults.",
        "",
    ]
    tables = {name: table for name, table in document.items() if isinstance(table, dict)}
    lines += [_line(key, value, _TOP_COMMENTS.get(key, "")) for key, value in document.items() if key not in tables]
    explained = set()
    for name, table in tables.items():
        element = elements[name]
        lines += ["", _commented(f"[{name}]", ": ".join(filter(None, (element["label"], element["function"]))))]
        for setting in element["settings"]:
            limits = takes(setting) if setting["range"] or setting["choices"] else ""
            comment = "; ".join(filter(None, (setting["meaning"], limits)))
            if setting["key"] in table:
                lines.append(_line(setting["key"], table[setting["key"]], comment))
            elif setting["default"] is not None and element["function"] not in explained:
                default = {"true": True, "false": False}.get(setting["default"], setting["default"])
                lines.append(_line(f"# {setting['key']}", default, comment))
        explained.add(element["function"])
    others = ", ".join(name for name in elements if name not in tables and name != "system")
    closing = f"Other tables: {others}. `relaysim models {relay.id}` lists all their settings."
    lines += ["", _commented("# [channels]", "only where the automatic match is not enough"), '# IA = "IAW"', ""]
    return "\n".join([*lines, *(f"# {line}" for line in paragraph(closing)), ""])


def _line(key: str, value: Any, comment: str) -> str:
    return _commented(f"{key} = {as_written(value)}", comment)


def _commented(text: str, comment: str) -> str:
    return f"{text:<{_COMMENT_COLUMN - 1}} # {comment}" if comment else text
