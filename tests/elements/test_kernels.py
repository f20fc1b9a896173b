"""Each compiled step of the elements against a plain, slow version of its textbook formula or GE's comparators.

The steps are wired from settings, so the conversion of settings to their fields is tested with them. Only the steps
under test run; what they measure is written straight into the relay's signals.
"""

import cmath
import itertools
import math
from collections import Counter

import numpy as np
import pytest

from relaysim.elements.detector import Stage
from relaysim.elements.direction import find_phase_direction, find_sequence_direction, take_quadrature
from relaysim.elements.distance.comparators import run_ground_zone, run_phase_zone
from relaysim.elements.distance.loops import measure_loops
from relaysim.elements.inrush import HarmonicCheck, check_harmonic
from relaysim.elements.level import Level, detect_level
from relaysim.elements.logic.gates import AnyPhase, Gate, run_any_phase, run_gate
from relaysim.elements.time_overcurrent import integrate
from relaysim.engine.program import build_program
from relaysim.lanes import WIDTH, Flag, Tile
from relaysim.measurement.phasors import resolve_sequence
from scripts.rl_line import polar
from tests.lanes.running import fill, random_phasors, run_step, run_steps
from tests.support import NOMINAL_VOLTS, settings_for

LANES = range(WIDTH)
A = polar(1, 120)
CUTOFF = 0.1  # 0.02 pu
PASS_RATE = 480


@pytest.fixture
def random():
    return np.random.default_rng(11)


def wired(tables):
    return build_program(settings_for("generic", tables))


def block_of(program, function):
    (block,) = [step.block for step in program.steps if step.function is function]
    return block


def put(program, prefix, rows):
    for phase, values in zip("ABC", rows, strict=True):
        program.signals[prefix + phase][0] = values


def apart(first, second):
    """In degrees."""
    return abs(math.degrees(cmath.phase(first / second)))


def components(a, b, c):
    return (a + b + c) / 3, (a + A * b + A * A * c) / 3, (a + A * A * b + A * c) / 3


def stretches(random, choices, count, length):
    """(count * length, 3, lanes): random choices that each last for `length` passes."""
    return np.repeat(random.choice(choices, (count, 3, WIDTH)), length, axis=0)


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_gates(count, random):
    for _ in range(10):
        tile, inputs = Tile(), random.random((count, 3, WIDTH)) < random.choice([0.15, 0.5, 0.85])
        inverts_in, inverts_out = random.random((2, WIDTH)) < 0.5
        rows = [tile.new_row(Flag, each) for each in inputs]
        gate = tile.new(Gate, count=count, inputs=rows, invert_inputs=inverts_in, invert_output=inverts_out)
        some = tile.new(AnyPhase, count=3 * count, inputs=[row.part(phase) for row in rows for phase in range(3)])
        run_step(run_gate, gate)
        run_step(run_any_phase, some)
        for phase, lane in itertools.product(range(3), LANES):
            every = not any(inputs[:, phase, lane]) if inverts_in[lane] else all(inputs[:, phase, lane])
            assert gate.output[phase][lane] == (not every if inverts_out[lane] else every)
            assert some.output[phase][lane] == any(inputs[..., lane].flat)


def test_harmonic_check(random):
    fundamentals, harmonics = random_phasors(random, 3, WIDTH), random_phasors(random, 3, WIDTH, size=(0, 0.5))
    share = random.uniform(0.1, 0.4, WIDTH)
    block = Tile().new(HarmonicCheck, count=3, fundamentals=fundamentals, harmonics=harmonics, share=share)
    run_step(check_harmonic, block)
    expected = abs(harmonics) / abs(fundamentals) <= share
    assert 0.2 < expected.mean() < 0.8
    np.testing.assert_array_equal(list(block.clean), expected)


def plain_level(levels, permits, holds, sense, security, delay):
    """One phase with a pickup of 1 and a dropout 10 % away: whether it has picked up, and timed out."""
    agreed, picked_up_at = 0, None
    for now, (level, permit, hold) in enumerate(zip(levels, permits, holds, strict=True)):
        if picked_up_at is None:
            agreed = agreed + 1 if permit and not hold and (level > 1 if sense > 0 else level < 1) else 0
            picked_up_at = now if agreed == security else None
        elif not (permit and (level > 0.9 if sense > 0 else level < 1.1)):
            agreed, picked_up_at = 0, None
        yield picked_up_at is not None, picked_up_at is not None and now - picked_up_at >= delay


