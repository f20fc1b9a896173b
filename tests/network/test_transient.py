import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relaysim import StudyError
from relaysim.base.fault_types import FAULT_TYPES
from relaysim.lanes.compiler import compiled_loop, interpreted
from relaysim.network.events import Conditions, OpenConductor, ShortCircuit, SourceChange, WindingFault
from relaysim.network.kernels.plant import EACH_TILE, each_tile
from relaysim.network.phasor import FaultSolver, steady_state
from relaysim.network.transient import Transient, common_steps
from scripts.rl_line import LineFault
from tests.network.networks import mesh, study, template

CURRENTS, VOLTAGES = ["IA", "IB", "IC"], ["VA", "VB", "VC"]
CT = {"id": "CT", "ratio": "1200/5", "accuracy": "C100", "winding": 0.5, "burden": 2}


def run(plant, seconds, relay, inputs):
    return plant.advance(round(seconds * plant.rate))[:, plant.columns(relay, inputs)]


def phasors(samples, order=1, per_cycle=128):
    """Of the last cycle, which must end a whole number of cycles from time zero."""
    turns = np.exp(-2j * np.pi * order * np.arange(per_cycle) / per_cycle)
    return np.tensordot(turns, samples[-per_cycle:], 1) * 2**0.5 / per_cycle


def rl_line(exact, side="bus"):
    def ohms(z):
        return f"{z.real}+j{z.imag}"

    near = {"z1": ohms(exact.source_z1), "z0": ohms(exact.source_z0), "angle": exact.angle - 90}
    far = {"z1": ohms(exact.remote_z1), "z0": ohms(exact.remote_z0), "angle": exact.angle - 90 - exact.load_angle}
    return study(
        kv=115,
        bus=[{"id": "S"}, {"id": "R"}],
        source=[{"id": "GS", "bus": "S", **near}, {"id": "GR", "bus": "R", **far}],
        line=[{"id": "L", "from_bus": "S", "to_bus": "R", "z1": ohms(exact.z1), "z0": ohms(exact.z0)}],
        breaker=[{"id": "K", "at": "L@S", "opening": "2 cycles"}],
        relay=[{"id": "X", "at": "L@S", "ct": "1000/1", "vt": "115000/115", "vt_side": side}],
    )


@pytest.mark.parametrize("side", ["bus", "line"])
@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_fault_and_opening_match_the_closed_form_without_ringing(kind, side):
    exact = LineFault(kind, 0.3, angle=20, load_angle=12, opens=0.15, line_side_vt=side == "line")
    plant = Transient(rl_line(exact, side), [ShortCircuit(kind, "L", 0.3, time=0.1)])
    plant.command("K", time=0.15 - 2 / 60)
    ours, theirs = run(plant, 0.25, "X", CURRENTS + VOLTAGES)[..., 0], exact.waveforms(plant.rate, 0.25)
    # A voltage jumps at a switching, so the sample on it may fall on either side.
    smooth = np.ones(len(ours), bool)
    for time in (0.1, *plant.state("K", "opened_at")[:, 0]):
        smooth[round(time * plant.rate) - 1 : round(time * plant.rate) + 1] = False
    for names, columns, rows in ((CURRENTS, slice(3), ...), (VOLTAGES, slice(3, 6), smooth)):
        expected = np.transpose([theirs[name] for name in names])
        assert np.abs(ours[:, columns] - expected)[rows].max() < 0.005 * np.abs(expected).max()
    assert not plant.state("K").any()


def test_every_fault_settles_to_the_phasor_answer():
    relay = {"id": "X", "at": "T@B3", "ct": "1/1", "vt": "110000/110000"}
    network = mesh(12, placed=[relay])
    samples = run(Transient(network, [ShortCircuit(FAULT_TYPES, "B11", resistance=0.5)]), 0.5, "X", CURRENTS + VOLTAGES)
    expected = FaultSolver(network, ["B11"]).solve(FAULT_TYPES, 0.5)
    np.testing.assert_allclose(phasors(samples)[:3].T, expected.current("T", "B3")[0], rtol=0.005)
    np.testing.assert_allclose(phasors(samples)[3:].T, expected.voltage("B3")[0], rtol=0.005)


