import numpy as np
import pytest

import relaysim
from relaysim.base.errors import SettingsError
from scripts.rl_line import polar
from tests.elements.line_support import both, fault, load, spliced, with_input
from tests.replay.test_field_replays import T400L, sel421
from tests.support import FAULT_TYPES, NOMINAL_VOLTS, first, run, settings_for, sine

SINGLE = {"trip": {"mode": "single-pole"}}
ZONES = both(1, 3.2) | both(2, 5, delay=0.2) | SINGLE


def poles(tables, waves, duration=0.15, model="ge-d60", **top):
    return [history.trip_phases for history in run(settings_for(model, tables, **top), waves, duration)]


def open_a(faulted="", line_side_vt=False):
    """The steady state with the relay's pole A open, solved in phases, with a fault at 40 % of the line."""

    def matrix(z1, z0):
        return z1 * np.eye(3) + (z0 - z1) / 3

    emf = polar(NOMINAL_VOLTS, -162) * np.exp(-2j * np.pi / 3 * np.arange(3))  # in step with `fault`
    line, source = matrix(polar(4, 84), polar(12.6, 78)), matrix(polar(2, 86), polar(3, 84))
    near = np.linalg.inv(source + 0.4 * line + np.diag([1e8, 0, 0]))
    far = np.linalg.inv(matrix(polar(4, 85), polar(6, 82)) + 0.6 * line + np.diag([1e8, 0, 0]))
    to_ground = np.diag([1e4 * (phase in faulted + "A") for phase in "ABC"])
    current = near @ (emf - np.linalg.solve(near + far + to_ground, near @ emf + far @ emf * polar(1, -25)))
    voltage = (emf - source @ current) * [not line_side_vt, 1, 1]
    phasors = dict(zip(("IA", "IB", "IC", "VA", "VB", "VC"), (*current, *voltage), strict=True))
    return lambda time: {name: sine(time, value) for name, value in phasors.items()}


FIRST = fault("AG", load_angle=25)


@pytest.mark.parametrize("model", ["ge-d60", "ge-dlp"])
@pytest.mark.parametrize("position", [0.02, 0.7])
def test_only_a_fault_from_one_phase_to_ground_trips_one_pole(model, position):
    cases = [(kind, angle, flow) for kind in FAULT_TYPES for angle in (0, 60, 120) for flow in (-25, 25)]
    waves = [fault(kind, position, angle=angle, load_angle=flow) for kind, angle, flow in cases]
    assert poles(ZONES, waves, model=model) == [kind[0] if kind[1] == "G" else "ABC" for kind, *_ in cases]


def test_poles_keep_their_names_under_acb_rotation():
    def swapped(time):
        return {name.translate(str.maketrans("BC", "CB")): wave for name, wave in fault("BG")(time).items()}

    assert poles(ZONES, swapped, rotation="ACB") == ["C"]


def test_what_trips_three_poles_for_a_ground_fault():
    assert poles(both(1, 3.2), FIRST) == ["ABC"]
    assert poles(ZONES, fault("AG", 0.95), 0.3) == ["ABC"]  # zone 2
    assert poles(ZONES, FIRST, 0.3) == ["ABC"]  # the pole did not open
    forced = ZONES | {"inputs": {"RX": "AR_OFF"}, "trip": {"mode": "single-pole", "three_pole": "RX"}}
    assert poles(forced, [FIRST, with_input(FIRST, 0), load()]) == ["A", "ABC", ""]


def test_a_pilot_trip_is_single_pole():
    tables = ZONES | {"inputs": {"RX": "PT"}, "85": {"scheme": "POTT", "receive": "RX"}}
    assert poles(tables, with_input(fault("CG", 0.95, load_angle=20), 0.05)) == ["C"]


@pytest.mark.parametrize("line_side_vt", [False, True])
def test_the_dead_time_is_quiet(line_side_vt):
    waves = spliced(FIRST, 0.08, open_a("", line_side_vt), 0.5, fault(inception=9, angle=72, load_angle=25))
    (history,) = run(settings_for("ge-d60", ZONES | {"open_pole": {}, "60": {}}), waves, 0.6)
    assert history.trip_phases == "A"
    later = [(event.element, event.state, event.phases) for event in history.events if event.time > 0.12]
    assert later == [("open_pole", "dropout", "A")]
    assert 0.08 < first(history, "open_pole", "operate") < 0.11


def test_a_fault_that_evolves_or_returns_trips_three_poles():
    waves = [
        spliced(FIRST, 0.06, fault("ABG", load_angle=25)),
        *(spliced(FIRST, 0.08, open_a(), 0.2, open_a(second)) for second in ("B", "C", "BC")),
        spliced(FIRST, 0.08, open_a(), 0.2, FIRST),
        spliced(FIRST, 0.08, open_a()),
    ]
    assert poles(ZONES, waves, 0.27) == ["ABC"] * 5 + ["A"]


def test_an_open_pole_drops_the_fault_type_check():
    """With A open, a fault from B and C to ground has its I2 along A's I0, so no ground loop would be selected."""
    tables = {"line": ZONES["line"], "21G2": {"reach": 5}, "inputs": {"RX": "52B"}, "open_pole": {"open_a": "RX"}}
    unknown, known = run(settings_for("ge-d60", tables), [open_a("BC"), with_input(open_a("BC"), -1)], 0.05)
    assert unknown.trip_time is None
    assert known.tripped_by == ["21G2"]


def test_single_pole_needs_an_element_that_can_use_it():
    with pytest.raises(SettingsError, match="none of 21P1, 21G1, 85, 87L"):
        settings_for("ge-d60", both(2, 5) | SINGLE)


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("t400l_internal_end_a", T400L, "C"),
        ("t400l_internal_end_b", T400L, "C"),
        ("sel421_500kv_end_b", sel421(60, 60, 0.36, "2200/1"), "ABC"),
    ],
)
def test_field_faults(field_records, name, settings, expected):
    result = relaysim.replay(field_records / f"oscilografia-tw/{name}.cfg", settings | SINGLE)
    tripped = {phase: result.signals[f"trip.operate.{phase}"] for phase in "ABC"}
    start = np.flatnonzero(result.signals["trip"])[0]
    assert "".join(phase for phase in "ABC" if tripped[phase][start : start + 24].any()) == expected
