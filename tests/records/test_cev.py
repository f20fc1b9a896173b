from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.records.formats.comtrade.locating import find_records
from relaysim.records.reading import read_record
from relaysim.records.writing import write_record
from scripts.rl_line import LineFault
from tests.replay.test_field_replays import CYCLE, both, sel421
from tests.support import LINE, first, picked_up, settings_for


def checked(line):
    return f'{line},"{sum((line + ",").encode()):04X}"'


def report(per_cycle=16, filtered=False):
    """A bolted A-G fault at 0.1 s as a SEL relay writes it: primary, and divided by root two."""
    waves = LineFault(angle=0).waveforms(960, 0.3, -0.05)
    table = np.array([waves[name] * (200 if name[0] == "I" else 2) for name in ("IA", "IB", "IC", "VA", "VB", "VC")])
    if filtered:
        table = np.array([np.convolve(wave, np.cos(np.arange(16) * np.pi / 8) / 8)[: len(wave)] for wave in table])
    rows = (table[:, 48 :: 16 // per_cycle] / np.sqrt(2)).T
    trigger = 7 * per_cycle
    lines = [
        '"FID"',
        '"FID=SEL-351-5-R1"',
        '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"',
        "3,28,2019,8,41,47,500",
        '"FREQ","SAM/CYC_A","SAM/CYC_D","NUM_OF_CYC","EVENT"',
        f'60.00,{per_cycle},4,15,"AG T"',
        '"IA","IB","IC","VA(kV)","VB(kV)","VC(kV)","TRIG","50P1 * * * * * * TRIP"',
    ]
    for at, row in enumerate(rows):
        bits = "" if at % (per_cycle // 4) else "81" if at >= trigger else "00"
        lines.append(",".join(f"{value:.2f}" for value in row) + f',{">" if at == trigger else " "},"{bits}"')
    return "\r\n".join(map(checked, [*lines, '"SETTINGS"', '"\r\nCTR = 200\r\n"'])) + "\r\n"


def saved(folder, text, encoding="ascii"):
    (folder / "event.CEV").write_bytes(text.encode(encoding))
    return folder / "event.CEV"


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_report_is_read_whole(tmp_path, encoding):
    record = read_record(saved(tmp_path, "\x02" + report() + "\x03\x1a", encoding))
    assert find_records(tmp_path) == [tmp_path / "event.CEV"]
    assert (len(record.time), record.frequency, record.warnings) == (240, 60, ())
    assert [(each.name, each.unit) for each in record.analog[2:4]] == [("IC", "A"), ("VA", "kV")]
    assert record.trigger == pytest.approx(7 / 60)
    assert record.start == datetime(2019, 3, 28, 8, 41, 47, 383333)
    assert [int(each.values.sum()) for each in record.status] == [128, 0, 0, 0, 0, 0, 0, 128]
    assert "EVENT = AG T" in record.header
    assert record.header.endswith("CTR = 200")


def test_damage_is_reported(tmp_path):
    lines = report().split("\r\n")
    lines[9] = "1" + lines[9].lstrip("-")
    warnings = read_record(saved(tmp_path, "\r\n".join(lines[:100])[:-25])).warnings
    assert "from line 10, fail the relay's checksum" in warnings[0]
    assert "only 92 of the 240" in warnings[1]


@pytest.mark.parametrize("word", ["8", "081", "8.1E+01", "$$"])
def test_a_damaged_relay_word_costs_only_its_bits(tmp_path, word):
    sound = read_record(saved(tmp_path, report()))
    record = read_record(saved(tmp_path, report().replace('"81"', f'"{word}"')))
    assert "from line 120, do not have the 2 hexadecimal digits" in record.warnings[0]
    assert '"50P1", "TRIP" cannot be read' in record.warnings[0]
    assert {each.unknown_from for each in record.status} == {112}
    np.testing.assert_array_equal(record.analog[0].values, sound.analog[0].values)


def test_a_report_without_any_relay_word_is_read(tmp_path):
    record = read_record(saved(tmp_path, report().replace('"81"', '""').replace('"00"', '""')))
    assert (len(record.time), {each.unknown_from for each in record.status}) == (240, {0})


def test_a_row_that_lost_a_value_is_not_taken_for_a_damaged_word(tmp_path):
    lines = report().split("\r\n")
    lines[11] = lines[11].partition(",")[2]
    with pytest.raises(relaysim.RecordError, match="line 12 do not line up"):
        read_record(saved(tmp_path, "\r\n".join(lines)))


def test_an_overflowed_column_is_missing_and_the_rest_replays(tmp_path):
    lines = [line.split(",") for line in report().split("\r\n")]
    for cells in lines[7:247]:
        cells[5] = "$$$$"
    record = read_record(saved(tmp_path, "\r\n".join(map(",".join, lines))))
    assert [bool(np.isnan(each.values).all()) for each in record.analog] == [False] * 5 + [True]
    assert 'line 8 has "$$$$"' in record.warnings[0]
    assert relaysim.replay(record, settings_for("generic", {"50P1": {"pickup": "5 A"}})).trip
    with pytest.raises(relaysim.RecordError, match="VC"):
        relaysim.replay(record, settings_for("generic", {"line": LINE, "21G1": {"reach": 3.2}}))


@given(st.integers(0, 1200), st.integers(0, 40), st.text(',"\n 09.eTRIG*\0', max_size=6))
def test_any_damage_gives_a_record_or_our_error(tmp_path_factory, place, length, insert):
    text = report(4)
    path = saved(tmp_path_factory.getbasetemp(), text[:place] + insert + text[place + length :])
    try:
        assert (np.diff(read_record(path).time) > 0).all()
    except relaysim.RecordError as error:
        assert "event.CEV" in str(error)


@pytest.mark.parametrize("copy", [None, "copy.csv", "copy.cfg"])
@pytest.mark.parametrize(("per_cycle", "filtered"), [(16, False), (16, True), (4, True)])
def test_raw_and_filtered_reports_give_the_true_current_within_a_cycle(tmp_path, per_cycle, filtered, copy):
    record = read_record(saved(tmp_path, report(per_cycle, filtered)))
    if copy:
        record = read_record(write_record(record, tmp_path / copy)[0])
    line = LineFault()
    loop = (2 * (line.source_z1 + line.z1 / 2) + line.source_z0 + line.z0 / 2) / 3
    amperes = line.voltage / abs(loop)  # the sources are nearly in proportion
    tables = {"line": LINE, "21G1": {"reach": 3.2}, "50P1": {"pickup": f"{0.85 * amperes:.2f} A"}}
    result = relaysim.replay(record, settings_for("generic", tables))
    assert result.prefiltered == filtered
    assert abs(result.signals["IA"][-20]) == pytest.approx(amperes, rel=0.03)
    assert 0.1 < first(result, "50P1") < 0.1 + 1.3 * CYCLE


def test_true_rms_on_a_filtered_report_warns(tmp_path):
    settings = settings_for("generic", {"50P1": {"pickup": "5 A", "measurement": "rms"}})
    warnings = relaysim.replay(saved(tmp_path, report(4, True)), settings).warnings
    assert any("true RMS, which a filtered record does not hold" in text for text in warnings)


def test_sel710_negative_sequence_operates_with_the_real_relay(field_records):
    element = {"pickup": f"{3 * 557} A primary", "delay": "0.10 s", "quantity": "3I2"}
    settings = {"model": "generic", "frequency": 60, "ct": "800/5", "50Q1": element}
    result = relaysim.replay(field_records / "readercalc/sel710_unbalance_trip.cev", settings)
    assert first(result, "50Q1") == pytest.approx(0.5634, abs=CYCLE / 4)
    assert first(result, "50Q1", "operate") == pytest.approx(0.6636, abs=CYCLE / 4)


def test_sel421_filtered_report_replays_like_its_raw_record(field_records):
    filtered, raw = (
        relaysim.replay(field_records / f"oscilografia-tw/sel421_500kv_end_{name}", sel421(29.5, 19, 0.4, "2200/1"))
        for name in ("a_filtered.cev", "a.cfg")
    )
    times = [{name: first(result, name) for name in picked_up(result)} for result in (filtered, raw)]
    assert times[0] == pytest.approx(times[1], abs=CYCLE / 4)


def test_sel311l_is_not_filtered_twice(field_records):
    tables = {"line": {"z1": "1.78 @ 75.1", "z0": "5.71 @ 72.1"}, **both(2, reach=2.67), "50P1": {"pickup": "10 A"}}
    tables["50N1"] = {"pickup": "2.5 A"}
    settings = settings_for("generic", tables, ct="1200/5", vt="69000/115")
    result = relaysim.replay(field_records / "comtrade-jl/sel311l_cg.cfg", settings)
    recorded = {"50N1": 0.0531, "50P1": 0.0615, "21G2": 0.0740}
    assert {name: first(result, name) for name in recorded} == pytest.approx(recorded, abs=CYCLE / 2)
