"""The operate-time benchmarks, against what physics and the curves' equations predict."""

import json
import math
import tomllib

import pytest
from typer.testing import CliRunner

import relaysim
from relaysim.cli.app import build_app
from relaysim.jobs.triptimes import distance
from tests.support import LINE, settings_for


def template(model, **tables):
    return tomllib.loads(relaysim.settings_template(model)) | tables


@pytest.fixture(scope="module")
def d60():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distance, "ANGLES", (0, 90))
        patch.setattr(distance, "_STARTS", 2)
        # The pilot scheme and the instantaneous stage would both trip beyond zone 1 if it were not tested alone.
        others = {"21P2": {"reach": "9 ohm"}, "inputs": {"RX": "on"}, "85": {"scheme": "POTT", "receive": "RX"}}
        zones = {"21P1": {"reach": "3.2 ohm", "block": "RX"}, "21G1": {"reach": "3.2 ohm"}}
        return relaysim.trip_times(settings_for("ge-d60", {"line": LINE, **zones, **others}))


def diagram(facts, vt, cvt_filter):
    (run,) = (each for each in facts["distance"] if (each["vt"], each["cvt_filter"]) == (vt, cvt_filter))
    return {own["sir"]: own | {"at": {point["position"]: point for point in own["times"]}} for own in run["sirs"]}


def test_zone_1_is_slower_near_its_reach_and_behind_a_weak_source(d60):
    sirs = diagram(d60, "wound", True)
    for own in sirs.values():
        assert own["at"][0]["mean"] <= own["at"][0.5]["mean"] <= own["at"][0.95]["mean"]
        assert own["at"][0]["mean"] < own["at"][0.95]["mean"]
        assert 0.95 <= own["always"] < own["never"] <= 1.05  # GE's published accuracy of the reach
    means = [own["at"][0.5]["mean"] for own in sirs.values()]
    assert means == sorted(means)
    assert means[0] < means[-1] < 2 / 60  # a voltage with no transient is trusted once it stands still


def test_a_cvt_makes_zone_1_overreach_unless_its_filter_is_on(d60):
    bare, filtered = diagram(d60, "cvt", False), diagram(d60, "cvt", True)
    for sir in (5, 10):
        assert bare[sir]["at"][1.2]["trips"]
        assert filtered[sir]["never"] <= 1.05
    assert bare[0.2]["never"] <= 1.05  # behind a stiff source the voltage hardly falls
    assert bare[30]["at"][2]["trips"] > filtered[30]["at"][1.5]["trips"] == 0


def test_curve_accuracy_is_against_the_iec_equation():
    stage = {"pickup": "2 A", "curve": "IEC Curve B", "dial": 0.05, "direction": "forward"}
    (run,) = relaysim.trip_times(settings_for("ge-d60", {"line": LINE, "51P": stage}))["overcurrent"]
    assert len(run["times"]) == 6
    for point in run["times"]:
        ideal = 0.05 * 13.5 / (point["multiple"] - 1)
        assert point["set"] == pytest.approx(ideal, abs=1e-6)
        assert ideal - 0.005 < point["min"] < point["max"] < ideal + 0.02
        assert point["error"] == pytest.approx(point["mean"] / ideal - 1, abs=1e-4)
    assert 0.004 < run["overshoot"] < 0.004 + 1 / 60  # its contact, and at most its one-cycle window


def test_offset_overreaches_an_rms_stage_but_not_a_filtered_stage():
    def overreach(model, **stage):
        return relaysim.trip_times(settings_for(model, {"50P1": {"pickup": "10 A", **stage}}))["overcurrent"][0][
            "overreach"
        ]

    assert abs(overreach("ge-d60")) < 0.02  # GE's published figure
    # Over its first cycle, the offset's mean square is about twice the sine's, times exp(-2 pi / (X/R)).
    expected = math.sqrt(1 + 2 * math.exp(-2 * math.pi / 120)) - 1
    assert overreach("generic", measurement="rms") == pytest.approx(expected, abs=0.01)


def test_the_line_differentials_threshold_is_that_of_its_equation():
    facts = relaysim.trip_times(
        {"model": "ge-l90", "frequency": 60, "ct": "1000/5", "87L": {"pickup": 0.2, "slope1": 30}}
    )
    assert facts["differential"][0]["threshold"] == pytest.approx(1 * math.sqrt(2 / (1 - 2 * 0.3**2)), rel=0.01)


@pytest.mark.parametrize(("group", "rotation"), [("Dyn1", "ABC"), ("YNd11", "ACB")])
def test_a_transformer_differential_holds_until_its_cts_saturate(group, rotation):
    settings = template("abb-tpu2000r", transformer={"vector_group": group}, rotation=rotation)
    (run,) = relaysim.trip_times({key: own for key, own in settings.items() if key[:2] != "51" and key != "87H"})[
        "differential"
    ]
    trips = {point["factor"]: point["trips"] for point in run["saturation"]}
    assert trips[40] == 0  # above 1 + X/R, a CT cannot saturate
    assert trips[0.5] > 0


def test_settings_with_nothing_to_test_are_refused():
    with pytest.raises(relaysim.SettingsError, match="no element that triptimes tests"):
        relaysim.trip_times(settings_for("ge-d60", {"27P1": {"pickup": "0.5 pu"}}))


def test_several_relays_share_each_chart_and_the_report_says_whose_times_they_are(d60, tmp_path):
    (tmp_path / "a.toml").write_text('model = "ge-d60"\nfrequency = 50\nct = "600/5"\n[50P1]\npickup = "10 A"\n')
    words = ["triptimes", "--settings", str(tmp_path / "a.toml"), "--model", "ge-d60", "--model", "ge-sr750"]
    results = [json.loads(line) for line in CliRunner().invoke(build_app(), [*words, "--json"]).stdout.splitlines()]
    assert [each["model"] for each in results] == ["ge-d60", "ge-sr750"]
    assert "not measurements" in CliRunner().invoke(build_app(), words).stdout
    relaysim.write_report([*results, d60], tmp_path / "times.html")
    page = (tmp_path / "times.html").read_text("utf-8")
    charts = [part.partition("</svg>")[0] for part in page.split("<svg")[1:]]
    assert len(charts) == 3
    assert "ge-d60 (a.toml) 50P1" in charts[2]
    assert "ge-sr750 (a.toml) 50P1" in charts[2]
    assert "not measurements" in page
