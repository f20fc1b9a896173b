"""Each compiled step of the front end against a plain, slow version of its textbook formula."""

import cmath
import math
import statistics

import numpy as np
import pytest
from scipy import signal

from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner
from relaysim.lanes import WIDTH, Phasor, Real, Slots, Tile
from relaysim.lanes.assembly import Assembly
from relaysim.measurement import filters
from relaysim.measurement.frequency import retune
from relaysim.measurement.front_end import Filter, FrontEnd, Sampling
from relaysim.measurement.interruption import detect_interruption
from relaysim.measurement.memory import VoltageMemory, remember
from relaysim.measurement.phasors import Restrained, angle_of, restrain
from relaysim.measurement.tracking import track
from tests.lanes.running import fill, needs_jit, random_phasors, run_step, run_steps
from tests.support import balanced, settings_for, sine

SAMPLINGS = [Sampling(60, 64, 8, 2400), Sampling(50, 16, 2, 400), Sampling(60, 24, 4, 600)]
FILTERS = {
    "full-cycle": Filter(),
    "mimic": Filter("full-cycle", filters.MIMIC),
    "half-cycle": Filter("half-cycle"),
    "half-cycle mimic": Filter("half-cycle", filters.HALF_CYCLE_MIMIC),
    "cosine": Filter("cosine"),
    "second harmonic": Filter(harmonic=2),
    "third harmonic": Filter(harmonic=3),
    "fifth harmonic": Filter(harmonic=5),
}
LEVEL_ACCURACY = 0.005  # what GE publishes for the UR relays
LANES = range(WIDTH)
A = cmath.rect(1, math.radians(120))

each_sampling = pytest.mark.parametrize("sampling", SAMPLINGS, ids=lambda each: f"{each.samples_per_cycle} a cycle")


@pytest.fixture
def random():
    return np.random.default_rng(7)


def front_end(sampling=SAMPLINGS[0], inputs="X", full_scale=math.inf):
    front = FrontEnd(Assembly(), sampling)
    for name in inputs:
        front.connect(name, full_scale)
    return front


def drive(front, waves, watched):
    """Feed each input its (samples, lanes), and return the watched row at every pass: (passes, slots, lanes)."""
    per_pass, seen = front.sampling.samples_per_pass, []
    for start in range(0, len(waves[0]), per_pass):
        for converter, wave in zip(front.converters.values(), waves, strict=True):
            fill(converter.analog, wave[start : start + per_pass])
        run_steps(front.assembly.steps)
        seen.append(list(watched))
    return np.array(seen)


def time_axis(sampling, cycles):
    return np.arange(cycles * sampling.samples_per_cycle)[:, None] / sampling.rate


def fir(taps, samples, spacing=1):
    return [
        sum(tap * samples[n - k * spacing] for k, tap in enumerate(taps) if n >= k * spacing)
        for n in range(len(samples))
    ]


def gain(taps, cycles_a_tap):
    return sum(tap * cmath.exp(-2j * math.pi * cycles_a_tap * k) for k, tap in enumerate(taps))


@each_sampling
def test_converter_filters_and_then_clips(sampling, random):
    full_scale = random.uniform(0.5, 2, WIDTH)
    front, wave = front_end(sampling, full_scale=full_scale), random.normal(size=(96, WIDTH))
    samples = drive(front, [wave], front.samples["X"]).reshape(wave.shape)
    filtered = np.array(fir(list(front.converters["X"].taps), wave))
    assert (abs(filtered) > full_scale).any()
    np.testing.assert_allclose(samples, np.clip(filtered, -full_scale, full_scale), atol=1e-14)
    np.testing.assert_allclose(front.converters["X"].peak, abs(filtered).max(axis=0))


@each_sampling
def test_low_pass_acts_like_an_analogue_butterworth(sampling):
    harmonics = np.array([0, 0.8, 1, 1.2, 2, 3, 4, 5])
    front, time, hertz = front_end(sampling), time_axis(sampling, 3), harmonics * sampling.frequency
    _, response = signal.freqs(*signal.butter(2, 2 * np.pi * sampling.cutoff, analog=True), 2 * np.pi * hertz)
    samples = drive(front, [sine(time, 1, hertz)], front.samples["X"]).reshape(-1, WIDTH)
    error = abs(samples - sine(time, response, hertz))[4:].max(axis=0) / math.sqrt(2)
    # Four taps cannot follow it up to half the sampling rate.
    assert error[harmonics < 2].max() < LEVEL_ACCURACY
    assert error[harmonics <= sampling.samples_per_cycle / 8].max() < 0.01


