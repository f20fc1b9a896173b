import tomllib
from dataclasses import replace

import pytest

import relaysim
from relaysim.jobs.replay.analysis_text import analysis_sentences
from relaysim.records.record import StatusChannel
from relaysim.records.status_names import is_contact, operand_channels, trip_channels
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


def replayed(bits, device="", duration=0.2, unknown_from=None, **tables):
    record = record_of(LineFault().waveforms(1000, duration), 1000)
    status = tuple(
        StatusChannel(name, record.time >= (time or 9), unknown_from=unknown_from) for name, time in bits.items()
    )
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


OFF = {"pickup": "500 A"}


@pytest.mark.parametrize(
    ("element", "within", "beyond"),
    [
        # One cycle and one sample are 17.7 ms. Then 1 % of a timer's 1 s, or 5 % of a curve's time of about 2 s.
        ({"50P1": {"pickup": "5 A"}}, 0.016, 0.020),
        ({"50P1": {"pickup": "5 A", "delay": "1 s"}}, 0.026, 0.030),
        ({"50P1": OFF, "51N": {"pickup": "1 A", "curve": "IEC Curve A", "dial": 0.7}}, 0.1, 0.16),
    ],
    ids=["instantaneous", "definite", "inverse"],
)
def test_agreement_needs_the_time(element, within, beyond):
    tables = {"21G1": {"reach": 0.1}, "21P1": {"reach": 0.1}} | element
    model = replayed({}, duration=3, **tables)
    ours = first(model, model.tripped_by[0], "operate")
    for shift, verdict in ((within, "agree"), (-within, "agree"), (beyond, "early"), (-beyond, "late")):
        result = replayed({"TRIP": ours + shift}, duration=3, **tables)
        assert result.to_dict()["recorded"][-1]["verdict"] == verdict
        assert any("would agree" in text for text in analysis_sentences(result)) == (verdict != "agree")


def test_a_contact_is_compared_with_our_contact_and_a_bit_with_our_decision():
    slow = {"measurement": {"contact_delay": "40 ms"}}
    closes = replayed({}, **slow).trip_time
    bits = {"TRIP": closes - 0.04, "OUT101": closes, "K1": closes}
    for choice, verdict in (("TRIP", "agree"), ("OUT101", "agree"), ("#2", "agree"), ("K1", "early")):
        assert table(replayed(bits, recorded={"trip": choice}, **slow))["trip"][1] == verdict
    assert all(map(is_contact, ["trip contact", "Output R3", "Cont Op 1 On", "BO 2", "A相跳闸出口"]))
    assert not any(map(is_contact, ["Relay TRIP", "Any Trip", "50P1", "Timeout 1", "Out of step"]))


@pytest.mark.parametrize(
    ("time", "unknown_from", "compared"), [(0.11, 150, True), (0.11, 50, False), (None, 150, False)]
)
def test_unreadable_bits_neither_agree_nor_disagree(time, unknown_from, compared):
    result = replayed({"TRIP": time}, unknown_from=unknown_from)
    assert ("trip" in table(result)) == compared
    assert any("Not compared" in text for text in analysis_sentences(result)) != compared


def test_abb_differential_bits(field_records):
    path = field_records.parent / "more-records" / "abb-ret-fault-in-inrush.cfg"
    if not path.exists():
        pytest.skip("there is no more-records folder")
    windings = {f"I{phase}": f"W1_CT_IL{number}" for number, phase in enumerate("ABC", 1)}
    record = relaysim.read_record(path)
    result = relaysim.replay(
        record, settings_for("generic", {"50P1": {"pickup": "1 A"}}, frequency=50), channels=windings
    )
    assert result.analysis.recorded_trip == pytest.approx(1.020)
    (start,) = operand_channels(record, "87T.pickup", {}, reverse=False)
    assert record.time[record.status[start].values.argmax()] == pytest.approx(1.000)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["DIF_TRIP", "DIF_TRIPRES", "DIF_TRIPUNR", "DIF_START", "DIF_STL1"], [[3], [1], [2], [0]]),
        (["T2WPDIF TRIP", "T2WPDIF STL1", "T2WPDIF STL2", "DIF_BLK2H", "TRIP"], [[1, 2], [0], [], [4]]),
    ],
)
def test_a_transformer_differentials_bits(names, expected):
    record = record_of(LineFault().waveforms(1000, 0.01), 1000)
    record = replace(record, status=tuple(StatusChannel(name, record.time > 0) for name in names))
    found = [operand_channels(record, operand, {}, False) for operand in ("87T.pickup", "87T.operate", "87H.operate")]
    assert [*found, trip_channels(record)] == expected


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


def test_a_bit_left_set_by_an_earlier_event_counts_from_its_next_rise():
    record = record_of(LineFault().waveforms(1000, 0.2), 1000)
    bit = StatusChannel("TRIP", (record.time < 0.03) | (record.time >= 0.11))
    trip = compare_with_record(relaysim.replay(replace(record, status=(bit,)), settings_for("generic", TABLES)))[-1]
    assert (trip.relay_time, trip.verdict) == (0.11, "agree")
