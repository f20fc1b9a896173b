"""Replays a folder's records on Dask workers. Each task carries its record's files, and brings back what it printed."""

import io
import sys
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
from relaysim.jobs.replay.batch import Outcome, ReplayJob
from relaysim.records.reading import StoredRecord, stored_record

_PRINTING = threading.Lock()  # a worker's threads share one standard output


class _Relay(NamedTuple):
    """Settings as they travel: what they are loaded from, and what they then take from the client's file."""

    document: dict[str, Any]
    model: str
    own: dict[str, Any]


class _Answer(NamedTuple):
    outcome: Outcome | RecordError
    printed: str = ""
    complained: str = ""


@contextmanager
def replays_on(address: str, job: ReplayJob, records: Sequence[Path]) -> Iterator[Callable[[], Outcome]]:
    """Yields what stands in for `job.outcome`. It must be called for each record in turn."""
    relays = {label: _packed_relay(settings) for label, settings in job.variants.items()}
    work = partial(_replay, replace(job, variants={}), relays)
    answers: dict[int, _Answer] = {}
    turns = iter(range(len(records)))
    with closing(on_cluster(work, enumerate(map(_packed_record, records)), address)) as finished:

        def outcome() -> Outcome:
            turn = next(turns)
            while turn not in answers:
                answers.update([next(finished)])
            answer = answers.pop(turn)
            print(answer.printed, end="", flush=True)
            print(answer.complained, end="", file=sys.stderr)
            if isinstance(answer.outcome, RecordError):
                raise answer.outcome
            return answer.outcome

        yield outcome


def _packed_relay(settings: relaysim.Settings) -> _Relay:
    own = {"name": settings.name, "warnings": settings.warnings, "problems": settings.problems}
    return _Relay(dict(settings.document), settings.model, own)


def _packed_record(path: Path) -> StoredRecord | RecordError:
    try:
        return stored_record(path).in_memory()
    except RecordError as error:
        return error


def _replay(job: ReplayJob, relays: dict[str, _Relay], record: StoredRecord | RecordError) -> _Answer:
    if isinstance(record, RecordError):
        return _Answer(record)
    variants = {
        label: replace(relaysim.load_settings(relay.document, model=relay.model), **relay.own)
        for label, relay in relays.items()
    }
    with _PRINTING, redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as complained:
        try:
            outcome: Outcome | RecordError = replace(job, variants=variants).outcome(record)
        except RecordError as error:
            outcome = error
    return _Answer(outcome, printed.getvalue(), complained.getvalue())
