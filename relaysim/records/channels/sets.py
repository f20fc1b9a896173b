"""Groups a record's channels into three-phase sets, and says what kind of set each is."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from relaysim.records.channels.names import SYNCHRONISING, Basis, Reading, is_derived, readings_despite_marks, words_of
from relaysim.records.channels.units import Quantity
from relaysim.records.record import Record

_PHASE_SCHEMES = [tuple(letters) for letters in ("abc", "ryb", "rwb", "rst", "uvw", "123")] + [("l1", "l2", "l3")]
_PAIR_SCHEMES = [(a + b, b + c, c + a) for a, b, c in ("abc", "ryb", "rwb", "rst", "uvw", "123")]
_SCHEMES = _PHASE_SCHEMES + _PAIR_SCHEMES
# These letters mean nothing else, so one or two of them make a set. I1 and I2 may be sequences, and IR a residual.
_PLAIN_SCHEMES: list[tuple[str, ...]] = [("a", "b", "c"), ("l1", "l2", "l3"), ("ab", "bc", "ca")]
_SCHEMES_BY_LEAST_PHASES = {3: _SCHEMES, 2: [*_PLAIN_SCHEMES, ("r", "s", "t")], 1: _PLAIN_SCHEMES}
_NEUTRALS = ("n", "g", "e")

REMOTE = re.compile(r"rem(ote|oto|ota)?\d?|rmt\d?|far|peer|对侧|對側|удал\w*|противоп\w*")
_WINDING_WORDS = {"wdg", "winding", "side", "devanado", "enrolamento"}
_WINDING_RANKS = {
    10: r"hvs?|hs|high|вн|bh|alta|pri(m|mary|mario)?|高压侧?",
    20: r"mvs?|[сc]н|media|中压侧?",
    30: r"lvs?|ls|low|нн|hh|baja|baixa|sec(ondary|undario)?|低压侧?",
    40: r"tvs?|ter(t|tiary|ciario)?",
}


@dataclass(eq=False)
class ChannelSet:
    """Up to three phases of one current or voltage, as places in `record.analog`."""

    quantity: Quantity
    phases: dict[int, int]  # 0, 1, 2 for A, B, C (or AB, BC, CA) -> channel
    line_to_line: bool
    reversed_phases: frozenset[int]  # recorded the other way round, as VCB for VBC
    words: frozenset[str]  # common to the channels' names, the phase aside
    circuit: frozenset[str]
    terminal: str
    basis: Basis
    disputed: bool = False  # a name contradicts its unit
    mixed: bool = False  # other channels have the same names, and the file's order does not tell the sets apart
    remote: bool = False
    winding: int | None = None  # a rank that orders the windings, highest voltage first
    neutrals: list[int] = field(default_factory=list)  # the likeliest first

    @property
    def channels(self) -> list[int]:
        """The phases' channels in phase order."""
        return [self.phases[phase] for phase in sorted(self.phases)]

    @property
    def is_plain(self) -> bool:
        """Whether the names are just IA, IB, IC or the like."""
        return not self.words and not self.terminal

    @property
    def is_delayed(self) -> bool:
        """Whether it is the copy of the local currents that a line differential relay keeps in step with the remote."""
        return self.terminal == "l" or "同步" in self.words

    @property
    def is_numbered(self) -> bool:
        """Whether a bare number marks it, which may count feeders as well as windings."""
        return self.terminal.isdecimal() or (not self.terminal and len(self.words) == 1 and min(self.words).isdecimal())

    def likeness(self, other: "ChannelSet") -> int:
        """How many words of their names and circuits two sets share."""
        return len((self.words | self.circuit) & (other.words | other.circuit))


@dataclass(frozen=True)
class Layout:
    """The sets of a record in the file's order, and the channels that belong to none."""

    sets: list[ChannelSet]
    neutrals: dict[Quantity, list[int]]
    synchronising: list[int]

    @property
    def grouped(self) -> set[int]:
        """The channels whose part is known: a lone phase's is not."""
        phases = [index for found in self.sets if len(found.phases) > 1 for index in found.channels]
        return {*phases, *self.neutrals["current"], *self.neutrals["voltage"], *self.synchronising}


