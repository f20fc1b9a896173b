"""Load encroachment, power swings, fuse failure and switch-onto-fault. Accuracies are those of GE's UR manuals."""

import numpy as np
import pytest

from relaysim.base.errors import SettingsError
from scripts.rl_line import polar
from tests.elements.line_support import CYCLE, both, fault, load, spliced, swing, with_input
from tests.support import FAULT_TYPES, first, picked_up, run, settings_for

MODELS = ("ge-d60", "ge-dlp")
LOAD = {"load_encroachment": {"reach": 10, "angle": 30}}
# The chord joins the two sources, so the swing crosses a lens when they are 180 degrees less its limit apart.
SWING = {"68": {"reach": 6, "reverse_reach": 2}}
SLIP = swing(lambda time: 20 + 360 * time)


def d60(tables, waves, duration):
    return run(settings_for("ge-d60", tables), waves, duration)


def test_the_load_region():
    points = [(10.2, 0), (9.8, 0), (15, 29), (15, 31), (15, -29), (15, -31), (15, 151), (15, 149)]
    waves = [load(polar(*point)) for point in points] + [load(15, 17.5), load(15, 15.5)]
    assert [bool(history.events) for history in d60(LOAD, waves, 0.02)] == [True, False] * 5


def test_load_encroachment_operates_within_30_ms_and_never_trips():
    (history,) = d60(LOAD, spliced(load(polar(15, 70)), 0.02, load(15)), 0.1)
    assert 0.02 < first(history, "load_encroachment", "operate") < 0.05
    assert history.trip_time is None


def test_load_encroachment_keeps_a_long_zone_from_tripping_on_load_but_not_on_faults():
    zones, heavy = both(3, 24), load(polar(11, 25))
    assert d60(zones, heavy, 0.1)[0].tripped_by == ["21P3"]
    loaded, *faulted = d60(zones | LOAD, [heavy, *(fault(kind, 0.9, load_angle=25) for kind in FAULT_TYPES)], 0.1)
    assert loaded.trip_time is None
    assert all(history.trip_time < 0.02 + 1.5 * CYCLE for history in faulted)


@pytest.mark.parametrize("model", MODELS)
def test_a_swing_trips_zone_1_unless_it_is_blocked(model):
    assert run(settings_for(model, both(1, 3.2)), SLIP, 1)[0].tripped_by == ["21P1"]
    (history,) = run(settings_for(model, both(1, 3.2) | SWING), SLIP, 1)
    assert picked_up(history) == {"68"}
    # The filters show the impedance of about 0.6 cycles ago.
    assert first(history, "68") == pytest.approx((60 - 20) / 360 + 0.012, abs=0.006)
    assert first(history, "68", "operate") - first(history, "68") == pytest.approx(0.03, abs=0.004)
    assert first(history, "68", "dropout") == pytest.approx((300 - 20) / 360 + 0.012 + 0.05, abs=0.008)
    assert run(settings_for(model, both(1, 3.2, swing_block=False) | SWING), SLIP, 1)[0].tripped_by == ["21P1"]


def test_no_fault_is_taken_for_a_swing():
    waves = [
        fault(kind, position, resistance=ohms, load_angle=20, clears=0.15)
        for kind in FAULT_TYPES
        for position, ohms in ((0.1, 0), (0.95, 0), (0.6, 1), (-1, 0))
    ]
    assert [first(history, "68", "operate") for history in d60(both(1, 3.2) | SWING, waves, 0.3)] == [None] * 40


def test_an_unbalanced_fault_ends_the_block():
    waves = spliced(swing(lambda time: 20 + 200 * time), 0.3, fault("BC", inception=0.3, angle=90, load_angle=80))
    (history,) = d60(both(1, 3.2) | SWING, waves, 0.4)
    assert first(history, "68", "operate") < 0.3 < history.trip_time < 0.3 + 3 * CYCLE


@pytest.mark.parametrize("steps", ["two-step", "three-step"])
@pytest.mark.parametrize(("mode", "degrees", "wait"), [("early", 120, 0.009), ("delayed", 300, 0)])
def test_out_of_step_trips_on_a_pole_slip_and_not_on_a_stable_swing(steps, mode, degrees, wait):
    tables = both(1, 3.2) | {"68": SWING["68"] | {"mode": steps}, "78": {"mode": mode}}
    slipped, stable = d60(tables, [SLIP, swing(lambda time: 20 + 90 * np.sin(np.pi * time) ** 2)], 1)
    assert slipped.tripped_by == ["78"]
    assert first(slipped, "78", "operate") == pytest.approx((degrees - 20) / 360 + 0.012 + wait, abs=0.006)
    assert picked_up(stable) == {"68"}


