"""Flags CT saturation from the shape of the currents. Every threshold is assumed.

A CT saturates late in a lobe, when its flux has built up: it passes a clean sine wave, and then cuts it off. So a sine
wave with an offset is fitted to each quarter of a cycle and continued, and the current must fall well short of it.
Inrush is known by a phase whose lobes are one-sided, symmetrical in time and parted by flat gaps. Its other phases can
have any shape, so nothing is flagged while it lasts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relaysim.records.currents.grid import PhaseCurrent
from relaysim.records.cycles import Floats
from relaysim.records.fault.signals import CYCLE

_FEWEST_SAMPLES = 15.5  # a cycle
_FITTED, _AHEAD = CYCLE // 4, CYCLE // 8
_FIRST_FITTED = 5
_IN_A_ROW = 2  # fits; a single one can be clean by chance
_SHORT = 0.3  # of the peak within half a cycle
_BENT = 0.003  # of the largest sample
_CLEAN = 25  # times the fit's own error, which noise or ringing raises
_NEARLY_CLEAN = 15  # enough for the lobes that lead up to a clear one
_LARGE = 0.2  # of the largest current in the record's set of three
_OVER_LOAD = 2.5  # a CT carries its load unsaturated, however distorted that is
_NEIGHBOURS = 3 * CYCLE // 2


@dataclass(frozen=True)
class Saturation:
    """One CT's saturation. Times are from the record's first sample."""

    input: str  # "IB", "IA2", "ICR"
    channel: str
    onset: float  # when the current first collapses
    until: float  # when it last does


def find_saturation(currents: list[PhaseCurrent]) -> tuple[list[Saturation], str]:
    """Those of the currents that show saturation, and the reason if they, or a part of them, cannot show it."""
    if (per_cycle := max(each.recorded_per_cycle for each in currents)) < _FEWEST_SAMPLES:
        return [], f"{per_cycle:.0f} samples a cycle are too few to show it"
    found, reason = [], ""
    for current in currents:
        three = [each for each in currents if each.input[2:] == current.input[2:]]
        saturation = _saturation(current, max(float(np.abs(each.samples).max()) for each in three))
        if saturation and any(_is_inrush(each, saturation.onset) for each in three):
            reason = "inrush distorts the currents as saturation would"
        elif saturation:
            found.append(saturation)
    return found, reason


def _is_inrush(current: PhaseCurrent, time: float) -> bool:
    """Whether the three cycles from `time` on look like inrush."""
    first = max(round((time - current.start) * CYCLE * current.frequency), 0)
    if len(samples := current.samples[first : first + 3 * CYCLE]) < 3 * CYCLE:
        return False
    cycles = samples.reshape(3, CYCLE) * np.sign(samples.sum())
    peaks, slopes = cycles.max(axis=1), np.diff(cycles)
    one_sided = cycles.min(axis=1) > -0.15 * peaks
    gaps = (np.abs(cycles) < 0.08 * peaks[:, None]).mean(axis=1) > 0.3
    return bool((one_sided & gaps & (-slopes.min(axis=1) < 1.25 * slopes.max(axis=1))).all())


def _saturation(current: PhaseCurrent, largest: float) -> Saturation | None:
    # The smoothing keeps arcing noise and travelling waves out of the fit.
    wave = np.convolve(np.pad(current.samples, 1, "edge"), (0.25, 0.5, 0.25), "valid")
    floor = max(_LARGE * largest, _OVER_LOAD * float(np.abs(wave[: CYCLE // 2]).max()))
    clear = _cuts(wave, floor, _FITTED, _CLEAN, _IN_A_ROW)
    # A single cut may as well be a fault that evolves.
    repeated = np.flatnonzero(np.diff(clear) <= _NEIGHBOURS)
    if not len(repeated):
        return None
    onset = clear[repeated[0] + (not _is_bent(wave, clear[repeated[0]]))]
    # The first lobe may be cut off before a quarter of a cycle has passed.
    for sample in reversed(_cuts(wave, floor, _FIRST_FITTED, _NEARLY_CLEAN, 1)):
        if CYCLE // 4 < onset - sample <= _NEIGHBOURS and _is_bent(wave, sample):
            onset = sample
    return Saturation(current.input, current.channel, current.time(onset), current.time(clear[repeated[-1] + 1]))


def _cuts(wave: Floats, floor: float, fitted: int, clean: float, in_a_row: int) -> list[int]:
    """The samples at which the wave breaks away, towards zero, from the sine wave of the `fitted` before them."""
    basis = _basis(fitted + _AHEAD)
    runs = sliding_window_view(wave, len(basis))
    errors = runs[:, :fitted] @ (basis @ np.linalg.pinv(basis[:fitted])).T - runs
    last = runs[:, fitted - 1]
    shortfall = errors[:, -1] * np.sign(last)
    peaks = sliding_window_view(np.pad(np.abs(wave), CYCLE // 2), CYCLE + 1).max(axis=1)[fitted - 1 : -_AHEAD]
    least = np.maximum(_SHORT * peaks, clean * errors[:, :fitted].std(axis=1))
    marked = np.flatnonzero((np.abs(last) > floor) & (shortfall > least))
    groups = np.split(marked, np.flatnonzero(np.diff(marked) > CYCLE // 4) + 1)
    return [int(group[shortfall[group].argmax()]) + fitted for group in groups if len(group) >= in_a_row]


def _is_bent(wave: Floats, sample: int) -> bool:
    """A fit across the fault's inception overshoots too, but then the wave goes on as a sine wave."""
    onward = wave[sample - 2 : sample + _FITTED - 1]
    basis = _basis(len(onward))
    return bool(np.std(basis @ np.linalg.pinv(basis) @ onward - onward) > _BENT * np.abs(onward).max())


def _basis(count: int) -> Floats:
    angles = 2 * np.pi * np.arange(count) / CYCLE
    return np.column_stack([np.ones(count), np.cos(angles), np.sin(angles)])
