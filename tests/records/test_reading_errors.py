import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relaysim.base.errors import RecordError
from relaysim.records.reading import read_record
from tests.records.comtrade_samples import CFG, DAT, ROWS, ascii_rows, binary_rows, save, stamped_rows

BINARY_CFG = CFG.replace("ASCII", "BINARY")
ONE_ANALOG = BINARY_CFG.replace("4,2A", "3,1A").replace("2,VA,A,Line 1,kV,0.25,0,0,-32767,32767,230000,115,P\n", "")
LONG = binary_rows(stamped_rows(range(0, 9000, 1000)))

MISFITS = {
    "r.cfg: ends where the station's name": ("", DAT),
    "r.cfg: ends where the data type": (CFG[: CFG.index("ASCII")], DAT),
    "line 3: expected an analog.*the same mark": (CFG.replace("1,IA,A,Line 1,A,0.5,", "1;IA;A;Line 1;A;0.5;"), DAT),
    "declares 1,000,000,000,002 channels": (CFG.replace("2A,", "1000000000000A,", 1), DAT),
    "declares 1,000,000,000,000 samples": (CFG.replace("1000,4", "1000,1000000000000"), DAT),
    "line 10: expected a sampling rate": (CFG.replace("\n1\n1000", "\n1000000000000\n1000"), DAT),
    "line 10: .*number of sampling rates": (CFG.replace("1000,4", "1000,2\n500,4"), DAT),
    "ends at sample 2, after one that ends at 4": (CFG.replace("\n1\n1000,4", "\n2\n1000,4\n500,2"), DAT),
    "line 5: expected an analog channel": (CFG.replace("2A,2D", "3A,1D"), DAT),
    "line 4: expected a status channel": (CFG.replace("2A,2D", "1A,3D"), DAT),
    "line 6: expected the line frequency": (CFG.replace("2A,2D", "2A,1D"), DAT),
    "line 3: .*cannot hold a comma": (CFG.replace("0.5", "0,5"), DAT),
    "line 3: .*0,5,1,5.*cannot hold a comma": (
        CFG.replace(",1999", "").replace("0.5,1,250,-32767,32767,600,5,S", "0,5,1,5,0,-9,9"),
        DAT,
    ),
    '"IA", "VA" is absurd, or no number': (CFG.replace("0.5", "half").replace("0.25", "1e308"), DAT),
    "line 13: expected the time multiplier": (CFG.replace("1000,4", "0,4").replace("ASCII\n1", "ASCII\n?"), DAT),
    "line 12: expected the data type": (CFG.replace("ASCII", "HEX"), DAT),
    "r.dat: holds no samples": (CFG, ""),
    "holds no samples": (BINARY_CFG, b"\1\0"),
    "r.dat, line 1: has 7 .* needs 6": (CFG, ascii_rows([(*row, 0) for row in ROWS])),
    "r.dat, line 1: has 5 .* needs 6": (CFG, ascii_rows([row[:-1] for row in ROWS])),
    "r.dat, line 2: has 5": (CFG, DAT.replace("-20,", "").replace("30,", "30,30,")),
    'line 2 has "-2x", which is not a number, and no channel': (CFG, DAT.replace("-20", "-2x").replace("-12", "?")),
    "is binary, but the configuration says ASCII": (CFG, binary_rows()),
    "The data is text": (BINARY_CFG, DAT),
    "The data fits BINARY32 or FLOAT32": (BINARY_CFG, binary_rows(code="i")),
    "The data fits BINARY:": (CFG.replace("ASCII", "FLOAT32"), binary_rows()),
    "only as BINARY32": (CFG.replace("ASCII", "FLOAT32"), binary_rows(code="i")),
    "only as FLOAT32": (CFG.replace("ASCII", "BINARY32"), binary_rows(code="f")),
    "rows of 12 bytes: row 2": (ONE_ANALOG, binary_rows()),
    "row 6 .* damaged there": (BINARY_CFG.replace("1000,4", "1000,9"), LONG[:65] + LONG[68:]),
}


@pytest.mark.parametrize("message", MISFITS)
def test_a_layout_that_does_not_fit_is_refused(tmp_path, message):
    with pytest.raises(RecordError, match=message):
        read_record(save(tmp_path, *MISFITS[message]))


@pytest.mark.parametrize(
    ("present", "given", "message"),
    [
        ("r.cfg", "r.cfg", r"r\.dat, which holds the record's samples, is missing"),
        ("R.DAT", "R.DAT", r"R\.CFG, which holds .* is missing"),
        ("r.dat", "r.cfg", r"r\.cfg: there is no such file"),
        ("r.txt", "r.txt", "is not a COMTRADE record"),
        ("r.cff", "r.cff", "file type: CFG"),
        ("r.cfg", "", "is a folder"),
    ],
)
def test_a_missing_file_is_named(tmp_path, present, given, message):
    (tmp_path / present).write_text(CFG, encoding="utf-8")
    with pytest.raises(RecordError, match=message):
        read_record(tmp_path / given)


SCRAPS = st.binary(max_size=4) | st.sampled_from([b",", b"\n", b"\r", b" ", b"-", b"0", b"9" * 30, b"nan", b"1e999"])
ORIGINALS = [
    (CFG, DAT.encode()),
    (CFG.replace("\n1\n1000,4", "\n0\n0,4"), DAT.encode()),
    (CFG.replace("\n1\n1000,4", "\n2\n1000,2\n1000,4"), DAT.encode()),
    (BINARY_CFG, binary_rows()),
    (CFG.replace("ASCII", "FLOAT32"), binary_rows(code="f")),
]


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(0, 2))):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(SCRAPS) + content[at + draw(st.sampled_from([0, 1, 3, 15, 999])) :]
    return content


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(st.sampled_from(ORIGINALS).flatmap(lambda pair: st.tuples(damaged(pair[0].encode()), damaged(pair[1]))))
def test_damage_gives_a_sound_record_or_our_error(tmp_path_factory, files):
    try:
        record = read_record(save(tmp_path_factory.getbasetemp(), *files))
    except RecordError as error:
        assert "r.cfg" in str(error) or "r.dat" in str(error)
        return
    assert record.time[0] == 0
    assert np.isfinite(record.time).all()
    assert (np.diff(record.time) > 0).all()
    assert all(len(channel.values) == len(record.time) for channel in record.analog + record.status)
