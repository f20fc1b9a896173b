"""Recognises SEL event reports in any format: their peaks may be RMS values, and their samples already filtered."""

import math
import re
from dataclasses import dataclass

import numpy as np

from relaysim.base.units import Ratio
from relaysim.records.channels.choices import CURRENTS, VOLTAGES
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import unit_of
from relaysim.records.record import Record
from relaysim.records.saved import FILTERED_NOTE

_MOST_FILTERED_SAMPLES = 16.5  # per cycle
_FEWEST_RAW_SAMPLES = 8.5
# A cosine filter spreads any change over a cycle. At 16 samples a cycle its output then leaves a sine wave by 5 % of
# the amplitude in one sample. A raw fault current leaves it by 10 % or more.
_ABRUPT = 0.08
_AS_PHASORS = (
    " They are already filtered, so the relay's own filter is left out and phasors come from samples a quarter of a "
    "cycle apart: times follow the recording relay's filter, not the model's."
)


@dataclass(frozen=True)
class ReportScale:
    """What is known of a SEL report's scale."""

    factor: float  # root two where the peak is the RMS value
    prefiltered: bool
    warning: str
    in_doubt: bool = False  # the factor may be wrong


def is_from_sel(record: Record) -> bool:
    """Whether the record names a SEL relay as its source."""
    return re.search(r"\bSEL-?[A-Z]?\d{3}", f"{record.station} {record.device}") is not None


def is_report_of(record: Record, models: str) -> bool:
    """Whether this is an event report of a SEL relay whose number fits the pattern `models`."""
    named = re.search(rf"\bSEL-?(?:{models})", f"{record.station} {record.device}")
    return named is not None and "SAM/CYC" in record.header


def reports_secondary(record: Record) -> bool:
    """Whether it is a transformer relay's report. Those are in secondary amperes, and do not say so (assumed)."""
    return is_report_of(record, "387|587") and "PRIM_VAL" not in record.header


def scale_lines(record: Record) -> list[str]:
    """What a format without a header must keep of it, for the samples' scale and filtering to be known again."""
    if FILTERED_NOTE in record.header:
        return [FILTERED_NOTE]
    if not (is_from_sel(record) and "SAM/CYC" in record.header):
        return []
    stated = re.findall(r"(?m)^\s*((?:SAM/CYC_A|I[ABC](?:\(A\))?) = [\d.]+)\s*$", record.header)
    return [f"{record.station} {record.device}".strip(), *stated]


def report_scale(match: ChannelMatch, frequency: float, vt: Ratio | None) -> ReportScale | None:
    """The scale of a converted SEL event report, or None for any other record."""
    record = match.record
    if FILTERED_NOTE in record.header:
        return ReportScale(1.0, True, f"{record.name}: its samples come from a filtered report.{_AS_PHASORS}")
    if not is_from_sel(record):
        return None
    per_cycle = 1 / (frequency * float(np.median(np.diff(record.time))))
    coarse = per_cycle < _MOST_FILTERED_SAMPLES
    # The relays' own COMTRADE files are true waveforms at 32 samples per cycle or more, and have no such header.
    if not coarse and "SAM/CYC" not in record.header:
        return None

    peak_is_rms, evidence = _by_summary(match) or _by_voltage(match, vt) or (None, "")
    if peak_is_rms is None and per_cycle < _FEWEST_RAW_SAMPLES:
        peak_is_rms, evidence = True, f"it has {per_cycle:.0f} samples per cycle"
    if peak_is_rms:
        filtered = per_cycle < _FEWEST_RAW_SAMPLES or (coarse and not _is_abrupt(match, per_cycle))
        return ReportScale(
            math.sqrt(2),
            filtered,
            f"{record.name}: this is a SEL event report whose peaks are RMS values ({evidence}), so the samples are "
            f"multiplied by 1.414.{_AS_PHASORS if filtered else ''} "
            "The relay's raw COMTRADE record replays more exactly.",
        )
    if peak_is_rms is None:
        return ReportScale(
            1.0,
            False,
            f"{record.name}: this may be a SEL event report whose peaks are RMS values, in which case every input is "
            "29 % too low. To settle that, keep its .hdr file beside it, or use the relay's raw COMTRADE record.",
            in_doubt=True,
        )
    return None


def _is_abrupt(match: ChannelMatch, per_cycle: float) -> bool:
    """Whether the currents change faster than filtered ones can. A dead line's ringing voltage would mislead."""
    waves = np.array([channel.values for channel in match.channels(CURRENTS).values()], ndmin=2)
    if not np.isfinite(waves).any():
        return False
    departure = waves[:, 2:] - 2 * math.cos(2 * math.pi / per_cycle) * waves[:, 1:-1] + waves[:, :-2]
    return bool((np.abs(departure) > _ABRUPT * (np.nanmax(waves) - np.nanmin(waves)) / 2).any())


def _by_summary(match: ChannelMatch) -> tuple[bool, str] | None:
    """Compares the RMS fault currents in the header's summary with the samples."""
    stated, outlines = [], match.outlines(CURRENTS)
    for name, channel in match.channels(CURRENTS).items():
        line = re.search(rf"(?m)^\s*{re.escape(channel.name)}(?:\(A\))?\s*=\s*(\d+(?:\.\d+)?)\s*$", match.record.header)
        if line and outlines[name].level:
            stated.append((float(line[1]), outlines[name].level, channel.name))
    if not stated:
        return None
    summary, level, name = max(stated)
    # The summary is taken at one moment, so it can be below the largest value but not far above it.
    if 1.25 < summary / level < 1.55:
        return True, f"its header gives {name} as {summary:g} A, and the samples peak at {math.sqrt(2) * level:.0f} A"
    return None


def _by_voltage(match: ChannelMatch, vt: Ratio | None) -> tuple[bool, str] | None:
    """Compares the first cycle's voltage with the nominal voltage."""
    channel = next(iter(match.channels(VOLTAGES).values()), None)
    if vt is None or channel is None or vt.secondary < 10:
        return None
    volts = float(np.median([np.abs(outline.phasors)[0] for outline in match.outlines(VOLTAGES).values()]))
    rated = vt.primary if volts > 1000 or unit_of(channel).factor > 1 else vt.secondary
    per_unit = volts * math.sqrt(3) / rated
    if 0.64 < per_unit < 0.78:
        return True, "its voltages peak at their nominal RMS value"
    return (False, "") if 0.88 < per_unit < 1.15 else None
