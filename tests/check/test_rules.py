"""Each rule on a small network, against hand formulas."""

import math

import pytest
from pytest import approx

import relaysim
from tests.check.networks import (
    bus,
    changed,
    feeder,
    fused,
    graded_pair,
    inverse,
    only,
    relay,
    substation,
    transmission,
    weak_bus,
)

VOLTS = 13800 / math.sqrt(3)


def very_inverse(amperes, pickup, dial):
    return 13.5 * dial / (amperes / pickup - 1)


@pytest.mark.parametrize("network", [feeder, transmission, substation, fused, bus])
def test_a_network_that_is_set_correctly_gives_no_finding(network):
    result = relaysim.check_study(network(), single_outages=True)
    assert result.faults > 10 and result.findings == []
    assert not [each for each in result.unchecked if "cannot run" in each.reason]


def test_grading_margin_and_its_closed_loop_run():
    found = only(changed(feeder(), "R1", "51P", dial=0.15), "grading-margin", confirm=True)
    expected = very_inverse(VOLTS / 2, 400, 0.15) - very_inverse(VOLTS / 2, 200, 0.1)
    assert (found.devices, found.case.at) == (("R1", "R2"), "L2:0.001")
    assert found.numbers["backup_time"] == approx(very_inverse(VOLTS / 2, 400, 0.15), abs=0.008)
    assert found.numbers["margin"] < expected + 0.002
    assert found.confirmation.holds


def test_a_margin_between_curves_is_judged_to_a_few_milliseconds():
    assert only(graded_pair(0.295), "grading-margin").numbers["margin"] == approx(0.295, abs=0.001)
    assert relaysim.check_study(graded_pair(0.301)).findings == []


def test_a_margin_between_timers_may_be_short_by_one_cycle_and_no_more():
    def timers(margin):
        study = graded_pair(0.3)
        for each, amperes, delay in zip(study["relay"], (400, 200), (0.1 + margin, 0.1), strict=True):
            each["settings"] = {"model": "generic", "50P1": {"pickup": f"{amperes} A primary", "delay": delay}}
        return study

    assert only(timers(0.275), "grading-margin").numbers["margin"] == approx(0.275, abs=0.003)
    assert relaysim.check_study(timers(0.29)).findings == []


def test_the_study_sets_the_limits():
    spoiled = changed(feeder(), "R1", "51P", dial=0.15)
    assert relaysim.check_study(spoiled | {"check": {"margin": "100 ms"}}).findings == []
    skipping = relaysim.check_study(spoiled | {"check": {"skip": ["grading-margin"]}})
    assert skipping.findings == [] and "grading-margin" in skipping.warnings[-1]
    with pytest.raises(relaysim.StudyError, match=r'no rule "grading".*grading-margin'):
        relaysim.check_study(spoiled | {"check": {"skip": ["grading"]}})


def test_a_delta_winding_puts_a_whole_fault_current_in_one_high_side_phase():
    found = only(changed(substation(), "HIGH", "51P", dial=0.4), "grading-margin")
    assert found.case.fault == "BC"
    assert found.numbers["backup_current"] == approx(12.5 * 83.67, rel=0.002)
    assert found.numbers["primary_current"] == approx(12.5 * 418.4 * math.sqrt(3) / 2, rel=0.002)


def test_pickup_below_load():
    study = feeder()
    study["load"][0]["p"] = 5.975  # 250 A at nominal voltage
    found = only(study, "pickup-below-load")
    assert found.devices == ("R2",) and found.numbers == approx({"load": 250, "pickup": 200}, rel=0.02)


def test_an_outage_doubles_the_load_of_a_parallel_line():
    study = feeder()
    study["load"][0]["p"] = 5.975
    study["line"].append(study["line"][1] | {"id": "L3"})
    assert "pickup-below-load" not in [each.rule for each in relaysim.check_study(study).findings]
    assert only(study, "pickup-below-load", single_outages=True).case.outages == ("L3",)


def test_insensitive():
    found = only(
        changed(feeder(), "R2", "51N", pickup="500 A primary") | {"check": {"fault_resistance": 50}}, "insensitive"
    )
    assert found.devices == ("R2",) and found.case.rf == 50
    assert found.numbers["residual"] == approx(VOLTS / 50, rel=0.03)


def test_zone_overreach():
    found = only(changed(transmission(), "RA", "21P1", reach="22 ohm primary"), "zone-overreach", confirm=True)
    assert found.devices == ("RA",) and found.numbers["reach"] == approx(1.1, abs=0.005) and found.confirmation.holds


def test_zone_underreach_counts_the_infeed_of_a_tee():
    study = transmission()
    del study["relay"][1]
    study = changed(changed(study, "RA", "21P2", reach="48 ohm primary"), "RA", "21G2", reach="200 ohm primary")
    study = changed(changed(study, "RA", "21P1", reach="50 ohm primary"), "RA", "21G1", reach="200 ohm primary")
    study["source"].append({"id": "TEE", "bus": "B", "z1": "28 @ 80"})  # it doubles the current beyond B
    assert only(study, "zone-underreach").numbers["reach"] == approx(48 / (20 + 2 * 20), abs=0.005)


def test_zone_overlap():
    found = only(changed(transmission(), "RA", "21P2", reach="39 ohm primary"), "zone-overlap")
    assert found.devices == ("RA", "RB") and found.numbers["margin"] == approx(0, abs=1e-6)


