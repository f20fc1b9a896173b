"""A model's facts as tables, which the terminal and the manual both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relaysim.reports.text import paragraph, table

Facts = Mapping[str, Any]

SETTING_COLUMNS = ("setting", "takes", "default", "meaning")
CONSTANT_COLUMNS = ("constant", "value", "standing", "meaning")
_KINDS = {"complex impedance": "ohm @ deg", "complex number": "size @ deg", "logic": "equation"}
CURVE_COLUMNS = ("curve", "equation", "constants", "standing", "reset")


@dataclass(frozen=True)
class Section:
    """Elements whose settings and constants are all alike."""

    function: str
    names: list[str]
    settings: Sequence[tuple[str, ...]]
    constants: Sequence[tuple[str, ...]]
    like: str = ""  # which earlier section has the rest of its rows


def takes(setting: Facts) -> str:
    """What a setting accepts."""
    others = (
        f"; on {start or 'any of the'} curves, {_accepted(own)}"
        for start, own in setting["by_curve"].items()
        if own["range"]
    )
    return _accepted(setting) + "".join(others)


def _accepted(setting: Facts) -> str:
    if setting["range"]:
        low, high = setting["range"]
        step = f" in steps of {setting['step']:g}" if setting["step"] else ""
        rated = f" on {setting['rated']:g} A inputs, and in proportion on others" if setting["rated"] else ""
        return f"{low:g} to {high:g} {setting['unit']}".strip() + f"{step}{rated} ({setting['basis']['standing']})"
    return ", ".join(setting["choices"]) or setting["unit"] or str(_KINDS.get(setting["kind"], setting["kind"]))


def sections(facts: Facts) -> list[Section]:
    alike: dict[str, Section] = {}
    for element in facts["elements"]:
        settings = [(each["key"], takes(each), _default(each), each["meaning"]) for each in element["settings"]]
        constants = [
            (each["key"], each["value"], _standing(each["basis"]), each["meaning"]) for each in element["constants"]
        ]
        section = alike.setdefault(
            repr((element["function"], settings, constants)), Section(element["function"], [], settings, constants)
        )
        if element["name"] != "system":
            section.names.append(f"[{element['name']}] {element['label']}".strip())
    found = list(alike.values())
    return [_shortened(section, found[:at]) for at, section in enumerate(found)]


def _shortened(section: Section, earlier: Sequence[Section]) -> Section:
    """A section that is much like an earlier one shows only the rows that differ."""

    def rows(of: Section) -> set[tuple[str, ...]]:
        return {*of.settings, *of.constants}

    nearest = min(earlier, key=lambda other: len(rows(other) ^ rows(section)), default=None)
    if nearest is None or not nearest.names or len(rows(nearest) ^ rows(section)) > len(rows(section)) / 2:
        return section
    settings, constants = (
        [row for row in own if row not in rows(nearest)] for own in (section.settings, section.constants)
    )
    absent = sorted({row[0] for row in rows(nearest)} - {row[0] for row in rows(section)})
    like = f"As {nearest.names[0].split()[0]}" + (f", without {', '.join(absent)}" if absent else "")
    return Section(
        section.function, section.names, settings, constants, like + (", and:" if settings or constants else ".")
    )


def curve_rows(facts: Facts) -> list[tuple[str, ...]]:
    def constants(equation: Facts) -> str:
        if equation["form"].endswith("_table"):
            return f"{len(equation['constants']) // 2} points"
        return ", ".join(f"{number:g}" for number in equation["constants"])

    def reset(equation: Facts | None) -> str:
        if equation is None:
            return ""
        form = equation["form"].removesuffix("_reset").replace("definite", "linear")
        return f"{form} {constants(equation)} ({equation['basis']['standing']})"

    several = len({curve["family"] for curve in facts["curves"]}) > 1
    return [
        (
            f"{curve['family']}: {curve['name']}" if several else curve["name"],
            curve["operate"]["form"],
            constants(curve["operate"]),
            _standing(curve["operate"]["basis"]),
            reset(curve["reset"]),
        )
        for curve in facts["curves"]
    ]


def model_lines(facts: Facts) -> list[str]:
    lines = [
        f"{facts['model']}: {facts['name']}. {facts['purpose']}.",
        "A behavioural model, not the maker's firmware. A bare number is in the unit shown.",
        "Each range and constant is marked published or assumed. A default is assumed unless it is marked.",
        f"Setting groups: {facts['groups']}.",
    ]
    for section in sections(facts):
        lines += ["", *paragraph(f"{section.function}{': ' if section.names else ''}{', '.join(section.names)}")]
        lines += paragraph(section.like, 2)
        for columns, rows in ((SETTING_COLUMNS, section.settings), (CONSTANT_COLUMNS, section.constants)):
            if rows:
                lines += table([columns, *rows])
    lines += ["", "Curves", *table([CURVE_COLUMNS, *curve_rows(facts)])]
    if facts["lacks"]:
        lines += ["", *paragraph(f"The real relay also has: {'; '.join(facts['lacks'])}.")]
    return lines


def _default(setting: Facts) -> str:
    if setting["default"] is None:
        return "required" if setting["required"] else ""
    return str(setting["default"]) + (" (published)" if setting["default_basis"]["standing"] == "published" else "")


def _standing(basis: Facts) -> str:
    return f"{basis['standing']}: {basis['source']}" if basis["source"] else str(basis["standing"])
