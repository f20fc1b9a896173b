"""Damaged channels that the matching did not take, but might have taken had they been readable."""

import re
from collections.abc import Mapping

import numpy as np

from relaysim.base.names import listed
from relaysim.records.channels.choices import Source, quantity_of_input
from relaysim.records.channels.names import readings_of
from relaysim.records.record import AnalogChannel, Record

_PHASE = re.compile("[abcrsty]|l?[123]")
_HIDES_FAULT = 0.02  # of the samples


def damage_passed_over(record: Record, sources: Mapping[str, Source], group: tuple[str, ...], is_quiet: bool) -> str:
    """A sentence on such channels for three phase inputs, or nothing.

    Their waveforms cannot speak for them. They count if a phase has no channel, if the set that was taken `is_quiet`,
    or if they stand before it, since a relay lists its main inputs first.
    """
    used = {source.index for source in sources.values()}
    taken = [index for name in group if name in sources and (index := sources[name].index) is not None]
    before = min(taken) if len(taken) == len(group) and not is_quiet else len(record.analog)
    quantity = quantity_of_input(group[0])
    names = [
        channel.name
        for index, channel in enumerate(record.analog[:before])
        if index not in used
        and (channel.is_damaged or (is_quiet and any(_breaks_off(channel, record.analog[at]) for at in taken[:1])))
        and any(each.quantity == quantity and _PHASE.fullmatch(each.letter) for each in readings_of(channel))
    ]
    if not names:
        return ""
    return (
        f"The relay may have read {listed(names)}, which the file does not give readably; `relaysim info` says why. "
        "Mend the file, or choose the channels with --map."
    )


def _breaks_off(channel: AnalogChannel, taken: AnalogChannel) -> bool:
    """Whether it has samples, but lacks enough of those that `taken` has to hide a fault."""
    missing = np.isnan(channel.values)
    return bool(missing.any() and not missing.all() and (missing & ~np.isnan(taken.values)).mean() > _HIDES_FAULT)
