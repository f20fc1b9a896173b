"""Wiring doubts on the public field records, for a relay that reads currents and voltages."""

import csv

import relaysim
from tests.support import settings_for


def test_the_only_miswired_field_record_has_a_reversed_vt(field_records):
    """Its voltages stand at -127, 172 and 112 deg, beside currents that are 120 deg apart."""
    with (field_records / "index.csv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index) if row["frequency_hz"] in ("50", "60")]
    zone = {"21P1": {"reach": 2, "angle": 80}}
    relays = {str(hertz): settings_for("ge-d60", zone, frequency=hertz) for hertz in (50, 60)}
    replayed, doubted = 0, {}
    for row in rows:
        try:
            result = relaysim.replay(field_records / row["path"], relays[row["frequency_hz"]], signals=False)
        except relaysim.RecordError:  # no voltages, or no waveforms
            continue
        replayed += 1
        if texts := [doubt.text for doubt in result.doubts if doubt.code == "wiring"]:
            doubted[row["path"]] = " ".join(texts)
    assert replayed > 25
    assert list(doubted) == ["comtrade-rs/ge850_load.cfg"]
    assert "VB reversed" in doubted["comtrade-rs/ge850_load.cfg"]
