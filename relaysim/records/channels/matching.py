"""Decides which of a record's channels feeds each relay input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType

from relaysim.base.doubts import Doubt
from relaysim.records.channels.activity import Activity
from relaysim.records.channels.choices import (
    CURRENTS,
    INPUTS,
    LINE_VOLTAGES,
    REMOTE_CURRENTS,
    REMOTE_VOLTAGES,
    THIRD_END_CURRENTS,
    THREE_PHASE_INPUTS,
    VOLTAGES,
    WINDINGS,
    Source,
    choice_of,
    map_option,
    quantity_of_input,
    resolve_choices,
)
from relaysim.records.channels.doubts import Doubter, label
from relaysim.records.channels.passed_over import damage_passed_over
from relaysim.records.channels.set_aside import (
    doubtful_remotes,
    is_named_as_circuit,
    is_spare,
    is_surely_computed,
    own_neutrals,
    real_circuit,
)
from relaysim.records.channels.sets import ChannelSet, layout_of
from relaysim.records.channels.units import Quantity, unit_of
from relaysim.records.channels.weighing import Pick, pick_currents, pick_voltages, preferring
from relaysim.records.cycles import Outline
from relaysim.records.record import AnalogChannel, Record

Group = tuple[str, ...]

_MOST_LISTED = 6


@dataclass(frozen=True)
class Note:
    """Something the user should know about the match, if the relay reads any of `inputs`."""

    inputs: tuple[str, ...]
    text: str
    doubt: Doubt | None = None  # where the choice may be wrong
    unless: tuple[str, ...] = ()  # the doubt lapses if the relay reads one of these too


@dataclass(frozen=True, eq=False)
class ChannelMatch:
    """The channel behind each relay input. An input that has none is absent."""

    record: Record
    sources: Mapping[str, Source]
    activity: Activity = field(repr=False)
    notes: tuple[Note, ...]
    delayed: bool  # the local currents are in step with the remote ones, and not with the other channels
    second_end: bool  # the second of two numbered sets was taken for the remote end, since one was asked for
    suffix: str  # what --map adds to an input's name: "R" in the record of a line's far end, whose IA is IAR

    @property
    def inputs(self) -> dict[str, str]:
        """Input -> channel name; "-NAME" where it is reversed, "none" where the user declared it zero."""
        names = {}
        for name, source in self.sources.items():
            channel = self.channel(name)
            if channel is None:
                names[name] = "none"
            else:
                names[name] = f"-{channel.name}" if source.sign < 0 else channel.name
        return names

    def channel(self, name: str) -> AnalogChannel | None:
        """The input's channel, or None if it has none or is declared zero."""
        source = self.sources.get(name)
        return None if source is None or source.index is None else self.record.analog[source.index]

    def channels(self, names: Iterable[str]) -> dict[str, AnalogChannel]:
        """The channels of those inputs that have one."""
        return {name: self.record.analog[index] for name, index in self.indices(names).items()}

    def outlines(self, names: Iterable[str]) -> dict[str, Outline]:
        """The same, cycle by cycle."""
        return {name: self.activity.outline(index) for name, index in self.indices(names).items()}

    def indices(self, names: Iterable[str]) -> dict[str, int]:
        sources = {name: self.sources[name] for name in names if name in self.sources}
        return {name: source.index for name, source in sources.items() if source.index is not None}

    def sign(self, name: str) -> float:
        """-1 for a reversed input, otherwise 1."""
        return self.sources[name].sign

    def without(self, inputs: Iterable[str]) -> "ChannelMatch":
        """The match as if these inputs had no channel."""
        left_out = set(inputs)
        return replace(self, sources={name: source for name, source in self.sources.items() if name not in left_out})

    def notes_for(self, inputs: Iterable[str]) -> list[str]:
        """The notes that concern any of these inputs."""
        wanted = set(inputs)
        return [note.text for note in self.notes if not note.doubt and wanted.intersection(note.inputs)]

    def doubts_for(self, inputs: Iterable[str]) -> list[Doubt]:
        """The reasons to think that one of these inputs has the wrong channel."""
        wanted = set(inputs)
        notes = (note for note in self.notes if wanted.intersection(note.inputs) and wanted.isdisjoint(note.unless))
        return [note.doubt for note in notes if note.doubt]


