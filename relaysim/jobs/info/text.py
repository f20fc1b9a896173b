"""A record's facts, for the terminal."""

from collections.abc import Iterable, Mapping
from typing import Any

from relaysim.reports.text import paragraph, table


def fault_sentence(fault: Mapping[str, Any] | None) -> str:
    if fault is None:
        return "No fault was found in the record."
    start = "already there at" if fault["starts_inside"] else "from"
    end = "" if fault["cleared"] is None else f", gone at {fault['cleared']:.3f} s"
    return f"Fault {fault['type']} {start} {fault['inception']:.4f} s{end}."


def match_lines(inputs: Mapping[str, str], notes: Iterable[str]) -> list[str]:
    cells = [f"{name} = {channel}" for name, channel in inputs.items()]
    rows: list[list[str]] = []
    for name, cell in zip(inputs, cells, strict=True):
        if not rows or name[1] not in "BC" or len(rows[-1]) == 3:
            rows.append([])
        rows[-1].append(cell)
    lines = table([[*row, "", ""][:3] for row in rows]) or ["  No channel looks like a phase current or voltage."]
    return ["Inputs", *lines, *(line for note in notes for line in paragraph(note, 2))]


def record_lines(facts: Mapping[str, Any]) -> list[str]:
    def number(value: float | None) -> str:
        return "missing" if value is None else f"{value:.6g}"

    origin = ", ".join(str(facts[key]) for key in ("station", "device", "start") if facts[key])
    frequency = f"{facts['frequency']:g} Hz" if facts["frequency"] else "no nominal frequency"
    trigger = "" if facts["trigger"] is None else f", trigger at {facts['trigger']:.4f} s"
    analog = [
        (at, each["name"], each["unit"], each["side"] or "", number(each["min"]), number(each["max"]))
        for at, each in enumerate(facts["analog"], 1)
    ]
    changing = sorted((each for each in facts["status"] if each["first_set"]), key=lambda each: each["first_set"])
    from_start = [each["name"] for each in facts["status"] if each["first_set"] == 0]
    lines = [
        *paragraph(f"{facts['record']}{origin and ': '}{origin}"),
        f"{facts['samples']} samples over {facts['duration']:.4f} s, {frequency}{trigger}",
        fault_sentence(facts["fault"]),
        "",
        *match_lines(facts["inputs"], facts["notes"]),
        "",
        "Analog channels",
        *table([("#", "name", "unit", "side", "min", "max"), *analog], right=[0, 4, 5]),
    ]
    if facts["status"]:
        never = len(facts["status"]) - len(changing) - len(from_start)
        lines += ["", f"Status channels, by when they are first set ({never} never are)"]
        lines += paragraph(f"from the start: {', '.join(from_start)}", 2) if from_start else []
        lines += table([(f"{each['first_set']:.4f} s", each["name"]) for each in changing], right=[0])
    return lines
