"""The same rows on any number of cores, on a cluster, and after any interruption."""

import os
import shutil
import signal
import sys
import time

import pytest
from typer.testing import CliRunner

import relaysim
from relaysim.cli.app import build_app
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.sweep.case_runner import Runner
from tests.sweeps.plans import EXAMPLE, command, rows_in, run

CASES = 1500


def example(cases=CASES):
    return relaysim.load_sweep(EXAMPLE / "sweep.toml", cases)


@pytest.fixture(scope="module")
def on_one_core(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    rows = run(example(), folder, cores=1)[1]
    assert [row["case"] for row in rows] == list(range(CASES))
    return folder, rows


def test_on_two_cores(on_one_core, tmp_path):
    assert run(example(), tmp_path, cores=2)[1] == on_one_core[1]


def test_in_a_smaller_sample_with_other_chunks(on_one_core, tmp_path):
    assert run(example(101), tmp_path)[1] == on_one_core[1][:101]


def test_with_the_plant_stepped_through_every_cycle_before_the_fault(on_one_core):
    (cases,) = example().draw([range(500)])
    times = Runner(example(), skipping=False).run(cases).times.tolist()
    assert [None if time != time else time for time in times] == [row["operate_time"] for row in on_one_core[1][:500]]


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_after_an_interruption_and_a_second_run(how, on_one_core, tmp_path):
    if how == "ctrl-c" and sys.platform == "win32":
        pytest.skip("Windows sends Ctrl-C to every process of the console")
    # A shell that runs the tests in the background has them ignore Ctrl-C.
    options = (
        {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)} if how == "ctrl-c" else {}
    )
    with command(
        "sweep", EXAMPLE / "sweep.toml", "--out", tmp_path, "--cases", CASES, "--cores", 1, **options
    ) as process:
        while process.poll() is None and len(list(tmp_path.glob("rows/*.parquet"))) < 2:
            time.sleep(0.005)
        process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
        _, complaints = process.communicate(timeout=60)
    if how == "ctrl-c":
        assert (process.returncode, "Traceback" in complaints) == (130, False)
        assert "Run the same command to carry on" in complaints
    result, rows = run(example(), tmp_path)
    assert 0 < result.resumed < CASES
    assert rows == on_one_core[1]


def test_a_damaged_chunk_is_run_again_and_a_half_written_one_removed(on_one_core, tmp_path):
    folder = shutil.copytree(on_one_core[0], tmp_path / "out")
    first = min(folder.glob("rows/*.parquet"))
    first.write_bytes(first.read_bytes()[:-20])
    (left := folder / "rows" / ".relaysim-00.tmp").write_bytes(b"PAR1")
    assert run(example(), folder)[1] == on_one_core[1]
    assert not left.exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "part"),
    [
        ("sweep.toml", "seed = 1", "seed = 2", "cases"),
        ("sweep.toml", "0.2 s", "0.3 s", "options"),
        ("study.toml", "winding = 0.5", "winding = 0.6", "network"),
        ("d60.toml", "4.63", "4.7", "settings"),
        ("d60.toml", "# 80 % of the line", "# another comment", None),
    ],
)
def test_only_the_same_sweep_may_use_a_folder(file, old, new, part, on_one_core, tmp_path):
    relaysim.copy_example("million-faults", tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    changed = relaysim.load_sweep(tmp_path / "sweep.toml", CASES)
    if part is None:
        assert relaysim.run_sweep(changed, on_one_core[0]).resumed == CASES
    else:
        with pytest.raises(relaysim.StudyError, match=f"a different sweep, which differs in its {part}\\."):
            relaysim.run_sweep(changed, on_one_core[0])


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(relaysim.StudyError, match="holds other files"):
        relaysim.run_sweep(example(), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_without_dask_the_error_names_the_install_line(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(relaysim.RelaysimError, match=r'pip install "relaysim\[cluster\]"'):
        relaysim.run_sweep(example(), tmp_path, scheduler="tcp://127.0.0.1:1")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 2, "threads_per_worker": 1, "local_directory": tmp_path_factory.mktemp("dask")}
    with (
        distributed.LocalCluster(
            processes=True, scheduler_kwargs={"dashboard": False}, **addresses, **options
        ) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


def test_on_a_cluster_that_cannot_see_the_files(cluster, on_one_core, tmp_path):
    relaysim.copy_example("million-faults", tmp_path / "gone")
    sweep = relaysim.load_sweep(tmp_path / "gone" / "sweep.toml", CASES)
    shutil.rmtree(tmp_path / "gone")
    before = sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert run(sweep, tmp_path / "out", scheduler=cluster.scheduler.address)[1] == on_one_core[1]
    after = sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert after - before == len(list(tmp_path.glob("out/rows/*")))


@pytest.mark.parametrize("options", [["--json"], ["--model", "ge-d60", "--model", "ge-l90"]])
def test_a_folder_replays_on_a_cluster_as_it_does_here(options, cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers' folder is another, so these names mean nothing to them
    for name in ("line-fault", "fault-behind", "line-end-fault"):
        relaysim.copy_example(name, f"records/{name}")
    (tmp_path / "records" / "line-end-fault" / "fault.dat").write_bytes(b"")
    (tmp_path / "records" / "alone.cfg").write_text("")
    words = ["replay", "records", "--settings", str(example_folder("line-fault") / "settings.toml"), *options]
    here, there = (
        CliRunner().invoke(build_app(), words + more) for more in ([], ["--scheduler", cluster.scheduler.address])
    )
    assert "21G1" in here.stdout
    assert (there.exit_code, there.stdout, there.stderr) == (2, here.stdout, here.stderr)


def test_with_a_worker_killed_on_the_way(cluster, on_one_core, tmp_path):
    victims = list(cluster.run(os.getpid).values())[:1]

    def kill_one(done):
        if victims and done > 0.2:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    relaysim.run_sweep(example(), tmp_path, scheduler=cluster.scheduler.address, progress=kill_one)
    assert not victims
    assert rows_in(tmp_path) == on_one_core[1]
