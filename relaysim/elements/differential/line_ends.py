"""The currents of a line's ends as its relay has them: on one base, compensated, and through a channel."""

import cmath
import math
from collections.abc import Callable

from relaysim.base.units import Ratings
from relaysim.elements.declaration import Setting
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring, ct_of
from relaysim.lanes import Phasor, Real, Row, Slots, maximum
from relaysim.measurement.front_end import Filter
from relaysim.measurement.phasors import squared

END_SUFFIXES = ("", "R", "R2")
TAP_KEYS = {"R": "ct_tap", "R2": "ct_tap2"}

_LONGEST_DELAY = 0.2  # seconds; a satellite link is not a differential channel

END_SETTINGS = (
    Setting("terminals", "choice", "Ends of the line", "2", ("2", "3"), aliases=("number_of_terminals",)),
    Setting(
        "ct_tap",
        "number",
        "Multiplies the far end's per-unit current; by default the primary rating of ct_remote over that of ct",
        None,
        aliases=("ct_tap_1",),
        positive=True,
    ),
    Setting("ct_tap2", "number", "The same for the third end and ct_remote2", None, positive=True),
    Setting("xc1", "impedance", "The whole line's capacitive reactance; turns compensation on", None, positive=True),
    Setting("xc0", "impedance", "The same in the zero sequence; by default xc1", None, positive=True),
    Setting("channel_delay", "time", "One way; the local currents wait as long", 0),
    Setting("channel_asymmetry", "time", "Receiving less sending delay; half becomes a clock error", 0, signed=True),
    Setting("asymmetry_compensation", "switch", "Whether satellite clocks remove that error", False),
    Setting("channel_loss", "logic", "The channel is out while this is true", None, external=True),
)


class LineEnds(Slots):
    """Rows hold the three phases of the local end, then those of each far end."""

    count: int  # ends
    measured: Row[Row[Phasor]]
    fundamentals: Row[Row[Phasor]]  # without the mimic filter, so that they span the same cycle as the RMS values
    rms: Row[Row[Real]]
    gains: Row[Phasor]  # to the local per-unit base, with the clock's error
    voltages: Row[Phasor]
    positive_admittance: Phasor  # one end's share, per unit a volt
    zero_admittance: Phasor
    depth: int  # passes on the channel, plus one
    newest: int
    currents_under_way: Row[Phasor]
    misfits_under_way: Row[Real]
    currents: Row[Phasor]
    misfits: Row[Real]  # the mean square of what is not the fundamental


def gather_ends(block: LineEnds) -> None:
    zero = (block.voltages[0] + block.voltages[1] + block.voltages[2]) * (1 / 3)
    size = 3 * block.count
    sent = block.newest * size
    block.newest = block.newest + 1 if block.newest + 1 < block.depth else 0
    arrived = block.newest * size
    for phase in range(3):
        charging = (block.voltages[phase] - zero) * block.positive_admittance + zero * block.zero_admittance
        for end in range(block.count):
            at, gain, rms = 3 * end + phase, block.gains[end], block.rms[end][phase]
            misfit = maximum(rms * rms - squared(block.fundamentals[end][phase]), 0)
            block.currents_under_way[sent + at] = block.measured[end][phase] * gain - charging
            block.misfits_under_way[sent + at] = misfit * squared(gain)
            block.currents[at] = block.currents_under_way[arrived + at]
            block.misfits[at] = block.misfits_under_way[arrived + at]


def rated_tap(ratings: Callable[[str], Ratings], suffix: str) -> float:
    return ratings(ct_of(f"IA{suffix}")).ct.primary / ratings("ct").ct.primary


def line_ends(wiring: Wiring, values: Values) -> LineEnds:
    """`values` is the 87L table."""
    return wiring.once("line ends", lambda: _build(wiring, values))


def _build(wiring: Wiring, values: Values) -> LineEnds:
    count, new_row = int(values["terminals"]), wiring.assembly.tile.new_row
    if values["xc0"] is not None and values["xc1"] is None:
        raise values.error("has xc0 but no xc1. Charging-current compensation needs xc1.")
    if values["channel_delay"] > _LONGEST_DELAY:
        raise values.error(f'has a channel_delay of {values["channel_delay"]:g} s. Write its unit, as in "5 ms".')
    inputs = [wiring.three("I", suffix) for suffix in END_SUFFIXES[:count]]
    measured = [wiring.phasors(three) for three in inputs]
    fundamentals = [wiring.front.phasors(three, Filter()) for three in inputs]

    base = wiring.ratings("ct").ct.secondary
    clock_error = 0 if values["asymmetry_compensation"] else values["channel_asymmetry"] / 2
    turn = cmath.exp(-2j * math.pi * wiring.sampling.frequency * clock_error)
    gains = [complex(1 / base)]
    for suffix in END_SUFFIXES[1:count]:
        tap = values.get(TAP_KEYS[suffix], rated_tap(wiring.ratings, suffix))
        gains.append(turn * tap / wiring.ratings(ct_of(f"IA{suffix}")).ct.secondary)
    xc1 = values.get("xc1", math.inf)
    depth = wiring.passes(values["channel_delay"]) + 1
    return wiring.assembly.measure(
        gather_ends,
        LineEnds,
        count=count,
        measured=measured,
        fundamentals=fundamentals,
        rms=[wiring.front.rms(three, own) for three, own in zip(inputs, fundamentals, strict=True)],
        gains=gains,
        voltages=new_row(Phasor, 3) if values["xc1"] is None else wiring.voltages(),
        positive_admittance=complex(0, 1 / (xc1 * count * base)),
        zero_admittance=complex(0, 1 / (values.get("xc0", xc1) * count * base)),
        depth=depth,
        currents_under_way=new_row(Phasor, 3 * count * depth),
        misfits_under_way=new_row(Real, 3 * count * depth),
        currents=new_row(Phasor, 3 * count),
        misfits=new_row(Real, 3 * count),
    )
