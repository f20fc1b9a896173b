"""Schemes that only a closed loop can show."""

import numpy as np
import pytest

import relaysim
from tests.simulate.support import bundled, feeder, poles, study_of, wave, when

CYCLE, PASS = 1 / 60, 1 / 480


def test_pott_clears_an_end_zone_fault_from_both_ends():
    result, without = bundled("pilot-scheme", "end-zone"), bundled("pilot-scheme", "lost-channel")
    assert sorted(result.opened) == ["RR", "RS"]
    assert result.cleared - result.inception < 5 * CYCLE < 0.3 < without.cleared - without.inception
    record = result.relays["RS"].record
    received = record.time[wave(result, "RS", "RX").argmax()]
    assert received - when(result, "RR", "21G2", "pickup")[0] == pytest.approx(0.008, abs=1 / 3840)


def test_a_blocking_scheme_holds_for_a_fault_beyond_unless_its_channel_is_lost():
    own = {"85.scheme": "blocking", "21G3.direction": "reverse", "21G3.reach": "3 ohm", "21G3.trip": False}
    changes = {f"{relay}.{key}": value for relay in ("RS", "RR") for key, value in own.items()}
    study = study_of("pilot-scheme")
    assert relaysim.simulate(study, case="next-bus", set=changes).opened == []
    assert relaysim.simulate(study, case="next-bus", set=changes, lost=["RR"]).opened == ["RS"]


def test_reclosing_onto_a_permanent_fault_locks_out():
    result = bundled("reclose-lockout", "permanent")
    dead_times = [after[0] - before[1] for before, after in zip(result.faulted, result.faulted[1:], strict=False)]
    # Each has the contact's 4 ms and the breaker's 60 ms on top.
    assert dead_times == pytest.approx([0.364, 1.064], abs=0.009)
    assert result.faulted[2][0] < result.relays["R1"].locked_out < result.cleared
    assert "after 3 periods of fault current, the first of" in " ".join(result.lines())
    longer = relaysim.simulate(study_of("reclose-lockout"), case="permanent", duration=5)
    assert longer.operations == result.operations


def test_a_single_pole_opens_and_recloses_while_the_others_carry_load():
    result = bundled("single-pole", "temporary")
    assert [(each.pole, each.state) for each in result.operations] == [("B", "opened")] * 2 + [("B", "closed")] * 2
    load = wave(result, "RS", "IA", 0, 0.1).max()
    assert (
        np.abs(wave(result, "RS", "IB", 0.2, 0.7)).max()
        < 0.01 * load
        < 0.7 * load
        < wave(result, "RS", "IA", 0.6, 0.7).max()
    )
    assert wave(result, "RS", "IB", result.duration - 0.03).max() == pytest.approx(load, rel=0.03)
    permanent = bundled("single-pole", "permanent")
    assert sorted(pole for pole, _ in poles(permanent, "BS")) == list("ABBC")


def test_a_stuck_breaker_is_cleared_by_its_neighbours():
    result = bundled("stuck-breaker", "stuck")
    assert (result.opened, poles(result, "FEEDER"), result.relays["MAIN"].trip) == (["R1"], [], False)
    backup = result.relays["R1"].trip_time + 0.15
    assert [time - backup - 0.04 for _, time in poles(result, "INCOMER")] == pytest.approx(
        [CYCLE / 2] * 3, abs=CYCLE / 2
    )
    assert poles(bundled("stuck-breaker", "healthy"), "INCOMER") == []


def test_the_l90_is_secure_with_one_ct_saturated():
    result = bundled("ct-saturation", "external")
    near, far = wave(result, "RS", "IA"), wave(result, "RS", "IAR")
    assert np.abs(near + far).max() > 0.7 * np.abs(near).max()
    assert result.events == []


def test_87l_takes_the_studys_channel_and_a_replay_follows(tmp_path):
    study = {
        "format": 1,
        "template": "two-source-line",
        "channel": [{"id": "C", "first": "RS", "second": "RR", "delay": 0}],
        "scenario": {"slow": {"channel": {"C": {"delay": "12.5 ms"}}}},
    }
    settings = {"model": "ge-l90", "frequency": 60, "ct": "1200/5", "87L": {"pickup": "0.3 pu"}}
    run = {"fault": "AG", "at": "L1:0.5", "settings": {"RS": settings, "RR": settings}, "duration": 0.2}
    fast, slow = (relaysim.simulate(study, scenario=each, **run) for each in (None, "slow"))
    assert slow.relays["RS"].trip_time - fast.relays["RS"].trip_time == pytest.approx(0.0125)
    for result in (slow, relaysim.simulate(study, lost=["C"], **run), relaysim.simulate(study, dead=["RR"], **run)):
        relaysim.save_records(result, tmp_path)
        assert relaysim.replay(tmp_path / "RS.cfg", settings).events == result.relays["RS"].events
        assert bool(result.opened) == (result is slow)


def test_a_transfer_trip_opens_the_far_end():
    changes = {"RS.50P1.pickup": "10 A", "RS.87DTT.key": "50P1", "RR.inputs.AUX": "DTT RX", "RR.87DTT.receive": "AUX"}
    result = relaysim.simulate(study_of("ct-saturation"), "ABC", "R", set=changes)
    assert result.relays["RR"].tripped_by == ["87DTT"]
    assert when(result, "RR", "87DTT")[0] - when(result, "RS", "50P1")[0] == pytest.approx(0.002 + PASS, abs=PASS / 2)


