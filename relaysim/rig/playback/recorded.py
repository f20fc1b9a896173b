"""Model against reality: our operands beside the status channels that the real relay recorded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relaysim.records.contacts import contact_states
from relaysim.records.record import Record
from relaysim.records.status_names import operand_channels, trip_channels, zone_channels
from relaysim.rig.playback.result import RecordRun

Verdict = Literal["agree", "only model", "only relay"]


@dataclass(frozen=True)
class Pairing:
    """One operand and its channel. Times are those of first being set, and None for never."""

    operand: str  # "21P2.pickup", "trip", or "21P3.operate or 21G3.operate" where one channel stands for both
    channel: str  # several, where the record has one for each phase: the earliest counts
    model_time: float | None
    relay_time: float | None
    automatic: bool  # paired by its name, and not by [recorded]

    @property
    def difference(self) -> float | None:
        """Seconds by which the model is later than the relay."""
        return None if self.model_time is None or self.relay_time is None else self.model_time - self.relay_time

    @property
    def verdict(self) -> Verdict:
        """They agree if both were set, however far apart, or neither was."""
        if (self.model_time is None) == (self.relay_time is None):
            return "agree"
        return "only model" if self.relay_time is None else "only relay"


def compare_with_record(result: RecordRun) -> list[Pairing]:
    """A row for each operand of an enabled element that has a channel, and last one for the trip.

    Our trip is the decision, before the contact closes, as a relay's own trip bit is. A channel that [recorded]
    names and the record lacks raises `RecordError`.
    """
    program = result.program
    times = {f"{event.element}.{event.state}": event.time for event in reversed(result.events)}
    if result.trip_time is not None:
        times["trip"] = result.trip_time - program.contact_delay
    rows = []
    for operands, channel, states, automatic in channel_pairs(result, [outputs.name for outputs in program.outputs]):
        ours = min((times[operand] for operand in operands if operand in times), default=None)
        theirs = _first_set(result.record, states)
        # What the relay did after a gap in the waveforms, the model had no chance to do.
        if ours is not None or theirs is None or theirs <= result.replayed_until:
            rows.append(Pairing(" or ".join(operands), channel, ours, theirs, automatic))
    return rows


def _first_set(record: Record, states: NDArray[np.bool_]) -> float | None:
    return float(record.time[states.argmax()]) if states.any() else None


def channel_pairs(result: RecordRun, elements: list[str]) -> Iterator[tuple[list[str], str, NDArray[np.bool_], bool]]:
    record, chosen = result.record, result.settings.recorded
    operands = [f"{name}.{state}" for name in elements if name != "trip" for state in ("pickup", "operate")]
    zones = _zone_numbers(result, elements)  # of those not yet paired with a channel that a zone's loops share
    for operand in [*operands, "trip"]:
        if operand in chosen:
            if chosen[operand].strip().lower() not in ("", "none"):
                yield [operand], chosen[operand], contact_states(record, operand, chosen[operand], recorded=True), False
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
            yield together, names, np.logical_or.reduce([channel.values for channel in channels]), True


def _zone_numbers(result: RecordRun, elements: list[str]) -> dict[str, int]:
    declared = (result.settings.relay.element(name) for name in elements)
    return {f"{each.name}.operate": each.number for each in declared if each and each.function.is_a("distance")}


def _by_name(result: RecordRun, operand: str) -> list[int]:
    if operand == "trip":
        return trip_channels(result.record, result.inputs.get("IA", "").removeprefix("-"))
    table = result.settings.tables.get(operand.partition(".")[0])
    reverse = table is not None and table.direction == "reverse"
    return operand_channels(result.record, operand, result.inputs, reverse)
