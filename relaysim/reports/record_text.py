"""A record's origin, its fault and its channel match, as every job words them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from relaysim.records.fault.sequence import UNCERTAIN, Fault, evolves
from relaysim.records.record import Record
from relaysim.reports.text import paragraph, table

NO_INPUTS = "No channel looks like a phase current or voltage."
_MOST_FAULTS = 8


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


def fault_sentence(fault: Fault | None, faults: Sequence[Fault] = ()) -> str:
    """Of one fault. The record's `faults` tell whether it ended or evolved."""
    if fault is None:
        return "No fault was found in the record."
    name = "Fault of uncertain type" if fault.type == UNCERTAIN else f"Fault {fault.type}"
    start = "already there at" if fault.starts_inside else "from"
    end = ""
    if fault.cleared is not None:
        end = f", {'evolving' if evolves(faults, fault) else 'gone'} at {fault.cleared:.3f} s"
    return f"{name} {start} {fault.inception:.4f} s{end}."


def fault_sentences(faults: Sequence[Fault], tripped: Fault | None = None, picked_up: Fault | None = None) -> list[str]:
    """Of each fault in order. Among several, those on which the relay `picked_up` and `tripped` are marked."""
    if len(faults) < 2:
        return [fault_sentence(faults[0] if faults else None)]
    shown = [fault for at, fault in enumerate(faults) if at < _MOST_FAULTS or fault in (tripped, picked_up)]
    sentences = [fault_sentence(fault, faults) for fault in shown]
    if picked_up in shown and tripped in shown and picked_up != tripped:
        sentences[shown.index(picked_up)] += " The tripping element picked up on this one."
        sentences[shown.index(tripped)] += " It operated during this one."
    elif tripped in shown:
        sentences[shown.index(tripped)] += " The trip belongs to this one."
    if len(shown) < len(faults):
        sentences.append(f"There are {len(faults)} faults in all, which --json lists.")
    return sentences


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
