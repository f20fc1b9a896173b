"""What a record holds, without any settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relaysim.records.channels.matching import match_channels
from relaysim.records.fault.finding import find_fault
from relaysim.records.record import AnalogChannel, Record
from relaysim.reports.record_text import fault_facts


def describe_record(record: Record, channels: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Its channels, how they match relay inputs, and its fault: what `relaysim info --json` prints."""
    match = match_channels(record, channels or {})
    gaps = [channel.name for channel in map(match.channel, match.inputs) if channel and np.isnan(channel.values).any()]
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
        "fault": fault_facts(find_fault(record, match)),
        "warnings": [
            *record.warnings,
            *([f"{record.name}: samples are missing in {', '.join(gaps)}."] if gaps else []),
        ],
    }


def _analog_facts(channel: AnalogChannel) -> dict[str, Any]:
    present = channel.values[np.isfinite(channel.values)]
    low, high = (float(present.min()), float(present.max())) if len(present) else (None, None)
    return {"name": channel.name, "unit": channel.unit, "side": channel.side, "min": low, "max": high}
