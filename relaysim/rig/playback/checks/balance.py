"""Differential quantities that a healthy zone would not have."""

from collections.abc import Iterator, Sequence

from relaysim.base.doubts import Doubt
from relaysim.elements.families import Family, Role
from relaysim.engine.runner import ScanRunner
from relaysim.records.channels.choices import CURRENTS, THREE_PHASE_INPUTS
from relaysim.records.channels.matching import ChannelMatch
from relaysim.rig.feed import Feed
from relaysim.rig.playback.checks.readings import Lead, rewired

_LEAST_SPILL = 0.04  # per unit; magnetising current and noise stay under it
_MOST_SPILL = 0.25  # of the through current; a tap changer gives less, and an hour's error of the clock twice that
_OPPOSED = 1.8  # likewise; one of two sets reversed gives 2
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


def about_balance(runner: ScanRunner, feed: Feed) -> Iterator[Doubt]:
    """Call it on a relay that has just been settled."""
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
                yield _with_reversal(text, feed) if spill > _OPPOSED * through else Doubt("wiring", text)
    for name in (values.name for values in settings.find_all("high-impedance differential")):
        if (volts := largest(f"{name}.differential")) > 0.1 * largest(f"{name}.threshold"):
            yield Doubt(
                "wiring",
                f"before any fault, {name} sees {volts:.0f} V. Check that its channels are the resistors' and not a "
                "VT's or a feeder's; if they are, a CT is open or reversed.",
            )
            break


def _with_reversal(text: str, feed: Feed) -> Doubt:
    """With two sets of CTs, reversing the second is a plain mend."""
    read = set(feed.match.indices(feed.source.names))
    sets: list[tuple[ChannelMatch, Sequence[str], Sequence[str]]]  # the relay's names, then those in the match
    sets = [(feed.match, names, names) for names in THREE_PHASE_INPUTS if names[0][0] == "I" and set(names) <= read]
    sets += [(end.match, end.names, CURRENTS) for end in feed.far_ends if len(end.match.indices(CURRENTS)) == 3]
    if len(sets) != 2:
        return Doubt("wiring", text)
    match, names, sources = sets[1]
    channels, options = rewired(
        match, {name: Lead(source, -1) for name, source in zip(sorted(names), sources, strict=True)}
    )
    return Doubt("wiring", f"{text} The currents add where they should cancel, so try {options}.", channels)
