"""What a sweep finds: against `simulate`, and against hand formulas."""

import csv
import json
import shlex
import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

import relaysim
from relaysim.cli.app import build_app
from relaysim.jobs.sweep.rerun import case_keys
from relaysim.rig.case import Case
from tests.sweeps.plans import D60, EXAMPLE, line_study, rows_in, run, sweep_of


def span(low, high):
    return {"from": low, "to": high}


def template(model):
    return tomllib.loads(relaysim.settings_template(model))


def assert_rows_match_simulate(study, sweep, rows):
    for row in rows:
        result = relaysim.simulate(study, **Case(**case_keys(sweep, row)).options())
        relay = result.relays[sweep.relay]
        time = relay.trip_time - row["inception"] if relay.trip else np.inf
        if time > sweep.duration:
            assert row["trip"] is False, row
        else:
            assert (row["operate_time"], row["tripped_by"]) == (
                pytest.approx(time, abs=1e-8),
                " ".join(relay.tripped_by),
            ), row


def test_a_random_hundred_rows_of_the_example_match_simulate(tmp_path):
    sweep = relaysim.load_sweep(EXAMPLE / "sweep.toml", 2000)
    rows = np.random.default_rng(0).choice(run(sweep, tmp_path)[1], 100, replace=False)
    assert 20 < sum(row["trip"] for row in rows) < 80
    assert_rows_match_simulate(relaysim.load_study(EXAMPLE / "study.toml"), sweep, rows)


L90 = template("ge-l90") | {"ct": "1200/5", "ct_remote": "1200/5"}
EVERY_AXIS = {
    "at": ["L1", "R"],
    "position": span(0, 1),
    "rf": span(0, 5),
    "angle": span(0, 360),
    "sir": span(0.2, 3),
    "x_r": span(5, 30),
    "load": span(0, 2),
    "source_angle": span(-20, 10),
    "frequency": span(58, 62),
    "ct_burden": span(1, 6),
    "ct_remanence": span(-0.9, 0.9),
    "scenario": ["", "weak"],
    "model": ["ge-d60", "ge-l90"],
    "21G1.reach": {"from": "4 ohm", "to": "7 ohm", "steps": 2},
}
OTHER_PLANT = {
    "every axis": (
        line_study(
            D60 | {"inputs": {"52a": "52a"}, "21P1": D60["21P1"] | {"torque_control": "52a"}},
            load=[{"id": "D", "bus": "R", "p": 200}],
            scenario={"weak": {"source": {"GR": {"fault_level": 500}}}},
        ),
        EVERY_AXIS,
        24,
    ),
    "line differential": (
        line_study(
            relay=[{"id": "RS", "ct": "C200", "settings": L90, "remote": ["RR"]}, {"id": "RR", "settings": L90}]
        ),
        {"at": ["L1", "R"], "position": span(0, 1), "rf": span(0, 100)},
        6,
    ),
    "transformer": (
        {"format": 1, "template": "transformer", "relay": [{"id": "RT", "settings": template("abb-tpu2000r")}]},
        {"at": ["HV", "LV"], "frequency": [48, 60]},
        6,
    ),
    "bus zone": (
        {"format": 1, "template": "bus", "relay": [{"id": "RB", "settings": template("sel-587z")}]},
        {"at": ["BUS", "L1"], "position": 0.05, "ct_remanence": span(-0.5, 0.5)},
        4,
    ),
}


@pytest.mark.parametrize("name", OTHER_PLANT)
def test_rows_match_simulate_on_other_plant(name, tmp_path):
    study, vary, cases = OTHER_PLANT[name]
    keys = {"cases": cases, "relay": study["relay"][0]["id"], "duration": 0.1}
    sweep = relaysim.load_sweep(sweep_of({"fault": "all", **vary}, study, **keys))
    rows = run(sweep, tmp_path)[1]
    assert name == "transformer" or {row["trip"] for row in rows} == {True, False}
    assert_rows_match_simulate(study, sweep, rows)


