"""Weighs the sets that could feed the local currents or voltages: the likeliest, and those about as likely."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from relaysim.records.channels.activity import Activity
from relaysim.records.channels.names import Basis
from relaysim.records.channels.sets import ChannelSet
from relaysim.records.record import Record

_SHOWS_FAULT = 0.25  # of the largest rise
_AS_FAULTED = 0.75  # of the rise of the set taken; the other circuits of a bus each feed a smaller share
_CLEAR_DIP = 0.1
_MOST_RIVALS = 2  # each costs a replay


@dataclass(frozen=True)
class Pick:
    """The likeliest set, why it is, and the others that the relay may as well have read."""

    best: ChannelSet
    reason: str
    rivals: list[ChannelSet] = field(default_factory=list)
    is_settled: bool = False  # by more than the waveforms' sizes


def preferring(sets: list[ChannelSet], is_better: Callable[[ChannelSet], bool]) -> list[ChannelSet]:
    """The better sets, or all if none is better."""
    if len(sets) < 2:
        return sets
    return [found for found in sets if is_better(found)] or sets


def line_source(record: Record) -> str:
    """By a SEL-400 relay's own settings: "w" or "x" for the terminal that is the line, "comb" for their sum, or ""."""
    said = {text.casefold() for text in re.findall(r"\bLINEI\b[^\n{}]{0,40}?\b(IW|IX|COMB)\b", record.header)}
    return said.pop().removeprefix("i") if len(said) == 1 else ""


def pick_currents(record: Record, activity: Activity, sets: list[ChannelSet]) -> Pick:
    """The local currents."""
    if len(sets) == 1:
        return Pick(sets[0], "it is the only one in use")
    # Computed channels are often in per unit, so such a set must carry a load to count, and the others none.
    likely = preferring(sets, activity.is_clear)
    if not any(map(activity.carries_load, likely)):
        likely = [found for found in sets if found in likely or activity.carries_load(found)]
    pick = _by_rise(record, activity, likely)
    if pick.is_settled:
        return pick
    unsettled = [found for found in sets if _stays_likely(activity, found, pick.best)]
    unsettled.sort(key=activity.rise, reverse=True)
    rivals = [found for found in dict.fromkeys(pick.rivals + unsettled) if not found.is_delayed]
    rivals.sort(key=lambda found: (activity.carries_load(found), activity.has_three_live(found)), reverse=True)
    return Pick(pick.best, pick.reason, _unlike(activity, pick.best, rivals))


def _stays_likely(activity: Activity, found: ChannelSet, best: ChannelSet) -> bool:
    """Whether a set that shows the fault is still likely, although `best` rises more."""
    if not activity.shows_fault(found):
        return False
    comparable, loaded = activity.is_comparable(found, best), activity.carries_load(found)
    if activity.carries_load(best):
        return loaded and not comparable
    is_close = activity.rise(found) >= _SHOWS_FAULT * activity.rise(best)
    return (
        loaded or is_close or not comparable or (activity.has_three_live(found) and not activity.has_three_live(best))
    )


def _by_rise(record: Record, activity: Activity, sets: list[ChannelSet]) -> Pick:
    if len(sets) == 1:
        return Pick(sets[0], "it is the only one in amperes")
    largest = max(activity.rise(found) for found in sets)
    plain = [found for found in sets if found.is_plain and found.basis == Basis.SYMBOL]
    for found in plain:
        if activity.is_sum(found, sets):
            return Pick(found, "it is the sum of two others", is_settled=True)
        if activity.rise(found) >= _SHOWS_FAULT * largest:
            return Pick(found, "it has the plain names", _unlike(activity, found, plain), is_settled=True)
    source = line_source(record)
    if named := [found for found in sets if source and found.terminal == source]:
        return Pick(named[0], "the record's own settings make it the line current", is_settled=True)
    return _most_faulted(activity, sets, plain, largest)


