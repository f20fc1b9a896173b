"""The fault levels of a study, as facts."""

from functools import partial
from typing import Any

import numpy as np

from relaysim.base.errors import StudyError, suggestion
from relaysim.base.names import fold
from relaysim.network.iec60909 import bus_currents
from relaysim.network.load_flow import operating_point
from relaysim.network.outages import Progress, each_outage, with_single_outages
from relaysim.network.phasor import FaultSolver, Phasors
from relaysim.network.study import Study
from relaysim.network.study_file import StudySource, as_study

_TYPES = ("ABC", "BC", "BCG", "AG")
_METHODS = ("superposition", "iec60909")


def fault_levels(
    study: StudySource,
    rf: float = 0.0,
    *,
    method: str = "superposition",
    minimum: bool = False,
    duration: float | None = None,
    single_outages: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The largest phase current into each fault at each bus: what `relaysim faults --json` prints.

    Args:
        study: A study, or its file.
        rf: The fault resistance, in primary ohms.
        method: "superposition", on the load flow; or "iec60909", with the equivalent source of IEC 60909-0.
        minimum: With "iec60909", the least currents.
        duration: With "iec60909", the fault's duration in seconds, for Ith. By default 1.
        single_outages: Also take out each line, transformer, source and generator in turn.
        progress: Called with the fraction of the outages done.

    Example:
        fault_levels("study.toml", rf=5)["buses"][0]["ka"]["AG"]
    """
    study = as_study(study)
    if fold(method) not in _METHODS:
        raise StudyError(f'"{method}" is not a method.{suggestion(method, _METHODS)} Use {" or ".join(_METHODS)}.')
    on_flow = fold(method) == "superposition"
    if on_flow and (minimum or duration is not None):
        raise StudyError("A minimum and a duration belong to the method iec60909. For superposition, use a scenario.")
    job = partial(_superposed, resistance=rf)
    if not on_flow:
        job = partial(_iec60909, resistance=rf, minimum=minimum, duration=1.0 if duration is None else duration)
    heading = {"format": 1, "study": study.name, "scenario": study.scenario, "method": fold(method), "rf": rf}
    facts = heading | job(study)
    if single_outages:
        return with_single_outages(facts, each_outage(study, job, balanced=on_flow, progress=progress))
    return facts


def _by_type(values: Any, types: tuple[str, ...] = _TYPES) -> dict[str, float]:
    return dict(zip(types, values.round(6).tolist(), strict=True))


def _bus(name: str, kv: float, ka: Phasors) -> dict[str, Any]:
    ground = _by_type(np.abs(ka[2:].sum(axis=1)), _TYPES[2:])
    return {"bus": name, "prefault_kv": kv, "ka": _by_type(np.abs(ka).max(axis=1)), "ground_ka": ground}


def _superposed(study: Study, resistance: float) -> dict[str, Any]:
    point = operating_point(study)
    currents = FaultSolver(study, list(study.buses), point).fault_currents(_TYPES, resistance) / 1e3
    buses = [_bus(bus, abs(point.voltages[bus]), ka) for bus, ka in zip(study.buses, currents, strict=True)]
    return {"machines": study.options.machines, "buses": buses, "warnings": list(point.warnings)}


def _iec60909(study: Study, resistance: float, minimum: bool, duration: float) -> dict[str, Any]:
    found, buses = bus_currents(study, _TYPES, resistance, minimum, duration), []
    for at, bus in enumerate(study.buses):
        largest = np.abs(found.initial[at]).max(axis=1)
        peak, thermal = _by_type(largest * found.peak_factor[at]), _by_type(largest * found.thermal_factor[at])
        buses.append(_bus(bus, float(found.kv[at]), found.initial[at]) | {"ip_ka": peak, "ith_ka": thermal})
    dead = [bus for bus, kv in zip(study.buses, found.kv, strict=True) if not kv]
    warnings = [f"No source reaches these buses, so they are dead: {', '.join(dead)}."] if dead else []
    return {"machines": "subtransient", "minimum": minimum, "duration": duration, "buses": buses, "warnings": warnings}
