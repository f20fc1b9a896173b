"""Finds the instants at which a record's waveforms change. Every threshold here is assumed."""

from collections.abc import Iterator

import numpy as np

from relaysim.records.cycles import Floats
from relaysim.records.fault.signals import CYCLE, LEAD, Signals

_MOST_DISTURBANCES = 200


def onsets(signals: Signals) -> Iterator[int]:
    """The first sample of each disturbance, in order."""
    departures, active = [], np.zeros(len(signals), dtype=bool)
    sets = (signals.currents, signals.peak_current, 0.04), (signals.voltages, signals.peak_voltage, 0.08)
    for samples, peak, least in sets:
        if samples is not None:
            departure = _departure(samples) / max(peak, 1e-12)
            departures.append(departure)
            # A disturbance stands out from the cycle before it, so a fault is seen even during a swing or inrush.
            active |= departure > np.maximum(least, 3 * _earlier_peak(departure))

    resume = LEAD
    for _ in range(_MOST_DISTURBANCES):
        if not active[resume:].any():
            return
        seen = resume + int(active[resume:].argmax())
        # A faint precursor is not the inception of the large step that follows it.
        ahead = np.max([departure[seen : seen + 5 * CYCLE // 4] for departure in departures], axis=0)
        seen += int((ahead >= 0.15 * ahead.max()).argmax())
        yield max(min(_first_sign(departure, seen) for departure in departures), LEAD)
        resume = seen + CYCLE


def _departure(samples: Floats) -> Floats:
    """How far the phases are from what they were a cycle earlier."""
    departure = np.zeros(len(samples))
    for phase in samples.T:
        np.maximum(departure[CYCLE:], np.abs(phase[CYCLE:] - phase[:-CYCLE]), out=departure[CYCLE:])
    return departure


def _earlier_peak(departure: Floats) -> Floats:
    """The peak over a half cycle that ended between a half and a whole cycle ago."""
    half = CYCLE // 2
    peaks = np.maximum.reduceat(departure, np.arange(0, len(departure), half))
    return np.repeat(np.concatenate([np.zeros(2), peaks]), half)[: len(departure)]


def _first_sign(departure: Floats, seen: int) -> int:
    """Goes back from where a disturbance is plain to where it leaves the noise. `departure` is relative to the peak."""
    noise = departure[max(seen - 2 * CYCLE, 0) : seen - CYCLE // 2].max()
    early = departure[seen - CYCLE // 2 : seen + CYCLE // 2]
    above = early > max(2 * noise, noise + 0.04 * early.max(), 0.015)
    return seen - CYCLE // 2 + int(above.argmax()) if above.any() else seen
