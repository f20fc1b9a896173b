import numpy as np
import pytest

from relaysim import fault_levels, load_flow
from relaysim.base.fault_types import FAULT_TYPES
from relaysim.network.events import OpenConductor, ShortCircuit, WindingFault
from relaysim.network.load_flow import operating_point
from relaysim.network.phasor import FaultSolver, steady_state
from tests.network.networks import Peer, mesh, study, template

ROOT3 = 3**0.5


@pytest.mark.parametrize("ohms", [0, 7])
@pytest.mark.parametrize(
    ("group", "extra"),
    [("Dyn5", {}), ("Dyn11", {"lv_neutral": 12, "tap": 2.5}), ("YNd1", {}), ("YNyn0", {}), ("YNyn6", {})],
)
def test_every_fault_agrees_with_power_grid_model(group, extra, ohms):
    network = mesh(12, loaded=False, group=group, **extra)
    peer = Peer(network)
    # At exactly 0 ohm, release 1.12 gives a ground fault on a source's bus a current that the hand formula refutes.
    theirs, ours = (
        peer.solve(peer.batch(FAULT_TYPES, ohms or 1e-6)),
        FaultSolver(network, list(network.buses)).solve(FAULT_TYPES, ohms),
    )
    # Behind a delta nothing but each solver's own leak sets the zero sequence, so that bus is not compared.
    buses = slice(None, -1 if group == "YNd1" else None)

    def check(mine, table, size, angle, index=0):
        other = (theirs[table][size] * np.exp(1j * theirs[table][angle]))[:, index].reshape(10, 12, 3).swapaxes(0, 1)
        np.testing.assert_allclose(mine[buses], other[buses], rtol=1e-3, atol=0.1 if size[0] == "i" else 2)

    check(ours.fault_currents, "fault", "i_f", "i_f_angle")
    check(ours.current("T", "B3"), "transformer", "i_from", "i_from_angle")
    check(ours.current("T", "B11"), "transformer", "i_to", "i_to_angle")
    check(ours.voltage("B5"), "node", "u", "u_angle", 5)
    for index, line in enumerate(peer.lines):
        check(ours.current(line.id, line.from_bus), "line", "i_from", "i_from_angle", index)


@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_switched_and_batched_faults_agree(kind):
    network = template("parallel-lines")
    batched = FaultSolver(network, ["S", ("L1", 0.3), ("L2", 0.3), ("L1", 1.0)]).solve([kind], 4)
    single = steady_state(network, [ShortCircuit(kind, "L2", 0.3, 4)])
    np.testing.assert_allclose(batched.currents[2, 0], single.currents, atol=3)


def radial(**tables):
    source = {"id": "G", "bus": "A", "z1": "j2", "z0": "j3"} | tables.pop("source", {})
    line = {"id": "L", "from_bus": "A", "to_bus": "B", "z1": "1+j4", "z0": "3+j12"} | tables.pop("line", {})
    return study(kv=20, bus=[{"id": "A"}, {"id": "B"}], source=[source], line=[line], **tables)


def test_fault_on_a_line_by_hand():
    current = steady_state(radial(), [ShortCircuit("AG", "L", 0.25, 5)]).fault_currents[0, 0]
    assert current == pytest.approx(ROOT3 * 20e3 / (2 * (2j + (1 + 4j) / 4) + 3j + (3 + 12j) / 4 + 15), rel=1e-4)


@pytest.mark.parametrize("second", [("A", "B"), ("B", "A")])
def test_coupled_lines_by_hand(second):
    lines = [("L1", "A", "B"), ("L2", *second)]
    network = study(
        kv=20,
        bus=[{"id": "A"}, {"id": "B"}],
        source=[{"id": "G", "bus": "A", "z1": "j2"}],
        line=[{"id": name, "from_bus": a, "to_bus": b, "z1": "1+j4", "z0": "3+j12"} for name, a, b in lines],
        coupling=[{"id": "M", "first": "L1", "second": "L2", "z0m": "2+j7"}],
    )
    expected = ROOT3 * 20 / abs(6j + (1 + 4j) + (5 + 19j) / 2)
    assert fault_levels(network)["buses"][1]["ka"]["AG"] == pytest.approx(expected, rel=1e-4)


def test_open_conductor_by_hand():
    network = radial(load=[{"id": "D", "bus": "B", "p": 4, "model": "impedance"}])
    currents = steady_state(network, [OpenConductor("A", "L", 0.5)]).current("L", "A")
    assert abs(currents) == pytest.approx([0, *[20e3 / abs(2 * (101 + 6j))] * 2], abs=0.01)


def test_kinds_of_grounding_by_hand():
    def amperes(neutral, **more):
        network = radial(source={"neutral": neutral}, line={"length": 10, "b0": 50, "dissipation": 0}, **more)
        return fault_levels(network)["buses"][0]["ka"]["AG"] * 1e3

    capacitive = ROOT3 * 20e3 * 500e-6
    assert amperes("ungrounded") == pytest.approx(capacitive, rel=0.01)
    assert amperes("resonant") == pytest.approx(capacitive / 50, rel=0.05)
    assert amperes("20 ohm") == pytest.approx(ROOT3 * 20e3 / abs(60 + 7j), rel=0.01)
    bank = {"id": "Z", "bus": "A", "z0": "j30"}
    assert amperes("ungrounded", grounding_bank=[bank]) == pytest.approx(ROOT3 * 20e3 / 34, rel=0.02)


