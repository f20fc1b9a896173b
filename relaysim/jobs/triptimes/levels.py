"""Any other element that compares one level with a pickup: a change from a healthy level to ones beyond the pickup."""

import math
from typing import Any

import numpy as np

from relaysim.base.phasors import ROOT2, ROOT3
from relaysim.elements.values import Values
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes.injection import (
    LONGEST,
    Floats,
    Phasors,
    Step,
    all_round,
    operate_times,
    rated_voltage,
    run_waves,
    scaled,
    settled,
    step_times,
    three_phase,
    unit_current,
)
from relaysim.jobs.triptimes.isolation import alone

_OVER, _UNDER = (1.05, 1.2, 1.5, 2), (0.95, 0.8, 0.5, 0.2)  # times the pickup
_HERTZ = (0.1, 0.5, 1, 2)  # beyond it
_CLEAR = 0.2  # of a pickup or a floor: how far a level that must stay clear of it does
_WIDEST_RAMP = 0.3  # of the nominal frequency
_SLACK = 0.5  # seconds that a shot runs beyond the set time


def level_times(settings: Settings, element: str) -> dict[str, Any]:
    program = build_program(alone(settings, element))
    values, points = program.tables[element], []
    pickup = float(program.detectors[element, 1].thresholds[0][0][0])  # of the first phase, in the first lane
    healthy = _healthy_level(program, values, pickup)
    for level in _levels(values, pickup):
        if (ideal := values.set_time(level / pickup)) <= LONGEST:
            times = _times(program, values, healthy, level, 1.3 * ideal + _SLACK)
            point = {"level": round(level, 6), "multiple": round(level / pickup, 6), "set": round(ideal, 6)}
            points.append(point | times)
    return {
        "element": element,
        "quantity": values.measures.quantity,
        "unit": values.measures.unit,
        "sense": values.function.sense,
        "pickup": pickup,
        "from": round(healthy, 6),
        "times": points,
    }


def _levels(values: Values, pickup: float) -> list[float]:
    quantity, sense = values.measures.quantity, values.function.sense
    if quantity == "frequency":
        return [pickup + sense * hertz for hertz in _HERTZ]
    if sense > 0:
        return [pickup * multiple for multiple in _OVER]
    floor = values.minimum(quantity)
    return [pickup * multiple for multiple in _UNDER if pickup * multiple > 1.05 * floor] or [(pickup + floor) / 2]


def _healthy_level(program: Program, values: Values, pickup: float) -> float:
    """The rated level, unless that is not clear of the pickup."""
    measures, sense = values.measures, values.function.sense
    if measures.quantity == "frequency":
        rated, clear = program.sampling.frequency, pickup - sense * _HERTZ[0]
    else:
        rated, clear = 0.0, pickup * (1 - sense * _CLEAR)
    if measures.letter == "P":
        rated = program.settings.ratings[values.function.ct].nominal(measures.quantity) * _line_factor(values)
    return min(rated, clear) if sense > 0 else max(rated, clear)


def _line_factor(values: Values) -> float:
    return ROOT3 if values.is_phase_to_phase else 1


def _times(program: Program, values: Values, healthy: float, level: float, duration: float) -> dict[str, Any]:
    step = Step(_phasors(program, values, level), _phasors(program, values, healthy))
    if values.measures.quantity == "slew":
        return _ramp_times(program, values, step, level, duration)
    if values.measures.quantity == "frequency":
        step = Step(step.during, step.before, level, healthy)
    return step_times(program, values.name, step, duration)


def _phasors(program: Program, values: Values, level: float) -> Phasors:
    """What the element measures this level of, with anything else that it needs to run."""
    measures = values.measures
    rated = max(rated_voltage(program), (1 + _CLEAR) * values.minimum("voltage"))
    phasors = three_phase(program, "V", rated) | three_phase(program, "I", (1 + _CLEAR) * values.minimum("current"))
    match measures.quantity, measures.letter:
        case "current", "P":
            phasors |= three_phase(program, "I", level, suffix=measures.suffix)
        case "current", _:
            phasors |= scaled(unit_current(program, values), level)
        case "voltage", "P":
            phasors |= three_phase(program, "V", level / _line_factor(values))
        case "voltage", "Q":
            phasors |= three_phase(program, "V", rated, negative=-level / values.scale)
        case "voltage", _:
            phasors |= three_phase(program, "V", rated, zero=-level / values.scale)
    return phasors


def _ramp_times(program: Program, values: Values, step: Step, slew: float, duration: float) -> dict[str, Any]:
    """The frequency moves steadily away from nominal."""
    nominal, steps = program.sampling.frequency, all_round(program, step)
    if slew * duration > _WIDEST_RAMP * nominal:
        return {"why": f"the frequency would move by {slew * duration:.3g} Hz before the shot ends"}
    slope = -slew if values.sees_falling else slew
    starts, angles = np.array([(each.start, each.angle) for each in steps]).T

    def waves(time: Floats) -> dict[str, Floats]:
        cycles = nominal * (time - starts) + slope * np.maximum(time - starts, 0) ** 2 / 2
        turning = ROOT2 * np.exp(1j * (angles + math.tau * cycles))
        return {name: (phasor * turning).imag for name, phasor in step.during.items()}

    return operate_times(run_waves(settled(program, steps), waves, duration), values.name, steps, duration)
