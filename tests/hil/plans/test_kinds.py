"""Each kind of test against figures worked by hand, and on a relay that is set wrongly."""

import math

import pytest

import hil
import relaysim
from hil.bench import Limits
from hil.model_bench import ModelBench
from hil.plans.plan import KINDS
from tests.hil.plans.support import EXAMPLE, TIMING, checks_of, feeder, plan_of, renamed, run_changed
from tests.support import settings_for

LINE = {"z1": "4 ohm @ 80", "z0": "12 ohm @ 80"}
RECLOSER = {"dead_time1": "0.3 s", "dead_time2": "0.6 s", "reset_time": "1 s"}
RELAYS = {
    "feeder": feeder,
    "example": lambda: relaysim.load_settings(EXAMPLE / "settings.toml"),
    "control": lambda: feeder(**{"79": RECLOSER, "50BF": {"pickup": "2 A", "delay": "0.2 s"}}),
    "voltage": lambda: feeder(**{"27P1": {"pickup": "50 V", "delay": "1 s", "timing": "inverse"}}),
    "frequency": lambda: feeder(**{"81U1": {"pickup": "59 Hz", "delay": "0.3 s"}}),
    "line": lambda: settings_for(
        "ge-d60",
        {
            "line": LINE,
            "21P2": {"reach": "5 ohm", "delay": "0.3 s"},
            "21G1": {"reach": "3 ohm", "shape": "quad", "right_blinder": "6 ohm"},
            "67N": {"pickup": "1 A", "angle": "70 deg lag", "limit": 80},
        },
    ),
    "l90": lambda: settings_for("ge-l90", {"87L": {"pickup": "0.2 pu", "slope1": 30, "breakpoint": "5 pu"}}),
    "transformer": lambda: settings_for(
        "abb-tpu2000r",
        {"transformer": {"vector_group": "Dyn1"}, "winding1": {"tap": 4}, "winding2": {"tap": 3}, "87T": {}},
    ),
}
STEP = [{"duration": 0.2, "I": "1 A"}, {"duration": 1, "IA": "16 A @ -70"}]
NETWORK = {"study": str(EXAMPLE / "study.toml"), "relay": "R1", "fault": "ABC", "at": "L1:0.5"}
COS_30 = math.sqrt(3) / 2
# 87L against 1 pu: (x - 1)^2 = 0.18 (x^2 + 1) + 0.08.
LOCAL = (2 + math.sqrt(4 - 4 * 0.82 * 0.74)) / (2 * 0.82)

# The relay, the kind, its keys, the expected values, and a slip that the test must find.
CASES = [
    ("feeder", "pickup", {"element": "51P"}, [4], {"51P.pickup": "4.3 A"}),
    ("feeder", "pickup", {"element": "51P", "from": 3, "to": 5, "step": 0.1}, [4], {"51P.pickup": "2.5 A"}),
    ("feeder", "dropout", {"element": "51P"}, [3.9], {"51P.pickup": "3.6 A"}),
    ("feeder", "pulsed-pickup", {"element": "50P1", "fault": "BC"}, [30], {"50P1.pickup": "27 A"}),
    ("feeder", "timing", {"element": "51P", "multiples": [2, 10]}, [1.35, 0.15], {"51P.dial": 0.11}),
    ("feeder", "timing", {"element": "51P", "multiples": [0.9]}, [None], {"51P.pickup": "2 A"}),
    ("feeder", "timing", TIMING | {"contact": "trip"}, [0.45], {"51P.trip": False}),
    ("feeder", "timing", TIMING, [0.45], {"51P.enabled": False}),
    ("feeder", "sequence", {"state": STEP, "expect": {"state": 2, "time": 0.45}}, [0.45], {"51P.dial": 0.05}),
    ("feeder", "metering", {"IA": "2 A", "IB": "3 A"}, [2, 3], None),
    ("voltage", "timing", {"element": "27P1", "levels": ["25 V"]}, [2], {"27P1.delay": "1.2 s"}),
    ("frequency", "pickup", {"element": "81U1"}, [59], {"81U1.pickup": "58.9 Hz"}),
    ("line", "direction", {"element": "67N"}, [-10, 150], {"67N.angle": "75 deg lag"}),
    ("line", "zone-search", {"element": "21P2", "angles": [80, 50]}, [5, 5 * COS_30], {"21P2.reach": "5.4 ohm"}),
    ("line", "zone-search", {"element": "21G1", "angles": [80, 0]}, [3, 6], {"21G1.z0_z1": "4 @ 0"}),
    ("line", "zone-shots", {"element": "21P2", "impedances": ["4 @ 80"]}, [0.3], {"21P2.delay": "0.4 s"}),
    ("line", "zone-shots", {"element": "21P2", "impedances": ["6 @ 80"]}, [None], {"21P2.reach": "7 ohm"}),
    ("l90", "pickup", {"element": "87L"}, [math.sqrt(2 / 0.82)], {"87L.pickup": "0.22 pu"}),
    ("l90", "slope", {"element": "87L", "restraints": [1]}, [LOCAL], {"87L.slope1": 35}),
    ("transformer", "slope", {"element": "87T", "restraints": [1, 3]}, [0.4, 1.4], {"87T.slope2": 80}),
    ("transformer", "slope", {"element": "87T", "restraints": [1]}, [0.4], {"transformer.vector_group": "Dyn11"}),
    ("transformer", "harmonic-restraint", {"element": "87T"}, [15], {"87T.second_harmonic": 20}),
    ("control", "reclose", {"element": "51P", "multiple": 5}, [0.3, 0.6, None], {"79.dead_time2": "0.8 s"}),
    ("control", "reclose", {"element": "51P", "multiple": 5}, [0.3, 0.6, None], {"79.dead_time3": "0.5 s"}),
    ("control", "breaker-failure", {"element": "51P", "multiple": 5}, [0.2], {"50BF.delay": "0.25 s"}),
    ("example", "playback", {"record": str(EXAMPLE / "fault.cfg"), "expect": 0.64}, [0.64], {"51P.dial": 0.15}),
    ("example", "network", NETWORK | {"expect": 0.54, "cleared": 0.6}, [0.54, 0.6], {"51P.dial": 0.25}),
]


