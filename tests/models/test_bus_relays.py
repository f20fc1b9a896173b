"""High- and low-impedance bus relays: their kernels, their thresholds, and faults on a simulated bus."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import relaysim
from relaysim.base.errors import SettingsError
from relaysim.elements.differential.bus import BusSlope, restrain_bus
from relaysim.elements.differential.high_impedance import OffsetPeak, hold_peak
from relaysim.lanes import WIDTH, Real, Tile
from relaysim.rig.building import load_case, loop_for
from tests.lanes.running import fill, run_step
from tests.models.study_tables import load
from tests.support import balanced, inject, picked_up, record_of, run, sine, step

HIGH_IMPEDANCE = {
    "ge-pvd11": ({"pickup": 200}, 200, 2600),
    "ge-pvd21": ({"pickup": 210}, 210, 1700),
    "ge-sbd11": ({"voltage_tap": 200}, 400, 2500),  # GE's bench test: a sine wave needs twice the tap
    "ee-cag14": ({"current_tap": 4, "resistor": 50}, 4 * 50 + 1 / 4, 50 + 1 / 16),
}
LOW_IMPEDANCE = ("ge-b90", "sel-487b", "siemens-7ss60", "generic")


def high(model, **more):
    return load(model, {"87Z": HIGH_IMPEDANCE[model][0], **more}, ct="2000/5")


def tripped(histories):
    return [history.trip_time is not None for history in histories]


def test_the_peak_of_the_last_cycle():
    samples, tile = np.random.default_rng(1).normal(size=(10, 3, 2, WIDTH)), Tile()
    block = tile.new(OffsetPeak, samples=[tile.new_row(Real, 2) for _ in range(3)], count=2, passes=4, peaks=12)
    for number, phases in enumerate(samples):
        for row, own in zip(block.samples, phases, strict=True):
            fill(row, own)
        run_step(hold_peak, block)
        plain = np.abs(samples[max(number - 3, 0) : number + 1]).max(axis=(0, 2)) / np.sqrt(8)
        assert np.array(list(block.levels)) == pytest.approx(plain)


@pytest.mark.parametrize("model", HIGH_IMPEDANCE)
def test_pickup_and_speed(model):
    volts = HIGH_IMPEDANCE[model][1]
    steady = [lambda time, share=share: {"VA": sine(time, share * volts)} for share in (0.98, 1.02)]
    assert tripped(run(high(model), steady, 0.06)) == [False, True]
    times = [
        each.trip_time
        for each in run(high(model), [step(5 * volts, degrees=20 * n, name="VA") for n in range(8)], 0.05)
    ]
    assert max(times) < 0.03
    if model == "ee-cag14":
        assert np.mean(times) == pytest.approx(0.025, abs=0.002)


def test_the_sbd11_picks_up_at_its_tap_on_a_fully_offset_wave():
    waves = [lambda time, v=volts: {"VA": (np.sqrt(2) * v - sine(time, v)) * (time > 0)} for volts in (196, 204)]
    assert tripped(run(high("ge-sbd11"), waves, 0.05)) == [False, True]


@pytest.mark.parametrize("amperes", [0.5, 2, 10])
def test_the_thyrite_s_current_follows_the_published_fit(amperes):
    bank = inject(high("ge-pvd11", **{"87H": {"pickup": 3}}), step(400.25 * amperes**0.2471, -1, name="VB"), 0.03)
    assert bank.value(bank.programs[0].signals["87ZH.level.B"]) == pytest.approx(amperes, rel=0.04)
    assert ("87ZH" in picked_up(bank.history())) == (amperes > 3)


def bus(relay, ct, **more):
    """Four sources and a line on a 69 kV bus of 25 kA."""
    return {
        "format": 1,
        "frequency": 60,
        "kv": 69,
        "bus": [{"id": "BUS"}, {"id": "END"}],
        "source": [{"id": f"G{number}", "bus": "BUS", "fault_level": 750} for number in range(4)],
        "line": [{"id": "L1", "from_bus": "BUS", "to_bus": "END", "z1": "1+j5", "z0": "3+j15"}],
        "load": [{"id": "D1", "bus": "END", "p": 30, "q": 10}],
        "ct": [{"id": "CT", "ratio": "2000/5", "accuracy": "C400", "winding": 0.7}, {"id": "WEAK", **ct}],
        "relay": [{"id": "RB", **relay}],
        **more,
    }


TERMINALS = ["G0@BUS", "G1@BUS", "G2@BUS", "G3@BUS", "L1@BUS"]


@pytest.mark.parametrize("model", HIGH_IMPEDANCE)
def test_high_impedance_on_the_bus_circuit(model):
    table, _, ohms = HIGH_IMPEDANCE[model]
    zone = {"id": "Z", "terminals": TERMINALS, "ct": ["CT"] * 4 + ["WEAK"], "leads": 0.8}
    weak = {"ratio": "2000/5", "accuracy": "C200", "winding": 0.7, "remanence": 0.6}
    study = bus({"zone": "Z", "settings": {"model": model, "87Z": table}}, weak, zone=[zone])
    loop = loop_for(*load_case(study, None, {"fault": "AG", "at": "BUS"}))
    assert loop.plant.study.zones["Z"].resistance == ohms
    assert list(relaysim.simulate(study, "AG", "BUS", angle=0, duration=0.25).opened) == ["RB"]
    assert not relaysim.simulate(study, "AG", "L1:0.001", angle=0, duration=0.25).opened


def test_the_two_slopes_and_the_cubic_between():
    restraint, limits = np.linspace(0.1, 12, 3 * WIDTH).reshape(3, WIDTH), {"breakpoint1": 2, "breakpoint2": 8}
    block = Tile().new(
        BusSlope, restraint=3, external=3, recent=3, outflow=3, pickup=0.2, slope1=0.25, slope2=0.6, **limits
    )
    fill(block.restraint, restraint)
    run_step(restrain_bus, block)
    cubic = CubicHermiteSpline([2, 8], [0.5, 4.8], [0.25, 0.6])(restraint)
    plain = np.select([restraint < 2, restraint > 8], [0.25 * restraint, 0.6 * restraint], cubic)
    assert np.array(list(block.threshold)) == pytest.approx(np.maximum(plain, 0.2))


def test_twelve_terminals_are_summed_on_the_largest_ct():
    random, primaries = np.random.default_rng(3), [1200, 2000, 600] * 4
    suffixes, currents = ["", *map(str, range(2, 13))], random.normal(size=12) + 1j * random.normal(size=12)
    cts = {f"ct{suffix}": f"{primary}/5" for suffix, primary in zip(suffixes, primaries, strict=True)}
    per_unit = currents * np.array(primaries) / 5 / 2000

    def waves(time):
        return {f"IC{suffix}": sine(time, current) for suffix, current in zip(suffixes, currents, strict=True)}

    for model, restraint in (("ge-b90", np.max), ("sel-487b", np.sum)):
        bank = inject(load(model, {"87B": {"terminals": 12}}, **cts), waves, 0.02)
        found = [bank.value(bank.programs[0].signals[f"87B.{name}.C"]) for name in ("differential", "restraint")]
        assert found == pytest.approx([abs(per_unit.sum()), restraint(abs(per_unit))], rel=1e-3)


def test_an_external_fault_raises_the_487b_s_slope_and_asks_for_inflow():
    def evolving(through, into, out):
        """Per unit: a through current until 50 ms, then `into` the first terminal and `out` of the second."""
        return lambda time: {
            "IA": sine(time, 5 * np.where(time < 0.05, through, into)),
            "IA2": sine(time, -5 * np.where(time < 0.05, through, out)),
        }

    cases = [(0.5, 8, 1.5), (8, 8, 1.5), (0.5, 12, 2.5), (8, 8, 0), (8, 8, -3)]  # 68 %, 68 %, 66 %, and twice 100 %
    settings = load("sel-487b", {"87B": {"terminals": 2}}, ct="2000/5")
    assert tripped(run(settings, [evolving(*case) for case in cases], 0.15)) == [True, False, True, True, True]
    b90 = load("ge-b90", {"87B": {"terminals": 2}}, ct="2000/5")
    assert tripped(run(b90, [evolving(0.5, 20, 3), evolving(20, 20, 3)], 0.15)) == [True, False]


@pytest.mark.parametrize("model", LOW_IMPEDANCE)
def test_low_impedance_on_a_bus_with_a_saturating_ct(model):
    relay = {"at": TERMINALS[0], "ct": "CT", "more_at": TERMINALS[1:], "more_ct": ["CT"] * 3 + ["WEAK"]}
    relay["settings"] = {"model": model, "87B": {"terminals": 5, "pickup": 0.5}}
    study = bus(relay, {"ratio": "1200/5", "accuracy": "C200", "winding": 0.5, "burden": 2, "remanence": -0.8})
    inside = relaysim.simulate(study, "AG", "BUS", angle=0, duration=0.25)
    assert inside.cleared is not None
    for angle in (0, 180):  # the second saturates the weak CT in about 3 ms
        outside = relaysim.simulate(study, "AG", "L1:0.001", angle=angle, duration=0.3)
        assert not outside.opened
        if model == "ge-b90":  # its slopes alone would trip
            assert "held by the signs of a fault outside the zone" in outside.relays["RB"].explanations[0].text


def test_a_replay_with_five_terminals_and_the_high_set():
    time, waves = np.arange(900) / 3840, {}
    for number, before in enumerate((1, 1, 1, 1, -4), 1):
        own = balanced("I", time, np.where(time < 0.1, before, 10))
        waves |= {f"{name}{number}": wave for name, wave in own.items()}
    channels = {"IA": "IA1"} | {f"IA{number}": f"IA{number}" for number in range(2, 6)}
    settings = load("ge-b90", {"87B": {"terminals": 5}, "87BH": {"pickup": 15}}, ct="2000/5", channels=channels)
    result = relaysim.replay(record_of(waves, 3840), settings)
    assert (list(result.tripped_by), 0.1 < result.trip_time < 0.1 + 1 / 60) == (["87B"], True)
    assert "of its threshold of 15 pu" in result.explanations[1].text


@pytest.mark.parametrize(
    ("model", "tables", "words"),
    [
        ("ge-b90", {"87B": {"terminals": 13}}, "whole number from 2 to 12"),
        ("ge-b90", {"87B": {"terminals": 3, "breakpoint1": 9}}, "breakpoint1 is above breakpoint2"),
        ("ge-b90", {"87BH": {"pickup": 9}}, r"from \[87B\]"),
        ("ge-pvd11", {"87H": {"pickup": 2}}, r"Add \[87Z\]"),
        ("ee-cag14", {"87Z": {"current_tap": 2}}, "needs a value for resistor"),
    ],
)
def test_bad_settings(model, tables, words):
    with pytest.raises(SettingsError, match=words):
        load(model, tables, ct="2000/5")
