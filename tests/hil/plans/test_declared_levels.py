"""Elements that the plans know only by their declarations."""

import dataclasses
import tomllib

import pytest

import hil
from firmware_models.generic import MODEL
from hil.plans import text
from relaysim.elements.currents import GROUND
from relaysim.elements.declaration import CONTROL, Element, Function, Setting
from relaysim.elements.families import OwnFamily
from relaysim.elements.level import DROPOUT, add_level
from relaysim.elements.stage import DELAY, new_stage, security
from tests.hil.plans.support import checks_of, plan_of, run_changed
from tests.hil.plans.test_generate import generated
from tests.support import settings_for

UNDERCURRENT = {"pickup": "2 A", "delay": "0.2 s"}
OTHERS = {
    "51P": {"pickup": "6 A", "curve": "IEC Very Inverse", "dial": 0.1},
    "50N1": {"pickup": "0.5 A", "delay": "2 s"},
    "81U1": {"pickup": "59 Hz", "delay": "0.5 s", "minimum_current": "0.5 A"},
    "50BF": {"pickup": "1 A", "delay": "0.15 s"},
    "79": {"dead_time1": "0.5 s", "reset_time": "2 s"},
}
PICKUPS = {f"37P pickup {phase}" for phase in "ABC"}


def relay(tables=None, **undercurrent):
    return settings_for("generic", {"37P": UNDERCURRENT | undercurrent, **(tables or {})})


def failed(outcome):
    return {result.name for result in outcome.results if result.outcome != "passed"}


def test_undercurrent_is_expected_at_its_settings():
    outcome = hil.run_plan(generated(relay()).only("37P*"))
    expected = {result.name: result.checks[0].band.expected for result in outcome.results}
    assert expected == pytest.approx(
        dict.fromkeys(PICKUPS, 2) | {"37P dropout": 2.1, "37P timing": 0.2, "37P trips": 0.2}
    )
    assert outcome.passed


@pytest.mark.parametrize(
    ("slip", "failing"),
    [
        ({"37P.pickup": "2.2 A"}, {*PICKUPS, "37P dropout"}),
        ({"37P.pickup": "1.8 A"}, {*PICKUPS, "37P dropout"}),
        ({"37P.delay": "0.3 s"}, {"37P timing", "37P trips"}),
        ({"37P.delay": "0.1 s"}, {"37P timing", "37P trips"}),
        ({"37P.trip": False}, {"37P trips"}),
    ],
)
def test_a_slip_in_undercurrent_fails_its_own_tests(slip, failing):
    assert failed(run_changed(generated(relay()), slip)) == failing


@pytest.mark.parametrize(
    "keys",
    [{"minimum_current": 0}, {"minimum_current": "1.7 A"}, {"phases": "any two"}, {"phases": "all three", "delay": 0}],
    ids=str,
)
def test_undercurrent_passes_however_it_is_supervised(keys):
    outcome = hil.run_plan(generated(relay(**keys)))
    assert {result.test.kind for result in outcome.results} == {"metering", "pickup", "dropout", "timing"}
    assert not failed(outcome), text.closing_lines(outcome)


def test_the_other_elements_keep_their_tests_beside_undercurrent():
    """The load that resets the recloser, and the one that 81U needs, would otherwise be too little."""
    alone, beside = generated(settings_for("generic", OTHERS)), generated(relay(OTHERS))
    # 37P answers any shot of 0.5 A to 2 A sooner than 50N1 does, so that test moves to a higher current.
    assert {test.name for test in alone.tests} <= {test.name for test in beside.tests}
    assert not failed(hil.run_plan(beside))


def test_what_an_undercurrent_element_with_no_minimum_would_spoil_is_left_out_and_listed():
    """It trips on every prefault that carries no load."""
    settings = relay(OTHERS, minimum_current=0)
    written = hil.generate_plan(settings)
    for omission in ("51P: its path to the trip contact", "79 (", "50BF ("):
        assert f"# - {omission}" in written
    assert not failed(hil.run_plan(generated(settings)))


def test_a_minimum_that_hides_the_pickup_is_the_reason_for_no_test():
    written = hil.generate_plan(relay({"51P": OTHERS["51P"]}, minimum_current="1.95 A"))
    assert "# - 37P (phase undercurrent): the minimum current of 37P is within the tolerance" in written
    assert not [test for test in tomllib.loads(written)["test"] if test.get("element") == "37P"]