@pytest.mark.parametrize("sense", [1, -1])
def test_level_with_its_security_count_and_timer(sense, random):
    tile, (security, delay), required = Tile(), random.integers([[1], [0]], 5, (2, WIDTH)), 1 + np.arange(WIDTH) % 3
    stage = tile.new(Stage, permit=3, hold=1, security=security, delay=delay, pickup=3, operate=3)
    thresholds = {"sense": sense, "pickup": 1, "dropout": 1 - 0.1 * sense}
    block = tile.new(Level, stage=stage, count=3, levels=3, phases_required=required, **thresholds)
    levels = 1 + sense * stretches(random, [-0.11, -0.09, -0.01, 0.01, 0.01, 1], 70, 4)
    permits, holds, seen = random.random(levels.shape) < 0.98, random.random((len(levels), WIDTH)) < 0.15, []
    for level, permit, stage.hold[0] in zip(levels, permits, holds, strict=True):
        fill(block.levels, level)
        fill(stage.permit, permit)
        run_step(detect_level, block)
        seen.append([list(stage.pickup), list(stage.operate)])
    for lane in LANES:
        common = (holds[:, lane], sense, security[lane], delay[lane])
        phases = [list(plain_level(levels[:, k, lane], permits[:, k, lane], *common)) for k in range(3)]
        pickup, timed = np.transpose(phases, (2, 1, 0))
        operate = timed & (timed.sum(axis=1, keepdims=True) >= required[lane])
        assert operate.any()
        np.testing.assert_array_equal(np.array(seen)[..., lane], np.stack([pickup, operate], axis=1))


def plain_inverse_time(multiples, permits, seconds, reset_seconds, allowance):
    """Whether it is timing, whether it operates, and the integral of dt / t(M)."""
    timing, operated, integral = False, False, 0
    for multiple, permit in zip(multiples, permits, strict=True):
        was_timing, timing = timing, permit and multiple > (0.9 if timing else 1)
        if not timing:
            full = reset_seconds(multiple if permit else 0)
            operated, integral = False, max(integral - 1 / (PASS_RATE * full), 0) if full else 0
        elif not operated:
            rate = 1 / seconds(multiple) if multiple > 1 else 0
            integral += rate / PASS_RATE if was_timing else 0
            if integral + rate * allowance >= 1:
                operated, integral = True, 1
        yield timing, operated, integral


@pytest.mark.parametrize(
    ("curve", "seconds"),
    [
        ("IEC Very Inverse", lambda multiple: 0.03 * 13.5 / (multiple - 1)),
        ("IEEE Very Inverse", lambda multiple: 0.03 * (19.61 / (multiple**2 - 1) + 0.491)),
    ],
)
@pytest.mark.parametrize(
    ("reset", "reset_seconds"),
    [
        ({"reset": "instantaneous"}, lambda multiple: 0),
        ({"reset": "linear", "reset_time": "4 s"}, lambda multiple: 0.03 * 4),
        ({"reset": "disc", "reset_time": "4 s"}, lambda multiple: 0.03 * 4 / (1 - multiple**2)),
    ],
)
def test_inverse_time(curve, seconds, reset, reset_seconds, random):
    program = wired({"51P": {"pickup": "2 A", "curve": curve, "dial": 0.03, "dropout": 0.9, **reset}})
    block, seen = block_of(program, integrate), []
    multiples = stretches(random, [0.1, 0.6, 0.85, 0.95, 1.2, 2, 4, 9, 20], 30, 8)
    multiples *= random.uniform(0.98, 1.02, multiples.shape)
    permits = random.random(multiples.shape) < 0.99
    for multiple, permit in zip(multiples, permits, strict=True):
        fill(block.levels, 2 * multiple)
        fill(block.stage.permit, permit)
        run_step(integrate, block)
        seen.append([list(block.stage.pickup), list(block.stage.operate), list(block.integral)])
    allowance, seen = program.tables["51P"]["allowance"], np.array(seen)
    assert seen[:, 1].mean() > 0.03
    for phase, lane in itertools.product(range(3), LANES):
        inputs = multiples[:, phase, lane], permits[:, phase, lane]
        expected = list(plain_inverse_time(*inputs, seconds, reset_seconds, allowance))
        np.testing.assert_allclose(seen[..., phase, lane], expected, atol=1e-4)


@pytest.mark.parametrize(("lead", "limit", "blocks"), [(30, 90, False), (-20, 60, True)])
def test_phase_direction(lead, limit, blocks, random):
    program = wired({"67P": {"angle": lead, "limit": limit, "block_without_voltage": blocks}})
    unit = block_of(program, find_phase_direction)
    for _ in range(30):
        currents, voltages = random_phasors(random, 2, 3, WIDTH)
        trusted = random.random((3, WIDTH)) < 0.8
        put(program, "I", currents)
        put(program, "V", voltages)
        fill(unit.magnitudes, abs(currents))
        run_steps(program.steps, take_quadrature)
        for memory, is_trusted in zip(unit.memories, trusted, strict=True):
            memory.polarizing, memory.trusted = memory.live[0], is_trusted
        run_step(find_phase_direction, unit)
        for phase, lane in itertools.product(range(3), LANES):
            current, quadrature = currents[phase, lane], voltages[phase - 2, lane] - voltages[phase - 1, lane]
            off = apart(current, quadrature * polar(1, lead))
            expected = (off < limit, off > 180 - limit) if trusted[phase, lane] else (not blocks, not blocks)
            found = (unit.forward[phase][lane], unit.reverse[phase][lane])
            assert found == (expected if abs(current) > 0.25 else (False, False))


