from dataclasses import fields
from datetime import datetime

import comtrade
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.integer_text import parse_integers
from relaysim.records.formats.comtrade.locating import find_records
from relaysim.records.reading import read_record
from tests.records.comtrade_samples import CFG, DAT, ROWS, ascii_rows, assert_is_the_sample, binary_rows, save

BINARY_CFG = CFG.replace("ASCII", "BINARY")
CFG_1991 = """\
North,7
4,2A,2D
1,IA,,,A,0.5,1,0,-32768,32767
2,VA,,,kV,0.25,0,0,0,999900
1,TRIP,0
2,52A,1
50
1
1000,4
03/02/98,10:20:30.100000
03/02/98,10:20:30.102000
ASCII
"""


def test_everything_that_the_configuration_says(tmp_path):
    bufsize = np.getbufsize()
    record = read_record(save(tmp_path))
    assert_is_the_sample(record)
    assert (record.station, record.device, record.frequency, record.warnings) == ("North", "Relay 7", 50, ())
    assert (record.start, record.trigger) == (datetime(2021, 2, 3, 10, 20, 30, 100000), 0.002)
    assert record.files == (tmp_path / "r.cfg", tmp_path / "r.dat")
    current, breaker = record.analog[0], record.status[1]
    assert (current.unit, current.phase, current.circuit, current.side) == ("A", "A", "Line 1", "secondary")
    assert (current.primary, current.secondary, current.skew, record.analog[1].side) == (600, 5, 250e-6, "primary")
    assert (breaker.phase, breaker.circuit, breaker.normal) == ("A", "Breaker", True)
    for channel in (current, breaker):
        assert set(vars(channel)) == {field.name for field in fields(channel)}
    assert np.getbufsize() == bufsize


@pytest.mark.parametrize(("data_type", "code"), [("BINARY", "h"), ("binary32", "i"), ("FLOAT32", "f")])
def test_binary_types(tmp_path, data_type, code):
    assert_is_the_sample(read_record(save(tmp_path, CFG.replace("ASCII", data_type), binary_rows(code=code))))


@pytest.mark.parametrize(("data_type", "data"), [("ASCII", DAT), ("BINARY", binary_rows())])
def test_revision_1991(tmp_path, data_type, data):
    record = read_record(save(tmp_path, CFG_1991.replace("ASCII", data_type), data))
    assert_is_the_sample(record)  # whose raw -1 is an ordinary value
    assert record.start == datetime(1998, 3, 2, 10, 20, 30, 100000)
    assert record.analog[0].side is None
    assert [(channel.phase, channel.normal) for channel in record.status] == [("", False), ("", True)]


AS_SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "doubled CR": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-le"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "lines of spaces": lambda text: text.replace("\n", "\n  \n"),
    "spaces before": lambda text: text.replace(",", ",  "),
    "spaces around": lambda text: text.replace(",", " ,\t").replace("\n", " \n"),
    "trailing commas": lambda text: text.replace("\n", ",,\n") + ",,,\n",
    "rows of commas": lambda text: text.replace("\n", "\n,,,,,\n"),
    "padding": lambda text: text + "\x1a" * 50 + "\0\0",
}


@pytest.mark.parametrize("change", AS_SAVED.values(), ids=AS_SAVED)
def test_files_as_people_save_them(tmp_path, change):
    record = read_record(save(tmp_path, change(CFG), change(DAT)))
    assert_is_the_sample(record)
    assert (record.station, record.frequency, record.trigger, record.warnings) == ("North", 50, 0.002, ())


def test_rows_of_commas_are_neither_missing_samples_nor_surplus(tmp_path):
    cfg = CFG.replace("4,2A,2D", "2,2A,0D").replace("1,TRIP,,,0\n2,52A,A,Breaker,1\n", "")
    record = read_record(save(tmp_path, cfg, ascii_rows([row[:4] for row in ROWS]).replace("\n", "\n,,,\n")))
    assert (record.analog[1].values.tolist(), record.warnings) == ([-1, 2, -3, 4], ())


@pytest.mark.parametrize("spelling", ["+000010", "10.0", "1e1", "00000000000000000010", "          10"])
def test_number_spellings(tmp_path, spelling):
    assert_is_the_sample(read_record(save(tmp_path, dat=DAT.replace(",10,", f",{spelling},"))))


