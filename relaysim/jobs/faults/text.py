"""Fault levels, for a terminal."""

from collections.abc import Mapping
from typing import Any

from relaysim.reports.text import study_title, table


def fault_lines(facts: Mapping[str, Any]) -> list[str]:
    heading = ["Bus", "kV before", "ABC", "BC", "BCG", "AG", "BCG 3I0"]
    lines = [
        study_title("Fault levels", facts),
        f"Largest phase current in kA, rms symmetrical, {facts['machines']}, through {facts['rf']:g} ohm",
    ]
    if facts["method"] == "iec60909":
        heading = ["Bus", "c Un", *heading[2:], "ip", "Ith"]
        case = "minimum" if facts["minimum"] else "maximum"
        lines.append(f"Method iec60909, {case}; ip, and Ith for {facts['duration']:g} s, are of the largest fault")
    rows = []
    for bus in facts["buses"]:
        values = [bus["prefault_kv"], *bus["ka"].values(), bus["ground_ka"]["BCG"]]
        values += [max(bus[key].values()) for key in ("ip_ka", "ith_ka") if key in bus]
        rows.append((bus["bus"], *(f"{value:.3f}" for value in values)))
    lines += table([heading, *rows], right=range(1, len(heading)))
    if "single_outages" in facts:
        lines += _fault_outages(facts)
    return lines


def _fault_outages(facts: Mapping[str, Any]) -> list[str]:
    """Each bus's least currents, with the outage that gives them. Outages that leave it dead do not count."""
    cases = [{**facts, "outage": ""}, *(each for each in facts["single_outages"] if not each["unsolved"])]
    rows = []
    for at, bus in enumerate(facts["buses"]):
        if live := [(case["buses"][at]["ka"], case["outage"]) for case in cases if case["buses"][at]["prefault_kv"]]:
            least = (min((round(ka[kind], 3), outage) for ka, outage in live) for kind in ("ABC", "BC", "AG"))
            rows.append((bus["bus"], *(cell for ka, outage in least for cell in (f"{ka:.3f}", outage))))
    heading = ("Bus", "ABC", "without", "BC", "without", "AG", "without")
    return ["", "Least over the single outages that leave the bus live", *table([heading, *rows], right=(1, 3, 5))]
