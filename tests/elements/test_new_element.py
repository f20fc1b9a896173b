"""An element needs one file and one line in a model. 37P has no more, and every job must still know what to do with it.

It is set to 2 A and 0.2 s. The load falls from 4 A to 1 A at 0.1 s, and the record ends at 0.6 s.
"""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import hil
import relaysim
from tests.check.networks import changed, feeder
from tests.hil.plans.support import run_changed
from tests.support import balanced, record_of, settings_for

ROOT = Path(__file__).parents[2]
CYCLE, CONTACT = 1 / 60, 0.004
# From the fall: up to a cycle for the filter, then 1.5 cycles of settling.
PICKUP_TIME = pytest.approx(2 * CYCLE, abs=0.55 * CYCLE)


@pytest.fixture(scope="module")
def relay():
    return settings_for("generic", {"37P": {"pickup": "2 A", "delay": "0.2 s"}})


def replayed(relay, amperes):
    time = np.arange(2304) / 3840
    return relaysim.replay(record_of(balanced("I", time, np.where(time < 0.1, 4, amperes)), 3840), relay)


@pytest.fixture(scope="module")
def lost_load(relay):
    return replayed(relay, 1)


def test_only_its_file_and_its_model_name_it():
    sources = [path for package in ("relaysim", "hil", "firmware_models") for path in (ROOT / package).rglob("*.py")]
    naming = re.compile(r"\b37P|[\"']37[\"']|\bUNDERCURRENT\b|elements\.undercurrent")
    found = {path.relative_to(ROOT).as_posix() for path in sources if naming.search(path.read_text("utf-8"))}
    assert found == {"relaysim/elements/undercurrent.py", "firmware_models/generic/control.py"}


def test_it_is_replayed(lost_load):
    assert lost_load.tripped_by == ["37P"]
    assert lost_load.trip_time - 0.1 - 0.2 - CONTACT == PICKUP_TIME


@pytest.mark.parametrize(
    ("amperes", "words"),
    [
        (1, r"operated at \S+ s, 200 ms after its pickup: 1 A on [ABC], 50 % of its pickup of 2 A"),
        (3, r"did not operate: closest at \S+ s, (3|2\.9\d?) A on [ABC], 1(50|4\d) % of its pickup of 2 A"),
        (0, r"was under its pickup for 49\d ms, held by its own supervision \(minimum_current 0.25 A\): 0 A"),
    ],
)
def test_it_is_explained(relay, amperes, words):
    (explanation,) = replayed(relay, amperes).explanations
    assert re.match(f"37P {words}", explanation.text)


def test_it_is_plotted(lost_load):
    (chart,) = [chart for chart in lost_load.document("report.html").charts if chart.title.startswith("37P")]
    last_values = [line.get_ydata()[-1] for line in chart.draw(Figure()).lines[:4]]
    assert last_values == pytest.approx([1, 1, 1, 2], rel=0.01)


def test_it_is_given_margins(lost_load):
    pickup, delay = relaysim.find_margins(lost_load)
    assert (pickup.key, pickup.side, pickup.limit) == ("pickup", "below", pytest.approx(1, rel=0.01))
    assert (delay.key, delay.side) == ("delay", "above")
    assert 0.6 - 0.1 - delay.limit == PICKUP_TIME


def test_it_is_timed(relay):
    (timed,) = relaysim.trip_times(relay)["levels"]
    assert (timed["element"], timed["unit"], timed["sense"]) == ("37P", "A", -1)
    assert [point["level"] for point in timed["times"]] == [1.9, 1.6, 1, 0.4]
    for point in timed["times"]:
        assert (point["set"], point["trips"]) == (0.2, point["shots"])
        assert point["mean"] - 0.2 - CONTACT == PICKUP_TIME


@pytest.mark.parametrize(
    ("slip", "failing"),
    [
        ({}, set()),
        ({"37P.pickup": "2.3 A"}, {"37P pickup A", "37P pickup B", "37P pickup C", "37P dropout"}),
        ({"37P.delay": "0.35 s"}, {"37P timing", "37P trips"}),
    ],
)
def test_its_generated_plan_passes_on_the_model_and_fails_on_a_slip(relay, slip, failing):
    outcome = run_changed(hil.load_plan(tomllib.loads(hil.generate_plan(relay)), relay), slip)
    assert {result.name for result in outcome.results if result.outcome != "passed"} == failing


def test_check_lists_it_as_unchecked_and_does_not_grade_it_as_overcurrent():
    result = relaysim.check_study(changed(feeder(), "R2", "37P", pickup=2, delay=0.2)).to_dict()
    assert result["findings"] == []
    assert {"device": "R2", "reason": "only the ranges of 37P are checked"} in result["unchecked"]
