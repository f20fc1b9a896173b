import tomllib
from dataclasses import replace

import pytest

import relaysim
from relaysim.records.record import StatusChannel
from relaysim.rig.playback.recorded import compare_with_record
from scripts.rl_line import LineFault
from tests.replay.test_field_replays import sel421
from tests.support import LINE, first, record_of, settings_for

TABLES = {
    "line": LINE,
    "21G1": {"reach": 3.2},
    "21P1": {"reach": 3.2},
    "50P1": {"pickup": "5 A"},
    "51N": {"pickup": "1 A", "curve": "IEC Curve A", "dial": 1},
}


def replayed(bits, device="", **tables):
    record = record_of(LineFault().waveforms(1000, 0.2), 1000)
    status = tuple(StatusChannel(name, record.time >= (time or 9)) for name, time in bits.items())
    return relaysim.replay(replace(record, status=status, device=device), settings_for("generic", TABLES | tables))


def table(result):
    return {row.operand: (row.channel, row.verdict) for row in compare_with_record(result)}


def test_sel_bits():
    bits = {"Z1G": 0.11, "M1P": 0.12, "50P1": None, "51G": 0.105, "51GT": None, "51N": 0.1, "M2P": 0.1, "TRIP": 0.112}
    result = replayed(bits, "FID=SEL-311C")
    assert table(result) == {
        "21G1.pickup": ("Z1G", "agree"),
        "21P1.pickup": ("M1P", "only relay"),
        "50P1.pickup": ("50P1", "only model"),
        "51N.pickup": ("51G", "agree"),
        "51N.operate": ("51GT", "agree"),
        "trip": ("TRIP", "agree"),
    }
    assert compare_with_record(result)[-1].difference == pytest.approx(first(result, "50P1", "operate") - 0.112)
    assert set(table(replayed(bits))) == {"trip"}


def test_other_makers_and_names_that_only_look_like_a_trip():
    bits = {"GND DIST Z1 PKP": 0.11, "Op_Z1": 0.11, "TRIP PHASE A": 0.13, "TRIP PHASE B": 0.12}
    result = replayed(bits | dict.fromkeys(["TRIP LED", "BKR FAIL 1 RETRIPB", "Trip coil fail", "Откл I2"], 0.01))
    assert table(result)["21G1.pickup"] == ("GND DIST Z1 PKP", "agree")
    assert table(result)["21P1.operate or 21G1.operate"] == ("Op_Z1", "agree")
    trip = compare_with_record(result)[-1]
    assert (trip.operand, trip.channel, trip.relay_time) == ("trip", "TRIP PHASE A, TRIP PHASE B", 0.12)


def test_the_recorded_table_comes_first():
    chosen = tomllib.loads('"21g1.pickup" = "K1"\n50P1.operate = "not k2"\n21P4.pickup = "K1"\ntrip = "none"')
    result = replayed({"K1": 0.11, "K2": 0.15, "TRIP": 0.12}, recorded=chosen)
    assert {row.operand: row.relay_time for row in compare_with_record(result)} == {
        "21G1.pickup": 0.11,
        "50P1.operate": 0,
    }
    with pytest.raises(relaysim.RecordError, match=r'no status channel "TRP".*"TRIP".*\[recorded\]'):
        compare_with_record(replayed({"TRIP": 0.12}, recorded={"trip": "TRP"}))


@pytest.mark.parametrize("recorded", [{"21X9.pickup": "A"}, {"21G1.start": "A"}, {"trip": 1}, "TRIP"])
def test_a_wrong_recorded_table_is_refused(recorded):
    with pytest.raises(relaysim.SettingsError, match=r"\[recorded\]"):
        settings_for("generic", TABLES | {"recorded": recorded})


@pytest.mark.parametrize("name", ["a.cfg", "a_filtered.cev"])
def test_sel421(field_records, name):
    result = relaysim.replay(
        field_records / f"oscilografia-tw/sel421_500kv_end_{name}", sel421(29.5, 19, 0.4, "2200/1")
    )
    times = {row.operand: row.relay_time for row in compare_with_record(result) if row.relay_time}
    expected = {"21P2.pickup": 0.2, "50P1.pickup": 0.198, "50P2.pickup": 0.194, "51N.pickup": 0.2065, "trip": 0.2105}
    assert times == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("path", "frequency", "time"),
    [
        ("oscilografia-tw/ge_ur_500kv_end_a.cfg", 60, 0.5148),
        ("powerdistancer/siprotec_distance_ag.cfg", 50, 0.3),
        ("powerdistancer/zone1_bg.cfg", 50, 0.0638),
        ("powerwave/nr_zone3_trip.cfg", 50, 3.0592),
        ("iosc/ekra_110kv_ag_delayed.cfg", 50, 0.9167),
        ("guseynov/relematika_ag_end_b.cfg", 50, 1.027),
        ("comtradeofpython/dfr_220kv_reclose_end_1.cfg", 50, 0.2256),
    ],
)
def test_trip_channels_in_the_field_records(field_records, path, frequency, time):
    settings = settings_for("generic", {"50P1": {"pickup": "1 A"}}, frequency=frequency)
    assert relaysim.replay(field_records / path, settings).analysis.recorded_trip == pytest.approx(time, abs=2e-4)