def plain_sequence_direction(table, current, voltage, ground, unpolarized):
    votes = set()
    if table.get("polarizing") != "current":
        polarizing = -voltage + current * polar(table["offset"], table["angle"])
        if abs(polarizing) > 0.02 * NOMINAL_VOLTS:
            off = apart(current, polarizing * polar(1, -table["angle"]))
            votes.add("forward" if off < table["limit"] else "reverse" if off > 180 - table["limit"] else "neither")
    if table.get("polarizing") in ("current", "dual") and abs(ground) > CUTOFF:
        votes.add("forward" if apart(current, ground) < 90 else "reverse")
    return next((vote for vote in ("forward", "reverse", "neither") if vote in votes), unpolarized)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("67N", {"angle": 75, "limit": 90, "offset": 0, "polarizing": "voltage"}),
        ("67N", {"angle": 75, "limit": 90, "offset": 0, "polarizing": "current"}),
        ("67N", {"angle": 45, "limit": 60, "offset": 1.5, "polarizing": "dual"}),
        ("67Q", {"angle": 80, "limit": 70, "offset": 2}),
    ],
)
def test_sequence_direction(name, table, random):
    program, index, wait = wired({name: table}), 0 if name == "67N" else 2, 10  # 1.25 cycles
    unit, plain, seen = block_of(program, find_sequence_direction), [], []
    unit.forward_unpolarized = permits = np.arange(WIDTH) % 2 == 1
    for _ in range(40):
        currents, voltages = random_phasors(random, 3, WIDTH), random_phasors(random, 3, WIDTH, size=(0, 8))
        ground, level = random_phasors(random, WIDTH, size=(0, 0.5)), random.uniform(0, 1, WIDTH)
        put(program, "I", currents)
        if "VA" in program.signals:
            put(program, "V", voltages)
        if "IG" in program.signals:
            program.signals["IG"][0] = ground
        unit.level[0] = level
        cases = zip(components(*currents)[index], components(*voltages)[index], ground, permits, strict=True)
        votes = [plain_sequence_direction(table, *case, "forward" if permit else "neither") for *case, permit in cases]
        for _ in range(random.integers(3, 14)):
            run_steps(program.steps, resolve_sequence, find_sequence_direction)
            plain.append(np.where(level > CUTOFF, votes, "neither"))
            seen.append([list(unit.forward), list(unit.reverse)])
    forward, reverse = np.array(plain) == "forward", np.array(plain) == "reverse"
    for now in range(wait, len(plain) + 1):
        forward[now : now + wait - 1] &= ~reverse[now - wait : now].all(axis=0)
    assert 0 < forward.sum() < np.sum(np.array(plain) == "forward")
    for phase in range(3):
        np.testing.assert_array_equal(np.array(seen)[:, :, phase], np.stack([forward, reverse], axis=1))


Z0_Z1 = polar(3.1, -6)
MHO = {"shape": "mho", "reach": 4, "angle": 80, "supervision": "1 A"}
QUAD = MHO | {"shape": "quad", "right_blinder": 3}
BOTH_WAYS = {"direction": "non-directional", "reverse_reach": 1.5, "reverse_angle": 70}
ZONES = {
    "mho": MHO,
    "lens": MHO | {"comparator_limit": 65, "directional_angle": 60, "directional_limit": 70},
    "reverse mho": MHO | {"direction": "reverse"},
    "offset mho": MHO | BOTH_WAYS,
    "quad": QUAD,
    "tent": QUAD | {"comparator_limit": 75, "left_blinder": 2, "left_blinder_angle": 85, "right_blinder_angle": 65},
    "reverse quad": QUAD | {"direction": "reverse", "left_blinder": 2},
    "non-directional quad": QUAD | BOTH_WAYS,
}
TILTED = QUAD | {"polarizing_current": "negative-sequence", "non_homogeneity": -8}