@pytest.mark.parametrize(
    ("name", "events", "relay", "at", "turns"),
    [
        ("parallel-lines", [ShortCircuit("AG", "L1", 0.2), ShortCircuit("BG", "L2", 0.7, 3, 0.08)], "RS1", "L1@S", 240),
        ("two-source-line", [ShortCircuit("AG", "L1", 0.2), ShortCircuit("AB", "L1", 0.2, 0, 0.07)], "RS", "L1@S", 240),
        ("two-source-line", [OpenConductor("B", "L1", 0.5), ShortCircuit("BG", "L1", 0.5, 20)], "RS", "L1@S", 240),
        ("transformer", [WindingFault("T1", "LV", "C", 0.2, resistance=0.01)], "RT", "T1@HV", 40),
    ],
)
def test_compound_faults_settle_to_the_phasor_answer(name, events, relay, at, turns):
    network = template(name)
    ours = phasors(run(Transient(network, events), 1, relay, CURRENTS))[:, 0] * turns
    np.testing.assert_allclose(ours, steady_state(network, events).current(*at.split("@")), rtol=0.005)


def busy_cases(pick=...):
    random = np.random.default_rng(1)

    def draw(low, high):
        return random.uniform(low, high, 11)[pick]

    network = template(
        "two-source-line",
        ct=[CT],
        vt=[{"id": "VT", "ratio": "230000/115", "kind": "cvt-active"}],
        relay=[{"id": "RS", "ct": "CT", "vt": "VT"}],
    )
    fault = ShortCircuit((np.arange(11) % 10)[pick], "L1", draw(0, 1), draw(0, 5), draw(0.02, 0.03), draw(0, 360))
    conditions = Conditions(
        frequency=draw(58, 62),
        source_z1={"GS": draw(0.2, 1) + 1j * draw(4, 30)},
        source_angle={"GS": draw(-10, 10)},
        ct_burden={"CT": draw(1, 4)},
        ct_remanence={"RS.IA": draw(-0.6, 0.6)},
        harmonics={5: draw(0, 0.03)},
        noise=0.001,
        seed=np.arange(11)[pick],
    )
    plant = Transient(network, [fault], conditions, every=4)
    plant.command("L1@S", time=draw(0.03, 0.04))
    return plant


@settings(max_examples=10)
@given(st.lists(st.integers(0, 70), min_size=1, max_size=5), st.integers(0, 10))
def test_blocks_and_lanes_change_no_sample(blocks, lane):
    whole, alone = busy_cases().advance(sum(blocks) + 150), busy_cases(slice(lane, lane + 1))
    pieces = np.concatenate([alone.advance(size) for size in (*blocks, 150)])
    np.testing.assert_array_equal(pieces[..., 0], whole[..., lane])


def test_starts_steady_off_nominal_with_harmonics_and_filters():
    vt = {"id": "VT", "ratio": "13800/115", "kind": "cvt-active"}
    network = template(
        "radial-feeder", vt=[vt], relay=[{"id": "R1", "vt": "VT"}], capacitor=[{"id": "C", "bus": "MID", "q": 1}]
    )
    conditions = Conditions(frequency=64, harmonics={3: 0.02, 5: 0.04}, load=0.5)
    samples = Transient(network, [], conditions, anti_alias={"R1": 700}, lead_in=7).advance(360)[..., 0]
    assert np.abs(samples[:120] - samples[240:]).max() < 1e-5 < np.abs(samples).max(axis=0).min()


def test_inception_angle_is_that_of_the_faulted_loop():
    plant = Transient(
        template("two-source-line"), [ShortCircuit(["BG", "CA", "ABC"], "S", time=0.0513, angle=[0, 90, 30])]
    )
    va, vb, vc = run(plant, 0.06, "RS", VOLTAGES)[round(0.0513 * plant.rate)]
    peak = 115 * (2 / 3) ** 0.5
    assert [vb[0], (vc[1] - va[1]) / 3**0.5, va[2]] == pytest.approx([0, peak, peak / 2], abs=0.2)