class ReadsHigh(ModelBench):
    def read_relay(self):
        return hil.RelayReading({name: 1.1 * value for name, value in super().read_relay().metering.items()})


def test_every_kind_has_a_case():
    assert {case[1] for case in CASES} == set(KINDS)


@pytest.mark.parametrize(("relay", "kind", "keys", "expected", "slip"), CASES, ids=[f"{c[0]}-{c[1]}" for c in CASES])
def test_it_expects_the_hand_figure_passes_and_finds_a_slip(relay, kind, keys, expected, slip):
    plan = plan_of(RELAYS[relay](), keys | {"kind": kind})
    outcome = hil.run_plan(plan)
    assert outcome.passed, outcome.results
    assert [check.band and check.band.expected for check in checks_of(outcome)] == pytest.approx(expected)
    wrong = run_changed(plan, slip) if slip else hil.run_plan(plan, ReadsHigh(plan.settings))
    assert wrong.counts == {"failed": 1}
    assert all(check.passed for check in wrong.results[0].model)


@pytest.mark.parametrize(("kind", "level"), [("pickup", 4.1), ("pulsed-pickup", 4.1), ("dropout", 4.1 * 0.975)])
@pytest.mark.parametrize("states", [None, 5])
def test_a_ramp_brackets_the_true_level_even_when_cut_into_short_shots(kind, level, states):
    bench = ModelBench(feeder(**{"51P": {"pickup": "4.1 A", "curve": "IEC Curve B", "dial": 0.1}}))
    bench.limits = Limits(states=states)
    (check,) = checks_of(hil.run_plan(plan_of(feeder(), {"kind": kind, "element": "51P"}), bench))
    assert 0 < check.resolution < 0.03
    # A step of current overshoots in the filter by up to 1.5 %.
    assert abs(check.value - level) <= check.resolution + 0.015 * level * (kind == "pulsed-pickup")


def test_never_is_not_passed_when_a_trip_cut_the_sequence_short():
    states = [{"duration": 0.1}, {"duration": 1, "I": "40 A"}]
    test = {"kind": "sequence", "state": states, "expect": {"contact": "51P", "state": 2, "time": "never"}}
    (check,) = checks_of(hil.run_plan(plan_of(feeder(), test)))
    assert (check.passed, check.value) == (False, None)
    (check,) = checks_of(hil.run_plan(plan_of(feeder(), test | {"stop_on_trip": False})))
    assert check.value == pytest.approx(0.15, abs=0.02)


def test_a_contact_that_was_closed_beforehand_gives_no_time():
    plan = plan_of(feeder(), TIMING | {"contact": "trip"})
    (check,) = checks_of(run_changed(plan, {"trip.equation": "true"}))
    assert (check.passed, check.value, check.note) == (False, None, "trip was closed beforehand")


def test_iterating_gives_the_times_of_a_true_closed_loop_through_a_reclose():
    settings = relaysim.load_settings(EXAMPLE / "settings.toml", {"79.dead_time1": "0.4 s"})
    test = NETWORK | {"kind": "network", "expect": 0.54, "cleared": 0.6, "trips": 2, "duration": 2}
    first, cleared, trips = checks_of(hil.run_plan(plan_of(settings, test)))
    live = relaysim.simulate(NETWORK["study"], "ABC", "L1:0.5", time=0.2, settings={"R1": dict(settings.document)})
    assert first.value == pytest.approx(live.relays["R1"].trip_time - 0.2, abs=1e-3)
    assert cleared.value == pytest.approx(live.faulted[0][1] - 0.2, abs=1e-3)
    assert trips.value == len(live.faulted) == 2
    assert first.note.endswith("round 4")


def test_a_line_differential_of_another_name_is_tested():
    with renamed("87L", "LD"):
        settings = settings_for("generic", {"LD": {"pickup": "1 A"}})
        tests = [{"kind": "slope", "element": "LD", "restraints": [1]}, {"kind": "pickup", "element": "LD"}]
        outcome = hil.run_plan(plan_of(settings, *tests))
    assert outcome.counts == {"passed": 2}
