"""Propose holds the same limits as check, and sets only what it has a rule for."""

import math

import pytest

import relaysim
from tests.check.networks import changed, feeder, graded_pair, inverse, line, relay, transmission, weak_bus
from tests.propose.networks import saved


def proposal(study, folder, **criteria):
    return relaysim.propose(saved(study | {"propose": {"sweep_cases": 0, **criteria}}, folder / "old"), folder / "new")


@pytest.mark.parametrize(("margin", "dial"), [(0.307, 0.26), (0.303, 0.25)])
def test_a_backup_gets_the_least_dial_that_keeps_the_margin(tmp_path, margin, dial):
    """At 3980 A, R2 takes 0.0714 s, and R1 takes 1.5086 s for each unit of dial: a margin of 0.3057 s at 0.25."""
    study = graded_pair(0.5)
    study["check"]["margin"] = margin
    result = proposal(study, tmp_path, fixed=["R2"], least_phase=100, least_time=0)
    assert [(each.key, float(each.new)) for each in result.changes] == [("dial", dial)]
    assert not result.conflicts


def test_a_margin_that_is_held_a_few_milliseconds_short_is_a_conflict(tmp_path):
    (conflict,) = proposal(graded_pair(0.295), tmp_path, fixed=["R1", "R2"]).conflicts
    assert conflict.reason == "R1 51P is held fixed, and R2 51P is held fixed."


def test_a_high_impedance_relay_must_also_supply_its_cts_exciting_current(tmp_path):
    result = proposal(weak_bus(50), tmp_path)
    (found,) = [each for each in result.working["RB"]["87Z"] if each.subject == "Smallest fault detected"]
    assert math.isclose(float(found.result.removesuffix(" A")), 45, rel_tol=0.005)
    assert "detects 45 A" in result.conflicts[0].reason


def test_an_element_of_another_family_is_left_alone_with_a_note(tmp_path):
    result = proposal(changed(feeder(), "R2", "37P", pickup=2, delay=0.1), tmp_path)
    assert result.changes and "37P" not in [each.table for each in result.changes]
    message = "No rule sets this kind of element, so it is left alone."
    assert {"device": "R2", "table": "37P", "message": message} in result.to_dict()["notes"]


def test_a_line_differential_that_does_not_trip_is_set_from_its_own_line(tmp_path):
    """A fault behind the transformer at TAP draws 79.67 kV over 8 + 10 + 152.4 ohm, which is 468 A."""
    study = transmission()
    study["bus"] += [{"id": "TAP"}, {"id": "LV", "kv": 13.8}]
    study["source"][0]["z1"] = "j8"
    study["line"][1:] = [line("BT", "B", "TAP", "j5", "j15"), line("TC", "TAP", "C", "j5", "j15")]
    study["line"][0] = line("AB", "A", "B", "j5", "j15")
    plant = {"id": "T", "hv_bus": "TAP", "lv_bus": "LV", "group": "Dyn1", "mva": 10, "z": 8, "x_r": 1000, "inrush": 1}
    study |= {"transformer": [plant], "load": [{"id": "D", "bus": "C", "p": 10}]}
    alarm = {"87L": {"pickup": 2, "trip": False}}
    study["relay"][1:] = [
        relay("NEAR", "BT@B", "600/5", remote="FAR", **alarm),
        relay("FAR", "TC@C", "600/5", remote="NEAR", **alarm, **{"51P": inverse(400, 0.1)}),
    ]
    study["relay"].append(relay("BEHIND", "AB@B", "600/5", **{"51P": inverse(400, 0.4)}))
    working = proposal(study, tmp_path).working["NEAR"]["87L"]
    (tapped,) = [each for each in working if each.subject == "Tapped transformer"]
    assert math.isclose(float(tapped.result.removesuffix(" A")), 468, rel_tol=0.02)
