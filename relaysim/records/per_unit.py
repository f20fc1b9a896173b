"""Scales the channels that hold multiples of a rating, and not amperes or volts."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import LINE_VOLTAGES
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import unit_of
from relaysim.records.ratios import ratio_key
from relaysim.records.record import AnalogChannel
from relaysim.records.sel_reports import is_report_of

_SAME_BASE = 0.05
_LINE_ENDS = ("IA", "IAR", "IAR2")


@dataclass(frozen=True)
class PerUnit:
    """What one per unit is in secondary amperes or volts, and how that is known."""

    factor: float
    note: str
    doubt: str = ""  # where the base is assumed


def per_unit_scale(
    match: ChannelMatch, name: str, channel: AnalogChannel, needed: Mapping[str, Ratio | None]
) -> PerUnit | None:
    """The scale of an input's channel, or None if it is not in per unit."""
    unit, scale = unit_of(channel), needed[name]
    if scale and is_report_of(match.record, "411L") and re.fullmatch(r"I[ABC](L|R[123])", channel.name):
        return _of_line_differential(match, scale, needed)
    if not unit.per_unit:
        return None
    if not scale or not scale.secondary:
        raise RecordError(
            f'{match.record.name}: "{channel.name}" ({name}) is in {channel.unit}, and the settings give no rating to '
            f"multiply it by. Set {ratio_key(name)}, or choose a channel in volts with --map {name}=NAME."
        )
    factor, symbol = scale.secondary, "A"
    if name[0] == "V":
        factor, symbol = scale.secondary / (1 if name in LINE_VOLTAGES else math.sqrt(3)), "V"
    note = f"in {channel.unit}, multiplied by the {factor:.4g} {symbol} secondary that {ratio_key(name)} gives"
    if unit.per_unit == "of the input" and name[0] == "I":
        return PerUnit(factor, note)
    return PerUnit(
        factor,
        note,
        f"the values are in {channel.unit}, and the file does not say what one per unit is. It is taken as the rated "
        f"{factor:.4g} {symbol} secondary. If the base is another, such as a transformer's rating, export the record "
        "in amperes and volts.",
    )


def _of_line_differential(match: ChannelMatch, scale: Ratio, needed: Mapping[str, Ratio | None]) -> PerUnit | None:
    """A SEL-411L gives the currents of all ends in per unit of one base, assumed to be the largest CT's rating."""
    rated = max((ct.primary for name in _LINE_ENDS if (ct := needed.get(name))), default=scale.primary)
    shown = _base_shown(match)
    if shown is not None and abs(shown - 1) < _SAME_BASE:
        return None
    if shown is not None and abs(shown / rated - 1) < _SAME_BASE:
        return PerUnit(
            rated / scale.turns, f"per unit of {rated:g} A primary, as the local currents in amperes confirm"
        )
    base, evidence = rated, "the largest CT's rating, and nothing in the record confirms that"
    if shown is not None:
        base, evidence = shown, f"what the local currents in amperes show, but the largest CT is rated {rated:g} A"
    return PerUnit(
        base / scale.turns,
        f"per unit of {base:.4g} A primary",
        f"the values are per unit. Their base is taken as {base:.4g} A primary, which is {evidence}. Check ct and "
        "ct_remote in the settings.",
    )


def _base_shown(match: ChannelMatch) -> float | None:
    """Primary amperes per unit, where the report has the local currents both ways."""
    levels = {"": 0.0, "L": 0.0}
    for index, channel in enumerate(match.record.analog):
        if (found := re.fullmatch(r"I[ABC](L?)", channel.name)) and channel.side != "secondary":
            levels[found[1]] = max(levels[found[1]], match.activity.outline(index).level)
    return levels[""] / levels["L"] if all(levels.values()) else None
