"""Each kind of explanation, on a case built to cause it. The figures are worked by hand from the case."""

import dataclasses
import re

import numpy as np
import pytest

import relaysim
from relaysim.jobs.examples.run import example_folder
from scripts.rl_line import LineFault, polar
from tests.support import LINE, balanced, record_of, settings_for, sine

TIME = np.arange(2304) / 3840
VERY_INVERSE = {"pickup": "5 A", "curve": "IEC Curve B", "dial": 0.2}  # 2.7 / (M - 1) seconds


def on_line(**fault):
    return record_of(LineFault(**{"load_angle": 10, **fault}).waveforms(3840, 0.3), 3840)


def burst(amperes, start=0.1, end=0.6, second_harmonic=0.0):
    """A load of 1 A, and this current in phase A."""
    during = (start <= TIME) & (end > TIME)
    fault = sine(TIME, np.where(during, amperes, 1)) + sine(TIME, during * amperes * second_harmonic, 120)
    return record_of(balanced("I", TIME, 1) | {"IA": fault}, 3840)


def told(record, tables, model="ge-d60", **top):
    """The first table's explanation."""
    result = relaysim.replay(record, settings_for(model, tables | {"line": LINE}, **top), signals=False)
    return next(each.text for each in result.explanations if each.element == next(iter(tables)))


def figures(pattern, text):
    found = re.search(pattern.replace("#", r"(-?[\d.]+)"), text)
    assert found, text
    return [float(number) for number in found.groups()]


@pytest.mark.parametrize("shape", [{}, {"shape": "quad", "right_blinder": 6}])
def test_a_zone_that_fell_short(shape):
    text = told(on_line(type="CG", position=0.864), {"21G1": {"reach": 3.2, **shape}})
    when, ohms, share = figures(r"21G1 did not operate: closest at # s, loop CG # ohm at \d+ deg, # % of reach", text)
    assert (when > 0.11, ohms, share) == (True, pytest.approx(0.864 * 4, rel=0.01), pytest.approx(108, abs=1))


def test_a_zone_that_operated():
    text = told(on_line(type="BC"), {"21P2": {"reach": 5, "delay": 0.1}})
    assert figures(r"operated at \S+ s, # ms after its pickup: loop BC # ohm at # deg, # % of reach", text) == [
        100,
        2,
        84,
        40,
    ]


def test_a_zone_whose_timer_did_not_run_out():
    text = told(on_line(opens=0.2), {"21G2": {"reach": 5, "delay": 0.3}})
    lasted, delay = figures("picked up for # ms of its # ms delay before the fault cleared", text)
    assert (lasted, delay) == (pytest.approx(105, abs=12), 300)


@pytest.mark.parametrize(
    ("fault", "zone", "reason"),
    [
        ({"position": -1}, {"21G1": {"reach": 3.2}}, "the fault is behind the relay"),
        ({"type": "AB"}, {"21P3": {"reach": 3.2, "direction": "reverse"}}, "the fault is in front of the relay"),
        ({"type": "BCG"}, {"21G1": {"reach": 3.2}}, "the fault-type check"),
        ({"type": "BC"}, {"21G1": {"reach": 3.2}}, "residual current reached 0 A, under the supervision level of 1 A"),
        ({"type": "ABC"}, {"21P1": {"reach": 3.2, "supervision": "20 A"}}, "loop current reached 16.[5-9] A, under"),
        (
            {},
            {"21G1": {"reach": 3.2, "block": "50P1"}, "50P1": {"pickup": 1}},
            "inside the zone .* held by 50P1 being set",
        ),
        (
            {"source_z1": polar(40, 86), "source_z0": polar(50, 86)},
            {"21G1": {"reach": 3.2}},
            "by the CVT filter's margin",
        ),
        (
            {"position": -1},
            {"50N1": {"pickup": "1 A", "direction": "forward"}},
            "held by 67N seeing the fault as reverse",
        ),
    ],
)
def test_what_stood_in_the_way(fault, zone, reason):
    figures(reason, told(on_line(**fault), zone))


def test_an_inverse_time_cut_short():
    text = told(burst(30, end=0.44), {"51P": VERY_INVERSE})
    share, amperes, multiple = figures("51P reached # % of its time before the fault cleared: # A on A, # times", text)
    assert (share, amperes, multiple) == (pytest.approx(100 * 0.34 / 0.54, abs=1.5), 30, 6)


def test_a_record_that_ends_too_soon():
    assert "of its time before the record ended" in told(burst(10), {"51P": VERY_INVERSE})


def test_a_level_that_was_not_reached():
    assert figures(
        "50P1 did not operate: closest at .* # A on A, # % of its pickup of # A",
        told(burst(8), {"50P1": {"pickup": 2}}),
    ) == pytest.approx([8, 80, 10], rel=0.02)


def test_an_element_that_needs_more_phases():
    text = told(burst(20), {"50P1": {"pickup": 2, "phases": "any two"}}, "ge-sr750")
    assert "it needs 2 phases at once and had A" in text


def test_an_overcurrent_held_by_the_second_harmonic():
    text = told(burst(20, second_harmonic=0.4), {"50P1": {"pickup": 10, "second_harmonic": 20}}, "generic")
    assert figures(r"held by 2nd harmonic # % \(setting # %\)", text) == [40, 20]


