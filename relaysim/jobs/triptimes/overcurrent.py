"""Overcurrent stages, after the manner of IEC 60255-151: curve accuracy, overshoot time and transient overreach."""

import math
from typing import Any

import numpy as np

from relaysim.elements.values import Values
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes.injection import alone, burst, least_that_trips, spread, step_times, trip_times

ELEMENTS = ("51P", "51N", "51G", "50P1", "50P2", "50P3", "50N1", "50G1")
MULTIPLES = (1.2, 2, 3, 5, 10, 20)
OVERSHOOT_MULTIPLE, OVERREACH_X_R = 5, 120
LONGEST = 300  # seconds: a point of the curve beyond this is left out

_INPUTS = ("IA", "IG")
_SLACK = 0.2  # seconds that a shot runs beyond the set time


def overcurrent_times(settings: Settings, element: str) -> dict[str, Any]:
    program = build_program(alone(settings, element))
    values = program.tables[element]
    inverse = values.given("curve") and not values["curve"].is_definite
    points = []
    for multiple in MULTIPLES:
        if (ideal := _set_time(values, multiple)) <= LONGEST:
            times = spread(step_times(program, _INPUTS, multiple * values["pickup"], 1.3 * ideal + _SLACK))
            error = round(times["mean"] / ideal - 1, 4) if inverse and ideal and times["trips"] else None
            points.append({"multiple": multiple, "set": round(ideal, 6), **times, "error": error})
    return {
        "element": element,
        "curve": values["curve"].name if inverse else None,
        "pickup": values["pickup"],
        "times": points,
        "overshoot": _overshoot(program, values),
        "overreach": None if inverse else _overreach(program, values),
    }


def _set_time(values: Values, multiple: float) -> float:
    if values.given("curve"):
        return float(values["curve"].operate_times(multiple, values["dial"], values["flat_above"]))
    return float(values["delay"])


def _overshoot(program: Program, values: Values) -> float | None:
    """The operate time, less the shortest injection that still trips. Only a stage that times has one."""
    rms, ideal = OVERSHOOT_MULTIPLE * values["pickup"], _set_time(values, OVERSHOOT_MULTIPLE)
    if not 0 < ideal <= LONGEST:
        return None
    (time,) = trip_times(program, burst(program, _INPUTS, rms), 1.3 * ideal + _SLACK)
    if math.isnan(time):
        return None
    shortest = least_that_trips(
        lambda lengths: trip_times(program, burst(program, _INPUTS, rms, length=lengths), time + _SLACK),
        max(time - _SLACK, 1e-3),
        time,
    )
    return None if shortest is None else round(float(time - shortest), 4)


def _overreach(program: Program, values: Values) -> float | None:
    """The least current that trips without offset over the least that does fully offset, less one."""
    pickup, duration = values["pickup"], _set_time(values, 2) + _SLACK
    if duration > LONGEST:
        return None

    def least(angle: float) -> float | None:
        def trips(rms: Any) -> Any:
            return trip_times(program, burst(program, _INPUTS, rms, angle=angle, x_r=OVERREACH_X_R), duration)

        return least_that_trips(trips, 0.3 * pickup, 2 * pickup)

    plain, offset = least(0), least(np.pi / 2)
    return round(plain / offset - 1, 3) if plain and offset else None
