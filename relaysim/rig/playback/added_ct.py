"""A record as it would be behind a CT that saturates."""

from collections.abc import Mapping
from typing import Any

from relaysim.base.errors import Place, RecordError, StudyError
from relaysim.base.rows import read_row
from relaysim.base.tables import keyed
from relaysim.engine.settings import Settings
from relaysim.network.ct import through_ct
from relaysim.network.secondary import CurrentTransformer
from relaysim.records.record import Record
from relaysim.rig.feed import Feed


def behind_ct(feed: Feed, settings: Settings, keys: Mapping[str, Any]) -> tuple[Record, str]:
    """The feed's record with IA, IB and IC passed through a CT that has these keys of a study's [[ct]], and a note."""
    record, place = feed.record, Place("the added CT", StudyError)
    written = keyed(keys, place) | {"id": "added", "ratio": str(settings.ratings["ct"].ct)}
    ct = read_row(CurrentTransformer, written, place, settings.frequency)
    if not ct.saturates:
        raise RecordError(f'{place.file} needs a class or a knee, as in --ct C400 or --ct "300 V".')
    if feed.source.prefiltered:
        raise RecordError(f"{record.name}: is already filtered, so it lacks the offset that saturates a CT.")
    names = [name for name in ("IA", "IB", "IC") if name in feed.source.names]
    channels = [feed.match.channel(name) for name in names]
    if not names or not all(channel in record.analog for channel in channels):
        raise RecordError(f"{record.name}: a CT can be added only to phase currents that are recorded, and read.")
    scales = {channel: feed.source.factor(name) for name, channel in zip(names, channels, strict=True) if channel}
    described = ", ".join(f"{key} {value}" for key, value in keys.items())
    note = f"{' '.join(names)}: taken as the true currents, and passed through a CT with {described}."
    return through_ct(record, ct, scales, settings.frequency), note
