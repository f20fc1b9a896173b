"""The operate-time benchmarks, against what physics and the curves' equations predict."""

import json
import math
import tomllib

import pytest
from typer.testing import CliRunner

import relaysim
from relaysim.cli.app import build_app
from relaysim.elements.declaration import Element, Function, Setting
from relaysim.jobs.triptimes import distance, isolation
from relaysim.jobs.triptimes.text import triptimes_lines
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
        relaysim.trip_times(settings_for("ge-d60", {"line": LINE, "21P2": {"reach": "9 ohm"}}))


def only_run(model, tables, kind="overcurrent", **top):
    facts = relaysim.trip_times(settings_for(model, tables, **top))
    assert facts["not_timed"] == []
    (run,) = facts[kind]
    return run


def assert_on_time(run, expected, late=0.035):
    """`expected` is the set time of each point. The filter's cycle, a security count and the contact come on top."""
    assert [point["set"] for point in run["times"]] == pytest.approx(expected, abs=1e-6)
    for point, ideal in zip(run["times"], expected, strict=True):
        assert point["trips"] == 16
        assert ideal - 0.005 < point["min"] <= point["max"] < ideal + late


VERY_INVERSE = {"pickup": "2 A", "curve": "IEC Very Inverse", "dial": 0.05}
VERY_INVERSE_TIMES = [0.05 * 13.5 / (multiple - 1) for multiple in (1.2, 2, 3, 5, 10, 20)]


@pytest.mark.parametrize("phases", ["any two", "all three"])
def test_a_stage_that_needs_several_phases_gets_them(phases):
    run = only_run("generic", {"50P1": {"pickup": "4 A", "delay": 0.1, "phases": phases}})
    assert_on_time(run, [0.1] * 6)
    assert run["overshoot"] > 0
    assert run["overreach"] is not None


@pytest.mark.parametrize(
    ("element", "keys", "top"),
    [
        ("51P", {"voltage_restraint": True}, {}),
        ("51N", {"restraint": 0.2}, {}),
        ("51Q", {"quantity": "I2"}, {}),
        ("51Q", {"quantity": "3I2"}, {"rotation": "ACB"}),
        ("51SG", {}, {}),
        ("67P", {"angle": "45 deg lead", "limit": 20}, {"vt_connection": "delta"}),
        ("67P", {"direction": "reverse"}, {"rotation": "ACB"}),
        ("67N", {"polarizing": "current", "direction": "reverse"}, {}),
        ("67N", {"criterion": "sin", "start_voltage": "30 V"}, {}),
        ("67G", {"criterion": "cos"}, {}),
        ("67Q", {"direction": "reverse"}, {}),
    ],
)
def test_each_kind_of_current_is_injected_so_that_the_curve_is_kept(element, keys, top):
    assert_on_time(only_run("generic", {element: VERY_INVERSE | keys}, **top), VERY_INVERSE_TIMES)


def test_a_second_windings_stage_is_timed_as_a_multiple_of_a_stage_that_is_off():
    off = {"pickup": "2 A", "enabled": False}
    run = only_run("abb-tpu2000r", {"51PW2": off, "50P2W2": {"pickup": 2, "delay": 0.2}}, ct2="3000/5")
    assert (run["element"], run["pickup"]) == ("50P2W2", 4)
    # This relay takes its own time to pick up off the delay, so it may be early as well.
    assert [point["mean"] for point in run["times"]] == pytest.approx([0.2] * 6, abs=1 / 60)


@pytest.mark.parametrize(
    ("element", "keys", "levels", "expected"),
    [
        ("37P", {"pickup": "2 A", "phases": "all three"}, [1.9, 1.6, 1, 0.4], [0.1] * 4),
        ("37P", {"pickup": "2 A", "minimum_current": "1.2 A"}, [1.9, 1.6], [0.1] * 2),
        ("27P1", {"pickup": "50 V", "timing": "inverse"}, [47.5, 40, 25, 10], [2, 0.5, 0.2, 0.125]),
        ("27P1", {"pickup": "100 V", "mode": "phase to phase"}, [95, 80, 50, 20], [0.1] * 4),
        ("59P1", {"pickup": "60 V"}, [63, 72, 90, 120], [0.1] * 4),  # under the rated 66.4 V
        ("59N", {"pickup": "20 V"}, [21, 24, 30, 40], [0.1] * 4),
        ("59Q", {"pickup": "10 V"}, [10.5, 12, 15, 20], [0.1] * 4),
        ("67N", {"criterion": "voltage", "start_voltage": "10 V"}, [10.5, 12, 15, 20], [0.1] * 4),
    ],
)
def test_any_level_is_timed_from_its_healthy_side(element, keys, levels, expected):
    run = only_run("generic", {element: {"delay": 0.1, **keys}}, "levels")
    assert [point["level"] for point in run["times"]] == pytest.approx(levels)
    assert_on_time(run, expected, late=0.035 + 1.5 / 60 * (element == "37P"))  # which waits 1.5 cycles to pick up


@pytest.mark.parametrize(
    ("element", "keys", "levels"),
    [
        ("81U1", {"pickup": "59 Hz", "minimum_current": "1 A"}, [58.9, 58.5, 58, 57]),
        ("81O1", {"pickup": "61 Hz"}, [61.1, 61.5, 62, 63]),
        ("81R", {"pickup": 2, "below": "59.5 Hz"}, [2.1, 2.4, 3, 4]),
        ("81R", {"pickup": 2, "trend": "rising"}, [2.1, 2.4, 3, 4]),
        ("81R", {"pickup": 2, "trend": "either", "above": "60.5 Hz"}, [2.1, 2.4, 3, 4]),
    ],
)
def test_frequency_elements_get_steps_and_ramps(element, keys, levels):
    run = only_run("generic", {element: {"delay": 0.1, **keys}}, "levels")
    assert [point["level"] for point in run["times"]] == pytest.approx(levels)
    assert_on_time(run, [0.1] * 4, late=0.3)  # a frequency takes several cycles to measure


