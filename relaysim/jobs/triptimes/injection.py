"""The shots of the tests: steps of phasors, and computed waves."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relaysim.base.phasors import BALANCED
from relaysim.elements.values import Values
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.rig.shot import Shot, State, Waveforms
from relaysim.rig.shot_lanes import inject, settled_on

Floats: TypeAlias = NDArray[np.float64]
Phasors: TypeAlias = dict[str, complex]  # secondary rms, by input
Waves: TypeAlias = Callable[[Floats], Mapping[str, Floats]]  # from a column of times to inputs shaped (times, shots)

SHOTS = 16
MULTIPLES = (1.2, 2, 3, 5, 10, 20)
LONGEST = 300  # seconds: a point whose set time is beyond this is left out

_SETTLING = 0.2  # seconds
_PIECE = 1 << 13  # samples of computed waves at a time
_LEVELS = 32


class NotTimed(Exception):
    """Why a test has no result."""


@dataclass(frozen=True)
class Step:
    """A change from one steady state to another. A real phasor is a sine that is at `angle` as the step starts."""

    during: Phasors
    before: Phasors = field(default_factory=dict)
    frequency: float | None = None  # None is nominal
    frequency_before: float | None = None
    start: float = 0.0
    angle: float = 0.0
    length: float = math.inf  # after which all is as before

    def lead_in(self, program: Program) -> Shot:
        duration = round(_SETTLING * program.sampling.rate) / program.sampling.rate
        state = State(duration, self._turned(program, self.before, -duration), frequency=self.frequency_before)
        return Shot("", program.sampling.frequency, (state,))

    def shot(self, program: Program, duration: float) -> Shot:
        length = min(self.length, duration - self.start)
        before = State(self.start, self._turned(program, self.before, 0), frequency=self.frequency_before)
        during = State(length, self._turned(program, self.during, 0), frequency=self.frequency)
        after = replace(before, duration=duration - self.start - length)
        return Shot("", program.sampling.frequency, (before, during, after))

    def _turned(self, program: Program, phasors: Phasors, time: float) -> Phasors:
        """For a shot that begins at this time."""
        omega = math.tau * (self.frequency_before or program.sampling.frequency)
        return scaled(phasors, cmath.exp(1j * (self.angle - math.pi / 2 + omega * (time - self.start))))


def scaled(phasors: Phasors, factor: complex) -> Phasors:
    return {name: phasor * factor for name, phasor in phasors.items()}


def rated_voltage(program: Program) -> float:
    """Phase to ground, or 0 with no VT."""
    ratings = program.settings.ratings["ct"]
    return ratings.nominal("voltage") if ratings.vt else 0.0


def three_phase(
    program: Program, kind: str, positive: complex = 0, negative: complex = 0, zero: complex = 0, suffix: str = ""
) -> Phasors:
    """Currents, "I", or voltages, "V", from phase A's components. Voltages come with the two that delta VTs give."""
    axes = zip(program.tables["system"]["rotation"], BALANCED.tolist(), strict=True)
    found = {f"{kind}{phase}{suffix}": positive * axis + negative / axis + zero for phase, axis in axes}
    if kind == "V":
        found |= {"VAB": found["VA"] - found["VB"], "VBC": found["VB"] - found["VC"]}
    return found


def unit_current(program: Program, values: Values) -> Phasors:
    """The currents of which the element measures one ampere."""
    measures, suffix = values.measures, values.measures.suffix
    if measures.is_input:
        return {f"I{measures.letter}{suffix}": 1}
    if measures.letter == "Q":
        return three_phase(program, "I", negative=1 / values.scale, suffix=suffix)
    if measures.letter == "N" and values.is_inverse and values.sequence_restraint:
        # One phase alone has a positive sequence, whose restraint would show as an error of the curve.
        return three_phase(program, "I", zero=1 / 3, suffix=suffix)
    return {f"I{phase}{suffix}": 1 for phase in "ABC"[: values.phases_required]}


def settled(program: Program, steps: Sequence[Step]) -> ScanRunner:
    return settled_on(program, [step.lead_in(program) for step in steps])


def run_steps(program: Program, steps: Sequence[Step], duration: float) -> ScanRunner:
    """A lane for each step."""
    runner = settled(program, steps)
    inject(runner, [step.shot(program, duration) for step in steps])
    return runner


def run_waves(runner: ScanRunner, waves: Waves, duration: float) -> ScanRunner:
    sampling = runner.programs[0].sampling
    count = math.ceil(duration * sampling.rate)
    for start in range(0, count, _PIECE):
        given = waves(np.arange(start, min(start + _PIECE, count))[:, None] / sampling.rate)
        lanes = ({name: wave[:, lane] for name, wave in given.items()} for lane in range(len(runner.programs)))
        inject(runner, [Shot("", sampling.frequency, waveforms=Waveforms(sampling.rate, own)) for own in lanes])
    return runner


def all_round(program: Program, step: Step) -> list[Step]:
    """Copies of a step that start all round the wave, and all through a protection pass."""
    starts = (np.arange(SHOTS) * 7 % SHOTS + 0.5) / SHOTS / program.sampling.pass_rate
    return [replace(step, start=start, angle=math.pi * shot / SHOTS) for shot, start in enumerate(starts.tolist())]


def step_times(program: Program, element: str, step: Step, duration: float) -> dict[str, Any]:
    steps = all_round(program, step)
    return operate_times(run_steps(program, steps, duration), element, steps, duration)


def operate_times(runner: ScanRunner, element: str, steps: Sequence[Step], duration: float) -> dict[str, Any]:
    """The `spread` of the times from each step's start. If no shot has tripped, it only says "why"."""
    times, clipped = spread(runner.trip_times() - [step.start for step in steps]), runner.clipped()
    if times["trips"]:
        return times | {"clipped": bool(clipped)}
    if clipped:
        return {"why": f"{', '.join(clipped)} would be beyond the range of the relay's converter"}
    if element in runner.history().picked_up:
        return {"why": f"it picks up, but has not tripped after {duration:.3g} s"}
    return {"why": "it does not pick up on the standard injection"}


def least_that_trips(trips: Callable[[Floats], Floats], low: float, high: float, rounds: int = 2) -> float | None:
    """`trips` gives the trip times for a row of values. None if none up to `high` trips."""
    for _ in range(rounds):
        values = np.geomspace(low, high, _LEVELS)
        if not (tripped := np.isfinite(trips(values))).any():
            return None
        first = int(np.argmax(tripped))
        low, high = values[max(first - 1, 0)], values[first]
    return float(high)


def spread(times: Floats) -> dict[str, Any]:
    """How many shots tripped, and the shortest, mean and longest time of those."""
    found = times[np.isfinite(times)]
    figures: dict[str, Any] = {"min": np.min, "mean": np.mean, "max": np.max}
    return {"shots": len(times), "trips": len(found)} | {
        key: round(float(figure(found)), 6) if len(found) else None for key, figure in figures.items()
    }
