"""The reasons to think that a set of channels is not the one that the relay read, in words."""

from collections.abc import Iterator
from dataclasses import dataclass

from relaysim.base.doubts import Doubt
from relaysim.records.channels.activity import Activity
from relaysim.records.channels.choices import choice_of, map_option, quantity_of_channel
from relaysim.records.channels.names import is_derived
from relaysim.records.channels.set_aside import is_named_as_circuit, is_spare
from relaysim.records.channels.sets import ChannelSet, Layout
from relaysim.records.channels.units import has_unknown_unit, unit_of
from relaysim.records.channels.weighing import Pick, line_source
from relaysim.records.record import Record


def label(record: Record, found: ChannelSet) -> str:
    """The names of a set's channels, in quotes."""
    return ", ".join(f'"{record.analog[index].name}"' for index in found.channels)


@dataclass(frozen=True)
class Doubter:
    """Finds the doubts on the set that feeds three inputs."""

    record: Record
    activity: Activity
    inputs: tuple[str, ...]  # as --map names them

    def rivals(self, pick: Pick) -> Iterator[Doubt]:
        """One for each other likely reading."""
        for rival in pick.rivals:
            text = (
                f"{self.record.name}: the relay may have read {label(self.record, rival)} and not "
                f"{label(self.record, pick.best)}, which was taken because {pick.reason}. Say which with "
                f"{self._option(rival)} or {self._option(pick.best)}."
            )
            choice = {self.inputs[min(rival.phases)]: choice_of(self.record, rival.channels[0])}
            # A rival that cannot be replayed as it stands leaves the doubt open, unless the set taken is a sound one.
            is_usable = len(rival.phases) == 3 and self.activity.is_clear(rival)
            is_sound = pick.best.quantity == "voltage" or self.activity.carries_load(pick.best)
            yield Doubt("channels", text, channels=choice, only_if_it_differs=is_usable or is_sound)

    def outshone(self, taken: ChannelSet, better: ChannelSet) -> Doubt:
        """For a set that shows the fault better than the one taken, and was passed over for its name or its unit."""
        channels = [self.record.analog[index] for index in better.channels]
        unread = next((each for each in channels if has_unknown_unit(each) or unit_of(each).foreign), None)
        text = (
            f"{self.record.name}: {label(self.record, better)} show the fault better than "
            f"{label(self.record, taken)}, which were taken. "
        )
        if unread:
            text += f'Their unit "{unread.unit}" cannot be read as amperes. Correct it in the file, or confirm '
            return Doubt("channels", f"{text}the choice with {self._option(taken)}.")
        text += f"Say which the relay read with {self._option(better)} or {self._option(taken)}."
        choice = {self.inputs[min(better.phases)]: choice_of(self.record, better.channels[0])}
        is_whole = len(better.phases) == 3 and not any(each.is_damaged for each in channels)
        return Doubt("channels", text, channels=choice, only_if_it_differs=is_whole and self.activity.is_clear(better))

    def of_set(self, found: ChannelSet, layout: Layout) -> Iterator[Doubt]:
        """Those on the set itself."""
        for text in self._objections(found, layout):
            yield Doubt("channels", f"{self.record.name}: {text}")

    def _objections(self, found: ChannelSet, layout: Layout) -> Iterator[str]:
        record, names = self.record, label(self.record, found)
        options = " ".join(map_option(record, self.inputs[phase], index) for phase, index in found.phases.items())
        if found.disputed:
            units = " and ".join(dict.fromkeys(record.analog[index].unit for index in found.channels))
            evidence = "waveforms" if self.activity.behaves_as(found) else "names"
            yield (
                f"the names {names} contradict the unit {units}. They are taken as {found.quantity}s by their "
                f"{evidence}. Correct the file, or confirm them with {options}."
            )
        if is_spare(found) and not is_named_as_circuit(found):
            yield f"{names} are named as spares, but are the likeliest {found.quantity}s. Confirm them with {options}."
        if found.mixed:
            yield (
                f"several channels have names like {names}, in an order that does not show which belong together. "
                f"Choose each phase, as in {options}."
            )
        if found.quantity == "current" and found.terminal in ("w", "x") and line_source(record) == "comb":
            yield (
                f"the record's settings make the line current the sum of IW and IX, but only {names} is replayed. "
                "Use a record that holds the sum, such as the relay's event report."
            )
        if not self.activity.is_live(found) and (live := self._unmatched(found, layout.grouped)) is not None:
            yield (
                f'{names} carry nothing, while "{record.analog[live].name}" has a waveform and fits no set. Choose '
                f"each phase with {map_option(record, self.inputs[0], live)} or the like."
            )
        if found.quantity == "voltage" and (other := self._mislabelled_voltages(found, layout)):
            yield (
                f"{names} never look like a VT's voltages, while {label(record, other)} do, although their unit is "
                "that of a current. Check the units in the file."
            )

    def _mislabelled_voltages(self, found: ChannelSet, layout: Layout) -> ChannelSet | None:
        activity = self.activity
        if activity.is_system_voltage(found):
            return None
        currents = (other for other in layout.sets if other.quantity == "current")
        return next(
            (s for s in currents if activity.behaves_as(s) == "voltage" and activity.is_system_voltage(s)), None
        )

    def _unmatched(self, found: ChannelSet, grouped: set[int]) -> int | None:
        """The first live channel that could be of the set's quantity, and whose part is unknown."""
        for index, channel in enumerate(self.record.analog):
            could_be = quantity_of_channel(channel) in (found.quantity, None) and not is_derived(channel)
            if could_be and index not in grouped and self.activity.outline(index).alternates:
                return index
        return None

    def _option(self, found: ChannelSet) -> str:
        return map_option(self.record, self.inputs[min(found.phases)], found.channels[0])