def test_swing_supervision_drops_out_at_97_to_98_percent():
    tables = both(1, 0.1) | {"68": SWING["68"] | {"supervision": "5 A"}}

    def falling(share):
        size = lambda time: np.interp(time, [0.05, 0.15], [5.05, 5 * share])  # noqa: E731
        return lambda time: load(polar(5.5, 20), 5.5 * size(time))(time)

    held, dropped = d60(tables, [falling(0.98), falling(0.97)], 0.3)
    assert first(held, "68", "operate")
    assert first(held, "68", "dropout") is None
    assert first(dropped, "68", "dropout")


def blown(phases, start=0.02, end=np.inf, wave=None):
    def waves(time):
        case = (wave or load(polar(20, 25)))(time)
        return case | {f"V{phase}": case[f"V{phase}"] * ((time < start) | (time > end)) for phase in phases}

    return waves


@pytest.mark.parametrize("model", MODELS)
def test_fuse_failure_blocks_the_zones_until_the_voltage_is_back(model):
    waves = [blown(phases, 0.02 + late, 0.3) for phases in ("ABC", "BC", "A") for late in (0, 0.003, 0.006)]
    assert all(history.trip_time for history in run(settings_for(model, both(1, 8)), waves[:6], 0.4))
    for history in run(settings_for(model, both(1, 8) | {"60": {}}), waves, 0.4):
        assert picked_up(history) == {"60"}
        assert first(history, "60", "operate") < 0.1
        assert 0.3 < history.events[-1].time < 0.33


def test_fuse_failure_holds_through_a_later_fault():
    (history,) = d60(both(1, 3.2) | {"60": {}}, blown("A", wave=fault("AG", 0.95, 0.15, load_angle=15)), 0.3)
    assert [event.state for event in history.events] == ["pickup", "operate"]


@pytest.mark.parametrize("sir", [0.5, 30])
def test_fuse_failure_does_not_delay_a_trip_or_mistake_an_open_line(sir):
    more = {"source_z1": polar(3.2 * sir, 88), "source_z0": polar(4.8 * sir, 86), "load_angle": 10}
    more |= {"opens": 0.12, "remote_opens": 0.12, "line_side_vt": True}
    waves, zones = [fault(kind, **more) for kind in FAULT_TYPES], both(1, 3.2, supervision=0.05)
    for plain, watched in zip(d60(zones, waves, 0.3), d60(zones | {"60": {}}, waves, 0.3), strict=True):
        assert watched.trip_time == plain.trip_time is not None
        assert first(watched, "60", "operate") is None


def dead(time):
    return {"IA": 0 * time}


def closing(kind, position, at=0.02):
    return spliced(dead, at, fault(kind, position, at, remote_z1=None))


@pytest.mark.parametrize("model", MODELS)
def test_closing_onto_a_fault_trips_at_once(model):
    zones, waves = both(1, 3.2) | both(2, 5, delay=0.4), [closing("ABC", 0), closing("AG", 0.95)]
    assert run(settings_for(model, zones), waves[1], 0.2)[0].trip_time is None
    for history in run(settings_for(model, zones | {"sotf": {}}), waves, 0.2):
        assert history.tripped_by == ["sotf"]
        assert history.trip_time < 0.02 + 1.25 * CYCLE
    assert run(settings_for(model, zones | {"sotf": {"pickup": "50 A"}}), waves[1], 0.2)[0].tripped_by == ["sotf"]


def test_line_pickup_is_armed_only_after_a_dead_line():
    far = fault("ABC", 0.95, -1)
    waves = [
        spliced(dead, 0.02, load()),
        spliced(dead, 0.02, load(), 0.09, far),  # healthy voltage has disarmed it
        fault("ABC", 0.95, load_angle=15),
        spliced(load(), 0.02, dead, 0.15, far),  # not dead for long enough
        spliced(load(), 0.02, dead, 0.22, far),
    ]
    assert [history.trip_time is not None for history in d60({"sotf": {}}, waves, 0.3)] == [False] * 4 + [True]


def test_a_breaker_contact_arms_line_pickup_with_bus_vts():
    tables = {"inputs": {"OPEN": "52B"}, "sotf": {"breaker_open": "OPEN"}}
    wave = fault("ABC", 0.95, 0.05, remote_z1=None)
    armed, closed = d60(tables, [with_input(wave, -1, 0.045, "OPEN"), wave], 0.1)
    assert (armed.tripped_by, closed.tripped_by) == (["sotf"], [])


@pytest.mark.parametrize(
    ("tables", "words"),
    [({"78": {}}, r"Add a table \[68\]"), ({"68": SWING["68"] | {"inner_limit": 130}}, "fall from the outer")],
)
def test_swing_settings_that_contradict_each_other(tables, words):
    with pytest.raises(SettingsError, match=words):
        settings_for("ge-d60", both(1, 3.2) | tables)
