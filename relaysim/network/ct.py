"""A CT's excitation law from its class, knee or curve, and recorded currents passed through it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import StudyError
from relaysim.lanes import WIDTH, Real
from relaysim.lanes.slots import WORD
from relaysim.network.events import PerCase, check_range
from relaysim.network.kernels.saturation import Series, Winding, pass_series
from relaysim.network.secondary import ANSI_CLASS, IEC_CLASS, CurrentTransformer
from relaysim.network.tiles import Layout, Tiles
from relaysim.records.record import AnalogChannel, Record

CT_STEP = 7e-5  # seconds: the longest part of a step near saturation
_KNEE_CURRENT = 0.05  # assumed: amperes that the unsaturated part of a 5 A CT draws at its knee
_BLOCK = 4096


class Excitation(NamedTuple):
    """The exciting current is linear · flux + saturated · flux ^ slope, with flux 1 at the peak of `volts` rms."""

    volts: float  # at which the saturated part draws 10 A rms
    slope: int
    linear: float

    @property
    def saturated(self) -> float:
        return 10 / math.sqrt(_mean_power(2 * self.slope))

    def rms(self, volts: Any) -> Any:
        """The rms exciting current at a sine voltage."""
        low, high = self.linear * volts / self.volts, self.saturated * (volts / self.volts) ** self.slope
        return np.sqrt(
            low**2 / 2 + 2 * low * high * _mean_power(self.slope + 1) + high**2 * _mean_power(2 * self.slope)
        )


def _mean_power(exponent: int) -> float:
    """The mean of |sin| to that power."""
    return math.exp(math.lgamma((exponent + 1) / 2) - math.lgamma(exponent / 2 + 1)) / math.sqrt(math.pi)


@cache
def excitation(ct: CurrentTransformer) -> Excitation:
    slope, rated = round(ct.slope), ct.ratio.secondary
    if ct.curve:
        return _fitted(ct)
    if ct.knee:
        at_knee = _KNEE_CURRENT * rated / 5 * math.sqrt(2)
        trials = (Excitation(ct.knee * over, slope, at_knee * over) for over in np.geomspace(1, 6, 2000).tolist())
        return min(trials, key=lambda law: abs(law.rms(1.1 * (ct.knee or 0)) / law.rms(ct.knee) - 1.5))
    if ansi := ANSI_CLASS.fullmatch(ct.accuracy or ""):
        volts, error = float(ansi[1]) * 5 / rated + 20 * rated * ct.winding, 0.1 * 20 * rated
    elif (iec := IEC_CLASS.fullmatch(ct.accuracy or "")) and ct.rated_burden:
        limit = float(iec[1]) * rated
        volts, error = limit * (ct.rated_burden / rated**2 + ct.winding), limit * (0.05 if iec[0][0] == "5" else 0.1)
    else:
        raise StudyError(f'ct "{ct.id}": needs an accuracy, knee or curve to saturate.')
    return Excitation(volts * (10 / error) ** (1 / slope), slope, _KNEE_CURRENT * rated / 5 * math.sqrt(2))


def _fitted(ct: CurrentTransformer) -> Excitation:
    from scipy.optimize import least_squares

    volts, amperes = np.array(ct.curve).T
    if math.log(amperes[-1] / amperes[-2]) < 2 * math.log(volts[-1] / volts[-2]):
        raise StudyError(f'ct "{ct.id}": its curve stops short of saturation. Add points beyond the knee.')

    def misfit(logs: Any, slope: int) -> Any:
        return np.log(Excitation(math.exp(logs[0]), slope, math.exp(logs[1])).rms(volts) / amperes)

    guess = np.log([volts[-1], amperes[0] * volts[-1] / volts[0]])
    fits = {slope: least_squares(misfit, guess, bounds=(guess - 9, guess + 9), args=(slope,)) for slope in range(5, 41)}
    slope = min(fits, key=lambda slope: fits[slope].cost)
    return Excitation(math.exp(fits[slope].x[0]), slope, math.exp(fits[slope].x[1]))


def new_winding(
    layout: Layout, ct: CurrentTransformer, frequency: float, burden: PerCase, remanence: PerCase, **others: Any
) -> Winding:
    check_range("A CT's burden", np.minimum(np.real(burden), np.imag(burden)), 0, 1e6)
    law, omega = excitation(ct), 2 * math.pi * frequency
    per_volt = omega / (math.sqrt(2) * law.volts)
    return layout.new(
        Winding,
        held=np.multiply(remanence, law.linear),
        resistance=np.maximum(ct.winding + np.real(burden), 1e-9) * per_volt,
        inductance=np.imag(burden) / omega * per_volt,
        per_volt=per_volt,
        linear=law.linear,
        saturated=law.saturated,
        slope=law.slope,
        **{"flux": remanence, **others},
    )


def secondary_current(
    ct: CurrentTransformer, time: NDArray[np.float64], ideal: NDArray[np.float64], frequency: float
) -> NDArray[np.float64]:
    """What the CT gives for `ideal`, the primary current over its ratio. The first cycle is taken as steady."""
    layout, known = Layout(), np.isfinite(ideal)
    if known.sum() < 2:
        return ideal
    time, values = time[known], ideal[known]
    spans = np.diff(time, prepend=time[0] - 1e-12)
    first = time < time[0] + 1 / frequency
    angle = 2 * math.pi * frequency * (time[first] - time[0])
    (_, sine, _), *_ = np.linalg.lstsq(np.c_[np.cos(angle), np.sin(angle), angle**0], values[first])
    volts = -sine * (ct.winding + ct.burden.real) + values[0] * ct.burden.imag
    flux = ct.remanence + volts / (math.sqrt(2) * excitation(ct).volts)
    series = layout.new(
        Series,
        winding=new_winding(
            layout, ct, frequency, ct.burden, ct.remanence, flux=flux, current=values[0], ideal=values[0]
        ),
        parts=min(math.ceil(spans.max() / CT_STEP), 256),
        spans=layout.tile.new_row(float, _BLOCK),
        samples=layout.tile.new_row(Real, _BLOCK),
    )
    tiles = Tiles(layout)
    run, memory = tiles.runner(pass_series, series), tiles.floats[0]
    samples = memory[series.samples.address // WORD :][: _BLOCK * WIDTH].reshape(-1, WIDTH)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        memory[series.spans.address // WORD :][: len(block)] = spans[start : start + _BLOCK]
        samples[: len(block)] = block[:, None]
        tiles.write(series.slot("count"), len(block))
        run()
        block[:] = samples[: len(block), 0]
    result = np.array(ideal, float)
    result[known] = values
    return result


def through_ct(
    record: Record, ct: CurrentTransformer, scales: Mapping[AnalogChannel, float], frequency: float
) -> Record:
    """The record with those channels as this CT would give them. `scales` turns each into secondary amperes."""
    passed = {
        channel: replace(channel, values=secondary_current(ct, record.time, channel.values * scale, frequency) / scale)
        for channel, scale in scales.items()
    }
    return replace(record, analog=tuple(passed.get(channel, channel) for channel in record.analog))
