"""Moved to `relaysim.reports.provenance`."""

from relaysim.reports.provenance import hash_of, settings_section

__all__ = ["hash_of", "settings_section"]
