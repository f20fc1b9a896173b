"""Continues a record's first steady cycles backwards, so that filters and memories are settled when it starts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relaysim.records.cycles import Floats

HEAD_CYCLES = 5  # how much of a record's start `steady_start` can use

_MOST_CYCLES = 4
_HIGHEST_HARMONIC = 25
_DEPARTURE = 0.04  # of a channel's scale; more than this is a disturbance
_GUARD = 1 / 8  # cycles left out before a disturbance, which begins before it can be seen
_FREQUENCY_RANGE = 0.12


@dataclass(frozen=True, eq=False)
class SteadyStart:
    """The periodic waveform with which a record starts."""

    frequency: float
    cycles: float  # how much of the record it was fitted to, up to four cycles
    rate: float
    harmonics: tuple[int, ...]
    coefficients: Floats = field(repr=False)
    misfit: Floats = field(repr=False)  # the record's first sample less the fit

    def samples(self, start: int, stop: int) -> Floats:
        """Samples before the record's first, which is number 0. They close on it without a step."""
        numbers = np.arange(start, stop)
        turns = numbers * self.frequency / self.rate
        periodic = np.einsum("sk,kc->sc", _basis(turns, self.harmonics), self.coefficients)
        result: Floats = periodic + np.exp(16 * np.minimum(turns, 0))[:, None] * self.misfit
        return result


def steady_start(
    head: Floats, rate: float, frequency: float, kinds: Sequence[str], gains: Floats | float = 1.0
) -> SteadyStart:
    """Fits the steady state at the start of `head`, shaped (samples, channels).

    Channels of one kind are judged on one scale, after `gains`, so that the noise on an idle neutral is no disturbance.
    """
    per_cycle = rate / frequency
    scaled = head * gains / _scales(head * gains, per_cycle, kinds)
    size = min(max(round(0.95 * per_cycle), 4), len(head))
    measured, error = _fit_frequency(scaled[:size], rate, frequency, frequency)

    if short := _size_before_early_disturbance(scaled, size, error, per_cycle):
        return _fitted(head[:short], rate, frequency, (1,))

    limit = min(round(_MOST_CYCLES * per_cycle), len(head))
    while size < limit:
        ahead = min(2 * size, limit)
        basis = _basis(np.arange(ahead) * measured / rate, _odd_harmonics(size, per_cycle))
        residual = np.abs(scaled[:ahead] - basis @ np.linalg.lstsq(basis[:size], scaled[:size])[0])
        departs = (residual[size:] > _DEPARTURE + 2 * residual[:size].max(axis=0)).any(axis=1)
        size = max(size, size + int(departs.argmax()) - round(_GUARD * per_cycle)) if departs.any() else ahead
        measured, _ = _fit_frequency(scaled[:size], rate, measured, frequency)
        if departs.any():
            break

    per_cycle = rate / measured
    if size < per_cycle - 0.5:
        # Even harmonics cannot be told from odd ones in less than a cycle.
        return _fitted(head[:size], rate, measured, _odd_harmonics(size, per_cycle, _HIGHEST_HARMONIC))
    highest = int(min(_HIGHEST_HARMONIC, (per_cycle - 0.9) / 2))
    return _fitted(head[:size], rate, measured, tuple(range(1, max(highest, 1) + 1)))


def _fitted(window: Floats, rate: float, frequency: float, harmonics: tuple[int, ...]) -> SteadyStart:
    basis = _basis(np.arange(len(window)) * frequency / rate, harmonics)
    coefficients = np.asarray(np.linalg.lstsq(basis, window)[0], dtype=np.float64)
    misfit = window[0] - basis[0] @ coefficients
    return SteadyStart(frequency, len(window) * frequency / rate, rate, harmonics, coefficients, misfit)


def _basis(turns: Floats, harmonics: tuple[int, ...]) -> Floats:
    angles = 2 * np.pi * turns[:, None] * np.array(harmonics)
    return np.hstack([np.ones((len(turns), 1)), np.cos(angles), np.sin(angles)])


