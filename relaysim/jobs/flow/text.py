"""A load flow, for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from relaysim.reports.text import study_title, table


def flow_lines(facts: Mapping[str, Any]) -> list[str]:
    buses = [(bus["bus"], f"{bus['kv']:.3f}", f"{bus['pu']:.4f}", f"{bus['angle']:z.2f}") for bus in facts["buses"]]
    terminals = [
        (
            each["element"],
            each["bus"],
            f"{each['ka'] * 1e3:.1f}",
            f"{each['mw']:z.3f}",
            f"{each['mvar']:z.3f}",
            "" if each["loading"] is None else f"{each['loading'] * 100:.0f} %",
        )
        for each in facts["terminals"]
    ]
    return [
        study_title("Load flow", facts),
        *table([("Bus", "kV", "pu", "deg"), *buses], right=(1, 2, 3)),
        "",
        *table([("Into", "From bus", "A", "MW", "Mvar", "Loading"), *terminals], right=(2, 3, 4, 5)),
        *(_flow_outages(facts["single_outages"]) if "single_outages" in facts else ()),
    ]


def _flow_outages(outages: Sequence[Mapping[str, Any]]) -> list[str]:
    rows: list[tuple[str, ...]] = []
    for each in outages:
        if each["unsolved"]:
            rows.append((each["outage"], "no result", "", "", "", ""))
            continue
        live = sorted((bus["pu"], bus["bus"]) for bus in each["buses"] if bus["kv"])
        loaded = max(((end["loading"], end["element"]) for end in each["terminals"] if end["loading"]), default=None)
        voltages = (f"{pu:.3f} {bus}" for pu, bus in (live[0], live[-1]))
        loading = f"{loaded[0] * 100:.0f} % {loaded[1]}" if loaded else ""
        rows.append(
            (each["outage"], *voltages, loading, str(len(each["buses"]) - len(live)), ", ".join(each["tripped"]))
        )
    return ["", *table([("Without", "Lowest pu", "Highest pu", "Most loaded", "Dead buses", "Also tripped"), *rows])]
