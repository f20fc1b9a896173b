"""The main job: a record through a relay."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from relaysim.engine.loading import SettingsSource, as_settings
from relaysim.jobs.replay.result import ReplayResult
from relaysim.records.prepared import Preparable, prepare
from relaysim.rig.playback.run import run_record


def replay(
    record: Preparable,
    settings: SettingsSource,
    *,
    channels: Mapping[str, str] | None = None,
    remote: "Preparable | Sequence[Preparable]" = (),
    ct: Mapping[str, Any] | None = None,
    signals: bool = True,
    progress: Callable[[float], None] | None = None,
) -> ReplayResult:
    """Whether, when and on which element a relay with these settings trips on this record.

    Args:
        record: A `Record`, the path of one, or a loaded `comtrade.Comtrade`.
        settings: `Settings`, the path of a settings file, or its tables as a dictionary.
        channels: The channel for an input, {"IA": "IAW"}, over the settings' own choices.
        remote: The record of a line's far end, or those of both far ends. The result's notes say how their clocks
            were aligned.
        ct: Keys of a study's [[ct]], for a CT that the phase currents pass through first:
            {"accuracy": "C400", "burden": 4, "remanence": 0.6}. The burden is in ohms, and the remanence per unit.
        signals: Whether to keep inner signals and samples. Without them, memory does not grow with the record.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        The verdict, with its events and explanations. Times are seconds from the record's first sample. It refers to
        the record's own arrays: take `to_dict()`, plots and reports before you change those in place.

    Example:
        result = replay("fault.cfg", "settings.toml")
        print(result.trip_time, result.tripped_by)
    """
    record = prepare(record)
    settings = as_settings(settings)
    remotes = remote if isinstance(remote, Sequence) and not isinstance(remote, str) else [remote]
    run = run_record(record, settings, channels=channels, remotes=remotes, ct=ct, signals=signals, progress=progress)
    return ReplayResult(**vars(run))