def _pseudo_inverse(basis: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.pinv(basis), dtype=np.float64)
    except np.linalg.LinAlgError:
        # LAPACK's SVD can fail on a sound basis, whose singular values are nearly all equal.
        return np.asarray(np.linalg.pinv(basis.T @ basis, hermitian=True) @ basis.T, dtype=np.float64)


def _odd_harmonics(size: int, per_cycle: float, highest: int = 13) -> tuple[int, ...]:
    return tuple(range(1, max(int(min(highest, (per_cycle - 0.9) / 2, size - 4)), 1) + 1, 2))


def _scales(head: Floats, per_cycle: float, kinds: Sequence[str]) -> Floats:
    """For each channel, the first cycle's peak among its kind; a little of any later peak for a dead circuit."""
    peaks = np.maximum(np.abs(head[: round(per_cycle / 2) + 1]).max(axis=0), 0.02 * np.abs(head).max(axis=0))
    same_kind = np.array(kinds)[:, None] == np.array(kinds)
    scales: Floats = np.maximum((same_kind * peaks).max(axis=1), 1e-12)
    return scales


def _fit_frequency(window: Floats, rate: float, guess: float, nominal: float) -> tuple[float, float]:
    """The frequency that fits best, by Gauss-Newton, and the worst channel's RMS error.

    In a short window only odd harmonics are fitted: their half-wave symmetry shows the period within one cycle.
    """
    seconds = np.arange(len(window)) / rate
    harmonics = _odd_harmonics(len(window), rate / nominal)
    if len(window) > 1.8 * rate / nominal:
        harmonics = tuple(range(1, harmonics[-1] + 1))
    frequency, doubt = guess, 0.0
    for _ in range(6):
        basis = _basis(seconds * frequency, harmonics)
        inverse = _pseudo_inverse(basis)
        fit = inverse @ window
        residual = window - basis @ fit
        variance = (residual**2).mean(axis=0)
        # The fundamental's slope alone: harmonics that fit noise would only slow the search.
        slope = (
            seconds[:, None]
            * (2 * np.pi)
            * (basis[:, [1]] * fit[1 + len(harmonics)] - basis[:, [1 + len(harmonics)]] * fit[1])
        )
        slope -= basis @ (inverse @ slope)
        information = float(((slope**2).sum(axis=0) / (variance + 1e-8)).sum())
        if information < 1e-9:
            return nominal, float(np.sqrt(variance.max()))
        step = float(((slope * residual).sum(axis=0) / (variance + 1e-8)).sum()) / information
        frequency = float(
            np.clip(frequency + step, (1 - 2 * _FREQUENCY_RANGE) * nominal, (1 + 2 * _FREQUENCY_RANGE) * nominal)
        )
        doubt = information**-0.5
        if abs(step) < 1e-5:
            break
    believable = abs(frequency / nominal - 1) < _FREQUENCY_RANGE and doubt < 0.01 * nominal
    return frequency if believable else nominal, float(np.sqrt(variance.max()))


def _size_before_early_disturbance(scaled: Floats, size: int, error: float, per_cycle: float) -> int:
    """The number of steady samples if a disturbance spoils even the first cycle, otherwise 0."""
    if error < _DEPARTURE / 10:
        return 0
    basis = _basis(np.arange(size) / per_cycle, (1,))
    for part in (0.8, 0.65, 0.5, 0.35):
        short = round(part * per_cycle)
        if not 5 <= short < size:
            continue
        residual = np.abs(scaled[:size] - basis @ np.linalg.lstsq(basis[:short], scaled[:short])[0])
        inside, beyond = residual[:short].max(), residual[short:].max()
        # A distorted but steady wave also departs from a plain sinusoid, but does the same a cycle later.
        later = scaled[round(per_cycle) : round(per_cycle) + short]
        changed = len(later) == 0 or np.abs(later - scaled[: len(later)]).max() > 0.25
        spoiled = error > 2 * np.sqrt((residual[:short] ** 2).mean(axis=0)).max()
        if spoiled and inside < _DEPARTURE and beyond > max(0.03, 5 * inside) and changed:
            return short
    return 0
