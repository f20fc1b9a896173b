"""A record's origin, its fault and its channel match, as every job words them."""

from collections.abc import Iterable, Mapping
from typing import Any

from relaysim.records.fault.finding import Fault
from relaysim.records.record import Record
from relaysim.reports.text import paragraph, table

NO_INPUTS = "No channel looks like a phase current or voltage."


def origin_sentence(record: Record) -> str:
    start = record.start.isoformat(sep=" ") if record.start else ""
    origin = ", ".join(filter(None, (record.station, record.device, start)))
    frequency = f" at {record.frequency:g} Hz" if record.frequency else ""
    return f"{origin}{origin and ': '}{len(record.time)} samples over {record.duration:.4f} s{frequency}."


def fault_facts(fault: Fault | None) -> dict[str, Any] | None:
    if fault is None:
        return None
    return {
        "type": fault.type,
        "inception": round(fault.inception, 6),
        "starts_inside": fault.starts_inside,
        "cleared": None if fault.cleared is None else round(fault.cleared, 6),
    }


def faults_facts(faults: Iterable[Fault]) -> list[dict[str, Any]]:
    every = filter(None, map(fault_facts, faults))
    return [{key: facts[key] for key in ("type", "inception", "cleared")} for facts in every]


def fault_sentence(fault: Mapping[str, Any] | None) -> str:
    if fault is None:
        return "No fault was found in the record."
    start = "already there at" if fault["starts_inside"] else "from"
    end = "" if fault["cleared"] is None else f", gone at {fault['cleared']:.3f} s"
    return f"Fault {fault['type']} {start} {fault['inception']:.4f} s{end}."


def match_rows(inputs: Mapping[str, str]) -> list[list[str]]:
    """Three cells a row, with a set of phases in each."""
    rows: list[list[str]] = []
    for name, channel in inputs.items():
        if not rows or name[1:2] not in ("B", "C") or len(rows[-1]) == 3:
            rows.append([])
        rows[-1].append(f"{name} = {channel}")
    return [[*row, "", ""][:3] for row in rows]


def match_lines(inputs: Mapping[str, str], notes: Iterable[str]) -> list[str]:
    lines = table(match_rows(inputs)) or [f"  {NO_INPUTS}"]
    return ["Inputs", *lines, *(line for note in notes for line in paragraph(note, 2))]