def test_single_pole_reclosing_after_a_self_clearing_fault_and_a_stuck_breaker():
    fault = ShortCircuit("AG", "L1", 0.5, clears=0.2)
    plant = Transient(template("two-source-line"), [fault], Conditions(stuck={"L1@S": [False, True]}))
    before = run(plant, 0.05, "RS", CURRENTS)
    for breaker in ("L1@S", "L1@R"):
        plant.command(breaker, "A", time=0.07)
    opened = run(plant, 0.1, "RS", CURRENTS)
    assert plant.state("L1@S").tolist() == [[False, True], [True, True], [True, True]]
    assert 0.11 <= plant.state("L1@S", "opened_at")[0, 0] <= 0.11 + 1 / 60
    assert abs(phasors(opened))[0, 0] == 0 and abs(phasors(opened))[0, 1] > 10
    for breaker in ("L1@S", "L1@R"):
        plant.command(breaker, "A", close=True, time=0.3)
    np.testing.assert_allclose(phasors(run(plant, 0.85, "RS", CURRENTS)), phasors(before), rtol=1e-3)
    assert plant.state("L1@S", "closed_at")[0, 0] == pytest.approx(0.36, abs=plant.step)


def test_current_reverses_on_the_healthy_line():
    plant = Transient(template("parallel-lines", source=[{"id": "GS", "angle": 0}]), [ShortCircuit("ABC", "L1", 0.95)])
    plant.command("L1@R", time=0.16)
    first, second = (phasors(run(plant, 0.2, "RS2", ["IA"]))[0, 0] for _ in range(2))
    assert (second / first).real < 0


@pytest.mark.skipif(interpreted(), reason="needs machine code")
def test_compiled_callers_trip_by_flag():
    by_flag, by_command = (
        Transient(template("two-source-line"), [ShortCircuit("BC", "L1", 0.5, time=0)], block=32) for _ in "ab"
    )
    by_command.command("L1@S")
    for pole in by_flag.poles["L1@S"]:
        by_flag.tiles.write(pole.slot("trip"), True)
    for _ in range(20):
        compiled_loop(each_tile, EACH_TILE)(
            by_flag.step_address, by_flag.memory, by_flag.block_word, by_flag.tile_words
        )
    np.testing.assert_array_equal(by_flag.advance(5), by_command.advance(645)[640:])
    assert not by_flag.state("L1@S").any()


def test_frequency_ramp_slip_swing_and_overvoltage():
    network = template("radial-feeder", load=[{"id": name, "in_service": False} for name in ("D1", "D2")])
    change = SourceChange(time=0.1, ramp=[-2, 0, 0], slip=[0, 1.5, 0], swing=[0, 0, 40], voltage=[1, 1, 1.3])
    samples = run(Transient(network, [change]), 1, "R1", ["VA"])[:, 0]
    time = np.arange(len(samples)) / 7680
    since = np.maximum(time - 0.1, 0)
    gained = [-2 * np.pi * since**2, 3 * np.pi * since, math.radians(40) * np.sin(2 * np.pi * since)]
    size = [since**0, since**0, 1 + 0.3 * np.minimum(since * 60, 1)]
    expected = 1.02 * 115 * (2 / 3) ** 0.5 * np.array(size) * np.cos(120 * np.pi * time + np.array(gained))
    assert np.abs(samples - expected.T).max() < 0.3


def test_harmonics_and_noise_have_their_size():
    network = template(
        "bus", load=[{"id": "D1", "p": 0, "q": 0}], relay=[{"id": "X", "at": "L1@BUS", "ct": "5/5", "vt": "69000/115"}]
    )
    plant = Transient(
        network, [], Conditions(harmonics={3: 0.02, 7: 0.05}, noise=[0, 0.01, 0.01], seed=[0, 1, 2]), relays=["X"]
    )
    samples = run(plant, 1, "X", ["VA", "IA"])
    assert [abs(phasors(samples, n)[0, 0]) * 3**0.5 / 115 for n in (3, 7)] == pytest.approx([0.02, 0.05], rel=1e-3)
    assert samples[:, 1, 1].std() == pytest.approx(0.05, rel=0.03)
    assert abs(np.corrcoef(samples[:, 1, 1], samples[:, 1, 2])[0, 1]) < 0.04


