"""The command, its folder and its rules, against figures worked by hand."""

import csv
import json
import math
import sys

import pytest

import relaysim
from relaysim.cli import main
from relaysim.jobs.propose.folder import file_names
from relaysim.rig.relays import relay_settings
from tests.propose.networks import feeders, overcurrent, saved


def proposed(tables, tmp_path):
    result = relaysim.propose(saved(tables, tmp_path / "old"), tmp_path / "new")
    study = relaysim.load_study(result.study)
    return result, lambda name: relay_settings(study, name).tables


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_command_writes_a_folder_that_stands_alone(tmp_path, monkeypatch, capsys):
    tables = feeders()
    tables["relay"][0]["id"] = "=<b>R/1"
    del tables["relay"][1:]
    tables["tables"] = {"relay": "data\\relays.csv"}
    path = saved(tables, tmp_path / "old")
    (path.parent / "data").mkdir()
    (path.parent / "data" / "relays.csv").write_text("id;at;ct;settings\nR2;L0-1@B0-0;200/5;r2.toml\n")
    (path.parent / "r2.toml").write_text('model = "ge-d60"\n[PHASE TOC1]\ncurve = "IEC Curve A"\npickup = 9\ndial = 9')
    before = contents(path.parent)
    monkeypatch.setattr(sys, "argv", ["relaysim", "propose", str(path), "--out", str(tmp_path / "new"), "--json"])
    with pytest.raises(SystemExit) as stopped:
        main()
    facts = json.loads(capsys.readouterr().out)
    assert (stopped.value.code, facts["conflicts"], facts["after"]["security"]) == (0, [], 1)
    assert facts["before"]["findings"] > 0
    assert contents(path.parent) == before
    path.parent.rename(tmp_path / "gone")
    assert not relaysim.check_study(tmp_path / "new" / "study.toml").findings
    rows = list(csv.reader((tmp_path / "new" / "changes.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == len(facts["changes"]) + 1 == 5
    assert not any(row[0].startswith("=") for row in rows)
    sheet = (tmp_path / "new" / "calculation.html").read_text("utf-8")
    assert "<b>R/1" not in sheet
    assert "<td>factor × current</td><td>1.3 × 12" in sheet  # 3 MW at 13.8 kV is 126 A
    assert sheet.index("<h2>Check, before and after") < sheet.index("<h2>Sweep, before and after")


def test_a_folder_that_holds_anything_is_refused(tmp_path):
    path = saved(feeders(), tmp_path)
    with pytest.raises(relaysim.RelaysimError, match="is not empty"):
        relaysim.propose(path, tmp_path)
    assert list(tmp_path.iterdir()) == [path]


def test_an_interruption_leaves_nothing(tmp_path):
    def stop(part):
        if part > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        relaysim.propose(saved(feeders(), tmp_path / "old"), tmp_path / "new", progress=stop)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("criteria", "message"),
    [
        ({"fixed": ["R0-9"]}, 'no relay "R0-9"'),
        ({"fixed": ["R0-1.51N"]}, 'R0-1 has no element "51N"'),
        ({"phase_pikup": 150}, "phase_pickup"),
        ({"relay": {"R7": {}}}, 'no relay "R7"'),
        ({"relay": {"R0-0": {"fixed": []}}}, "whole study"),
    ],
)
def test_bad_criteria_are_named(tmp_path, criteria, message):
    with pytest.raises(relaysim.RelaysimError, match=message):
        proposed(feeders(propose=criteria), tmp_path)
    assert not (tmp_path / "new").exists()


def test_held_relays_keep_their_settings_and_their_conflict_is_named(tmp_path):
    tables = feeders(propose={"fixed": ["R0-0", "R0-2.51P"]})
    result, _ = proposed(tables, tmp_path)
    assert {each.device for each in result.changes} == {"R0-1"}
    assert result.conflicts
    assert all("is held fixed" in each.reason for each in result.conflicts)
    assert all("R0-1" in each.devices or each.devices == ("R0-0", "R0-2") for each in result.conflicts)


def test_a_rule_without_data_names_the_field_and_leaves_the_setting(tmp_path):
    tables = feeders()
    del tables["load"][2]
    result, settings = proposed(tables, tmp_path)
    assert settings("R0-2")["51P"]["pickup"] == 5
    assert any(each.device == "R0-2" and "[[load]] beyond it needs `p`" in each.message for each in result.notes)


def test_pickups_and_a_high_set(tmp_path):
    tables = feeders(settings=overcurrent("ge-f650", **{"50P1": {"pickup": "20 A"}}))
    tables["propose"] |= {"relay": {"R0-1": {"phase_pickup": 200}}}
    _, settings = proposed(tables, tmp_path)
    load = 1e3 / math.sqrt(3) / 13.8
    assert 40 * settings("R0-0")["51P"]["pickup"] == pytest.approx(1.3 * 3 * load, rel=0.025)
    assert 40 * settings("R0-1")["51P"]["pickup"] == pytest.approx(2 * 2 * load, rel=0.025)
    assert 40 * settings("R0-0")["50P1"]["pickup"] == pytest.approx(1.3 * 7967 / abs(0.41 + 2j), rel=0.02)
    assert settings("R0-2")["50P1"]["pickup"] == 20


def test_distance_zones_and_their_sweep(tmp_path):
    zones = {"21P1": {}, "21P2": {"delay": "1 s"}, "21P3": {"delay": "1 s"}, "21G1": {"z0_z1": "1 @ 0"}}
    relay = {"model": "ge-d60", **{name: {"reach": "1 ohm", "angle": 85, **own} for name, own in zones.items()}}
    tables = feeders(sections=2, settings=relay, propose={"sweep_cases": 16, "fixed": ["R0-1"]})
    tables["relay"][1]["settings"] = relay | {"21P1": {"reach": "0.3 ohm", "angle": 68}}
    for each in tables["relay"]:
        each |= {"vt": "13800/115"}
    result, settings = proposed(tables, tmp_path)
    own, line = settings("R0-0"), abs(0.4 + 1j) * 40 / 120
    assert [own[name]["reach"] for name in ("21P1", "21P2", "21P3")] == pytest.approx(
        [0.8 * line, 1.2 * line, 2.1 * line], abs=0.011
    )
    assert own["21P1"]["reach"] <= 0.8 * line
    assert (own["21P1"]["angle"], own["21G1"]["z0_z1"]) == (68, 3)
    (sweep,) = result.sweeps
    assert sweep.before["security"] < sweep.after["security"] == 1
    assert relaysim.load_sweep(result.study.parent / "sweeps" / "R0-0.toml").relay == "R0-0"


def test_transformer_differential(tmp_path):
    relay = {"model": "abb-tpu2000r", "transformer": {"vector_group": "Dyn1"}, "87H": {"pickup": 6}}
    relay |= {"winding1": {"tap": 5}, "winding2": {"tap": 5}, "87T": {"pickup": 0.4, "slopes": 1, "slope1": 50}}
    unit = {"id": "T", "hv_bus": "HV", "lv_bus": "LV", "group": "Dyn11", "mva": 20, "z": 10}
    wiring = {"id": "R", "at": "T@HV", "ct": "200/5", "at2": "T@LV", "ct2": "1200/5", "settings": relay}
    tables = {"format": 1, "frequency": 60, "bus": [{"id": "HV", "kv": 69}, {"id": "LV", "kv": 13.8}]}
    tables |= {"source": [{"id": "G", "bus": "HV", "fault_level": 900}], "transformer": [unit], "relay": [wiring]}
    own = proposed(tables, tmp_path)[1]("R")
    assert [own[f"winding{at}"]["tap"] for at in (1, 2)] == pytest.approx([4.2, 3.5])  # 4.184 and 3.486 A
    assert own["transformer"]["vector_group"] == "Dyn11"
    assert own["87T"]["slope1"] == pytest.approx(0.2 / 1.9 + 0.15, abs=0.002)
    assert own["87H"]["pickup"] == pytest.approx(10)


def test_line_differential(tmp_path):
    relay = {"model": "ge-l90", "87L": {"pickup": 2, "breakpoint": 9, "xc1": "50 kohm primary"}}
    tables = feeders(sections=1, settings=relay)
    tables["line"][0] = {"id": "L0-0", "from_bus": "SUB", "to_bus": "B0-0", "length": 10, "x1": 0.4, "x0": 1.2, "b1": 4}
    tables["load"][0] |= {"p": 5}
    tables["relay"][0] |= {"vt": "13800/115", "remote": ["FAR"]}
    tables["relay"].append(tables["relay"][0] | {"id": "FAR", "at": "L0-0@B0-0", "remote": ["R0-0"]})
    result, settings = proposed(tables, tmp_path)
    own = settings("FAR")["87L"]
    assert own["pickup"] == pytest.approx(0.27 * 5)  # a quarter of 210 A is 0.263 of 200 A
    assert own["breakpoint"] == pytest.approx(2.1 * 5, abs=0.51)
    assert own["xc1"] == pytest.approx(25e3 * 40 / 120, rel=1e-3)
    assert any("lacks `b0`" in each.message for each in result.notes)


def test_a_fuse_is_raised_to_carry_its_load(tmp_path):
    tables = feeders(sections=1, settings={"model": "fuse-k", "fuse": {"rating": 25}})
    assert proposed(tables, tmp_path)[1]("R0-0")["fuse"]["rating"] == "65"  # 1.25 x 42 A is over 50


def test_file_names_suit_windows():
    names = file_names(["a", "A", "CON", "x/y:z", ".."])
    assert list(names.values()) == ["a.toml", "A-2.toml", "_CON.toml", "x-y-z.toml", "relay.toml"]
