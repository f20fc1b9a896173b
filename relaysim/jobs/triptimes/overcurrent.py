"""Overcurrent stages, after the manner of IEC 60255-151: curve accuracy, overshoot time and transient overreach."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.base.phasors import ROOT2
from relaysim.elements.values import Values
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes.injection import (
    LONGEST,
    MULTIPLES,
    Floats,
    NotTimed,
    Phasors,
    Step,
    least_that_trips,
    rated_voltage,
    run_steps,
    run_waves,
    scaled,
    settled,
    step_times,
    three_phase,
    unit_current,
)
from relaysim.jobs.triptimes.isolation import alone

OVERSHOOT_MULTIPLE, OVERREACH_X_R = 5, 120

_SLACK = 0.2  # seconds that a shot runs beyond the set time
_NEGATIVE_VOLTAGE = 0.2  # per unit, to polarise
_TRIED_ANGLES = np.exp(1j * np.radians(np.arange(2.5, 360, 5)))


@dataclass(frozen=True)
class _Stage:
    """An element alone, and what it needs to see a current."""

    program: Program
    values: Values
    unit: Phasors  # the currents for one ampere
    healthy: Phasors  # the voltages before the fault
    polarising: Phasors  # the voltages during it, and any current that only gives a direction

    def step(self, amperes: float, length: float = math.inf) -> Step:
        return Step(scaled(self.unit, amperes) | self.polarising, self.healthy, length=length)

    def turned(self, turn: complex) -> "_Stage":
        return replace(self, healthy=scaled(self.healthy, turn), polarising=scaled(self.polarising, turn))


def overcurrent_times(settings: Settings, element: str) -> dict[str, Any]:
    if settings.tables[element].option("pickup") is None:
        raise NotTimed("with no pickup, it only gives a direction")
    stage = _stage(build_program(alone(settings, element)), element)
    values, points = stage.values, []
    for multiple in MULTIPLES:
        if (ideal := values.set_time(multiple)) <= LONGEST:
            times = step_times(stage.program, element, stage.step(multiple * values["pickup"]), 1.3 * ideal + _SLACK)
            error = round(times["mean"] / ideal - 1, 4) if values.is_inverse and ideal and "mean" in times else None
            points.append({"multiple": multiple, "set": round(ideal, 6), **times, "error": error})
    return {
        "element": element,
        "curve": values["curve"].name if values.is_inverse else None,
        "pickup": values["pickup"],
        "times": points,
        "overshoot": _overshoot(stage),
        "overreach": None if values.is_inverse else _overreach(stage),
    }


def _stage(program: Program, element: str) -> _Stage:
    """One that has a direction, or reads voltages, gets a fault in the middle of the sector in which it picks up."""
    values = program.tables[element]
    unit = unit_current(program, values)
    if values.direction == "none" and not any(name.startswith("V") for name in program.converters):
        return _Stage(program, values, unit, {}, {})
    rated = rated_voltage(program)
    healthy = polarising = three_phase(program, "V", rated)
    if values.measures.letter != "P":
        polarising = three_phase(program, "V", rated, negative=-_NEGATIVE_VOLTAGE * rated, zero=-rated)
        if "IG" not in unit:
            polarising["IG"] = program.settings.ratings["ct_ground"].ct.secondary
    stage = _Stage(program, values, unit, healthy, polarising)
    amperes = 2 * values["pickup"] * (values.curve.threshold if values.curve else 1)
    runner = run_steps(program, [stage.turned(turn).step(amperes) for turn in _TRIED_ANGLES], 2 * _SLACK)
    sector = [turn for lane, turn in enumerate(_TRIED_ANGLES) if element in runner.history(lane).picked_up]
    if not sector:
        raise NotTimed("it does not pick up on twice its pickup, at any angle to the standard voltages")
    return stage.turned(np.exp(1j * np.angle(sum(sector))))


def _overshoot(stage: _Stage) -> float | None:
    """The operate time, less the shortest injection that still trips. Only a stage that times has one."""
    rms, ideal = OVERSHOOT_MULTIPLE * stage.values["pickup"], stage.values.set_time(OVERSHOOT_MULTIPLE)
    if not 0 < ideal <= LONGEST:
        return None
    (time,) = run_steps(stage.program, [stage.step(rms)], 1.3 * ideal + _SLACK).trip_times()
    if math.isnan(time):
        return None

    def trips(lengths: Floats) -> Floats:
        return run_steps(stage.program, [stage.step(rms, length) for length in lengths], time + _SLACK).trip_times()

    shortest = least_that_trips(trips, max(time - _SLACK, 1e-3), time)
    return None if shortest is None else round(float(time - shortest), 4)


def _overreach(stage: _Stage) -> float | None:
    """The least current that trips without offset over the least that does fully offset, less one."""
    pickup, duration = stage.values["pickup"], stage.values.set_time(2) + _SLACK
    if duration > LONGEST:
        return None

    def least(angle: float) -> float | None:
        return least_that_trips(lambda rms: _offset_trips(stage, rms, angle, duration), 0.3 * pickup, 2 * pickup)

    plain, offset = least(0), least(np.pi / 2)
    return round(plain / offset - 1, 3) if plain and offset else None


def _offset_trips(stage: _Stage, rms: Floats, angle: float, duration: float) -> Floats:
    """The trip times of currents that start from zero at this angle, and so have an offset that decays."""
    omega, peak = math.tau * stage.program.sampling.frequency, ROOT2 * np.exp(1j * angle)

    def waves(time: Floats) -> dict[str, Floats]:
        turning = peak * np.exp(1j * omega * time)
        offset = turning - peak * np.exp(-omega * time / OVERREACH_X_R)
        currents = {name: rms * (phasor * offset).imag for name, phasor in stage.unit.items()}
        return currents | {name: np.tile((own * turning).imag, len(rms)) for name, own in stage.polarising.items()}

    runner = settled(stage.program, [Step({}, stage.healthy, angle=angle)] * len(rms))
    return run_waves(runner, waves, duration).trip_times()
