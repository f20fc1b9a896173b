"""Holds the CT and VT ratios that a record states against those of the settings."""

import math

from relaysim.base.doubts import Doubt
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import quantity_of_input
from relaysim.records.channels.units import unit_of
from relaysim.records.record import AnalogChannel, Side

_TOLERANCE = 0.015
_USUAL_VT_SECONDARY = (95.0, 125.0)  # volts, line to line
_OTHER_CTS = {"IG": "ct_ground", "IG2": "ct_ground2", "ISG": "ct_sensitive", "IP": "ct_parallel"}
# These often have a VT of their own, for which the settings have no key.
OWN_VT_INPUTS = ("VN", "VX")


def file_ratio(channel: AnalogChannel) -> float | None:
    """The channel's own transformer ratio, unless it is the 1:1 that files give when they do not know."""
    unit, has_ratio = unit_of(channel), 0 < channel.primary < math.inf and 0 < channel.secondary < math.inf
    if not has_ratio or channel.primary == channel.secondary:
        return None
    return channel.primary / channel.secondary * (unit.primary_factor or unit.factor) / unit.factor


def ratio_key(name: str) -> str:
    """The key of the settings that holds this input's ratio."""
    if quantity_of_input(name) == "voltage":
        return "vt"
    return _OTHER_CTS.get(name) or "ct" + name[2:].replace("R", "_remote")


def ratio_doubt(name: str, channel: AnalogChannel, scale: Ratio | None, side: Side) -> Doubt | None:
    """The doubt if the file's ratio contradicts the settings'. Its text names neither the record nor the input."""
    own = file_ratio(channel)
    if not scale or not own:
        return None
    # Some files give the primary rating in kilovolts or kiloamperes.
    in_thousands = name[0] == "V" or unit_of(channel).factor == 1e3
    readings = (own, own * 1e3) if in_thousands else (own,)
    own = min(readings, key=lambda turns: abs(math.log(turns / scale.turns)))
    if abs(own / scale.turns - 1) <= _TOLERANCE:
        return None
    effect = "The secondary values are used as recorded"
    if side == "primary":
        effect = f"The primary values are divided by the settings', so the relay sees {own / scale.turns:.3g} times "
        effect += "what the recorder saw"
    key = ratio_key(name)
    text = f"the file's ratio is {own:.6g}:1 but the settings' is {scale.turns:.6g}:1. {effect}; "
    return Doubt("ratio", f"{text}check {key} in the settings.", changes={key: _as_setting(name, channel, own, scale)})


def _as_setting(name: str, channel: AnalogChannel, turns: float, scale: Ratio) -> str:
    """The file's ratio with a usual secondary rating, since many files state it as so many to one."""
    secondary = scale.secondary
    if name[0] == "V" and _USUAL_VT_SECONDARY[0] < scale.primary / turns < _USUAL_VT_SECONDARY[1]:
        secondary = scale.primary / turns
    elif name[0] == "I" and channel.secondary == 5:
        secondary = 5.0
    return f"{turns * secondary:.7g}/{secondary:.5g}"
