import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.base.errors import RecordError
from relaysim.records.reading import read_record
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.records.writing import write_record


def read(folder, text, encoding="utf-8"):
    (folder / "wave form.CSV").write_bytes(text.encode(encoding))
    return read_record(folder / "wave form.CSV")


def test_our_own_export_comes_back(tmp_path):
    analog = (
        AnalogChannel("=IA", "A", np.array([1.5, np.nan, -2e-7]), side="secondary"),
        AnalogChannel("VA(kV)", "kV", np.array([0.0, 1.0, 0.0]), side="primary"),
        AnalogChannel("IG", "A", np.zeros(3)),
    )
    status = (StatusChannel("50(N)", np.zeros(3, bool)), StatusChannel("Откл, A", np.array([False, True, True])))
    back = read_record(write_record(Record(np.arange(3) / 960, analog, status), tmp_path / "out.csv")[0])
    assert back.time == pytest.approx(np.arange(3) / 960)
    assert [(c.name, c.unit, c.side) for c in back.analog] == [(c.name, c.unit, c.side) for c in analog]
    np.testing.assert_array_equal([c.values for c in back.analog], [c.values for c in analog])
    assert [(c.name, list(c.values)) for c in back.status] == [(c.name, list(c.values)) for c in status]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Time (s),IA (A),TRIP\n0,1200.5,0\n0.001,-2.25,1\n",
        "Falla línea 7;;\r\n;;\r\nTiempo [ms];IA [A];TRIP\r\n-1;1200,5;FALSO\r\n0;-2,25;VERDADERO\r\n;;\r\n",
        "sep=;\nt;IA;TRIP\nms;A;\n0;1.200,5;0\n1;-2,25;1",
        'Sample,Time (ms),IA (A),TRIP,\n1,0,"1,200.5",0,\n\n2,1, -2.25 ,1,\n',
        "t (ms),Note,IA (A),TRIP\n0,checked,1200.5,0\n1,,-2.25,1\n",
        "time_ms\tIA/A\tTRIP\n0\t1,2005E3\t0\n1\t-2,25\t1\n",
        "t(µs) IA(A) TRIP\n  0   1200.5 0\n1000  -2.25 1\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    record = read(tmp_path, text, encoding)
    assert record.time == pytest.approx([0, 0.001])
    assert [(c.name, c.unit, list(c.values)) for c in record.analog] == [("IA", "A", [1200.5, -2.25])]
    assert [(c.name, list(c.values)) for c in record.status] == [("TRIP", [False, True])]


@pytest.mark.parametrize(("per_second", "unit"), [(1, "s"), (1000, "ms")])
def test_the_waveform_shows_an_unstated_time_unit(tmp_path, per_second, unit):
    rows = "".join(f"{n / 1000 * per_second},{np.sin(n * np.pi / 10):.4f}\n" for n in range(200))
    record = read(tmp_path, "Time,IA\n" + rows)
    assert record.duration == pytest.approx(0.199)
    assert f"taken as {unit}," in record.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t (ms);IA\n0;1,200\n1;2,400\n", 'line 2 has "1,200", and that may be thousands or decimals'),
        ("t (ms);IA\n0;1,5\n1;2.5\n", "both decimal points and decimal commas"),
        ("t (s),IA\n0,0,1,5\n0,1,2,5\n", "has 2 names, but line 2 has 4 values"),
        ("Time,IA\n0,5\n1,5\n2,5\n", "has no unit"),
        ("Time (cycles),IA\n0,5\n1,5\n", 'is in "cycles"'),
        ("IA,IB\n0,5\n1,5\n", "no column is the time"),
        ("0,5\n1,5\n", "have no names"),
        ("t (s),IA\n0,5\n0.1,5\n0.1,6\n", "time on line 4"),
        ("t (s),IA\n0,5\n1,5\n2,oops\n", 'line 4 has "oops"'),
        ("t (s),IA\n0,oops\n1,5\n2,5\n", 'line 2 has "oops"'),
        ("t (s),IA,IB\n0,5,1\n1,5,1\n#REF!,5,1\n", 'line 4 has "#REF!".*in the time column'),
        ("t (s),IA\n0,5\n1,5\n2\n", "line 4 has 1 values"),
        ("", "no table of samples"),
    ],
)
def test_what_is_ambiguous_or_broken_gets_a_message(tmp_path, text, message):
    with pytest.raises(RecordError, match=message):
        read(tmp_path, text)


@given(st.integers(0, 50), st.text(',;"\t\n 019.e-()ts', max_size=8))
def test_any_damage_gives_a_record_or_our_error(tmp_path_factory, place, insert):
    text = "Title\nt;IA;X\ns;A;\n0;1,5;0\n0,1;2,5;1\n0,2;3;1\n"
    try:
        assert (np.diff(read(tmp_path_factory.getbasetemp(), text[:place] + insert + text[place:]).time) > 0).all()
    except RecordError as error:
        assert "wave form.CSV" in str(error)
