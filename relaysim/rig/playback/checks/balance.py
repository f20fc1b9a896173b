"""Differential quantities that a healthy zone would not have."""

from collections.abc import Iterator, Sequence

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.elements.differential.line_ends import TAP_KEYS, rated_tap
from relaysim.elements.families import Family, Role
from relaysim.elements.values import Values
from relaysim.elements.wiring import ct_of
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.records.channels.choices import CURRENTS, THREE_PHASE_INPUTS
from relaysim.records.channels.matching import ChannelMatch
from relaysim.rig.feed import Feed
from relaysim.rig.playback.checks.readings import Lead, Readings, rewired

_LEAST_SPILL = 0.04  # per unit; magnetising current and noise stay under it
_MOST_SPILL = 0.25  # of the through current; a tap changer gives less, and an hour's error of the clock twice that
_OPPOSED = 1.8  # likewise; one of two sets reversed gives 2
_MOST_CHARGING = 0.25  # per unit
_CHARGING_ANGLE = 25.0  # degrees
_SPILL_CAUSES: dict[tuple[Family, Role], str] = {
    ("line differential", "phase"): (
        "xc1 for charging current, the CTs' polarity (--map IAR=-NAME reverses a phase), ct_remote, and the clocks"
    ),
    ("transformer differential", "restrained"): (
        "the vector group, the taps, the CTs' connection, and their polarity (--map IA2=-NAME reverses a phase)"
    ),
    ("bus differential", "restrained"): (
        "that every feeder is a terminal, each one's CT (ct, ct2...), and their polarity (--map IA2=-NAME)"
    ),
}


def about_balance(runner: ScanRunner, feed: Feed, readings: Readings) -> Iterator[Doubt | str]:
    """Call it on a relay that has just been settled. A line's charging current is sound, and gets a warning."""
    settings = runner.programs[0].settings

    def largest(signal: str) -> float:
        return max(float(runner.value(f"{signal}.{phase}")) for phase in "ABC")

    for (family, role), causes in _SPILL_CAUSES.items():
        for name in (values.name for values in settings.find_all(family, role)):
            spill, through = largest(f"{name}.differential"), largest(f"{name}.through")
            if spill > max(_LEAST_SPILL, _MOST_SPILL * through):
                text = (
                    f"before any fault, {name} sees {spill:.2f} pu of differential current on {through:.2f} pu through "
                    f"the zone. Check {causes}."
                )
                if family == "line differential" and _is_charging(runner.programs[0], feed, readings, spill, through):
                    yield text
                else:
                    yield _with_reversal(text, feed) if spill > _OPPOSED * through else Doubt("wiring", text)
    for name in (values.name for values in settings.find_all("high-impedance differential")):
        if (volts := largest(f"{name}.differential")) > 0.1 * largest(f"{name}.threshold"):
            yield Doubt(
                "wiring",
                f"before any fault, {name} sees {volts:.0f} V. Check that its channels are the resistors' and not a "
                "VT's or a feeder's; if they are, a CT is open or reversed.",
            )
            break


def _is_charging(program: Program, feed: Feed, readings: Readings, spill: float, through: float) -> bool:
    """Whether a line's standing differential current leads its voltage by a right angle, or else is small enough."""
    line, cycle = program.settings.find("line differential", "phase"), program.sampling.samples_per_cycle
    voltage = readings.phasors(["VA"], readings.healthy_spans[0])[0] if readings.has(["VA"]) else 0
    if line is None or not voltage or feed.match.delayed:
        return spill < min(_MOST_CHARGING, _OPPOSED * through)
    waves = dict(zip(program.inputs, feed.read(-cycle, 0).T, strict=True))
    total = np.sum([waves[f"IA{suffix}"] * gain for suffix, gain in end_gains(program, line).items()], axis=0)
    return bool(abs(np.angle(np.fft.rfft(total)[1] / (1j * voltage), deg=True)) < _CHARGING_ANGLE)


def end_gains(program: Program, line: Values) -> dict[str, float]:
    """From each end's secondary amperes to the local per unit, by the suffix of its inputs."""
    ratings = program.settings.ratings
    gains = {"": 1 / ratings["ct"].ct.secondary}
    for suffix, key in TAP_KEYS.items():
        if f"IA{suffix}" in program.inputs:
            tap = line.option(key, rated_tap(ratings.__getitem__, suffix))
            gains[suffix] = tap / ratings[ct_of(f"IA{suffix}")].ct.secondary
    return gains


def _carries_load(match: ChannelMatch, names: Sequence[str]) -> bool:
    outlines = match.outlines(names).values()
    return all(each.alternates and abs(each.phasors[0]) > 1e-3 * each.level for each in outlines)


def _with_reversal(text: str, feed: Feed) -> Doubt:
    """With two sets of CTs, reversing the second is a plain mend."""
    read = set(feed.match.indices(feed.source.names))
    sets: list[tuple[ChannelMatch, Sequence[str], Sequence[str]]]  # the relay's names, then those in the match
    sets = [(feed.match, names, names) for names in THREE_PHASE_INPUTS if names[0][0] == "I" and set(names) <= read]
    sets += [(end.match, end.names, CURRENTS) for end in feed.far_ends if len(end.match.indices(CURRENTS)) == 3]
    # One end that carries nothing gives the same proportion as one that is reversed.
    if len(sets) != 2 or not all(_carries_load(match, sources) for match, _, sources in sets):
        return Doubt("wiring", text)
    match, names, sources = sets[1]
    channels, options = rewired(
        match, {name: Lead(source, -1) for name, source in zip(sorted(names), sources, strict=True)}
    )
    return Doubt("wiring", f"{text} The currents add where they should cancel, so try {options}.", channels)