def transformer(group, **more):
    return study(
        bus=[{"id": "H", "kv": 100}, {"id": "L", "kv": 10}],
        source=[{"id": "G", "bus": "H", "z1": "j10", "neutral": "ungrounded"}],
        transformer=[{"id": "T", "hv_bus": "H", "lv_bus": "L", "group": group, "mva": 10, "z": 10, "x_r": 1e4, **more}],
    )


def test_buried_tertiary_and_zigzag_by_hand():
    # At 10 kV the source is 0.1 ohm, and the legs are -0.2, 1.2 and 1.8 ohm.
    ka = fault_levels(transformer("Yyn0d1", z_hv_tv=16, z_lv_tv=30))["buses"][1]["ka"]
    assert (ka["ABC"], ka["AG"]) == pytest.approx((10 / ROOT3 / 1.1, ROOT3 * 10 / (2.2 + 3.0)), rel=1e-4)
    assert fault_levels(transformer("Yzn5", z0=2))["buses"][1]["ka"]["AG"] == pytest.approx(ROOT3 * 10 / 2.4, rel=1e-4)


def test_winding_fault_to_ground_follows_the_square_law():
    network, full = transformer("Dyn1", lv_neutral=100), 10e3 / ROOT3 / 100
    state = steady_state(network, [WindingFault("T", "L", "A", 0.4, to_ground=True)])
    assert abs(state.fault_currents[0, 0]) == pytest.approx(0.4 * full, rel=1e-3)
    assert sorted(abs(state.current("T", "H"))) == pytest.approx([0, *[0.16 * full / 10 / ROOT3] * 2], abs=2e-3)


@pytest.mark.parametrize(
    ("group", "bus", "volts"), [("Dyn1", "L", 10e3 / ROOT3), ("Dyn5", "H", 1e5), ("YNd11", "L", 1e4)]
)
def test_shorted_turns_see_their_part_of_the_winding_voltage(group, bus, volts):
    state = steady_state(transformer(group), [WindingFault("T", bus, "B", 0.1, resistance=1e4)])
    phases = state.voltage(bus)
    across = phases[1] if volts < 1e4 else phases[1] - phases[2]
    assert abs(across) == pytest.approx(volts, rel=1e-3)
    assert (state.fault_currents[0, 1] * 1e4 / (0.1 * across)) ** 2 == pytest.approx(1, abs=0.01)


def test_load_flow_by_hand():
    network = radial(source={"holds": "bus"}, load=[{"id": "D", "bus": "B", "p": 8, "q": 3}])
    half = 20**2 / 2 - (8 * 1 + 3 * 4)
    facts = load_flow(network)
    assert facts["buses"][1]["kv"] == pytest.approx((half + (half**2 - 17 * 73) ** 0.5) ** 0.5, rel=1e-6)
    (load,) = (each for each in facts["terminals"] if each["element"] == "D")
    assert (load["mw"], load["mvar"]) == pytest.approx((8, 3), rel=1e-4)


def test_generator_holds_its_voltage_up_to_its_limit():
    machine = {"id": "M", "bus": "B", "mva": 10, "x_subtransient": 20, "p": 3, "voltage": 1.04}
    assert load_flow(radial(generator=[machine]))["buses"][1]["pu"] == pytest.approx(1.04, abs=1e-5)
    facts = load_flow(radial(generator=[machine | {"q_max": 0.5}]))
    assert [each["mvar"] for each in facts["terminals"] if each["element"] == "M"] == pytest.approx([-0.5], abs=1e-3)
    assert "reactive limit" in facts["warnings"][0]


def test_the_circuit_reproduces_the_load_flow():
    network = study(
        bus=[
            {"id": "H", "kv": 220},
            {"id": "F", "kv": 220},
            {"id": "M", "kv": 60},
            {"id": "N", "kv": 60},
            {"id": "T", "kv": 10},
        ],
        generator=[{"id": "G", "bus": "T", "mva": 90, "x_subtransient": 20, "voltage": 1.02}],
        line=[{"id": "L", "from_bus": "H", "to_bus": "F", "length": 250, "r1": 0.1, "x1": 0.5, "x0": 1, "b1": 3}],
        transformer=[
            {"id": "X", "hv_bus": "H", "lv_bus": "M", "tv_bus": "T", "group": "YNyn0d5", "mva": 90, "tap": -3}
            | {"z": 10, "z_hv_tv": 22, "z_lv_tv": 9, "hv_kv": 225}
        ],
        breaker=[{"id": "C", "from_bus": "M", "to_bus": "N"}],
        load=[{"id": "D", "bus": "F", "p": 30, "q": 25}, {"id": "E", "bus": "N", "p": 3, "q": -1}],
        motor=[{"id": "P", "bus": "N", "mva": 5, "p": 4, "q": 2}],
        capacitor=[{"id": "K", "bus": "M", "q": 3, "neutral": 10}],
    )
    expected = np.array(list(operating_point(network).voltages.values())) * 1e3 / ROOT3
    np.testing.assert_allclose(steady_state(network).voltages[:, 0], expected, rtol=1e-5)
