"""What becomes of samples that cannot be read. A reader cannot know which channels a replay needs, so it marks them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.base.names import listed


class Flaw(NamedTuple):
    """The first cell of a column that is not a number."""

    line: int
    cell: str

    def __str__(self) -> str:
        return f'line {self.line} has "{self.cell[:40]}", which is not a number'


def analog_warnings(source: str, names: Mapping[int, str], flaws: Mapping[int, Flaw]) -> list[str]:
    """`names` and `flaws` are by column. With no channel left whole, any replay would need a damaged one."""
    damaged = [column for column in names if column in flaws]
    if not damaged:
        return []
    first = flaws[damaged[0]]
    if len(damaged) == len(names):
        raise RecordError(f"{source}: {first}, and no channel is free of such values. Mend or remove them.")
    return [f"{source}: {first}. Such values are missing samples, in {listed([names[at] for at in damaged])}."]


def held_states(states: NDArray[np.bool_], unreadable: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], dict[int, int]]:
    """Status channels, one to a row, with the last readable state in place of each unreadable one.

    Also the first sample from which each damaged channel is unknown. One lost sample between equal states is no loss.
    """
    states, unknown_from = states & ~unreadable, {}
    for channel in np.flatnonzero(unreadable.any(axis=1)).tolist():
        values, lost = states[channel], unreadable[channel].copy()
        values[:] = values[np.maximum.accumulate(np.where(lost, 0, np.arange(len(lost))))]
        lost[1:-1] &= lost[:-2] | lost[2:] | (values[:-2] != values[2:])
        if lost.any():
            unknown_from[channel] = int(lost.argmax())
    return states, unknown_from


def status_warning(source: str, cause: str, unknown: Sequence[str]) -> str:
    """`unknown` names the status channels that `held_states` could not mend."""
    if not unknown:
        return f"{source}: {cause}. Each such sample lies between two equal states, and was given that state."
    return (
        f"{source}: {cause}. The status channel(s) {listed(unknown)} cannot be read in full: they feed no input of the "
        "relay, and their unreadable parts are not compared with the model."
    )
