import json
import shlex
from pathlib import Path

import pytest

import relaysim

STUDY = """
format = 1
template = "radial-feeder"
[[relay]]
id = "R1"
settings = {model = "generic", 51P = {pickup = "300 A primary", curve = "IEC Curve B", dial = %g}}
[[relay]]
id = "R2"
settings = {model = "generic", 51P = {pickup = "150 A primary", curve = "IEC Curve B", dial = 0.1}}
[[relay]]
id = "=<b>$x$"
at = "D2@END"
ct = "100/5"
settings = {model = "generic", 50P1 = {pickup = "100 A primary"}}
[check]
fault_resistance = 0
margin = 0.05
"""


@pytest.fixture
def cli(run_command):
    Path("good.toml").write_text(STUDY % 0.3)
    Path("my study.toml").write_text(STUDY % 0.05)
    return run_command


def test_exit_status_and_the_command_that_shows_a_finding(cli):
    status, output, _ = cli("check", "good.toml")
    assert status == 0 and "No finding" in output and "saturation is not checked" in " ".join(output.split())
    status, output, _ = cli("check", "my study.toml", "--json")
    finding = json.loads(output)["findings"][0]
    assert (status, finding["rule"], finding["devices"]) == (1, "grading-margin", ["R1", "R2"])
    run = json.loads(cli(*shlex.split(finding["command"])[1:], "--json", "--duration", "1")[1])
    operated = {each["device"]: each["time"] for each in run["events"][::-1] if each["state"] == "operate"}
    assert operated["R1"] - operated["R2"] == pytest.approx(finding["numbers"]["margin"], abs=0.01)


def test_the_report_and_the_table_keep_users_text_as_text(cli):
    assert cli("check", "my study.toml", "--report", "out.html", "--settings-table", "out.csv")[0] == 1
    page, table = Path("out.html").read_text("utf-8"), Path("out.csv").read_text("utf-8-sig")
    assert page.count("<svg") == 3 and "=<b>" not in page and "=&lt;b&gt;$x$" in page
    assert "\n'=<b>$x$," in table and "51P,pickup,300 A primary,300,A" in table


def test_bad_input(cli):
    assert cli("check", "good.toml", "--scenario", "wet")[0] == 2
    status, _, errors = cli("check", "good.toml", "--settings-table", "good.toml")
    assert status == 2 and "must end in .csv" in errors


def test_a_command_has_the_outages_that_the_study_was_loaded_with(cli):
    findings = relaysim.check_study(relaysim.load_study("my study.toml", outages=["D2"])).findings
    commands = [each.command for each in findings if each.command]
    assert commands
    assert all("--outage D2" in command for command in commands)


def test_the_commands_of_a_proposals_findings_name_the_new_study(cli):
    Path("fixed.toml").write_text(STUDY % 0.05 + '[propose]\nfixed = ["R1", "R2"]\n')
    (finding, *_) = relaysim.propose("fixed.toml", "new").after.findings
    assert shlex.split(finding.command)[2] == "new/study.toml"
    assert cli(*shlex.split(finding.command)[1:], "--duration", "0.2")[0] == 0


def test_a_writer_says_what_it_takes():
    with pytest.raises(TypeError, match="what check_study returned"):
        relaysim.write_settings_table("study.toml", "settings.csv")
    with pytest.raises(TypeError, match="what propose returned"):
        relaysim.write_proposal_report("study.toml")
