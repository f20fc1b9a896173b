"""One row of a sweep as a run of `simulate`, which explains what the relay did."""

from collections.abc import Mapping
from typing import Any

from relaysim.base.command_lines import command_line
from relaysim.base.errors import RelaysimError
from relaysim.engine.program import build_program
from relaysim.jobs.sweep import faults
from relaysim.jobs.sweep.definition import Sweep
from relaysim.jobs.sweep.rows import level_text
from relaysim.jobs.sweep.variants import settings_of
from relaysim.rig.rig import LEAST_STEPS, far_ends

_SHORTEST_RUN = 0.05  # seconds


def simulate_options(sweep: Sweep, row: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `simulate`."""
    scenario, relay = row.get("scenario", ""), sweep.relay
    study = sweep.studies[scenario]
    options: dict[str, Any] = {
        "fault": row["fault"],
        "at": row["at"] if row["position"] is None else f"{row['at']}:{level_text(row['position'])}",
        "rf": row["rf"],
        "angle": row["angle"],
        "time": round(row["inception"], 7),
        "duration": max(round(row["inception"] + sweep.duration, 4), _SHORTEST_RUN),
        **({"steps": sweep.steps} if sweep.steps != LEAST_STEPS else {}),
        **({"scenario": scenario} if scenario else {}),
        **{key: row[key] for key in ("frequency", "load") if key in row},
    }
    if "sir" in row and row["at"] != study.relays[relay].terminals[0].element:  # its sir is of the faulted line
        ohms = complex(faults.source_impedance(sweep, study, row))
        options["source_z1"] = {sweep.source: f"{ohms.real:.12f}+j{ohms.imag:.12f}"}
    else:
        options |= {key: {sweep.source: row[key]} for key in ("sir", "x_r") if key in row}
    if "source_angle" in row:
        options["source_angle"] = {sweep.source: row["source_angle"]}
    for key in ("ct_burden", "ct_remanence"):
        if key in row:
            options[key] = dict.fromkeys(faults.varied_cts(sweep, study, key), row[key])
    if "model" in row:
        options["model"] = {relay: row["model"]}
    if changes := [axis for axis in sweep.axes.values() if axis.is_setting]:
        options["set"] = {
            f"{relay}.{axis.name}": next(each for each in axis.levels if row[axis.name] in (each, level_text(each)))
            for axis in changes
        }
    others = [name for name in sweep.documents[scenario] if name != relay and study.relays[name].in_service]
    ends = far_ends(study, relay) if others and _listens(sweep, scenario) else ()
    dead = [name for name in others if name not in ends]
    return options | ({"dead": dead} if dead else {})


def _listens(sweep: Sweep, scenario: str) -> bool:
    """Whether the relay may act otherwise with its far ends dead."""
    try:
        program = build_program(settings_of(sweep, {"scenario": scenario}))
    except RelaysimError:
        return True
    return bool(program.contacts) or "IAR" in program.converters


def command_for(sweep: Sweep, row: Mapping[str, Any]) -> str | None:
    """None if the study came from Python and not from a file."""
    if sweep.study_path is None:
        return None
    words = ["relaysim", "simulate", sweep.study_path]
    for key, given in simulate_options(sweep, row).items():
        if isinstance(given, Mapping):
            given = [f"{name}={level_text(value)}" for name, value in given.items()]
        for value in given if isinstance(given, list) else [given]:
            words += ["--" + key.replace("_", "-"), level_text(value)]
    return command_line(words)