@pytest.mark.parametrize(
    ("element", "keys", "levels"),
    [("37P", UNDERCURRENT, ["0.1 A", "1 A"]), ("27P1", {"pickup": "50 V", "minimum_voltage": "20 V"}, ["9 V", "30 V"])],
)
def test_under_its_minimum_an_element_must_not_operate(element, keys, levels):
    settings = settings_for("generic", {element: keys | {"delay": "0.2 s"}})
    outcome = hil.run_plan(plan_of(settings, {"kind": "timing", "element": element, "levels": levels}))
    assert [check.band and check.band.expected for check in checks_of(outcome)] == [None, 0.2]
    assert outcome.passed


def test_undervoltage_is_primed_above_its_minimum():
    settings = settings_for("generic", {"27P1": {"pickup": "50 V", "minimum_voltage": "45 V"}})
    assert hil.run_plan(plan_of(settings, {"kind": "dropout", "element": "27P1"})).passed


def test_an_element_that_needs_three_phases_is_never_given_two():
    """The sector of 67P is so narrow that it answers a three-phase shot, and misses one between B and C."""
    tables = {"50P1": {"pickup": "5 A", "delay": "1 s", "phases": "all three"}}
    tables["67P"] = {"pickup": "1 A", "limit": 20, "angle": 30}
    assert not failed(hil.run_plan(generated(settings_for("generic", tables)).only("50P1*")))


def test_a_new_element_needs_only_its_declaration(monkeypatch):
    def build(wiring, values):
        stage = new_stage(wiring, values, ("",), delay=values["delay"])
        add_level(wiring, values, stage, wiring.magnitudes(("IG",)), values["pickup"] * values["dropout"])

    keys = (Setting("pickup", "current", "Its level"), DELAY, dataclasses.replace(DROPOUT, default=1.1), *CONTROL)
    family = OwnFamily("lost ground current")
    function = Function("Lost", (*keys, security(1)), build, GROUND.ct, family=family, measures=GROUND, sense=-1)
    # Named like a distance zone, so that no guess from the name can be right.
    model = dataclasses.replace(MODEL, elements=(*MODEL.elements, Element("21X", function)))
    monkeypatch.setattr("firmware_models.generic.MODEL", model)
    plan = generated(settings_for("generic", {"21X": {"pickup": "1 A", "delay": "0.2 s"}}, ct_ground="100/5"))
    assert [test.name for test in plan.only("21X*").tests] == ["21X pickup", "21X dropout", "21X timing", "21X trips"]
    assert not failed(hil.run_plan(plan.only("21X*")))
    assert failed(run_changed(plan.only("21X*"), {"21X.pickup": "1.1 A"})) == {"21X pickup", "21X dropout"}


def test_a_load_that_would_pick_up_another_element_leaves_the_test_out():
    """No load lies between the dropout of 37P, with its margin, and the 6 A of 51P."""
    settings = relay(OTHERS | {"81U1": OTHERS["81U1"] | {"delay": "5 s"}}, pickup="5.6 A")
    assert "# - 79 (" in hil.generate_plan(settings)
    assert not failed(hil.run_plan(generated(settings)))


@pytest.mark.parametrize(
    ("tables", "test", "binary"),
    [
        ({"51P": OTHERS["51P"] | {"block": "not A"}}, "51P timing", {"A": True}),
        ({"51P": OTHERS["51P"] | {"block": "A"}}, "51P timing", None),
        (
            {"51P": OTHERS["51P"] | {"torque_control": "BOTH"}, "logic": {"BOTH": "A and B"}},
            "51P trips",
            {"A": True, "B": True},
        ),
        ({"trip": {"equation": "51P and B"}}, "51P trips", {"B": True}),
        ({"79": OTHERS["79"] | {"close_permit": "B"}}, "79 reclose", {"B": True}),
    ],
)
def test_the_inputs_that_an_element_waits_for_are_set(tables, test, binary):
    settings = settings_for("generic", {"inputs": {"A": "IN1", "B": "IN2"}, "51P": OTHERS["51P"]} | tables)
    written = {each["name"]: each for each in tomllib.loads(hil.generate_plan(settings))["test"]}
    assert written[test].get("binary") == binary
    assert not failed(hil.run_plan(generated(settings)))


def test_an_element_that_no_input_frees_is_listed():
    held = {"pickup": "9 A", "torque_control": "59P1.pickup"}
    settings = settings_for("generic", {"51P": OTHERS["51P"], "59P1": {"pickup": "1.2 pu"}, "50P1": held})
    assert "# - 50P1 timing: logic holds it" in hil.generate_plan(settings)
    assert not failed(hil.run_plan(generated(settings)))
