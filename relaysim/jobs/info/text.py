"""A record's facts, for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from relaysim.records.fault.sequence import Fault
from relaysim.reports.record_text import fault_sentences, match_lines
from relaysim.reports.text import paragraph, table

ANALOG_COLUMNS = ("#", "name", "unit", "side", "min", "max")


def analog_rows(facts: Mapping[str, Any]) -> list[tuple[str, ...]]:
    def number(value: float | None) -> str:
        return "missing" if value is None else f"{value:.6g}"

    return [
        (str(at), each["name"], each["unit"], each["side"] or "", number(each["min"]), number(each["max"]))
        for at, each in enumerate(facts["analog"], 1)
    ]


def record_lines(facts: Mapping[str, Any], faults: Sequence[Fault]) -> list[str]:
    origin = ", ".join(str(facts[key]) for key in ("station", "device", "start") if facts[key])
    frequency = f"{facts['frequency']:g} Hz" if facts["frequency"] else "no nominal frequency"
    trigger = "" if facts["trigger"] is None else f", trigger at {facts['trigger']:.4f} s"
    changing = sorted((each for each in facts["status"] if each["first_set"]), key=lambda each: each["first_set"])
    from_start = [each["name"] for each in facts["status"] if each["first_set"] == 0]
    lines = [
        *paragraph(f"{facts['record']}{origin and ': '}{origin}"),
        f"{facts['samples']} samples over {facts['duration']:.4f} s, {frequency}{trigger}",
        *fault_sentences(faults),
        "",
        *match_lines(facts["inputs"], facts["notes"]),
        "",
        "Analog channels",
        *table([ANALOG_COLUMNS, *analog_rows(facts)], right=[0, 4, 5]),
    ]
    if facts["status"]:
        never = len(facts["status"]) - len(changing) - len(from_start)
        lines += ["", f"Status channels, by when they are first set ({never} never are)"]
        if from_start:
            lines += paragraph(f"from the start: {', '.join(from_start)}", 2)
        lines += table([(f"{each['first_set']:.4f} s", each["name"]) for each in changing], right=[0])
    return lines