@given(st.lists(st.tuples(st.integers(-(10**15) + 1, 10**15), st.sampled_from(["d", "+d", "016d", "12d"])), min_size=1))
def test_integer_parser_agrees_with_python(cells):
    cells = [format(*cell) for cell in cells if len(format(*cell)) <= 16] + ["", " "]
    table = parse_integers(np.frombuffer(",".join(cells).encode() + b"\n", np.uint8), 1, len(cells))
    np.testing.assert_array_equal(table[0], [float(cell.strip() or "nan") for cell in cells])


@pytest.mark.parametrize("field", [b"1 2", b"1-2", b"--1", b"-", b"- 1", b"1.5", b"1e3", b"x", b"1,2", b"1" * 17])
def test_integer_parser_declines_anything_else(field):
    assert parse_integers(np.frombuffer(b"7," + field + b"\n", np.uint8), 1, 2) is None


@pytest.mark.parametrize(
    ("page", "name"), [("gbk", "A相电流"), ("cp1251", "Ток фазы А"), ("cp866", "Ток фазы А"), ("cp1252", "Tensión")]
)
def test_names_in_legacy_encodings(tmp_path, page, name):
    path = save(tmp_path, CFG.replace("IA", name).encode(page))
    path.with_suffix(".HDR").write_bytes("Заметка\r\n\x1a".encode())
    record = read_record(path)
    assert (record.analog[0].name, record.header, len(record.files)) == (name, "Заметка", 3)


def test_a_doubtful_encoding_is_reported_and_can_be_given(tmp_path):
    path = save(tmp_path, CFG.replace("IA", "Iа").encode("cp1251"))
    assert "does not state its encoding" in read_record(path).warnings[0]
    record = read_record(path, encoding="cp1251")
    assert (record.analog[0].name, record.warnings) == ("Iа", ())


def test_blank_fields_and_stray_commas(tmp_path):
    cfg = CFG.replace("1,250,-32767,32767,600,5,S", "1,,,,0,,").replace("\n50\n", "\n\n").replace("North", "A,B")
    record = read_record(save(tmp_path, cfg.replace("TRIP", "Trip, zone 1")))
    current = record.analog[0]
    assert (current.skew, current.primary, current.secondary, current.side) == (0, 1, 1, None)
    assert (record.frequency, record.station, record.device) == (0, "A, B", "Relay 7")
    assert record.status[0].name == "Trip, zone 1"


def with_voltage(raw):
    return [ROWS[0], (2, 1000, -20, raw, 0, 1), *ROWS[2:]]


@pytest.mark.parametrize(
    ("cfg", "data", "expected"),
    [
        (CFG, ascii_rows(with_voltage(99999)), np.nan),
        (CFG, ascii_rows(with_voltage(999999)), np.nan),
        (CFG, ascii_rows(with_voltage("")), np.nan),
        (CFG, ascii_rows(with_voltage("")).replace("16", "16.0"), np.nan),
        (CFG, ascii_rows(with_voltage(-32768)), -8192),
        (CFG_1991, ascii_rows(with_voltage(999999)), np.nan),
        (CFG_1991, ascii_rows(with_voltage(99999)), 24999.75),
        (BINARY_CFG, binary_rows(with_voltage(-32768)), np.nan),
        (CFG.replace("ASCII", "BINARY32"), binary_rows(with_voltage(-(2**31)), "i"), np.nan),
        (CFG.replace("ASCII", "BINARY32"), binary_rows(with_voltage(-32768), "i"), -8192),
        (CFG.replace("ASCII", "FLOAT32"), binary_rows(with_voltage(np.finfo("f4").min), "f"), np.nan),
        (CFG_1991.replace("ASCII", "BINARY").replace("0,999900", "-32768,0"), binary_rows(with_voltage(-32768)), -8192),
    ],
    ids=range(12),
)
def test_missing_value_marks(tmp_path, cfg, data, expected):
    np.testing.assert_array_equal(read_record(save(tmp_path, cfg, data)).analog[1].values, [-1, expected, -3, 4])


@pytest.mark.parametrize(
    ("cfg", "data"),
    [
        (CFG, ascii_rows(ROWS[:3])),
        (CFG, DAT[:-7]),
        (CFG, DAT[:-2]),
        (BINARY_CFG, binary_rows()[:-3]),
        (BINARY_CFG, binary_rows(ROWS[:3]) + b"\x1a" * 100),
        (BINARY_CFG, binary_rows(ROWS[:3]) + bytes(14)),
        (BINARY_CFG.replace("1000,4", "1000,40000000"), binary_rows(ROWS[:3])),
    ],
    ids=range(7),
)
def test_a_short_file_is_read_as_far_as_it_goes(tmp_path, cfg, data):
    record = read_record(save(tmp_path, cfg, data))
    assert record.analog[0].values.tolist() == [6, -9, 16]
    assert len(record.time) == len(record.status[0].values) == 3
    assert "only 3 of the 4" in record.warnings[0]


