"""Sets whose names say spare, computed or remote. Such a word may as well be part of a circuit's name."""

import re

from relaysim.records.channels.activity import Activity
from relaysim.records.channels.names import SPARE, has_marking_word, says_no_waveform, words_of
from relaysim.records.channels.sets import REMOTE, ChannelSet, Layout
from relaysim.records.channels.units import is_unscaled, unit_of
from relaysim.records.record import Record

# These say which input or which end, and name no circuit.
_GENERAL = re.compile(
    r"[a-z]|[cvp]t|[hml]v|.*\d.*|not|used|end|side|term|terminal|line|input|chan|channel|relay|备用|備用"
)


def is_named_as_circuit(found: ChannelSet) -> bool:
    """Whether its names hold more than the marking word, as "Op Center IA" does."""
    has_mark = any(says_no_waveform(word) or REMOTE.fullmatch(word) for word in found.words)
    return has_mark and bool(_circuit_words(found))


def is_spare(found: ChannelSet) -> bool:
    """Whether a word for a spare, and none for a computed quantity, marks it."""
    marks = [word for word in found.words if says_no_waveform(word)]
    return bool(marks) and all(map(SPARE.fullmatch, marks))


def is_surely_computed(record: Record, found: ChannelSet) -> bool:
    """Whether both its names and its unit say so, as with "Diff IA" in per cent."""
    channels = [record.analog[index] for index in found.channels]
    is_named = all(has_marking_word(each) for each in channels) and not is_spare(found)
    return is_named and not is_named_as_circuit(found) and any(is_unscaled(c) or unit_of(c).foreign for c in channels)


def _circuit_words(found: ChannelSet) -> set[str]:
    words = {word for word in found.words if not _GENERAL.fullmatch(word) and not REMOTE.fullmatch(word)}
    return {word for word in words if not says_no_waveform(word) or re.search("备用|備用", word)}


def doubtful_remotes(layout: Layout) -> list[ChannelSet]:
    """The currents that count as remote only by a word in the name of a circuit that no local set has."""
    currents = [found for found in layout.sets if found.quantity == "current"]
    local_words = {word for found in currents if not found.remote for word in found.words}
    return [
        found
        for found in currents
        if found.remote and any(map(REMOTE.fullmatch, found.words)) and _circuit_words(found) - local_words
    ]


def real_circuit(
    record: Record, activity: Activity, marked: list[ChannelSet], ordinary: list[ChannelSet]
) -> ChannelSet | None:
    """The marked currents to weigh after all: those of a circuit that is alone in use, or alone shows the fault."""
    live = [found for found in ordinary if activity.is_live(found)]
    if not marked or any(map(activity.shows_fault, live)):
        return None
    circuits = [
        found
        for found in marked
        if not any(unit_of(record.analog[index]).foreign for index in found.channels)
        and (is_spare(found) or (is_named_as_circuit(found) and activity.carries_load(found)))
        and activity.is_live(found)
        and all(activity.outshines(found, other) for other in live)
    ]
    return max(circuits, key=activity.rise, default=None)


def own_neutrals(record: Record, found: ChannelSet) -> list[int]:
    """Those of a marked set's neutrals that bear its name, and no further mark."""

    def is_own(words: set[str]) -> bool:
        return bool(words & found.words) and not any(map(says_no_waveform, words - found.words))

    return [index for index in found.neutrals if is_own(set(words_of(record.analog[index].name)))]
