"""Finds inputs that are no three-phase set at any time: a dead phase, or a lone live voltage."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import CURRENTS, VOLTAGES, WINDINGS
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import unit_of
from relaysim.records.cycles import Outline
from relaysim.records.scaling import AS_RECORDED

_DEAD = 0.01  # of the largest phase
_UNUSED = 0.1  # of the live phase: what an open voltage input may pick up
_BALANCES = 0.1  # of the largest phase: what is left of currents that add up
_OPEN_POLE = 0.7  # of the largest phase: what the other two induce on an open one


def dead_phases(
    match: ChannelMatch, needed: Mapping[str, Ratio | None], factors: Mapping[str, float]
) -> tuple[list[str], list[Doubt]]:
    """The warnings, and those of them that are doubts. `factors` take each input's channel to secondary values."""
    outlines = match.outlines(needed)
    for name, channel in match.channels(needed).items():
        # The phases of one set may be on different sides.
        secondary = outlines[name].phasors * factors[name] / unit_of(channel).factor
        outlines[name] = replace(outlines[name], phasors=secondary)
    warnings, doubts = [], []
    for group in (*WINDINGS, VOLTAGES):
        phases = {name: outlines[name] for name in group if name in outlines}
        if len(phases) < 3 or needed[group[0]] is AS_RECORDED or not any(each.alternates for each in phases.values()):
            continue
        weakest, middle, strongest = sorted(phases, key=lambda name: phases[name].level)
        if _is_dead(phases[weakest], phases[middle], phases[strongest]):
            option = f"--map {weakest}{match.suffix}"
            warnings.append(
                f"{match.record.name}: {weakest} carries nothing while the other two phases do, as with an unwired "
                f"input or an open pole. The relay will see that as unbalance. Choose its channel with {option}=NAME, "
                f"or say that it is really zero with {option}=none."
            )
            if not _is_really_zero(match, group, weakest):
                doubts.append(Doubt("channels", warnings[-1]))
        elif group == VOLTAGES and phases[middle].level < _UNUSED * phases[strongest].level:
            warnings.append(
                f'{match.record.name}: of the three voltages only "{match.inputs[strongest]}" is ever live, as with a '
                f"synchronising input. Choose the VTs with --map VA{match.suffix}=NAME, or say that the others are "
                "really zero with none."
            )
            doubts.append(Doubt("channels", warnings[-1]))
    return warnings, doubts


def _is_dead(weakest: Outline, middle: Outline, strongest: Outline) -> bool:
    """Whether one carries nothing, while the other two carry something from the start."""
    only_one = weakest.level < _DEAD * strongest.level <= middle.level
    return only_one and all(abs(each.phasors[0]) > 10 * weakest.level for each in (middle, strongest))


def _is_really_zero(match: ChannelMatch, group: tuple[str, ...], dead: str) -> bool:
    """Whether other channels bear it out: a load between two phases, or a pole that is open from the start."""

    def opening(names: tuple[str, ...]) -> list[complex]:
        return [match.sign(name) * outline.phasors[0] for name, outline in match.outlines(names).items()]

    own = opening(group)
    if group != VOLTAGES:
        returns = [0j, *opening(("IG",))] if group == CURRENTS else [0j]
        if any(abs(abs(sum(own)) - abs(each)) < _BALANCES * max(map(abs, own)) for each in returns):
            return True
    sizes = np.abs(opening(CURRENTS if group == VOLTAGES else VOLTAGES))
    if len(sizes) < 3 or group in WINDINGS[1:]:
        return False
    others = np.delete(sizes, group.index(dead))
    return bool(sizes[group.index(dead)] < (_OPEN_POLE if group == CURRENTS else _UNUSED) * others.min())
