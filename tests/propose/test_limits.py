"""Propose holds the same limits as check, and sets only what it has a rule for."""

import math

import pytest

import relaysim
from tests.check.networks import changed, feeder, graded_pair, weak_bus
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
    (line,) = [each for each in result.working["RB"]["87Z"] if each.subject == "Smallest fault detected"]
    assert math.isclose(float(line.result.removesuffix(" A")), 45, rel_tol=0.005)
    assert "detects 45 A" in result.conflicts[0].reason


def test_an_element_of_another_family_is_left_alone_with_a_note(tmp_path):
    result = proposal(changed(feeder(), "R2", "37P", pickup=2, delay=0.1), tmp_path)
    assert result.changes and "37P" not in [each.table for each in result.changes]
    message = "No rule sets this kind of element, so it is left alone."
    assert {"device": "R2", "table": "37P", "message": message} in result.to_dict()["notes"]
