"""Moved to `relaysim.records.status_names`."""

from relaysim.records.status_names import operand_channels, trip_channels

__all__ = ["operand_channels", "trip_channels"]
