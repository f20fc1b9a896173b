"""Differential elements, after the manner of IEC 60255-187-1: time against multiple, and security under saturation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relaysim.base.units import Ratio
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.triptimes.injection import (
    Floats,
    alone,
    burst,
    least_that_trips,
    samples_of,
    settled_bank,
    spread,
    step_times,
    trip_times,
)
from relaysim.network.ct import excitation, secondary_current
from relaysim.network.secondary import CurrentTransformer

ELEMENTS = ("87L", "87T", "87H", "87Z")
MULTIPLES = (1.2, 2, 3, 5, 10, 20)
THROUGH, THROUGH_X_R = 8, 30  # times the first CT's rating
SATURATION_FACTORS = (40, 20, 10, 5, 3, 2, 1, 0.5)  # the CT's saturation voltage over what the symmetrical fault needs

_FAR_SIDES = {"87L": "R", "87T": "2", "87H": "2"}
_CT = CurrentTransformer(id="CT", ratio=Ratio(5, 5), accuracy="C400", burden=1)
_ANGLES = np.arange(8) * math.pi / 24  # the three phases and both signs repeat after 60 degrees
_DURATION = 0.3  # seconds
_PHASES = np.exp(-2j * math.pi / 3 * np.arange(3))


def differential_times(settings: Settings, element: str) -> dict[str, Any]:
    program = build_program(alone(settings, element))
    values = program.tables[element]
    fed = ("VA",) if element == "87Z" and values["input"] == "voltage" else ("IA",)
    duration = _DURATION + (values["delay"] if "delay" in values.entries else 0)
    threshold = least_that_trips(lambda rms: trip_times(program, burst(program, fed, rms), duration), 1e-3, 1e4, 3)
    return {
        "element": element,
        "threshold": threshold and float(f"{threshold:.4g}"),
        "unit": "V" if fed == ("VA",) else "A",
        "times": [
            {"multiple": multiple, **spread(step_times(program, fed, multiple * threshold, duration))}
            for multiple in MULTIPLES
            if threshold
        ],
        "saturation": _through_faults(program, element) if element in _FAR_SIDES else [],
    }


def _three_phase(vector: Any, suffix: str) -> dict[str, Floats]:
    return {
        f"I{letter}{suffix}": (math.sqrt(2) * vector * turn).real for letter, turn in zip("ABC", _PHASES, strict=True)
    }


def _balancing(program: Program, element: str, turning: complex) -> complex:
    """The far side's current, for each ampere on the near side, that the relay sees no difference from."""
    near, far = np.array([1, 0, 1, 1]), np.array([0, 1, 1, 1j])
    rated, signal = program.settings.ratings["ct"].ct.secondary, f"{element}.differential.A"

    def waves(time: Floats) -> Mapping[str, Floats]:
        vector = rated * np.exp(turning * time)
        return _three_phase(near * vector, "") | _three_phase(far * vector, _FAR_SIDES[element])

    bank = settled_bank(program, waves)
    bank.feed(samples_of(program, waves, 0, round(0.1 * program.sampling.rate)))
    first, second, added, crossed = (bank.value(program.signals[signal], lane) ** 2 for lane in range(4))
    return complex(first + second - added, first + second - crossed) / (2 * float(second))


def _through_faults(program: Program, element: str) -> list[dict[str, Any]]:
    """External three-phase faults, with ideal CTs on the near side and ever weaker ones on the far side."""
    settings = program.settings
    omega = 2 * math.pi * settings.frequency
    turning = 1j * omega * (1 if program.tables["system"]["rotation"] == "ABC" else -1)
    ratio, rms = _balancing(program, element, turning), THROUGH * settings.ratings["ct"].ct.secondary
    time = np.arange(-0.25, _DURATION + 0.01, 1 / (256 * settings.frequency))
    since = np.maximum(time, 0)[:, None]
    vector = rms * np.exp(1j * _ANGLES) * (np.exp(turning * since) - np.exp(-omega * since / THROUGH_X_R))
    points = []
    for factor in SATURATION_FACTORS:
        ct = replace(_CT, burden=complex(excitation(_CT).volts / (factor * rms * abs(ratio))))
        currents = _three_phase(vector, "")
        for name, ideal in _three_phase(vector * ratio, _FAR_SIDES[element]).items():
            currents[name] = np.transpose([secondary_current(ct, time, shot, settings.frequency) for shot in ideal.T])

        def waves(at: Floats, currents: Mapping[str, Floats] = currents) -> dict[str, Floats]:
            return {
                name: np.transpose([np.interp(at[:, 0], time, shot) for shot in own.T])
                for name, own in currents.items()
            }

        points.append({"factor": factor, **spread(trip_times(program, waves, _DURATION))})
    return points
