"""Damaged channels that the matching did not take, but might have taken had they been readable."""

import re
from collections.abc import Mapping

from relaysim.base.names import listed
from relaysim.records.channels.choices import Source, quantity_of_input
from relaysim.records.channels.names import readings_of
from relaysim.records.record import Record

_PHASE = re.compile("[abcrsty]|l?[123]")


def damage_passed_over(record: Record, sources: Mapping[str, Source], group: tuple[str, ...]) -> str:
    """A sentence on such channels for three phase inputs, or nothing.

    Their waveforms cannot speak for them. They count if a phase has no channel, or if they stand before the set that
    was taken, since a relay lists its main inputs first.
    """
    used = {source.index for source in sources.values()}
    taken = [index for name in group if name in sources and (index := sources[name].index) is not None]
    before = min(taken) if len(taken) == len(group) else len(record.analog)
    quantity = quantity_of_input(group[0])
    names = [
        channel.name
        for index, channel in enumerate(record.analog[:before])
        if channel.is_damaged
        and index not in used
        and any(each.quantity == quantity and _PHASE.fullmatch(each.letter) for each in readings_of(channel))
    ]
    if not names:
        return ""
    return (
        f"The relay may have read {listed(names)}, which the file does not give readably; `relaysim info` says why. "
        "Mend the file, or choose the channels with --map."
    )