def match_channels(
    record: Record,
    chosen: Mapping[str, str] = MappingProxyType({}),
    *,
    with_remote: bool = False,
    activity: Activity | None = None,
    suffix: str = "",
) -> ChannelMatch:
    """Matches channels to relay inputs. `chosen` maps inputs to the user's own choices, which come first.

    `with_remote` asks for the local currents that are in step with the record's remote ones. `activity` has the
    measurements that were already made of this record.
    """
    matcher = _Matcher(record, resolve_choices(record, chosen), activity or Activity(record), suffix)
    for group in THREE_PHASE_INPUTS:
        matcher.complete_choice(group)
    if with_remote:
        matcher.take_aligned_currents()
    matcher.admit_marked(with_remote)
    matcher.take_currents()
    matcher.admit_marked_voltages()
    matcher.take_remote(REMOTE_CURRENTS)
    second_end = with_remote and matcher.take_second_end()
    matcher.take_windings()
    matcher.take_remote(THIRD_END_CURRENTS)
    matcher.take_remote(REMOTE_VOLTAGES)
    matcher.take_voltages(VOLTAGES)
    matcher.take_voltages(LINE_VOLTAGES)
    for name, group in (("IG", CURRENTS), ("IG2", WINDINGS[1]), ("VN", VOLTAGES)):
        matcher.take_neutral(name, group)
    if not any(name.strip().upper() in CURRENTS for name in chosen):
        matcher.doubt_outshone()
    for group in (CURRENTS, VOLTAGES):
        if group[0] not in chosen:
            matcher.doubt_damage(group)
    matcher.take_single("VX", matcher.layout.synchronising)
    sources = {name: matcher.sources[name] for name in INPUTS if name in matcher.sources}
    return ChannelMatch(record, sources, matcher.activity, tuple(matcher.notes), matcher.delayed, second_end, suffix)


