"""Reading a sweep, and the cases that it makes."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import relaysim
from relaysim.base.errors import Place
from relaysim.jobs.sweep.axes import read_axes
from relaysim.jobs.sweep.expectation import EXPECTED
from tests.sweeps.plans import D60, EXAMPLE, line_study, sweep_of

WHOLE = {"from": 0, "to": 1}


def test_a_grid_has_every_combination_once():
    sweep = relaysim.load_sweep(sweep_of({"position": WHOLE | {"steps": 5}, "RF": [0, "0.01 kohm"], "fault": "all"}))
    found = [
        each
        for cases in sweep.draw([range(7), range(7, sweep.count)])
        for each in zip(*(cases.values[name].tolist() for name in ("position", "rf", "fault")), strict=True)
    ]
    assert sorted(found) == list(itertools.product([0, 0.25, 0.5, 0.75, 1], [0, 10], range(10)))


@given(st.integers(0, 255), st.integers(1, 256))
def test_a_sample_is_scipys_sobol_sequence_wherever_it_is_taken_up(start, count):
    vary = {"position": WHOLE, "rf": {"from": 1, "to": 100, "scale": "log"}, "inception": 0.1}
    (cases,) = relaysim.load_sweep(sweep_of(vary, cases=512, seed=7)).draw([range(start, start + count)])
    points = qmc.Sobol(2, seed=7).random(512)[start : start + count]
    assert cases.values["position"] == pytest.approx(points[:, 0], abs=1e-5)
    assert cases.values["rf"] == pytest.approx(100 ** points[:, 1], abs=1e-5)


def test_a_setting_takes_levels_in_its_own_unit_with_or_without_quotes():
    written = {"21G1": {"reach": {"from": "2 ohm", "to": "4 ohm", "steps": 3}}, "51P.dial": [1, 2]}
    axes = read_axes(written, Place("x"), [])
    assert (axes["21G1.reach"].levels, axes["51P.dial"].levels) == (("2 ohm", "3 ohm", "4 ohm"), (1, 2))


def test_the_example_is_a_million_cases_and_its_size_is_a_parameter():
    assert "million-faults" in relaysim.list_examples()
    assert [relaysim.load_sweep(EXAMPLE / "sweep.toml", cases).count for cases in (None, 50)] == [10**6, 50]


def test_the_zone_its_margin_and_its_resistance_decide_what_is_expected():
    expect = {"zone": ["L1:0-0.8", "S"], "margin": 0.05, "rf": 5}
    expectation = relaysim.load_sweep(sweep_of({}, expect=expect)).expectation

    def expected(place, position, rf=0):
        return EXPECTED[expectation.expected(place, np.array([position], float), np.array([rf]))[0]]

    assert [expected("L1", at) for at in (0, 0.75, 0.76, 0.84, 0.85, 1)] == [
        *["trip"] * 2,
        *["either"] * 2,
        *["hold"] * 2,
    ]
    assert [expected("L1", 0.1, 6), expected("L1", 0.9, 6)] == ["either", "hold"]
    assert [expected("S", 0), expected("R", 0)] == ["trip", "hold"]


def test_a_range_makes_no_level_that_looks_like_thousands():
    def levels(unit):
        span = {"from": f"1 {unit}", "to": f"1.25 {unit}", "steps": 3}
        return relaysim.load_sweep(sweep_of({"50P1.pickup": span})).axes["50P1.pickup"].levels

    assert levels("A primary") == ("1 A primary", "1.1250 A primary", "1.25 A primary")
    assert levels("A") == ("1 A", "1.125 A", "1.25 A")


MANY = WHOLE | {"steps": 1001}
PILOT = D60 | {"inputs": {"RX": "pilot"}, "85": {"scheme": "POTT", "receive": "RX"}}
BOTH_ENDS = [{"id": "RS", "settings": PILOT, "remote": ["RR"]}, {"id": "RR", "settings": PILOT}]


@pytest.mark.parametrize(
    ("vary", "keys", "message"),
    [
        ({"positon": [1]}, {}, 'Did you mean "position"'),
        ({"position": [1.5]}, {}, "1.5 is outside 0 to 1"),
        ({"rf": [float("nan")]}, {}, "rf = NaN is not a number"),
        ({"position": WHOLE}, {}, "range with no steps"),
        ({"position": {"from": 1, "to": 0, "steps": 3}}, {}, "from must be below to"),
        ({"rf": WHOLE | {"scale": "log", "steps": 3}}, {}, "above zero on a log scale"),
        ({"rf": []}, {}, "empty list"),
        ({"rf": [1, "1 ohm"]}, {}, "same value twice"),
        ({"fault": ["AX"]}, {}, "not a fault type"),
        ({"at": ["L2"]}, {}, 'no line or bus "L2"'),
        ({"at": ["L1:0.5"]}, {}, "the number as position"),
        ({"model": ["ge-d61"]}, {}, "not a model"),
        ({"scenario": ["weak"]}, {}, 'no scenario "weak"'),
        ({"frequency": [20]}, {}, "within half"),
        ({"21G1.reach": {"from": 1, "to": 2}}, {"cases": 9}, "stated levels"),
        ({"50P1.pickup": {"from": "1.000 A primary", "to": "4000 A primary", "steps": 4}}, {}, "may be 1 or 1000"),
        ({"50P1.pickup": {"from": "1 A primary", "to": "4.000 A primary", "steps": 4}}, {}, "may be 4 or 4000"),
        ({"21G1.raech": [1, 2]}, {}, "reach"),
        ({"21G1.reach": MANY, "21P1.reach": MANY}, {"cases": 9}, "1,002,001 relays"),
        ({"position": MANY, "rf": MANY, "angle": MANY}, {}, "1,003,003,001 cases, and the most is 1,000,000,000"),
        ({}, {"cases": 10**9 + 1}, "the most is"),
        ({}, {"cases": 0}, "whole number"),
        ({}, {"duraton": 1}, 'Did you mean "duration"'),
        ({}, {"relay": "RR"}, "must have settings"),
        ({}, {"expect": {"zone": ["L1:0.9-0.1"]}}, "cannot use"),
        ({"ct_burden": [1]}, {"study": line_study(relay=[{"id": "RS", "settings": D60}])}, "CT that can saturate"),
        ({}, {"study": line_study(relay=BOTH_ENDS)}, "which is under test"),
        ({}, {"study": line_study(relay=BOTH_ENDS), "relay": "RS"}, "runs only one relay"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(vary, keys, message, tmp_path):
    with pytest.raises(relaysim.RelaysimError, match=message):
        relaysim.run_sweep(sweep_of(vary, **keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_key_of_a_range_that_is_given_twice_keeps_its_last_value_and_is_warned_of():
    sweep = relaysim.load_sweep(sweep_of({"rf": {"From": 5, "from": 0, "to": 10, "steps": 2}}))
    assert sweep.axes["rf"].levels == (0, 10)
    assert 'sweep: [vary] rf: From = 5 is not used, because it is given again as "from". Remove one.' in sweep.warnings
