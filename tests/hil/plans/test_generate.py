import tomllib

import pytest

import hil
import relaysim
from hil.plans import text
from relaysim.jobs.examples.run import example_folder
from tests.hil.plans.support import feeder, run_changed

# Each relay, a bundled case for it, and a slip with the tests that must then fail, and no others.
RELAYS = [
    ("abb-dpu2000r", "abb-feeder-fault", {"51N.dial": 5}, {"51N timing", "51N trips"}),
    ("abb-ref543", "abb-earth-fault", {"50P1.delay": "0.4 s"}, {"50P1 timing", "50P1 trips"}),
    ("abb-tpu2000r", "transformer-fault", {"87T.second_harmonic": "20 %"}, {"87T harmonic 2"}),
    ("ge-d60", "line-fault", {"21G2.right_blinder": "5 ohm"}, {"21G2 reach AG"}),
    ("ge-dlp", "resistive-ground-fault", {"21P2.trip": False}, {"21P2 trips"}),
    ("ge-l90", "line-differential", {"87L.slope2": "60 %"}, {"87L slope"}),
    ("ge-sr750", "feeder-fault", {"50P1.pickup": "11 x CT"}, {f"50P1 pickup {phase}" for phase in "ABC"}),
    ("sel-587z", "bus-fault", {"87Z2.delay": "330 cycles"}, {"87Z2 timing"}),
]


def generated(settings, limits=None):
    return hil.load_plan(tomllib.loads(hil.generate_plan(settings, limits)), settings)


@pytest.mark.parametrize(("model", "_", "slip", "failing"), RELAYS, ids=[each[0] for each in RELAYS])
def test_a_starting_files_plan_passes_on_the_model_and_points_at_a_slip(model, _, slip, failing):
    outcome = run_changed(generated(relaysim.load_settings(tomllib.loads(relaysim.settings_template(model)))), slip)
    assert all(result.model and all(check.passed for check in result.model) for result in outcome.results)
    assert {result.name for result in outcome.results if result.outcome != "passed"} == failing
    (sentence,) = text.suspects(outcome)
    assert sentence.startswith(f"Compare {next(iter(slip)).partition('.')[0]} ")


@pytest.mark.parametrize(("model", "case"), [each[:2] for each in RELAYS])
def test_a_bundled_cases_plan_passes_on_the_model(model, case):
    settings = relaysim.load_settings(example_folder(case) / "settings.toml")
    assert settings.model == model
    assert text.closing_lines(hil.run_plan(generated(settings)))[1].startswith("Passed")


def test_a_trip_shot_is_one_that_no_other_element_answers():
    """On phase A alone 51N is the faster, so it would hide a 51P that does not trip."""
    settings = feeder(**{"51N": {"pickup": "1 A", "curve": "IEC Curve B", "dial": 0.05}})
    tests = {test["name"]: test for test in tomllib.loads(hil.generate_plan(settings))["test"]}
    assert (tests["51P trips"]["fault"], tests["51P trips"]["contact"]) == ("BC", "trip")


def test_what_a_bench_cannot_play_is_left_out_and_listed():
    limits = hil.Limits(current=15, contacts=["trip", "51P", "50P1.pickup"])
    written = hil.generate_plan(feeder(), limits)
    tests = {test["name"]: test for test in tomllib.loads(written)["test"]}
    assert list(tests) == ["Metering", "51P timing", "51P trips"]
    assert tests["51P timing"]["multiples"] == [2, 3]
    assert "# - 50P1 pickup A: it needs 36 A on IA, above the bench's 15 A." in written
    assert "# - 51P dropout: it needs 51P.pickup on a contact" in written
