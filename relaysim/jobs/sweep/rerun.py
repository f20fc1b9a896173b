"""One row of a sweep as a run of `simulate`, which explains what the relay did."""

from collections.abc import Mapping
from typing import Any

from relaysim.base.errors import RelaysimError
from relaysim.engine.program import build_program
from relaysim.jobs.sweep.definition import Sweep, other_relays
from relaysim.jobs.sweep.faults import fault_keys, plant_keys
from relaysim.jobs.sweep.variants import settings_of, variant_axes
from relaysim.rig.case import LONGEST_RUN, SHORTEST_RUN, Case, as_typed
from relaysim.rig.inputs import far_ends
from relaysim.rig.rig import LEAST_STEPS

_AFTER_TRIP = 0.005  # seconds: in closed loop a relay is up to half a sample behind the plant


def command_for(sweep: Sweep, row: Mapping[str, Any]) -> str | None:
    """None if the study came from Python and not from a file."""
    if sweep.study_path is None:
        return None
    keys = case_keys(sweep, row)
    return Case(**keys).command(sweep.study_path, keys)


def case_keys(sweep: Sweep, row: Mapping[str, Any]) -> dict[str, Any]:
    """The row as the keys of a `Case`."""
    scenario = row.get("scenario", "")
    study = sweep.studies[scenario]
    end = row["inception"] + max(sweep.duration, (row["operate_time"] or 0) + _AFTER_TRIP)
    keys = fault_keys(study, row)
    keys["time"] = round(row["inception"], 7)
    keys["duration"] = min(max(round(end, 4), SHORTEST_RUN), LONGEST_RUN)
    if sweep.steps != LEAST_STEPS:
        keys["steps"] = sweep.steps
    if scenario:
        keys["scenario"] = scenario
    return keys | plant_keys(sweep, study, row) | _relay_keys(sweep, row)


def _relay_keys(sweep: Sweep, row: Mapping[str, Any]) -> dict[str, Any]:
    """No other relay trips in a sweep. So each is dead; or, if the relay under test must hear it, it cannot trip."""
    relay, study = sweep.relay, sweep.studies[row.get("scenario", "")]
    levels = {name: _level(sweep, name, row[name]) for name in variant_axes(sweep)}
    others = other_relays(study, relay)
    heard = [name for name in far_ends(study, relay) if name in others and _listens(sweep, levels)]
    changes = {f"{relay}.{name}": level for name, level in levels.items() if sweep.axes[name].is_setting}
    keys = {
        "model": {relay: levels["model"]} if "model" in levels else {},
        "set": changes | {f"{name}.trip.equation": "false" for name in heard},
        "dead": tuple(name for name in others if name not in heard),
    }
    return {key: value for key, value in keys.items() if value}


def _level(sweep: Sweep, axis: str, stored: Any) -> Any:
    """As the sweep file has it, for what a row holds."""
    return next(each for each in sweep.axes[axis].levels if stored in (each, as_typed(each)))


def _listens(sweep: Sweep, levels: Mapping[str, Any]) -> bool:
    """Whether the relay may act otherwise with its far ends dead."""
    try:
        program = build_program(settings_of(sweep, levels))
    except RelaysimError:
        return True
    return bool(program.contacts) or "IAR" in program.converters
