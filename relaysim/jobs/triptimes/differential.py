"""Differential elements, after the manner of IEC 60255-187-1: time against multiple, and security under saturation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relaysim.base.phasors import ROOT2
from relaysim.base.units import Ratio
from relaysim.elements.values import Values
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes.injection import (
    MULTIPLES,
    Floats,
    NotTimed,
    Step,
    least_that_trips,
    run_steps,
    run_waves,
    settled,
    spread,
    step_times,
    three_phase,
)
from relaysim.jobs.triptimes.isolation import alone
from relaysim.network.ct import excitation, secondary_current
from relaysim.network.secondary import CurrentTransformer

THROUGH, THROUGH_X_R = 8, 30  # times the first CT's rating
SATURATION_FACTORS = (40, 20, 10, 5, 3, 2, 1, 0.5)  # the CT's saturation voltage over what the symmetrical fault needs

_CT = CurrentTransformer(id="CT", ratio=Ratio(5, 5), accuracy="C400", burden=1)
_ANGLES = np.arange(8) * math.pi / 24  # the three phases and both signs repeat after 60 degrees
_DURATION = 0.3  # seconds
_LEAST, _MOST = 1e-3, 1e4  # amperes or volts, between which the threshold is looked for


def differential_times(settings: Settings, element: str) -> dict[str, Any]:
    program = build_program(alone(settings, element))
    values = program.tables[element]
    fed, unit = ("IA", "A") if "IA" in program.converters else ("VA", "V")
    duration = _DURATION + values.option("delay", 0)

    def trips(levels: Floats) -> Floats:
        return run_steps(program, [Step({fed: rms}) for rms in levels], duration).trip_times()

    threshold = least_that_trips(trips, _LEAST, _MOST, 3)
    if threshold is None:
        raise NotTimed(f"nothing up to {_MOST:g} {unit} on one phase of one side trips it")
    far_side = _far_side(values)
    return {
        "element": element,
        "threshold": float(f"{threshold:.4g}"),
        "unit": unit,
        "times": [
            {"multiple": multiple, **step_times(program, element, Step({fed: multiple * threshold}), duration)}
            for multiple in MULTIPLES
        ],
        "saturation": _through_faults(program, element, far_side) if far_side else [],
    }


def _far_side(values: Values) -> str | None:
    """The suffix of the inputs through which an external fault leaves, for the elements that are tested on one."""
    if values.function.is_a("line differential", "phase"):
        return "R"
    return "2" if values.family == "transformer differential" else None


def _balancing(program: Program, element: str, far_side: str) -> complex:
    """The far side's current, for each ampere on the near side, that the relay sees no difference from."""
    rated, steps = program.settings.ratings["ct"].ct.secondary, []
    for near, far in ((1, 0), (0, 1), (1, 1), (1, 1j)):
        currents = three_phase(program, "I", near * rated) | three_phase(program, "I", far * rated, suffix=far_side)
        steps.append(Step(currents, currents))
    runner = run_steps(program, steps, 0.1)
    first, second, added, crossed = (runner.value(f"{element}.differential.A", lane) ** 2 for lane in range(4))
    return complex(first + second - added, first + second - crossed) / (2 * float(second))


def _through_faults(program: Program, element: str, far_side: str) -> list[dict[str, Any]]:
    """External three-phase faults, with ideal CTs on the near side and ever weaker ones on the far side."""
    settings = program.settings
    omega = 2 * math.pi * settings.frequency
    ratio, rms = _balancing(program, element, far_side), THROUGH * settings.ratings["ct"].ct.secondary
    time = np.arange(-0.25, _DURATION + 0.01, 1 / (256 * settings.frequency))
    since = np.maximum(time, 0)[:, None]
    angles = _ANGLES if program.tables["system"]["rotation"] == "ABC" else -_ANGLES  # a mirror image of the same faults
    fault = ROOT2 * np.exp(1j * angles) * (np.exp(1j * omega * since) - np.exp(-omega * since / THROUGH_X_R))
    points = []
    for factor in SATURATION_FACTORS:
        ct = replace(_CT, burden=complex(excitation(_CT).volts / (factor * rms * abs(ratio))))
        currents = {name: (phasor * fault).real for name, phasor in three_phase(program, "I", rms).items()}
        for name, phasor in three_phase(program, "I", rms * ratio, suffix=far_side).items():
            ideal = (phasor * fault).real
            currents[name] = np.transpose([secondary_current(ct, time, shot, settings.frequency) for shot in ideal.T])

        # The relay's converter samples these as they are, since it has its own filter.
        def waves(at: Floats, currents: Mapping[str, Floats] = currents) -> dict[str, Floats]:
            return {
                name: np.transpose([np.interp(at[:, 0], time, shot) for shot in own.T])
                for name, own in currents.items()
            }

        runner = run_waves(settled(program, [Step({})] * len(_ANGLES)), waves, _DURATION)
        points.append({"factor": factor, **spread(runner.trip_times()), "clipped": bool(runner.clipped())})
    return points