def test_what_cannot_be_timed_is_listed_with_its_reason_and_gives_no_result():
    tables = {
        "50P1": {"pickup": "10 A"},
        "50P3": {"pickup": "10 A", "delay": 400},
        "50N1": {"pickup": "2 A", "restraint": 0.3},  # 1.2 x (1 - 0.3) is under 1, and 2 x (1 - 0.3) is over
        "67P": {},
        "50BF": {"pickup": "1 A", "delay": 0.2},
    }
    facts = relaysim.trip_times(settings_for("generic", tables))
    timed = {run["element"]: [point["multiple"] for point in run["times"]] for run in facts["overcurrent"]}
    assert timed == {"50P1": [1.2, 2, 3, 5, 10, 20], "50N1": [2, 3, 5, 10, 20]}
    assert {each["element"]: each["why"] for each in facts["not_timed"]} == {
        "50P3": "its set time is over 300 s at every level",
        "50N1": "at 1.2 times pickup, it does not pick up on the standard injection",
        "67P": "with no pickup, it only gives a direction",
        "50BF": "there is no standard injection for it, so use `relaysim test`",
    }
    for each in facts["not_timed"]:
        assert f"settings: not timed: {each['element']}: {each['why']}." in facts["warnings"]


def test_a_pickup_beyond_the_converters_range_is_not_timed():
    # The D60 reads up to 46 times its 5 A.
    facts = relaysim.trip_times(settings_for("ge-d60", {"50P1": {"pickup": "400 A"}}, limits="warn"))
    assert facts["overcurrent"] == []
    assert facts["not_timed"] == [{"element": "50P1", "why": "IA would be beyond the range of the relay's converter"}]


def test_a_time_for_a_clipped_injection_comes_with_a_warning():
    # The D60 reads up to 46 times its 5 A, which is 230 A: 5 x 40 A fits, and 10 x 40 A does not.
    facts = relaysim.trip_times(settings_for("ge-d60", {"50P1": {"pickup": "40 A"}, "50P2": {"pickup": "10 A"}}))
    clipped = [[point["multiple"] for point in run["times"] if point["clipped"]] for run in facts["overcurrent"]]
    assert clipped == [[10, 20], []]
    assert facts["warnings"] == [
        "settings: 50P1: at 10, 20 times pickup, the relay's converter can clip the injection, so it reads low."
    ]


@pytest.mark.parametrize(("amperes", "clipped"), [(70, True), (85, False)])
def test_clipped_through_faults_come_with_a_warning(amperes, clipped):
    # 8 x 5 A, half a cycle after a full offset, peaks as high as a sine of 40 x (1 + exp(-pi / 30)) = 76 A.
    tables = {"87L": {"pickup": 0.2}, "measurement": {"current_range": amperes}}
    facts = relaysim.trip_times(settings_for("generic", tables))
    assert facts["differential"][0]["saturation"][0]["clipped"] is clipped
    assert any("87L: for through faults" in warning for warning in facts["warnings"]) is clipped


def test_close_faults_behind_a_stiff_source_come_with_a_warning(monkeypatch):
    monkeypatch.setattr(distance, "ANGLES", (0,))
    monkeypatch.setattr(distance, "_STARTS", 1)
    # 66.4 V over 0.2 x 1 ohm is 332 A, and at SIR 1 it is 66 A, which fits 230 A even with a full offset.
    facts = relaysim.trip_times(settings_for("ge-d60", {"line": LINE, "21P1": {"reach": "1 ohm"}}))
    assert [own["sir"] for own in facts["distance"][0]["sirs"] if own["clipped"]] == [0.2]
    assert sum("21P1: for close faults at SIR 0.2, " in warning for warning in facts["warnings"]) == 1


def test_a_new_key_that_is_declared_external_is_left_out():
    gate = Setting("gate", "logic", "Holds it", None, aliases=("hold",), external=True)
    element = Element("X", Function("Any", (Setting("pickup", "current", "Its level"), gate)))
    assert isolation._unblocked(element, {"pickup": 1, "Hold": "IN1"}) == {"pickup": 1}


@pytest.mark.parametrize(
    ("element", "table", "lifted"),
    [
        ("81R", {"pickup": "1 Hz/s", "below": "59 Hz"}, "below"),
        ("81R", {"pickup": "1 Hz/s"}, None),
        ("50P1", {"pickup": 10, "direction": "reverse", "block": "true"}, "block and direction"),
        ("50P1", {"pickup": 10, "direction": "none"}, None),
    ],
)
def test_a_setting_that_the_test_goes_without_is_named(element, table, lifted):
    warnings = relaysim.trip_times(settings_for("generic", {element: table}))["warnings"]
    expected = [f"settings: {element} is timed without its {lifted}. In service its time can differ."]
    assert [text for text in warnings if "timed without" in text] == (expected if lifted else [])


def test_levels_are_in_the_text_and_the_report(tmp_path):
    facts = relaysim.trip_times(settings_for("generic", {"27P1": {"pickup": "50 V"}, "81U1": {"pickup": 59}}))
    assert "27P1, picks up under 50 V. Each shot starts from 66.3953 V." in triptimes_lines(facts)
    relaysim.write_report([facts], tmp_path / "times.html")
    page = (tmp_path / "times.html").read_text("utf-8")
    assert page.count("<svg") == 1
    assert "81U1, picks up under 59 Hz" in page
    assert "only a table in the .html or .pdf report: generic 81U1." in page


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