def unloaded_transformer(closed):
    return template(
        "transformer",
        source=[{"id": "GRID", "fault_level": 1e6, "angle": -90}],
        transformer=[{"id": "T1", "group": "YNyn0", "x_r": 1e4}],
        load=[{"id": "D1", "in_service": False}],
        breaker=[{"id": "K", "at": "T1@HV", "closed": closed, "closing": 0}],
    )


def test_inrush_peak_by_hand():
    remanence = np.array([0, 0.6, -0.8])
    plant = Transient(unloaded_transformer(False), [], Conditions(core_remanence={"T1": (remanence, 0, 0)}))
    plant.command("K", close=True, time=0.05)
    current = run(plant, 0.05 + 1 / 60, "RT", ["IA"])[:, 0] * 40 / (30e3 / 138 * (2 / 3) ** 0.5)
    assert current.max(axis=0) == pytest.approx((2 + remanence - 1.2) / (0.05 + 0.2), abs=0.02)
    assert abs(phasors(current, 2))[1] > 0.15 * abs(phasors(current))[1]


def test_overexcitation_draws_odd_harmonics():
    current = run(Transient(unloaded_transformer(True), [SourceChange(voltage=1.35)]), 0.2, "RT", ["IA"])[:, 0, 0]
    assert current.max() * 40 / (30e3 / 138 * (2 / 3) ** 0.5) == pytest.approx(0.15 / 0.25, rel=0.04)
    assert abs(phasors(current, 5)) > 0.3 * abs(phasors(current)) > 10 * abs(phasors(current, 2))


def test_neutral_ct_balances_the_phases_only_on_an_outside_fault():
    def mismatch(event):
        samples = phasors(run(Transient(template("transformer"), [event]), 0.5, "RT", ["IA2", "IB2", "IC2", "IG"]))[
            :, 0
        ]
        return abs(samples[:3].sum() * 400 + samples[3] * 120)

    inside = WindingFault("T1", "LV", "A", 0.5, to_ground=True, resistance=2)
    assert mismatch(ShortCircuit("AG", "LV")) < 0.01
    assert mismatch(inside) == pytest.approx(
        abs(steady_state(template("transformer"), [inside]).fault_currents[0, 0]), rel=0.005
    )


def test_a_motor_feeds_a_fault_and_dies_away():
    motor = {"id": "M", "bus": "END", "mva": 2, "p": 1, "q": 0.5}
    network = template("radial-feeder", motor=[motor], relay=[{"id": "X", "at": "M@END", "ct": "1/1"}])
    plant = Transient(network, [ShortCircuit("ABC", "END", time=0.05)])
    before, during, after = (abs(phasors(run(plant, seconds, "X", ["IA"])))[0, 0] for seconds in (0.05, 1 / 60, 0.4))
    assert before == pytest.approx(abs(steady_state(network).current("M", "END")[0]), rel=1e-4)
    assert during > 5 * before and after < 0.01 * before


def test_bus_zone_holds_its_energy_once_locked_out():
    plant = Transient(template("bus"), [ShortCircuit("AG", "BUS", time=0.01)])
    plant.command("Z", close=True, time=0.034)
    volts = run(plant, 0.05, "RB", ["VA"])
    energy = plant.varistor_energy("Z")
    assert 1300 < np.abs(volts).max() < 1550 and energy[0, 0] > 50 and energy[1, 0] < 1e-9
    assert np.abs(run(plant, 0.05, "RB", ["VA"])[2:]).max() < 3
    assert plant.varistor_energy("Z")[0, 0] == pytest.approx(energy[0, 0], rel=0.02)


def test_common_steps():
    assert [common_steps(rates) for rates in ([16], [24], [64, 40], [16, 24, 32, 40, 64])] == [128, 144, 320, 960]


