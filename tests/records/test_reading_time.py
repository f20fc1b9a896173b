from datetime import datetime

import numpy as np
import pytest

from relaysim.base.errors import RecordError
from relaysim.records.reading import read_record
from tests.records.comtrade_samples import CFG, ROWS, ascii_rows, binary_rows, save, stamped_rows

RATES = "\n1\n1000,4\n"
STAMPS_ONLY = CFG.replace(RATES, "\n0\n0,4\n")


def read(folder, cfg, stamps):
    return read_record(save(folder, cfg, ascii_rows(stamped_rows(stamps))))


@pytest.mark.parametrize("revision", ["", "1997", "1999", "2000", "2001", "2011", "2013"])
def test_the_time_multiplier_counts_in_every_later_revision(tmp_path, revision):
    cfg = STAMPS_ONLY.replace("1999", revision).replace("ASCII\n1", "ASCII\n0.25")
    np.testing.assert_allclose(read(tmp_path, cfg, [-400, 0, 800, 2000]).time, [0, 100e-6, 300e-6, 600e-6])


def test_nine_decimals_in_the_date_make_the_stamps_nanoseconds(tmp_path):
    cfg = STAMPS_ONLY.replace("30.100000", "30.100000000")
    np.testing.assert_allclose(read(tmp_path, cfg, [0, 500, 1000, 1600]).time, [0, 0.5e-6, 1e-6, 1.6e-6])


@pytest.mark.parametrize("modulus", [2**16, 2**32])
def test_wrapping_stamps(tmp_path, modulus):
    data = binary_rows(stamped_rows([modulus - 1500, modulus - 500, 600, 1600]))
    record = read_record(save(tmp_path, STAMPS_ONLY.replace("ASCII", "BINARY"), data))
    np.testing.assert_allclose(record.time, [0, 0.001, 0.0021, 0.0031])


@pytest.mark.parametrize("stamps", [[0] * 4, [""] * 4, [0, 1, 2, 3], [0, 4000, 8000, 12000], [0, 1000, 90000, 3000]])
def test_the_rate_overrules_unusable_stamps(tmp_path, stamps):
    record = read(tmp_path, CFG, stamps)
    assert (record.time.tolist(), record.warnings) == ([0, 0.001, 0.002, 0.003], ())


@pytest.mark.parametrize("stamps", [[0, 1000, 1000, 2000], [0, 1000, "", 3000], [0, 1000, 500, 1500]])
def test_no_rate_and_no_usable_stamps(tmp_path, stamps):
    with pytest.raises(RecordError, match="sample 3 has no usable time"):
        read(tmp_path, STAMPS_ONLY, stamps)


@pytest.mark.parametrize(
    ("rates", "stamps", "milliseconds", "warning"),
    [
        ("2\n1000,3\n250,6", [0] * 6, [0, 1, 2, 6, 10, 14], None),
        ("2\n1000,3\n250,6", [0, 1000, 2000, 6000, 10000, 14000], [0, 1, 2, 6, 10, 14], None),
        ("2\n1000,3\n250,6", [0, 1000, 2000, 3000, 7000, 11000], [0, 1, 2, 3, 7, 11], None),
        ("2\n250,3\n1000,6", [0, 4000, 8000, 12000, 13000, 14000], [0, 4, 8, 12, 13, 14], None),
        ("2\n1000,3\n250,6", [0, 1000, 2000, 0, 4000, 8000], [0, 1, 2, 6, 10, 14], None),
        ("2\n1000,3\n50,6", [0, 1000, 2000, 3000, 22990, 42980], [0, 1, 2, 3, 22.99, 42.98], None),
        ("3\n1000,3\n1000,6\n1000,6", [0, 1000, 2000, 50000, 51000, 52000], [0, 1, 2, 50, 51, 52], "to 0.0500 s"),
        ("1\n1000,6", [0, 1000, 2000, 50000, 51000, 52000], [0, 1, 2, 50, 51, 52], "1 gap(s)"),
        ("2\n1000,3\n1000,6", [0, 1000, 2000] * 2, [0, 1, 2, 1002, 1003, 1004], "length the file does not give"),
    ],
    ids=["no stamps", "new rate", "old rate", "slow first", "restart", "per cycle", "gap", "one rate", "unknown gap"],
)
def test_segments(tmp_path, rates, stamps, milliseconds, warning):
    record = read(tmp_path, CFG.replace(RATES, f"\n{rates}\n"), stamps)
    np.testing.assert_allclose(record.time * 1000, milliseconds)
    assert [warning in text for text in record.warnings] == ([True] if warning else [])


def test_sample_numbers_may_start_at_zero(tmp_path):
    record = read_record(save(tmp_path, dat=ascii_rows([(row[0] - 1, *row[1:]) for row in ROWS])))
    assert record.time.tolist() == [0, 0.001, 0.002, 0.003]


@pytest.mark.parametrize(("data_type", "encode"), [("ASCII", ascii_rows), ("BINARY", binary_rows)])
def test_lost_rows_leave_a_gap(tmp_path, data_type, encode):
    record = read_record(save(tmp_path, CFG.replace("ASCII", data_type), encode([ROWS[0], *ROWS[2:]])))
    assert record.time.tolist() == [0, 0.002, 0.003]
    assert "skip 1 samples" in record.warnings[-1]


@pytest.mark.parametrize(
    ("lines", "start", "trigger"),
    [
        ("7/3/2022,6:59:52.53525\n7/3/2022,6:59:52.655", datetime(2022, 3, 7, 6, 59, 52, 535250), 0.11975),
        ("31/12/2021,23:59:59.9\n01/01/2022,00:00:00", datetime(2021, 12, 31, 23, 59, 59, 900000), 0.1),
        ("12/31/2021,01:02:03\n12/31/2021,01:02:03.000000250", datetime(2021, 12, 31, 1, 2, 3), 250e-9),
        ("2021-02-03,01:02:03\n01/01/1970,00:00:00.000000", datetime(2021, 2, 3, 1, 2, 3), None),
        ("09/44/2025,15:44:15.1\n09/44/2025,15:44:15.3", None, 0.2),
        (".900000\n.150000", None, 0.25),
        ("\n", None, None),
    ],
)
def test_dates(tmp_path, lines, start, trigger):
    record = read_record(save(tmp_path, CFG.replace("03/02/2021,10:20:30.100000\n03/02/2021,10:20:30.102000", lines)))
    assert (record.start, record.trigger, bool(record.warnings)) == (start, trigger, start is None)
