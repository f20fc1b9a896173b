"""What an element says of itself, and that the conditions it publishes are the ones its kernel acts on."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.elements.declaration import Function
from relaysim.elements.distance.comparators import ground_loop, inside_shape, phase_loop
from relaysim.elements.families import Measurand
from relaysim.engine.model import find_model
from relaysim.engine.program import build_program
from scripts.rl_line import LineFault, polar
from tests.support import FAULT_TYPES, LINE, record_of, settings_for

# What ANSI/IEEE C37.2's device numbers stand for, the longer names first.
DEVICES = {
    "50BF": "breaker failure", "50IG": "isolated ground", "50": "overcurrent", "51": "overcurrent", "67": "overcurrent",
    "21": "distance", "25": "synchronism check", "27": "undervoltage", "37": "undercurrent", "59": "overvoltage",
    "60": "fuse failure", "68": "swing blocking", "78": "out of step", "79": "reclosing", "85": "pilot",
    "81U": "underfrequency", "81O": "overfrequency", "81R": "rate of change of frequency",
    "87DTT": "transfer trip", "87L": "line differential", "87T": "transformer differential",
    "87H": "transformer differential", "87B": "bus differential", "87ZH": "varistor current",
    "87Z": "high-impedance differential",
}  # fmt: skip


def table(name, **keys):
    return settings_for("generic", {name: keys, "line": LINE}).tables[name]


@pytest.mark.parametrize("model", relaysim.model_ids())
def test_each_device_number_has_its_family(model):
    for element in find_model(model).elements:
        if element.name[0].isdigit():
            expected = next(family for start, family in DEVICES.items() if element.name.startswith(start))
            assert element.function.family == expected, element.name


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({}, "needs both a family and a build function"),
        ({"family": "overcurent"}, "is not a family"),
        ({"family": "overcurrent"}, "must say what it measures"),
        ({"family": "reclosing", "measures": Measurand("P")}, "must say what it measures"),
    ],
)
def test_a_function_that_does_not_declare_itself_is_refused(declared, message):
    with pytest.raises(TypeError, match=message):
        Function("New", (), lambda wiring, values: None, **declared)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("50P1", {"pickup": 5}, ("P", "A", 1, 1)),
        ("50N1", {"pickup": 5}, ("N", "A", 3, 1)),
        ("50Q1", {"pickup": 5, "quantity": "3I2"}, ("Q", "A", 3, 1)),
        ("59N", {"pickup": 5, "quantity": "V0"}, ("N", "V", 1, 1)),
        ("67G", {"criterion": "voltage", "start_voltage": 5}, ("N", "V", 1, 1)),
        ("27P1", {"pickup": 50}, ("P", "V", 1, -1)),
        ("81U1", {"pickup": 59}, ("", "Hz", 1, -1)),
        ("21G1", {"reach": 5}, ("G", "ohm", 1, 1)),
        ("87L", {}, ("P", "pu", 1, 1)),
    ],
)
def test_the_letter_unit_scale_and_sense(name, keys, expected):
    values = table(name, **keys)
    assert (values.measures.letter, values.measures.unit, values.scale, values.function.sense) == expected


@pytest.mark.parametrize(
    ("name", "keys", "multiple", "seconds"),
    [
        ("51P", {"pickup": 5, "curve": "IEC Very Inverse", "dial": 0.2}, 4, 0.2 * 13.5 / 3),
        ("51P", {"pickup": 5, "delay": 0.4}, 4, 0.4),
        ("27P1", {"pickup": 50, "delay": 2, "timing": "inverse"}, 0.75, 8),
        ("27P1", {"pickup": 50, "delay": 2, "timing": "inverse"}, 1, math.inf),
        ("87L", {}, 2, 0),
    ],
)
def test_the_set_time(name, keys, multiple, seconds):
    assert table(name, **keys).set_time(multiple) == pytest.approx(seconds)


def test_elements_are_found_by_family_and_role():
    found = settings_for("generic", {"87L": {}, "87LG": {}, "21G2": {"reach": 5}, "21P1": {"reach": 3}, "line": LINE})
    assert [each.name for each in found.find_all("distance")] == ["21P1", "21G2"]
    assert found.find("line differential", "ground").name == "87LG"
    assert found.find("distance", "ground").element.number == 2
    assert found.find("reclosing") is None


def test_each_setting_group_has_its_own_detector():
    groups = {"50P1": {"pickup": 5}, "group2": {"when": "true", "50P1": {"pickup": 8}}}
    detectors = build_program(settings_for("generic", groups)).detectors
    assert [[slot[0][0] for slot in detectors["50P1", group].thresholds] for group in (1, 2)] == [[5] * 3, [8] * 3]


QUAD = {"shape": "quad", "right_blinder": 6}
ZONES = {
    f"21{letter}{number}": keys
    for letter in "PG"
    for number, keys in enumerate(
        (
            {"reach": 3.2},
            {"reach": 5, **QUAD},
            {"reach": 6, "direction": "reverse", **QUAD},
            {"reach": 6, "direction": "non-directional", "reverse_reach": 3, "supervision": 4},
        ),
        1,
    )
}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(FAULT_TYPES), st.sampled_from([-1, 0.05, 0.5, 0.78, 1]), st.sampled_from([2, 40]))
def test_a_zone_counts_in_just_the_passes_that_its_published_conditions_allow(fault, position, source):
    line = LineFault(type=fault, position=position, source_z1=polar(source, 86), source_z0=polar(source, 86))
    relay = settings_for("generic", ZONES | {"line": LINE, "distance": {"cvt_filter": True}})
    result = relaysim.replay(record_of(line.waveforms(3840, 0.2), 3840), relay)
    for name in ZONES:
        detector = result.program.detectors[name, 1].on(result.trace)
        zone, stage = detector.block, detector.stage
        for loop in range(3):
            was_picked_up = np.r_[False, stage.pickup[loop][:-1]]
            shape = inside_shape(zone, *(ground_loop if "G" in name else phase_loop)(zone, loop))
            inside = np.all([shape, *(each.met(loop) for each in detector.checks)], axis=0)
            may_start = np.all([~stage.hold[0], *(each.met(loop) for each in detector.restraints)], axis=0)
            np.testing.assert_array_equal(stage.passes[loop] > 0, inside & (was_picked_up | may_start))
