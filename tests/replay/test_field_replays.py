"""Settings and times are those of the real relays, as the field records' README gives them."""

import csv

import pytest

import relaysim
from tests.support import first, picked_up

CYCLE = 1 / 60


def both(number, **zone):
    return {f"21P{number}": zone, f"21G{number}": zone}


def sel421(phase_reach, ground_reach, dial, ct):
    return {
        "model": "ge-d60",
        "frequency": 60,
        "ct": ct,
        "vt": "517500/115",
        "line": {"z1": "47.83 @ 86.28", "z0": "234.40 @ 74.28"},
        "21P1": {"reach": phase_reach},
        "21G1": {"reach": ground_reach},
        **both(2, reach=71.74, delay="24 cycles"),
        **both(3, reach=43.04, direction="reverse", trip=False),
        "21G4": {"reach": 71.74, "shape": "quad", "right_blinder": 48.9, "delay": "24 cycles"},
        "50P1": {"pickup": "1.20 A", "trip": False},
        "50P2": {"pickup": "0.50 A", "trip": False},
        "67N": {"pickup": "0.10 A", "trip": False},
        "51N": {"pickup": "0.10 A", "curve": "C1", "dial": dial, "direction": "forward"},
    }


T400L = {
    "model": "ge-d60",
    "frequency": 60,
    "ct": "3500/1",
    "vt": "500000/111.11",
    "line": {"z1": "55.5 @ 86", "z0": "193.6 @ 76.5"},
    **both(1, reach=44.4),
    **both(2, reach=69.4, delay=0.3),
}


@pytest.mark.parametrize("ct", ["2200/1", "11000/5"])
def test_sel421_end_b_sees_zone_2_and_never_zone_1(field_records, ct):
    result = relaysim.replay(field_records / "oscilografia-tw/sel421_500kv_end_b.cfg", sel421(22.45, 20.68, 0.36, ct))
    recorded = {"21P2": 0.2080, "50P1": 0.2100, "50P2": 0.2015, "67N": 0.1995, "51N": 0.2040}
    assert picked_up(result) == set(recorded)
    assert {name: first(result, name) for name in recorded} == pytest.approx(recorded, abs=CYCLE)
    assert {event.phases for event in result.events if event.element == "21P2"} == {"CA"}
    assert not result.trip
    assert max(event.time for event in result.events if event.state == "pickup") < 0.22


def test_sel421_end_a(field_records):
    """Its zone 1 is left out: the real relay's series-compensation logic held that back, and a plain mho does not."""
    result = relaysim.replay(field_records / "oscilografia-tw/sel421_500kv_end_a.cfg", sel421(29.5, 19, 0.4, "2200/1"))
    recorded = {"21P2": 0.2000, "50P1": 0.1980, "50P2": 0.1940, "67N": 0.2020, "51N": 0.2065}
    assert picked_up(result) - {"21P1"} == set(recorded)
    assert {name: first(result, name) for name in recorded} == pytest.approx(recorded, abs=CYCLE)


@pytest.mark.parametrize(("end", "recorded"), [("a", 0.0530), ("b", 0.0543)])
def test_t400l_internal_trips_in_zone_1(field_records, end, recorded):
    result = relaysim.replay(field_records / f"oscilografia-tw/t400l_internal_end_{end}.cfg", T400L)
    assert result.tripped_by == ["21G1"]
    assert {event.phases for event in result.events if event.element == "21G1"} == {"C"}
    assert first(result, "21G1", "operate") == pytest.approx(recorded, abs=CYCLE)


def test_t400l_external_picks_nothing_up(field_records):
    tables = both(3, reach=69.4, shape="quad", right_blinder=40) | {"67N": {"pickup": 0.1}, "67Q": {"pickup": 0.1}}
    assert relaysim.replay(field_records / "oscilografia-tw/t400l_external.cfg", T400L | tables).events == []


def test_sel311l_sees_ground_zone_2_and_never_zone_1(field_records):
    settings = {
        "model": "ge-d60",
        "frequency": 60,
        "ct": "1200/5",
        "vt": "69000/115",
        "line": {"z1": "1.78 @ 75.1", "z0": "5.71 @ 72.1"},
        **both(1, reach=1.43),
        **both(2, reach=2.67, delay="25 cycles"),
        "50P1": {"pickup": "10 A"},
    }
    result = relaysim.replay(field_records / "comtrade-jl/sel311l_cg.cfg", settings)
    assert {name: first(result, name) for name in picked_up(result)} == pytest.approx(
        {"21G2": 0.074, "50P1": 0.0615}, abs=CYCLE
    )


@pytest.mark.parametrize(("end", "zone_2", "neutral"), [("a", 0.4877, 0.4835), ("b", 0.5043, 0.5002)])
def test_a_real_ur_on_an_acb_system(field_records, end, zone_2, neutral):
    """Its settings are not known. The line is about 47 ohm, from the two ends' loops, so zone 2 is set at 150 %."""
    settings = {
        "model": "ge-d60",
        "frequency": 60,
        "ct": "3000/1",
        "vt": "500000/111.11",
        "rotation": "ACB",
        "21G2": {"reach": 70, "angle": 85, "z0_z1": "3 @ -8", "delay": 0.4},
        "21G3": {"reach": 70, "angle": 85, "z0_z1": "3 @ -8", "direction": "reverse"},
        "67N": {"pickup": 0.1, "trip": False},
    }
    result = relaysim.replay(field_records / f"oscilografia-tw/ge_ur_500kv_end_{end}.cfg", settings)
    expected = {"21G2": zone_2, "67N": neutral}
    assert {name: first(result, name) for name in picked_up(result)} == pytest.approx(expected, abs=CYCLE / 2)


@pytest.mark.parametrize("model", ["ge-d60", "ge-sr750"])
def test_switching_a_transformer_off_picks_nothing_up(field_records, model):
    settings = {"model": model, "frequency": 60, "ct": "200/1", "50N1": {"pickup": 0.05}, "50Q1": {"pickup": 0.05}}
    assert relaysim.replay(field_records / "comtradehandler/abb_ret670_switch_off.cfg", settings).events == []


def test_every_record_gives_a_verdict_or_our_own_error(field_records):
    with (field_records / "index.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if not row["path"].endswith(".cev")]
    refused = []
    for row in rows:
        settings = {
            "model": "ge-sr750",
            "frequency": int(row["frequency_hz"]) or 50,
            "ct": "600/5",
            "50P1": {"pickup": 2},
        }
        try:
            relaysim.replay(field_records / row["path"], settings, signals=False)
        except relaysim.RecordError as error:
            assert row["path"].split("/")[1] in str(error)
            refused.append(row["path"].split("/")[1].split(".")[0])
    assert {"sel411l_travelling_wave", "sel651r_hif_trend", "float32"} <= set(refused)
    assert len(refused) <= 15, refused


def test_a_sag_with_no_zero_sequence_is_no_ground_fault(field_records):
    facts = relaysim.describe_record(relaysim.read_record(field_records / "readercalc/sel710_unbalance_trip.cev"))
    assert "G" not in facts["fault"]["type"]