def _most_faulted(activity: Activity, sets: list[ChannelSet], plain: list[ChannelSet], largest: float) -> Pick:
    """`largest` is the greatest rise of any of the sets."""
    faulted = [found for found in sets if activity.rise(found) >= _SHOWS_FAULT * largest]
    # A differential current shows a fault best of all, so a set that also carried the load comes first.
    likely = preferring(faulted, activity.carries_load)
    likely = preferring(likely, lambda found: not _is_spill(activity, found, sets))
    most = max(activity.rise(found) for found in likely)
    tied = [found for found in likely if activity.rise(found) >= 0.95 * most]
    best, reason = tied[0], "its current rises the most"
    if most < 0.95 * largest:
        reason = "it carries a three-phase load"
        if activity.shows_fault(best):
            reason += ", and shows the fault"
    elif len(tied) > 1:
        reason = "it is the first of those that rise the most"
    # The other terminal of the same relay may be the protected circuit, even if the fault is elsewhere.
    terminals = [found for found in sets if found.words == best.words and activity.carries_load(found)]
    close = [found for found in faulted if activity.rise(found) >= _AS_FAULTED * most]
    return Pick(best, reason, plain + sorted(close + terminals, key=activity.rise, reverse=True))


def _is_spill(activity: Activity, found: ChannelSet, sets: list[ChannelSet]) -> bool:
    """Whether it is the sum of two windings, and so a differential current under an unknown name."""
    windings = [other for other in sets if other.winding is not None]
    return found.winding is None and activity.is_sum(found, windings)


def pick_voltages(record: Record, activity: Activity, sets: list[ChannelSet], partner: ChannelSet | None) -> Pick:
    """The voltages that belong with `partner`, which is the local currents or phase voltages."""
    if len(sets) == 1:
        return Pick(sets[0], "it is the only one in use")
    whole = preferring(sets, activity.is_system_voltage)
    best, reason = whole, "it has three live phases, 120 degrees apart"
    if partner and len(best) > 1:
        closest = max(_kinship(partner, found) for found in best)
        best = [found for found in best if _kinship(partner, found) == closest]
        reason = "its names are most like the currents'"
    main = [found for found in best if found.terminal == "y"]
    if len(best) > 1 and main and line_source(record):
        return Pick(main[0], "it is the relay's main line voltage")
    return _by_dip(activity, best, whole, reason)


def _by_dip(activity: Activity, best: list[ChannelSet], whole: list[ChannelSet], reason: str) -> Pick:
    """`best` are those of the `whole` three-phase sets that are left for this `reason`."""
    deepest = max(activity.dip(found) for found in best)
    tied = [found for found in best if activity.dip(found) > deepest - _CLEAR_DIP]
    if len(best) > 1:
        reason = "it dips the most" if len(tied) == 1 else "it is the first of those that fit equally well"
    if deepest < _CLEAR_DIP / 2:
        # Like names do not settle it against a set that alone shows the fault.
        best = [found for found in whole if found in best or activity.dip(found) > _CLEAR_DIP]
    return Pick(tied[0], reason, _unlike(activity, tied[0], sorted(best, key=activity.dip, reverse=True)))


def _kinship(partner: ChannelSet, voltages: ChannelSet) -> tuple[bool, bool, int]:
    """How well a voltage set goes with the currents: by winding, then by terminal, then by words in common."""
    same_winding = partner.winding is not None and partner.winding == voltages.winding
    same_terminal = partner.terminal == voltages.terminal and (
        bool(partner.terminal) or partner.words == voltages.words
    )
    return same_winding, same_terminal, partner.likeness(voltages)


def _unlike(activity: Activity, best: ChannelSet, others: list[ChannelSet]) -> list[ChannelSet]:
    """The first few of the others that could give another verdict."""
    return [found for found in others if found is not best and not activity.is_copy(found, best)][:_MOST_RIVALS]
