import csv
from dataclasses import replace
from datetime import datetime

import comtrade
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from relaysim.base.errors import RecordError
from relaysim.records.formats.comtrade.encoder import Encoder
from relaysim.records.formats.comtrade.locating import find_records
from relaysim.records.reading import read_record
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.records.writing import write_record
from tests.records.comtrade_samples import save

# Half a step of each data type, as a share of the channel's peak.
ERROR = {"ascii": 0.51 / 99998, "binary": 0.51 / 32767, "binary32": 0.51 / 2**31, "float32": 2.0**-23}
FORMS = [(".cfg", 1999, "ascii"), (".cfg", 1999, "binary")]
FORMS += [(suffix, 2013, data_type) for suffix in (".cfg", ".cff") for data_type in ERROR]

RECORD = Record(
    time=np.array([0, 0.001, 0.0025, 3.5]),
    analog=(
        AnalogChannel("Ток 电流", "A", np.array([1.5, np.nan, -200, 0]), "A", "Línea", "secondary", 600, 5, 12.5e-6),
        AnalogChannel("f", "Hz", np.array([59.9, 60, 60.1, 60])),
    ),
    status=(StatusChannel("TRIP", np.array([False, True, True, False]), "B", "Q1", normal=True),),
    frequency=60,
    station="Cañón",
    device="D60",
    start=datetime(2021, 2, 3, 4, 5, 6, 7),
    trigger=0.0025,
    header="Línea 1\n\nЗаметка",
)


def assert_same_samples(record, time, analog, status, data_type, time_error=1e-9):
    np.testing.assert_allclose(time, record.time, rtol=0, atol=time_error)
    for channel, values in zip(record.analog, analog, strict=True):
        peak = np.fmax.reduce(np.abs(channel.values), initial=0)
        np.testing.assert_allclose(values, channel.values, rtol=0, atol=peak * ERROR[data_type])
    for channel, values in zip(record.status, status, strict=True):
        np.testing.assert_array_equal(values, channel.values)


def assert_both_readers_agree(record, path, data_type, time_error=1e-9):
    ours = read_record(path)
    analog, status = ([channel.values for channel in channels] for channels in (ours.analog, ours.status))
    assert_same_samples(record, ours.time, analog, status, data_type, time_error)
    theirs = comtrade.load(str(path), use_numpy_arrays=True, use_double_precision=True)
    assert_same_samples(record, theirs.time, theirs.analog, theirs.status, data_type, time_error)
    return ours, theirs


def description(channel):
    return {key: value for key, value in vars(channel).items() if key != "values"}


@pytest.mark.parametrize(("suffix", "revision", "data_type"), FORMS)
def test_everything_is_kept(tmp_path, suffix, revision, data_type):
    files = write_record(RECORD, tmp_path / f"out{suffix}", revision=revision, data_type=data_type)
    assert sorted(files) == sorted(tmp_path.iterdir())
    ours, theirs = assert_both_readers_agree(RECORD, files[0], data_type)
    assert list(map(description, ours.analog + ours.status)) == list(map(description, RECORD.analog + RECORD.status))
    for key in ("frequency", "station", "device", "start", "trigger", "header", "warnings"):
        assert getattr(ours, key) == getattr(RECORD, key)
    assert (theirs.rev_year, theirs.ft, theirs.start_timestamp) == (str(revision), data_type.upper(), RECORD.start)
    assert (theirs.analog_channel_ids[0], theirs.cfg.analog_channels[0].skew) == ("Ток 电流", 12.5)


def test_an_even_record_is_written_with_its_rate(tmp_path):
    record = Record(np.arange(3) / 4000, (AnalogChannel("IA", "A", np.array([0, 99998.0, -3])),))
    cfg, dat = write_record(record, tmp_path / "OUT.CFG", revision=1999)
    assert dat.name == "OUT.DAT"
    assert dat.read_bytes() == b"1,0,0\r\n2,250,99998\r\n3,500,-3\r\n"
    assert b"\r\n1\r\n4000,3\r\n" in cfg.read_bytes()
    assert read_record(cfg).start is None


@st.composite
def records(draw):
    count = draw(st.integers(1, 20))
    intervals = draw(arrays(float, count, elements=st.floats(1e-6, 0.2)))
    values = st.floats(-(2.0**60), 2.0**60, width=32) | st.just(np.nan)
    analog = st.builds(AnalogChannel, st.text(), st.text(), arrays(float, count, elements=values))
    status = st.builds(StatusChannel, st.text(), arrays(bool, count))
    return Record(
        intervals.cumsum() - intervals[0],
        tuple(draw(st.lists(analog, max_size=3))),
        tuple(draw(st.lists(status, max_size=18))),
        station=draw(st.text()),
        header=draw(st.text()),
    )


