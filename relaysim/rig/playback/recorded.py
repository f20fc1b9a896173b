"""Model against reality: our operands beside the status channels that the real relay recorded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.events import Event
from relaysim.records.contacts import chosen_status
from relaysim.records.record import Record, StatusChannel
from relaysim.records.status_names import is_contact, operand_channels, trip_channels, zone_channels
from relaysim.rig.playback.result import RecordRun

Verdict = Literal["agree", "early", "late", "only model", "only relay"]

# How far apart two sound relays with the same settings may act. All assumed.
_FILTER_CYCLES = 1.0  # filters and protection passes differ
_DEFINITE_SHARE = 0.01  # of the time for which a timer ran
_INVERSE_SHARE = 0.05  # of the time for which a curve ran, since it magnifies an error in the current


@dataclass(frozen=True)
class Pairing:
    """One operand and its channel. Times are those of first being set, and None for never."""

    operand: str  # "21P2.pickup", "trip", or "21P3.operate or 21G3.operate" where one channel stands for both
    channel: str  # several, where the record has one for each phase: the earliest counts
    model_time: float | None
    relay_time: float | None
    automatic: bool  # paired by its name, and not by [recorded]
    tolerance: float  # seconds by which the times may differ and still agree
    contact: bool  # the channel shows an output contact, so `model_time` is when ours closes

    @property
    def difference(self) -> float | None:
        """Seconds by which the model is later than the relay."""
        return None if self.model_time is None or self.relay_time is None else self.model_time - self.relay_time

    @property
    def verdict(self) -> Verdict:
        """They agree if neither was set, or both within the tolerance. Early and late are said of the model."""
        difference = self.difference
        if difference is None:
            if self.model_time is not None:
                return "only model"
            return "agree" if self.relay_time is None else "only relay"
        if abs(difference) <= self.tolerance:
            return "agree"
        return "early" if difference < 0 else "late"

    def to_dict(self) -> dict[str, Any]:
        keys = ("operand", "channel", "model_time", "relay_time", "automatic", "verdict")
        return {key: getattr(self, key) for key in keys}


class ChannelPair(NamedTuple):
    """Operands, and the status channels that stand for them."""

    operands: list[str]
    name: str
    channels: list[StatusChannel]
    automatic: bool

    @property
    def states(self) -> NDArray[np.bool_]:
        return np.asarray(np.logical_or.reduce([channel.values for channel in self.channels]))

    @property
    def is_known(self) -> bool:
        """Whether the channels can be read up to their first being set, or to the end if they never are."""
        states = self.states
        return all(each.unknown_from is None or states[: each.unknown_from].any() for each in self.channels)


def compare_with_record(result: RecordRun) -> list[Pairing]:
    """A row for each operand of an enabled element that has a readable channel, and last one for the trip.

    Our trip is the decision, as a relay's own trip bit is; against a contact, the contact's delay is added. A channel
    that [recorded] names and the record lacks raises `RecordError`.
    """
    rows = (_compared(result, pair) for pair in _all_pairs(result) if pair.is_known)
    # What the relay did after a gap in the waveforms, the model had no chance to do.
    return [
        row
        for row in rows
        if row.model_time is not None or row.relay_time is None or row.relay_time <= result.replayed_until
    ]


def unreadable_pairs(result: RecordRun) -> list[ChannelPair]:
    """Those that `compare_with_record` leaves out because the record is damaged."""
    if all(channel.unknown_from is None for channel in result.record.status):
        return []
    return [pair for pair in _all_pairs(result) if not pair.is_known]


def _all_pairs(result: RecordRun) -> Iterator[ChannelPair]:
    return channel_pairs(result, [outputs.name for outputs in result.program.outputs])


def _compared(result: RecordRun, pair: ChannelPair) -> Pairing:
    ours, causes = _first_action(result, pair.operands)
    contact = all(is_contact(channel.name) for channel in pair.channels)
    if ours is not None and contact:
        ours += result.program.contact_delay
    states, cycle = pair.states, 1 / result.settings.frequency
    sample = _first_set(states, result.record, ours)
    theirs = float(result.record.time[sample]) if states[sample] else None
    tolerance = _FILTER_CYCLES * cycle + min(_interval_before(result.record, sample), cycle)
    tolerance += min((_timing_error(result, event) for event in causes), default=0.0)
    return Pairing(" or ".join(pair.operands), pair.name, ours, theirs, pair.automatic, tolerance, contact)


def _first_set(states: NDArray[np.bool_], record: Record, ours: float | None) -> int:
    """A bit that was set before the record began, and cleared before the model acted, counts from its next rise."""
    rises = np.flatnonzero(states[1:] & ~states[:-1]) + 1
    if states[0] and len(rises) and (ours is None or ours > record.time[states.argmin()]):
        return int(rises[0])
    return int(states.argmax())


def _first_action(result: RecordRun, operands: list[str]) -> tuple[float | None, list[Event]]:
    """When the model first set one of the operands, and the events that did so."""
    if operands != ["trip"]:
        first = next((event for event in result.events if f"{event.element}.{event.state}" in operands), None)
        return (first.time, [first]) if first else (None, [])
    if result.trip_time is None:
        return None, []
    operated = {
        event.element: event
        for event in result.events
        if event.state == "operate" and event.element in result.tripped_by and event.time <= result.trip_time
    }
    return result.trip_time - result.program.contact_delay, list(operated.values())


def _interval_before(record: Record, sample: int) -> float:
    """A recorded change came at some time within this."""
    return float(record.time[sample] - record.time[max(sample - 1, 0)])


def _timing_error(result: RecordRun, event: Event) -> float:
    """The allowance for the timer or curve that ran up to an event, in seconds."""
    table = result.table_of(event.element)
    if event.state != "operate" or table is None:
        return 0.0
    pickups = [
        each.time
        for each in result.events
        if (each.element, each.state) == (event.element, "pickup")
        and each.time <= event.time
        and (not each.phases or not event.phases or set(each.phases) & set(event.phases))
    ]
    share = _INVERSE_SHARE if table.is_inverse else _DEFINITE_SHARE
    return share * (event.time - max(pickups, default=event.time))


def channel_pairs(result: RecordRun, elements: list[str]) -> Iterator[ChannelPair]:
    record, chosen = result.record, result.settings.recorded
    operands = [f"{name}.{state}" for name in elements if name != "trip" for state in ("pickup", "operate")]
    zones = _zone_numbers(result, elements)  # of those not yet paired with a channel that a zone's loops share
    for operand in [*operands, "trip"]:
        if operand in chosen:
            if chosen[operand].strip().lower() not in ("", "none"):
                channel = chosen_status(record, operand, chosen[operand], recorded=True)
                yield ChannelPair([operand], chosen[operand], [channel], automatic=False)
            continue
        together, indices = [operand], _by_name(result, operand)
        if not indices and operand in zones:
            number = zones[operand]
            together = [each for each in operands if zones.get(each) == number]
            zones = {each: own for each, own in zones.items() if own != number}
            indices = zone_channels(record, number)
        if indices:
            channels = [record.status[index] for index in indices]
            names = ", ".join(dict.fromkeys(channel.name for channel in channels))
            yield ChannelPair(together, names, channels, automatic=True)


def _zone_numbers(result: RecordRun, elements: list[str]) -> dict[str, int]:
    declared = (result.settings.relay.element(name) for name in elements)
    return {f"{each.name}.operate": each.number for each in declared if each and each.function.is_a("distance")}


def _by_name(result: RecordRun, operand: str) -> list[int]:
    if operand == "trip":
        return trip_channels(result.record, result.inputs.get("IA", "").removeprefix("-"))
    table = result.settings.tables.get(operand.partition(".")[0])
    reverse = table is not None and table.direction == "reverse"
    return operand_channels(result.record, operand, result.inputs, reverse)
