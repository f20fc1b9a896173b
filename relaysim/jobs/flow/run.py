"""The load flow of a study, as facts."""

import cmath
import math
from typing import Any

from relaysim.base.phasors import ROOT3
from relaysim.network.components import Line, Transformer
from relaysim.network.load_flow import operating_point
from relaysim.network.outages import Progress, each_outage, with_single_outages
from relaysim.network.phasor import steady_state
from relaysim.network.study_file import StudySource, as_study


def load_flow(study: StudySource, *, single_outages: bool = False, progress: Progress | None = None) -> dict[str, Any]:
    """Bus voltages, and what flows from each bus into each element: what `relaysim flow --json` prints.

    Args:
        study: A study, or its file.
        single_outages: Also take out each line, transformer, source and generator in turn.
        progress: Called with the fraction of the outages done.

    Example:
        load_flow("study.toml")["buses"][0]["kv"]
    """
    study = as_study(study)
    if single_outages:
        return with_single_outages(load_flow(study), each_outage(study, load_flow, progress=progress))
    point = operating_point(study)
    state, warnings = steady_state(study, point=point), list(point.warnings)
    buses = [
        {"bus": bus, "kv": abs(kv), "pu": abs(kv) / study.buses[bus].kv, "angle": math.degrees(cmath.phase(kv or 1))}
        for bus, kv in point.voltages.items()
    ]
    voltages = dict(zip(state.buses, state.voltages, strict=True))
    terminals: list[dict[str, Any]] = []
    for (name, bus), currents in zip(state.terminals, state.currents, strict=True):
        element, ka = study.elements.get(name), float(abs(currents[0])) / 1e3
        power, rated = complex(voltages[bus] @ currents.conj()) / 1e6, None
        if isinstance(element, Line):
            rated = element.rating
        elif isinstance(element, Transformer):
            rated = element.mva / ROOT3 / next(each.kv for each in element.windings if each.bus == bus)
        loading = ka / rated if rated else None
        terminals.append(
            {"element": name, "bus": bus, "ka": ka, "mw": power.real, "mvar": power.imag, "loading": loading}
        )
    order = {name: place for place, name in enumerate([*study.elements, *study.breakers])}
    terminals.sort(key=lambda terminal: order[terminal["element"]])
    if over := dict.fromkeys(each["element"] for each in terminals if (each["loading"] or 0) > 1):
        warnings.append(f"These carry more than their rating: {', '.join(over)}.")
    heading = {"format": 1, "study": study.name, "scenario": study.scenario}
    return {**heading, "buses": buses, "terminals": terminals, "warnings": warnings}
