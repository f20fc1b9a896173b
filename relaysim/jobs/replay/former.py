"""Until `jobs/outputs.py` asks the results themselves."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.jobs.info.result import RecordInfo
from relaysim.jobs.replay.margins import Margin
from relaysim.jobs.replay.result import ReplayResult
from relaysim.records.record import Record
from relaysim.reports.result import save_report

if TYPE_CHECKING:
    from relaysim.jobs.simulate.result import SimulationResult


def write_replay_report(
    subject: ReplayResult | Record, path: Path, margins: Sequence[Margin], channels: Mapping[str, str] | None
) -> list[str]:
    if isinstance(subject, Record):
        return save_report(RecordInfo(subject, channels), path)
    return save_report(subject.with_margins(margins), path)


def save_records(result: "ReplayResult | SimulationResult", target: str | os.PathLike[str]) -> list[Path]:
    """Write what `--save` does, and return the files.

    A replay is one .cfg, .cff or .csv. A simulation is RELAY.cfg in a folder; or for "run.cfg", run-RELAY.cfg.
    """
    if isinstance(result, ReplayResult):
        return result.save_records(target)
    from relaysim.jobs.simulate.saving import save_relay_records

    return save_relay_records(result, target)