def layout_of(record: Record, *, marked: bool = False) -> Layout:
    """Reads every channel's name and groups the channels. Channels without a single sample are left out.

    It is the layout either of the ordinary channels, or of those that are `marked` as computed or as spares.
    """
    readings = _best_readings(record, marked)
    sets: list[ChannelSet] = []
    left = dict(readings)
    # Loosen the grouping by steps: "F1-IA, F2-IB" differ in their numbers, and some names share nothing at all.
    for looseness, least in ((0, 3), (1, 3), (2, 3), (0, 2), (1, 2), (0, 1)):
        for group in _groups(record, left, looseness):
            for found in _sets_in(record, {index: left[index] for index in group}, least, adjacent=looseness == 2):
                sets.append(found)
                for index in found.channels:
                    del left[index]
    sets.sort(key=lambda found: min(found.channels))
    sets = _with_roles(sets)

    neutrals: dict[Quantity, list[int]] = {"current": [], "voltage": []}
    synchronising = []
    numbered_beyond = any(re.fullmatch(r"(?i)i\s*6", channel.name) for channel in record.analog)
    for index, reading in left.items():
        other_residual = reading.letter == "r" or (reading.letter == "4" and not numbered_beyond)
        if reading.letter in _NEUTRALS or (reading.quantity == "current" and other_residual and sets):
            neutrals[reading.quantity].append(index)
        elif reading.quantity == "voltage" and reading.letter in (SYNCHRONISING, "s"):
            synchronising.append(index)
    for quantity, channels in neutrals.items():
        _attach_neutrals(record, [s for s in sets if s.quantity == quantity and not s.line_to_line], channels, readings)
    return Layout(sets, neutrals, synchronising)


def _key(reading: Reading, looseness: int) -> tuple[str, ...]:
    if looseness == 2:
        return reading.quantity, reading.terminal
    rest = " ".join(reading.rest)
    return reading.quantity, reading.terminal, re.sub(r"[\d\s]", "", rest) if looseness else rest


def _has(letters: Iterable[str], letter: str) -> bool:
    return letter in letters or (letter.isalpha() and letter[::-1] in letters)


def _best_readings(record: Record, marked: bool) -> dict[int, Reading]:
    """For each channel, the reading that fits best with those of the others."""
    options = {
        index: readings_despite_marks(channel)
        for index, channel in enumerate(record.analog)
        if is_derived(channel) == marked and np.isfinite(channel.values).any()
    }
    letters = defaultdict(set)
    for readings in options.values():
        for reading in readings:
            letters[_key(reading, 1)].add(reading.letter)
    whole = {key: [s for s in _SCHEMES if all(_has(seen, letter) for letter in s)] for key, seen in letters.items()}

    def fits(reading: Reading) -> bool:
        schemes = whole[_key(reading, 1)]
        if reading.letter in (*_NEUTRALS, SYNCHRONISING):
            return bool(schemes)
        return any(_has(scheme, reading.letter) for scheme in schemes)

    best = {}
    for index, readings in options.items():
        if kept := [each for each in _without_habits(readings) if each.is_firm or fits(each)]:
            best[index] = min(kept, key=lambda reading: (not fits(reading), reading.basis))
    return best


def _without_habits(readings: list[Reading]) -> list[Reading]:
    """A symbol that names no phase (3I0, Ux, Uab) outranks a phase field that was filled in by habit."""
    if any(each.basis == Basis.SYMBOL and (len(each.letter) == 2 or each.letter in "nx") for each in readings):
        return [each for each in readings if each.basis != Basis.PHASE_FIELD]
    return readings


def _groups(record: Record, readings: dict[int, Reading], looseness: int) -> list[list[int]]:
    by_name = defaultdict(list)
    for index, reading in readings.items():
        by_name[_key(reading, looseness)].append(index)
    groups = []
    for group in by_name.values():
        by_circuit = defaultdict(list)
        for index in group:
            by_circuit[record.analog[index].circuit.strip()].append(index)
        # Some files give each channel a circuit of its own, which then says nothing about sets.
        groups += list(by_circuit.values()) if 2 * len(by_circuit) <= len(group) else [group]
    return groups


