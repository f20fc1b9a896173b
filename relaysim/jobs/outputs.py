"""The public functions that write the files of any job's result."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from relaysim.jobs.info.result import RecordInfo
from relaysim.records.record import Record
from relaysim.reports.result import Reportable, save_report

if TYPE_CHECKING:
    from relaysim.jobs.replay.margins import Margin


@runtime_checkable
class HasRecords(Protocol):
    def save_records(self, target: str | os.PathLike[str]) -> list[Path]: ...


def write_report(
    subject: Reportable | Record | str | os.PathLike[str] | Sequence[dict[str, Any]],
    path: str | os.PathLike[str],
    *,
    margins: Sequence["Margin"] = (),
    channels: Mapping[str, str] | None = None,
) -> list[str]:
    """Write a report, as in `write_report(result, "report.html")`, and return any warnings about it.

    Args:
        subject: A job's result, a record or its file, or a list of what `trip_times` returns.
        path: Its ending gives the type: .html, .pdf, .png or .svg.
        margins: With a replay, what `find_margins` returned.
        channels: With a record, the channel for an input.
    """
    if isinstance(subject, Record | str | os.PathLike):
        return save_report(RecordInfo(subject, channels), Path(path))
    if isinstance(subject, list | tuple):
        from relaysim.jobs.triptimes.report import TripTimesReport

        return save_report(TripTimesReport(subject), Path(path))
    if not isinstance(subject, Reportable):
        raise TypeError(f"write_report takes a record, a result or a list of trip times, not {type(subject).__name__}")
    if margins:
        from relaysim.jobs.replay.result import ReplayOutput, ReplayResult

        if isinstance(subject, ReplayResult):
            return save_report(ReplayOutput(subject, margins), Path(path))
    return save_report(subject, Path(path))


def save_records(result: HasRecords, target: str | os.PathLike[str]) -> list[Path]:
    """Write what `--save` does, as in `save_records(result, "run.cfg")`, and return the files.

    A replay is one .cfg, .cff or .csv. A simulation is RELAY.cfg in a folder; or for "run.cfg", run-RELAY.cfg.
    """
    if not isinstance(result, HasRecords):
        raise TypeError(f"save_records takes the result of a replay or a simulation, not {type(result).__name__}")
    return result.save_records(target)
