"""Samples that are not what the file says: on the wrong side of the CT, frozen, or marks for an overflow."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from tests.records.waveforms import axis, fault_record, record_of, three_phase
from tests.support import settings_for

RELAY = settings_for("generic", {"ct": "1000/5", "vt": "230000/115", "50P1": {"pickup": "3 A"}})
PRIMARY = {"side": "primary", "primary": 1000, "secondary": 5}


def changed(record, names, change):
    return replace(record, analog=tuple(change(each) if each.name in names.split() else each for each in record.analog))


def codes(record):
    return [doubt.code for doubt in relaysim.replay(record, RELAY).doubts]


@pytest.mark.parametrize("quantities", ["I", "IV"])
@pytest.mark.parametrize("names", ["IA IB IC", "IA"])
def test_secondary_currents_flagged_primary_with_a_ratio(names, quantities):
    record = fault_record("AG", at=0.2, quantities=quantities)
    assert "scale" in codes(changed(record, names, lambda each: replace(each, **PRIMARY)))
    assert codes(changed(record, names, lambda each: replace(each, values=200 * each.values, **PRIMARY))) == []


def test_a_small_primary_current_that_leaves_the_voltages_alone_is_no_doubt():
    time = axis()
    currents = three_phase(time, "IA IB IC", "A", np.where(time > 0.1, 30, 4), **PRIMARY)
    assert codes(record_of(time, currents + three_phase(time, "VA VB VC", "V", 66.4, side="secondary"))) == []


def test_a_frozen_input_is_a_doubt_and_an_open_breaker_is_none():
    record = fault_record("AG", noise=0.002)
    frozen = changed(record, "IA", lambda each: replace(each, values=each.values[np.minimum(np.arange(576), 160)]))
    assert any("from 0.0833 s" in doubt.text for doubt in relaysim.replay(frozen, RELAY).doubts)
    opened = changed(
        record, "IA IB IC", lambda each: replace(each, values=np.where(record.time > 0.2, 0.01, each.values))
    )
    assert codes(opened) == []


@pytest.mark.parametrize(
    ("sample", "limit", "expected"),
    [(-99999, 32767, np.nan), (-999999, 32767, np.nan), (9999999, 32767, np.nan), (-99999, 99999, -99999)],
)
def test_a_row_of_nines_outside_the_declared_range_is_a_missing_sample(tmp_path, sample, limit, expected):
    lines = ["S,D,1999", "1,1A,0D", f"1,IA,,,A,1,0,0,-{limit},{limit},1,1,S", "60", "1", "1000,3"]
    lines += ["01/02/2020,10:00:00.000000"] * 2 + ["ASCII", "1", ""]
    (tmp_path / "r.cfg").write_text("\n".join(lines), "utf-8")
    (tmp_path / "r.dat").write_text(f"1,0,5\n2,1000,{sample}\n3,2000,-7\n", "utf-8")
    np.testing.assert_array_equal(relaysim.read_record(tmp_path / "r.cfg").analog[0].values, [5, expected, -7])


def test_slowly_sampled_rms_values_after_the_waveforms_are_no_frozen_input():
    record = fault_record("AG", at=0.2)
    longer = replace(record, time=np.append(record.time, 0.3 + 0.02 * np.arange(1, 9)))
    assert (
        codes(changed(longer, "IA IB IC VA VB VC", lambda c: replace(c, values=np.append(c.values, [9.0] * 8)))) == []
    )