def _sets_in(record: Record, group: dict[int, Reading], least: int, adjacent: bool) -> Iterable[ChannelSet]:
    letters = [reading.letter for reading in group.values()]
    for scheme in _SCHEMES_BY_LEAST_PHASES[least]:
        while True:
            phases = _first_of_each_phase(group, scheme)
            if len(phases) < least or (adjacent and max(phases.values()) - min(phases.values()) != 2):
                break
            members = {phase: group.pop(index) for phase, index in phases.items()}
            first = next(iter(members.values()))
            line_to_line = scheme in _PAIR_SCHEMES
            backwards = frozenset(phase for phase, reading in members.items() if reading.letter != scheme[phase])
            if (line_to_line and first.quantity == "current") or (least == 1 and backwards):
                continue
            words = frozenset.intersection(*(_pieces(reading.rest) for reading in members.values()))
            circuit = frozenset.intersection(*(_pieces(words_of(record.analog[i].circuit)) for i in phases.values()))
            basis = max(reading.basis for reading in members.values())
            found = ChannelSet(first.quantity, phases, line_to_line, backwards, words, circuit, first.terminal, basis)
            found.disputed = any(reading.disputed for reading in members.values())
            repeated = any(letters.count(reading.letter) > 1 for reading in members.values())
            found.mixed = repeated and len(set(np.diff(sorted(phases.values())))) > 1
            yield found


def _first_of_each_phase(group: dict[int, Reading], scheme: tuple[str, ...]) -> dict[int, int]:
    phases = {}
    for phase, letter in enumerate(scheme):
        index = next((index for index, reading in group.items() if _has((reading.letter,), letter)), None)
        if index is not None:
            phases[phase] = index
    return phases


def _pieces(words: Iterable[str]) -> frozenset[str]:
    """The words, and their runs of letters: F1 and F2 have the F in common."""
    whole = [word for word in words if word not in ("i", "u", "v")]
    return frozenset(whole + [run for word in whole for run in re.findall(r"\D+", word)])


def _with_roles(sets: list[ChannelSet]) -> list[ChannelSet]:
    """Marks remote ends and windings, and drops the sums of a line differential relay."""
    # Beside a local set IAL, a SEL line differential relay has IAX and IAY from its channels and their total IAT.
    line_differential = any(found.terminal == "l" and found.quantity == "current" for found in sets)
    numbers = {found: int(found.terminal or min(found.words)) for found in sets if found.is_numbered}
    few_numbers = all(number <= 4 for number in numbers.values())
    for found in sets:
        words = found.words | found.circuit | {found.terminal}
        from_channel = line_differential and found.quantity == "current" and found.terminal in ("x", "y")
        by_terminal = found.terminal in ("r", "r1", "r2")
        found.remote = from_channel or by_terminal or any(REMOTE.fullmatch(word) for word in words)
        found.winding = _winding(words)
        if found.winding is None and found in numbers and few_numbers:
            found.winding = numbers[found]
    return [found for found in sets if not (line_differential and found.terminal == "t")]


def _winding(words: frozenset[str]) -> int | None:
    for word in sorted(words, key=lambda word: (-len(word), word)):
        if numbered := re.fullmatch(r"(?:w|wdg|wind|winding|s|side)([1-6])", word):
            return int(numbered[1])
        for rank, pattern in _WINDING_RANKS.items():
            if named := re.fullmatch(rf"(?:{pattern})(?P<number>\d?)", word):
                return rank + int(named["number"] or 0)
    numbers = words & set("123456")
    return int(min(numbers)) if len(numbers) == 1 and words & _WINDING_WORDS else None


def _attach_neutrals(record: Record, sets: list[ChannelSet], neutrals: list[int], readings: dict[int, Reading]) -> None:
    """Gives each neutral channel to the set whose name is most like its own."""
    # SEL's IN is the measured input and its IG the sum of the phases; other makers have it the other way round.
    order = "nger4" if "SEL-" in record.device + record.station else "gner4"
    ranked = []
    for index in neutrals:
        reading = readings[index]
        own = _pieces(reading.rest) | ({reading.terminal} - {""})
        circuit = _pieces(words_of(record.analog[index].circuit))
        remote = reading.terminal == "r" or any(REMOTE.fullmatch(word) for word in own | circuit)
        winding = _winding(own | circuit)
        peers = [found for found in sets if found.remote == remote and winding in (None, found.winding)]
        scored = []
        for found in peers:
            theirs = found.words | ({found.terminal} - {""})
            likeness = len(own & theirs) / len(own | theirs) if own | theirs else 1.0
            if circuit and found.circuit:
                likeness += 1.0 if circuit == found.circuit else 0.0
            # Among equals, a neutral follows its phases in the file.
            distance = (index - max(found.channels)) % len(record.analog) if likeness else min(found.channels)
            if likeness or not own or len(peers) == 1:
                scored.append((-likeness, distance, found))
        if scored:
            unlikeness, _, found = min(scored, key=lambda score: score[:2])
            ranked.append((unlikeness, order.index(reading.letter), index, found))
    for _, _, index, found in sorted(ranked, key=lambda entry: entry[:3]):
        found.neutrals.append(index)
