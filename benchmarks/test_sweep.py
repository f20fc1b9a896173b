"""A sweep from end to end, against DPsim feeding the NumPy relay; on two cores against one; and its memory.

The million cases run only with RELAYSIM_MILLION=1.
"""

import json
import os
import subprocess
import sys
import tomllib
from functools import partial
from itertools import count

import numpy as np
import pytest

import relaysim
from benchmarks.numpy_relay import NumpyRelay
from benchmarks.test_engine import BATCHES, TABLES, as_batches, as_lanes
from benchmarks.test_network import STEPS, dpsim_line
from relaysim.base.cluster import usable_cores
from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner
from relaysim.jobs.examples.run import example_folder
from tests.support import settings_for

EXAMPLE = example_folder("million-faults")
CASES, DURATION, SAMPLES = 65536, 0.2, 768


def example(cases, **tables):
    """The bundled sweep, with the relay that the NumPy peer has."""
    sweep, study = (tomllib.loads((EXAMPLE / name).read_text()) for name in ("sweep.toml", "study.toml"))
    assert (sweep["steps"] * 60, sweep["duration"]) == (STEPS, f"{DURATION} s")
    study["ct"][0]["ratio"] = "1000/5"
    study["relay"][0]["settings"] = {"model": "ge-d60", **TABLES, **tables}
    return relaysim.load_sweep(sweep | {"study": study}, cases)


@pytest.fixture
def into_new_folder(tmp_path):
    numbers = count()
    return lambda sweep, cores: relaysim.run_sweep(sweep, tmp_path / f"out{next(numbers)}", cores=cores)


def dpsim_case(dpsim, logged=True):
    """Secondary (IA IB IC VA VB VC, samples) of one fault, through DPsim's own logger."""
    simulation = dpsim_line(dpsim)
    simulation.set_final_time(DURATION)
    if logged:
        logger = dpsim.Logger("case")
        logger.log_attribute("i", simulation.get_idobj_attr("sf", "i_intf"))
        logger.log_attribute("v", simulation.get_idobj_attr("s", "v"))
        simulation.add_logger(logger)
    simulation.run()
    if logged:
        rows = np.loadtxt(f"{dpsim.Logger.get_log_dir()}/case.csv", delimiter=",", skiprows=1)
        return (rows[: 2 * SAMPLES : 2, 1:] / np.repeat([-200, 2000], 3)).T


def test_against_dpsim_feeding_numpy(best_times, report_ratio, into_new_folder, tmp_path, monkeypatch):
    """In the peer's favour: its CTs are ideal, its 0.2 s include the time before the fault, and it stores no result."""
    dpsim = pytest.importorskip("dpsimpy", reason="DPsim is not installed: pip install relaysim[peers]")
    monkeypatch.chdir(tmp_path)  # it makes a folder of logs
    program, records = build_program(settings_for("ge-d60", TABLES)), np.array([dpsim_case(dpsim)] * max(BATCHES))
    found = NumpyRelay(program, 1, SAMPLES).run(as_batches(records, 1)[0])
    assert len(found["51N"][0]), "the peer must see the fault"

    def relay(size):
        peer, batches = NumpyRelay(program, size, SAMPLES), as_batches(records, size)
        return lambda: [peer.run(batch) for batch in batches]

    bank, lanes = ScanRunner([program] * len(records)), as_lanes(records)
    scan, *relays = np.array(best_times(lambda: (bank.reset(), bank.feed(lanes)), *map(relay, BATCHES), rounds=25))
    scan, singly, batched = np.array([scan, relays[0], min(relays)]) / len(records)
    sweeps = example(CASES), example(CASES // 4, trip={"equation": "false"})
    logged, bare = best_times(partial(dpsim_case, dpsim), partial(dpsim_case, dpsim, False), rounds=20)
    ours, whole = best_times(*(partial(into_new_folder, sweep, 1) for sweep in sweeps), rounds=2)
    ours, whole = ours / sweeps[0].count, whole / sweeps[1].count

    best = f"batches of {BATCHES[np.argmin(relays)]}"
    for name, theirs, own, target in (
        ("sweep, one core, over DPsim and NumPy one record at a time", logged + singly, ours, 30),
        (f"sweep over DPsim and NumPy in {best}", logged + batched, ours, 30),
        ("the same, if DPsim's samples reached NumPy at no cost", bare + batched, ours, None),
        ("the same again, and no case of the sweep stops early", bare + batched, whole, None),
        ("relay scan alone over NumPy one record at a time", singly, scan, 20),
        (f"relay scan alone over NumPy in {best}", batched, scan, 20),
    ):
        report_ratio(f"{name} ({1 / own:,.0f} and {1 / theirs:,.0f} cases a second)", theirs / own, target)


@pytest.mark.skipif(usable_cores() < 2, reason="there is only one core")
def test_two_cores_against_one(best_times, report_ratio, into_new_folder):
    sweep = relaysim.load_sweep(EXAMPLE / "sweep.toml", 2 * CASES)
    one, two = best_times(partial(into_new_folder, sweep, 1), partial(into_new_folder, sweep, 2), rounds=2)
    report_ratio(
        f"two cores over one ({sweep.count / two:,.0f} and {sweep.count / one:,.0f} cases a second)", one / two, 1.7
    )


_MEASURED = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss])
"""


@pytest.mark.skipif(not os.environ.get("RELAYSIM_MILLION"), reason="RELAYSIM_MILLION is not set")
@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read as Linux gives it")
def test_memory_of_a_million_cases(report_ratio, tmp_path):
    def whole_command(cases):
        words = [
            "-m",
            "relaysim",
            "sweep",
            EXAMPLE / "sweep.toml",
            "--out",
            tmp_path / str(cases),
            "--cases",
            str(cases),
        ]
        seconds, kibibytes = json.loads(
            subprocess.check_output([sys.executable, "-c", _MEASURED, sys.executable, *words])
        )
        return seconds, kibibytes * 1024 / 1e6

    whole_command(100)  # compiles, if need be
    (_, small), (seconds, large) = whole_command(100_000), whole_command(1_000_000)
    report_ratio(
        f"memory at 1,000,000 cases over 100,000 ({large:.0f} and {small:.0f} MB)", large / small, 1.2, at_most=True
    )
    report_ratio("that memory over 1 GB", large / 1000, 1, at_most=True)
    report_ratio(f"a million cases on {usable_cores()} cores ({seconds:.0f} s) over a minute", seconds / 60)
