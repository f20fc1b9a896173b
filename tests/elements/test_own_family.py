"""Families that are invented here, so that no job can know them. Each goes by its measurand and its sense.

The relay has a 5 A CT and 66.4 V to ground. The levels change at 0.1 s.
"""

import dataclasses
import tomllib

import numpy as np
import pytest

import hil
import relaysim
from firmware_models.generic import MODEL
from relaysim.elements.declaration import CONTROL, Element, Function, Setting
from relaysim.elements.families import Measurand, OwnFamily
from relaysim.elements.level import DROPOUT, add_level
from relaysim.elements.logic import gates
from relaysim.elements.stage import DELAY, new_stage, security
from tests.check.networks import changed, feeder
from tests.hil.plans.support import run_changed
from tests.support import balanced, record_of, settings_for


def level_function(family, quantity, sense, locks_out):
    def build(wiring, values):
        levels = wiring.magnitudes(wiring.three("I" if quantity == "current" else "V"))
        stage = new_stage(wiring, values, wiring.phases, delay=values["delay"])
        add_level(wiring, values, stage, levels, values["pickup"] * values["dropout"])

    dropout = dataclasses.replace(DROPOUT, default=1 - 0.05 * sense)
    keys = (Setting("pickup", quantity, "Its level"), DELAY, dropout, *CONTROL, security(1))
    measures = Measurand("P", quantity=quantity)
    return Function(family, keys, build, family=OwnFamily(family), measures=measures, sense=sense, locks_out=locks_out)


def build_scheme(wiring, values):
    gates.drive(wiring, wiring.new_outputs(values, ("",)).operate, wiring.never)


INVENTED = (
    Element("48", level_function("jam", "current", 1, locks_out=True)),
    Element("49", level_function("overload", "current", 1, locks_out=False)),
    Element("40", level_function("brownout", "voltage", -1, locks_out=False)),
    Element("66", Function("Starts per hour", CONTROL, build_scheme, family=OwnFamily("start counter"))),
)
# The element, its pickup, and the amperes and volts that take it there from 4 A and 66 V.
LEVELS = [("48", 10, 20, 66), ("40", 50, 4, 25)]


@pytest.fixture(autouse=True)
def model(monkeypatch):
    monkeypatch.setattr("firmware_models.generic.MODEL", dataclasses.replace(MODEL, elements=INVENTED + MODEL.elements))


def relay(element, pickup, **others):
    return settings_for("generic", {element: {"pickup": pickup, "delay": 0.2}, **others})


def replayed(settings, amperes, volts):
    time = np.arange(2304) / 3840
    currents = balanced("I", time, np.where(time < 0.1, 4, amperes * (time < 0.38)))
    return relaysim.replay(record_of(currents | balanced("V", time, np.where(time < 0.1, 66, volts)), 3840), settings)


@pytest.mark.parametrize(("element", "pickup", "amperes", "volts"), LEVELS)
def test_it_is_replayed_explained_and_plotted(element, pickup, amperes, volts):
    result = replayed(relay(element, pickup), amperes, volts)
    assert result.tripped_by == [element]
    assert 0.3 < result.trip_time < 0.3 + 1.5 / 60
    (explanation,) = result.explanations
    assert {"48": "2.0 times its pickup of 10 A", "40": "50 % of its pickup of 50 V"}[element] in explanation.text
    assert any(chart.title.startswith(element) for chart in result.document("report.html").charts)


@pytest.mark.parametrize(("element", "locks_out"), [("48", True), ("49", False)])
def test_its_trip_locks_the_recloser_out_only_if_it_says_so(element, locks_out):
    result = replayed(relay(element, 10, **{"79": {"dead_time1": 0.1}}), 20, 66)
    assert np.any(result.trace.signal("79.lockout")) == locks_out
    assert np.any(result.trace.signal("79.close")) != locks_out


def test_it_is_timed_on_the_side_of_its_sense():
    times = relaysim.trip_times(relay("40", 50, **{"48": {"pickup": 10, "delay": 0.2}}))
    (under,), (over,) = times["levels"], times["overcurrent"]
    assert (under["element"], over["element"]) == ("40", "48")
    assert all(point["multiple"] < 1 for point in under["times"])
    assert all(point["multiple"] > 1 for point in over["times"])
    assert all(0.2 < point["mean"] < 0.2 + 2 / 60 for point in under["times"] + over["times"])


@pytest.mark.parametrize(("element", "pickup"), [each[:2] for each in LEVELS])
def test_its_generated_plan_passes_on_the_model_and_fails_on_a_slip(element, pickup):
    settings = relay(element, pickup)
    plan = hil.load_plan(tomllib.loads(hil.generate_plan(settings)), settings)
    assert hil.run_plan(plan).passed
    slipped = run_changed(plan, {f"{element}.pickup": 1.15 * pickup})
    assert f"{element} pickup" in " ".join(result.name for result in slipped.results if result.outcome != "passed")


def test_one_that_measures_nothing_is_listed_as_not_tested():
    settings = relay("48", 10, **{"66": {}})
    assert [each["element"] for each in relaysim.trip_times(settings)["not_timed"]] == ["66"]
    assert "# - 66 (starts per hour)" in hil.generate_plan(settings)


@pytest.mark.parametrize(("element", "keys"), [("48", {"pickup": 10}), ("66", {})])
def test_check_lists_it_as_unchecked(element, keys):
    result = relaysim.check_study(changed(feeder(), "R2", element, **keys)).to_dict()
    assert {"device": "R2", "reason": f"only the ranges of {element} are checked"} in result["unchecked"]
