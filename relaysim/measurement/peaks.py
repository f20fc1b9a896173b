"""Peak-to-peak measuring: it follows a saturated CT better than a phasor does, and counts harmonics."""

from relaysim.base.phasors import ROOT2
from relaysim.lanes import Real, Row, Slots, maximum, minimum
from relaysim.measurement.front_end import FrontEnd, Inputs

_TO_RMS = 1 / (2 * ROOT2)


class PeakToPeak(Slots):
    samples: Row[Real]
    count: int  # samples in a pass
    passes: int  # passes in a cycle
    highs: Row[Real]
    lows: Row[Real]
    newest: int
    result: Row[Real]


def measure_peak_to_peak(block: PeakToPeak) -> None:
    high = low = block.samples[0]
    for index in range(1, block.count):
        high, low = maximum(high, block.samples[index]), minimum(low, block.samples[index])
    block.newest = (block.newest + 1) % block.passes
    block.highs[block.newest], block.lows[block.newest] = high, low
    for index in range(block.passes):
        high, low = maximum(high, block.highs[index]), minimum(low, block.lows[index])
    block.result[0] = (high - low) * _TO_RMS


def peak_to_peak(front: FrontEnd, inputs: Inputs) -> Row[Real]:
    """The RMS value of the sine wave that spans as much as each input did in the last cycle."""

    def make() -> Row[Real]:
        new_row, passes = front.assembly.tile.new_row, front.sampling.passes_per_cycle
        results = new_row(Real, len(inputs))
        for index, name in enumerate(inputs):
            front.assembly.measure(
                measure_peak_to_peak,
                PeakToPeak,
                samples=front.samples[name],
                count=front.sampling.samples_per_pass,
                passes=passes,
                highs=new_row(Real, passes),
                lows=new_row(Real, passes),
                result=results.part(index),
            )
        return results

    return front.assembly.once(("peak to peak", inputs), make)
