"""Each release's surface, as scripts/pin_surface.py took it from that release. A later one may only add."""

import signal
import subprocess
import sys
import time

import pytest

import relaysim
from scripts import pin_surface
from scripts.pin_surface import broken, read_facts

RELEASES = pytest.mark.parametrize("release", sorted(pin_surface.PINNED.iterdir()), ids=lambda folder: folder.name)


@RELEASES
@pytest.mark.parametrize("subject", pin_surface.SUBJECTS)
def test_the_surface_is_kept(release, subject):
    assert broken(read_facts(release / f"{subject}.txt"), pin_surface.SUBJECTS[subject]()) == []


@RELEASES
@pytest.mark.parametrize("command", pin_surface.JSON_RUNS)
def test_json_keeps_its_keys_and_types(release, command, run_command, format1):
    pinned = {command: read_facts(release / "json.txt").get(command, [])}
    assert broken(pinned, pin_surface.json_facts(command, run_command)) == []


@pytest.mark.parametrize(
    ("now", "count"),
    [
        ({"f": ["a: number", "b: null", "requires c", "d: string"], "g": ["requires e"]}, 0),
        ({"f": ["a: number", "b: string"]}, 0),
        ({"f": ["a: string", "b: null"]}, 1),
        ({"f": ["a: number"]}, 1),
        ({"f": ["a: number", "b: null", "requires d"]}, 1),
        ({}, 1),
    ],
)
def test_only_adding_is_allowed(now, count):
    assert len(broken({"f": ["a: number", "b: null", "requires c"]}, now)) == count


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("--version", 0),
        ("-h", 0),
        ("replay -h", 0),
        ("replay saved/feeder-R1.cfg --settings settings.toml", 0),
        ("replay saved/feeder-R1.cfg --settings settings.toml --set 50P1.enabled=false", 0),  # no trip
        ("propose every-key/graded-badly.toml --out new", 0),  # with conflicts
        ("check every-key/graded-badly.toml", 1),
        ("test plan.toml --bench model:slow.toml --only *timing*", 1),
        ("test plan.toml --bench files:unplayed --only Load*", 1),
        ("replay missing.cfg --settings settings.toml", 2),
        ("replay saved/feeder-R1.cfg --settings study.toml", 2),
        ("replay saved/feeder-R1.cfg", 2),
        ("flow study.toml --no-such-flag", 2),
        ("no-such-command", 2),
    ],
)
def test_exit_status(run_command, format1, command, status):
    (format1 / "slow.toml").write_text((format1 / "settings.toml").read_text().replace("dial = 0.2", "dial = 0.3"))
    found, out, errors = run_command(*command.split())
    assert found == status, errors
    assert errors if status == 2 else out


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT for another process")
def test_exit_status_after_ctrl_c(tmp_path):
    relaysim.copy_example("million-faults", tmp_path)
    # A job in the background inherits an ignored SIGINT.
    start = "import signal; signal.signal(2, signal.default_int_handler); from relaysim.cli import main; main()"
    words = [sys.executable, "-c", start, "sweep", "sweep.toml", "--out", "out", "--cores", "1"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE) as sweep:
        try:
            sweep.stderr.readline()  # the count of cases
            time.sleep(0.1)
            sweep.send_signal(signal.SIGINT)
            assert sweep.wait(120) == 130
        finally:
            sweep.kill()
