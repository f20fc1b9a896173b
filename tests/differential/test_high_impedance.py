"""The SEL-587Z, with the manual's example: 267 V, against 178 V on the worst external fault."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import RecordError, SettingsError
from scripts.zone_faults import BusFault
from tests.differential.support import CYCLE, ONLY_A, last, operated, steady, trips
from tests.support import first, inject, record_of, run, settings_for, sine, step

RATE = 3840
TIME = np.arange(768) / RATE


def relay(tables=None, **level):
    top = {"model": "sel-587z", "frequency": 60, "ct": "2000/5"}
    return relaysim.load_settings(top | {"87Z": {"pickup": 267, **level}} | (tables or {}))


def test_each_phase_and_level_has_its_own_pickup():
    settings = relay({"87Z2": {"pickup": 50, "delay": 3, "trip": False}}, pickup_c=400)
    histories = run(settings, [steady(V=volts) for volts in (49, 51, 265, 269, 402)], 0.1)
    assert [operated(history, "87Z") for history in histories] == ["", "", "", "AB", "ABC"]
    assert [operated(history, "87Z2") for history in histories[:2]] == ["", "ABC"]
    assert first(histories[1], "87Z2", "operate") - first(histories[1], "87Z2") == pytest.approx(3 * CYCLE)


def test_the_examples_external_fault_never_trips_and_twice_the_setting_does_within_a_cycle():
    angles = range(0, 180, 15)
    assert not any(trips(run(relay(), [step(178, degrees=each, name="VA") for each in angles], 0.1)))
    histories = run(relay(), [step(534, degrees=each, name="VA") for each in angles], 0.05)
    assert max(history.trip_time for history in histories) < CYCLE
    assert 0 < histories[0].trip_time - first(histories[0], "87Z", "operate") < 0.005  # the published contact


def test_the_resistors_current_gives_the_published_sensitivity():
    waves = [steady(I=amperes * ONLY_A) for amperes in (0.133, 0.134)]
    assert trips(run(relay(input="current"), waves, 0.05)) == [False, True]


def test_the_inputs_are_linear_to_3000_volts_and_100_amperes():
    bank = inject(relay({"50P1": {"pickup": 80}}), [steady(V=3000, I=100), steady(V=6000, I=200)], 0.02)
    names = ("87Z.differential.A", "50P1.level.A")
    assert [last(bank, name) for name in names] == pytest.approx([3000, 100], rel=1e-3)
    assert all(last(bank, name, 1) < 1.3 * last(bank, name) for name in names)


def test_its_filter_rejects_the_third_harmonic():
    bank = inject(relay(), lambda time: {"VA": sine(time, 100) + sine(time, 500, 180)}, 0.05)
    assert last(bank, "87Z.differential.A") == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "curve", "dial", "current", "seconds"),
    [
        ("51P", "U3", 2, 10, 2 * (0.0963 + 3.88 / 24)),
        ("51G", "U4", 1, 10, 0.0352 + 5.67 / 24),
        ("51Q", "C2", 0.1, 10, 0.1 * 13.5 / 4),  # one phase alone has 3I2 equal to its current
    ],
)
def test_time_overcurrent_under_sels_names(table, curve, dial, current, seconds):
    (history,) = run(relay({table: {"pickup": 2, "curve": curve, "dial": dial}}), step(current), 0.7)
    assert history.tripped_by == [table.replace("G", "N")]
    assert history.trip_time == pytest.approx(seconds, abs=CYCLE)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"87Z": {"pickup": 900}}, "20 to 800 V"),
        ({"50P1": {"pickup": 90}}, "0.5 to 80 A"),
        ({"ct": "2000/1", "50P1": {"pickup": 20}}, "0.1 to 16 A"),
    ],
)
def test_the_published_ranges(tables, message):
    with pytest.raises(SettingsError, match=message):
        relay(tables)


def test_a_vt_cannot_share_its_inputs():
    with pytest.raises(SettingsError, match="no other element can have a VT"):
        settings_for("generic", {"87Z": {"pickup": 200}, "21P1": {"reach": 3, "angle": 80}})


@pytest.mark.parametrize("side", [None, "primary", "secondary"])
@pytest.mark.parametrize("names", [("VA", "VB", "VC"), ("87A", "87B", "87C")])
def test_volts_are_taken_as_recorded_whatever_their_size_and_rotation(side, names):
    waves = steady(0.1, V=1500 * np.exp(2j * np.pi / 3 * np.arange(3)))(TIME)
    record = record_of(waves, RATE)
    channels = tuple(replace(each, name=name, side=side) for each, name in zip(record.analog, names, strict=True))
    result = relaysim.replay(replace(record, analog=channels), relay())
    assert (result.tripped_by, result.warnings, result.fault) == (["87Z"], [], None)
    assert result.signals["87Z.differential.B"][-12] == pytest.approx(1500, rel=0.005)


def test_saturated_cts_leave_pulses_whose_fundamental_trips():
    waves = BusFault().waveforms(RATE, 0.2)
    result = relaysim.replay(record_of(waves, RATE), relay())
    fundamental = abs(np.fft.rfft(waves["VA"][-64:])[1]) * np.sqrt(2) / 64
    assert result.signals["87Z.differential.A"][-20:-12].mean() == pytest.approx(fundamental, rel=0.03)
    assert 0.1 < result.trip_time < 0.1 + CYCLE


def test_a_vts_channels_and_a_record_of_currents_are_pointed_out():
    (warning,) = relaysim.replay(record_of(steady(V=66)(TIME), RATE), relay()).warnings
    assert "87Z sees 66 V" in warning
    with pytest.raises(RecordError, match='input = "current"'):
        relaysim.replay(record_of(steady(I=0.2)(TIME), RATE), relay())


def test_resistor_voltages_that_nothing_reads_do_not_make_the_currents_primary():
    record = record_of(steady(0.1, V=1500, I=10)(TIME), RATE)
    result = relaysim.replay(record, relay({"87Z": {"enabled": False}, "50P1": {"pickup": 5}}))
    assert (result.tripped_by, result.warnings) == (["50P1"], [])