def test_combination_is_a_weighted_sum(random):
    front, waves = front_end(inputs="XYZ"), random.normal(size=(3, 24, WIDTH))
    front.combine("sum", {"X": 1.0, "Y": -2.0, "Z": 0.25})
    samples = drive(front, waves, front.samples["sum"]).reshape(-1, WIDTH)
    expected = fir(list(front.converters["X"].taps), waves[0] - 2 * waves[1] + waves[2] / 4)
    np.testing.assert_allclose(samples, expected, atol=1e-14)


def plain_phasor(samples, now, per_cycle, chosen):
    """The RMS phasor at sample `now`, by direct sums."""

    def fourier(end, length):
        turn = 2j * math.pi * chosen.harmonic / per_cycle
        return math.sqrt(2) / length * sum(samples[end - k] * cmath.exp(turn * k) for k in range(length) if k <= end)

    if chosen.window == "cosine":
        return fourier(now, per_cycle).real + 1j * fourier(now - per_cycle // 4, per_cycle).real
    return fourier(now, per_cycle // 2 if chosen.window == "half-cycle" else per_cycle)


@each_sampling
@pytest.mark.parametrize("name", FILTERS)
def test_phasor_of_noise_is_the_direct_sum(sampling, name, random):
    front, chosen, per_cycle = front_end(sampling), FILTERS[name], sampling.samples_per_cycle
    wave, low_pass = random.normal(size=(5 * per_cycle, WIDTH)), list(front.converters["X"].taps)
    phasors = drive(front, [wave], front.phasors(("X",), chosen))[:, 0]
    filtered = fir(chosen.prefilter, fir(low_pass, wave), per_cycle // 8)
    gains = gain(low_pass, chosen.harmonic / per_cycle) * gain(chosen.prefilter, chosen.harmonic / 8)
    ends = range(sampling.samples_per_pass - 1, len(wave), sampling.samples_per_pass)
    expected = [plain_phasor(filtered, end, per_cycle, chosen) / gains for end in ends]
    np.testing.assert_allclose(phasors, expected, atol=1e-11)


@each_sampling
@pytest.mark.parametrize("name", [name for name, chosen in FILTERS.items() if chosen.harmonic == 1])
def test_tuned_filter_gives_the_true_phasor_off_nominal(sampling, name, random):
    front, time, true = front_end(sampling), time_axis(sampling, 3), random_phasors(random, WIDTH)
    front.frequency.deviation = deviation = random.uniform(-0.2, 0.2, WIDTH)
    hertz = sampling.frequency * (1 + deviation)
    phasors = drive(front, [sine(time, true, hertz)], front.phasors(("X",), FILTERS[name]))
    np.testing.assert_allclose(phasors[-1, 0], true * np.exp(2j * np.pi * hertz * time[-1]), rtol=1e-4)


@each_sampling
def test_rms_is_the_root_of_the_mean_square(sampling, random):
    front, per_cycle = front_end(sampling), sampling.samples_per_cycle
    wave = random.normal(0.5, 1, (3 * per_cycle, WIDTH))
    values = drive(front, [wave], front.rms(("X",), front.phasors(("X",), Filter())))[:, 0]
    squares = np.array(fir(list(front.converters["X"].taps), wave)) ** 2
    ends = range(sampling.samples_per_pass, len(wave) + 1, sampling.samples_per_pass)
    np.testing.assert_allclose(values, [np.sqrt(sum(squares[:end][-per_cycle:]) / per_cycle) for end in ends])


@each_sampling
def test_rms_has_no_ripple_off_nominal(sampling, random):
    front, true = front_end(sampling), random_phasors(random, WIDTH)
    front.frequency.deviation = deviation = random.uniform(-0.1, 0.1, WIDTH)
    wave = sine(time_axis(sampling, 3), true, sampling.frequency * (1 + deviation))
    values = drive(front, [wave], front.rms(("X",), front.phasors(("X",), Filter())))[-sampling.passes_per_cycle :, 0]
    np.testing.assert_allclose(values / abs(true), 1, rtol=LEVEL_ACCURACY)
    assert np.ptp(values / abs(true), axis=0).max() < 1e-4


def test_sequence_and_magnitudes(random):
    front, (a, b, c) = front_end(inputs=""), random_phasors(random, 3, WIDTH)
    phases = front.assembly.tile.new_row(Phasor, [a, b, c])
    sequence, sizes = front.sequence(phases), front.magnitudes(phases, 3.0)
    run_steps(front.assembly.steps)
    np.testing.assert_allclose(sequence.zero, (a + b + c) / 3)
    np.testing.assert_allclose(sequence.positive, (a + A * b + A * A * c) / 3)
    np.testing.assert_allclose(sequence.negative, (a + A * A * b + A * c) / 3)
    np.testing.assert_allclose(list(sizes), [[3 * math.hypot(z.real, z.imag) for z in each] for each in (a, b, c)])


def test_restraint_never_goes_below_zero(random):
    level, positive, share = random.uniform(0, [[1], [6], [0.5]], (3, WIDTH))
    block = Tile().new(Restrained, level=[level], positive=[positive], share=share)
    run_step(restrain, block)
    expected = [max(level[lane] - share[lane] * positive[lane], 0) for lane in LANES]
    assert 0 < expected.count(0) < WIDTH
    np.testing.assert_allclose(block.value, expected)


class Angle(Slots):
    value: Phasor
    radians: Real


def take_angle(block):
    block.radians = angle_of(block.value)


def assert_angles(values):
    block = Tile().new(Angle, value=values)
    run_step(take_angle, block)
    np.testing.assert_allclose(block.radians, [cmath.phase(value) for value in values], rtol=0, atol=1e-6)


def test_angle_is_good_to_a_microradian(random):
    for values in random_phasors(random, 200, WIDTH) * 10 ** random.uniform(-9, 9, (200, WIDTH)):
        assert_angles(values)
    assert_angles(np.array([0, 1, 1j, -1j, 1 + 1j, -1 + 1j, -1 + 1e-3j, -1 - 1e-3j]))


def test_angle_along_the_negative_real_axis():
    assert_angles(np.array([-1, -5, -1 + 1e-7j, -1 - 1e-7j, -1 + 1e-9j, -1 - 1e-9j, -1 + 1e-16j, -1 - 1e-16j]))


def test_tuning_follows_the_frequency_only_when_it_has_changed(random):
    front = front_end()
    turn, deviation = front.turn(3), np.array([-0.2, 0.2, 0, *random.uniform(-0.2, 0.2, WIDTH - 3)])
    expected = [cmath.rect(1, 2 * math.pi * (1 + each) * 3 / 8) for each in deviation]
    for front.frequency.deviation, front.frequency.changed in ((deviation, 1), (0.1, 0)):
        run_step(retune, turn)
        np.testing.assert_allclose(turn.value, expected, atol=1e-5)


def plain_tracker(phasors, floor):
    """The deviation after each cycle: the median of three steady turns in a row that agree."""
    deviation, before, turns = 0, 0, [0, 0]
    for now in phasors:
        turn = cmath.phase(now / before) / (2 * math.pi) if before else 0
        wobble = (turn - deviation) ** 2
        steady = abs(now) > floor and abs(abs(now) - abs(before)) < (0.05 + 2 * math.pi * wobble) * abs(now)
        turns.append(turn if steady else math.nan)
        if abs(turns[-1] - turns[-2]) < 0.004 + wobble and abs(turns[-2] - turns[-3]) < 0.004 + wobble:
            deviation = min(max(statistics.median(turns[-3:]), -0.2), 0.2)
        before = now
        yield deviation


def test_tracker_adopts_steady_turns(random):
    front, shape = front_end(), (80, WIDTH)
    front.track(("X",), Filter(), floor=0.8)
    (estimator,) = front.estimators[("X",), Filter()]
    estimator.direct.value, estimator.image.value = 1, 0
    turns = np.repeat(random.uniform(-0.25, 0.25, (10, WIDTH)), 8, axis=0) + random.normal(0, 0.002, shape)
    sizes = np.repeat(random.uniform(0.6, 2, (8, WIDTH)), 10, axis=0) * random.normal(1, 0.015, shape)
    phasors, hertz = sizes * np.exp(2j * np.pi * np.cumsum(turns, axis=0)), []
    for estimator.raw in phasors:
        for _ in range(8):
            run_steps(front.assembly.steps, track)
        hertz.append(front.frequency.hertz)
    expected = np.transpose([list(plain_tracker(phasors[:, lane], 0.8)) for lane in LANES])
    assert len(np.unique(expected)) > 50
    np.testing.assert_allclose(hertz, 60 * (1 + expected), atol=1e-4)


@each_sampling
def test_tracker_finds_the_frequency_and_ignores_a_phase_jump(sampling, random):
    front, time = front_end(sampling, "XYZ"), time_axis(sampling, 26)
    front.track(("X", "Y", "Z"), Filter(), floor=0.1)  # it must lock within a replay's lead-in of 20 cycles
    hertz = sampling.frequency * np.linspace(0.9, 1.1, WIDTH)
    phasor = np.where(time < 21.3 / sampling.frequency, 1, random_phasors(random, WIDTH, size=(0.9, 1), degrees=60))
    tracked = drive(front, list(balanced("V", time, phasor, hertz).values()), front.frequency.slot("hertz"))
    np.testing.assert_allclose(tracked[20 * sampling.passes_per_cycle :, 0] / hertz, 1, rtol=2e-3)


def plain_memory(voltages, turn, arming, duration, age):
    """GE's rule, in passes and per unit: the polarising voltage, and whether it can be trusted."""
    healthy_for, stored_at, ends = 0, None, 0
    for now, live in enumerate(voltages):
        if abs(live) <= 0.8 and healthy_for >= arming:
            stored_at, ends = now - age, now + duration
        healthy_for = healthy_for + 1 if abs(live) > 0.8 else 0
        if healthy_for >= arming:
            ends = now
        if stored_at is not None and (now < ends or abs(live) <= 0.1):
            yield voltages[stored_at] * turn ** (now - stored_at), now < ends
        else:
            yield live, abs(live) > 0.1


def test_voltage_memory(random):
    front, age = front_end(), 4
    arming, duration = random.integers(5, 10, WIDTH), random.integers(3, 25, WIDTH)
    front.frequency.deviation = deviation = np.linspace(-0.05, 0.09, WIDTH)
    memory = front.assembly.tile.new(
        VoltageMemory,
        live=1,
        healthy_level=0.8,
        usable_level=0.1,
        arming_passes=arming,
        duration=duration,
        age=age,
        history=age,
        turn_in_age=front.turn(age),
        turn_in_pass=front.turn(1),
    )
    run_steps(front.assembly.steps, retune)
    sizes = np.repeat(random.choice([1, 0.85, 0.82, 0.75, 0.12, 0.08], (60, WIDTH)), 5, axis=0)
    voltages, seen = sizes * random_phasors(random, *sizes.shape, size=(1, 1)), []
    for memory.live[0] in voltages:
        run_step(remember, memory)
        seen.append((memory.polarizing, memory.trusted))
    for lane in LANES:
        turn = cmath.rect(1, 2 * math.pi * (1 + deviation[lane]) / 8)
        expected = list(plain_memory(voltages[:, lane], turn, arming[lane], duration[lane], age))
        np.testing.assert_allclose(np.array(seen)[..., lane], expected, atol=1e-9)


def plain_interruption(samples, sizes, sampling, floor):
    """A phase is flat for a quarter of a cycle while its magnitude falls, and no current has grown in a cycle."""
    passes, cycle = sampling.passes_per_cycle, sampling.samples_per_cycle
    for now in range(passes, len(sizes)):
        end, stopped = (now + 1) * sampling.samples_per_pass - 1, False
        for phase in range(3):
            points = [samples[end - back * cycle // 16][phase] for back in range(5)]
            recent = max(sizes[then][phase] * 0.7 ** ((now - then) / passes) for then in range(now + 1))
            stopped |= floor < sizes[now][phase] < 0.95 * recent and max(points) - min(points) < 0.2 * recent
        yield stopped and max(sizes[now]) < 1.1 * max(sizes[now - passes])


@pytest.mark.parametrize("model", ["ge-d60", "ge-sr750", "generic"])
def test_interruption(model, random):
    program = build_program(settings_for(model, {"50N1": {"pickup": "1 A"}}))
    (block,) = [step.block for step in program.steps if step.function is detect_interruption]
    sizes = random.uniform(0, 1, (60, 3, WIDTH)) * block.floor * 6
    samples, seen = random.normal(0, 0.07, (60, block.count, 3, WIDTH)) * block.floor * 6, []
    for now in range(len(sizes)):
        fill(block.magnitudes, sizes[now])
        for phase in range(3):
            fill(block.samples[phase], samples[now, :, phase])
        run_step(detect_interruption, block)
        seen.append(block.active)
    samples = samples.reshape(-1, 3, WIDTH)
    expected = [
        list(plain_interruption(samples[..., lane], sizes[..., lane], program.sampling, block.floor[lane]))
        for lane in LANES
    ]
    assert 0.1 < np.mean(expected) < 0.9
    np.testing.assert_array_equal(np.transpose(seen[block.passes :]), expected)


@needs_jit
@pytest.mark.parametrize("hertz", [60, 59])
def test_the_phasor_does_not_drift_in_an_hour(hertz):
    program = build_program(settings_for("ge-d60", {"50P1": {"pickup": "20 A"}}))
    bank, time, true = ScanRunner([program]), np.arange(3840) / 3840, cmath.rect(5, 1)
    second = np.stack(list(balanced("I", time, true, hertz).values()), axis=1)
    minute, phasors = np.tile(second, (60, 1)), []
    for _ in range(60):
        bank.feed(minute)
        phasors.append(bank.value(program.signals["IA"]))
    np.testing.assert_allclose(phasors, true * cmath.exp(2j * math.pi * hertz * time[-1]), rtol=1e-4)
    np.testing.assert_allclose(phasors, phasors[0], rtol=1e-12)