def test_the_tpu_holds_on_inrush_and_trips_on_a_fault_during_it():
    energised, faulted = bundled("inrush", "energise"), bundled("inrush", "fault-during-inrush")
    assert np.abs(wave(energised, "RT", "IA")).max() > 4 * 4.2 * 2**0.5
    assert (when(energised, "RT", "87T"), energised.opened) == ([], [])
    assert "held by 2nd harmonic" in next(
        each.text for each in energised.relays["RT"].explanations if each.element == "87T"
    )
    assert np.abs(wave(faulted, "RT", "IA", 0.28, 0.3)).max() > 4.2 * 2**0.5
    assert 0 < faulted.relays["RT"].trip_time - 0.3 < 3 * CYCLE


@pytest.mark.parametrize("connection", ["delta IA-IB", "delta IA-IC"])
def test_delta_cts_balance_on_a_through_fault(connection):
    changes = {"winding2.ct_connection": connection, "winding2.tap": "5.4 A"}
    assert relaysim.simulate(study_of("transformer-fault"), case="through", set=changes).opened == []


@pytest.mark.parametrize("remanence", [-0.6, 0, 0.6])
@pytest.mark.parametrize("angle", [0, 90])
def test_the_587z_holds_at_267_volts(angle, remanence):
    flux = {"Z.L1@BUS.A": remanence}
    result = relaysim.simulate(study_of("bus-external-fault"), case="external", angle=angle, ct_remanence=flux)
    assert result.opened == []
    # Twice the peak of the 178 V that a wholly saturated CT would give is the most that a full offset can make.
    assert (300 if angle == 0 else 0) < np.abs(wave(result, "RB", "VA")).max() < 2 * 178 * 2**0.5


def test_the_587z_trips_inside_and_its_lockout_spares_the_varistor():
    result = bundled("bus-fault", "internal")
    shorted = result.relays["RB"].trip_time + 0.016
    assert len({each.breaker for each in result.operations}) == 5
    assert np.abs(wave(result, "RB", "VA", shorted + 0.004)).max() < 10 < 1000 < np.abs(wave(result, "RB", "VA")).max()
    dead = relaysim.simulate(study_of("bus-fault"), case="internal", dead=["RB"], duration=0.4)
    assert result.varistor_energy["Z"] < 2500 < dead.varistor_energy["Z"]
    assert "above its rating" in dead.warnings[0]


def test_two_relays_on_one_zone_see_the_same():
    relays = [{"id": "RB"}, {"id": "R2", "zone": "Z"}]
    settings = {"RB": {"model": "sel-587z", "87Z": {"pickup": 200}}}
    study = {"format": 1, "template": "bus", "relay": relays}
    alone = relaysim.simulate(study, "AG", "BUS", settings=settings)
    both = relaysim.simulate(
        study,
        "AG",
        "BUS",
        settings=settings | {"R2": {"model": "sel-587z", "87Z": {"pickup": 200, "input": "current"}}},
    )
    assert both.relays["R2"].trip_time == both.relays["RB"].trip_time == alone.relays["RB"].trip_time


@pytest.mark.parametrize("fault", ["AG", "BC", "ABC"])
def test_the_cvt_filter_keeps_zone_1_within_five_percent(fault):
    changes = {"distance.cvt_filter": True, "21P1.reach": "0.64 ohm"}
    for position, trips in ((0.84, False), (0.7, True)):
        for angle in (-10, 0, 10):
            options = {"angle": angle, "set": changes, "duration": 0.3}
            assert (
                relaysim.simulate(study_of("cvt-overreach"), fault, f"L1:{position}", **options).relays["RS"].trip
                == trips
            )


def test_a_downstream_relay_blocks_the_one_above_it():
    upper = {
        "model": "generic",
        "inputs": {"BLOCK": "R2.50P1.pickup"},
        "50P1": {"pickup": "900 A primary", "delay": "40 ms", "block": "BLOCK"},
    }
    study = feeder({"settings": upper})
    study["relay"][1] = {
        "id": "R2",
        "settings": {"model": "generic", "50P1": {"pickup": "700 A primary", "delay": "0.1 s"}},
    }
    assert relaysim.simulate(study, "ABC", "L2:0.2").opened == ["R2"]
    assert relaysim.simulate(study, "ABC", "L2:0.2", dead=["R2"]).opened == ["R1"]


@pytest.mark.parametrize(("angle", "recloses"), [(0, True), (50, False)])
def test_reclosing_waits_for_synchronism(angle, recloses):
    changes = {"RS.25.angle": 30, "RS.79.dead_time1": "0.3 s", "RS.79.close_permit": "25", "RS.79.breaker_closed": "CB"}
    changes |= {"RS.inputs.CB": "not 52b", "RS.trip.equation": "timer(true, 0.1 s) and not timer(true, 0.12 s)"}
    options = {"set": changes, "duration": 0.8, "source_angle": {"GS": angle}, "model": {"RS": "generic"}}
    assert bool(poles(relaysim.simulate(study_of("line-fault"), **options), "BS", "closed")) == recloses
