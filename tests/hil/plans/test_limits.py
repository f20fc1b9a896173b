"""Each limit of a bench: a plan just within it is played, and one just beyond it is refused before the first shot."""

import math

import numpy as np
import pytest

import hil
from hil.plans.checks import Procedure
from hil.plans.plan import Plan, PlannedTest
from relaysim import RelaysimError
from tests.hil.plans.support import feeder
from tests.hil.plans.test_runner import Kit

UNDER, OVER = 0.999, 1.001


def steady(*states, contacts=("trip",)):
    return hil.Shot("shot", 60, states, contacts=contacts)


def holding(phasors=None, **more):
    """Behind a harmless state, so that a check of the first state alone would miss it."""
    return steady(hil.State(0.02), hil.State(0.02, phasors or {}, **more))


def sampled(output="IA", peak=1.0, count=96, **binary):
    """Its only peak is a negative one."""
    samples = np.zeros(count)
    samples[count // 2] = -peak
    flags = {name: np.full(count, closed) for name, closed in binary.items()}
    return hil.Shot("shot", 60, waveforms=hil.Waveforms(960, {output: samples}, flags))


# The two limits differ, and each is tried above and below the other, so that neither can stand in for the other.
LEVELS = [
    (hil.Limits(current=30, voltage=150), "IB", 30, "A"),
    (hil.Limits(current=30, voltage=20), "IG", 30, "A"),
    (hil.Limits(current=30, voltage=150), "VC", 150, "V"),
    (hil.Limits(current=30, voltage=20), "VA", 20, "V"),
]
# From an output and an rms level. A harmonic's peak may fall on the fundamental's.
SHAPES = {
    "phasor": lambda output, rms: holding({output: rms * (0.6 - 0.8j)}),
    "harmonic": lambda output, rms: holding({output: 0.7 * rms}, harmonics={output: {2: 0.2j * rms, 5: -0.1 * rms}}),
    "samples": lambda output, rms: sampled(output, math.sqrt(2) * rms),
}
# The limits, a shot just within them, one just beyond, and the reason.
EDGES = {
    f"{output} {shape}": (
        limits,
        make(output, UNDER * most),
        make(output, OVER * most),
        f"{unit} on {output}, above the bench's {most} {unit}",
    )
    for limits, output, most, unit in LEVELS
    for shape, make in SHAPES.items()
} | {
    "the limit itself": (hil.Limits(voltage=150), holding({"VA": 150}), holding({"VA": 150.01}), "150 V on VA"),
    "no number": (hil.Limits(), holding({"IA": 1}), sampled(peak=math.nan), "needs nan A on IA"),
    "no number in a later state": (
        hil.Limits(current=30),
        holding({"IA": 1}),
        holding({"IA": math.nan}),
        "needs nan A on IA",
    ),
    "infinite": (hil.Limits(), holding({"VA": 1e3}), holding({"VA": math.inf}), "needs inf V on VA"),
    "duration of states": (
        hil.Limits(duration=0.2),
        steady(hil.State(0.1), hil.State(0.099)),
        steady(hil.State(0.1), hil.State(0.101)),
        "lasts 0.201 s, above the bench's 0.2 s",
    ),
    "duration of samples": (hil.Limits(duration=0.1), sampled(count=96), sampled(count=97), "lasts 0.101 s"),
    "states": (
        hil.Limits(states=3),
        steady(*[hil.State(0.02)] * 3),
        steady(*[hil.State(0.02)] * 4),
        "has 4 states, above the bench's 3",
    ),
    "no states": (hil.Limits(states=0), sampled(), steady(hil.State(0.02)), "has 1 states"),
    "no waveforms": (hil.Limits(waveforms=False), holding(), sampled(), "needs sampled waveforms"),
    "no branching": (
        hil.Limits(branching=False),
        holding(until=hil.Trigger()),
        holding(until=hil.Trigger(then="next")),
        "goes to its next state on a contact",
    ),
    "harmonic order": (
        hil.Limits(harmonics=(2, 5)),
        holding(harmonics={"IA": {2: 1, 5: 1}}),
        holding(harmonics={"IA": {2: 1}, "IB": {3: 1}}),
        "needs harmonic 3",
    ),
    "no harmonics": (hil.Limits(harmonics=()), holding({"IA": 1}), holding(harmonics={"IA": {2: 1}}), "harmonic 2"),
    "analogue output": (
        hil.Limits(outputs=["IA"]),
        holding({"IA": 1, "IB": 0}),
        holding({"IA": 1, "IB": 0.01}),
        "needs IB, which no output",
    ),
    "binary output": (
        hil.Limits(outputs=[]),
        holding(binary={"start": False}),
        holding(binary={"start": True}),
        "needs start, which no output",
    ),
    "sampled binary output": (hil.Limits(outputs=["IA"]), sampled(start=False), sampled(start=True), "needs start,"),
    "contact": (
        hil.Limits(contacts=["trip"]),
        holding(),
        steady(hil.State(0.02), contacts=("trip", "51P")),
        "needs 51P on a contact",
    ),
}


def playing(name, announced, instead=None):
    """`instead` is played on the kit alone, and not in the rehearsal on the model."""

    def run(session):
        session.play(instead if instead and isinstance(session.bench, Kit) else announced)
        return []

    return PlannedTest(name, "sequence", "", Procedure(lambda _: [announced], run))


def kit_with(limits):
    kit = Kit()
    kit.limits = limits
    return kit


@pytest.mark.parametrize(("limits", "within", "beyond", "reason"), EDGES.values(), ids=EDGES)
class TestEachLimit:
    def test_just_within_is_played(self, limits, within, beyond, reason):
        kit = kit_with(limits)
        outcome = hil.run_plan(Plan("plan", "plan", feeder(), (playing("a", within),)), kit)
        assert (outcome.stopped, kit.log) == ("", ["connect", "play", "off", "close"])

    def test_just_beyond_stops_the_whole_plan_before_it_connects(self, limits, within, beyond, reason):
        kit, tests = kit_with(limits), (playing("a", within), playing("b", beyond))
        with pytest.raises(RelaysimError, match=f'nothing was injected.*all of it: "b" .*{reason}'):
            hil.run_plan(Plan("plan", "plan", feeder(), tests), kit)
        assert kit.log == []

    def test_a_shot_that_is_made_on_the_way_is_refused_too(self, limits, within, beyond, reason):
        """As the later rounds of a closed loop are."""
        kit = kit_with(limits)
        outcome = hil.run_plan(Plan("plan", "plan", feeder(), (playing("a", within, beyond),)), kit)
        assert reason in outcome.stopped
        assert kit.log == ["connect", "off", "close"]