@given(records(), st.sampled_from(FORMS))
def test_any_record_reads_back(tmp_path_factory, record, form):
    suffix, revision, data_type = form
    path = tmp_path_factory.getbasetemp() / f"any{suffix}"
    write_record(record, path, revision=revision, data_type=data_type)
    assert_both_readers_agree(record, path, data_type)


@pytest.mark.parametrize("data_type", ERROR)
def test_a_record_of_many_blocks(tmp_path, data_type):
    random = np.random.default_rng(2)
    time = np.arange(9001) / 4800
    analog = (*(AnalogChannel("I", "A", random.normal(size=9001)) for _ in range(12)),)
    analog += (AnalogChannel("decay", "A", np.exp(-200 * time)),)
    record = Record(time, analog, tuple(StatusChannel("S", random.random(9001) < 0.5) for _ in range(19)))
    assert_both_readers_agree(record, write_record(record, tmp_path / "out.cfg", data_type=data_type)[0], data_type)


def test_field_records_read_back(field_records, tmp_path):
    for path in find_records(field_records):
        record = read_record(path)
        written = write_record(record, tmp_path / "out.cff")[0]
        ours, _ = assert_both_readers_agree(record, written, "binary32", time_error=1e-9 + record.duration * 2e-9)
        for kept, channel in zip(ours.analog, record.analog, strict=True):
            assert description(kept) == pytest.approx(description(channel), abs=1e-12), path


def test_users_text_cannot_break_the_file(tmp_path):
    marker = "--- file type: DAT ASCII ---"
    analog = (replace(RECORD.analog[0], name="I, phase\r\nA"),)
    record = replace(RECORD, analog=analog, station=marker, header=f"one\n{marker}\ntwo")
    ours, theirs = assert_both_readers_agree(record, write_record(record, tmp_path / "out.cff")[0], "binary32")
    assert ours.analog[0].name == theirs.analog_channel_ids[0] == "I; phase A"
    assert ours.header == f"one\n> {marker}\ntwo"


def test_csv(tmp_path):
    names = ["=1+1", " +x", "-x", "@x", 'a,"b"\nc', "a;=b"]
    record = replace(RECORD, status=tuple(replace(RECORD.status[0], name=name) for name in names))
    (path,) = write_record(record, tmp_path / "out.CSV")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading[:3] == ["Time (s)", "Ток 电流 (A secondary)", "f (Hz)"]
    assert heading[3:] == ["'=1+1", "'+x", "'-x", "'@x", 'a,"b" c', "a;'=b"]
    assert [row[:4] for row in rows] == [
        ["0", "1.5", "59.9", "0"],
        ["0.001", "", "60", "1"],
        ["0.0025", "-200", "60.1", "1"],
        ["3.5", "0", "60", "0"],
    ]


def test_the_records_own_files_are_never_overwritten(tmp_path):
    record = read_record(save(tmp_path))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("r.cfg", "r.Cfg"):  # the second differs only by its .dat on some systems
        with pytest.raises(RecordError, match="is an input"):
            write_record(record, tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_interrupted_write_leaves_the_old_record(tmp_path, monkeypatch):
    def interrupted(self):
        yield b"half"
        raise KeyboardInterrupt

    path = save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(Encoder, "data", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_record(RECORD, path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_replaced_record_does_not_inherit_the_old_header(tmp_path):
    write_record(RECORD, tmp_path / "out.cfg")
    write_record(replace(RECORD, header=""), tmp_path / "out.cfg")
    assert read_record(tmp_path / "out.cfg").header == ""


@pytest.mark.parametrize(
    ("record", "name", "options", "message"),
    [
        (RECORD, "out.xlsx", {}, "must be .cfg, .cff or .csv"),
        (RECORD, "out.cfg", {"revision": 1991}, "Choose 1999 or 2013"),
        (RECORD, "out.cff", {"revision": 1999}, "has no .cff"),
        (RECORD, "out.cfg", {"revision": 1999, "data_type": "float32"}, "It has ascii, binary"),
        (RECORD, "absent/out.cfg", {}, "there is no folder"),
        (replace(RECORD, time=np.zeros(4)), "out.cfg", {}, "do not increase"),
        (replace(RECORD, time=np.arange(3.0)), "out.csv", {}, "has 4 samples for 3 times"),
        (replace(RECORD, time=np.array([0, 1e-9, 1, 1000])), "out.cfg", {}, "too uneven"),
    ],
)
def test_refusals_write_nothing(tmp_path, record, name, options, message):
    with pytest.raises(RecordError, match=message):
        write_record(record, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
