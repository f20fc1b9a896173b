"""A fault in one column or field costs a warning, and what it damaged is never used in silence."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.records.contacts import contact_states
from relaysim.records.reading import read_record
from relaysim.records.writing import write_record
from tests.records.comtrade_samples import (
    CFG,
    DAT,
    ROWS,
    ascii_rows,
    assert_is_the_sample,
    binary_rows,
    save,
    stamped_rows,
)
from tests.support import settings_for

BINARY_CFG = CFG.replace("ASCII", "BINARY")
BOTH_FORMS = pytest.mark.parametrize(
    ("cfg", "encode"), [(CFG, ascii_rows), (BINARY_CFG, binary_rows)], ids=["ascii", "binary"]
)


@BOTH_FORMS
@pytest.mark.parametrize(
    ("sound", "odd", "warning"),
    [
        ("1000,4", "1000,4.0", 'count "4.0"'),
        ("1000,4", "1000,0.4e+001", "taken as 4"),
        ("1000,4", "1000,2.000", "Every row"),
        ("1000,4", "1000,", "Every row"),
        ("1000,4", "1 kHz,4", "time stamps are used"),
        ("\n1\n1000", "\n1.0\n1000", 'count "1.0"'),
        ("-32767,32767,600", "\u201332767,32767,600", 'line 3: the lowest value of "IA"'),
        ("32767,600", "32767\xb0,600", 'highest value of "IA"'),
        (",250,", ",n/a,", 'skew of "IA"'),
        ("600,5", "600A,5", "state no ratio"),
        ("Line 1,kV", "Line 1, north,kV", 'circuit "Line 1; north"'),
        ("\n50\n", "\n5O\n", "line frequency"),
        ("\n1\n$", "\n-1.#IND\n", "time multiplier"),
    ],
)
def test_an_odd_field_costs_a_warning(tmp_path, cfg, encode, sound, odd, warning):
    record = read_record(save(tmp_path, (cfg + "$").replace(sound, odd).rstrip("$"), encode()))
    assert_is_the_sample(record)
    assert [warning in text for text in record.warnings] == [True]


def test_what_loses_nothing_needs_no_warning(tmp_path):
    record = read_record(save(tmp_path, CFG.replace("\n50\n", "\n50 Hz\n").replace("1,IA", "A1,IA")))
    assert_is_the_sample(record)
    assert (record.frequency, record.warnings) == (50, ())


def test_half_a_ratio_is_no_ratio_and_a_comma_stays_in_its_name(tmp_path):
    current, voltage = read_record(save(tmp_path, CFG.replace("600,", "6OO,").replace("2,VA,", "2,VA,bus 2,"))).analog
    assert (current.primary, current.secondary) == (1, 1)
    assert (voltage.name, voltage.phase, voltage.unit, voltage.values[0]) == ("VA;bus 2", "A", "kV", -1)


@BOTH_FORMS
@pytest.mark.parametrize(("sound", "odd"), [("0.5", "half"), ("0.5", "nan"), ("0.5", "1e308"), ("Line 1,A,", "A,")])
def test_a_channel_without_a_scale_is_missing(tmp_path, cfg, encode, sound, odd):
    record = read_record(save(tmp_path, cfg.replace(sound, odd), encode()))
    assert np.isnan(record.analog[0].values).all()
    assert record.analog[1].values.tolist() == [-1, 2, -3, 4]
    assert '"IA" is absurd, or no number' in record.warnings[0]


@given(
    st.integers(0, 3), st.integers(0, 5), st.sampled_from(["$$$$", "-2x", "1.#INF", "1.2.3", "-", "1_0", "é", "a;b"])
)
def test_one_bad_value_spoils_no_other(tmp_path_factory, row, column, cell):
    rows = [list(each) for each in ROWS]
    rows[row][column] = cell
    record = read_record(save(tmp_path_factory.getbasetemp(), CFG, ascii_rows(rows).replace("\n", "\r\n")))
    assert [f"line {row + 1} has" in text for text in record.warnings] == [True]
    np.testing.assert_allclose(record.time, [0, 0.001, 0.002, 0.003])
    expected = np.array([[6, -9, 16, 0.5], [-1, 2, -3, 4]])
    if column in (2, 3):
        expected[column - 2, row] = np.nan
    np.testing.assert_array_equal([channel.values for channel in record.analog], expected)
    for at, channel in enumerate(record.status, 4):
        assert channel.unknown_from is None or (at, channel.unknown_from) == (column, row)
        assert channel.values[: channel.unknown_from].tolist() == [each[at] for each in ROWS][: channel.unknown_from]


def test_a_damaged_status_channel_feeds_no_input_even_in_a_copy(tmp_path):
    record = read_record(save(tmp_path, CFG, DAT.replace("-12,1", "-12,8192")))
    assert 'line 3 has the status value "8192"' in record.warnings[0]
    assert contact_states(record, "IN1", "52A").tolist() == [True, True, True, False]
    for choice in ("TRIP", "not TRIP", "#1"):
        with pytest.raises(relaysim.RecordError, match=r'IN1 needs the status channel "TRIP".*from 0.0020 s'):
            contact_states(record, "IN1", choice)
    copy = read_record(write_record(record, tmp_path / "copy.cfg")[0])
    assert [channel.name for channel in copy.status] == ["TRIP (unreadable)", "52A"]


def test_status_channels_packed_into_a_word(tmp_path):
    cfg = CFG.replace("4,2A,2D", "5,2A,3D").replace("\n50\n", "\n3,CLOSE,,,0\n50\n")
    record = read_record(save(tmp_path, cfg, ascii_rows([(*row[:4], row[4] + 2 * row[5]) for row in ROWS])))
    assert record.analog[1].values.tolist() == [-1, 2, -3, 4]
    assert [channel.unknown_from for channel in record.status] == [0, 0, 0]
    assert "packed into 1 value" in record.warnings[0]


def test_even_stamps_stand_in_for_binary_sample_numbers(tmp_path):
    record = read_record(save(tmp_path, BINARY_CFG, binary_rows([(7 * row[0], *row[1:]) for row in ROWS])))
    assert_is_the_sample(record)
    assert "do not count up" in record.warnings[0]


@BOTH_FORMS
@pytest.mark.parametrize(
    ("rates", "milliseconds", "added"),
    [
        ("1000,2\n1000,4", [0, 1, 2, 3, 4, 5], True),
        ("1000,3\n500,3", [0, 1, 2, 4, 6, 8], True),
        ("1000,4\n500,2", [0, 1, 2, 3, 5, 7], True),
        ("1000,4\n1000,4", [0, 1, 2, 3, 4, 5], True),
        ("1000,2\n500,4", [0, 1, 3, 5], False),
    ],
)
def test_rate_lines_that_count_each_run(tmp_path, cfg, encode, rates, milliseconds, added):
    rows = encode(stamped_rows([0] * len(milliseconds)))
    record = read_record(save(tmp_path, cfg.replace("\n1\n1000,4", f"\n2\n{rates}"), rows))
    assert 1000 * record.time == pytest.approx(milliseconds)
    assert any("added up" in text for text in record.warnings) == added


def table(folder, **columns):
    """A 4 A load that steps to 20 A at 0.1 s, as a spreadsheet with decimal commas saves it."""
    time = np.arange(240) / 1200
    size = np.sqrt(2) * np.where(time < 0.1, 4, 20)
    waves = {
        f"I{phase} (A secondary)": size * np.cos(2 * np.pi * (60 * time - at / 3)) for at, phase in enumerate("ABC")
    }
    cells = {
        name: [f"{value:.6f}".replace(".", ",") for value in wave] for name, wave in ({"t (s)": time} | waves).items()
    }
    for name, changes in columns.items():
        column = cells.setdefault(next((key for key in cells if key.startswith(name)), name), ["0"] * len(time))
        for row, cell in changes.items():
            column[row] = cell
    (folder / "r.csv").write_text("\n".join(map(";".join, [cells, *zip(*cells.values(), strict=True)])), "utf-8")
    return folder / "r.csv"


def test_a_table_replays_past_damage_that_it_does_not_need(tmp_path):
    spare = dict.fromkeys(range(240), "-1.#IND")
    path = table(tmp_path, Spare=spare, TRIP={20: "#REF!", 21: ""})
    result = relaysim.replay(path, settings_for("generic", {"50P1": {"pickup": "10 A"}}))
    assert (result.tripped_by, result.complete, result.analysis.recorded) == (["50P1"], True, [])
    assert 'line 2 has "-1.#IND"' in result.warnings[0]
    assert '"TRIP" cannot be read' in result.warnings[1]


def test_a_damaged_phase_is_named_when_the_replay_is_refused(tmp_path):
    path = table(tmp_path, IB=dict.fromkeys(range(240), "####"))
    with pytest.raises(relaysim.RecordError, match='may have read "IB", which the file does not give readably'):
        relaysim.replay(path, settings_for("generic", {"50P1": {"pickup": "10 A"}}))


@pytest.mark.parametrize(("lost", "rise", "codes"), [("W", 1, ["channels"]), ("X", 1, ["channels"]), ("X", 5, [])])
def test_another_set_does_not_stand_in_for_a_damaged_one_without_a_doubt(tmp_path, lost, rise, codes):
    names = [(phase, terminal) for terminal in "WX" for phase in range(3)]
    lines = [",".join(["t (s)", *(f"I{'ABC'[phase]}{terminal} (A secondary)" for phase, terminal in names)])]
    for time in np.arange(240) / 1200:
        peak = rise if time > 0.1 else 1
        values = peak * np.cos(2 * np.pi * (60 * time - np.arange(3) / 3))
        cells = ("$$$$" if end == lost else f"{values[at]:.4f}" for at, end in names)
        lines.append(",".join([f"{time:.7f}", *cells]))
    (tmp_path / "r.csv").write_text("\n".join(lines), "utf-8")
    result = relaysim.replay(tmp_path / "r.csv", settings_for("generic", {"50P1": {"pickup": "10 A"}}))
    assert [doubt.code for doubt in result.doubts] == codes


def test_a_replay_gives_no_verdict_across_damage_that_it_needs(tmp_path):
    path = table(tmp_path, IB=dict.fromkeys(range(60, 200), "####"))
    with pytest.raises(relaysim.RecordError, match=r'missing samples from 0.0492 s to 0.1667 s in "IB"'):
        relaysim.replay(path, settings_for("generic", {"50P1": {"pickup": "10 A"}}))


@pytest.mark.parametrize(
    ("name", "rows", "duration"), [("bay-phase-jump", 1536, 0.239843), ("decimal-sample-count", 500, 0.2495)]
)
def test_field_records_are_read_whole(field_records, name, rows, duration):
    path = field_records.parent / "more-records" / f"{name}.cfg"
    if not path.exists():
        pytest.skip("there is no more-records folder")
    record = read_record(path)
    assert (len(record.time), record.duration) == (rows, pytest.approx(duration, abs=2e-6))
