"""Runs a sweep into its folder, chunk by chunk, here or on a cluster."""

import os
import pickle
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from relaysim.base.cluster import on_cluster, on_threads, usable_cores
from relaysim.base.errors import StudyError
from relaysim.engine.assumptions import Assumption, assumptions_of
from relaysim.jobs.sweep.case_runner import Runner
from relaysim.jobs.sweep.definition import Sweep, load_sweep
from relaysim.jobs.sweep.folder import ROWS, Folder, as_parquet, holds
from relaysim.jobs.sweep.result import SweepResult
from relaysim.jobs.sweep.rows import table_of
from relaysim.jobs.sweep.sampling import Cases
from relaysim.jobs.sweep.summary import Summary
from relaysim.jobs.sweep.variants import variant_axes
from relaysim.rig.relays import find_mismatches
from relaysim.version import __version__

_CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK = 16, 64, 8192
_TRIALS = 16
_UNPACKING = threading.Lock()


def run_sweep(
    sweep: Sweep | str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    csv: bool = False,
    progress: Callable[[float], None] | None = None,
) -> SweepResult:
    """Run the cases of a sweep that its folder still lacks.

    Args:
        sweep: A loaded sweep, the path of its file, or its tables.
        out: A new or empty folder, or one of this sweep to resume.
        cores: How many to use; by default all.
        scheduler: The address of a Dask scheduler, to run on its workers instead.
        csv: Whether to write the rows as one CSV file too.
        progress: Is called with the fraction of those cases that is done.

    Returns:
        The summary, and the folder of the rows.

    Example:
        relaysim.run_sweep("sweep.toml", "results").to_dict()["dependability"]
    """
    sweep = sweep if isinstance(sweep, Sweep) else load_sweep(sweep)
    began = time.monotonic()
    if cores is not None and cores < 1:
        raise StudyError(f"The number of cores is {cores}, but must be 1 or more.")
    sweep = _as_begun(sweep, Path(out))
    runner = Runner(sweep)
    warnings, assumptions = _try_out(runner)
    folder = Folder(Path(out), _manifest(sweep))
    missing = folder.missing()
    tasks = zip(missing, sweep.draw(map(folder.span, missing)), strict=True)
    if scheduler is None or not missing:
        finished = on_threads(partial(_rows, runner), tasks, cores or usable_cores(), runner.stop)
    else:
        finished = on_cluster(partial(_rows_on_worker, pickle.dumps(sweep)), tasks, scheduler)
    with closing(finished):
        for done, (chunk, content) in enumerate(finished, 1):
            folder.store(chunk, content)
            if progress:
                progress(done / len(missing))
    folder.tidy()
    summary = Summary(sweep)
    for table in folder.tables():
        summary.add(table)
    if csv:
        folder.write_csv()
    resumed = sweep.count - sum(len(folder.span(chunk)) for chunk in missing)
    return SweepResult(folder.path / ROWS, resumed, warnings, assumptions, summary, time.monotonic() - began)


def _as_begun(sweep: Sweep, out: Path) -> Sweep:
    """A folder that was begun without referring sir across a transformer keeps that meaning, so no rows are mixed."""
    unreferred = replace(sweep, refers_sir=False)
    if not sweep.sir_referrals or not holds(out, unreferred.fingerprints):
        return sweep
    factors = " or ".join(f"{factor:.4g}" for factor in sorted(sweep.sir_referrals))
    warning = (
        f'{out}: an earlier relaysim began this folder, and did not refer sir to the voltage of "{sweep.source}". '
        f"All its rows keep that error: their true SIR is the sir column divided by {factors}. "
        "To run the sir that the file asks for, name a new folder."
    )
    return replace(unreferred, warnings=(warning, *sweep.warnings))


def _manifest(sweep: Sweep) -> dict[str, Any]:
    chunk = min(max(1 << (sweep.count // _CHUNKS).bit_length() >> 1, _SMALLEST_CHUNK), _LARGEST_CHUNK)
    facts = {"format": 1, "sweep": sweep.name, "relaysim": __version__, "cases": sweep.count, "chunk": chunk}
    return facts | {"fingerprints": sweep.fingerprints}


def _try_out(runner: Runner) -> tuple[list[str], list[Assumption]]:
    """A few cases from all over the sweep. If none of them can run, the file is at fault and not the cases."""
    sweep, random = runner.sweep, np.random.default_rng(0)
    values = {
        name: axis.at_fractions(random.permutation(_TRIALS) / (_TRIALS - 0.999)) for name, axis in sweep.axes.items()
    }
    outcomes = runner.run(Cases(np.arange(_TRIALS), values))
    if (outcomes.errors >= 0).all():
        outcomes.check()
    warnings, assumptions = list(sweep.warnings), []
    for trial in range(_TRIALS):
        variant = runner.variant([int(values[name][trial]) for name in variant_axes(sweep)])
        if not isinstance(variant, str):
            program, study = variant.program, variant.rig.study
            mismatches = [each.text for each in find_mismatches(study, sweep.relay, program)]
            own = (*program.settings.warnings, *mismatches, *variant.warnings)
            warnings += [f'{study.name}: relay "{sweep.relay}": {text}' for text in own]
            assumptions += assumptions_of(program)
    return list(dict.fromkeys(warnings)), list(dict.fromkeys(assumptions))


def _rows(runner: Runner, cases: Cases) -> bytes:
    return as_parquet(table_of(runner.sweep, cases, runner.run(cases)))


def _rows_on_worker(packed: bytes, cases: Cases) -> bytes:
    with _UNPACKING:
        runner = _runner_for(packed)
    return _rows(runner, cases)


@lru_cache(2)
def _runner_for(packed: bytes) -> Runner:
    return Runner(pickle.loads(packed))
