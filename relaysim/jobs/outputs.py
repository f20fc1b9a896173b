"""Writes the report of any result. Each kind's module is imported only when it is needed."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relaysim.records.record import Record

if TYPE_CHECKING:
    from relaysim.jobs.check.result import CheckResult
    from relaysim.jobs.replay.margins import Margin
    from relaysim.jobs.replay.result import ReplayResult
    from relaysim.jobs.simulate.result import SimulationResult
    from relaysim.jobs.sweep.result import SweepResult


def write_report(
    subject: "Record | ReplayResult | SimulationResult | CheckResult | SweepResult | Sequence[dict[str, Any]]",
    path: str | os.PathLike[str],
    *,
    margins: Sequence["Margin"] = (),
    channels: Mapping[str, str] | None = None,
) -> list[str]:
    """Write the report, of the type that the name's ending gives, and return any warnings about it.

    The subject is a record, a job's result, or a list of what `trip_times` returns. `margins` go with a replay, and
    `channels` chooses the channels of a bare record's inputs.
    """
    from relaysim.jobs.replay.result import ReplayResult

    path = Path(path)
    if isinstance(subject, Record | ReplayResult):
        from relaysim.jobs.replay.former import write_replay_report

        return write_replay_report(subject, path, margins, channels)
    if isinstance(subject, list | tuple):
        from relaysim.jobs.triptimes.report import TripTimesReport
        from relaysim.reports.result import save_report

        return save_report(TripTimesReport(subject), path)

    from relaysim.jobs.check.result import CheckResult
    from relaysim.jobs.simulate.result import SimulationResult

    if isinstance(subject, SimulationResult):
        from relaysim.jobs.simulate.report import write_simulation_report

        return write_simulation_report(subject, path)
    if isinstance(subject, CheckResult):
        from relaysim.reports.result import save_report

        return save_report(subject, path)

    from relaysim.jobs.sweep.report import write_sweep_report
    from relaysim.jobs.sweep.result import SweepResult

    if isinstance(subject, SweepResult):
        return write_sweep_report(subject, path)
    raise TypeError(f"write_report takes a record, a result or a list of trip times, not a {type(subject).__name__}")
