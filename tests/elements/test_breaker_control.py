"""Reclosing and breaker failure, in a closed loop with a breaker of three cycles."""

import numpy as np
import pytest

import relaysim
from scripts.rl_line import polar
from tests.support import LINE, NOMINAL_VOLTS, balanced, first, inject, run, settings_for, sine, step

CYCLE = 1 / 60
FAST = {"50P1": {"pickup": "10 A"}}
SLOW = {"51P": {"pickup": "5 A", "curve": "IEC Curve B", "dial": 0.1}}  # 0.27 s at 30 A
CONTACT = {"inputs": {"52a": "52a"}}
SHOTS = {"dead_time1": 0.3, "dead_time2": 0.5, "reset_time": 0.6}


def close_loop(tables, faulted, duration, *, load=2, opens=True, closes=True, line_volts=0, model="generic"):
    """The relay, and each movement of its breaker as (time, closed). `faulted` takes the time and the closings."""
    relay = relaysim.Relay(settings_for(model, tables), signals=True)
    closed, due, moves, length = True, None, [], round(relay.rate / 120)
    for block in range(round(duration * 120)):
        time = (block * length + np.arange(length)) / relay.rate
        if due is not None and block >= due:
            closed, due = not closed, None
            moves.append((time[0], closed))
        amperes = closed * (30 if faulted(time[0], sum(state for _, state in moves)) else load)
        waves = balanced("I", time, amperes) | balanced("V", time, NOMINAL_VOLTS)
        relay.feed(waves | {"52a": np.full(length, float(closed)), "VX": sine(time, line_volts)})
        runner, signals = relay._runner, relay._runner.programs[0].signals
        command = signals["trip"] if closed else signals.get("79.close")
        if due is None and command is not None and runner.value(command) and (opens if closed else closes):
            due = block + 7
    return relay, moves


def permanent(time, closings):
    return time > 0.1


def passing(time, closings):
    return time > 0.1 and not closings


def when(relay, name):
    signals = relay.signals
    return signals["time"][signals[name].argmax()] if signals[name].any() else None


@pytest.mark.parametrize("model", ["generic", "ge-d60", "ge-sr750", "abb-dpu2000r", "abb-ref543"])
@pytest.mark.parametrize("contact", [False, True])
def test_a_permanent_fault_gets_every_shot_and_locks_out(model, contact):
    table = SHOTS | ({"breaker_closed": "52a"} if contact else {})
    relay, moves = close_loop(FAST | CONTACT | {"79": table}, permanent, 2.2, model=model)
    assert [closed for _, closed in moves] == [False, True, False, True, False]
    # The close command takes three cycles, and the end of the current is seen up to two cycles late.
    for dead_time, (opened, _), (closed, _) in zip((0.3, 0.5), moves[::2], moves[1::2], strict=False):
        assert 0 <= closed - opened - dead_time - 3 * CYCLE <= (1.1 if contact else 2.6) * CYCLE
    assert moves[3][0] < when(relay, "79.lockout") < moves[4][0]
    assert relay.signals["79.lockout"][-1]
    assert when(relay, "79.shot1") < when(relay, "79.shot2") < moves[3][0]


@pytest.mark.parametrize("load", [2, 0])
def test_a_passing_fault_is_reclosed_and_the_count_resets(load):
    relay, moves = close_loop(FAST | {"79": SHOTS}, passing, 1.8, load=load)
    assert [closed for _, closed in moves] == [False, True]
    assert when(relay, "79.lockout") is None
    reset = next(event.time for event in relay.events if (event.element, event.state) == ("79", "dropout"))
    # With no load, the breaker is taken to have closed when its time is up.
    assert reset == pytest.approx(moves[1][0] + 0.6 + (0 if load else 0.45), abs=0.02)
    assert relay.signals["79.shot0"][-1]


def test_fuse_saving_disables_the_fast_stage_after_the_first_shot():
    """The reset time is shorter than the slow trip, and must wait for it."""
    table = SHOTS | {"reset_time": 0.2, "disable2": "50P-1", "disable3": ["50P1"]}
    relay, moves = close_loop(FAST | SLOW | {"79": table}, permanent, 2.6, model="abb-dpu2000r")
    operated = [
        (event.element, event.time) for event in relay.events if event.state == "operate" and "A" in event.phases
    ]
    assert [name for name, _ in operated] == ["50P1", "51P", "51P"]
    assert operated[1][1] - moves[1][0] == pytest.approx(0.27, abs=0.02)
    assert len(moves) == 5


def test_an_element_can_be_disabled_from_the_very_first_pass():
    (history,) = run(settings_for("generic", FAST | {"79": SHOTS | {"disable1": "50P1"}}), step(30, -1), 0.05)
    assert history.events == []


