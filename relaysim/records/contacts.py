"""Feeds a relay's binary inputs from a record's status channels."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError, suggestion
from relaysim.records.channels.choices import squeezed
from relaysim.records.record import Record, StatusChannel

_STEADY = {"on": True, "off": False}
_MEND_RECORDED = " Mend [recorded] in the settings; `relaysim info` lists the channels."


def contact_states(record: Record, name: str, choice: str) -> NDArray[np.bool_]:
    """An input at each sample, from the channel that `chosen_status` gives."""
    mend = f" --map {name}=off or --map {name}=on holds the input steady."
    return known_states(record, name, chosen_status(record, name, choice), mend)


def known_states(record: Record, name: str, channel: StatusChannel, mend: str = "") -> NDArray[np.bool_]:
    """The states of a channel that `name` needs from start to end. A damaged one raises `RecordError`."""
    if channel.unknown_from is not None:
        raise RecordError(
            f'{record.name}: {name} needs the status channel "{channel.name}", whose values cannot be read from '
            f"{record.time[channel.unknown_from]:.4f} s. `relaysim info` says why.{mend}"
        )
    return channel.values


def chosen_status(record: Record, name: str, choice: str, *, recorded: bool = False) -> StatusChannel:
    """The signal for an input. `choice` is a channel's name or "#7", perhaps after "not"; or on, or off.

    With `recorded`, it is no input but an operand of the real relay, which the settings name under [recorded].
    """
    for inverted, wanted in ((False, choice.strip()), (True, choice.strip().removeprefix("not ").strip())):
        found = [channel for channel in record.status if channel.name == wanted] or [
            channel for channel in record.status if squeezed(channel.name) == squeezed(wanted)
        ]
        if wanted[:1] == "#" and wanted[1:].isdecimal() and 0 < int(wanted[1:]) <= len(record.status):
            found = [record.status[int(wanted[1:]) - 1]]
        if any((channel.values != found[0].values).any() for channel in found[1:]):
            numbers = " or ".join(f'"#{record.status.index(channel) + 1}"' for channel in found[:6])
            message = f'{record.name}: several status channels are called "{wanted}". For {name}, write {numbers}.'
            raise RecordError(message + _MEND_RECORDED if recorded else message)
        if found:
            return replace(found[0], values=found[0].values ^ inverted)
    if choice.lower() in _STEADY:
        return StatusChannel(choice, np.full(len(record.time), _STEADY[choice.lower()]))
    hint = suggestion(choice, (channel.name for channel in record.status))
    if recorded:
        raise RecordError(f'{record.name}: there is no status channel "{choice}" for {name}.{hint}{_MEND_RECORDED}')
    raise RecordError(
        f'{record.name}: there is no status channel "{choice}" for the input {name}.{hint} '
        f"`relaysim info` lists them; --map {name}=off or --map {name}=on holds the input steady."
    )


def held_at(record: Record, states: NDArray[np.bool_], times: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The last state recorded at or before each time, and the first state before the record."""
    return states[np.maximum(np.searchsorted(record.time, times + 1e-9, "right") - 1, 0)]
