"""What a record holds, without any settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relaysim.records.prepared import MatchedRecord, Preparable, prepare
from relaysim.records.record import AnalogChannel
from relaysim.reports.record_text import fault_facts, faults_facts


def describe_record(record: Preparable, channels: Mapping[str, str] | None = None) -> dict[str, Any]:
    """A record's channels, how they match relay inputs, and its faults.

    Args:
        record: A `Record`, the path of one, or a loaded `comtrade.Comtrade`.
        channels: The channel for an input, {"IA": "IAW"}, where the automatic match is not wanted.

    Returns:
        What `relaysim info --json` prints. Times are seconds from the first sample.

    Example:
        describe_record("fault.cfg")["fault"]["type"]
    """
    return record_facts(prepare(record).match(channels))


def record_facts(match: MatchedRecord) -> dict[str, Any]:
    record, warnings = match.record, list(match.record.warnings)
    gaps = [channel.name for channel in match.channels(match.sources).values() if np.isnan(channel.values).any()]
    if gaps:
        warnings.append(f"{record.name}: samples are missing in {', '.join(gaps)}.")
    return {
        "format": 1,
        "record": record.name,
        "station": record.station,
        "device": record.device,
        "start": record.start.isoformat(sep=" ") if record.start else None,
        "trigger": record.trigger,
        "frequency": record.frequency,
        "samples": len(record.time),
        "duration": round(record.duration, 9),
        "analog": [_analog_facts(channel) for channel in record.analog],
        "status": [
            {
                "name": channel.name,
                "first_set": round(float(record.time[channel.values.argmax()]), 9) if channel.values.any() else None,
            }
            for channel in record.status
        ],
        "inputs": match.inputs,
        "notes": match.notes_for(match.inputs),
        "fault": fault_facts(match.fault),
        "faults": faults_facts(match.faults),
        "warnings": warnings,
    }


def _analog_facts(channel: AnalogChannel) -> dict[str, Any]:
    present = channel.values[np.isfinite(channel.values)]
    low, high = (float(present.min()), float(present.max())) if len(present) else (None, None)
    return {"name": channel.name, "unit": channel.unit, "side": channel.side, "min": low, "max": high}
