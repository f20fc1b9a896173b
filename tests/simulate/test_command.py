import json

import numpy as np
import pytest

import relaysim
from tests.simulate.support import feeder

FAULT = ("simulate", "study.toml", "--fault", "AG", "--at", "L1:0.95")


@pytest.fixture
def cli(tmp_path, run_command):
    relaysim.copy_example("pilot-scheme", tmp_path)
    return run_command


def test_json_keeps_the_contract(cli):
    status, out, _ = cli(*FAULT, "--json", "--rf", "1 ohm", "--angle", "0", "--source-z1", "GS=1+j19", "--load", "0")
    result = json.loads(out)
    assert (status, result["format"], sorted(result["opened"]), result["warnings"]) == (0, 1, ["RR", "RS"], [])
    assert 0.15 < result["cleared"] < 0.19
    assert {
        "time": pytest.approx(0.12, abs=0.012),
        "device": "RR",
        "element": "21G1",
        "state": "operate",
        "phases": "A",
    } in result["events"]


def test_options_change_a_case(cli):
    out = cli(
        "simulate", "study.toml", "--case", "lost-channel", "--set", "RS.21G2.delay=0.5 s", "--model", "RR=generic"
    )[1]
    assert "CLEARED at 0.6" in out
    assert "21G2 operated at" in out


def test_a_report_and_records(cli, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace('"RS"', '"<b>$R/1$"'))
    status, out, _ = cli(*FAULT, "--report", "run.html", "--save", "run.cfg")
    page = (tmp_path / "run.html").read_text("utf-8")
    assert (status, "<b>$" in page, "&lt;b&gt;$R/1$" in page, "--at L1:0.95" in page) == (0, False, True, True)
    assert "Wrote run-_b__R_1_.cfg" in out
    assert "by 21G1" in cli("replay", "run-RR.cfg", "--settings", "settings.toml")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (FAULT[:2], "--case with one of end-zone"),
        (FAULT[:4], "both its type and its place"),
        ((*FAULT, "--fault", "AX"), "not a fault type"),
        ((*FAULT, "--at", "L1"), "Add a position"),
        ((*FAULT, "--at", "L1:95"), "from 0 to 1"),
        ((*FAULT, "--at", "Q"), 'no bus "Q"'),
        ((*FAULT, "--rf", "-1"), "rf = "),
        ((*FAULT, "--rf", "nan"), "rf = "),
        ((*FAULT, "--case", "end-zon"), 'Did you mean "end-zone"'),
        ((*FAULT, "--scenario", "wet"), 'no scenario "wet"'),
        ((*FAULT, "--set", "21G1.reach=1"), "names no relay"),
        ((*FAULT, "--set", "RS.21G1.rech=1"), 'relay "RS"'),
        ((*FAULT, "--set", "RS.frequency=50"), "is set for 50 Hz"),
        ((*FAULT, "--set", "RS.inputs.AUX=PT"), "nothing in the network gives its input AUX"),
        ((*FAULT, "--set", "RS.inputs.AUX=RR.21G9.pickup"), "has no operand"),
        ((*FAULT, "--set", "RS.line.z0m=1+j2"), "Give the relay parallel"),
        ((*FAULT, "--stuck", "BX"), "no breaker or relay"),
        ((*FAULT, "--dead", "R9"), "no relay"),
        ((*FAULT, "--lost", "PILT"), 'Did you mean "PILOT"'),
        ((*FAULT, "--model", "R9=generic"), "no relay"),
        ((*FAULT, "--settings", "RS=absent.toml"), "absent.toml"),
        ((*FAULT, "--ct-burden", "2"), "no saturating CT"),
        ((*FAULT, "--source-z1", "GS=0"), "zero impedance"),
        ((*FAULT, "--harmonics", "0.03"), "by their order"),
        ((*FAULT, "--report", "run.doc"), "must end in .html"),
        ((*FAULT, "--save", "study.toml"), "is a file"),
        (("replay", "fault.cfg", "--settings", "settings.toml", "--ct-burden", "2"), "needs a class or a knee"),
        (("replay", "fault.cfg", "--settings", "settings.toml", "--ct", "C400"), "could never saturate"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_bad_event_is_named():
    with pytest.raises(relaysim.StudyError, match=r'\[cases.x\], event 1: needs a kind.*Did you mean "source"'):
        relaysim.simulate(feeder(cases={"x": {"events": [{"kind": "sorce"}]}}), case="x")


def test_settings_that_do_not_fit_the_plant_are_warned_of():
    result = relaysim.simulate(feeder(), "ABC", "MID", set={"R1.ct": "600/5", "R1.50P1.pickup": "100 A primary"})
    assert "wired to 400/5" in result.warnings[1]
    assert "50P1 picked up before anything happened" in result.warnings[2]


def test_a_record_through_a_ct_is_what_that_ct_gives_in_the_network(cli, tmp_path):
    keys = {"accuracy": "C100", "burden": 2, "remanence": 0.5}
    run = {"angle": 0, "dead": ["R1"], "duration": 0.2}
    ideal = relaysim.simulate(feeder(), "ABC", "L1:0.2", **run).relays["R1"]
    real = relaysim.simulate(feeder({"ct": "X"}, ct=[{"id": "X", "ratio": "400/5", **keys}]), "ABC", "L1:0.2", **run)
    passed = relaysim.replay(ideal.record, ideal.settings, ct=keys).samples["IA"]

    def rms(values):
        return np.sqrt(np.mean(values**2))

    saturated = real.relays["R1"].record.analog[0].values
    assert rms(passed - saturated) < 0.2 * rms(ideal.record.analog[0].values - saturated)
    assert rms(passed) < 0.85 * rms(ideal.record.analog[0].values)
    out = cli(
        "replay",
        "fault.cfg",
        "--settings",
        "settings.toml",
        "--ct",
        "30 V",
        "--ct-burden",
        "8",
        "--ct-remanence",
        "0.5",
    )[1]
    assert "knee 30 V" in out
    assert "NO TRIP" in out
