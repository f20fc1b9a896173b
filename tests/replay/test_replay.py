import dataclasses

import comtrade
import numpy as np
import pytest

import relaysim
from relaysim.jobs.examples.run import example_folder
from scripts.rl_line import LineFault
from tests.support import LINE, record_of, settings_for, sine

ZONE_1 = {"line": LINE, "21P1": {"reach": 3.2}, "21G1": {"reach": 3.2}}
SLOW = {"51P": {"pickup": "5 A", "curve": "IEC Curve B", "dial": 1}}


def fault_record(rate=4000, duration=0.3, **fault):
    return record_of(LineFault(**{"load_angle": 10, **fault}).waveforms(rate, duration), rate)


def with_gap(record, start, end):
    lost = np.where((record.time > start) & (record.time < end), np.nan, record.analog[0].values)
    return dataclasses.replace(record, analog=(dataclasses.replace(record.analog[0], values=lost), *record.analog[1:]))


@pytest.mark.parametrize("rate", [720, 1000, 3840, 15360])
def test_the_records_rate_does_not_change_the_verdict(rate):
    settings = settings_for("ge-d60", ZONE_1)
    exact = relaysim.replay(fault_record(3840), settings)
    result = relaysim.replay(fault_record(rate), settings)
    assert (result.tripped_by, result.fault.type, result.warnings) == (["21G1"], "AG", [])
    assert result.trip_time == pytest.approx(exact.trip_time, abs=1.01 / 480)


def test_filters_and_memory_are_settled_after_only_a_cycle_and_a_half_of_load():
    record = fault_record(type="ABC", position=-1, inception=0.025)
    result = relaysim.replay(record, settings_for("ge-d60", ZONE_1 | {"21P3": {"reach": 2, "direction": "reverse"}}))
    assert {event.element for event in result.events} == {"21P3"}
    assert abs(result.signals["V1"][0]) == pytest.approx(66.2, rel=0.01)


def test_replay_and_a_relay_fed_in_blocks_agree():
    settings = settings_for("ge-d60", ZONE_1)
    relay = relaysim.Relay(settings)
    waves = LineFault(load_angle=10).waveforms(relay.rate, 0.7, start=-0.4)
    relay.settle({name: wave[:1536] for name, wave in waves.items()})
    fed = [
        event for at in range(1536, 2688, 100) for event in relay.feed({n: w[at : at + 100] for n, w in waves.items()})
    ]
    result = relaysim.replay(fault_record(relay.rate), settings)
    assert fed == relay.events == result.events != []
    assert (relay.trip, relay.trip_time, relay.tripped_by) == (True, result.trip_time, ["21G1"])


@pytest.mark.parametrize(
    ("block", "message"),
    [({"IA": [0.0]}, "no IB, IC"), (np.zeros((4, 2)), r"not \(samples, 3\)"), ([[0, np.nan, 0]], "IB is not a number")],
)
def test_a_relay_refuses_a_bad_block(block, message):
    with pytest.raises(relaysim.RecordError, match=message):
        relaysim.Relay(settings_for("ge-d60", SLOW)).feed(block)


def test_a_comtrade_object_replays_like_its_file():
    folder = example_folder("line-fault")
    by_path = relaysim.replay(folder / "fault.cfg", folder / "settings.toml")
    assert relaysim.replay(comtrade.load(str(folder / "fault.cfg")), folder / "settings.toml").events == by_path.events


def test_a_gap_before_any_trip_leaves_no_verdict():
    with pytest.raises(relaysim.RecordError, match=r'missing samples from 0.0500 s.*"IA".*cannot be known'):
        relaysim.replay(with_gap(fault_record(), 0.05, 0.2), settings_for("ge-d60", ZONE_1))
    with pytest.raises(relaysim.RecordError, match="51P was still timing"):
        relaysim.replay(with_gap(fault_record(), 0.2, 0.25), settings_for("ge-d60", SLOW))


def test_a_trip_before_a_gap_stands_with_a_warning():
    result = relaysim.replay(with_gap(fault_record(), 0.2, 0.25), settings_for("ge-d60", ZONE_1))
    assert (result.trip, result.complete) == (True, False)
    assert result.replayed_until == pytest.approx(0.2, abs=0.002)
    assert "The trip came before that" in result.warnings[0]


def test_another_frequency_is_refused():
    with pytest.raises(relaysim.RecordError, match=r"60 Hz.*50 Hz"):
        relaysim.replay(fault_record(), settings_for("ge-d60", ZONE_1, frequency=50))


@pytest.mark.parametrize(
    ("tables", "top", "warning"),
    [
        (SLOW, {}, "51P was still timing when the record ended"),
        ({"50P1": {"pickup": "0.5 A"}}, {}, "50P1 picked up at the very start"),
        ({"50P1": {"pickup": "5 A"}}, {"ct": "40/0.2"}, "IA went beyond the range"),
        (ZONE_1, {"vt": "300000/150"}, "the voltage at the start is 77%"),
        (ZONE_1, {"rotation": "ACB"}, "its phases turn ABC, but the relay is set to ACB"),
    ],
)
def test_doubts_are_spoken(tables, top, warning):
    result = relaysim.replay(fault_record(), settings_for("ge-d60", tables, **top))
    assert any(warning in text for text in result.warnings), result.warnings


def test_acb_voltages_set_the_rotation_when_the_settings_do_not():
    waves = LineFault("BG", load_angle=10).waveforms(3840, 0.3)
    record = record_of({name.translate(str.maketrans("BC", "CB")): wave for name, wave in waves.items()}, 3840)
    result = relaysim.replay(record, settings_for("ge-d60", ZONE_1))
    assert {(event.element, event.phases) for event in result.events} == {("21G1", "C")}
    assert 'rotation = "ACB" was taken' in result.warnings[0]


def test_nothing_times_before_the_first_sample():
    time = np.arange(4000) / 4000
    record = record_of({"IA": sine(time, 50), "IB": 0 * time, "IC": 0 * time}, 4000)
    result = relaysim.replay(record, settings_for("ge-d60", {"50P1": {"pickup": "5 A", "delay": 0.3}}))
    assert result.trip_time == pytest.approx(0.3 + 0.004, abs=0.003)
    assert result.warnings


def test_assumed_values_in_play_are_listed():
    result = relaysim.replay(
        fault_record(), settings_for("ge-d60", ZONE_1 | {"21P1": {"reach": 3, "supervision": 0.1}})
    )
    assumed = result.to_dict()["assumed"]
    assert "[measurement] passes_per_cycle = 8" in assumed
    assert "[21G1] supervision = 0.2 pu" in assumed
    assert not any("contact_delay" in line or "samples_per_cycle" in line for line in assumed)