def test_a_value_that_may_have_lost_digits_is_dropped(tmp_path):
    cfg = CFG.replace("4,2A,2D", "2,2A,0D").replace("1,TRIP,,,0\n2,52A,A,Breaker,1\n", "")
    assert read_record(save(tmp_path, cfg, "1,0,10,-4\n2,1000,-20,8\n3,2000,30,-1")).analog[1].values.tolist() == [
        -1,
        2,
    ]


@pytest.mark.parametrize(("cfg", "encode"), [(CFG, ascii_rows), (BINARY_CFG, binary_rows)], ids=["ascii", "binary"])
def test_surplus_rows_are_left_out(tmp_path, cfg, encode):
    record = read_record(save(tmp_path, cfg, encode([*ROWS, (5, 4000, 1, 1, 0, 0)])))
    assert_is_the_sample(record)
    assert "1 row(s) after the 4" in record.warnings[0]


@pytest.mark.parametrize(
    ("marker", "encoding"),
    [("--- file type: {} ---", "utf-8-sig"), ("-- File Type  {} ---", "cp1251"), ("--- file type: {} ---", "utf-16")],
)
def test_cff(tmp_path, marker, encoding):
    parts = {"CFG": CFG.replace("North", "Северная"), "INF": "", "HDR": "Примечание\n", "DAT ASCII": DAT}
    text = "".join(f"{marker.format(kind)}\r\n{content}" for kind, content in parts.items())
    (tmp_path / "r.CFF").write_bytes(text.encode(encoding))
    record = read_record(tmp_path / "r.CFF")
    assert_is_the_sample(record)
    assert (record.station, record.header) == ("Северная", "Примечание")


def test_binary_cff(tmp_path):
    text = f"--- file type: CFG ---\n{BINARY_CFG}--- file type: DAT BINARY: 56 ---\r\n"
    (tmp_path / "r.cff").write_bytes(text.encode() + binary_rows() + b"\r\n")
    assert_is_the_sample(read_record(tmp_path / "r.cff"))


def test_either_file_in_any_letter_case(tmp_path):
    save(tmp_path).rename(tmp_path / "Fault 1.2.Cfg")
    (tmp_path / "r.dat").rename(tmp_path / "FAULT 1.2.dAT")
    for name in ("Fault 1.2.Cfg", "FAULT 1.2.dAT"):
        record = read_record(str(tmp_path / name))
        assert_is_the_sample(record)
        assert record.name.lower() == "fault 1.2.cfg"


def test_find_records(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("b.CFG", "B.dat", "b.hdr", "._b.cfg", "a.cff", "orphan.dat", "notes.txt", "sub/b.cfg"):
        (tmp_path / name).touch()
    assert find_records(tmp_path) == [tmp_path / name for name in ("a.cff", "b.CFG", "orphan.dat", "sub/b.cfg")]
    with pytest.raises(RecordError, match="absent: cannot be searched"):
        find_records(tmp_path / "absent")


def test_a_comtrade_object_with_its_edits(tmp_path):
    loaded = comtrade.load(str(save(tmp_path)))
    assert_is_the_sample(read_record(loaded))
    loaded.analog[0][0] = 42
    record = read_record(loaded)
    assert (record.analog[0].values[0], record.name, record.analog[0].skew) == (42, "r.cfg", 250e-6)


def test_a_comtrade_object_loses_its_padding_and_misread_marks():
    loaded = comtrade.Comtrade()
    loaded.read(CFG_1991.replace("ASCII", "BINARY").replace("1000,4", "1000,9"), binary_rows())
    record = read_record(loaded)
    assert_is_the_sample(record)
    assert "only 4 of its 9" in record.warnings[0]
    assert (record.start.year, record.status[1].normal) == (1998, True)
    loaded.read(CFG_1991, ascii_rows(with_voltage(999999)))
    np.testing.assert_array_equal(read_record(loaded).analog[1].values, [-1, np.nan, -3, 4])
    with pytest.raises(RecordError, match="holds no samples"):
        read_record(comtrade.Comtrade())
