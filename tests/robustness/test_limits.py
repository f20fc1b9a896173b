"""What lies beyond a limit is refused at once, and a long record is told as a short one is."""

import os
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import RecordError, SettingsError, StudyError
from relaysim.network.study_file import load_study
from relaysim.records.record import AnalogChannel, Record
from tests.records.comtrade_samples import CFG, save

BASE = {"model": "generic", "frequency": 50, "ct": "600/5"}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize(
    ("samples", "message"), [(10**12, "declares 1,000,000,000,000 samples"), (10**8, "does not fit in the memory")]
)
def test_a_huge_record_is_refused_under_a_memory_cap(tmp_path, samples, message):
    path = save(tmp_path, CFG.replace("1000,4", f"1000,{samples}").replace("ASCII", "BINARY"))
    os.truncate(tmp_path / "r.dat", 14 * 10**8)
    capped = "import resource as r; r.setrlimit(r.RLIMIT_AS, (10**9,) * 2); from relaysim.cli import main; main()"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, "-c", capped, "info", path], capture_output=True, text=True, env=environment)
    assert run.returncode == 2
    assert run.stderr.startswith(f"error: r.cfg: {message}")


def with_status(count, samples):
    lines = "1,TRIP,,,0\n" * (count - 1)
    return CFG.replace("2A,2D", f"2A,{count}D").replace("1,TRIP,,,0\n", lines).replace("1000,4", f"1000,{samples}")


@pytest.mark.parametrize(
    ("count", "samples", "message"), [(20_000, 4, "20,002 channels"), (976, 10**8, "100 GB of values")]
)
def test_too_many_channels_or_values(tmp_path, count, samples, message):
    with pytest.raises(RecordError, match=message):
        relaysim.read_record(save(tmp_path, with_status(count, samples)))


def test_a_file_that_is_too_large_is_not_read(tmp_path):
    (tmp_path / "s.toml").write_bytes(bytes(20_000_001))
    with pytest.raises(SettingsError, match="larger than 20 MB"):
        relaysim.load_settings(tmp_path / "s.toml")


@pytest.mark.parametrize("text", ["a" + ".a" * 50_000 + " = 1", "a" + ".a" * 20 + " = 1", "a = " + "[" * 5000], ids=len)
def test_endless_nesting(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(SettingsError, match="nested too deeply"):
        relaysim.load_settings(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("logic", "message"),
    [
        ({"X": "(" * 41 + "true" + ")" * 41}, "more than 40 deep"),
        ({"X": "true or " * 2000 + "true"}, "longer than 10,000"),
        ({f"X{number}": "true" for number in range(1001)}, "1,001 names"),
    ],
)
def test_too_much_logic(logic, message):
    with pytest.raises(SettingsError, match=message):
        relaysim.load_settings({**BASE, "50P1": {"pickup": "10 A"}, "logic": logic})


def test_too_many_buses():
    buses = [{"id": str(number), "kv": 66} for number in range(5001)]
    with pytest.raises(StudyError, match="5,001 rows of bus, above the limit of 5,000"):
        load_study({"format": 1, "frequency": 50, "bus": buses})


def steps_of_current(time, *steps):
    """1 A of load, and on phase A so many amperes between two times."""
    sizes = np.ones((3, len(time)))
    for start, stop, amperes in steps:
        sizes[0, (time >= start) & (time < stop)] = amperes
    waves = sizes * np.sqrt(2) * np.sin(2 * np.pi * (50 * time - np.arange(3)[:, None] / 3))
    channels = (AnalogChannel(f"I{p}", "A", wave, side="secondary") for p, wave in zip("ABC", waves, strict=True))
    return Record(time, tuple(channels), frequency=50)


def test_a_long_record_is_explained_and_analysed_where_things_happen():
    steps = (100, 100.2, 20), (100.2, 101, 0), (300, 300.6, 20), (300.6, 301, 0), (400, 640, 3)
    record = steps_of_current(np.arange(650 * 800) / 800, *steps)
    elements = {
        "50P1": {"pickup": "10 A", "delay": "0.5 s"},
        "50P2": {"pickup": "40 A"},
        "50N1": {"pickup": "1.5 A", "delay": "200 s"},
    }
    result = relaysim.replay(record, BASE | elements, signals=False)
    told = {each["element"]: each["text"] for each in result.to_dict()["explanations"]}
    assert "trace" not in vars(result)
    assert told["50P1"].startswith("50P1 operated at 300.5")
    assert "500 ms after its pickup: 20 A on A" in told["50P1"]
    assert told["50N1"].startswith("50N1 operated at 600.0")
    assert "200.00 s after its pickup" in told["50N1"]
    # The relay trips on the second fault, so that is the one described.
    assert "closest at 300." in told["50P2"]
    assert told["50P2"].endswith("This describes 298.0 to 302.6 s of the record.")
    assert result.analysis.poles[0].stopped == pytest.approx(300.6, abs=0.003)


def test_the_signals_of_too_long_a_replay_are_not_kept(monkeypatch):
    monkeypatch.setattr(import_module("relaysim.rig.playback.run"), "MOST_PASSES_KEPT", 100)
    with pytest.raises(RecordError, match="without --report"):
        relaysim.replay(steps_of_current(np.arange(1600) / 800), BASE | {"50P1": {"pickup": "10 A"}})


def test_a_burst_of_absurdly_fast_samples_costs_nothing():
    time = np.concatenate([np.arange(20) * 1e-11, np.arange(1, 400) / 800])
    result = relaysim.replay(steps_of_current(time, (0.2, 0.4, 20)), BASE | {"50P1": {"pickup": "10 A"}})
    assert 0.2 < result.trip_time < 0.23