def test_setting_range():
    study = feeder()
    study["relay"][0]["settings"]["model"] = "ge-sr750"
    assert "20 x CT" in only(changed(study, "R1", "50P1", pickup="140 A"), "setting-range").message


@pytest.mark.parametrize(
    ("table", "keys", "numbers"),
    [
        ("21P2", {"angle": 65}, {"set": 65, "line": 80}),
        ("21G2", {"z0_z1": "4 @ 0"}, {"set": 1, "line": 2 / 3}),
        ("21G2", {"reach": "48 ohm primary"}, {"ratio": 2}),
    ],
)
def test_setting_mismatch(table, keys, numbers):
    assert only(changed(transmission(), "RA", table, **keys), "setting-mismatch").numbers == approx(numbers)


def test_transformer_damage():
    found = only(changed(substation(), "HIGH", "51P", dial=4), "transformer-damage")
    assert found.devices == ("HIGH", "T") and found.numbers["allowed"] == approx(1250 / 12.5**2, rel=0.01)
    # A ground fault behind a delta shows as 58 % on the high side.
    assert found.numbers["time"] == approx(very_inverse(12.5 * 83.67 / math.sqrt(3), 125, 4) + 0.05, rel=0.01)


def test_inrush_unless_the_second_harmonic_holds_the_element():
    study = changed(substation(), "HIGH", "50P1", pickup="700 A primary")
    assert only(study, "inrush").numbers["inrush"] == approx(836.7, rel=0.001)
    held = relaysim.check_study(changed(study, "HIGH", "50P1", second_harmonic=15))
    assert "inrush" not in [each.rule for each in held.findings]


def test_fuse_coordination():
    found = only(changed(fused(), "F2", "fuse", rating=50), "fuse-coordination")
    assert found.devices == ("F1", "F2") and found.numbers["primary_time"] > 0.75 * found.numbers["backup_time"]


def test_ct_saturation():
    study = feeder() | {"ct": [{"id": "SMALL", "ratio": "400/5", "accuracy": "C100", "winding": 0.2, "burden": 2}]}
    study["relay"][0]["ct"] = "SMALL"
    numbers = only(study, "ct-saturation").numbers
    assert (numbers["volts"], numbers["saturation_volts"]) == approx((VOLTS / 80 * 2.2, 100 + 100 * 0.2), rel=0.005)


def test_bus_stability():
    found = only(changed(bus(), "RB", "87Z", pickup="100 V"), "bus-stability")
    assert found.case.fault == "AG" and found.numbers["needed"] == approx(1.5 * 74.7, rel=0.003)


def test_a_high_impedance_relay_must_also_supply_its_cts_exciting_current():
    """The smallest fault is between two phases, at 87 % of the three-phase one."""
    found = only(weak_bus(50), "insensitive")
    assert found.numbers == approx({"current": 43.3, "pickup": 45, "multiple": 43.3 / 45}, rel=0.005)
    assert relaysim.check_study(weak_bus(54)).findings == []


def test_breaker_duty():
    found = only(feeder() | {"breaker": [{"id": "CB", "at": "L2@MID", "rating": 3.5}]}, "breaker-duty")
    assert found.devices == ("CB",) and found.numbers["current"] == approx(VOLTS / 2, rel=0.003)


def test_a_margin_is_followed_through_the_opening_of_the_far_end():
    """Near its source, a ring's line is fed from its far end only once the near end has opened."""
    study = feeder() | {"load": [], "check": {"fault_resistance": 0}}
    study["line"].append({"id": "L3", "from_bus": "END", "to_bus": "SUB", "z1": "j1", "z0": "j3"})
    study["relay"] = [
        relay("NEAR", "L1@SUB", "400/5", **{"50P1": {"pickup": "300 A primary"}}),
        relay("FAR", "L1@MID", "400/5", **{"51P": inverse(1000, 0.1)}),
        relay("BEHIND", "L3@SUB", "400/5", **{"51P": inverse(1000, 0.1)}),
    ]
    (found,) = [each for each in relaysim.check_study(study).findings if each.devices == ("BEHIND", "FAR")]
    position = float(found.case.at.removeprefix("L1:"))
    assert "once L1@SUB has opened" in found.message and found.numbers["margin"] == approx(0, abs=0.001)
    assert found.case.fault != "ABC" or found.numbers["backup_current"] == approx(VOLTS / (5 - position), rel=0.001)


def test_devices_with_missing_data_are_listed_with_the_reason():
    study = changed(feeder(), "R1", "21P1", reach=1, angle=80)
    del study["relay"][1]["settings"]
    reasons = {each.device: each.reason for each in relaysim.check_study(study).unchecked}
    assert "needs voltages" in reasons["R1"] and reasons["R2"] == "it has no settings"


@pytest.mark.parametrize(
    ("settings", "start"), [({"51P": {"pickpu": 1}}, "[51P] "), ({"frequency": 50}, "is set for 50 Hz")]
)
def test_the_reason_why_a_relay_cannot_run_does_not_repeat_its_name(settings, start):
    study = feeder()
    study["relay"][0]["settings"] |= settings
    assert relaysim.check_study(study).unchecked[0].reason.startswith(f"it cannot run: {start}")


def test_an_element_of_another_family_is_listed_as_unchecked():
    result = relaysim.check_study(changed(feeder(), "R2", "37P", pickup=2, delay=0.1))
    assert result.findings == []
    assert {"device": "R2", "reason": "only the ranges of 37P are checked"} in result.to_dict()["unchecked"]