def test_inverse_times_on_a_radial_feeder_are_those_of_the_curve(tmp_path):
    relay = {"model": "ge-sr750", "51P": {"pickup": "400 A primary", "curve": "IEC Curve A", "dial": 0.1}}
    study = {
        "format": 1,
        "frequency": 50,
        "kv": 11,
        "bus": [{"id": "A"}, {"id": "B"}],
        "source": [{"id": "G", "bus": "A", "z1": "1+j1"}],
        "line": [{"id": "L", "from_bus": "A", "to_bus": "B", "z1": "3+j3", "z0": "9+j9"}],
        "relay": [{"id": "R", "at": "L@A", "ct": "400/5", "settings": relay}],
    }
    vary = {"fault": "ABC", "position": [0.1, 0.5, 0.9], "51P.dial": [0.1, 0.2, 0.3]}
    _, rows = run(sweep_of(vary, study, duration=3), tmp_path)
    assert len(rows) == 9
    for row in rows:
        multiple = 11000 / 3**0.5 / abs((1 + 1j) * (1 + 3 * row["position"])) / 400
        assert row["operate_time"] == pytest.approx(row["51P.dial"] * 0.14 / (multiple**0.02 - 1), abs=0.02)


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    """Zone 1 reaches 0.8. The zone expected, 0.3 to 0.95, makes 0.1 and 0.2 unwanted and 0.9 missed."""
    folder = tmp_path_factory.mktemp("judged")
    relaysim.copy_example("million-faults", folder / "my study")
    (folder / "my study" / "grid.toml").write_text(
        'format = 1\nstudy = "study.toml"\n[vary]\nfault = ["AG", "BC"]\nposition = [0.1, 0.2, 0.4, 0.5, 0.6, 0.9, 1]\n'
        'rf = [0, 1]\n21G2.reach = ["7 ohm", "=7<b>"]\n[expect]\nzone = "L1:0.3-0.95"\n'
    )
    words = ["sweep", str(folder / "my study" / "grid.toml"), "--out", str(folder / "out"), "--json", "--csv"]
    done = CliRunner().invoke(build_app(), words, catch_exceptions=False)
    assert done.stderr.startswith("grid.toml: 56 cases\n")
    return json.loads(done.stdout), folder / "out"


def test_the_summary_counts_each_verdict(judged):
    facts, folder = judged
    counts = [facts[key] for key in ("cases", "correct", "missed", "unwanted", "unjudged", "failed")]
    assert counts == [56, 16, 4, 8, 0, 28]
    assert (facts["dependability"], facts["security"]) == (3 / 4, 1 / 3)
    times = [row["operate_time"] for row in rows_in(folder) if (row["expected"], row["verdict"]) == ("trip", "correct")]
    figures = [facts["operate_time"][key] for key in ("min", "mean", "max")]
    assert figures == pytest.approx([min(times), np.mean(times), max(times)], abs=1e-5)
    assert [row["position"] for row in facts["worst"]["unwanted"]] == [0.1, 0.1, 0.1, 0.1, 0.2]


def test_a_case_that_fails_is_a_row_with_its_reason(judged):
    facts, folder = judged
    failed = [row for row in rows_in(folder) if row["verdict"] == "failed"]
    assert {(row["21G2.reach"], row["trip"], row["error"]) for row in failed} == {
        ("=7<b>", None, facts["errors"][0]["error"])
    }
    assert "[21G2] reach" in failed[0]["error"]


def test_users_text_stays_text_in_the_report_and_the_csv(judged):
    page = (judged[1] / "report.html").read_text("utf-8")
    assert "=7&lt;b&gt;" in page
    assert "=7<b>" not in page
    assert page.count("<svg") == 3
    with (judged[1] / "rows.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [int(row["case"]) for row in rows] == list(range(56))
    assert {row["21G2.reach"] for row in rows} == {"7 ohm", "'=7<b>"}


@pytest.mark.parametrize("kind", ["unwanted", "missed", "slowest"])
def test_a_worst_cases_command_runs_it_again(judged, kind):
    row = judged[0]["worst"][kind][0]
    done = CliRunner().invoke(build_app(), [*shlex.split(row["command"])[1:], "--json"], catch_exceptions=False)
    (relay,) = json.loads(done.stdout)["relays"]
    assert relay["explanations"]
    assert relay["trip_time"] == (pytest.approx(0.1 + row["operate_time"], abs=1e-6) if row["trip"] else None)


def test_a_trip_on_load_is_unwanted_even_for_a_fault_in_the_zone(tmp_path):
    result, (row,) = run(sweep_of({}, line_study(D60 | {"50P1": {"pickup": "0.5 A"}})), tmp_path)
    assert (row["verdict"], row["tripped_by"], result.to_dict()["dependability"]) == ("unwanted", "50P1", 0)
    assert row["operate_time"] < 0
