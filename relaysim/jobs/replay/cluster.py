"""Replays a folder's records on Dask workers. Each task carries its record's files, and brings back what it printed."""

import io
import json
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import relaysim
from relaysim.base.cluster import on_cluster
from relaysim.base.errors import RecordError
from relaysim.base.files import read_bytes
from relaysim.jobs.replay.batch import Outcome, ReplayJob
from relaysim.records.formats.archive import split_archive_path
from relaysim.records.formats.comtrade.locating import locate
from relaysim.reports.text import printable

_PRINTING = threading.Lock()  # a worker's threads share one standard output


class _Parcel(NamedTuple):
    name: str
    folder: str  # what stands before the name on the client
    files: dict[str, bytes]
    error: str | None = None  # why the client could not read them


class _Answer(NamedTuple):
    outcome: Outcome | str  # or the error
    printed: str = ""
    complained: str = ""


@contextmanager
def replays_on(address: str, job: ReplayJob, records: Sequence[Path]) -> Iterator[Callable[[Path], Outcome]]:
    """Yields what stands in for `job.outcome`. It must be called for each record in turn."""
    relays = {label: (dict(own.document), own.model, own.name, own.warnings) for label, own in job.variants.items()}
    work = partial(_replay, replace(job, variants={}), relays)
    answers: dict[int, _Answer] = {}
    turns = iter(range(len(records)))
    with closing(on_cluster(work, enumerate(map(_packed, records)), address)) as finished:

        def outcome(_: Path) -> Outcome:
            turn = next(turns)
            while turn not in answers:
                answers.update([next(finished)])
            answer = answers.pop(turn)
            print(answer.printed, end="", flush=True)
            print(answer.complained, end="", file=sys.stderr)
            if isinstance(answer.outcome, str):
                raise RecordError(answer.outcome)
            return answer.outcome

        yield outcome


def _packed(path: Path) -> _Parcel:
    folder = str(path).removesuffix(path.name)
    try:
        if inside := split_archive_path(path):
            archive, member = inside
            folder = str(archive).removesuffix(archive.name)
            return _Parcel(str(Path(archive.name, member)), folder, {archive.name: read_bytes(archive, RecordError)})
        return _Parcel(path.name, folder, {file.name: read_bytes(file, RecordError) for file in locate(path) if file})
    except RecordError as error:
        return _Parcel(path.name, folder, {}, str(error))


def _replay(job: ReplayJob, relays: dict[str, Any], parcel: _Parcel) -> _Answer:
    if parcel.error:
        return _Answer(parcel.error)
    printed, complained = io.StringIO(), io.StringIO()
    with _PRINTING, tempfile.TemporaryDirectory() as folder, redirect_stdout(printed), redirect_stderr(complained):
        variants = {
            label: replace(relaysim.load_settings(document, model=model), name=name, warnings=warnings)
            for label, (document, model, name, warnings) in relays.items()
        }
        for name, content in parcel.files.items():
            Path(folder, name).write_bytes(content)
        here = str(Path(folder)) + os.sep
        try:
            outcome: Outcome | str = replace(job, variants=variants).outcome(Path(folder, parcel.name))
        except RecordError as error:
            outcome = str(error).replace(here, parcel.folder)
    shown = printable(parcel.folder)
    ours, theirs = (json.dumps(each)[1:-1] for each in (here, parcel.folder)) if job.as_json else (here, shown)
    return _Answer(outcome, printed.getvalue().replace(ours, theirs), complained.getvalue().replace(here, shown))
