"""One element on its own, and shots of synthetic current or voltage into it."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.loading import load_settings
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.engine.settings import Settings
from relaysim.engine.tables import canonical_key

Floats: TypeAlias = NDArray[np.float64]
Waves: TypeAlias = Callable[[Floats], Mapping[str, Floats]]  # from a column of times to inputs shaped (times, shots)

SHOTS = 16

_SUPERVISION = ("trip", "block", "torque_control", "voltage_restraint", "phases_required", "channel_loss", "z0m_z1")
_BASES = ("51P", "51N")  # some makers' instantaneous pickups are multiples of these
_SETTLING = 0.2  # seconds
_BLOCK = 2048  # samples
_LEVELS = 32


def alone(settings: Settings, element: str, changes: Mapping[str, Any] | None = None) -> Settings:
    """These settings with only that element tripping, and nothing to block or steer it."""
    document: dict[str, Any] = {}
    for name, table in settings.document.items():
        known = settings.relay.element(name) if isinstance(table, Mapping) else None
        if not isinstance(table, Mapping) or name == "curves":
            document[name] = table
        elif known and name in settings.tables and (name in (element, *_BASES) or known.function.build is None):
            dropped = (*_SUPERVISION, "z0m", *(() if name.startswith("21") else ("direction",)))
            document[name] = {key: value for key, value in table.items() if canonical_key(known, key) not in dropped}
            document[name] |= {"trip": False} if name in _BASES and name != element else {}
    return load_settings(document, changes, model=settings.model)


def settled_bank(program: Program, waves: Waves, signals: tuple[str, ...] = ()) -> ScanRunner:
    """A lane for each shot, which has seen the waves before time zero."""
    before = samples_of(program, waves, -round(_SETTLING * program.sampling.rate), 0)
    bank = ScanRunner([program] * before.shape[2], signals)
    bank.settle(before)
    return bank


def samples_of(program: Program, waves: Waves, start: int, stop: int) -> Floats:
    given = waves(np.arange(start, stop)[:, None] / program.sampling.rate)
    nothing = np.zeros_like(next(iter(given.values())))
    return np.stack([given.get(name, nothing) for name in program.inputs], axis=1)


def trip_times(program: Program, waves: Waves, duration: float) -> Floats:
    """When each shot closes the trip contact, or NaN."""
    bank, count = settled_bank(program, waves), math.ceil(duration * program.sampling.rate)
    for start in range(0, count, _BLOCK):
        bank.feed(samples_of(program, waves, start, min(start + _BLOCK, count)))
    return np.array([bank.history(lane).trip_time for lane in range(len(bank.programs))], float)


def burst(
    program: Program,
    inputs: tuple[str, ...],
    rms: Any,
    *,
    start: Any = 0.0,
    angle: Any = 0.0,
    length: Any = math.inf,
    x_r: float = 0.0,
) -> Waves:
    """A sine from `start` on. With `x_r` it starts from zero, and so has an offset that decays."""
    omega = 2 * math.pi * program.settings.frequency
    rms, start, angle, length = np.broadcast_arrays(*map(np.atleast_1d, (rms, start, angle, length)))

    def waves(time: Floats) -> dict[str, Floats]:
        since = np.maximum(time - start, 0)
        wave = np.sin(omega * since + angle) - (np.sin(angle) * np.exp(-omega * since / x_r) if x_r else 0)
        return dict.fromkeys(inputs, math.sqrt(2) * rms * wave * ((time >= start) & (since < length)))

    return waves


def step_times(program: Program, inputs: tuple[str, ...], rms: float, duration: float) -> Floats:
    """Operate times for steps that start all round the wave, and all through a protection pass."""
    shots = np.arange(SHOTS)
    start = (shots * 7 % SHOTS + 0.5) / SHOTS / program.sampling.pass_rate
    waves = burst(program, inputs, rms, start=start, angle=math.pi * shots / SHOTS)
    return trip_times(program, waves, duration) - start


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