class _Matcher:
    """The match as it grows. No channel is given to a second input unless the user asks for that."""

    def __init__(self, record: Record, sources: dict[str, Source], activity: Activity, suffix: str) -> None:
        self.record = record
        self.sources = sources
        self.layout = layout_of(record)
        self.marked = [found for found in layout_of(record, marked=True).sets if len(found.phases) > 1]
        self.activity = activity
        self.suffix = suffix
        self.taken: dict[Group, ChannelSet] = {}
        self.notes: list[Note] = []
        self.displaced: list[ChannelSet] = []  # local currents that gave way to a set named as remote
        self.delayed = False
        for found in self.layout.sets:
            if found.disputed:
                found.quantity = activity.behaves_as(found) or found.quantity

    def complete_choice(self, group: Group) -> None:
        """Brings the rest of the set from which the user chose a phase."""
        picks = {phase: self.sources[name].index for phase, name in enumerate(group) if name in self.sources}
        named = [name for name in group if name in self.sources and self.sources[name].sign < 0]
        if named and len(picks) < 3:
            self._note(
                group, f"Only {' and '.join(named)} reversed. To reverse the set, give each phase its minus sign."
            )
        sets = self.layout.sets + self.marked
        found = next((s for index in picks.values() for s in sets if index in s.channels), None)
        if found is not None:
            if found in self.marked:
                self._admit(found)
            self._take_other_phases(group, found, picks)

    def _take_other_phases(self, group: Group, found: ChannelSet, picks: dict[int, int | None]) -> None:
        self.taken[group] = found
        turns = {(own - phase) % 3 for phase, pick in picks.items() for own, i in found.phases.items() if i == pick}
        turn = turns.pop() if len(turns) == 1 else 0
        if turn and len(picks) < 3:
            self._note(group, f"The choice for {group[min(picks)]} is another phase, so the rest are rotated with it.")
        spare = [own for own, index in found.phases.items() if index not in picks.values()]
        for phase, name in enumerate(group):
            own = spare[0] if len(turns) > 1 and len(spare) == 1 else (phase + turn) % 3
            if name not in self.sources and own in spare:
                self.sources[name] = Source(found.phases[own], -1.0 if own in found.reversed_phases else 1.0)

    def admit_marked(self, with_remote: bool) -> None:
        """Lets currents compete in spite of a word in their names, if the waveforms speak for them."""
        if CURRENTS in self.taken or not self._is_open(CURRENTS):
            return
        ordinary = self._free(CURRENTS)
        marked = self._marked("current") + ([] if with_remote else doubtful_remotes(self.layout))
        if (found := real_circuit(self.record, self.activity, marked, ordinary)) is None:
            return
        if found.remote:
            found.remote = False
            self.displaced = [other for other in ordinary if self.activity.is_live(other)][:1]
        if found in self.marked:
            self._admit(found)

    def admit_marked_voltages(self) -> None:
        """The voltages of the same circuit as the currents, or a named circuit's if there are no others."""
        currents = self.taken.get(CURRENTS)
        for found in self._marked("voltage"):
            is_own = currents is not None and bool(found.words) and found.words == currents.words
            is_alone = is_named_as_circuit(found) and not any(s.quantity == "voltage" for s in self.layout.sets)
            is_volts = unit_of(self.record.analog[found.channels[0]]).quantity == "voltage"
            if (is_own or is_alone) and is_volts and self.activity.is_system_voltage(found):
                self._admit(found)

    def _marked(self, quantity: Quantity) -> list[ChannelSet]:
        return [found for found in self.marked if found.quantity == quantity]

    def _admit(self, found: ChannelSet) -> None:
        found.neutrals = own_neutrals(self.record, found)
        if not any(other.quantity == found.quantity for other in self.layout.sets):
            found.neutrals += self.layout.neutrals[found.quantity]
        self.marked.remove(found)
        self.layout.sets.append(found)

    def take_aligned_currents(self) -> None:
        """The copy of the local currents that a line differential relay has delayed to match its channel."""
        if CURRENTS not in self.taken and (aligned := self._aligned()):
            self._take(CURRENTS, aligned, "it is in step with the remote currents", [aligned])
            self.delayed = True

    def take_currents(self) -> None:
        """The local currents: of a transformer or a machine, the first winding's."""
        candidates = self._candidates(CURRENTS)
        if CURRENTS in self.taken or not candidates or not self._is_open(CURRENTS):
            return
        pick = pick_currents(self.record, self.activity, candidates)
        windings = self._windings(pick.best, candidates)
        first = windings[0]
        # A bare number may as well count feeders, so an idle set 1 does not displace the faulted one.
        idle = self.activity.rise(first) < 0.02 * self.activity.rise(pick.best)
        rivals = [found for found in pick.rivals if found not in windings]
        if first is pick.best or (idle and first.is_numbered):
            pick = replace(pick, rivals=rivals)
        elif first.is_numbered and self.activity.rise(first) < 0.25 * self.activity.rise(pick.best):
            pick = Pick(first, "it has the first number", [pick.best, *rivals])
        else:
            pick = Pick(first, "it is the first winding", rivals)
        pick = replace(pick, rivals=pick.rivals + [s for s in self.displaced if s not in (pick.best, *pick.rivals)])
        self._take(CURRENTS, pick.best, pick.reason, candidates)
        unless = WINDINGS[1] + REMOTE_CURRENTS if len(windings) > 1 else ()
        self._doubt(CURRENTS, self._doubter(CURRENTS).rivals(pick), unless)

    def take_windings(self) -> None:
        """The other windings, if the local currents are a transformer's or a machine's."""
        others = self._other_windings()
        for group, found in zip([g for g in WINDINGS[1:] if g not in self.taken], others, strict=False):
            self._take(group, found, "it is the next winding", others)

    def take_second_end(self) -> bool:
        """Of two numbered sets, the other one as the remote end, if none is named so and the load flows through."""
        others = self._other_windings()
        if len(others) != 1 or any(name in self.sources for name in REMOTE_CURRENTS):
            return False
        if (others[0].winding or 0) >= 10 or not self.activity.flows_through(self.taken[CURRENTS], others[0]):
            return False
        self._take(REMOTE_CURRENTS, others[0], "it is the second end", others)
        self._note(REMOTE_CURRENTS, f"{self._label(others[0])} is taken for the remote end: the load leaves by it.")
        return True

    def _other_windings(self) -> list[ChannelSet]:
        if (local := self.taken.get(CURRENTS)) is None:
            return []
        return [found for found in self._windings(local, self._free(CURRENTS)) if found is not local]

    def take_remote(self, group: Group) -> None:
        """The far end's currents or voltages."""
        candidates = self._candidates(group)
        if group in self.taken or not candidates:
            return
        self._take(group, candidates[0], "it is the first remote set", candidates)
        if (aligned := self._aligned()) and group == REMOTE_CURRENTS:
            option = self._option("IA", aligned.channels[0])
            self._note(
                group,
                f"The remote currents are in step with {self._label(aligned)}, not with the other local "
                f"channels. For a differential element use {option}.",
            )

    def take_voltages(self, group: Group) -> None:
        """The voltages that belong with the local currents."""
        candidates = self._candidates(group)
        if group in self.taken or not candidates:
            return
        partner = self.taken.get(VOLTAGES) or self.taken.get(CURRENTS)
        pick = pick_voltages(self.record, self.activity, candidates, partner)
        best = pick.best
        if self._is_open(group):
            self._doubt(group, self._doubter(group).rivals(pick))
        self._take(group, best, pick.reason, candidates)
        if partner and None not in (partner.winding, best.winding) and partner.winding != best.winding:
            self._note(group, f"{self._label(best)} and {self._label(partner)} belong to different windings.")

    def take_neutral(self, name: str, group: Group) -> None:
        """The neutral or residual channel of the set that feeds `group`."""
        found = self.taken.get(group)
        if name in self.sources:
            return
        if found is None:
            quantity = quantity_of_input(name)
            lone = not any(s.quantity == quantity and not s.line_to_line for s in self.layout.sets)
            self.take_single(name, self.layout.neutrals[quantity] if lone and name != "IG2" else [])
            return
        in_use = []
        for index in found.neutrals:
            ratio = self.activity.against_residual(index, found)
            if ratio is None or abs(ratio) > 0.2 or (self.activity.outline(index).alternates and abs(ratio) > 1e-3):
                in_use.append(index)
            else:
                self._note(
                    (name,),
                    f'"{self.record.analog[index].name}" stays idle while its phases show a residual, so it counts as '
                    f"unused. To take it all the same: {self._option(name, index)}.",
                )
        if (taken := self.take_single(name, in_use)) is None:
            return
        if (ratio := self.activity.against_residual(taken, found)) and ratio.real < -0.8 * abs(ratio):
            self._note(
                (name,),
                f'{name}: "{self.record.analog[taken].name}" is opposite in sign to the sum of its phases, and is used '
                f"as recorded. To reverse it: {self._option(name, taken, '-')}.",
            )

    def take_single(self, name: str, channels: Sequence[int]) -> int | None:
        """The first of these channels that carries a waveform, or else the first that is idle."""
        used = {source.index for source in self.sources.values()}
        free = [index for index in channels if index not in used and not self.activity.is_magnitude(index)]
        if name in self.sources or not free:
            return None
        outlines = [self.activity.outline(index) for index in free]
        live = max((outline.level for outline in outlines if outline.alternates), default=0.0)
        best = next(i for i, o in zip(free, outlines, strict=True) if o.alternates or o.level >= 0.9 * live)
        self.sources[name] = Source(best)
        if others := [self._option(name, index) for index in free if index != best]:
            self._note((name,), f'{name}: took "{self.record.analog[best].name}". {_how_to_choose(others)}')
        return best

    def doubt_outshone(self) -> None:
        """A doubt if currents that were passed over for their names, units or damage show the fault better."""
        if (taken := self.taken.get(CURRENTS)) is None:
            return
        activity, is_quiet = self.activity, self._is_quiet(CURRENTS)
        marked = [s for s in self._marked("current") if is_quiet or is_spare(s) or is_named_as_circuit(s)]
        marked = [found for found in marked if not is_surely_computed(self.record, found)]
        flawed = [
            found
            for found in self._free(CURRENTS)
            if not activity.is_clear(found) or any(self.record.analog[index].is_damaged for index in found.channels)
        ]
        # A bare number may count feeders, so such a set is no sure second winding.
        numbered = [s for group in WINDINGS[1:] if is_quiet and (s := self.taken.get(group)) and s.is_numbered]
        passed = marked + flawed + numbered + doubtful_remotes(self.layout)
        # A differential current outshines a faulted circuit too, but carries no load.
        likely = (s for s in passed if is_quiet or is_spare(s) or activity.carries_load(s))
        if better := max((s for s in likely if activity.outshines(s, taken)), key=activity.rise, default=None):
            doubt = self._doubter(CURRENTS).outshone(taken, better)
            choice = {self._doubter(CURRENTS).inputs[min(better.phases)]: choice_of(self.record, better.channels[0])}
            self.notes = [note for note in self.notes if not (note.doubt and note.doubt.channels == choice)]
            # Under a differential element, a fault that is fed from elsewhere shows in its computed currents.
            self._doubt(CURRENTS, [doubt], unless=() if better in flawed else WINDINGS[1] + REMOTE_CURRENTS)

    def _is_quiet(self, group: Group) -> bool:
        """Whether these are the local currents, and show no fault."""
        taken = self.taken.get(group) if group == CURRENTS else None
        return taken is not None and not (self.activity.is_live(taken) and self.activity.shows_fault(taken))

    def doubt_damage(self, group: Group) -> None:
        """A doubt where the inputs have channels; else a note, which the refusal quotes."""
        if text := damage_passed_over(self.record, self.sources, group, self._is_quiet(group)):
            self._doubt(group, [Doubt("channels", f"{self.record.name}: {text[0].lower()}{text[1:]}")])
            self._note(tuple(name for name in group if name not in self.sources), text)

    def _aligned(self) -> ChannelSet | None:
        return next((s for s in self._free(CURRENTS) if s.is_delayed), None)

    def _is_open(self, group: Group) -> bool:
        return any(name not in self.sources for name in group)

    def _free(self, group: Group) -> list[ChannelSet]:
        """The sets of the right kind for these inputs that no other input has."""
        kind = quantity_of_input(group[0]), group == LINE_VOLTAGES, group[0][2:3] == "R"
        return [
            found
            for found in self.layout.sets
            if (found.quantity, found.line_to_line, found.remote) == kind
            and found not in self.taken.values()
            and not self.activity.is_envelope(found)
        ]

    def _candidates(self, group: Group) -> list[ChannelSet]:
        """The free sets, without the idle and the lone phases where there is better. Doubtful units come last."""
        sets = preferring(self._free(group), lambda found: len(found.phases) > 1)
        return sorted(preferring(sets, self.activity.is_live), key=self.activity.is_clear, reverse=True)

    def _windings(self, member: ChannelSet, sets: list[ChannelSet]) -> list[ChannelSet]:
        """The windings of the transformer to which `member` belongs, in order; just `member` if there is none."""
        numbered = any(found.winding in (2, 3) and found.words == member.words for found in [member, *sets])

        def rank(found: ChannelSet) -> int | None:
            is_unmarked = found.winding is None and not found.terminal and found.words == member.words
            return 1 if numbered and is_unmarked else found.winding

        own = rank(member)
        if own is None:
            return [member]
        by_rank = {own: member}
        for found in sorted(sets, key=member.likeness, reverse=True):
            if (place := rank(found)) is not None and (place < 10) == (own < 10):
                by_rank.setdefault(place, found)
        return [by_rank[place] for place in sorted(by_rank)]

    def _take(self, group: Group, found: ChannelSet, reason: str, rivals: list[ChannelSet]) -> None:
        if not self._is_open(group):
            return
        others = [s for s in self._free(group) if s is not found and (group not in WINDINGS[1:] or s in rivals)]
        if group == CURRENTS:
            others = [other for other in others if other not in self._windings(found, others)]
        if found.quantity == "current":
            others.sort(key=lambda other: -self.activity.rise(other))
        others.sort(key=lambda other: other not in rivals)
        self.taken[group] = found
        for phase, index in found.phases.items():
            self.sources.setdefault(group[phase], Source(index, -1.0 if phase in found.reversed_phases else 1.0))
        self._doubt(group, self._doubter(group).of_set(found, self.layout))
        if others:
            options = [self._option(group[min(other.phases)], other.channels[0]) for other in others]
            self._note(
                group,
                f"{' '.join(group)}: of {len(others) + 1} sets, took {self._label(found)} because {reason}. "
                + _how_to_choose(options),
            )

    def _doubter(self, group: Group) -> Doubter:
        return Doubter(self.record, self.activity, tuple(name + self.suffix for name in group))

    def _doubt(self, inputs: Group, doubts: Iterable[Doubt], unless: Group = ()) -> None:
        self.notes += [Note(inputs, doubt.text, doubt, unless) for doubt in doubts]

    def _option(self, name: str, index: int, sign: str = "") -> str:
        return map_option(self.record, name + self.suffix, index, sign)

    def _label(self, found: ChannelSet) -> str:
        return label(self.record, found)

    def _note(self, inputs: Group, text: str) -> None:
        self.notes.append(Note(inputs, text))


def _how_to_choose(options: list[str]) -> str:
    more = f" ({len(options) - _MOST_LISTED} more in `relaysim info`)" if len(options) > _MOST_LISTED else ""
    return (
        f"For another, use {' or '.join(options[:_MOST_LISTED])}{more}, or the same under [channels] in the settings."
    )