@pytest.mark.parametrize(
    ("extra", "table", "loop", "locked_at"),
    [
        ({}, {"lockout1": "50P1"}, {}, 0.105),
        ({}, {"block": "true"}, {}, 0.105),
        ({}, {}, {"opens": False}, 0.605),
        ({"50BF": {"pickup": 1, "delay": 0.15}}, {}, {"opens": False}, 0.255),
        (CONTACT, {"breaker_closed": "52a"}, {"closes": False}, 0.96),
        ({"25": {}}, {"close_permit": "25", "close_wait": 0.2}, {"line_volts": -NOMINAL_VOLTS}, 0.68),
        ({"59P1": {"pickup": 10, "delay": 0.05}}, {}, {}, 0.06),
    ],
)
def test_what_locks_out(extra, table, loop, locked_at):
    relay, moves = close_loop(FAST | extra | {"79": SHOTS | table}, permanent, 1.2, **loop)
    assert when(relay, "79.lockout") == pytest.approx(locked_at, abs=0.015)
    assert not any(closed for _, closed in moves)


def test_a_synchronism_check_permits_the_close():
    tables = FAST | {"25": {}, "79": SHOTS | {"close_permit": "25"}}
    _, moves = close_loop(tables, passing, 0.7, line_volts=NOMINAL_VOLTS)
    assert [closed for _, closed in moves] == [False, True]


def test_closing_by_hand_onto_a_fault_is_not_reclosed_and_a_good_close_resets():
    def waves(amperes):
        return lambda t: step(amperes, 0.1, 0.2)(t) | {"52a": (t > 0.1) * (1.0 if amperes < 10 else t < 0.2)}

    settings = settings_for("generic", FAST | CONTACT | {"79": SHOTS | {"breaker_closed": "52a"}})
    bank = inject(settings, [waves(30), waves(2)], 1, ["79.lockout", "79.close"])
    faulted, healthy = bank.recorder.signals(0), bank.recorder.signals(1)
    assert faulted["79.lockout"].all() and not faulted["79.close"].any()
    assert healthy["time"][healthy["79.lockout"].argmin()] == pytest.approx(0.7, abs=0.005)


def test_a_single_pole_trip_has_its_own_dead_time_and_load_on_the_others_is_no_failure():
    def waves(t):
        load = balanced("I", t, 3) | balanced("V", t, NOMINAL_VOLTS)
        fault = {"IA": sine(t, polar(20, -80) * (t < 0.1)), "VA": sine(t, 30 * (t < 0.1))}
        return load | {name: np.where(t < 0.05, load[name], wave) for name, wave in fault.items()}

    zone = {"line": LINE, "21G1": {"reach": 3}}
    tables = {"trip": {"mode": "single-pole"}, "50BF": {"pickup": 1, "neutral_pickup": 1, "delay": 0.1}}
    (history,) = run(
        settings_for("generic", zone | tables | {"79": SHOTS | {"single_pole_dead_time": 0.6}}), waves, 0.8
    )
    assert first(history, "79", "operate") == pytest.approx(0.72, abs=0.01)
    assert first(history, "50BF", "operate") is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "needs a value for dead_time1"),
        ({"dead_time1": 1, "dead_time3": 1}, "needs a value for dead_time2"),
        ({"dead_time1": 1, "disable3": "50P1"}, "never reached"),
        ({"dead_time1": 1, "disable2": "50P2"}, '"50P2", which is not an enabled element'),
        ({"dead_time1": 1, "disable2": "trip"}, "not a protection element"),
    ],
)
def test_bad_reclosing_settings(table, message):
    with pytest.raises(relaysim.SettingsError, match=message):
        settings_for("generic", FAST | {"79": table})


@pytest.mark.parametrize(("model", "tolerance"), [("ge-sr750", 0.020), ("ge-d60", CYCLE / 4), ("abb-dpu2000r", 0.016)])
def test_breaker_failure_times_from_the_trip_only_while_current_flows(model, tolerance):
    tables = FAST | {"50BF": {"pickup": "1 A", "delay": "0.15 s", "retrip_delay": 0.1}}
    stuck, _ = close_loop(tables, permanent, 0.35, opens=False, model=model)
    tripped = when(stuck, "trip")
    assert when(stuck, "50BF.retrip.A") - tripped == pytest.approx(0.1, abs=tolerance)
    assert when(stuck, "50BF.operate.A") - tripped == pytest.approx(0.15, abs=tolerance)
    healthy, moves = close_loop(tables, permanent, 0.35, model=model)
    assert (when(healthy, "50BF.retrip.A"), when(healthy, "50BF.operate.A")) == (None, None)
    assert first(healthy, "50BF", "dropout") - moves[0][0] < 2 * CYCLE


@pytest.mark.parametrize(
    ("table", "amperes", "fails"),
    [
        ({}, 3, False),
        ({"seal_in": True}, 3, True),
        ({"seal_in": True}, 0, False),
        ({"seal_in": True, "breaker_closed": "true"}, 0, True),
    ],
)
def test_breaker_failure_after_a_short_initiation_never_trips_its_own_breaker(table, amperes, fails):
    tables = {"inputs": {"start": "x"}, "50BF": {"pickup": 1, "delay": 0.1, "initiate": "start", **table}}
    (history,) = run(settings_for("generic", tables), lambda t: step(amperes, -1)(t) | {"start": 1.0 * (t < 0.02)}, 0.2)
    assert (first(history, "50BF", "operate") is not None, history.trip_time) == (fails, None)
