"""Frequency and its rate of change, for elements that trip on them.

A reading is how far the positive-sequence voltage turned in one cycle. A fault or a switching step turns it too, but
spoils only the readings of the next two cycles. So the meter gives the median of five readings that lie more than a
cycle apart: one phase jump changes nothing, and a ramp comes through exactly, only later.
"""

import math

from relaysim.base.phasors import TURN_120, TURN_240
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, conjugate, kernel, maximum, minimum, phasor, row, where
from relaysim.measurement.estimator import Estimator
from relaysim.measurement.front_end import Filter, FrontEnd, Inputs
from relaysim.measurement.phasors import angle_of

_RATE_CYCLES = 6
_SETTLING_CYCLES = 3  # a voltage that has just appeared spoils the readings for less than this


class FrequencyMeter(Slots):
    sources: Row[Estimator]
    weights: Row[complex]
    nominal: float
    floor: Real  # a smaller voltage has no frequency
    cycle: int  # in passes
    spacing: int  # between the five readings, in passes
    rate_span: int  # in passes
    settling: int  # in passes
    number: int  # of this pass
    forward: Row[Phasor]  # rings of the last cycle
    backward: Row[Phasor]
    readings: Row[Real]  # a ring that spans five readings
    medians: Row[Real]  # a ring of `rate_span`
    live_passes: Real
    hertz: Real
    rate: Real  # Hz/s
    hertz_valid: Row[Flag] = row(3)
    rate_valid: Row[Flag] = row(3)


@kernel
def median_of_five(a: Real, b: Real, c: Real, d: Real, e: Real) -> Real:
    first, second = maximum(minimum(a, b), minimum(c, d)), minimum(maximum(a, b), maximum(c, d))
    return maximum(minimum(first, second), minimum(maximum(first, second), e))


def measure_frequency(meter: FrequencyMeter) -> None:
    forward = backward = phasor(0.0, 0.0)
    for phase in range(3):
        raw = meter.sources[phase].raw
        forward, backward = forward + raw * meter.weights[phase], backward + conjugate(raw) * meter.weights[phase]
    # Both ends of the cycle get today's filter correction, so that retuning cannot look like a turn.
    direct, image, at = meter.sources[0].direct.value, meter.sources[0].image.value, meter.number % meter.cycle
    now, before = direct * forward + image * backward, direct * meter.forward[at] + image * meter.backward[at]
    meter.forward[at], meter.backward[at] = forward, backward

    step, length, readings = meter.spacing, 4 * meter.spacing + 1, meter.readings
    at = meter.number % length
    readings[at] = (1 + angle_of(now * conjugate(before)) * (0.5 / math.pi)) * meter.nominal
    median = median_of_five(
        readings[at],
        readings[(at + 1) % length],
        readings[(at + 1 + step) % length],
        readings[(at + 1 + 2 * step) % length],
        readings[(at + 1 + 3 * step) % length],
    )
    at = meter.number % meter.rate_span
    rate = (median - meter.medians[at]) * (meter.nominal * meter.cycle / meter.rate_span)
    meter.medians[at] = median
    meter.number += 1

    meter.live_passes = where(abs(now) > meter.floor, meter.live_passes + 1, 0)
    hertz_valid = meter.live_passes > meter.settling + length
    rate_valid = meter.live_passes > meter.settling + length + meter.rate_span
    meter.hertz, meter.rate = where(hertz_valid, median, meter.nominal), where(rate_valid, rate, 0)
    for phase in range(3):
        meter.hertz_valid[phase], meter.rate_valid[phase] = hertz_valid, rate_valid


def frequency_meter(front: FrontEnd, inputs: Inputs, chosen: Filter, floor: float) -> FrequencyMeter:
    """One meter on three voltages, which are already connected."""

    def make() -> FrequencyMeter:
        front.phasors(inputs, chosen)
        cycle, new_row = front.sampling.passes_per_cycle, front.assembly.tile.new_row
        return front.assembly.measure(
            measure_frequency,
            FrequencyMeter,
            sources=front.estimators[inputs, chosen],
            weights=[1 / 3, TURN_120 / 3, TURN_240 / 3],
            nominal=front.sampling.frequency,
            floor=floor,
            cycle=cycle,
            spacing=cycle + 1,
            rate_span=_RATE_CYCLES * cycle,
            settling=_SETTLING_CYCLES * cycle,
            forward=new_row(Phasor, cycle),
            backward=new_row(Phasor, cycle),
            readings=new_row(Real, 4 * (cycle + 1) + 1),
            medians=new_row(Real, _RATE_CYCLES * cycle),
        )

    return front.assembly.once(("frequency meter", inputs), make)
