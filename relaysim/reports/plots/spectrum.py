"""One cycle of a wave as phasors. This describes the record; a relay's own filters may differ."""

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RelaysimError
from relaysim.reports.plots.subject import Subject, Wave

_HIGHEST = 9


def highest_harmonic(subject: Subject, end: float) -> int:
    """The last that the cycle up to `end` has the samples for; 0 if not even the fundamental."""
    if not subject.frequency or not 0.95 * subject.cycle <= end <= subject.end:
        return 0
    return max(min((len(subject.time[_cycle(subject, end)]) - 1) // 2, _HIGHEST), 0)


def spectrum(subject: Subject, waves: list[Wave], end: float) -> NDArray[np.complex128]:
    """Rms phasors shaped (harmonic, wave), from the fundamental up. A wave with missing samples gives NaN."""
    if not (highest := highest_harmonic(subject, end)):
        raise RelaysimError(f"{subject.record.name} has no whole cycle of known frequency that ends at {end:g} s.")
    part = _cycle(subject, end)
    angles = 2 * np.pi * subject.frequency * np.outer(subject.time[part], np.arange(1, highest + 1))
    basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(len(angles))])
    fit = np.linalg.pinv(basis) @ np.column_stack([wave.values[part] for wave in waves])
    return np.asarray((fit[:highest] + 1j * fit[highest:-1]) / np.sqrt(2))


def _cycle(subject: Subject, end: float) -> slice:
    start, stop = np.searchsorted(subject.time, np.array([end - subject.cycle, end]) + 1e-9)
    return slice(int(start), int(stop))