@pytest.mark.parametrize(
    ("events", "conditions", "message"),
    [
        (lambda: [ShortCircuit("AX", "S")], {}, "not a fault type"),
        (lambda: [ShortCircuit("AG", "L1")], {}, "Add a position"),
        (lambda: [ShortCircuit("AG", "L1", 1.2)], {}, "position is 1.2"),
        (lambda: [ShortCircuit("AG", "L1", [0.1, 0.2])], {"frequency": [59, 60, 61]}, "one length"),
        (list, {"ct_burden": {"RS.IA": 2}}, "no saturating CT"),
        (list, {"source_voltage": {"GS": [1, math.nan]}}, "failed in case 1"),
    ],
)
def test_bad_cases(events, conditions, message):
    with pytest.raises(StudyError, match=message):
        Transient(template("two-source-line"), events(), Conditions(**conditions)).advance(3)


@pytest.mark.parametrize(
    ("name", "relay", "breaker"), [("two-source-line", "RS", "L1@S"), ("radial-feeder", "R1", "L1@SUB")]
)
def test_short_charged_sections_do_not_ring_from_step_to_step(name, relay, breaker):
    fault = ShortCircuit("AG", "L1", [0, 1e-4, 0.003, 0.02, 0.1, 0.5, 0.98, 1], angle=90)
    plant = Transient(template(name), [fault])
    plant.command(breaker, time=0.1)
    samples = run(plant, 0.25, relay, CURRENTS + VOLTAGES)
    # A tenth difference all but removes what is slower than a quarter of the step rate.
    alternating = np.abs(np.diff(samples, 10, axis=0)) / 2**10
    for columns in (slice(3), slice(3, 6)):
        late = alternating[np.r_[384 + 128 : 1000, 1450:1900], columns]
        assert (late.max(axis=(0, 1)) / np.abs(samples[:, columns]).max(axis=(0, 1))).max() < 0.002


@pytest.mark.parametrize("neutral", ["ungrounded", "resonant", "40 ohm"])
def test_each_grounding_settles_to_the_phasor_answer(neutral):
    network, fault = (
        template("radial-feeder", source=[{"id": "GRID", "neutral": neutral}]),
        ShortCircuit("AG", "L2", 0.5, 10),
    )
    samples = run(Transient(network, [fault]), 1, "R2", ["IG", *VOLTAGES])[..., 0]
    state, ours = steady_state(network, [fault]), phasors(samples)
    assert ours[0] * 40 == pytest.approx(state.current("L2", "MID").sum(), rel=0.005)
    assert np.abs(ours[1:] * 120 - state.voltage("MID")).max() < 0.005 * 7967
    assert np.abs(samples[:384, 1:].sum(axis=1)).max() < 0.01


@pytest.mark.parametrize("group", ["YNyn0d5", "Yyn0d1", "Dyn1yn1", "YNd1d1", "Dzn0d0"])
def test_inrush_dies_away_beside_a_negative_star_leg(group):
    network = template(
        "transformer",
        transformer=[{"id": "T1", "group": group, "z_hv_tv": 16, "z_lv_tv": 33, "air_core": 5}],
        breaker=[{"id": "K", "at": "T1@HV", "closed": False}],
    )
    plant = Transient(network, [], Conditions(core_remanence={"T1": (0.7, -0.7, 0)}))
    plant.command("K", close=True)
    first, last = (np.abs(run(plant, 0.5, "RT", CURRENTS)).max() for _ in range(2))
    assert last < 0.5 * first < 200


def test_the_kernels_give_the_same_samples_without_the_compiler(monkeypatch):
    def samples():
        network = template("bus", ct=[CT], relay=[{"id": "X", "at": "L1@BUS", "ct": "CT"}])
        return Transient(network, [ShortCircuit("AG", "L1", 0.01, time=0)], steps_per_cycle=64, relays=["X"]).advance(
            40
        )

    compiled = samples()
    monkeypatch.setattr("relaysim.network.tiles.interpreted", lambda: True)
    np.testing.assert_allclose(samples(), compiled, atol=1e-4)
