"""The reasons for which a record cannot be replayed, each with its mend."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.records.channels.choices import (
    CURRENTS,
    LINE_VOLTAGES,
    THREE_PHASE_INPUTS,
    VOLTAGES,
    WINDINGS,
    map_option,
    quantity_of_channel,
    quantity_of_input,
)
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.names import is_derived
from relaysim.records.channels.units import unit_of
from relaysim.records.cycles import likely_frequency, measure_frequency
from relaysim.records.gaps import FEWEST_SAMPLES_PER_CYCLE
from relaysim.records.record import Record

FEWEST_CYCLES = 1.0

_MOST_LISTED = 12
_CLEARLY = 0.04  # a waveform this near a nominal frequency belongs to it
_FAR_OFF = 0.15


def check_time_axis(record: Record, frequency: float) -> None:
    """Refuses a record too short, or sampled too slowly, to hold waveforms."""
    frequency = record.frequency if 10 <= record.frequency <= 1000 else frequency
    if (
        len(record.time) > 1
        and (step := float(np.quantile(np.diff(record.time), 0.01))) * frequency > 1 / FEWEST_SAMPLES_PER_CYCLE
    ):
        raise RecordError(
            f"{record.name}: no waveforms. At {1 / step:.4g} samples a second it has {1 / (step * frequency):.2g} per "
            f"{frequency:g} Hz cycle, as a trend record does, and a relay needs at least 4. "
            "Use the oscillographic record."
        )
    if record.duration * frequency < FEWEST_CYCLES:
        raise RecordError(
            f"{record.name}: no power-frequency waveforms. It lasts {record.duration * 1e3:.3g} ms, less than one "
            f"{frequency:g} Hz cycle, as a travelling-wave capture or a truncated file does. "
            "Use a longer record of the event."
        )


def check_channels(match: ChannelMatch, needed: Collection[str], readers: Mapping[str, str] | None) -> None:
    """Refuses when a needed input has no channel, or holds magnitudes. `readers` names an element that reads each."""
    record = match.record
    missing = [name for name in needed if name not in match.sources]
    if missing:
        raise RecordError(_no_channel(match, missing, (readers or {}).get(missing[0])))
    for name, index in match.indices(needed).items():
        channel, option = record.analog[index], f"--map {name}{match.suffix}"
        if not np.isfinite(channel.values).any():
            raise RecordError(
                f'{record.name}: every sample of "{channel.name}" ({name}) is missing. Choose another channel with '
                f"{option}=NAME, or use {option}=none if the input is really zero."
            )
        # An offset on an idle channel beside live ones is harmless.
        peers = match.outlines(other for other in needed if other[0] == name[0]).values()
        size = np.nanmax(channel.values) * unit_of(channel).factor
        if match.activity.is_magnitude(index) and size > 0.1 * max(peer.level for peer in peers):
            raise RecordError(
                f'{record.name}: "{channel.name}" ({name}) is no waveform: it does not alternate, like an RMS or DC '
                f"value. Choose the instantaneous channel with {option}=NAME, or use the oscillographic record."
            )


def _no_channel(match: ChannelMatch, missing: list[str], reader: str | None) -> str:
    record, activity, everything = match.record, match.activity, range(len(match.record.analog))
    has_waveforms = any(activity.outline(index).alternates for index in everything)
    if not match.sources and not has_waveforms and any(map(activity.is_magnitude, everything)):
        return (
            f"{record.name}: no waveforms. Its channels hold RMS or other slow values. Use the oscillographic record."
        )
    purpose = f" for {reader}" if reader else ""
    lacking = f"{record.name}: no channel for {', '.join(missing)}, which the relay needs{purpose}."
    return " ".join(
        [lacking, *match.notes_for(missing), _spare_channels(match, missing[0]), _other_mends(match, missing)]
    )


def _spare_channels(match: ChannelMatch, name: str) -> str:
    """A sentence on the unmatched channels that could feed an input."""
    record, quantity = match.record, quantity_of_input(name)
    used = {source.index for source in match.sources.values()}
    candidates = [
        index
        for index, channel in enumerate(record.analog)
        if index not in used
        and quantity_of_channel(channel) in (quantity, None)
        and not is_derived(channel)
        and np.isfinite(channel.values).any()
        and not match.activity.is_magnitude(index)
    ]
    if not candidates:
        return f"The record has no other {quantity} waveform."
    names = ", ".join(f'"{record.analog[index].name}"' for index in candidates[:_MOST_LISTED])
    more = " and more" if len(candidates) > _MOST_LISTED else ""
    return (
        f"Unmatched channels that may be {quantity}s: {names}{more}. Choose with "
        f"{map_option(record, name + match.suffix, candidates[0])} or the like, or under [channels] in the settings."
    )


def _other_mends(match: ChannelMatch, missing: list[str]) -> str:
    for group in WINDINGS:
        absent = [name for name in group if name not in match.sources]
        if len(absent) == 1 and absent[0] in missing:
            return (
                f"Only two phase currents are recorded, as with two CTs. If the relay's {absent[0]} input is not "
                f"wired, use --map {absent[0]}{match.suffix}=none."
            )
    first, last_resort = missing[0], "Otherwise leave out the elements that need it."
    if first in VOLTAGES and any(name in match.sources for name in LINE_VOLTAGES):
        return f"It has line-to-line voltages, from which phase voltages cannot be recovered. {last_resort}"
    if any(first in group and set(group) & set(match.sources) for group in THREE_PHASE_INPUTS):
        zeros = " ".join(f"--map {name}{match.suffix}=none" for name in missing)
        return f"If the other phases were really zero, as in a single-phase test, use {zeros}. {last_resort}"
    return last_resort


def checked_frequency(match: ChannelMatch, needed: Iterable[str], frequency: float) -> tuple[float, list[str]]:
    """The frequency of the waveforms and any warnings; an error if it belongs to another system than the settings'."""
    record = match.record
    stated = record.frequency if 10 <= record.frequency <= 1000 else None
    measured = _measured_frequency(match, needed, stated, frequency)
    shown = next((f for f in (frequency, 50.0, 60.0) if measured and abs(measured / f - 1) < _CLEARLY), None)
    actual = shown or stated or (measured if measured and abs(measured / frequency - 1) > _FAR_OFF else frequency)
    if abs(actual / frequency - 1) > _CLEARLY:
        source = "it is" if actual == stated else f"although its header says {record.frequency:g} Hz, its waveforms are"
        raise RecordError(
            f"{record.name}: {source} at {actual:.3g} Hz, but the settings are for {frequency:g} Hz. "
            f"Use settings with frequency = {actual:.3g}."
        )
    warnings = []
    if stated and abs(stated / frequency - 1) > _CLEARLY:
        warnings.append(f"{record.name}: its header says {stated:g} Hz, but its waveforms are at {frequency:g} Hz.")
    elif measured and shown is None:
        warnings.append(
            f"{record.name}: its waveforms are at {measured:.1f} Hz, well off the nominal {frequency:g} Hz."
        )
    return measured or frequency, warnings


def _measured_frequency(
    match: ChannelMatch, needed: Iterable[str], stated: float | None, nominal: float
) -> float | None:
    """Sought near the frequency that the file states, and then near the settings'."""
    channels = [channel.values for channel in match.channels((*needed, *VOLTAGES, *CURRENTS)).values()]
    measured = measure_frequency(match.record.time, channels, likely_frequency(stated or nominal))
    if measured is None and stated not in (None, nominal):
        return measure_frequency(match.record.time, channels, nominal)
    return measured
