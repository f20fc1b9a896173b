"""The main job: a record through a relay."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from relaysim.engine.loading import load_settings
from relaysim.engine.settings import Settings
from relaysim.jobs.replay.result import ReplayResult
from relaysim.records.reading import read_record
from relaysim.records.record import Record
from relaysim.rig.playback.run import run_record

if TYPE_CHECKING:
    from comtrade import Comtrade

RecordSource: TypeAlias = "Record | Comtrade | str | os.PathLike[str]"


def replay(
    record: RecordSource,
    settings: Settings | str | os.PathLike[str] | Mapping[str, Any],
    *,
    channels: Mapping[str, str] | None = None,
    remote: "RecordSource | Sequence[RecordSource]" = (),
    ct: Mapping[str, Any] | None = None,
    signals: bool = True,
    progress: Callable[[float], None] | None = None,
) -> ReplayResult:
    """Whether, when and on which element a relay with these settings trips on this record.

    `channels` chooses the channel for an input, {"IA": "IAW"}, over the settings' own choices. Without `signals`,
    neither inner signals nor samples are kept, and the relay's memory does not grow with the record. `progress` is
    called with the fraction done. `remote` is the record of a line's far end, or those of both far ends; the
    result's notes say how their clocks were aligned. `ct` first passes the phase currents through a CT with these
    keys of a study's [[ct]]: {"accuracy": "C400", "burden": 4, "remanence": 0.6}.
    """
    record = record if isinstance(record, Record) else read_record(record)
    settings = settings if isinstance(settings, Settings) else load_settings(settings)
    far_ends = remote if isinstance(remote, Sequence) and not isinstance(remote, str) else [remote]
    remotes = [each if isinstance(each, Record) else read_record(each) for each in far_ends]
    run = run_record(record, settings, channels=channels, remotes=remotes, ct=ct, signals=signals, progress=progress)
    return ReplayResult(**vars(run))