def test_a_differential_held_by_the_second_harmonic():
    waves = {
        name: channel.values for channel in burst(10, end=0.3, second_harmonic=0.31).analog for name in [channel.name]
    }
    record = record_of(
        waves
        | balanced("I", TIME, 0)
        | {"IA": waves["IA"] * (abs(TIME - 0.2) < 0.1)}
        | {f"I{p}2": 0 * TIME for p in "ABC"},
        3840,
    )
    settings = relaysim.load_settings(example_folder("transformer-fault") / "settings.toml", {"frequency": 60})
    result = relaysim.replay(record, settings, channels={"IA": "IA", "IA2": "IA2"})
    text = next(each.text for each in result.explanations if each.element == "87T")
    lasted, share = figures(
        r"87T was inside the operate region for # ms, held by 2nd harmonic # % \(setting 15 %\)", text
    )
    assert (lasted, share) == (pytest.approx(205, abs=15), 31)


def test_a_line_differential_is_told_per_unit_of_its_ct():
    waves = {f"I{phase}{end}": 0 * TIME for phase in "ABC" for end in ("", "R")} | {
        "IA": sine(TIME, 1.0 * (TIME > 0.1))
    }
    text = told(record_of(waves, 3840), {"87L": {"pickup": 0.5}}, "ge-l90")
    assert figures("87L did not operate: .* differential # pu on A", text) == pytest.approx([1 / 5], rel=0.02)


def test_a_late_start_names_what_held_it():
    record = dataclasses.replace(burst(20), status=(relaysim.StatusChannel("BLK", TIME < 0.3),))
    text = told(record, {"50P1": {"pickup": 2, "block": "blk"}, "inputs": {"blk": "BLK"}})
    assert figures("operated at # s, having been held for # ms by blk being set", text) == pytest.approx(
        [0.302, 192], rel=0.03
    )


def test_logic_names_its_causes():
    tables = {"50P1": {"pickup": 2}, "50P2": {"pickup": 9}}
    result = relaysim.replay(
        burst(20), settings_for("ge-d60", tables | {"logic": {"one": "50P1 or 50P2", "two": "50P1 and 50P2"}})
    )
    texts = {each.element: (each.outcome, each.text) for each in result.explanations}
    assert texts["one"][0] == "operated"
    assert texts["one"][1].endswith("on 50P1 being set.")
    assert texts["two"][1].endswith("stopped by 50P2 being clear.")


def test_the_active_setting_group_is_the_one_explained():
    text = told(burst(8), {"50P1": {"pickup": 1}, "group2": {"when": "true", "50P1": {"pickup": 2}}})
    assert text.endswith("of its pickup of 10 A (setting group 2).")


def test_undervoltage_and_frequency_are_told_in_their_own_terms():
    record = record_of(balanced("V", TIME, np.where(TIME > 0.2, 55, 66), 59.5) | balanced("I", TIME, 3, 59.5), 3840)
    assert figures(
        "# V on [ABC], # % of its pickup of # V", told(record, {"27P1": {"pickup": "50 V"}}, "generic")
    ) == pytest.approx([55, 110, 50], rel=0.02)
    assert figures(
        "# Hz, against a pickup of # Hz", told(record, {"81U1": {"pickup": 59}}, "generic")
    ) == pytest.approx([59.5, 59], abs=0.03)


@pytest.mark.parametrize(
    "name", [name for name in relaysim.list_examples() if (example_folder(name) / "fault.cfg").exists()]
)
def test_every_element_of_every_example_is_explained_as_its_events_show(name):
    result = relaysim.replay(example_folder(name) / "fault.cfg", example_folder(name) / "settings.toml")
    assert {each.element for each in result.explanations} == {outputs.name for outputs in result.program.outputs}
    for each in result.explanations:
        states = {event.state for event in result.events if event.element == each.element}
        assert each.outcome == ("operated" if "operate" in states else "picked up" if states else "quiet")
        assert not re.search(r"\b(nan|inf)\b", each.text)


def test_an_earth_fault_stage_on_voltage_alone_is_told_in_volts():
    waves = {name: wave + sine(TIME, 10.0 * (TIME > 0.1)) for name, wave in balanced("V", TIME, 66).items()}
    text = told(
        record_of(waves | balanced("I", TIME, 1), 3840),
        {"67N": {"criterion": "voltage", "start_voltage": 20}},
        "generic",
    )
    assert figures("# V, # % of its pickup of # V", text) == pytest.approx([10, 50, 20], rel=0.03)


def test_cross_blocking_names_the_phase_that_holds_the_others():
    during = TIME > 0.1
    waves = {f"I{phase}{winding}": 0 * TIME for phase in "ABC" for winding in ("", "2")}
    waves |= {"IA": sine(TIME, 9.0 * during), "IB": sine(TIME, 8.0 * during) + sine(TIME, 2.4 * during, 120)}
    tables = {"87T": {"cross_blocking": True}, "transformer": {"vector_group": "Dd0"}}
    text = told(record_of(waves, 3840), tables | {"winding1": {"tap": 5}, "winding2": {"tap": 5}}, "generic")
    assert figures(r"held by 2nd harmonic # % on B \(setting # %\)", text) == [30, 15]