def plain_zone(table, ground, currents, voltages, memory):
    """GE's checks, by name, for the loop AG or AB. Other loops are the same with the phases renamed."""
    if table.get("direction") == "reverse":
        currents = [-current for current in currents]
    (i0, i1, i2), v0 = components(*currents), sum(voltages) / 3
    if ground:
        i, v, v1m = currents[0] + (Z0_Z1 - 1) * i0, voltages[0], memory
    else:
        i, v, v1m = currents[0] - currents[1], voltages[0] - voltages[1], memory * polar(math.sqrt(3), 30)
    angle, limit, quad = table["angle"], table.get("comparator_limit", 90), table["shape"] == "quad"
    z, zd = polar(table["reach"], angle), polar(1, table.get("directional_angle", angle))
    directional, ahead = "reverse_reach" not in table, table.get("directional_limit", 90)
    behind = -polar(table.get("reverse_reach", 0), table.get("reverse_angle", 0))

    checks = {"supervision": (3 * abs(i0) - 0.05 * abs(i1) if ground else abs(i) / math.sqrt(3)) > 1}
    if quad:
        tilt = 1j * (i2 if "polarizing_current" in table else i0) * polar(1, table.get("non_homogeneity", 0))
        checks["reactance"] = apart(i * z - v, tilt if ground else i * z) < limit
        for side, turn in (("right", -90), ("left", 90)):
            slope = table.get(f"{side}_blinder_angle", angle)
            size = table.get(f"{side}_blinder", table["right_blinder"]) * math.sin(math.radians(slope))
            checks[side] = apart(i * polar(size, slope + turn) - v, i * polar(size, slope + turn)) < 90
        if not directional:
            checks["reverse reactance"] = apart(i * behind - v, i * behind) < limit
        if not ground:
            checks["selection"] = abs(i) > 0.7 * max(abs(currents[k] - currents[k - 1]) for k in range(3))
    elif directional:
        checks["mho"] = apart(i * z - v, v1m) < limit
        checks["reactance"] = apart(i * z - v, (i0 if ground else i) * z) < limit
    else:
        checks["offset mho"] = apart(i * z - v, v - i * behind) < limit
    if ground:
        checks["fault type"] = apart(i0, i2) < 50 or abs(i2) < CUTOFF
    if directional:
        checks["direction"] = apart((i0 if ground else i) * zd, v1m) < ahead
        if ground:
            checks["I2 direction"] = apart(i2 * zd, v1m) < ahead or abs(i2) < CUTOFF
            checks["V0 direction"] = apart(i0 * zd, -v0) < 90
    return checks


def near_the_zone(random, table, ground):
    """Currents, voltages and memory that put the loop AG or AB about the zone's edges."""
    i0 = random_phasors(random, WIDTH, size=(0.1, 3))
    i1, i2 = i0 * random_phasors(random, 2, WIDTH, size=(0, 2), degrees=65)
    currents = [i0 + i1 + i2, i0 + A * A * i1 + A * i2, i0 + A * i1 + A * A * i2]
    current = currents[0] + (Z0_Z1 - 1) * i0 if ground else currents[0] - currents[1]
    voltages = random_phasors(random, 3, WIDTH, size=(0, 60))
    impedance = 1.5j + random_phasors(random, WIDTH, size=(0, 5))
    voltages[0] = current * impedance + (0 if ground else voltages[1])
    memory = current * polar(1, 80 if ground else 50) * random_phasors(random, WIDTH, degrees=120)
    return np.array(currents) * (-1 if table.get("direction") == "reverse" else 1), voltages, memory


@pytest.mark.parametrize(
    ("name", "table"),
    [
        *(pytest.param(name, ZONES[shape], id=f"{name} {shape}") for name in ("21P2", "21G2") for shape in ZONES),
        pytest.param("21G2", TILTED, id="21G2 tilted by I2"),
    ],
)
def test_loops_and_zone(name, table, random):
    ground = "G" in name
    program = wired({name: table | ({"z0_z1": "3.1 @ -6"} if ground else {})})
    zone_step, deciding, inside = run_ground_zone if ground else run_phase_zone, Counter(), 0
    stage = block_of(program, zone_step).stage
    stage.security = 1
    for case in range(240):
        currents, voltages, memory = near_the_zone(random, table, ground)
        currents, voltages = np.roll(currents, case, axis=0), np.roll(voltages, case, axis=0)
        program.signals["V1.polarizing"][0] = memory = memory * A ** (case % 3)
        put(program, "I", currents)
        put(program, "V", voltages)
        run_steps(program.steps, resolve_sequence, measure_loops, zone_step)
        pickups, operates = list(stage.pickup), list(stage.operate)
        for loop, lane in itertools.product(range(3), LANES):
            renamed = ([complex(each[(loop + k) % 3, lane]) for k in range(3)] for each in (currents, voltages))
            checks = plain_zone(table, ground, *renamed, memory[lane] / A**loop)
            failed = [check for check, passed in checks.items() if not passed]
            assert pickups[loop][lane] == operates[loop][lane] == (not failed), failed
            inside += not failed
            deciding.update(failed if len(failed) == 1 else [])
    assert inside > 30
    assert set(deciding) == set(checks), "every check must be the only one to fail at least once"
