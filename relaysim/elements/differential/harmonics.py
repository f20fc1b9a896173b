"""Harmonic restraint, which tells a transformer's magnetising current from a fault."""

import math
from collections.abc import Iterator
from functools import partial

from relaysim.elements.declaration import Setting, constant
from relaysim.elements.detector import Condition, Phrase
from relaysim.elements.differential.windings import Windings
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, flag, kernel, maximum, real, row, sqrt
from relaysim.measurement.front_end import Filter
from relaysim.measurement.phasors import squared

_NO_CURRENT = 1e-6  # per unit, squared: rounding noise has no harmonic share
_WORDS = {"second_harmonic": "2nd harmonic", "fifth_harmonic": "5th harmonic", "all_harmonics": "harmonics of"}

HARMONIC_SETTINGS = (
    Setting(
        "harmonic_restraint",
        "choice",
        "Which harmonics of the differential current hold it",
        "2nd",
        ("none", "2nd", "2nd and 5th", "all"),
        aliases=("restraint_mode",),
        synonyms={"off": "none", "disabled": "none", "false": "none", "all harmonics": "all"},
    ),
    Setting("second_harmonic", "number", "Share of the fundamental that holds it", 15, unit="%", positive=True),
    Setting("fifth_harmonic", "number", "The same for the fifth", 35, unit="%", positive=True),
    Setting("all_harmonics", "number", 'The same for their root sum square; "all" heeds the 2nd too', 20, unit="%"),
    Setting(
        "cross_blocking", "switch", "Whether a phase that is held holds all three", False, aliases=("cross_block",)
    ),
    constant("highest_harmonic", "number", "The last that counts among all harmonics", 11),
)


class HarmonicShare(Slots):
    """The root sum square of some harmonics over the fundamental."""

    count: int
    harmonics: Row[Row[Phasor]]
    fundamentals: Row[Phasor]
    shares: Row[Real] = row(3)


def measure_share(block: HarmonicShare) -> None:
    for phase in range(3):
        total = real(0.0)
        for index in range(block.count):
            total = total + squared(block.harmonics[index][phase])
        block.shares[phase] = sqrt(total / maximum(squared(block.fundamentals[phase]), _NO_CURRENT))


class HarmonicHold(Slots):
    count: int
    shares: Row[Row[Real]]
    limits: Row[Real]
    differential: Row[Real]
    threshold: Row[Real]
    cross_blocking: Flag
    restrained: Row[Flag] = row(3)


@kernel
def _is_rich(block: HarmonicHold, index: int, phase: int) -> Flag:
    return block.shares[index][phase] > block.limits[index]


@kernel
def _may_hold_others(block: HarmonicHold, phase: int) -> Flag:
    """The noise of an idle phase must not hold a faulted one."""
    return block.cross_blocking & (block.differential[phase] > block.threshold[phase])


def hold_on_harmonics(block: HarmonicHold) -> None:
    holds_all = flag(False)
    for phase in range(3):
        rich = flag(False)
        for index in range(block.count):
            rich = rich | _is_rich(block, index, phase)
        block.restrained[phase] = rich
        holds_all = holds_all | (rich & _may_hold_others(block, phase))
    for phase in range(3):
        block.restrained[phase] = block.restrained[phase] | holds_all


def _reasons(hold: HarmonicHold, keys: list[str], phases: tuple[str, ...]) -> Iterator[Condition]:
    """A phase's own harmonics, then those of each phase that may hold it too."""

    def own_is_clean(index: int, block: HarmonicHold, phase: int) -> Flag:
        return ~_is_rich(block, index, phase)

    def other_is_clean(index: int, other: int, block: HarmonicHold, _: int) -> Flag:
        return ~(_is_rich(block, index, other) & _may_hold_others(block, other))

    settings = [f"(setting {100 * limit[0]:g} %)" for limit in hold.limits]
    shares = list(hold.shares)
    for index, key in enumerate(keys):
        failure = Phrase(f"{_WORDS[key]} {{}} {settings[index]}", shares[index], "%")
        yield Condition(key, partial(own_is_clean, index), hold, failure)
    for other, name in enumerate(phases):
        for index, key in enumerate(keys):
            failure = Phrase(f"{_WORDS[key]} {{}} on {name} {settings[index]}", shares[index].part(other), "%")
            yield Condition(f"{key} of {name}", partial(other_is_clean, index, other), hold, failure)


def harmonic_restraint(
    wiring: Wiring, values: Values, windings: Windings, threshold: Row[Real]
) -> tuple[Row[Flag], tuple[Condition, ...]]:
    """Set for each phase that harmonics hold, and why. The 2nd harmonic is shown even where it holds nothing."""
    mode = values["harmonic_restraint"]
    orders = {"second_harmonic": [2]}
    if mode == "2nd and 5th":
        orders["fifth_harmonic"] = [5]
    elif mode == "all":
        highest = min(int(values["highest_harmonic"]), wiring.sampling.samples_per_cycle // 2 - 1)
        orders["all_harmonics"] = list(range(2, highest + 1))
    inputs = tuple(f"differential {phase}, group {wiring.scope.group}" for phase in wiring.phases)
    for name, weights in zip(inputs, windings.weights, strict=True):
        wiring.front.combine(name, weights)
    shares = []
    for key, numbers in orders.items():
        block = wiring.assembly.measure(
            measure_share,
            HarmonicShare,
            count=len(numbers),
            harmonics=[wiring.front.phasors(inputs, Filter(harmonic=number)) for number in numbers],
            fundamentals=wiring.front.phasors(inputs, Filter()),
        )
        wiring.show(f"{values.name}.{key}", block.shares, wiring.phases)
        shares.append(block.shares)
    hold = wiring.assembly.decide(
        hold_on_harmonics,
        HarmonicHold,
        count=len(shares),
        shares=shares,
        limits=[math.inf if mode == "none" else values[key] for key in orders],
        differential=windings.balance.differential,
        threshold=threshold,
        cross_blocking=values["cross_blocking"],
    )
    return hold.restrained, tuple(_reasons(hold, list(orders), wiring.phases))
