"""Sweeps that the tests share."""

import subprocess
import sys
import tomllib

import pyarrow.parquet as pq

import relaysim
from relaysim.jobs.examples.run import example_folder

EXAMPLE = example_folder("million-faults")
D60 = tomllib.loads((EXAMPLE / "d60.toml").read_text())


def line_study(settings=D60, **tables):
    study = tomllib.loads((EXAMPLE / "study.toml").read_text())
    study["relay"][0]["settings"] = settings
    return study | tables


def sweep_of(vary, study=None, **keys):
    return {"format": 1, "study": study or line_study(), "steps": 128, "vary": vary, **keys}


def rows_in(folder):
    return pq.read_table(folder / "rows").to_pylist()


def run(sweep, folder, **options):
    return relaysim.run_sweep(sweep, folder, **options), rows_in(folder)


def command(*words, **options):
    """Starts relaysim in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "relaysim", *map(str, words)], **pipes, **options)
