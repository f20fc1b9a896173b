import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import hil
import relaysim
from relaysim.cli.app import build_app
from tests.hil.plans.support import TIMING, feeder, plan_of
from tests.hil.plans.test_runner import Kit, raising


@pytest.fixture
def example(tmp_path, monkeypatch):
    relaysim.copy_example("test-plan", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(*words):
    return CliRunner().invoke(build_app(), ["test", *words], catch_exceptions=False)


def test_the_bundled_plan_passes(example):
    result = command("plan.toml")
    assert (result.exit_code, result.stdout.splitlines()[-1][:16]) == (0, "Passed: 8 passed")


def test_a_slip_shows_in_the_status_the_json_the_junit_file_and_the_report(example):
    outputs = ["--json", "--junit", "out.xml", "--report", "out.html"]
    result = command("plan.toml", "--bench", "model:as-found.toml", "--only", "51*", *outputs)
    *tests, summary = map(json.loads, result.stdout.splitlines())
    assert (result.exit_code, summary["counts"], summary["left_out"]) == (1, {"passed": 3, "failed": 1}, 4)
    check = next(each for each in tests if each["outcome"] == "failed")["checks"][1]
    assert [check[key] for key in ("expected", "model", "measured")] == pytest.approx([2.7, 2.7, 3.375], abs=0.02)
    assert [case.get("name") for case in ElementTree.parse("out.xml").findall(".//failure/..")] == ["51P timing BC"]
    assert "Compare 51P (Phase Time OC1) in the relay" in (example / "out.html").read_text("utf-8")


def test_ctrl_c_saves_what_was_done_and_an_unconfirmed_off_is_loud(example, monkeypatch):
    kit = Kit(raising(KeyboardInterrupt()), [hil.OutputsMayBeOn("No reply.")])
    monkeypatch.setattr("hil.lookup.find_bench", lambda *_: kit)
    result = command("plan.toml", "--only", "51P*", "--junit", "out.xml")
    assert result.exit_code == 130
    assert "THE OUTPUTS MAY STILL BE ON" in result.stderr
    cases = ElementTree.parse("out.xml").findall(".//testcase")
    assert [case.find("error") is None for case in cases] == [True, False, False, False]


def test_a_generated_plan_runs_as_powershell_saves_it(example):
    (example / "new.toml").write_text(command("--generate", "--settings", "settings.toml").stdout, "utf-16")
    assert command("new.toml").exit_code == 0


def test_plans_run_from_pytest(example, monkeypatch, capsys):
    (example / "plan.toml").write_text((example / "plan.toml").read_text().partition("# Between")[0])
    words = ["-p", "hil.pytest_plugin", "-p", "no:cacheprovider", "-q", "--bench", "model:low.toml", "-k", "51P"]
    (example / "low.toml").write_text((example / "settings.toml").read_text().replace("480 A", "506 A"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    assert pytest.main([*words, "--capture=no"]) == 1
    printed = capsys.readouterr().out
    assert "1 failed, 1 passed, 1 deselected" in printed
    assert "pickup: expected 4 A" in printed


def test_help_lists_the_command_without_numba():
    script = (
        "import sys; from relaysim.cli.app import build_app; "
        "build_app()(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "test" in words
    assert "numba" not in words


def test_a_name_stays_text_in_the_report(tmp_path):
    hil.write_test_report(hil.run_plan(plan_of(feeder(), TIMING | {"name": "<script>\x1b"})), tmp_path / "out.html")
    assert "&lt;script&gt;\\x1b" in (tmp_path / "out.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "timming"}, 'Did you mean "timing"'),
        ({"tolerence": "3 %"}, r'test 1 \("51P timing"\): "tolerence" is not a key.*"tolerance"'),
        ({"tolerance": 3}, "has no unit"),
        ({"element": "51N"}, '"51N" is not enabled'),
        ({"contact": "51P.pikup"}, 'Did you mean "51P.pickup"'),
        ({"multiples": [1.01]}, "may or may not operate"),
        ({"multiples": []}, "is empty"),
        ({"multiples": [-2]}, "zero or more"),
        ({"duration": "0.1 s"}, "duration is shorter"),
        ({"binary": {"52a": True}}, r"not under \[inputs\]"),
        ({"kind": "pickup", "contact": "trip"}, "Put 51P.pickup on a contact"),
        ({"kind": "pickup", "from": 3.9, "to": 5, "step": 0.1}, "through the whole band"),
        ({"kind": "metering"}, '"element" is not a key'),
        ({"kind": "zone-search"}, "not a distance zone"),
    ],
)
def test_a_bad_test_is_named_with_its_cause(keys, message):
    with pytest.raises(relaysim.RelaysimError, match=message):
        plan_of(feeder(), TIMING | keys)


def test_a_default_name_holds_the_fault_however_its_key_is_written():
    assert plan_of(feeder(), TIMING | {"Fault": "BC"}).tests[0].name == "51P timing BC"


def test_a_plans_own_tolerance_is_the_larger_of_its_parts():
    (result,) = hil.run_plan(plan_of(feeder(), TIMING | {"multiples": [2, 10], "tolerance": "2 % or 10 ms"})).results
    assert [check.band.high for check in result.checks] == pytest.approx([1.35 * 1.02, 0.16])


def test_run_plan_takes_a_plans_file(example):
    assert hil.run_plan("plan.toml").lines()[-1].startswith("Passed: 8 passed")
